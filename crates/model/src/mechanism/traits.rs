//! What the planner, the back ends and the analysis need to know of a mechanism.

use crate::scenario::Congestion;
use crate::units::{Limit, Rate, Time};
use serde::{Deserialize, Serialize};

#[derive(Debug, Default)]
pub struct ControlTraits {
    /// Whether it finds its own level.
    pub adapts: bool,
    /// Whether only a loss or a timer can change its allowance or its deadline.
    pub acts_only_on_loss: bool,
    /// Whether its receivers keep their repair thin while a queue loses packets.
    pub wants_repair_managed: bool,
    /// Whether its joins ask routers to suspend its layers when their queues fill.
    pub counts_on_routers: bool,
    pub pacing: Pacing,
    pub rounds: Option<Rounds>,
    /// Whether its receivers send to the sender's address, for which they need a route.
    pub answers_sender: bool,
    pub program: Option<ControlProgram>,
}

/// A process that a control asks what to do. Receivers whose advisers are equal may share one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ControlProgram {
    /// The program and its arguments.
    pub command: Vec<String>,
    /// The longest that it may take over an answer, by the machine's clock.
    pub timeout: Time,
}

#[derive(Debug, Default)]
pub struct SchemeTraits {
    /// Whether it trades data for parity, for which it needs a distortion-rate curve.
    pub weighs_layers: bool,
    pub allows_recutting: bool,
    /// If every receiver always takes all repair, its share of the data's rate.
    pub steady_overhead: Option<f64>,
    /// See [`ControlTraits::answers_sender`].
    pub answers_sender: bool,
    /// The rounds in which its part at the sender announces the layers' rates, if it does.
    pub rounds: Option<Rounds>,
    /// If receivers can ask for a packet again, for how long after its sending.
    pub resends_for: Option<Time>,
}

#[derive(Debug, Default)]
pub struct QueueTraits {
    pub separates_flows: bool,
    /// Whether one group of a stream can overtake another.
    pub separates_groups: bool,
    /// If it is not that of the outline.
    pub limit: Option<Limit>,
    /// For a queue that keeps itself short, how long a packet waits at most while senders heed it.
    pub usual_wait: Option<Time>,
    /// Whether a packet that finds the link idle may pass without the queue seeing it.
    pub ignores_idle_link: bool,
    /// What a kernel router cannot do, if Linux has no qdisc for these settings.
    pub kernel_lacks: Option<String>,
}

#[derive(Debug, Default)]
pub struct RouterTraits;

/// What the core knows of a kind of cross traffic.
#[derive(Debug)]
pub struct TrafficTraits {
    pub transport: Transport,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Transport {
    Tcp(Congestion),
    Udp { peak_rate: Rate },
}

/// The default only stands in for a flow whose settings have been refused.
impl Default for TrafficTraits {
    fn default() -> Self {
        Self { transport: Transport::Udp { peak_rate: Rate::bps(1) } }
    }
}

/// How a sender spaces a layer's packets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Pacing {
    #[default]
    Even,
    /// Every layer in pairs.
    Pairs,
    /// The base layer in trains of this many packets.
    Trains(u8),
    /// After every so many packets of the base layer: twice the rate for the time of one, and then as long a silence.
    Bursts { every: u32 },
}

/// The rounds in which a sender announces its layers' rates. Receivers join nothing before they have heard them.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Rounds {
    pub period: Time,
    /// A round's rates are first announced this long before it begins.
    pub notice: Time,
    /// The fastest that a layer can be.
    pub most_bps: u64,
    /// Whether the rates can differ from round to round.
    pub recuts: bool,
}
