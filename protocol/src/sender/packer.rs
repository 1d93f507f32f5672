//! Cuts a video into layers and packets.
//!
//! A layer is a string of bytes that grows with its slots, and a frame gets the stretch that falls into its time. The
//! first layer's stretch holds the start of the frame's code, and each further layer's goes on from there. So the
//! quality follows the rates, whatever they are and however they change. Each version of a simulcast starts anew.

use crate::schedule::Schedule;
use crate::wire::pieces::{self, Piece};
use layercast_model::clip::Clip;
use layercast_model::plan::Stream;
use std::ops::Range;

pub(super) struct Packer {
    clip: Clip,
    is_simulcast: bool,
    /// The schedules as they began, if their rates cannot change. A packet must come out the same each time.
    fixed: Option<Vec<Schedule>>,
}

impl Packer {
    pub(super) fn new(stream: &Stream, schedules: &[Schedule]) -> Option<Self> {
        Some(Self {
            clip: stream.video.clone()?,
            is_simulcast: stream.is_simulcast,
            fixed: (!stream.is_recut()).then(|| schedules.to_vec()),
        })
    }

    /// Appends source packet `index` of the layer at `place`.
    pub(super) fn write(&self, schedules: &[Schedule], place: usize, index: u64, out: &mut Vec<u8>) {
        let schedules = self.fixed.as_deref().unwrap_or(schedules);
        let (layer, room) = (&schedules[place], room(&schedules[place]));
        let packet = index * room..(index + 1) * room;
        let first = self.clip.rate.frame_at(layer.timeline.time(index.saturating_sub(layer.video_lag) as f64));
        let stretches = (first.saturating_sub(1)..).map(|frame| (frame, self.stretch(layer, frame)));
        let piece = |(frame, stretch): (u64, Range<u64>)| {
            let code = self.clip.frame(frame);
            let needed = if self.is_simulcast { &[] } else { &schedules[..place] };
            let below: u64 = needed.iter().map(|lower| carried(self.stretch(lower, frame), room)).sum();
            let offset = |position: u64| {
                (below + carried(stretch.start..position.min(stretch.end), room)).min(code.len() as u64) as usize
            };
            let (from, to) = (offset(packet.start), offset(packet.end));
            let frame = frame as u32;
            let ends_layer = to == offset(stretch.end);
            (from < to).then(|| Piece { frame, offset: from as u32, ends_layer, bytes: &code[from..to] })
        };
        let pieces = stretches.take_while(|(_, stretch)| stretch.start < packet.end).filter_map(piece);
        pieces::write(layer.content.numbered(index), pieces, layer.shard_length, out);
    }

    fn stretch(&self, layer: &Schedule, frame: u64) -> Range<u64> {
        let position = |frame: u64| {
            (layer.timeline.slots(self.clip.rate.start_of(frame)) * room(layer) as f64) as u64
                + layer.video_lag * room(layer)
        };
        position(frame)..position(frame + 1)
    }
}

/// A packet's bytes for pieces.
fn room(layer: &Schedule) -> u64 {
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
    use super::carried;

    #[test]
    fn each_packet_of_a_stretch_costs_a_header() {
        let cases = [(20..70, 40), (0..100, 90), (50..350, 40 + 90 + 90 + 40), (95..205, 90), (30..35, 0), (70..70, 0)];
        for (stretch, bytes) in cases {
            assert_eq!(carried(stretch, 100), bytes);
        }
    }
}
