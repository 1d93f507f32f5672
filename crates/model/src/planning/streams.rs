//! Expands the streams, with their schemes and their receivers.

use super::builder::{PlanBuilder, spec};
use super::controls;
use super::names::{self, Members};
use super::receivers::ReceiverEntry;
use crate::clip::Clip;
use crate::mechanism::{Chosen, PathTimes, SchemeTraits, StreamOutline};
use crate::plan::{DownLinks, RoutingGraph, ShortestPathTree, StreamPlan, Unicast, opposite};
use crate::problem::Pointer;
use crate::scenario;
use crate::units::{Share, Size, Time};
use std::sync::Arc;

/// The most streams that the group addresses have room for.
const MAX_STREAMS: usize = 1024;
const MAX_RECEIVERS: usize = 1_000_000;
/// The smallest packet holds the IP, UDP, RTP and payload headers, and 8 bytes of payload.
const SMALLEST_PACKET: Size = Size::bytes(64);

/// This margin allows for a real host's first report of membership, and for packets that leave ahead of their slots.
const FIRST_JOIN_MARGIN: Time = Time::millis(250);

impl PlanBuilder<'_> {
    pub(super) fn add_streams(&mut self) {
        for (i, given) in self.spec.streams.iter().enumerate() {
            let at = spec("streams").at(i);
            names::check(&given.name, &at.at("name"), self.problems);
            if given.packet_size.is_some_and(|size| size < SMALLEST_PACKET) {
                let hint = format!("write at least {SMALLEST_PACKET}");
                self.problems.add(&at.at("packetSize"), "the headers do not fit into this size", hint);
            }
            self.check_versions(given, &at);
            let senders =
                self.hosts(&given.sender, &at.at("sender")).unwrap_or(Members { indices: 0..0, counted: false });
            let receiver_entries = self.receiver_entries(given, &senders, &at);

            let first = self.plan.streams.len();
            let members = Members { indices: first..first + senders.indices.len(), counted: senders.counted };
            let receivers: usize = receiver_entries.iter().map(|one| one.pairs.len()).sum();
            if members.indices.end > MAX_STREAMS || self.plan.receivers.len() + receivers > MAX_RECEIVERS {
                let message = format!("there are more than {MAX_STREAMS} streams or {MAX_RECEIVERS} receivers");
                return self.problems.add(&at, message, "lower a `count`");
            }
            let names = self.streams.declare(&given.name, members, &at.at("name"), self.problems);
            let video = self.video(given, receivers, &at);
            for (name, sender) in names.into_iter().zip(senders.indices) {
                self.add_stream(given, name, sender, video.as_ref(), &receiver_entries, &at);
            }
        }
    }

    fn check_versions(&mut self, given: &scenario::Stream, at: &Pointer) {
        if given.simulcast != Some(true) {
            return;
        }
        self.problems.misplaced(
            at,
            "a simulcast, whose versions stand alone",
            &[("dependsOn", given.depends_on.is_some())],
        );
        for (place, [lower, higher]) in given.layers.array_windows().enumerate() {
            let at = at.at("layers").at(place + 1);
            if higher <= lower && !self.problems.any_within(&at) {
                let hint = format!("each rate is that of a whole version; write more than {lower}");
                self.problems.add(&at, "the versions of a simulcast must rise in rate", hint);
            }
        }
    }

    fn add_stream(
        &mut self,
        given: &scenario::Stream,
        name: String,
        sender: usize,
        video: Option<&Clip>,
        receiver_entries: &[ReceiverEntry],
        at: &Pointer,
    ) {
        let index = self.plan.streams.len() as u16;
        let tree = ShortestPathTree::from(&self.plan, &RoutingGraph::whole(&self.plan), sender, &DownLinks::new());
        let address = self.plan.nodes[sender].address;
        let mut reached = Vec::new();
        let mut unicast = None;
        for entry in receiver_entries {
            for &(_, node) in entry.pairs.iter().filter(|(from, _)| *from == sender) {
                let Some(upward) = self.found(tree.path(&self.plan, node), node, sender, &entry.at) else {
                    continue;
                };
                // Of several shortest paths, unicast may take another than the tree does.
                let path = if entry.given.delivery == Some(scenario::Delivery::Unicast) {
                    let hops = unicast.get_or_insert_with(|| Unicast::new(&self.plan)).path(&self.plan, sender, node);
                    self.plan.with_media(hops.into_iter())
                } else {
                    self.plan.downward(&upward)
                };
                reached.push((entry, node, path));
            }
        }

        let packet_size = given.packet_size.unwrap_or(StreamPlan::USUAL_PACKET);
        let paths: Vec<&[usize]> = reached.iter().map(|(.., path)| &path[..]).collect();
        let needs = self.needs(given, &at.at("dependsOn"));
        let queues = paths.iter().copied().flatten().map(|&hop| self.plan.directions[hop].most_waiting(packet_size));
        let mut outline = StreamOutline {
            name: given.name.clone(),
            layers: given.layers.clone(),
            packet_size,
            times: self.path_times(given, packet_size, &paths),
            shortest_queue: queues.min().unwrap_or(u32::MAX),
            is_simulcast: given.simulcast.unwrap_or(false),
            longest_deadline: given.receivers.iter().filter_map(|entry| entry.deadline).max(),
            has_fixed_code: video.is_some_and(|clip| clip.gops.is_some()),
            is_chain: needs == super::distortion::chain(given.layers.len()),
            fixed_rate_scheme: None,
        };
        let scheme = self.scheme(given, &outline, &at.at("protection"));
        outline.fixed_rate_scheme = (!scheme.traits().allows_recutting).then_some(scheme.name());
        let controls = controls::plan_controls(given, &outline, at, self.problems);
        let weighs_layers = scheme.traits().weighs_layers;
        if weighs_layers && outline.is_simulcast {
            let message =
                format!("`{}` shares parity out among layers, and a simulcast has one at a time", scheme.name());
            let hint = "choose a scheme that protects all layers alike, or leave `simulcast` out";
            self.problems.add(&at.at("protection").at("scheme"), message, hint);
        }
        let mut video = video.cloned();
        if let Some(gops) = video.as_mut().and_then(|clip| clip.gops.as_mut()) {
            gops.lag = outline.times.round_trip + FIRST_JOIN_MARGIN;
        }
        let distortion = self.distortion(given, video.as_ref(), weighs_layers, &at.at("distortion"));
        let stream = Arc::new(StreamPlan {
            index,
            seed: self.plan.seed.named("stream").named(&name),
            name,
            sender,
            layers: given.layers.clone(),
            is_simulcast: outline.is_simulcast,
            has_ecn: given.ecn.unwrap_or(false),
            packet_size,
            address,
            times: outline.times,
            known_loss: given.protection.as_ref().and_then(|protection| protection.known_loss).map(Share::get),
            video,
            distortion,
            needs,
            pacing: controls::pacing(&controls, at, self.problems),
            rounds: controls.iter().find_map(|control| control.traits().rounds).or(scheme.traits().rounds),
            controls: controls::distinct(&controls),
            scheme,
        });
        for (entry, node, path) in reached {
            self.add_receiver(entry.given, &controls[entry.index], &stream, node, path);
        }
        self.plan.streams.push(stream);
    }

    fn scheme(&mut self, stream: &scenario::Stream, outline: &StreamOutline, at: &Pointer) -> Chosen<SchemeTraits> {
        let name = stream.protection.as_ref().map(|given| given.scheme.0.as_str());
        let fields = stream.protection.as_ref().map(|given| given.of_mechanisms.clone()).unwrap_or_default();
        Chosen::plan(name, scenario::own_fields::<SchemeTraits>(name, &fields), outline, at, self.problems)
    }

    /// The slowest queue's drain time, plus the links' jitter.
    pub(super) fn delay_variation(&self, path: &[usize], size: Size) -> Time {
        let mut queue = Time::ZERO;
        let mut jitter = Time::ZERO;
        for hop in path.iter().map(|&direction| &self.plan.directions[direction]) {
            queue = queue.max(hop.usual_wait(size));
            jitter += hop.worst(|now| now.jitter.reach().into_iter().sum());
        }
        (queue + jitter).min(Time::LONGEST)
    }

    fn path_times(&self, stream: &scenario::Stream, size: Size, paths: &[&[usize]]) -> PathTimes {
        let mut jitter = Time::ZERO;
        let mut round_trip = Time::ZERO;
        for path in paths {
            let (down, up) = self.one_way_times(path, size);
            round_trip = round_trip.max(down + up);
            jitter = jitter.max(self.delay_variation(path, size));
        }
        let given_jitter = stream.protection.as_ref().and_then(|given| given.jitter);
        PathTimes { jitter: given_jitter.unwrap_or(jitter), round_trip: round_trip.min(Time::LONGEST) }
    }

    /// How long a packet of `size` takes down `path`, and a join up it, when no queue holds them up.
    pub(super) fn one_way_times(&self, path: &[usize], size: Size) -> (Time, Time) {
        let hop = |d: usize, size: Size| {
            let direction = &self.plan.directions[d];
            direction.worst(|now| now.delay + direction.sending_time(now, size))
        };
        let down: Time = path.iter().map(|&d| hop(d, size)).sum();
        let up: Time = path.iter().map(|&d| hop(opposite(d), SMALLEST_PACKET)).sum();
        (down.min(Time::LONGEST), up.min(Time::LONGEST))
    }
}
