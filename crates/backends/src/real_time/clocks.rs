//! Lines up the clocks of several machines with the controller's.
//!
//! An agent reads its clock at some moment between a request and its reply, which bounds the offset for certain,
//! whatever the delay in each direction. Agents on one machine share an estimate, and so stay exactly in step.

use super::agents::{Agents, Client, Deployment};
use anyhow::anyhow;
use futures_util::future;
use layercast_agent::monotonic_now;
use layercast_model::units::Time;
use layercast_proto::{AdjustRequest, ClockRequest};
use std::collections::BTreeMap;
use std::time::Duration;
use tonic::Status;

const FIRST_READINGS: usize = 32;
const LATER_READINGS: usize = 4;
const READ_EVERY: Duration = Duration::from_secs(2);
const READ_TIMEOUT: Duration = Duration::from_secs(10);
/// NTP lets a clock's rate be off by at most 500 ppm, so two drift apart by at most one part in this many.
const DRIFT_ONE_IN: u64 = 1000;

/// The offset of each machine's clock from the controller's. The default has every agent on the controller's own clock.
#[derive(Default)]
pub struct Clocks {
    /// For each node, the index of its machine in `machines`.
    machine_of: Vec<usize>,
    machines: Vec<OffsetEstimate>,
}

/// An agent's clock minus the controller's, in nanoseconds, lies in `low..=high`.
#[derive(Debug, Clone, Copy, PartialEq)]
struct OffsetBounds {
    low: i64,
    high: i64,
}

#[derive(Debug, Clone, Copy)]
struct OffsetEstimate {
    offset: i64,
    bounds: OffsetBounds,
    at: Time,
    /// The furthest that `offset` can have been from the truth, at any reading.
    error: Time,
}

impl Clocks {
    /// Measures the offset of each machine's clock. Nodes with equal `identities` share a clock.
    pub async fn measure(agents: &mut Agents<impl Deployment>, identities: &[impl Ord]) -> anyhow::Result<Self> {
        let mut clocks = Self::default();
        let mut known = BTreeMap::new();
        for (node, identity) in identities.iter().enumerate() {
            let machine = *known.entry(identity).or_insert(clocks.machines.len());
            clocks.machine_of.push(machine);
            if machine == clocks.machines.len() {
                match read(agents.clients[node].clone(), FIRST_READINGS).await {
                    Ok(bounds) => clocks.machines.push(OffsetEstimate::new(bounds, monotonic_now())),
                    Err(status) => return Err(anyhow!(agents.explain(node, &status).await)),
                }
            }
        }
        Ok(clocks)
    }

    /// Converts `time` from the controller's clock to that of `node`.
    pub(super) fn translate(&self, time: Time, node: usize) -> u64 {
        let offset = self.machine_of.get(node).map_or(0, |&machine| self.machines[machine].offset);
        time.as_nanos().saturating_add_signed(offset)
    }

    /// The furthest that the clock of `node` can have been off. `None` where all nodes share a clock.
    pub(super) fn error(&self, node: usize) -> Option<Time> {
        (self.machines.len() > 1).then(|| self.machines[self.machine_of[node]].error)
    }

    /// Makes up for drift, and never returns. An agent that fails here fails in its reports too.
    pub(super) async fn track(&mut self, clients: &[Client], start: Time) -> std::convert::Infallible {
        while self.machines.len() > 1 {
            tokio::time::sleep(READ_EVERY).await;
            for machine in 0..self.machines.len() {
                let nodes: Vec<usize> = (0..clients.len()).filter(|&node| self.machine_of[node] == machine).collect();
                let Ok(bounds) = read(clients[nodes[0]].clone(), LATER_READINGS).await else { continue };
                if self.machines[machine].update(bounds, monotonic_now()) {
                    let request = AdjustRequest { start_nanos: self.translate(start, nodes[0]) };
                    future::join_all(nodes.iter().map(async |&node| clients[node].clone().adjust(request).await)).await;
                }
            }
        }
        future::pending().await
    }
}

