//! The built-in shaper: one direction of a link, as queue → rate → loss → delay.
//!
//! The link works lazily. Each call first plays out what happened since the last one, at the times at which it was
//! due, so a packet costs one wake-up and a late wake-up does not shift the packets behind it.

mod audit;
mod buffer;
mod cell;
mod impairments;
mod jitter;
mod loss;
mod sending;
mod shares;
#[cfg(test)]
mod tests;

use crate::mechanism::{Fifo, QueueContext, queue_of};
use crate::wire::{FlowKey, Packet};
use audit::PacketAudit;
use buffer::LinkBuffer;
pub(crate) use cell::{AirPath, WifiCell};
use impairments::{Impairments, steady_delay};
use layercast_model::plan::{self, Capacity, Conditions, DirectionPlan};
use layercast_model::random::Seed;
use layercast_model::samples::{Bins, DirectionCounters, Meter, Sample, Subject};
use layercast_model::units::{Rate, Size, Time};
use shares::LinkShares;
use std::collections::VecDeque;
use std::sync::Arc;

/// The queue limit of a kernel router's link. The qdiscs do the queueing, and pass on short bursts that the link only
/// spaces out.
const BEHIND_QDISC_LIMIT: u32 = 100_000;

/// One direction of a link. The fields that every packet needs come first, so that they fill few cache lines.
#[repr(C)]
pub struct Link {
    /// The time up to which the link has been played out.
    clock: Time,
    /// When the wire is free: the time at which the last bit of the latest packet leaves.
    free_at: Time,
    /// The packet that is on the wire, unless it has been counted and sent on its way already.
    on_wire: Option<Packet>,
    waiting: u64,
    /// When the schedule's next step begins.
    next_change: Time,
    /// The delay of every packet, while the conditions have no random impairment.
    steady_delay: Option<Time>,

    /// The last packet's size, and its time on the wire. Most are alike, and dividing is slow.
    last_packet: (Size, Time),
    /// The packets that have left the wire, with their times of arrival, earliest first.
    in_flight: VecDeque<(Time, Packet)>,
    /// When the last of the packets in flight arrives, or arrived.
    last_arrival: Time,
    /// The link's capacity trace, if it has one, and how many of the trace's bits are used or have expired.
    capacity: Option<Box<(Arc<Capacity>, u64)>>,
    shares: LinkShares,
    /// Whether a packet can ever overtake another on this link.
    overtakes: bool,
    /// Whether the link applies the random loss itself. False where netem does.
    loses: bool,
    /// Whether the link applies the delay, duplication and reordering itself. False where netem does.
    delays: bool,
    /// Whether the last packet was sent on its way without a draw, which ends any run of losses.
    was_certain: bool,
    separates_flows: bool,
    audit: PacketAudit,
    meter: Meter<DirectionCounters>,

    /// See [`DirectionPlan::least_delay`].
    least_delay: Time,
    buffer: LinkBuffer,
    waiting_bytes: u64,
    rate: Rate,
    schedule: Arc<plan::LinkSchedule>,
    /// The schedule's step that holds now.
    step: u32,
    index: u32,
    seed: Seed,
    /// The random processes, made when a packet first needs them. On most links none does.
    impairments: Option<Box<Impairments>>,
}

impl Link {
    pub(crate) fn new(direction: &DirectionPlan, bins: &Bins) -> Self {
        let schedule = direction.schedule.clone();
        let first = schedule[0].1;
        let queue_kind = queue_of(&direction.queue.kind);
        Self {
            clock: Time::ZERO,
            free_at: Time::ZERO,
            on_wire: None,
            waiting: 0,
            next_change: schedule.get(1).map_or(Time::NEVER, |(at, _)| *at),
            steady_delay: steady_delay(&first),
            last_packet: (Size::MTU, first.rate.time_for(Size::MTU)),
            in_flight: VecDeque::new(),
            last_arrival: Time::ZERO,
            capacity: direction.capacity.clone().map(|capacity| Box::new((capacity, 0))),
            shares: LinkShares::new(direction, bins),
            overtakes: direction.reorders(),
            loses: true,
            delays: true,
            was_certain: false,
            separates_flows: direction.queue.kind.traits().separates_flows,
            meter: Meter::new(Subject::Direction(direction.index), bins),
            audit: PacketAudit::default(),
            least_delay: direction.least_delay(),
            buffer: LinkBuffer::new(queue_kind.queue(direction.seed.named("queue"))),
            waiting_bytes: 0,
            rate: first.rate,
            schedule,
            step: 0,
            index: direction.index,
            seed: direction.seed,
            impairments: None,
        }
    }

