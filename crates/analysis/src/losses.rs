//! Traces each packet that a receiver or a flow has lost to the link that dropped it.

use crate::totals::misses;
use layercast_model::plan::{FlowPlan, NodeRole, Plan, ReceiverPlan};
use layercast_model::run_data::RunData;
use layercast_model::samples::{DirectionCounters, DropCause, DroppedPacket, FlowCounters, LayerCounters, Subject};
use layercast_model::units::Time;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A line of `losses.csv`.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Losses {
    pub from_seconds: f64,
    pub to_seconds: f64,
    /// The name of the receiver or the flow that lost the packets.
    pub subject: String,
    pub layer: Option<u8>,
    /// The direction that dropped the packets, or several if the kernel has dropped them on one of those.
    pub link: String,
    /// The cause of the loss: `queue`, `wire`, `kernel`, `unsent` or `untraced`.
    pub cause: String,
    pub packets: u64,
}

/// Where a lost packet was dropped: on which direction, and why.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum DropSite {
    At(usize, DropCause),
    /// No link has recorded the drop.
    Unseen,
}

/// Numbers of lost packets, by bin, layer and where they were dropped.
type Counts = BTreeMap<(usize, Option<u8>, DropSite), u64>;

pub struct LossTracer<'a> {
    plan: &'a Plan,
    data: &'a RunData,
    end: Time,
    /// The packets that each direction dropped, sorted.
    drops: Vec<Vec<(DroppedPacket, DropCause)>>,
}

impl<'a> LossTracer<'a> {
    pub fn new(plan: &'a Plan, data: &'a RunData) -> Self {
        let sorted = |direction: u32| {
            let values = data.measurements.list(Subject::Drops(direction)).as_chunks().0;
            let mut drops: Vec<_> = values.iter().copied().map(DroppedPacket::from_values).collect();
            drops.sort_unstable();
            drops
        };
        let drops = (0..plan.directions.len() as u32).map(sorted).collect();
        Self { plan, data, end: plan.bins.floor(data.settled), drops }
    }

    /// A receiver's losses. In each step of the time series they add up to the receiver's `lost`.
    pub fn of_receiver(&self, receiver: &ReceiverPlan) -> Vec<Losses> {
        let hops: Vec<usize> = receiver.paths().flatten().copied().collect();
        let stream = receiver.stream.index;
        let copy_for = if receiver.is_unicast { self.plan.nodes[receiver.node].address.to_bits() } else { 0 };
        let mut counts = Counts::new();
        for (place, layer) in (0..receiver.stream.layers.len()).zip(1..) {
            let mut traced: BTreeMap<usize, u64> = BTreeMap::new();
            for miss in misses(&self.data.measurements, receiver, place).filter(|miss| miss.sent < self.end) {
                let dropped = DroppedPacket::Source { stream, layer, copy_for, index: miss.index };
                let dropped_at = |&hop: &usize| {
                    let found = self.drops[hop].binary_search_by_key(&dropped, |(dropped, _)| *dropped).ok()?;
                    Some(DropSite::At(hop, self.drops[hop][found].1))
                };
                let bin = self.plan.bins.index(miss.sent);
                let site = hops.iter().find_map(dropped_at).unwrap_or(DropSite::Unseen);
                *counts.entry((bin, Some(layer), site)).or_default() += 1;
                *traced.entry(bin).or_default() += 1;
            }
            for bin in self.bins().filter(|_| !self.data.measurements.has_all_traces()) {
                let counters: LayerCounters =
                    self.data.measurements.total(Subject::Layer(receiver.index, place as u32), bin..bin + 1);
                let untraced =
                    (counters.recovered + counters.unrecovered).saturating_sub(traced.get(&bin).copied().unwrap_or(0));
                *counts.entry((bin, Some(layer), DropSite::Unseen)).or_default() += untraced;
            }
        }
        self.lines(&receiver.name, &hops, counts)
    }

