//! What the receivers of a video saw. It is decoded once the run is over, so that it takes nothing from the packets.

use crate::outcome::Outcome;
use crate::viewing::{Shown, Viewing};
use anyhow::{Context, ensure};
use layercast_model::plan::{Plan, Receiver};
use layercast_model::samples::{FrameCounters, Meter, ReceiverCounters, Subject};
use layercast_video::Video;

/// Fills in the outcome's viewings, and adds their distortion to its measurements.
pub(super) fn decode(plan: &Plan, outcome: &mut Outcome) {
    for receiver in plan.receivers.iter().filter(|receiver| receiver.stream.video.is_some()) {
        if let Err(error) = watch(plan, receiver, outcome) {
            let node = &plan.nodes[receiver.node].name;
            return outcome.problems.push(format!("cannot decode the video of node `{node}`: {error:#}"));
        }
    }
}

fn watch(plan: &Plan, receiver: &Receiver, outcome: &mut Outcome) -> anyhow::Result<()> {
    let (clip, curve) =
        receiver.stream.video.as_ref().zip(receiver.stream.distortion.as_ref()).context("it has none")?;
    let video = Video::open(&clip.name, || {})?;
    let end = plan.bins.floor(outcome.settled);
    let numbers = receiver.frames(clip.rate, end);
    let mut picture = None;
    let mut frames = Vec::new();
    for number in numbers.clone() {
        let FrameCounters { bytes, checksum } =
            outcome.measurements.total(Subject::Frames(receiver.index), number as usize..number as usize + 1);
        let sent = clip.frame(number).get(..bytes as usize).map(crc32fast::hash);
        ensure!(sent == Some(checksum as u32), "frame {number} came with other bytes than were encoded");
        let cut = video.cut(clip.place(number), bytes);
        picture = cut.or(picture);
        frames.push(Shown { bytes: bytes as u32, picture, is_held: cut.is_none(), mse: 0.0 });
    }
    let pairs: Vec<_> =
        numbers.clone().zip(&frames).map(|(number, shown)| (shown.picture, clip.place(number))).collect();
    let mut meter = Meter::<ReceiverCounters>::new(Subject::Receiver(receiver.index), &plan.bins);
    let stop = receiver.stop.unwrap_or(end).min(end);
    for ((number, shown), mse) in numbers.clone().zip(&mut frames).zip(video.errors(&pairs)?) {
        shown.mse = mse;
        let span = clip.rate.start_of(number).max(receiver.start)..clip.rate.start_of(number + 1).min(stop);
        meter.over(span, |counters, nanos| counters.add_distortion(mse / curve.variance, nanos));
    }
    meter.collect(&mut |sample| outcome.measurements.add(sample));
    outcome.records.viewings.insert(receiver.index, Viewing { video, numbers, frames });
    Ok(())
}