    /// Leaves the queueing to a kernel router's qdisc.
    pub(crate) fn leave_queue_to_kernel(&mut self) {
        self.buffer = LinkBuffer::new(Box::new(Fifo::new(BEHIND_QDISC_LIMIT)));
        self.separates_flows = false;
    }

    /// Leaves a packet's delay, except for its jitter, to netem. The link goes on losing packets only if `keeps_loss`.
    pub fn leave_to_netem(&mut self, keeps_loss: bool) {
        self.loses = keeps_loss;
        self.delays = false;
        self.least_delay = Time::ZERO;
        let has_jitter = self.schedule.iter().any(|(_, now)| now.jitter.amount > Time::ZERO);
        self.steady_delay = (!keeps_loss && !has_jitter).then_some(Time::ZERO);
    }

    /// Whether data leaves in the order in which it came, and the link loses nothing that its queue has accepted.
    pub fn is_lossless_fifo(&self) -> bool {
        self.buffer.is_plain() && self.schedule.iter().all(|(_, then)| steady_delay(then).is_some())
    }

    /// Gives back the memory of the packets that have left the link.
    pub fn shrink_to_fit(&mut self) {
        if self.in_flight.is_empty() || self.in_flight.capacity() > 8 + 2 * self.in_flight.len() {
            self.in_flight = self.in_flight.drain(..).collect();
        }
        self.buffer.shrink();
    }

    /// Hands a packet to the queue. Returns whether the queue took it without dropping any.
    #[inline(never)]
    pub fn offer(&mut self, now: Time, packet: Packet) -> bool {
        let was_idle = self.is_idle_at(now);
        self.audit.offered += 1;
        self.waiting += 1;
        self.waiting_bytes += u64::from(packet.size().as_bytes());
        let mut context = QueueContext::new(self.clock, self.rate, self.clock - self.free_at);
        self.buffer.enqueue(packet, &mut context);
        if context.dropped + context.marked > 0 {
            self.count_drops_and_marks(&context);
        }
        if was_idle {
            self.start_at_once();
        }
        context.dropped == 0
    }

    /// Plays the link out up to `now`, and says whether nothing then waits or is on the wire.
    #[inline(always)]
    pub fn is_idle_at(&mut self, now: Time) -> bool {
        if !self.has_work() && now < self.next_change {
            self.clock = self.clock.max(now);
            return self.free_at <= self.clock;
        }
        self.advance(now);
        !self.has_work() && self.free_at <= self.clock
    }

    /// Counts what the queue has dropped and marked.
    fn count_drops_and_marks(&mut self, context: &QueueContext) {
        self.meter.at(self.clock).marks += context.marked;
        self.meter.at(self.clock).queue_drops += context.dropped;
        self.audit.trace_queue(context);
        self.waiting = self.waiting.saturating_sub(context.dropped);
        self.waiting_bytes = self.waiting_bytes.saturating_sub(context.dropped_bytes);
    }

    /// When [`Link::poll`] may next have a packet.
    #[inline(always)]
    pub fn deadline(&self) -> Time {
        match self.in_flight.front() {
            Some((arrival, _)) if !(self.overtakes && self.has_work()) => *arrival,
            Some((arrival, _)) => (self.next_work() + self.least_delay).min(*arrival),
            None if self.has_work() => self.next_work() + self.least_delay,
            None => Time::NEVER,
        }
    }

    /// The next packet that has reached the far end by `now`, and when it did.
    #[inline(always)]
    pub fn poll(&mut self, now: Time) -> Option<(Time, Packet)> {
        // The queue is played out no further than needed, so a packet that a busy machine offers late still takes
        // the position in the queue that it would have had on time.
        if self.has_work() && (self.overtakes || self.in_flight.len() < 2) && self.next_work() <= now - self.least_delay
        {
            self.advance(now - self.least_delay);
        }
        let arrived = self.in_flight.pop_front_if(|(arrival, _)| *arrival <= now);
        self.audit.delivered += u64::from(arrived.is_some());
        arrived
    }

    /// Shows `take` all packets that have reached the far end by `now`, and when each did, and removes them.
    #[inline(always)]
    pub fn poll_all(&mut self, now: Time, mut take: impl FnMut(Time, &Packet)) {
        if self.has_work() {
            self.advance(now - self.least_delay);
        }
        let arrived = self.in_flight.partition_point(|(arrival, _)| *arrival <= now);
        let (older, newer) = self.in_flight.as_slices();
        for part in [&older[..arrived.min(older.len())], &newer[..arrived.saturating_sub(older.len())]] {
            for (arrival, packet) in part {
                take(*arrival, packet);
            }
        }
        self.in_flight.drain(..arrived);
        self.audit.delivered += arrived as u64;
    }

