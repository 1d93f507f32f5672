//! A mechanism's settings, and what it is told while a scenario is checked.

use crate::problem::{Pointer, Problems};
use crate::units::{Limit, Rate, Size, Time};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// A mechanism's fields in a scenario. Their doc comments and ranges become part of the scenario's schema.
pub trait Settings: DeserializeOwned + JsonSchema {
    /// What the defaults and checks can depend on: a [`StreamOutline`] for a control or a scheme, a [`QueueOutline`]
    /// for a queue, and `()` for a router.
    type Outline;
    /// The settings with their defaults applied. They reach the nodes as JSON.
    type Planned: Serialize + DeserializeOwned + Send + Sync + 'static;
    /// Whether a control's settings are written in the stream, and hold for all its receivers. By default they are
    /// written in an entry of `receivers`.
    const IS_SET_ON_STREAM: bool = false;

    /// Applies the defaults, and reports errors to `checks`. If there is an error, the result is never run.
    fn plan(self, outline: &Self::Outline, checks: &mut Checks) -> Self::Planned;
}

/// What a scheme or a control is told about its stream while its settings are checked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StreamOutline {
    pub name: String,
    /// Each layer's own rate, base layer first.
    pub layers: Vec<Rate>,
    pub packet_size: Size,
    pub times: PathTimes,
    /// The fewest packets that any queue on the way to a receiver holds.
    pub shortest_queue: u32,
    /// Whether the layers are whole versions, of which a receiver takes one.
    pub is_simulcast: bool,
    /// The longest `deadline` that a receiver has.
    pub longest_deadline: Option<Time>,
    /// Whether the stream's video is encoded for exactly these rates.
    pub has_fixed_code: bool,
    /// Whether each layer depends only on the layer below it.
    pub is_chain: bool,
    /// For a control: the stream's scheme, if that rules out changes of the layers' rates.
    pub fixed_rate_scheme: Option<&'static str>,
}

/// The delays of the paths from a sender to all its receivers.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PathTimes {
    /// The most that the delay of any path varies.
    pub jitter: Time,
    /// The longest round-trip time, with empty queues.
    pub round_trip: Time,
}

/// The settings that all queues have in common.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct QueueOutline {
    /// The packets that may wait. A limit in bytes or as a time is counted here in packets of 1000 bytes.
    pub limit: u32,
    pub(crate) given: Option<Limit>,
    /// The cap on a queue's own default limit, in packets.
    pub(crate) longest_default: u32,
}

impl QueueOutline {
    /// The limit in the unit in which it was written. A queue that keeps to this says so in `QueueKind::limit`.
    pub fn exact_limit(&self) -> Limit {
        self.given.unwrap_or(Limit::Packets(self.limit))
    }

    /// Like [`QueueOutline::exact_limit`], for a queue with its own default of `packets`. That default is capped at
    /// what the link sends in two seconds.
    pub fn limit_or(&self, packets: u32) -> Limit {
        self.given.unwrap_or(Limit::Packets(packets.min(self.longest_default)))
    }
}

/// Collects the errors in a mechanism's settings, each with its place in the file.
pub struct Checks<'a> {
    pub(crate) problems: &'a mut Problems,
    pub(crate) at: &'a Pointer,
}

impl Checks<'_> {
    /// Refuses one field, which is spelt as in the file. `hint` tells the user how to fix the error.
    pub fn refuse(&mut self, field: &str, message: impl Into<String>, hint: impl Into<String>) {
        self.problems.add(&self.at.at(field), message, hint);
    }

    /// Refuses the settings as a whole.
    pub fn refuse_all(&mut self, message: impl Into<String>, hint: impl Into<String>) {
        self.problems.add_on_key(self.at, message, hint);
    }

    /// Refuses a field that stands beside the settings, such as a stream's `dependsOn`.
    pub fn refuse_sibling(&mut self, field: &str, message: impl Into<String>, hint: impl Into<String>) {
        self.problems.add_on_key(&self.at.parent().at(field), message, hint);
    }

    /// Refuses a time of zero.
    pub fn require_positive(&mut self, field: &str, time: Option<Time>) {
        if time == Some(Time::ZERO) {
            self.refuse(field, format!("`{field}` must be longer than 0s"), "write it like 1s");
        }
    }

    /// Pads `list` with zeros to one entry for each of the stream's layers, and refuses a list that has more.
    pub fn one_for_each_layer(&mut self, field: &str, list: &[u8], stream: &StreamOutline) -> Vec<u8> {
        if list.len() > stream.layers.len() {
            let message = format!("`{}` has only {} layers", stream.name, stream.layers.len());
            self.refuse(field, message, "give at most one entry for each");
        }
        let mut list = list.to_vec();
        list.resize(stream.layers.len(), 0);
        list
    }

    /// Whether one of the settings has been refused already, so that a check across fields would only mislead.
    pub fn has_refused(&self) -> bool {
        self.problems.any_within(self.at)
    }
}
