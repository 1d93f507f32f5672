//! Watches what goes down a link to a receiver that acts only on a loss. While all is in order, that receiver can leave its
//! packets on the link, and take many at once.

use layercast_dataplane::Link;
use layercast_dataplane::wire::Packet;
use layercast_model::plan::StreamPlan;
use layercast_model::units::Time;
use smallvec::{SmallVec, smallvec};

/// Finds the packets that the receiver must take at once. It works only on a link that keeps the order of data, and
/// loses no packet that it has accepted.
pub(super) struct GapDetector {
    /// How many packets on the link the receiver must take as they come, counted from the oldest.
    urgent: u32,
    /// How many packets the link has accepted that the receiver has not taken yet.
    on_link: u32,
    /// For each layer, the low bits of the index that would follow the last one.
    next: SmallVec<[u32; 10]>,
    stream: u16,
}

/// What the detector needs to know of a packet, which it cannot keep once the link has it.
#[derive(Clone, Copy)]
pub(super) enum PacketKind {
    /// A source packet of the receiver's stream, with the low bits of its index.
    Source { layer: u8, index: u32, is_marked: bool },
    /// Another receiver's announcement, which such a receiver has promised not to act on.
    Announcement,
    /// Any other packet may make the receiver act. A control message also overtakes the packets that are counted.
    Other,
}

impl GapDetector {
    /// `None` for a link on which a packet can go missing after the detector has seen it.
    pub(super) fn new(link: &Link, stream: &StreamPlan) -> Option<Self> {
        link.is_lossless_fifo().then(|| Self::of_layers(stream.index, stream.layers.len()))
    }

    fn of_layers(stream: u16, layers: usize) -> Self {
        Self { urgent: 0, on_link: 0, next: smallvec![u32::MAX; layers], stream }
    }

    #[inline(always)]
    pub(super) fn kind_of(&self, packet: &Packet) -> PacketKind {
        match packet.source_sequence() {
            Some((stream, layer, index)) if stream == self.stream => {
                PacketKind::Source { layer, index: index as u32, is_marked: packet.is_marked() }
            }
            None if packet.is_announcement() && !packet.is_control() => PacketKind::Announcement,
            _ => PacketKind::Other,
        }
    }

    /// Notes a packet that the link has accepted. If it can make the receiver act, it and all packets before it become
    /// urgent.
    #[inline(always)]
    pub(super) fn on_accepted(&mut self, kind: PacketKind) {
        self.on_link += 1;
        let is_harmless = match kind {
            PacketKind::Source { layer, index, is_marked } => {
                match self.next.get_mut(usize::from(layer).wrapping_sub(1)) {
                    Some(next) => std::mem::replace(next, index.wrapping_add(1)) == index && !is_marked,
                    None => false,
                }
            }
            PacketKind::Announcement => true,
            PacketKind::Other => false,
        };
        if !is_harmless {
            self.urgent = self.on_link;
        }
    }

    /// The receiver has taken so many packets off the link.
    #[inline(always)]
    pub(super) fn on_taken(&mut self, packets: u32) {
        self.on_link = self.on_link.saturating_sub(packets);
        self.urgent = self.urgent.saturating_sub(packets);
    }

    /// When the receiver must next look at the link, which is never while all packets on it can wait.
    #[inline(always)]
    pub(super) fn urgent_deadline(&self, link: &Link) -> Time {
        if self.urgent > 0 { link.deadline() } else { Time::NEVER }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The urgent packets after each of these source packets, given as their layers, indices and marks.
    fn urgent_after<const N: usize>(detector: &mut GapDetector, packets: [(u8, u32, bool); N]) -> [u32; N] {
        packets.map(|(layer, index, is_marked)| {
            detector.on_accepted(PacketKind::Source { layer, index, is_marked });
            detector.urgent
        })
    }

    #[test]
    fn the_first_packet_of_a_layer_and_one_after_a_gap_are_urgent() {
        let packets = [(1, 7), (1, 8), (2, 3), (1, 9), (2, 4), (1, 11), (1, 12)].map(|(layer, n)| (layer, n, false));
        assert_eq!(urgent_after(&mut GapDetector::of_layers(0, 2), packets), [1, 1, 3, 3, 3, 6, 6]);
    }

    #[test]
    fn a_mark_is_urgent_until_it_has_been_taken() {
        let mut detector = GapDetector::of_layers(0, 1);
        assert_eq!(urgent_after(&mut detector, [(1, 0, false), (1, 1, true), (1, 2, false)]), [1, 2, 2]);
        detector.on_taken(2);
        assert_eq!((detector.urgent, detector.on_link), (0, 1));
    }
}
