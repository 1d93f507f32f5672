//! What means hide: the percentiles of a receiver's delay, its bursts of losses, and the spread over an audience.

use crate::statistics::percentile;
use layercast_model::metric::Metric;
use layercast_model::plan::{Plan, ReceiverPlan};
use layercast_model::results::{Figures, ReceiverResult, Spread, Tails};
use layercast_model::samples::{Histogram, Measurements, MissedPacket, Subject};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::ops::Range;

const SPREAD_METRICS: [Metric; 8] = [
    Metric::ThroughputBps,
    Metric::MeanLayers,
    Metric::Loss,
    Metric::ResidualLoss,
    Metric::PlayoutLoss,
    Metric::DelayP99Seconds,
    Metric::PsnrDb,
    Metric::FreezeSeconds,
];

/// How many bursts there were of each length.
pub(crate) type Lengths = BTreeMap<u64, u64>;

/// They are empty unless `span` is made of the plan's periods.
pub(super) fn of_receiver(
    plan: &Plan,
    measurements: &Measurements,
    receiver: &ReceiverPlan,
    span: &Range<Time>,
) -> Tails {
    let Some(periods) = plan.bins.periods_of(span) else { return Tails::default() };
    let mut delays = Histogram::default();
    for period in periods {
        delays.add_values(measurements.list(Subject::Delays(receiver.index, period as u32)));
    }
    let bursts = bursts(measurements, receiver, span);
    let mean = |lengths: &Lengths| {
        let packets: u64 = lengths.iter().map(|(length, count)| length * count).sum();
        (packets > 0).then(|| packets as f64 / lengths.values().sum::<u64>() as f64)
    };
    let longest = |lengths: &Lengths| lengths.keys().next_back().copied().unwrap_or(0);
    Tails {
        delay_p50_seconds: delays.percentile(0.5),
        delay_p95_seconds: delays.percentile(0.95),
        delay_p99_seconds: delays.percentile(0.99),
        mean_burst: bursts.as_ref().and_then(|[before, _]| mean(before)),
        longest_burst: bursts.as_ref().map(|[before, _]| longest(before)),
        mean_residual_burst: bursts.as_ref().and_then(|[_, after]| mean(after)),
        longest_residual_burst: bursts.as_ref().map(|[_, after]| longest(after)),
    }
}

/// The packets that a receiver has missed of the layer at `place`, in order.
pub(crate) fn misses<'a>(
    measurements: &'a Measurements,
    receiver: &ReceiverPlan,
    place: usize,
) -> impl Iterator<Item = MissedPacket> + use<'a> {
    measurements
        .list(Subject::Misses(receiver.index, place as u32))
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(MissedPacket::from_values)
}

/// Before and after repair. `None` if the run has lost too many packets to keep track of.
pub fn bursts(measurements: &Measurements, receiver: &ReceiverPlan, span: &Range<Time>) -> Option<[Lengths; 2]> {
    let lengths = |is_residual: bool| {
        let mut lengths = Lengths::new();
        for place in 0..receiver.stream.layers.len() {
            let counts = |miss: &MissedPacket| span.contains(&miss.sent) && !(is_residual && miss.is_recovered);
            let indices: Vec<u64> =
                misses(measurements, receiver, place).filter(counts).map(|miss| miss.index).collect();
            for burst in indices.chunk_by(|before, after| before + 1 == *after) {
                *lengths.entry(burst.len() as u64).or_default() += 1;
            }
        }
        lengths
    };
    measurements.has_all_traces().then(|| [false, true].map(lengths))
}

/// For each stream and counted node.
pub(super) fn spreads(plan: &Plan, results: &[ReceiverResult]) -> Vec<Spread> {
    let mut audiences: BTreeMap<(u16, usize), Vec<&ReceiverResult>> = BTreeMap::new();
    for (receiver, result) in plan.receivers.iter().zip(results) {
        let family = plan.families.partition_point(|(_, members)| members.end <= receiver.node);
        audiences.entry((receiver.stream.index, family)).or_default().push(result);
    }
    let mut spreads = Vec::new();
    for ((_, family), members) in audiences.iter().filter(|(_, members)| members.len() > 1) {
        for metric in SPREAD_METRICS {
            let mut values: Vec<f64> = members.iter().filter_map(|member| member.figure(metric)).collect();
            values.sort_by(f64::total_cmp);
            if let [Some(min), Some(p5), Some(p50), Some(p95), Some(max)] =
                [0.0, 5.0, 50.0, 95.0, 100.0].map(|rank| percentile(&values, rank).copied())
            {
                let of = format!("{}/{}", members[0].stream, plan.families[*family].0);
                spreads.push(Spread { of, metric, members: values.len() as u64, min, p5, p50, p95, max });
            }
        }
    }
    spreads
}
