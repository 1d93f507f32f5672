//! Streams that carry a real video.

use super::builder::Builder;
use crate::clip::Clip;
use crate::problem::Pointer;
use crate::scenario;
use crate::units::Size;

/// Leaves 30 bytes for the video.
const SMALLEST_PACKET: Size = Size::bytes(100);
/// Of all receivers together. Each costs the controller some 50 bytes.
const MOST_FRAMES: u64 = 50_000_000;

impl Builder<'_> {
    /// `at` is the stream, which has `receivers` in all.
    pub(super) fn video(&mut self, given: &scenario::Stream, receivers: usize, at: &Pointer) -> Option<Clip> {
        let Some(name) = &given.video else {
            for (i, audience) in given.receivers.iter().enumerate() {
                let fields = [("record", audience.record == Some(true))];
                self.problems.misplaced(&at.at("receivers").at(i), "a stream without `video`", &fields);
            }
            return None;
        };
        let chained = [("dependsOn", given.depends_on.is_some())];
        self.problems.misplaced(at, "a video, whose layers each need the one before", &chained);
        if given.packet_size.is_some_and(|size| size < SMALLEST_PACKET) {
            let hint = format!("write at least {SMALLEST_PACKET}");
            self.problems.add(&at.at("packetSize"), "this size leaves no room for video", hint);
        }
        let opened = self.files.open_clip(name);
        let clip = opened.map_err(|(cause, hint)| self.problems.add(&at.at("video"), cause, hint)).ok()?;
        let frames = |clip: &Clip| clip.rate.frames_before(self.spec.duration);
        let earlier: u64 = self.plan.receivers.iter().filter_map(|one| one.stream.video.as_ref()).map(frames).sum();
        if earlier + frames(&clip) * receivers as u64 > MOST_FRAMES {
            let message = format!("the receivers would watch more than {MOST_FRAMES} frames in all");
            self.problems.add(&at.at("video"), message, "shorten the run, or give a `distortion` table instead");
        }
        Some(clip)
    }
}
