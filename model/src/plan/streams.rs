//! Streams.

use super::build::{Builder, spec};
use super::names::{self, Members};
use super::receivers::Audience;
use super::routes::{Down, Graph, Tree, opposite};
use super::{Distortion, Erc, Pacing, PathTimes, Protection, Sarlm};
use crate::clip::Clip;
use crate::problem::Pointer;
use crate::random::Seed;
use crate::scenario::{self, Cut, Reading};
use crate::units::{Rate, Share, Size, Time};
use serde::{Deserialize, Serialize};
use std::net::Ipv4Addr;
use std::sync::Arc;

/// What the group addresses have room for.
const MAX_STREAMS: usize = 1024;
const MAX_RECEIVERS: usize = 1_000_000;
/// The IP, UDP, RTP and payload headers, and 8 bytes of payload.
const SMALLEST_PACKET: Size = Size::bytes(64);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Stream {
    pub index: u16,
    pub name: String,
    pub sender: usize,
    pub seed: Seed,
    pub layers: Vec<Rate>,
    pub packet_size: Size,
    pub address: Ipv4Addr,
    pub protection: Protection,
    /// Over the paths to all receivers.
    pub times: PathTimes,
    pub known_loss: Option<f64>,
    pub video: Option<Clip>,
    pub distortion: Option<Distortion>,
    /// For each layer, a bit for itself and for each layer that it needs, directly or not.
    pub needs: Vec<u64>,
    pub pacing: Pacing,
    pub erc: Erc,
    pub ralm_reading: Reading,
    /// Set if any receiver's control is `sarlm`.
    pub sarlm: Option<Sarlm>,
}

impl Stream {
    /// Of IP, UDP, RTP and the payload's own.
    pub const HEADER_BYTES: usize = 56;

    /// Whether the sender can change the layers' rates.
    pub fn is_recut(&self) -> bool {
        self.sarlm.is_some_and(|sarlm| sarlm.cut != Cut::None)
    }

    pub fn layer_bps(&self) -> Vec<u64> {
        self.layers.iter().map(|rate| rate.as_bps()).collect()
    }
}

impl Builder<'_> {
    pub(super) fn add_streams(&mut self) {
        for (i, given) in self.spec.streams.iter().enumerate() {
            let at = spec("streams").at(i);
            names::check(&given.name, &at.at("name"), self.problems);
            if given.packet_size.is_some_and(|size| size < SMALLEST_PACKET) {
                let hint = format!("write at least {SMALLEST_PACKET}");
                self.problems.add(&at.at("packetSize"), "the headers do not fit into this size", hint);
            }
            let senders =
                self.hosts(&given.sender, &at.at("sender")).unwrap_or(Members { indices: 0..0, counted: false });
            let audiences = self.audiences(given, &senders, &at);

            let first = self.plan.streams.len();
            let members = Members { indices: first..first + senders.indices.len(), counted: senders.counted };
            let receivers: usize = audiences.iter().map(|one| one.pairs.len()).sum();
            if members.indices.end > MAX_STREAMS || self.plan.receivers.len() + receivers > MAX_RECEIVERS {
                let message = format!("there are more than {MAX_STREAMS} streams or {MAX_RECEIVERS} receivers");
                return self.problems.add(&at, message, "lower a `count`");
            }
            let names = self.streams.declare(&given.name, members, &at.at("name"), self.problems);
            let video = self.video(given, receivers, &at);
            for (name, sender) in names.into_iter().zip(senders.indices) {
                self.add_stream(given, name, sender, video.as_ref(), &audiences, &at);
            }
        }
    }

    fn add_stream(
        &mut self,
        given: &scenario::Stream,
        name: String,
        sender: usize,
        video: Option<&Clip>,
        audiences: &[Audience],
        at: &Pointer,
    ) {
        let index = self.plan.streams.len() as u16;
        let tree = Tree::from(&self.plan, &Graph::whole(&self.plan), sender, &Down::new());
        let address = self.plan.nodes[sender].address;
        let mut reached = Vec::new();
        for audience in audiences {
            for &(_, node) in audience.pairs.iter().filter(|(from, _)| *from == sender) {
                let Some(upward) = self.found(tree.path(&self.plan, node), node, sender, &audience.at) else {
                    continue;
                };
                reached.push((audience, node, self.plan.downward(&upward)));
            }
        }

        let packet_size = given.packet_size.unwrap_or(Size::bytes(1000));
        let paths: Vec<&[usize]> = reached.iter().map(|(.., path)| &path[..]).collect();
        let times = self.path_times(given, packet_size, &paths);
        let protection = self.protection(given, packet_size, times, &at.at("protection"));
        let stream = Arc::new(Stream {
            index,
            seed: self.plan.seed.named("stream").named(&name),
            name,
            sender,
            layers: given.layers.clone(),
            packet_size,
            address,
            times,
            known_loss: given.protection.as_ref().and_then(|protection| protection.known_loss).map(Share::get),
            video: video.cloned(),
            distortion: self.distortion(given, video.zip(Some(packet_size)), protection.scheme(), &at.at("distortion")),
            needs: self.needs(given, protection.scheme(), &at.at("dependsOn")),
            pacing: self.pacing(given, &paths, at),
            ralm_reading: given.ralm.as_ref().and_then(|ralm| ralm.reading).unwrap_or(Reading::Assisted),
            erc: self.erc(given, &at.at("erc")),
            sarlm: self.sarlm(given, protection.scheme(), &at.at("sarlm")),
            protection,
        });
        let deaf_time = given.rlc.as_ref().and_then(|rlc| rlc.deaf);
        for (Audience { given, .. }, node, path) in reached {
            self.add_receiver(given, &stream, node, path, deaf_time);
        }
        self.plan.streams.push(stream);
    }

    /// How long a packet of `size` takes down `path`, and a join up it, when no queue holds them up.
    pub(super) fn one_way_times(&self, path: &[usize], size: Size) -> (Time, Time) {
        let hop = |d: usize, size: Size| self.plan.directions[d].worst(|now| now.delay + now.rate.time_for(size));
        let down: Time = path.iter().map(|&d| hop(d, size)).sum();
        let up: Time = path.iter().map(|&d| hop(opposite(d), SMALLEST_PACKET)).sum();
        (down.min(Time::LONGEST), up.min(Time::LONGEST))
    }
}
