//! Streams that carry a real video.

use super::builder::PlanBuilder;
use crate::clip::{Clip, Coding, LayeredCoding};
use crate::plan::StreamPlan;
use crate::problem::Pointer;
use crate::scalability::Scalability;
use crate::scenario::{self, Codec};
use crate::units::{Size, Time};

/// The smallest packet of a video stream. It leaves 30 bytes for the video.
const SMALLEST_PACKET: Size = Size::bytes(100);
/// The most frames that all receivers together may watch. Each costs the controller some 50 bytes.
const MOST_FRAMES: u64 = 50_000_000;

const USUAL_KEYFRAME_INTERVAL: Time = Time::secs(2);
/// The interval is limited because a run goes on until the last group of pictures has been sent.
const LONGEST_KEYFRAME_INTERVAL: Time = Time::secs(60);
const MOST_ENCODED_FRAMES: u64 = 100_000;

impl PlanBuilder<'_> {
    /// Opens and checks the stream's video, if it has one. `at` points to the stream, which has `receivers` in all.
    pub(super) fn video(&mut self, given: &scenario::Stream, receivers: usize, at: &Pointer) -> Option<Clip> {
        let Some(name) = &given.video else {
            for (i, entry) in given.receivers.iter().enumerate() {
                let fields = [("record", entry.record == Some(true))];
                self.problems.misplaced(&at.at("receivers").at(i), "a stream without `video`", &fields);
            }
            let fields = [("codec", given.codec.is_some())];
            self.problems.misplaced(at, "a stream without `video`", &fields);
            return None;
        };
        let chained = [("dependsOn", given.depends_on.is_some())];
        self.problems.misplaced(at, "a video, whose layers each need the one before", &chained);
        if given.packet_size.is_some_and(|size| size < SMALLEST_PACKET) {
            let hint = format!("write at least {SMALLEST_PACKET}");
            self.problems.add(&at.at("packetSize"), "this size leaves no room for video", hint);
        }
        let mut clip = self.open_clip(name, &Coding::Not, &at.at("video"))?;
        if given.codec != Some(Codec::Vp9) {
            clip = self.open_clip(name, &Coding::Jpeg2000, &at.at("video"))?;
        } else if let Some(coding) = self.layered_coding(given, &clip, at) {
            clip = self.open_clip(name, &Coding::Vp9(coding), &at.at("codec"))?;
        } else {
            return None;
        }
        let frames = |clip: &Clip| clip.rate.frames_before(self.spec.duration);
        let earlier: u64 = self.plan.receivers.iter().filter_map(|one| one.stream.video.as_ref()).map(frames).sum();
        if earlier + frames(&clip) * receivers as u64 > MOST_FRAMES {
            let message = format!("the receivers would watch more than {MOST_FRAMES} frames in all");
            self.problems.add(&at.at("video"), message, "shorten the run, or give a `distortion` table instead");
        }
        Some(clip)
    }

    fn open_clip(&mut self, name: &str, coding: &Coding, at: &Pointer) -> Option<Clip> {
        self.files.open_clip(name, coding).map_err(|(cause, hint)| self.problems.add(at, cause, hint)).ok()
    }

    /// How to encode the clip in layers. Returns `None` if the scenario has any problem, since encoding takes a while.
    fn layered_coding(&mut self, given: &scenario::Stream, clip: &Clip, at: &Pointer) -> Option<LayeredCoding> {
        let mode = self.scalability(given, at);
        let interval_at = at.at("keyframeInterval");
        self.check_positive(given.keyframe_interval, &interval_at);
        let interval = given.keyframe_interval.unwrap_or(USUAL_KEYFRAME_INTERVAL);
        if interval > LONGEST_KEYFRAME_INTERVAL {
            let hint = format!("write at most {LONGEST_KEYFRAME_INTERVAL}");
            self.problems.add(&interval_at, "no live stream has its keyframes so far apart", hint);
        }
        let gop = (interval.as_secs_f64() * clip.rate.per_second()).round().max(1.0) as u64;
        let until_repeat = (1..=clip.length).find(|gops| (gops * gop).is_multiple_of(clip.length))?;
        let gops = until_repeat.min(clip.rate.frames_before(self.spec.duration).div_ceil(gop)).max(1);
        if gops * gop > MOST_ENCODED_FRAMES {
            let message = format!("keyframes would fall on the same frames of the clip only after {}", gops * gop);
            let hint = format!("choose an interval that divides the clip's {}", clip.rate.start_of(clip.length));
            self.problems.add(&interval_at, message, hint);
        }
        if !self.problems.is_empty() {
            return None;
        }
        let packet = f64::from(given.packet_size.unwrap_or(StreamPlan::USUAL_PACKET).as_bytes());
        let room = packet - (StreamPlan::HEADER_BYTES + Clip::CHECKSUM_BYTES) as f64;
        let seconds = clip.rate.start_of(gop).as_secs_f64();
        // Two bytes are kept spare, since both edges of a group of pictures are rounded to whole bytes.
        let capacity = |bps: u64| ((bps as f64 / 8.0 * seconds * room / packet) as u64).saturating_sub(2);
        let capacities = given.layers.iter().map(|rate| capacity(rate.as_bps())).collect();
        Some(LayeredCoding { mode: mode?, gop: gop as u32, gops: gops as u32, capacities, room: room as u64 })
    }

    fn scalability(&mut self, given: &scenario::Stream, at: &Pointer) -> Option<Scalability> {
        let layers = given.layers.len();
        let is_simulcast = given.simulcast == Some(true);
        let Some(name) = &given.scalability_mode else {
            let usual = Scalability::usual(layers, is_simulcast);
            if usual.is_none() {
                let message = format!("VP9 has no structure of {layers} layers");
                self.problems.add(&at.at("layers"), message, "give 1 to 6, 8, 9 or 12");
            }
            return usual;
        };
        let at = at.at("scalabilityMode");
        let mode: Scalability = name
            .parse()
            .map_err(|error: crate::units::UnitError| self.problems.add(&at, error.message, error.hint))
            .ok()?;
        let Scalability { spatial, temporal, .. } = mode;
        if mode.is_simulcast != is_simulcast {
            let hint = format!("write {}{}", if is_simulcast { 'S' } else { 'L' }, &name[1..].replace("_KEY", ""));
            self.problems.add(&at, "a mode begins with S just if the stream is a simulcast", hint);
        } else if !mode.fits(layers) {
            let pairs = spatial * temporal;
            let counts =
                if pairs == spatial || is_simulcast { spatial.to_string() } else { format!("{spatial} or {pairs}") };
            self.problems.add(&at, format!("`{name}` does not fit {layers} layers"), format!("give it {counts}"));
        }
        Some(mode)
    }
}