    /// See [`crate::mechanism::Queue::fill`].
    pub(crate) fn fill(&mut self, now: Time, flow: FlowKey) -> f64 {
        self.advance(now);
        self.buffer.queue().fill(flow)
    }

    /// The packets in the buffer of `flow`.
    pub(crate) fn backlog(&self, flow: FlowKey) -> usize {
        self.buffer.queue().backlog(flow)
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
        Time::from_secs_f64(self.waiting_bytes as f64 * 8.0 / self.rate.as_bps() as f64)
    }

    /// The link's conditions at `now`, however far the link has been played out.
    pub(crate) fn conditions_at(&self, now: Time) -> &Conditions {
        self.schedule.at(now)
    }

    /// The counters of the bin at `now`, for what is counted outside the link, such as by the kernel's qdiscs.
    pub fn counters(&mut self, now: Time) -> &mut DirectionCounters {
        self.meter.at(now)
    }

    pub(crate) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) {
        self.advance(now);
        self.meter.collect(sink);
        self.shares.collect(sink);
        let inside = self.buffer.waiting() + usize::from(self.on_wire.is_some()) + self.in_flight.len();
        self.audit.collect(self.index, inside as u64, sink);
    }

    /// Whether a packet waits in the queue, or is on the wire and yet to be counted.
    #[inline]
    fn has_work(&self) -> bool {
        (self.waiting > 0) | self.on_wire.is_some()
    }

    /// When the wire is next free, or the conditions change, which may free it sooner.
    #[inline]
    fn next_work(&self) -> Time {
        self.next_change.min(self.free_at)
    }

    #[inline(always)]
    fn advance(&mut self, to: Time) {
        let next = if self.has_work() { self.next_work() } else { self.next_change };
        if to < next {
            self.pass_time(to);
        } else if to >= self.clock {
            self.play_out(to);
        }
    }

    #[inline(never)]
    fn play_out(&mut self, to: Time) {
        loop {
            let done = if self.has_work() { self.free_at } else { Time::NEVER };
            let next = done.min(self.next_change);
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

    #[inline(always)]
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

    #[inline(always)]
    fn start_sending(&mut self) {
        if self.waiting == 0 {
            return;
        }
        let Some(packet) = self.buffer.pop_without_context().or_else(|| self.ask_queue()) else {
            // If a faulty queue has lost packets, the audit says so. The link must not wait for them.
            self.waiting = 0;
            self.waiting_bytes = 0;
            return;
        };
        self.waiting = self.waiting.saturating_sub(1);
        self.waiting_bytes = self.waiting_bytes.saturating_sub(packet.size().as_bytes().into());
        self.free_at = self.done_at(packet.size());
        self.on_wire = Some(packet);
    }

    #[inline(never)]
    fn ask_queue(&mut self) -> Option<Packet> {
        let mut context = QueueContext::new(self.clock, self.rate, Time::ZERO);
        let next = self.buffer.dequeue(&mut context);
        if context.dropped + context.marked > 0 {
            self.count_drops_and_marks(&context);
        }
        next
    }

    #[inline(never)]
    fn start_at_once(&mut self) {
        self.start_sending();
    }

    #[cold]
    fn change_conditions(&mut self) {
        self.step += 1;
        let (now, conditions) = self.schedule[self.step as usize];
        let old_rate = std::mem::replace(&mut self.rate, conditions.rate);
        self.next_change = self.schedule.get(self.step as usize + 1).map_or(Time::NEVER, |(at, _)| *at);
        self.last_packet.1 = self.rate.time_for(self.last_packet.0);
        if self.delays {
            self.steady_delay = steady_delay(&conditions);
        }
        // What is left of the packet on the wire goes at the new rate.
        if self.on_wire.is_some() {
            self.free_at = now + (self.free_at - now).scaled(old_rate.as_bps() as f64 / self.rate.as_bps() as f64);
        }
    }
}

/// Linux's counterpart of a queue, on a link of this rate.
pub fn qdisc_of(queue: &plan::QueuePlan, rate: Rate) -> Result<crate::mechanism::qdisc::Qdisc, String> {
    queue_of(&queue.kind).qdisc(rate)
}
