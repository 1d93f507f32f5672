//! A packet's way from its first bit on the wire until it is in flight.

use super::Link;
use super::impairments::Impairments;
use crate::wire::Packet;
use layercast_model::plan::Conditions;
use layercast_model::samples::DirectionCounters;
use layercast_model::units::{Size, Time};

impl Link {
    /// Sends a packet that the queue never sees, on a link that [is idle](Link::is_idle_at).
    ///
    /// A back end may call this instead of [`Link::offer`] if the queue ignores an idle link. Where there are no random
    /// impairments, the packet is counted and put in flight at once, which saves handling it a second time.
    #[inline(always)]
    pub fn transmit(&mut self, packet: Packet) {
        self.audit.offered += 1;
        self.free_at = self.done_at(packet.size());
        match self.steady_delay {
            Some(delay) if self.free_at < self.next_change => {
                let counters =
                    self.meter.over(self.clock..self.free_at, |counters, nanos| counters.busy_nanos += nanos);
                count(counters, &packet);
                self.shares.count(self.free_at, &packet);
                self.propagate_unimpaired(delay, packet);
            }
            _ => self.on_wire = Some(packet),
        }
    }

    /// When the last bit of a packet leaves, if the packet goes onto the wire now.
    #[inline(always)]
    pub(super) fn done_at(&mut self, size: Size) -> Time {
        let Some((capacity, used)) = self.capacity.as_deref_mut() else {
            if self.last_packet.0 != size {
                self.last_packet = (size, self.rate.time_for(size));
            }
            return self.clock + self.last_packet.1;
        };
        *used = capacity.bits_before(self.clock).max(*used).saturating_add(u64::from(size.as_bytes()) * 8);
        capacity.time_of(*used).max(self.clock)
    }

    /// Counts the packet on the wire, whose last bit leaves now, and loses it or puts it in flight.
    #[inline(always)]
    pub(super) fn finish_sending(&mut self) {
        let Some(packet) = self.on_wire.take() else { return };
        count(self.meter.at(self.free_at), &packet);
        self.shares.count(self.free_at, &packet);
        match self.steady_delay {
            Some(delay) => self.propagate_unimpaired(delay, packet),
            None => self.impair(packet),
        }
    }

    /// Puts a packet in flight under conditions without random impairments.
    #[inline(always)]
    fn propagate_unimpaired(&mut self, delay: Time, packet: Packet) {
        self.was_certain = true;
        self.propagate_in_order(self.free_at + delay, packet);
    }

    /// Draws the loss, the copy and the delay of a packet that has left the wire.
    #[inline(never)]
    fn impair(&mut self, packet: Packet) {
        let now = self.free_at;
        let mut impairments = self.impairments.take().unwrap_or_else(|| Box::new(Impairments::new(self.seed)));
        let conditions = self.schedule[self.step as usize].1;
        if std::mem::take(&mut self.was_certain) {
            impairments.loss.forget();
        }
        if !self.loses {
            self.delay(packet, &conditions, &mut impairments);
        } else if self.delays && impairments.duplicates(&conditions) {
            // As in netem, the loss of a duplicated packet only cancels its copy, and a copy meets its own loss.
            if !impairments.loss.draw(now, &conditions) {
                self.audit.offered += 1;
                self.lose_or_delay(packet.clone(), &conditions, &mut impairments);
            }
            self.delay(packet, &conditions, &mut impairments);
        } else {
            self.lose_or_delay(packet, &conditions, &mut impairments);
        }
        self.impairments = Some(impairments);
    }

    /// Counts a packet that was lost before it reached this link, as one that the link has lost.
    pub(crate) fn count_as_lost(&mut self, now: Time, packet: &Packet) {
        let counters = self.meter.at(now);
        count(counters, packet);
        counters.loss_drops += 1;
        self.audit.offered += 1;
        self.audit.trace_loss(now, packet);
    }

    #[inline]
    fn lose_or_delay(&mut self, packet: Packet, conditions: &Conditions, impairments: &mut Impairments) {
        if impairments.loss.draw(self.free_at, conditions) {
            self.meter.at(self.free_at).loss_drops += 1;
            self.audit.trace_loss(self.free_at, &packet);
        } else {
            self.delay(packet, conditions, impairments);
        }
    }

    #[inline]
    fn delay(&mut self, packet: Packet, conditions: &Conditions, impairments: &mut Impairments) {
        let now = self.free_at;
        if self.delays && impairments.reorders(conditions) {
            return self.propagate_out_of_order(now, packet);
        }
        let mut delay = impairments.delay(now, conditions);
        if !self.delays {
            delay = delay - conditions.shortest_delay();
        }
        if conditions.jitter.reorders && conditions.jitter.amount > Time::ZERO {
            self.last_arrival = self.last_arrival.max(now + delay);
            return self.propagate_out_of_order(now + delay, packet);
        }
        self.propagate_in_order(now + delay, packet);
    }

    /// Puts a packet in flight that arrives at its own time, even ahead of packets that were sent before it.
    fn propagate_out_of_order(&mut self, arrival: Time, packet: Packet) {
        let index = self.in_flight.partition_point(|(other, _)| *other <= arrival);
        self.in_flight.insert(index, (arrival, packet));
    }

    /// Puts a packet in flight behind all others, and delays its arrival if it would overtake one.
    #[inline(always)]
    fn propagate_in_order(&mut self, arrival: Time, packet: Packet) {
        self.last_arrival = self.last_arrival.max(arrival);
        self.in_flight.push_back((self.last_arrival, packet));
    }
}

#[inline(always)]
fn count(counters: &mut DirectionCounters, packet: &Packet) {
    counters.packets += 1;
    counters.bytes += u64::from(packet.size().as_bytes());
}
