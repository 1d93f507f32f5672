//! Counts what a receiver sees between two steps, and holds what the program last said.

use super::lines::{StepMessage, parse_answer};
use layercast_dataplane::mechanism::{
    Allowance, Arrival, Control, Dimension, Event, Pacing, ProbePacket, ReceiverInfo, Time,
};

pub(super) struct ProgramControl {
    allowance: Allowance,
    interval: Time,
    /// No step is later than this.
    last_step_by: Time,
    /// When the next step is due, once the last one has its answer.
    next_step: Time,
    is_waiting: bool,
    /// The packets received and lost in the last step that was sent to the program.
    asked_after: (u64, u64),
    /// The step that is being gathered, and since when.
    step: StepMessage,
    since: Time,
    bytes: u64,
    delays: Time,
    /// The layers whose packets leave in pairs, each with its last packet and when that arrived.
    paired: Vec<Option<(u64, Time)>>,
    packet_bits: f64,
}

impl ProgramControl {
    pub(super) fn new(receiver: ReceiverInfo, interval: Time) -> Self {
        let stream = receiver.stream();
        let layers = usize::from(stream.layers());
        let paired_layers = match stream.pacing() {
            Pacing::Pairs => layers,
            Pacing::Trains(_) => 1,
            _ => 0,
        };
        Self {
            allowance: Allowance { layers: receiver.layers(), bps: None },
            interval,
            // A receiver that leaves early does so before anything else that is due then.
            last_step_by: if receiver.leaves_early() { receiver.end() - Time::nanos(1) } else { receiver.end() },
            next_step: receiver.start(),
            is_waiting: false,
            asked_after: (0, 0),
            step: StepMessage {
                receiver: receiver.name().into(),
                received_by_layer: vec![0; layers],
                lost_by_layer: vec![0; layers],
                ..StepMessage::default()
            },
            since: receiver.start(),
            bytes: 0,
            delays: Time::ZERO,
            paired: vec![None; paired_layers],
            packet_bits: f64::from(stream.packet_size().as_bytes()) * 8.0,
        }
    }

    fn on_arrival(&mut self, arrival: Arrival) {
        self.bytes += u64::from(arrival.size.as_bytes());
        self.delays += arrival.delay;
        self.step.marks += u64::from(arrival.is_marked);
        if arrival.is_repair {
            self.step.repair_received += 1;
            return;
        }
        let place = usize::from(arrival.layer) - 1;
        self.step.received += 1;
        self.step.received_by_layer[place] += 1;
        self.step.lost += arrival.lost;
        self.step.lost_by_layer[place] += arrival.lost;
    }

    /// Keeps the lowest rate that a pair has shown.
    fn on_probe(&mut self, probe: ProbePacket) {
        let Some(last) = self.paired.get_mut(usize::from(probe.layer) - 1) else { return };
        let Some((first, first_arrived)) = last.replace((probe.index, probe.arrived)) else { return };
        if first % 2 == 0 && first + 1 == probe.index && first_arrived < probe.arrived {
            let bps = (self.packet_bits / (probe.arrived - first_arrived).as_secs_f64()).round() as u64;
            self.step.pair_bps = Some(self.step.pair_bps.map_or(bps, |least| least.min(bps)));
        }
    }

    fn finish_step(&mut self, now: Time) {
        let packets = self.step.received + self.step.repair_received;
        if packets > 0 {
            self.step.delay_seconds = (self.delays / packets).as_secs_f64();
        }
        let seconds = (now - self.since).as_secs_f64();
        self.step.throughput_bps = if seconds > 0.0 { (self.bytes as f64 * 8.0 / seconds).round() as u64 } else { 0 };
        self.step.seconds = now.as_secs_f64();
        self.step.layers = self.allowance.layers;
        self.step.last = now + self.interval > self.last_step_by;
    }

    /// Resets the counts for a new step. The delay, the costs, a suspension and the cause of losses hold until they
    /// change.
    fn begin_step(&mut self, now: Time) {
        self.since = now;
        self.bytes = 0;
        self.delays = Time::ZERO;
        self.step.received = 0;
        self.step.lost = 0;
        self.step.marks = 0;
        self.step.received_by_layer.fill(0);
        self.step.lost_by_layer.fill(0);
        self.step.repair_received = 0;
        self.step.pair_bps = None;
        self.step.dropped_layer = None;
        self.step.sharing_with_tcp = false;
    }
}

impl Control for ProgramControl {
    fn level(&self) -> u8 {
        self.allowance.layers
    }

    fn allowance(&self) -> Allowance {
        self.allowance
    }

    fn reason(&self) -> Option<String> {
        let (received, lost) = self.asked_after;
        let rate = self.allowance.bps.map(|bps| format!(" and {}", Dimension::BitsPerSecond.show(bps as f64)));
        let answer = format!("level {}{}", self.allowance.layers, rate.unwrap_or_default());
        Some(format!("the program has answered {answer} to a step with {received} received and {lost} lost"))
    }

    fn deadline(&self) -> Time {
        if self.is_waiting || self.next_step > self.last_step_by { Time::NEVER } else { self.next_step }
    }

    fn handle(&mut self, _: Time, event: Event) {
        match event {
            Event::Arrival(arrival) => self.on_arrival(arrival),
            Event::Probe(probe) => self.on_probe(probe),
            Event::Costs(costs) => self.step.costs_bps = costs.into(),
            Event::Congested(is_congested) => self.step.queue_loses = is_congested,
            Event::Suspended(lowest) => self.step.suspended_layer = lowest,
            Event::Dropped(layer) => {
                self.step.dropped_layer = Some(self.step.dropped_layer.unwrap_or(layer).min(layer))
            }
            Event::Sharing => self.step.sharing_with_tcp = true,
            _ => {}
        }
    }

    fn take_question(&mut self, now: Time) -> Option<String> {
        if now < self.deadline() {
            return None;
        }
        self.finish_step(now);
        let line = self.step.to_line();
        self.asked_after = (self.step.received, self.step.lost);
        self.begin_step(now);
        self.is_waiting = true;
        Some(line)
    }

    /// In real time, the steps that fell due while the program was busy are left out.
    fn on_answer(&mut self, now: Time, line: &str) -> Result<(), String> {
        self.allowance = parse_answer(line, &self.step.receiver, self.step.lost_by_layer.len() as u8)?;
        self.is_waiting = false;
        let steps_passed = (now - self.next_step).as_nanos() / self.interval.as_nanos();
        self.next_step += self.interval * (steps_passed + 1);
        Ok(())
    }
}
