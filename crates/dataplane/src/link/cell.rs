//! The air of a Wi-Fi cell. Each station has a queue for each direction, multicast has one, and those that hold a frame
//! take turns. A unicast frame keeps the air until a try gets through or its retries are spent.
//!
//! As a link does, the cell plays out what has happened since the last call at the times at which it was due.

use super::audit::PacketAudit;
use super::loss::LossProcess;
use super::shares::LinkShares;
use crate::mechanism::{Queue, QueueContext, queue_of};
use crate::wire::Packet;
use layercast_model::plan::{self, Conditions, DirectionPlan, LinkSchedule, airtime};
use layercast_model::random::Seed;
use layercast_model::samples::{Bins, DirectionCounters, Meter, Sample, Subject};
use layercast_model::units::{Rate, Time};
use std::collections::VecDeque;
use std::sync::Arc;

/// Joins, leaves and routers' notices go ahead of all data, and up to this many can wait.
const CONTROL_LIMIT: usize = 4096;

/// Who sends a frame to whom. A station is known by its port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AirPath {
    Multicast,
    Down(usize),
    Up(usize),
}

pub(crate) struct WifiCell {
    plan: Arc<plan::WifiPlan>,
    /// The multicast transmitter, whose conditions are the whole cell's, and then each station's downlink and uplink.
    transmitters: Vec<Transmitter>,
    /// The indices of the transmitters that wait for their turn.
    turns: VecDeque<usize>,
    control: VecDeque<(usize, Packet)>,
    on_air: Option<Attempt>,
    /// The frames that have got across, and when.
    done: VecDeque<(Time, AirPath, Packet)>,
    clock: Time,
    waiting: u64,
    index: u32,
    audit: PacketAudit,
    meter: Meter<DirectionCounters>,
    shares: LinkShares,
}

/// One queue that competes for the air.
struct Transmitter {
    path: AirPath,
    queue: Box<dyn Queue>,
    has_turn: bool,
    /// When the transmitter's last frame left the air.
    idle_since: Time,
    schedule: Arc<LinkSchedule>,
    loss: LossProcess,
}

/// One try at getting a frame across.
struct Attempt {
    transmitter: usize,
    packet: Packet,
    /// How many earlier tries of this frame have failed.
    failed: u8,
    ends_at: Time,
}

impl Transmitter {
    fn new(path: AirPath, queue: &plan::QueuePlan, schedule: &Arc<LinkSchedule>, seed: Seed) -> Self {
        Self {
            path,
            queue: queue_of(&queue.kind).queue(seed.named("queue")),
            has_turn: false,
            idle_since: Time::ZERO,
            schedule: schedule.clone(),
            loss: LossProcess::new(seed.named("loss")),
        }
    }

    fn conditions(&self, now: Time) -> Conditions {
        *self.schedule.at(now)
    }

    fn loses(&mut self, now: Time) -> bool {
        self.loss.draw(now, &self.conditions(now))
    }
}

impl WifiCell {
    /// `None` unless the direction is a cell's medium.
    pub(crate) fn new(medium: &DirectionPlan, bins: &Bins) -> Option<Self> {
        let plan = medium.cell.clone()?;
        let mut transmitters = vec![Transmitter::new(AirPath::Multicast, &medium.queue, &medium.schedule, medium.seed)];
        for station in &plan.stations {
            for (path, direction) in
                [(AirPath::Down(station.port), &station.down), (AirPath::Up(station.port), &station.up)]
            {
                transmitters.push(Transmitter::new(path, &direction.queue, &direction.schedule, direction.seed));
            }
        }
        Some(Self {
            plan,
            transmitters,
            turns: VecDeque::new(),
            control: VecDeque::new(),
            on_air: None,
            done: VecDeque::new(),
            clock: Time::ZERO,
            waiting: 0,
            index: medium.index,
            audit: PacketAudit::default(),
            meter: Meter::new(Subject::Direction(medium.index), bins),
            shares: LinkShares::new(medium, bins),
        })
    }

    pub(crate) fn has_station(&self, port: usize) -> bool {
        self.transmitter_index(AirPath::Down(port)).is_some()
    }

    /// Whether each member of a group gets a unicast copy.
    pub(crate) fn sends_copies(&self) -> bool {
        self.plan.sends_copies
    }

    pub(crate) fn waiting(&self) -> u64 {
        self.waiting
    }

    pub(crate) fn offer(&mut self, now: Time, path: AirPath, packet: Packet) {
        let Some(index) = self.transmitter_index(path) else { return };
        self.advance(now);
        self.audit.offered += 1;
        self.waiting += 1;
        let mut context = self.queue_context(index);
        if !packet.is_control() {
            self.transmitters[index].queue.enqueue(packet, &mut context);
            self.ask_for_turn(index);
        } else if self.control.len() < CONTROL_LIMIT {
            self.control.push_back((index, packet));
        } else {
            context.discard(packet);
        }
        self.count_drops_and_marks(&context);
        if self.on_air.is_none() {
            self.start_next();
        }
    }

    /// When [`WifiCell::poll`] may next have a frame.
    pub(crate) fn deadline(&self) -> Time {
        let on_air = self.on_air.as_ref().map_or(Time::NEVER, |current| current.ends_at);
        self.done.front().map_or(on_air, |(at, ..)| *at)
    }

