//! The receivers of streams.

use super::build::{Builder, draw_start};
use super::names::Members;
use super::{Role, Stream};
use crate::clip::{Clip, FrameRate};
use crate::problem::Pointer;
use crate::random::Seed;
use crate::scenario::{self, Control};
use crate::units::{Rate, Time};
use serde::{Deserialize, Serialize, Serializer};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Receiver {
    pub index: u32,
    #[serde(serialize_with = "without_frames")]
    pub stream: Arc<Stream>,
    pub node: usize,
    pub seed: Seed,
    pub control: Control,
    pub layers: u8,
    pub rate: Option<Rate>,
    /// [`Time::NEVER`] for no limit.
    pub latency: Time,
    pub start: Time,
    /// `None` for a receiver that stays to the end.
    pub stop: Option<Time>,
    /// The directions that the stream takes to get here.
    pub path: Vec<usize>,
    /// The paths that it takes while links are down.
    pub detours: Vec<Vec<usize>>,
    /// Whether no packet can overtake another.
    pub in_order: bool,
    /// The longest that a packet can arrive after one that has overtaken it.
    pub overtaking_time: Time,
    /// For how long in all it has no path, or is changing from one to another.
    pub time_without_path: Time,
    /// The most that the links' jitter adds to a packet's delay.
    pub path_jitter: Time,
    /// How long a join takes to reach the sender, with empty queues.
    pub join_time: Time,
    /// How long a packet takes to get here, with empty queues.
    pub transit_time: Time,
    /// The longest that a packet can take to get here.
    pub delay_bound: Time,
    /// That of the last router.
    pub leave_latency: Time,
    /// RLC's t_D.
    pub deaf_time: Time,
    /// Whether a router on the way can suspend layers.
    pub behind_ralm: bool,
    /// Whether to save its video.
    pub record: bool,
}

/// A receiver's agent gets the video from the network alone.
fn without_frames<S: Serializer>(stream: &Arc<Stream>, serializer: S) -> Result<S::Ok, S::Error> {
    let video = stream.video.clone().map(|clip| Clip { frames: Arc::new([]), ..clip });
    Stream { video, ..Stream::clone(stream) }.serialize(serializer)
}

impl Receiver {
    /// The frames that show while it is there, up to `end`.
    pub fn frames(&self, rate: FrameRate, end: Time) -> Range<u64> {
        rate.frame_at(self.start)..rate.frames_before(self.stop.unwrap_or(end).min(end))
    }

    pub fn paths(&self) -> impl Iterator<Item = &Vec<usize>> {
        std::iter::once(&self.path).chain(&self.detours)
    }
}

/// An entry of `receivers`, checked.
pub(super) struct Audience<'a> {
    pub given: &'a scenario::Receivers,
    pub at: Pointer,
    /// Pairs of a sender and one of its receivers, sorted.
    pub pairs: Vec<(usize, usize)>,
}

impl<'a> Builder<'a> {
    pub(super) fn audiences(
        &mut self,
        stream: &'a scenario::Stream,
        senders: &Members,
        at: &Pointer,
    ) -> Vec<Audience<'a>> {
        let (mut audiences, mut taken) = (Vec::new(), BTreeSet::new());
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
                audiences.push(Audience { given, at, pairs });
            }
        }
        audiences
    }

    fn check_receivers(&mut self, given: &scenario::Receivers, stream: &scenario::Stream, at: &Pointer) {
        if let Some(control) = given.control.filter(|&control| control != Control::Fixed) {
            self.problems.misplaced(
                at,
                &format!("`{control}`, which finds its own"),
                &[("rate", given.rate.is_some())],
            );
        }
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
    }

    pub(super) fn add_receiver(
        &mut self,
        given: &scenario::Receivers,
        stream: &Arc<Stream>,
        node: usize,
        path: Vec<usize>,
        deaf_time: Option<Time>,
    ) {
        let packet_size = stream.packet_size;
        let control = given.control.unwrap_or(Control::Fixed);
        let seed = stream.seed.named("receiver").named(&self.plan.nodes[node].name);
        let (transit_time, join_time) = self.one_way_times(&path, packet_size);
        let mut passed = path.iter().map(|&hop| &self.plan.nodes[self.plan.directions[hop].from]);
        let leave_latency =
            passed.rfind(|node| !matches!(node.role, Role::Lan)).map_or(Time::ZERO, |last| last.leave_latency);
        let start = draw_start(given.start, given.start_spread, seed);
        let stay = given.mean_stay.map(|mean| mean.scaled(-libm::log(1.0 - seed.named("stay").fraction())));
        let stop = stay.map(|stay| start + stay).into_iter().chain(given.stop).min();
        let leave_shows_after = leave_latency + join_time + transit_time + self.delay_variation(&path, packet_size);
        self.plan.receivers.push(Receiver {
            rate: given.rate,
            latency: given.latency.unwrap_or(Time::NEVER),
            leave_latency,
            // A loss shows only with the layer's next packet, which on the base layer can take two gaps.
            deaf_time: deaf_time.unwrap_or(
                leave_shows_after + stream.layers.first().map_or(Time::ZERO, |base| base.time_for(packet_size) * 2),
            ),
            index: self.plan.receivers.len() as u32,
            stream: stream.clone(),
            node,
            seed,
            control,
            layers: given.layers.unwrap_or(if control == Control::Fixed { stream.layers.len() as u8 } else { 1 }),
            start,
            stop: stop.filter(|&stop| stop < self.spec.duration),
            behind_ralm: false,
            record: given.record.unwrap_or(false),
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
