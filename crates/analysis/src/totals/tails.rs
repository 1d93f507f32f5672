//! What means hide: the percentiles of a receiver's delay, its bursts of losses, and the spread over an audience.

use crate::statistics::percentile;
use layercast_model::metric::{BurstLengths, Distributions, Metric};
use layercast_model::plan::{Plan, ReceiverPlan};
use layercast_model::results::{Figures, ReceiverResult, Spread};
use layercast_model::samples::{Histogram, Measurements, MissedPacket, Subject};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::ops::Range;

/// The figures whose spread over an audience is in the results.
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

/// A receiver's delays and bursts. `None` unless `span` is made of the plan's periods.
pub(super) fn distributions(
    plan: &Plan,
    measurements: &Measurements,
    receiver: &ReceiverPlan,
    span: &Range<Time>,
) -> Option<Distributions> {
    let mut delays = Histogram::default();
    for period in plan.bins.periods_of(span)? {
        delays.add_values(measurements.list(Subject::Delays(receiver.index, period as u32)));
    }
    Some(Distributions { delays, bursts: bursts(measurements, receiver, span) })
}

/// The packets that a receiver has missed of the layer with index `place`, in order.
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

/// The lengths of a receiver's bursts of losses, before and after repair. `None` if the run has lost too many packets to keep track of.
pub fn bursts(measurements: &Measurements, receiver: &ReceiverPlan, span: &Range<Time>) -> Option<[BurstLengths; 2]> {
    let lengths = |is_residual: bool| {
        let mut lengths = BurstLengths::new();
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

/// How the figures spread over the receivers of each stream on each counted node.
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
