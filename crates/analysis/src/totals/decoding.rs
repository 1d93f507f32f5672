//! Decodes the video that each receiver saw. That happens after the run, so that it takes no CPU time from the packets.

use crate::viewing::{ShownFrame, Viewing};
use anyhow::{Context, ensure};
use layercast_model::clip::Clip;
use layercast_model::plan::{Plan, ReceiverPlan, StreamPlan};
use layercast_model::run_data::RunData;
use layercast_model::samples::{FrameCounters, Measurements, Meter, ReceiverCounters, Subject};
use layercast_model::units::Time;
use layercast_video::{FramePrefix, Score, Video};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What a run has measured, with the videos that its receivers saw.
pub struct DecodedRun {
    /// The run's data, whose measurements include the figures of the videos.
    pub data: RunData,
    /// What each receiver of a video saw, by the receiver's index in the plan.
    pub viewings: BTreeMap<u32, Viewing>,
}

impl DecodedRun {
    pub fn new(plan: &Plan, data: RunData) -> Self {
        let mut run = Self { data, viewings: BTreeMap::new() };
        for stream in &plan.streams {
            let Some(clip) = &stream.video else { continue };
            if let Err(error) = decode_stream(plan, stream, clip, &mut run) {
                run.data.problems.push(format!("cannot decode the video of stream `{}`: {error:#}", stream.name));
                break;
            }
        }
        run
    }
}

fn decode_stream(plan: &Plan, stream: &StreamPlan, clip: &Clip, run: &mut DecodedRun) -> anyhow::Result<()> {
    let video = Video::open(&clip.name, &clip.coding, || {})?;
    let end = plan.bins.floor(run.data.settled);
    let mut viewers = Vec::new();
    for receiver in plan.receivers.iter().filter(|receiver| receiver.stream.index == stream.index) {
        let watched = watch(receiver, clip, &video, &run.data.measurements, end);
        viewers.push((receiver, watched.with_context(|| format!("at node `{}`", plan.nodes[receiver.node].name))?));
    }
    // All viewers are scored at once, so that no picture is decoded twice.
    video.work_out(viewers.iter().flat_map(|(_, (viewing, _))| pictures(viewing)))?;
    let variance = stream.distortion.as_ref().context("it has no curve")?.variance;
    for (receiver, (mut viewing, first_picture)) in viewers {
        let scores = video.scores(pictures(&viewing));
        let mut meter = Meter::<ReceiverCounters>::new(Subject::Receiver(receiver.index), &plan.bins);
        meter.at(Time::ZERO).first_picture_nanos = first_picture.map_or(0, |at| (at - receiver.start).as_nanos());
        let stop = receiver.stop.unwrap_or(end).min(end);
        for ((number, shown), score) in viewing.numbers.clone().zip(&mut viewing.frames).zip(scores) {
            shown.score = score;
            let span = clip.rate.start_of(number).max(receiver.start)..clip.rate.start_of(number + 1).min(stop);
            meter.over(span, |counters, nanos| {
                counters.add_distortion(score.mse / variance, nanos);
                counters.add_similarity(score.ssim, nanos);
                counters.frozen_nanos += if shown.is_frozen { nanos } else { 0 };
            });
        }
        meter.collect(&mut |sample| run.data.measurements.add(sample));
        run.viewings.insert(receiver.index, viewing);
    }
    Ok(())
}

/// Each picture that was shown, with the frame that it stood for.
fn pictures(viewing: &Viewing) -> impl Iterator<Item = (Option<FramePrefix>, u64)> {
    viewing.frames.iter().map(|shown| shown.picture).zip(viewing.numbers.clone())
}

/// What a receiver showed, without the scores, and when it had its first picture.
fn watch(
    receiver: &ReceiverPlan,
    clip: &Clip,
    video: &Arc<Video>,
    measurements: &Measurements,
    end: Time,
) -> anyhow::Result<(Viewing, Option<Time>)> {
    let numbers = receiver.frames(clip, end);
    let mut references = video.references();
    let mut picture = None;
    let mut first_picture = None;
    let mut lacks_base = false;
    let mut frames = Vec::new();
    for number in clip.keyframe_of(numbers.start)..numbers.end {
        let got: FrameCounters =
            measurements.total(Subject::Frames(receiver.index), number as usize..number as usize + 1);
        ensure!(
            checksum(clip, number, &got) == Some(got.checksum),
            "frame {number} came with other bytes than were encoded"
        );
        let cut = references.best_picture(number, got.bytes, got.parts);
        if cut.is_some() || references.has_base_layer(number) {
            lacks_base = cut.is_none();
        }
        picture = cut.or(picture);
        first_picture = first_picture.or(cut.map(|_| Time::nanos(got.ready_nanos)));
        if number >= numbers.start {
            let is_frozen = lacks_base && picture.is_some();
            frames.push(ShownFrame {
                bytes: got.bytes as u32,
                picture,
                is_held: cut.is_none(),
                is_frozen,
                score: Score::default(),
            });
        }
    }
    Ok((Viewing { video: video.clone(), numbers, frames }, first_picture))
}

/// The checksum of the clip's own bytes, over as much of a frame as the receiver reports to have.
fn checksum(clip: &Clip, number: u64, got: &FrameCounters) -> Option<u64> {
    let Some(gops) = &clip.gops else {
        return Some(crc32fast::hash(clip.frame(number).get(..got.bytes as usize)?).into());
    };
    let mut crc = crc32fast::Hasher::new();
    for place in (0..gops.parts[clip.place(number)].len()).filter(|place| got.parts >> place & 1 == 1) {
        crc.update(clip.part(number, place));
    }
    Some(crc.finalize().into())
}
