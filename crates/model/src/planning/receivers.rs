//! Checks the entries of `receivers`, and makes a receiver of each of their hosts.

use super::builder::{PlanBuilder, draw_start};
use super::names::Members;
use crate::mechanism::{Chosen, ControlTraits};
use crate::plan::{NodeRole, ReceiverPlan, StreamPlan};
use crate::problem::Pointer;
use crate::scenario;
use crate::units::Time;
use std::collections::BTreeSet;
use std::sync::Arc;

const MOST_FOLLOWED: usize = 1000;
/// The most decisions that are kept, for all receivers together.
const DECISION_ROOM: usize = 600_000;

/// The hosts that one name in an entry of `receivers` stands for, once checked.
pub(super) struct ReceiverEntry<'a> {
    pub given: &'a scenario::Receivers,
    /// The index of the entry in the stream's `receivers`.
    pub index: usize,
    pub at: Pointer,
    /// Pairs of a sender and one of its receivers, sorted.
    pub pairs: Vec<(usize, usize)>,
}

impl<'a> PlanBuilder<'a> {
    pub(super) fn receiver_entries(
        &mut self,
        stream: &'a scenario::Stream,
        senders: &Members,
        at: &Pointer,
    ) -> Vec<ReceiverEntry<'a>> {
        let (mut receiver_entries, mut taken) = (Vec::new(), BTreeSet::new());
        for (i, given) in stream.receivers.iter().enumerate() {
            let at = at.at("receivers").at(i);
            self.check_receivers(given, stream, &at);
            for (j, name) in given.nodes.iter().enumerate() {
                let at = at.at("nodes").at(j);
                let Some(nodes) = self.hosts(name, &at).filter(|_| !senders.indices.is_empty()) else { continue };
                let (pairs, _) = senders.pair(&nodes, &at, self.problems);
                if let Some(&(_, node)) = pairs.iter().find(|&&pair| !taken.insert(pair)) {
                    let message = format!("`{}` already receives this stream", self.plan.nodes[node].name);
                    self.problems.add(&at, message, "a host takes a stream once; add another host");
                    continue;
                }
                receiver_entries.push(ReceiverEntry { given, index: i, at, pairs });
            }
        }
        receiver_entries
    }

    /// Chooses the receivers whose decisions are kept.
    pub(super) fn follow_receivers(&mut self) {
        let all = self.plan.receivers.len();
        let followed = all.min(MOST_FOLLOWED);
        for place in 0..followed {
            let index = place * (all - 1) / (followed - 1).max(1);
            self.plan.receivers[index].decision_room = (DECISION_ROOM / followed) as u32;
        }
    }

    fn check_receivers(&mut self, given: &scenario::Receivers, stream: &scenario::Stream, at: &Pointer) {
        if given.rate.zip(stream.layers.first()).is_some_and(|(rate, base)| rate < *base) {
            self.problems.add(
                &at.at("rate"),
                "not even the base layer fits into this rate",
                format!("write at least {}", stream.layers[0]),
            );
        }
        if given.layers.is_some_and(|layers| usize::from(layers) > stream.layers.len()) {
            let message = format!("`{}` has only {} layers", stream.name, stream.layers.len());
            self.problems.add(&at.at("layers"), message, format!("write 1 to {}", stream.layers.len()));
        }
        self.check_start(given.start, given.start_spread, at);
        self.check_stop(given.stop, given.start.unwrap_or_default() + given.start_spread.unwrap_or_default(), at);
        self.check_positive(given.mean_stay, &at.at("meanStay"));
        self.check_positive(given.deadline, &at.at("deadline"));
    }

    pub(super) fn add_receiver(
        &mut self,
        given: &scenario::Receivers,
        control: &Chosen<ControlTraits>,
        stream: &Arc<StreamPlan>,
        node: usize,
        path: Vec<usize>,
    ) {
        let packet_size = stream.packet_size;
        let seed = stream.seed.named("receiver").named(&self.plan.nodes[node].name);
        let (transit_time, join_time) = self.one_way_times(&path, packet_size);
        let mut passed = path.iter().map(|&hop| &self.plan.nodes[self.plan.directions[hop].from]);
        let is_unicast = given.delivery == Some(scenario::Delivery::Unicast);
        let last_router = passed.rfind(|node| !matches!(node.role, NodeRole::Lan)).filter(|_| !is_unicast);
        let leave_latency = last_router.map_or(Time::ZERO, |last| last.leave_latency);
        let start = draw_start(given.start, given.start_spread, seed);
        let stay = given.mean_stay.map(|mean| mean.scaled(-libm::log(1.0 - seed.named("stay").fraction())));
        let stop = stay.map(|stay| start + stay).into_iter().chain(given.stop).min();
        let queue_drains_after = leave_latency + join_time + transit_time + self.delay_variation(&path, packet_size);
        // A loss shows only with the layer's next packet, which on the base layer can take two gaps.
        let next_packet = stream.layers.first().map_or(Time::ZERO, |base| base.time_for(packet_size) * 2);
        self.plan.receivers.push(ReceiverPlan {
            rate: given.rate,
            latency: given.latency.unwrap_or(Time::NEVER),
            deadline: given.deadline.unwrap_or(Time::NEVER),
            is_unicast,
            leave_latency,
            heeds_marks: given.heed_marks.unwrap_or(true),
            leave_shows_after: queue_drains_after + next_packet,
            index: self.plan.receivers.len() as u32,
            stream: stream.clone(),
            node,
            seed,
            control: control.clone(),
            layers: given.layers.unwrap_or(if control.traits().adapts { 1 } else { stream.layers.len() as u8 }),
            start,
            stop: stop.filter(|&stop| stop < self.spec.duration),
            can_be_suspended: false,
            name: format!("{}/{}", stream.name, self.plan.nodes[node].name).into(),
            end: stop.unwrap_or(Time::NEVER).min(self.spec.duration),
            record: given.record.unwrap_or(false),
            decision_room: 0,
            overtaking_time: Time::ZERO,
            time_without_path: Time::ZERO,
            path_jitter: path.iter().map(|&hop| self.plan.directions[hop].worst(|now| now.jitter.reach()[1])).sum(),
            path,
            detours: Vec::new(),
            in_order: true,
            join_time,
            transit_time,
            delay_bound: Time::ZERO,
        });
    }
}
