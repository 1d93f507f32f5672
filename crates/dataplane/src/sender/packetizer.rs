//! Cuts a video into layers and packets.
//!
//! A layer is a string of bytes that grows with its slots, and each frame gets a stretch of it.
//!
//! A code that can be cut anywhere gets the stretch that falls into the frame's time. The first layer's holds the start of
//! the code, and each further layer's goes on from there. So the quality follows the rates, whatever they are and however
//! they change. Each version of a simulcast starts anew.
//!
//! A layered code has a part of its own for each layer. The frames of a group of pictures share the group's stretch by
//! their sizes, so a keyframe takes longer than the frames after it.

use crate::schedule::LayerSchedule;
use crate::wire::pieces::{self, Piece};
use layercast_model::clip::Clip;
use layercast_model::plan::StreamPlan;
use layercast_model::units::Time;
use std::ops::Range;

pub(super) struct VideoPacketizer {
    clip: Clip,
    is_simulcast: bool,
    /// The schedules as they began, if their rates cannot change. A packet must come out the same each time.
    fixed: Option<Vec<LayerSchedule>>,
}

/// What one layer carries of one frame.
struct FrameSlice<'a> {
    frame: u64,
    stretch: Range<u64>,
    code: &'a [u8],
    /// The bytes of that code which lower layers carry.
    below: u64,
}

impl VideoPacketizer {
    pub(super) fn new(stream: &StreamPlan, schedules: &[LayerSchedule]) -> Option<Self> {
        Some(Self {
            clip: stream.video.clone()?,
            is_simulcast: stream.is_simulcast,
            fixed: (!stream.is_recut()).then(|| schedules.to_vec()),
        })
    }

    /// Appends source packet `index` of the layer at `layer_index`.
    pub(super) fn write(&self, schedules: &[LayerSchedule], layer_index: usize, index: u64, out: &mut Vec<u8>) {
        let schedules = self.fixed.as_deref().unwrap_or(schedules);
        let layer = &schedules[layer_index];
        let room = room(layer);
        let packet = index * room..(index + 1) * room;
        let current = self.clip.being_sent(layer.timeline.time(index.saturating_sub(layer.video_lag) as f64));
        let mut keyframe = current.saturating_sub(self.clip.gop_length());
        let mut slices = Vec::new();
        while position(layer, self.clip.sent_from(keyframe)) < packet.end {
            if self.clip.gops.is_some() {
                self.add_parts(layer, layer_index, keyframe, &mut slices);
            } else {
                slices.push(self.share_of_frame(schedules, layer_index, keyframe));
            }
            keyframe += self.clip.gop_length();
        }
        let pieces = slices.iter().filter_map(|slice| slice.piece_in(&packet, room));
        pieces::write(layer.content.numbered(index), pieces, layer.shard_length, out);
    }

    fn share_of_frame(&self, schedules: &[LayerSchedule], layer_index: usize, frame: u64) -> FrameSlice<'_> {
        let needed = if self.is_simulcast { &[] } else { &schedules[..layer_index] };
        let below = needed.iter().map(|lower| carried(self.stretch(lower, frame), room(lower))).sum();
        FrameSlice { frame, stretch: self.stretch(&schedules[layer_index], frame), code: self.clip.frame(frame), below }
    }

    /// Adds a slice for each frame of a group of pictures. What the encoder has left unused is spread evenly over the
    /// frames.
    fn add_parts<'a>(
        &'a self,
        layer: &LayerSchedule,
        layer_index: usize,
        keyframe: u64,
        slices: &mut Vec<FrameSlice<'a>>,
    ) {
        let frames = keyframe..keyframe + self.clip.gop_length();
        let needed = |frame: u64| Clip::room_for(self.clip.part(frame, layer_index).len() as u32, room(layer));
        let whole = self.stretch(layer, keyframe);
        let spare = (whole.end - whole.start).saturating_sub(frames.clone().map(needed).sum()) / self.clip.gop_length();
        let mut start = whole.start;
        for frame in frames {
            let end = start + needed(frame);
            slices.push(FrameSlice { frame, stretch: start..end, code: self.clip.part(frame, layer_index), below: 0 });
            start = end + spare;
        }
    }

    /// The range of a layer's bytes that belongs to a group of pictures, which may be a single frame.
    fn stretch(&self, layer: &LayerSchedule, keyframe: u64) -> Range<u64> {
        let [start, end] = [keyframe, keyframe + self.clip.gop_length()].map(|frame| self.clip.sent_from(frame));
        position(layer, start)..position(layer, end)
    }
}

impl<'a> FrameSlice<'a> {
    fn piece_in(&self, packet: &Range<u64>, room: u64) -> Option<Piece<'a>> {
        let Self { frame, stretch, code, below } = self;
        let offset = |position: u64| {
            (below + carried(stretch.start..position.clamp(stretch.start, stretch.end), room)).min(code.len() as u64)
                as usize
        };
        let (from, to) = (offset(packet.start), offset(packet.end));
        let ends_layer = to == offset(stretch.end);
        (from < to).then(|| Piece { frame: *frame as u32, offset: from as u32, ends_layer, bytes: &code[from..to] })
    }
}

/// The byte of a layer that stands for `time`.
fn position(layer: &LayerSchedule, time: Time) -> u64 {
    (layer.timeline.slots(time) * room(layer) as f64) as u64 + layer.video_lag * room(layer)
}

/// The bytes of a packet that pieces can fill.
fn room(layer: &LayerSchedule) -> u64 {
    (layer.shard_length - Clip::CHECKSUM_BYTES) as u64
}

/// The bytes of code that a stretch holds. In each packet that it touches, a piece's header comes first.
fn carried(stretch: Range<u64>, room: u64) -> u64 {
    let of_piece = |length: u64| length.saturating_sub(Clip::PIECE_HEADER_BYTES as u64);
    let first_edge = stretch.start.next_multiple_of(room);
    let last_edge = stretch.end / room * room;
    if first_edge > last_edge {
        return of_piece(stretch.end.saturating_sub(stretch.start));
    }
    of_piece(first_edge - stretch.start)
        + (last_edge - first_edge) / room * of_piece(room)
        + of_piece(stretch.end - last_edge)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_packet_of_a_stretch_costs_a_header() {
        let cases = [(20..70, 40), (0..100, 90), (50..350, 40 + 90 + 90 + 40), (95..205, 90), (30..35, 0), (70..70, 0)];
        for (stretch, bytes) in cases {
            assert_eq!(carried(stretch, 100), bytes);
        }
    }

    #[test]
    fn a_part_fits_into_its_room_wherever_that_begins() {
        for bytes in 0..400 {
            for start in 0..100 {
                assert!(carried(start..start + Clip::room_for(bytes, 100), 100) >= bytes.into());
            }
        }
    }
}
