//! The built-in shaper: one direction of a link, as queue → rate → loss → delay.
//!
//! The link works lazily. Each call first plays out what happened since the last one, at the times at which it was
//! due, so a packet costs one wake-up and a late wake-up does not shift the packets behind it.

mod audit;
mod cell;
mod jitter;
mod loss;
mod sharers;
#[cfg(test)]
mod tests;

use crate::mechanism::{Fifo, Queue, Wire, queue_of};
use crate::wire::{FlowKey, Packet};
use audit::Audit;
pub(crate) use cell::{Cell, Lane};
use jitter::Wander;
use layercast_model::plan::{self, Capacity, Conditions, Direction};
use layercast_model::random::Generator;
use layercast_model::samples::{Bins, DirectionCounters, Meter, Sample, Subject};
use layercast_model::units::{Size, Time};
use loss::Loss;
use rand::RngExt;
use sharers::Sharers;
use std::collections::VecDeque;
use std::sync::Arc;

/// Control messages wait apart from data, ahead of it, and up to this many.
const CONTROL_LIMIT: usize = 4096;

/// A kernel router's qdiscs do the queueing. They pass on short bursts, which the link only spaces out.
const BEHIND_QDISC_LIMIT: u32 = 100_000;

/// What every packet needs comes first, so that it fills few cache lines.
#[repr(C)]
pub(crate) struct Link {
    /// Everything up to here has been played out.
    clock: Time,
    /// When the last bit leaves of the latest packet to go onto the wire.
    free_at: Time,
    /// That packet, if it cannot be counted and sent on its way before then.
    on_wire: Option<Packet>,
    waiting: u64,
    /// The entry of the schedule that comes next, and its time.
    next_change: (usize, Time),
    /// Set while every packet arrives, once, after this delay.
    steady_delay: Option<Time>,
    /// See [`Direction::least_delay`].
    least_delay: Time,
    /// The last packet's size, and its time on the wire. Most are alike, and dividing is slow.
    last_packet: (Size, Time),
    /// In the order of arrival.
    in_flight: VecDeque<(Time, Packet)>,
    /// When the last of those arrives, or arrived.
    last_arrival: Time,
    /// A trace's, and how many of its bits are used or gone.
    capacity: Option<(Arc<Capacity>, u64)>,
    sharers: Sharers,
    overtakes: bool,
    /// False where netem does that to the packets.
    loses: bool,
    delays: bool,
    /// Whether the queue need not see a packet that finds the wire free.
    idle_bypasses_queue: bool,
    /// Whether the last packet was sent on its way without a draw, which ends any run of losses.
    was_certain: bool,
    audit: Audit,
    meter: Meter<DirectionCounters>,

    index: u32,
    control: VecDeque<Packet>,
    queue: Box<dyn Queue>,
    separates_flows: bool,
    waiting_bytes: u64,
    conditions: Conditions,
    schedule: Arc<plan::Schedule>,
    loss: Loss,
    jitter: Wander,
    disorder: Generator,
}

impl Link {
    pub(crate) fn new(direction: &Direction, bins: &Bins) -> Self {
        let schedule = direction.schedule.clone();
        let overtakes = direction.reorders();

        Self {
            clock: Time::ZERO,
            conditions: schedule[0].1,
            next_change: (1, schedule.get(1).map_or(Time::NEVER, |(at, _)| *at)),
            least_delay: direction.least_delay(),
            capacity: direction.capacity.clone().map(|capacity| (capacity, 0)),
            overtakes,
            loses: true,
            delays: true,
            audit: Audit::default(),
            index: direction.index,

            steady_delay: steady_delay(&schedule[0].1),
            last_packet: (Size::MTU, schedule[0].1.rate.time_for(Size::MTU)),
            schedule,
            control: VecDeque::new(),
            queue: queue_of(&direction.queue.kind).queue(direction.seed.named("queue")),
            separates_flows: direction.queue.kind.traits().separates_flows,
            idle_bypasses_queue: queue_of(&direction.queue.kind).ignores_idle_link(),
            waiting: 0,
            waiting_bytes: 0,
            on_wire: None,
            free_at: Time::ZERO,
            in_flight: VecDeque::new(),
            last_arrival: Time::ZERO,
            was_certain: false,
            loss: Loss::new(direction.seed.named("loss")),
            jitter: Wander::new(direction.seed.named("jitter")),
            disorder: direction.seed.named("disorder").generator(),
            meter: Meter::new(Subject::Direction(direction.index), bins),
            sharers: Sharers::new(direction, bins),
        }
    }

