//! The way of every media packet through a receiver: to its layer, into the counters, and to the control.

use super::Receiver;
use super::layer::{MediaPacket, PacketEffect};
use crate::mechanism::{Arrival, Event, ProbePacket};
use crate::sockets::{RecvMeta, Sockets};
use crate::wire::{GroupId, media};
use layercast_model::units::{Size, Time};

/// No packet can have been sent further in the future than two clocks may differ.
const CLOCK_ALLOWANCE: Time = Time::secs(1);

impl Receiver {
    /// Takes a source packet or a repair packet. Returns false for a stray: one from the future, or one that has come before.
    pub(super) fn on_media(&mut self, now: Time, packet: MediaPacket, sockets: &mut dyn Sockets) -> bool {
        let header = packet.header;
        // A group's packets go on arriving for a while after it has been left.
        let Some(index) = self.joined_index(header.group_id) else { return true };
        let Some(scheduled) = self.layers[index].scheduled_time(&header) else { return true };
        if scheduled.max(header.sent) > now + CLOCK_ALLOWANCE || scheduled > self.rates_known_until {
            return false;
        }
        if !self.layers[index].is_active() {
            // This packet may end the suspension, up to which the layer has not been active.
            self.pass_time(now);
        }

        let may_repair = self.subscription.may_repair(now);
        let (layer, frames) = (&mut self.layers[index], self.frames.as_deref_mut());
        let size = layer.schedule.size_in(header.group_id.parity);
        let effect = if packet.is_repair() {
            layer.on_repair(now, packet, frames, sockets)
        } else {
            layer.on_source(now, packet, may_repair, frames, sockets)
        };
        let Some(effect) = effect else {
            self.meter.at(now).corrupt += 1;
            return true;
        };
        self.account_for(now, packet, size, scheduled, effect, sockets)
    }

    /// Whether the packet is the next one of a joined layer that has no gap, no suspension and no repair.
    #[inline(always)]
    pub(crate) fn expects(&self, header: &media::Header) -> bool {
        let is_source =
            header.group_id.stream == self.session.stream && header.group_id.parity == 0 && !header.is_resent;
        is_source && self.layers.get(header.group_id.layer_index()).is_some_and(|layer| layer.expects(header.index))
    }

    /// Enters [`Receiver::on_media`] past its checks, with a packet that the receiver [expects](Receiver::expects).
    #[inline(always)]
    pub(crate) fn on_vouched_packet(&mut self, now: Time, packet: MediaPacket, sockets: &mut dyn Sockets) -> bool {
        let layer = &mut self.layers[packet.header.group_id.layer_index()];
        let size = layer.schedule.packet_size;
        let effect = layer.record_in_sequence(packet.header.index);
        self.account_for(now, packet, size, packet.header.sent, effect, sockets)
    }

    /// Counts a packet that its layer has taken, tells the control, and follows what the control makes of it. Returns
    /// false for a packet that has come before.
    #[inline(always)]
    fn account_for(
        &mut self,
        now: Time,
        packet: MediaPacket,
        size: Size,
        scheduled: Time,
        effect: PacketEffect,
        sockets: &mut dyn Sockets,
    ) -> bool {
        let header = packet.header;
        let index = header.group_id.layer_index();
        self.newest = self.newest.max(scheduled);
        if effect.is_repeat {
            return false;
        }
        self.count(now, &packet, size, effect.corrupt);

        let mut needs_review = effect.needs_review;
        if packet.is_repair() {
            self.subscription.on_repair(now);
        } else if self.simulcast.is_some() {
            needs_review |= self.follow_simulcast(now, index, header.index, scheduled);
        }
        self.tell_control(now, packet, size, effect);
        if needs_review || self.subscription.is_stale() {
            self.review(now, sockets);
        }
        self.settle_if_due(now);
        true
    }

    /// Takes parity whose header leaves its index and its time to the schedule. Returns false for a stray.
    pub(super) fn on_bare_parity(
        &mut self,
        now: Time,
        meta: RecvMeta,
        parity: &media::BareParity,
        sockets: &mut dyn Sockets,
    ) -> bool {
        let Some(index) = self.joined_index(parity.group_id) else { return true };
        let Some(header) = self.layers[index].header_of(now + CLOCK_ALLOWANCE, parity) else { return true };
        self.on_media(now, MediaPacket { meta, header, shard: parity.shard }, sockets)
    }

    /// Returns whether a source packet of the version at `layer_index` has made another version of a simulcast play.
    #[inline(never)]
    fn follow_simulcast(&mut self, now: Time, layer_index: usize, index: u64, scheduled: Time) -> bool {
        let is_due =
            self.simulcast.as_mut().is_some_and(|one| one.on_data(layer_index, index, scheduled, &self.layers));
        if is_due {
            self.pass_time(now);
            let has_switched = self.simulcast.as_mut().is_some_and(|one| one.hand_over());
            self.meter.at(now).switches += u64::from(has_switched);
        }
        is_due
    }

    /// Tells the loss estimate, the repair policy and the control what a packet has shown.
    #[inline(always)]
    fn tell_control(&mut self, now: Time, packet: MediaPacket, size: Size, effect: PacketEffect) {
        let GroupId { layer, parity, .. } = packet.header.group_id;
        if self.interest.arrivals {
            let arrival = Arrival {
                layer,
                is_repair: packet.is_repair(),
                lost: effect.lost.unwrap_or(0),
                is_marked: packet.meta.is_marked,
                size,
                delay: packet.meta.at - packet.header.sent,
            };
            self.subscription.tell(now, Event::Arrival(arrival));
        }
        let Some(mut lost) = effect.lost else { return };
        self.subscription.loss.count(lost);
        if lost > 0 {
            self.subscription.on_loss(now, packet.meta.at - packet.header.sent);
        }
        let counts_as_loss = packet.meta.is_marked && self.interest.marks;
        if counts_as_loss {
            self.subscription.on_loss(now, Time::NEVER);
            lost += 1;
        }
        if !self.interest.packets {
            return;
        }
        if parity > 0 {
            return self.subscription.tell(now, Event::Repair { lost });
        }
        // A scheme may spend the rate of the control's top layers on parity. The control is then told of the highest joined
        // layer's packets as if they were of its own top layer, whose losses it is watching.
        let is_highest = layer == self.top || self.simulcast.is_some();
        let stands_for = std::hint::select_unpredictable(is_highest, self.subscription.control_level(), layer);
        self.subscription.tell(now, Event::Packet { layer: stands_for, lost });
        if self.interest.probes && !effect.was_overtaken {
            let index = packet.header.index;
            let probe =
                ProbePacket { layer, index, arrived: packet.meta.at, lost, lost_in_burst: effect.lost_in_burst };
            self.tell_of_probe(now, probe, counts_as_loss);
        }
    }

    /// `counts_as_loss` says whether the probe itself has a mark that the control takes for a loss.
    #[inline(never)]
    fn tell_of_probe(&mut self, now: Time, mut probe: ProbePacket, counts_as_loss: bool) {
        if counts_as_loss && self.layers[usize::from(probe.layer) - 1].schedule.is_in_burst(probe.index) {
            probe.lost_in_burst += 1;
        }
        let probe = match &mut self.simulcast {
            Some(simulcast) => simulcast.translate(probe, &self.layers),
            None => Some(probe),
        };
        if let Some(probe) = probe {
            self.subscription.tell(now, Event::Probe(probe));
        }
    }
}