    /// The next frame that has got across by `now`, and when it did.
    pub(crate) fn poll(&mut self, now: Time) -> Option<(Time, AirPath, Packet)> {
        self.advance(now);
        self.done.pop_front_if(|(at, ..)| *at <= now).inspect(|_| self.audit.delivered += 1)
    }

    /// Whether the station at `port` misses the multicast frame that ends `now`.
    pub(crate) fn misses(&mut self, now: Time, port: usize) -> bool {
        self.transmitter_index(AirPath::Down(port)).is_some_and(|index| self.transmitters[index].loses(now))
    }

    pub(crate) fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) {
        self.advance(now);
        self.meter.collect(sink);
        self.shares.collect(sink);
        let queued: usize = self.transmitters.iter().map(|transmitter| transmitter.queue.waiting()).sum();
        let inside = queued + self.control.len() + usize::from(self.on_air.is_some()) + self.done.len();
        self.audit.collect(self.index, inside as u64, sink);
    }

    fn transmitter_index(&self, path: AirPath) -> Option<usize> {
        let station = |port: usize| self.plan.stations.binary_search_by_key(&port, |station| station.port).ok();
        match path {
            AirPath::Multicast => Some(0),
            AirPath::Down(port) => Some(1 + 2 * station(port)?),
            AirPath::Up(port) => Some(2 + 2 * station(port)?),
        }
    }

    fn rate(&self, index: usize) -> Rate {
        if self.transmitters[index].path == AirPath::Multicast {
            return self.plan.multicast_rate;
        }
        plan::WifiPlan::rate_of(
            &self.transmitters[index].conditions(self.clock),
            self.transmitters[0].conditions(self.clock).rate,
        )
    }

    fn queue_context(&self, index: usize) -> QueueContext {
        let transmitter = &self.transmitters[index];
        let is_busy = transmitter.has_turn || self.on_air.as_ref().is_some_and(|current| current.transmitter == index);
        QueueContext::new(
            self.clock,
            self.rate(index),
            if is_busy { Time::ZERO } else { self.clock - transmitter.idle_since },
        )
    }

    fn ask_for_turn(&mut self, index: usize) {
        let is_on_air = self.on_air.as_ref().is_some_and(|current| current.transmitter == index);
        let transmitter = &mut self.transmitters[index];
        if !transmitter.has_turn && !is_on_air && transmitter.queue.waiting() > 0 {
            transmitter.has_turn = true;
            self.turns.push_back(index);
        }
    }

    fn count_drops_and_marks(&mut self, context: &QueueContext) {
        let counters = self.meter.at(self.clock);
        counters.queue_drops += context.dropped;
        counters.marks += context.marked;
        self.audit.trace_queue(context);
        self.waiting = self.waiting.saturating_sub(context.dropped);
    }

    fn advance(&mut self, to: Time) {
        while let Some(ends_at) = self.on_air.as_ref().map(|current| current.ends_at) {
            let waiting = self.waiting;
            let until = ends_at.min(to).max(self.clock);
            self.meter.over(self.clock..until, |counters, nanos| {
                counters.busy_nanos += nanos;
                counters.queue_nanos = counters.queue_nanos.saturating_add(waiting.saturating_mul(nanos));
            });
            self.clock = until;
            if ends_at > to {
                return;
            }
            self.finish_attempt();
        }
        self.clock = self.clock.max(to);
    }

    fn start_next(&mut self) {
        let mut next = self.control.pop_front();
        while next.is_none()
            && let Some(index) = self.turns.pop_front()
        {
            let mut context = self.queue_context(index);
            self.transmitters[index].has_turn = false;
            next = self.transmitters[index].queue.dequeue(&mut context).map(|packet| (index, packet));
            self.count_drops_and_marks(&context);
        }
        if let Some((transmitter, packet)) = next {
            self.waiting = self.waiting.saturating_sub(1);
            self.start_attempt(transmitter, packet, 0);
        }
    }

    fn start_attempt(&mut self, transmitter: usize, packet: Packet, failed: u8) {
        let airtime = match self.transmitters[transmitter].path {
            AirPath::Multicast => airtime::of_multicast(packet.size(), self.rate(transmitter)),
            _ => airtime::of_unicast(packet.size(), self.rate(transmitter), failed),
        };
        self.on_air = Some(Attempt { transmitter, packet, failed, ends_at: self.clock + airtime });
    }

    fn finish_attempt(&mut self) {
        let Some(Attempt { transmitter, packet, failed, ends_at: now }) = self.on_air.take() else { return };
        let path = self.transmitters[transmitter].path;
        let is_unicast = path != AirPath::Multicast;
        let has_failed = self.transmitters[0].loses(now) || (is_unicast && self.transmitters[transmitter].loses(now));
        if has_failed && is_unicast && failed < self.plan.retries {
            return self.start_attempt(transmitter, packet, failed + 1);
        }
        let counters = self.meter.at(now);
        counters.packets += 1;
        counters.bytes += u64::from(packet.size().as_bytes());
        self.shares.count(now, &packet);
        if has_failed {
            counters.loss_drops += 1;
            self.audit.trace_loss(now, &packet);
        } else {
            self.done.push_back((now, path, packet));
        }
        self.transmitters[transmitter].idle_since = now;
        self.ask_for_turn(transmitter);
        self.start_next();
    }
}
