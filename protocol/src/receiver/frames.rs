//! Puts the frames of a video together, and reports how much of each came unbroken. The controller decodes them.

use crate::wire::pieces::{self, Piece};
use crc32fast::Hasher;
use layercast_model::clip::FrameRate;
use layercast_model::plan::Receiver;
use layercast_model::random::Seed;
use layercast_model::samples::{Counters, FrameCounters, Sample, Subject};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::ops::Range;

pub(super) struct Frames {
    subject: Subject,
    rate: FrameRate,
    /// The frames that are still to be reported.
    open: Range<u64>,
    is_simulcast: bool,
    /// By frame, version and offset. All layers of a layered stream are one version.
    pieces: BTreeMap<(u32, u8, u32), Kept>,
    closed: Vec<Sample>,
}

/// Of a piece's bytes, a checksum is enough to prove which they were.
struct Kept {
    length: u32,
    ends_layer: bool,
    crc: Hasher,
}

impl Frames {
    pub(super) fn new(plan: &Receiver, end: Time) -> Option<Self> {
        let rate = plan.stream.video.as_ref()?.rate;
        let subject = Subject::Frames(plan.index);
        let open = plan.frames(rate, end);
        Some(Self {
            subject,
            rate,
            open,
            is_simulcast: plan.stream.is_simulcast,
            pieces: BTreeMap::new(),
            closed: Vec::new(),
        })
    }

    /// Returns whether it is the packet that `key` stands for, unchanged. A late one is only checked.
    pub(super) fn add_packet(&mut self, key: Seed, layer: u8, shard: &[u8], is_late: bool) -> bool {
        let Some(all) = pieces::parse(key, shard) else { return false };
        for piece in all.into_iter().filter(|_| !is_late) {
            self.add(if self.is_simulcast { layer } else { 0 }, piece);
        }
        true
    }

    fn add(&mut self, version: u8, Piece { frame, offset, ends_layer, bytes }: Piece) {
        if self.open.contains(&frame.into()) {
            let mut crc = Hasher::new();
            crc.update(bytes);
            self.pieces.insert((frame, version, offset), Kept { length: bytes.len() as u32, ends_layer, crc });
        }
    }

    /// Closes the frames that end by `time`. Returns the time up to which all are closed.
    pub(super) fn close(&mut self, time: Time) -> Time {
        self.open.start = self.open.start.max(self.rate.frame_at(time));
        while let Some((&(frame, version, _), _)) = self.pieces.first_key_value()
            && u64::from(frame) < self.open.start
        {
            let mut bytes = 0;
            let mut has_base = false;
            let mut crc = Hasher::new();
            while let Some(entry) =
                self.pieces.first_entry().filter(|entry| (entry.key().0, entry.key().1) == (frame, version))
            {
                let ((.., offset), piece) = entry.remove_entry();
                if offset == bytes {
                    (bytes, has_base) = (bytes + piece.length, has_base || piece.ends_layer);
                    crc.combine(&piece.crc);
                }
            }
            let values = FrameCounters { bytes: bytes.into(), checksum: crc.finalize().into() }.to_values();
            if has_base {
                // A higher version takes the place of a lower one.
                self.closed.pop_if(|lower| lower.bin == frame);
                self.closed.push(Sample { subject: self.subject, bin: frame, values });
            }
        }
        self.settled()
    }

    pub(super) fn collect(&mut self, sink: &mut dyn FnMut(Sample)) {
        for sample in self.closed.drain(..) {
            sink(sample);
        }
    }

    fn settled(&self) -> Time {
        if self.open.is_empty() { Time::NEVER } else { self.rate.start_of(self.open.start) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    #[test]
    fn a_frame_counts_up_to_its_first_gap_and_only_with_a_whole_base() {
        let subject = Subject::Frames(0);
        let rate = FrameRate { frames: 10, seconds: 1 };
        let mut frames =
            Frames { subject, rate, open: 0..10, is_simulcast: false, pieces: BTreeMap::new(), closed: Vec::new() };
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
            frames.add(0, Piece { frame, offset, ends_layer, bytes });
        }
        assert_eq!(frames.close(at(350)), at(300));
        // The check value of CRC-32 is that of "123456789".
        assert_eq!(frames.closed, [Sample { subject, bin: 0, values: vec![9, 0xcbf4_3926] }]);
    }
}
