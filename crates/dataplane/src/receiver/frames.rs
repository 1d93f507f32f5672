//! Puts the frames of a video together, and reports how much of each came unbroken. The controller decodes them.

use crate::wire::pieces::{self, Piece};
use crc32fast::Hasher;
use layercast_model::clip::Clip;
use layercast_model::plan::ReceiverPlan;
use layercast_model::random::Seed;
use layercast_model::samples::{Counters, FrameCounters, Sample, Subject};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::ops::Range;

pub(super) struct FrameAssembler {
    subject: Subject,
    clip: Clip,
    /// The frames that are still to be reported.
    open: Range<u64>,
    is_simulcast: bool,
    /// The pieces that have come, by frame, part and offset. A code that can be cut anywhere is one part, unless the
    /// stream is a simulcast.
    pieces: BTreeMap<(u32, u8, u32), PieceDigest>,
    closed: Vec<Sample>,
}

/// What is kept of a piece. A checksum is enough to prove which bytes it had.
struct PieceDigest {
    length: u32,
    ends_layer: bool,
    crc: Hasher,
    arrived: Time,
}

/// The unbroken start of one part of a frame.
#[derive(Default)]
struct WholePrefix {
    bytes: u32,
    crc: Hasher,
    /// When the prefix came to hold all that the part's first layer carries; `None` until then.
    ready: Option<Time>,
}

impl FrameAssembler {
    pub(super) fn new(plan: &ReceiverPlan, end: Time) -> Option<Self> {
        let clip = plan.stream.video.clone()?;
        let shown = plan.frames(&clip, end);
        Some(Self {
            subject: Subject::Frames(plan.index),
            open: clip.keyframe_of(shown.start)..shown.end,
            clip,
            is_simulcast: plan.stream.is_simulcast,
            pieces: BTreeMap::new(),
            closed: Vec::new(),
        })
    }

    /// Adds a packet's pieces, and returns whether it is the packet that `key` stands for, unchanged. A late packet is
    /// only checked.
    pub(super) fn add_packet(&mut self, arrived: Time, key: Seed, layer: u8, shard: &[u8], is_late: bool) -> bool {
        let Some(all) = pieces::parse(key, shard) else { return false };
        for piece in all.into_iter().filter(|_| !is_late) {
            self.add(arrived, if self.is_simulcast || self.clip.gops.is_some() { layer } else { 0 }, piece);
        }
        true
    }

    fn add(&mut self, arrived: Time, part: u8, Piece { frame, offset, ends_layer, bytes }: Piece) {
        if self.open.contains(&frame.into()) {
            let mut crc = Hasher::new();
            crc.update(bytes);
            self.pieces
                .insert((frame, part, offset), PieceDigest { length: bytes.len() as u32, ends_layer, crc, arrived });
        }
    }

    /// Closes the frames that were sent by `time`. Returns the time up to which all are closed.
    pub(super) fn close(&mut self, time: Time) -> Time {
        self.open.start = self.open.start.max(self.clip.being_sent(time));
        while let Some((&(frame, ..), _)) = self.pieces.first_key_value()
            && u64::from(frame) < self.open.start
        {
            let mut got = FrameCounters::default();
            let mut crc = Hasher::new();
            while let Some((part, start)) = self.take_part(frame) {
                let Some(ready) = start.ready else { continue };
                if self.clip.gops.is_none() {
                    // A higher version takes the place of a lower one.
                    got = FrameCounters::default();
                    crc.reset();
                } else {
                    got.parts |= 1 << (part - 1);
                }
                if got.bytes == 0 {
                    got.ready_nanos = ready.as_nanos();
                }
                got.bytes += u64::from(start.bytes);
                crc.combine(&start.crc);
            }
            if got.bytes > 0 {
                got.checksum = crc.finalize().into();
                self.closed.push(Sample { subject: self.subject, bin: frame, values: got.to_values() });
            }
        }
        self.settled()
    }

    /// Removes the pieces of the frame's lowest part that has any.
    fn take_part(&mut self, frame: u32) -> Option<(u8, WholePrefix)> {
        let (&(_, part, _), _) = self.pieces.first_key_value().filter(|(key, _)| key.0 == frame)?;
        let mut start = WholePrefix::default();
        let mut latest = Time::ZERO;
        while let Some(entry) =
            self.pieces.first_entry().filter(|entry| (entry.key().0, entry.key().1) == (frame, part))
        {
            let ((.., offset), piece) = entry.remove_entry();
            if offset == start.bytes {
                start.bytes += piece.length;
                start.crc.combine(&piece.crc);
                latest = latest.max(piece.arrived);
                start.ready = start.ready.or(piece.ends_layer.then_some(latest));
            }
        }
        Some((part, start))
    }

    pub(super) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) {
        for sample in self.closed.drain(..) {
            sink(sample);
        }
    }

    fn settled(&self) -> Time {
        if self.open.is_empty() { Time::NEVER } else { self.clip.rate.start_of(self.open.start) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;
    use layercast_model::clip::{Coding, FrameRate};

    #[test]
    fn a_frame_counts_up_to_its_first_gap_and_only_with_a_whole_base() {
        let subject = Subject::Frames(0);
        let rate = FrameRate { frames: 10, seconds: 1 };
        let (name, digest, coding) = (String::new(), String::new(), Coding::Jpeg2000);
        let clip = Clip { name, digest, rate, length: 0, coding, frames: [].into(), curve: Vec::new(), gops: None };
        let mut frames = FrameAssembler {
            subject,
            clip,
            open: 0..10,
            is_simulcast: false,
            pieces: BTreeMap::new(),
            closed: Vec::new(),
        };
        let pieces: [(u32, u32, bool, &[u8]); 7] = [
            (0, 4, false, b"56789"),
            (0, 0, true, b"1234"),
            (0, 12, true, b"after a gap"),
            (1, 0, false, b"half a base"),
            (1, 20, true, b"layer 2"),
            (2, 4, true, b"no base"),
            (3, 0, true, b"still open"),
        ];
        for (frame, offset, ends_layer, bytes) in pieces {
            frames.add(Time::nanos(100 + u64::from(offset)), 0, Piece { frame, offset, ends_layer, bytes });
        }
        assert_eq!(frames.close(at(350)), at(300));
        // The check value of CRC-32 is that of "123456789".
        assert_eq!(frames.closed, [Sample { subject, bin: 0, values: vec![9, 0xcbf4_3926, 0, 100] }]);
    }
}
