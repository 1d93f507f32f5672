//! What the planner, the back ends and the analysis need to know of a mechanism.

use crate::scenario::Congestion;
use crate::units::{Limit, Rate, Time};
use serde::{Deserialize, Serialize};

#[derive(Debug, Default)]
pub struct ControlTraits {
    /// Whether the control chooses its subscription level itself.
    pub adapts: bool,
    /// Whether only a loss or a timer can change the control's allowance or its deadline.
    pub acts_only_on_loss: bool,
    /// Whether the control's receivers hold back on repair while a queue loses packets.
    pub wants_repair_managed: bool,
    /// Whether the control's joins ask routers to suspend layers when their queues fill.
    pub counts_on_routers: bool,
    pub pacing: Pacing,
    pub rounds: Option<Rounds>,
    /// Whether the receivers send to the sender's address, for which they need a route.
    pub answers_sender: bool,
    pub program: Option<ControlProgram>,
}

/// A process that a control asks what to do. Receivers whose control programs are equal may share one process.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ControlProgram {
    /// The program and its arguments.
    pub command: Vec<String>,
    /// The longest that the program may take over an answer, by the machine's clock.
    pub timeout: Time,
}

#[derive(Debug, Default)]
pub struct SchemeTraits {
    /// Whether the scheme trades data for parity, for which it needs a distortion-rate curve.
    pub weighs_layers: bool,
    pub allows_recutting: bool,
    /// The rate of repair as a share of the data's rate, if every receiver always takes all repair.
    pub steady_overhead: Option<f64>,
    /// See [`ControlTraits::answers_sender`].
    pub answers_sender: bool,
    /// The rounds in which the scheme's sender part announces the layers' rates, if it does.
    pub rounds: Option<Rounds>,
    /// For how long after a packet is sent receivers can ask for it again. `None` without retransmission.
    pub resends_for: Option<Time>,
}

#[derive(Debug, Default)]
pub struct QueueTraits {
    pub separates_flows: bool,
    /// Whether one group of a stream can overtake another.
    pub separates_groups: bool,
    /// The queue's limit, if it differs from that of the [`QueueOutline`](super::QueueOutline).
    pub limit: Option<Limit>,
    /// For an active queue, the longest that a packet waits while senders respond to its drops and marks.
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
    /// After `every` packets of the base layer, a burst at twice the rate for one packet's time, and then a pause of
    /// the same length.
    Bursts { every: u32 },
}

/// The rounds in which a sender announces its layers' rates. Receivers join nothing before they have heard them.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Rounds {
    pub period: Time,
    /// A round's rates are first announced this long before it begins.
    pub notice: Time,
    /// The highest rate that a layer can have.
    pub most_bps: u64,
    /// Whether the rates can differ from round to round.
    pub recuts: bool,
}