    /// From now on the link leaves the queueing to a kernel router's qdisc.
    pub(crate) fn leave_queue_to_kernel(&mut self) {
        self.queue = Box::new(Fifo::new(BEHIND_QDISC_LIMIT));
        self.separates_flows = false;
        self.idle_bypasses_queue = true;
    }

    /// From now on the link leaves all but the jitter of a packet's delay to netem, and loses packets only if it
    /// `keeps_loss`.
    pub(crate) fn leave_to_netem(&mut self, keeps_loss: bool) {
        self.loses = keeps_loss;
        self.delays = false;
        self.least_delay = Time::ZERO;
        let has_jitter = self.schedule.iter().any(|(_, now)| now.jitter.amount > Time::ZERO);
        self.steady_delay = (!keeps_loss && !has_jitter).then_some(Time::ZERO);
    }

    /// Gives back the memory of packets that have arrived.
    pub(crate) fn shrink(&mut self) {
        if self.in_flight.capacity() > 8 + 2 * self.in_flight.len() {
            self.in_flight = self.in_flight.drain(..).collect();
        }
    }

    /// Returns whether the queue took the packet without dropping any.
    #[inline(always)]
    pub(crate) fn offer(&mut self, now: Time, packet: Packet) -> bool {
        self.audit.offered += 1;
        self.advance(now);
        if self.is_idle() && self.idle_bypasses_queue {
            self.transmit(packet);
            return true;
        }
        self.enqueue(packet)
    }

    #[inline(always)]
    fn enqueue(&mut self, packet: Packet) -> bool {
        let was_idle = self.is_idle();
        self.waiting += 1;
        self.waiting_bytes += u64::from(packet.size().as_bytes());
        let mut wire = Wire::new(self.clock, self.conditions.rate, self.clock - self.free_at);
        if !packet.is_control() {
            self.queue.enqueue(packet, &mut wire);
        } else if self.control.len() < CONTROL_LIMIT {
            self.control.push_back(packet);
        } else {
            wire.discard(packet);
        }
        if wire.dropped + wire.marked > 0 {
            self.count_verdicts(&wire);
        }
        if was_idle {
            self.start_at_once();
        }
        wire.dropped == 0
    }

    /// Counts what the queue has dropped and marked.
    fn count_verdicts(&mut self, wire: &Wire) {
        self.meter.at(self.clock).marks += wire.marked;
        self.meter.at(self.clock).queue_drops += wire.dropped;
        self.audit.trace_queue(wire);
        self.waiting = self.waiting.saturating_sub(wire.dropped);
        self.waiting_bytes = self.waiting_bytes.saturating_sub(wire.dropped_bytes);
    }

