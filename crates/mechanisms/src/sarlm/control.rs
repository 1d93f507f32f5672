//! Section IV: a receiver joins and leaves by the bandwidth that bursts of packet pairs show.

use crate::overload::OverloadDetector;
use layercast_dataplane::mechanism::{Control, Event, ProbePacket, ReceiverInfo, Time, layers_that_fit};
use layercast_maths::bandwidth::{burst_samples, densest};
use std::collections::VecDeque;

/// How long the estimates must leave room for a layer before it is joined (the paper's check period C).
const CHECK_PERIOD: Time = Time::secs(1);
/// The width of the density estimate's kernel (the paper's h), as a share of the median sample. The paper gives none.
const KERNEL_WIDTH: f64 = 0.1;

pub(super) struct Sarlm {
    level: u8,
    costs: Vec<u64>,
    packet_bytes: f64,
    train: u64,
    /// The index and arrival of each packet of the running burst.
    burst: Vec<(u64, Time)>,
    /// The bandwidth estimates of the last check period, and the one that held when it began.
    estimates: VecDeque<(Time, f64)>,
    /// Leaves a layer when heavy loss lets no pair through. The paper has no such rule, and without it a receiver whose
    /// share collapsed would never leave.
    overload: OverloadDetector,
}

impl Sarlm {
    pub(super) fn new(receiver: ReceiverInfo, train: u8) -> Self {
        Self {
            level: receiver.layers(),
            costs: Vec::new(),
            packet_bytes: receiver.stream().packet_size().as_bytes().into(),
            train: train.into(),
            burst: Vec::new(),
            estimates: VecDeque::new(),
            overload: OverloadDetector::default(),
        }
    }

    fn on_probe(&mut self, now: Time, probe: ProbePacket) {
        if self.burst.last().is_some_and(|(last, _)| last / self.train != probe.index / self.train) {
            self.estimate(now);
        }
        self.burst.push((probe.index, probe.arrived));
        if (probe.index + 1).is_multiple_of(self.train) {
            self.estimate(now);
        }
    }

    /// Estimates the bandwidth from the burst that has ended. A loss splits a burst into stretches, whose whole pairs
    /// still count.
    fn estimate(&mut self, now: Time) {
        let mut samples = Vec::new();
        for stretch in self.burst.chunk_by(|before, after| before.0 + 1 == after.0) {
            let (first_index, first_arrival) = stretch[0];
            // Pairs begin at even indices.
            let paired = &stretch[(first_index % 2) as usize..];
            let arrivals: Vec<f64> = paired.iter().map(|(_, at)| (*at - first_arrival).as_secs_f64()).collect();
            samples.extend(burst_samples(&arrivals, self.packet_bytes));
        }
        self.burst.clear();
        samples.sort_by(f64::total_cmp);
        let Some(bps) = samples.get(samples.len() / 2).and_then(|median| densest(&samples, median * KERNEL_WIDTH))
        else {
            return;
        };
        self.estimates.push_back((now, bps));
        self.overload.reset();
        while self.estimates.get(1).is_some_and(|(at, _)| *at + CHECK_PERIOD <= now) {
            self.estimates.pop_front();
        }
        self.leave_what_does_not_fit();
        // The paper joins above the present layers' rate, which would take a layer that must be left at once.
        if self.estimates[0].0 + CHECK_PERIOD <= now {
            self.level = self.level.max(layers_that_fit(&self.costs, self.least()));
        }
    }

    fn leave_what_does_not_fit(&mut self) {
        if let Some((_, bps)) = self.estimates.back() {
            self.level = self.level.min(layers_that_fit(&self.costs, bps + 1.0));
        }
    }

    /// Whether bursts have stopped giving estimates: none for twice the time between two, or for the check period.
    fn is_blind(&self, now: Time) -> bool {
        let between = Time::from_secs_f64(
            self.train as f64 * self.packet_bytes * 8.0 / self.costs.first().map_or(1.0, |&bps| bps as f64),
        );
        self.estimates.back().is_none_or(|(at, _)| now > *at + (between * 2).max(CHECK_PERIOD))
    }

    fn least(&self) -> f64 {
        self.estimates.iter().map(|(_, bps)| *bps).reduce(f64::min).unwrap_or(0.0)
    }
}

impl Control for Sarlm {
    fn level(&self) -> u8 {
        self.level
    }

    fn reason(&self) -> Option<String> {
        self.overload.reason(self.rate_limit(), &self.costs, self.level)
    }

    fn rate_limit(&self) -> Option<u64> {
        self.estimates.back().map(|(_, bps)| *bps as u64)
    }

    fn handle(&mut self, now: Time, event: Event) {
        match event {
            Event::Probe(probe) if probe.layer == 1 => self.on_probe(now, probe),
            Event::Packet { lost, .. } if self.is_blind(now) && self.overload.on_packet(now, lost) => {
                self.level = (self.level - 1).max(1)
            }
            Event::Costs(costs) => {
                self.costs = costs.into();
                self.leave_what_does_not_fit();
            }
            _ => {}
        }
    }

    /// Reports the rate that the join rule goes by, so that a layer cut for this receiver is one that it takes.
    fn report(&self) -> Option<u64> {
        Some(self.least() as u64)
    }
}
