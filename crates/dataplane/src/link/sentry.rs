//! Watches what goes down a link to a patient receiver, which acts only on a loss. While all is in order, that receiver
//! can leave its packets on the link, and take many at once.

use crate::wire::signal::Signal;
use crate::wire::{MEDIA_PORT, Packet};
use smallvec::{SmallVec, smallvec};

/// It works only on a link that keeps the order of data, and loses no packet that it has accepted.
pub(super) struct Sentry {
    /// The link is urgent until it has delivered this many packets.
    pub urgent_until: u64,
    /// For each layer, the low bits of the index that would follow the last one.
    next: SmallVec<[u32; 10]>,
    stream: u16,
}

impl Sentry {
    pub(super) fn new(stream: u16, layers: usize) -> Self {
        Self { urgent_until: 0, next: smallvec![u32::MAX; layers], stream }
    }

    /// The link has accepted a packet, and with that so many in all.
    #[inline(always)]
    pub(super) fn note(&mut self, packet: &Packet, accepted: u64) {
        if !self.is_harmless(packet) {
            self.urgent_until = accepted;
        }
    }

    /// A control message is never harmless, since it overtakes the packets that are counted.
    #[inline(always)]
    fn is_harmless(&mut self, packet: &Packet) -> bool {
        let Some(header) = packet.media_header() else {
            let is_announcement =
                matches!(packet.udp_payload(), Some((MEDIA_PORT, payload)) if Signal::is_announcement(payload));
            return is_announcement && !packet.is_control();
        };
        let is_source = header.channel.stream == self.stream && header.channel.parity == 0;
        let place = usize::from(header.channel.layer).wrapping_sub(1);
        let Some(next) = self.next.get_mut(place).filter(|_| is_source) else { return false };
        let index = header.index as u32;
        std::mem::replace(next, index.wrapping_add(1)) == index && !packet.is_marked()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Channel, media};
    use layercast_model::units::Time;
    use std::net::SocketAddrV4;

    fn source_packet(layer: u8, index: u64) -> Packet {
        let channel = Channel { stream: 0, layer, parity: 0 };
        let mut bytes = Vec::new();
        media::Header::new(channel, index, Time::ZERO).write(&mut bytes);
        Packet::udp([198, 18, 0, 1].into(), SocketAddrV4::new(channel.group(), MEDIA_PORT), &bytes)
    }

    #[test]
    fn the_first_packet_of_a_layer_and_one_after_a_gap_are_urgent() {
        let mut sentry = Sentry::new(0, 2);
        let packets = [(1, 7), (1, 8), (2, 3), (1, 9), (2, 4), (1, 11), (1, 12)];
        let harmless = packets.map(|(layer, index)| sentry.is_harmless(&source_packet(layer, index)));
        assert_eq!(harmless, [false, true, false, true, true, false, true]);
    }

    #[test]
    fn a_mark_is_urgent() {
        let mut sentry = Sentry::new(0, 1);
        sentry.note(&source_packet(1, 0), 1);
        let mut marked = source_packet(1, 1);
        marked.allow_marks();
        marked.mark();
        sentry.note(&marked, 2);
        sentry.note(&source_packet(1, 2), 3);
        assert_eq!(sentry.urgent_until, 2);
    }
}
