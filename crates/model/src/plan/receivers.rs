//! The receivers of streams.

use super::StreamPlan;
use crate::clip::Clip;
use crate::mechanism::{Chosen, ControlTraits};
use crate::random::Seed;
use crate::units::{Rate, Time};
use serde::{Deserialize, Serialize, Serializer};
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ReceiverPlan {
    pub index: u32,
    #[serde(serialize_with = "without_frames")]
    pub stream: Arc<StreamPlan>,
    pub node: usize,
    /// The receiver's name, as `STREAM/NODE`.
    pub name: Box<str>,
    pub seed: Seed,
    pub control: Chosen<ControlTraits>,
    pub layers: u8,
    pub rate: Option<Rate>,
    /// The longest that playout may wait for repair, or [`Time::NEVER`] for no limit.
    pub latency: Time,
    /// How long after its sending a packet is still of use; [`Time::NEVER`] for no limit.
    pub deadline: Time,
    /// Whether the sender sends this receiver a copy of its own, so that it joins no group.
    pub is_unicast: bool,
    /// Whether the receiver's control takes a marked packet as a loss.
    pub heeds_marks: bool,
    pub start: Time,
    /// When the receiver leaves, or `None` if it stays to the end.
    pub stop: Option<Time>,
    /// When the receiver leaves, or else when the run ends.
    pub end: Time,
    /// The directions that the stream takes to get here.
    pub path: Vec<usize>,
    /// The other paths that the stream takes while links are down.
    pub detours: Vec<Vec<usize>>,
    /// Whether no packet can overtake another.
    pub in_order: bool,
    /// The longest that a packet can arrive after one that has overtaken it.
    pub overtaking_time: Time,
    /// For how long in all the receiver has no path, or is changing from one to another.
    pub time_without_path: Time,
    /// The most that the links' jitter adds to a packet's delay.
    pub path_jitter: Time,
    /// How long a join takes to reach the sender, with empty queues.
    pub join_time: Time,
    /// How long a packet takes to get here, with empty queues.
    pub transit_time: Time,
    /// The longest that a packet can take to get here.
    pub delay_bound: Time,
    /// The leave latency of the last router on the path, or zero for delivery by unicast.
    pub leave_latency: Time,
    /// How long the losses that a layer caused can go on after the receiver has left it.
    pub leave_shows_after: Time,
    /// Whether a router on the way can suspend layers.
    pub can_be_suspended: bool,
    /// How many of the receiver's decisions are kept. Of a large audience, only an even sample has any.
    pub decision_room: u32,
    /// Whether to save the receiver's video.
    pub record: bool,
}

/// Serializes the stream without its frames, since a receiver's agent must get the video from the network alone.
fn without_frames<S: Serializer>(stream: &Arc<StreamPlan>, serializer: S) -> Result<S::Ok, S::Error> {
    let video = stream.video.as_ref().map(Clip::without_frames);
    StreamPlan { video, ..StreamPlan::clone(stream) }.serialize(serializer)
}

impl ReceiverPlan {
    /// The frames that show while the receiver is there, up to `end`. If it leaves early, the frames of a layered code
    /// end with the last group of pictures that has had the time to reach it.
    pub fn frames(&self, clip: &Clip, end: Time) -> Range<u64> {
        let first = clip.rate.frame_at(self.start);
        let last = match self.stop {
            Some(stop) if clip.gops.is_some() => clip.being_sent(stop - self.transit_time - self.stream.times.jitter),
            stop => clip.rate.frames_before(stop.unwrap_or(end)),
        };
        first..last.min(clip.rate.frames_before(end)).max(first)
    }

    /// Whether the receiver sends to the sender's own address.
    pub fn answers_sender(&self) -> bool {
        self.control.traits().answers_sender || self.stream.scheme.traits().answers_sender || self.is_addressed()
    }

    /// Whether the sender sends to the receiver's own address.
    pub fn is_addressed(&self) -> bool {
        self.is_unicast || self.stream.scheme.traits().resends_for.is_some()
    }

    pub fn paths(&self) -> impl Iterator<Item = &Vec<usize>> {
        std::iter::once(&self.path).chain(&self.detours)
    }
}