async fn read(mut client: Client, readings: usize) -> Result<OffsetBounds, Status> {
    let mut narrowest = OffsetBounds { low: i64::MIN, high: i64::MAX };
    for _ in 0..readings {
        let asked = monotonic_now();
        let reply = tokio::time::timeout(READ_TIMEOUT, client.clock(ClockRequest {})).await;
        let theirs = reply.map_err(|_| Status::deadline_exceeded("it does not answer"))??.into_inner().nanos;
        narrowest = narrowest.within(OffsetBounds::of(asked, theirs, monotonic_now()));
    }
    Ok(narrowest)
}

impl OffsetBounds {
    fn of(asked: Time, theirs: u64, answered: Time) -> Self {
        let minus = |ours: Time| theirs.wrapping_sub(ours.as_nanos()) as i64;
        Self { low: minus(answered), high: minus(asked) }
    }

    /// The intersection of two bounds. If it is empty, a clock has jumped, and the newer bounds are right.
    fn within(self, newer: Self) -> Self {
        Some(Self { low: self.low.max(newer.low), high: self.high.min(newer.high) })
            .filter(|both| both.low <= both.high)
            .unwrap_or(newer)
    }

    fn furthest_from(self, offset: i64) -> Time {
        Time::nanos(offset.abs_diff(self.low).max(offset.abs_diff(self.high)))
    }
}

impl OffsetEstimate {
    fn new(bounds: OffsetBounds, at: Time) -> Self {
        let offset = bounds.low.midpoint(bounds.high);
        Self { offset, bounds, at, error: bounds.furthest_from(offset) }
    }

    /// Takes in a new reading, and returns whether the offset moved. The offset moves only when it is proved wrong,
    /// since a busy machine answers unevenly.
    fn update(&mut self, read: OffsetBounds, at: Time) -> bool {
        let drift = ((at - self.at) / DRIFT_ONE_IN).as_nanos();
        let OffsetBounds { low, high } = self.bounds;
        let carried =
            OffsetBounds { low: low.saturating_sub_unsigned(drift), high: high.saturating_add_unsigned(drift) };
        self.bounds = carried.within(read);
        self.at = at;
        self.error = self.error.max(self.bounds.furthest_from(self.offset));
        let corrected = self.offset.clamp(self.bounds.low, self.bounds.high);
        std::mem::replace(&mut self.offset, corrected) != corrected
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A reading, asked for at second `at`, of a clock that is `offset` ahead. `ways` has the microseconds there and
    /// back.
    fn reading(at: u64, offset: i64, ways: [u64; 2]) -> OffsetBounds {
        let [there, back] = ways.map(|micros| Time::nanos(micros * 1000));
        let read = Time::secs(at) + there;
        OffsetBounds::of(Time::secs(at), read.as_nanos().saturating_add_signed(offset), read + back)
    }

    #[test]
    fn the_quickest_way_there_and_the_quickest_back_bound_the_offset() {
        let behind = -900_000_000_000;
        let bounds = reading(1000, behind, [100, 5000]).within(reading(1000, behind, [3000, 100]));
        let estimate = OffsetEstimate::new(bounds, Time::secs(1000));
        assert_eq!((estimate.offset, estimate.error), (behind, Time::nanos(100_000)));
    }

    #[test]
    fn a_drift_of_50_ms_is_followed_to_within_a_round_trip_and_one_step() {
        let mut estimate = OffsetEstimate::new(reading(0, 0, [100, 100]), Time::ZERO);
        for at in (2..=1000).step_by(2) {
            estimate.update(reading(at, at as i64 * 50_000, [100, 100]), Time::secs(at));
        }
        assert_eq!((estimate.offset, estimate.error), (50_000_000 - 100_000, Time::nanos(300_000)));
    }

    #[test]
    fn a_slow_answer_moves_nothing_and_a_jump_shows_as_error() {
        let mut estimate = OffsetEstimate::new(reading(0, 0, [100, 100]), Time::ZERO);
        assert!(!estimate.update(reading(2, 0, [80_000, 100]), Time::secs(2)));
        // Two seconds allow 2 ms of drift.
        assert_eq!(estimate.error, Time::nanos(2_100_000));
        assert!(estimate.update(reading(4, 1_000_000_000, [100, 100]), Time::secs(4)));
        assert_eq!(estimate.error, Time::nanos(1_000_100_000));
    }
}