    /// A flow's losses, each counted at the time of its drop.
    pub fn of_flow(&self, flow: &FlowPlan) -> Vec<Losses> {
        let hops: Vec<usize> = flow.paths().flatten().copied().collect::<BTreeSet<_>>().into_iter().collect();
        let mut counts = Counts::new();
        for &hop in &hops {
            let first = self.drops[hop]
                .partition_point(|(dropped, _)| *dropped < DroppedPacket::Flow { index: flow.index, at: Time::ZERO });
            for &(dropped, cause) in &self.drops[hop][first..] {
                let DroppedPacket::Flow { index, at } = dropped else { break };
                if index != flow.index || at >= self.end {
                    break;
                }
                *counts.entry((self.plan.bins.index(at), None, DropSite::At(hop, cause))).or_default() += 1;
            }
        }
        if !self.in_kernel(&hops).is_empty() || !self.data.measurements.has_all_traces() {
            // A packet is dropped after it is sent, so only the running totals can be compared.
            let mut unseen = 0;
            for bin in self.bins() {
                let counters: FlowCounters =
                    self.data.measurements.total(Subject::Flow(flow.index.into()), bin..bin + 1);
                let of_bin =
                    counts.range((bin, None, DropSite::At(0, DropCause::Queue))..(bin, None, DropSite::Unseen));
                unseen += counters.sent.saturating_sub(counters.delivered) as i64
                    - of_bin.map(|(_, count)| *count as i64).sum::<i64>();
                counts.insert((bin, None, DropSite::Unseen), unseen.max(0) as u64);
                unseen = unseen.min(0);
            }
        }
        self.lines(&flow.name, &hops, counts)
    }

    fn bins(&self) -> std::ops::Range<usize> {
        0..self.plan.bins.index(self.end)
    }

    /// Where on a path netem or a kernel router has dropped packets. The kernel does not say which packets.
    fn in_kernel(&self, hops: &[usize]) -> BTreeSet<(usize, DropCause)> {
        let mut places = BTreeSet::new();
        for &hop in hops {
            let is_netem = self.data.artifacts.netem.contains(&(hop as u32));
            let is_kernel = matches!(self.plan.nodes[self.plan.directions[hop].from].role, NodeRole::Kernel);
            if is_netem || is_kernel {
                let counters: DirectionCounters =
                    self.data.measurements.total(Subject::Direction(hop as u32), 0..usize::MAX);
                places.extend((is_netem && counters.loss_drops > 0).then_some((hop, DropCause::Wire)));
                places.extend((is_kernel && counters.queue_drops > 0).then_some((hop, DropCause::Queue)));
            }
        }
        places
    }

    fn lines(&self, subject: &str, hops: &[usize], counts: Counts) -> Vec<Losses> {
        if counts.is_empty() {
            return Vec::new();
        }
        let name = |(hop, cause): (usize, DropCause)| {
            (self.plan.direction_name(hop), if cause == DropCause::Queue { "queue" } else { "wire" })
        };
        let unseen = match &Vec::from_iter(self.in_kernel(hops))[..] {
            _ if !self.data.measurements.has_all_traces() => (String::new(), "untraced"),
            [] => (String::new(), "unsent"),
            [only] => name(*only),
            several => {
                let links: BTreeSet<String> = several.iter().map(|&place| name(place).0).collect();
                (Vec::from_iter(links).join(" or "), "kernel")
            }
        };
        let line = |((bin, layer, site), packets): ((usize, Option<u8>, DropSite), u64)| {
            let span = self.plan.bins.span(bin);
            let (link, cause) = if let DropSite::At(hop, cause) = site { name((hop, cause)) } else { unseen.clone() };
            let (from_seconds, to_seconds) = (span.start.as_secs_f64(), span.end.as_secs_f64());
            Losses { from_seconds, to_seconds, subject: subject.into(), layer, link, cause: cause.into(), packets }
        };
        counts.into_iter().filter(|(_, packets)| *packets > 0).map(line).collect()
    }
}