    /// When [`Link::poll`] may next have a packet.
    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        match self.in_flight.front() {
            Some((arrival, _)) if self.overtakes && self.has_work() => {
                (self.next_change.1.min(self.free_at) + self.least_delay).min(*arrival)
            }
            Some((arrival, _)) => *arrival,
            None if self.has_work() => self.next_change.1.min(self.free_at) + self.least_delay,
            None => Time::NEVER,
        }
    }

    /// The next packet that has reached the far end by `now`, and when it did.
    #[inline(always)]
    pub(crate) fn poll(&mut self, now: Time) -> Option<(Time, Packet)> {
        // The queue is played out no further than needed, so a packet that a busy machine offers late still takes
        // the place that it would have had on time.
        if self.overtakes || self.in_flight.len() < 2 {
            self.advance(now - self.least_delay);
        }
        let arrived = self.in_flight.pop_front_if(|(arrival, _)| *arrival <= now);
        self.audit.delivered += u64::from(arrived.is_some());
        arrived
    }

    /// See [`Queue::fill`].
    pub(crate) fn fill(&mut self, now: Time, flow: FlowKey) -> f64 {
        self.advance(now);
        self.queue.fill(flow)
    }

    /// The packets in the buffer of `flow`.
    pub(crate) fn backlog(&self, flow: FlowKey) -> usize {
        self.queue.backlog(flow)
    }

    /// Notes that a join took this much longer to get across than it should have.
    pub(crate) fn note_join_delay(&mut self, delay: Time) {
        self.audit.join_delay += delay;
    }

    pub(crate) fn separates_flows(&self) -> bool {
        self.separates_flows
    }

    pub(crate) fn waiting(&self) -> u64 {
        self.waiting
    }

    /// How long the waiting packets take to leave.
    pub(crate) fn drain_time(&self) -> Time {
        Time::from_secs_f64(self.waiting_bytes as f64 * 8.0 / self.conditions.rate.as_bps() as f64)
    }

    pub(crate) fn conditions(&self) -> &Conditions {
        &self.conditions
    }

    pub(crate) fn counters(&mut self, now: Time) -> &mut DirectionCounters {
        self.meter.at(now)
    }

    pub(crate) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) {
        self.advance(now);
        self.meter.collect(sink);
        self.sharers.collect(sink);
        let inside =
            self.control.len() + self.queue.waiting() + usize::from(self.on_wire.is_some()) + self.in_flight.len();
        self.audit.collect(self.index, inside as u64, sink);
    }

    /// Counts a packet that was lost before it reached this link, as one that the link has lost.
    pub(crate) fn count_as_lost(&mut self, now: Time, packet: &Packet) {
        let counters = self.meter.at(now);
        counters.packets += 1;
        counters.bytes += u64::from(packet.size().as_bytes());
        counters.loss_drops += 1;
        self.audit.offered += 1;
        self.audit.trace_loss(now, packet);
    }

    /// Whether something is to be done when the wire is free.
    #[inline]
    fn has_work(&self) -> bool {
        self.waiting > 0 || self.on_wire.is_some()
    }

    #[inline]
    fn is_idle(&self) -> bool {
        !self.has_work() && self.free_at <= self.clock
    }

    #[inline]
    fn advance(&mut self, to: Time) {
        if !self.has_work() && to < self.next_change.1 {
            self.clock = self.clock.max(to);
        } else if to >= self.clock {
            self.play_out(to);
        }
    }

    #[inline(never)]
    fn play_out(&mut self, to: Time) {
        loop {
            let done = if self.has_work() { self.free_at } else { Time::NEVER };
            let next = done.min(self.next_change.1);
            self.pass_time(next.min(to));
            if next > to || next == Time::NEVER {
                return;
            } else if next == done {
                self.finish_sending();
                self.start_sending();
            } else {
                self.change_conditions();
            }
        }
    }

    #[inline]
    fn pass_time(&mut self, to: Time) {
        if self.has_work() && to > self.clock {
            let (waiting, is_uncounted) = (self.waiting, self.on_wire.is_some());
            self.meter.over(self.clock..to, |counters, nanos| {
                counters.busy_nanos += if is_uncounted { nanos } else { 0 };
                counters.queue_nanos = counters.queue_nanos.saturating_add(waiting.saturating_mul(nanos));
            });
        }
        self.clock = self.clock.max(to);
    }

    /// When the last bit leaves of a packet that goes onto the wire now.
    #[inline]
    fn done_at(&mut self, size: Size) -> Time {
        let Some((capacity, used)) = &mut self.capacity else {
            if self.last_packet.0 != size {
                self.last_packet = (size, self.conditions.rate.time_for(size));
            }
            return self.clock + self.last_packet.1;
        };
        *used = capacity.bits_before(self.clock).max(*used).saturating_add(u64::from(size.as_bytes()) * 8);
        capacity.time_of(*used).max(self.clock)
    }

    #[inline(always)]
    fn start_sending(&mut self) {
        if self.waiting == 0 {
            return;
        }
        let mut wire = Wire::new(self.clock, self.conditions.rate, Time::ZERO);
        let next = self.control.pop_front().or_else(|| self.queue.dequeue(&mut wire));
        if wire.dropped + wire.marked > 0 {
            self.count_verdicts(&wire);
        }
        let Some(packet) = next else {
            // If a faulty queue has lost packets, the audit says so. The link must not wait for them.
            self.waiting = 0;
            self.waiting_bytes = 0;
            return;
        };
        self.waiting = self.waiting.saturating_sub(1);
        self.waiting_bytes = self.waiting_bytes.saturating_sub(packet.size().as_bytes().into());
        self.transmit(packet);
    }

    #[inline(never)]
    fn start_at_once(&mut self) {
        self.start_sending();
    }

    /// On most links a packet's fate is certain from its first bit, which spares a second look at it.
    #[inline(always)]
    fn transmit(&mut self, packet: Packet) {
        self.free_at = self.done_at(packet.size());
        match self.steady_delay {
            Some(delay) if self.free_at < self.next_change.1 => {
                self.meter.over(self.clock..self.free_at, |counters, nanos| counters.busy_nanos += nanos);
                self.count(&packet);
                self.was_certain = true;
                self.set_off(self.free_at + delay, packet);
            }
            _ => self.on_wire = Some(packet),
        }
    }

    #[inline(always)]
    fn count(&mut self, packet: &Packet) {
        let counters = self.meter.at(self.free_at);
        counters.packets += 1;
        counters.bytes += u64::from(packet.size().as_bytes());
        self.sharers.count(self.free_at, packet);
    }

    #[inline]
    fn finish_sending(&mut self) {
        let (now, Some(packet)) = (self.free_at, self.on_wire.take()) else { return };
        self.count(&packet);
        if !self.loses {
            return self.delay(now, packet);
        }
        if std::mem::take(&mut self.was_certain) {
            self.loss.forget();
        }
        // As in netem, the loss of a duplicated packet only cancels its copy, and a copy meets its own loss.
        let duplicate = self.conditions.duplicate_share();
        if self.delays && duplicate > 0.0 && self.disorder.random::<f64>() < duplicate {
            if !self.loss.draw(now, &self.conditions) {
                self.audit.offered += 1;
                self.lose_or_delay(now, packet.clone());
            }
            return self.delay(now, packet);
        }
        self.lose_or_delay(now, packet);
    }

    #[inline]
    fn lose_or_delay(&mut self, now: Time, packet: Packet) {
        if self.loss.draw(now, &self.conditions) {
            self.meter.at(now).loss_drops += 1;
            self.audit.trace_loss(now, &packet);
        } else {
            self.delay(now, packet);
        }
    }

    #[inline]
    fn delay(&mut self, now: Time, packet: Packet) {
        let Conditions { mut delay, jitter, reorder, .. } = self.conditions;
        if self.delays && reorder.get() > 0.0 && self.disorder.random::<f64>() < reorder.get() {
            return self.overtake(now, packet);
        }
        if jitter.amount > Time::ZERO {
            delay = self.jitter.delay(now, delay, jitter);
        }
        if !self.delays {
            delay = delay - self.conditions.shortest_delay();
        }
        if jitter.reorders && jitter.amount > Time::ZERO {
            self.last_arrival = self.last_arrival.max(now + delay);
            return self.overtake(now + delay, packet);
        }
        self.set_off(now + delay, packet);
    }

    /// The packet arrives at its own time, whatever was sent before it.
    fn overtake(&mut self, arrival: Time, packet: Packet) {
        let place = self.in_flight.partition_point(|(other, _)| *other <= arrival);
        self.in_flight.insert(place, (arrival, packet));
    }

    /// It overtakes no other.
    #[inline(always)]
    fn set_off(&mut self, arrival: Time, packet: Packet) {
        self.last_arrival = self.last_arrival.max(arrival);
        self.in_flight.push_back((self.last_arrival, packet));
    }

    #[cold]
    fn change_conditions(&mut self) {
        let (index, now) = self.next_change;
        let old = std::mem::replace(&mut self.conditions, self.schedule[index].1);
        self.next_change = (index + 1, self.schedule.get(index + 1).map_or(Time::NEVER, |(at, _)| *at));
        self.last_packet.1 = self.conditions.rate.time_for(self.last_packet.0);
        if self.delays {
            self.steady_delay = steady_delay(&self.conditions);
        }
        // What is left of the packet on the wire goes at the new rate.
        if self.on_wire.is_some() {
            self.free_at =
                now + (self.free_at - now).scaled(old.rate.as_bps() as f64 / self.conditions.rate.as_bps() as f64);
        }
    }
}

/// Linux's counterpart of a queue, on a link of this rate.
pub fn qdisc_of(
    queue: &plan::Queue,
    rate: layercast_model::units::Rate,
) -> Result<crate::mechanism::qdisc::Qdisc, String> {
    queue_of(&queue.kind).qdisc(rate)
}

fn steady_delay(now: &Conditions) -> Option<Time> {
    let is_steady =
        [now.lost_share(), now.duplicate_share(), now.reorder.get()] == [0.0; 3] && now.jitter.amount == Time::ZERO;
    is_steady.then_some(now.delay)
}
