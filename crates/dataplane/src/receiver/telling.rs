//! Tells a receiver's control what its packets show.

use super::Receiver;
use super::layer::PacketEffect;
use crate::mechanism::{Arrival, Event, ProbePacket};
use crate::sockets::RecvMeta;
use crate::wire::{Channel, media};
use layercast_model::units::Time;

impl Receiver {
    #[inline]
    pub(super) fn tell_of_packet(&mut self, now: Time, meta: RecvMeta, header: &media::Header, outcome: &PacketEffect) {
        let RecvMeta { at: arrived, is_marked } = meta;
        if self.hears_arrivals {
            let Channel { layer, parity, .. } = header.channel;
            let size = self.layers[usize::from(layer) - 1].schedule.size_in(parity);
            let lost = outcome.gap.unwrap_or(0);
            let arrival = Arrival {
                layer,
                is_repair: parity > 0 || header.is_resent,
                lost,
                is_marked,
                size,
                delay: arrived - header.sent,
            };
            self.tell(now, Event::Arrival(arrival));
        }
        let PacketEffect { gap: Some(mut lost), mut lost_in_burst, was_overtaken, .. } = *outcome else { return };
        let (Channel { layer, parity, .. }, index) = (header.channel, header.index);
        self.subscription.on_packet(now, lost, arrived - header.sent);
        if is_marked && self.heeds_marks {
            self.subscription.on_mark(now);
            lost += 1;
            lost_in_burst += u64::from(parity == 0 && self.layers[usize::from(layer) - 1].schedule.is_in_burst(index));
        }
        if parity > 0 {
            return self.tell(now, Event::Repair { lost });
        }
        self.tell_of_data(now, layer, lost);
        if self.is_probed && !was_overtaken {
            let probe = ProbePacket { layer, index, arrived, lost, lost_in_burst };
            let probe = self.versions.as_mut().map_or(Some(probe), |versions| versions.translate(probe, &self.layers));
            if let Some(probe) = probe {
                self.tell(now, Event::Probe(probe));
            }
        }
    }

    #[inline(always)]
    pub(super) fn tell_of_data(&mut self, now: Time, layer: u8, lost: u64) {
        // Where a scheme has spent a control's top layers on parity, the highest that it takes stands for them.
        let level = self.subscription.control.level();
        let stands_for = std::hint::select_unpredictable(layer == self.top || self.versions.is_some(), level, layer);
        self.tell(now, Event::Packet { layer: stands_for, lost });
    }

    #[inline]
    pub(super) fn tell(&mut self, now: Time, event: Event) {
        self.subscription.control.handle(now, event);
    }
}
