//! The fields of a scenario, but for those that mechanisms add. These types give both the parser and the JSON Schema,
//! whose descriptions are the doc comments. Defaults that depend on other fields are applied by [`crate::plan`].

use crate::metric::Metric;
use crate::units::{Burst, Limit, Rate, Share, Size, Time};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Declares a mapping of the scenario: camelCase keys, and no others than its schema has.
macro_rules! mappings {
    ($($item:item)*) => {$(
        #[derive(Debug, Clone, Deserialize, JsonSchema)]
        #[serde(rename_all = "camelCase")]
        #[schemars(deny_unknown_fields)]
        $item
    )*};
}

/// Declares a choice among words, which prints as it is written.
macro_rules! choices {
    ($($(#[$meta:meta])* $name:ident { $($variant:ident = $word:literal),* $(,)? })*) => {$(
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
        pub enum $name {
            $(#[serde(rename = $word)] $variant),*
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self { $(Self::$variant => $word),* })
            }
        }
    )*};
}

choices! {
    ApiVersion { V1Alpha1 = "layercast.dev/v1alpha1" }
    Kind { Scenario = "Scenario" }
    Shaper { Auto = "auto", Netem = "netem", Builtin = "builtin" }
    JitterDistribution { Uniform = "uniform", Normal = "normal", Pareto = "pareto" }
    LinkState { Up = "up", Down = "down" }
    Delivery { Multicast = "multicast", Unicast = "unicast" }
    Codec { Jpeg2000 = "jpeg2000", Vp9 = "vp9" }
    Placement { Pack = "pack", Spread = "spread" }
    SweepAs { Jobs = "jobs", Pods = "pods" }
    Congestion { Reno = "reno", Cubic = "cubic", Bbr = "bbr" }
}

/// Declares the name of a mechanism. The schema gets the names to choose from when it is put together.
macro_rules! names {
    ($($name:ident)*) => {$(
        #[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
        pub struct $name(pub String);
    )*};
}

names!(Control Scheme QueueKind RouterKind TrafficKind);

/// The fields of a mapping that belong to mechanisms.
pub type MechanismFields = serde_json::Map<String, serde_json::Value>;

/// The name and labels of a Kubernetes object. Only `name` has a meaning here.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
pub struct Metadata {
    pub name: String,
}

/// A limit in the unit of its metric: 3%, 500kbit, 80ms or a plain number.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(extend("type" = ["string", "number"]))]
pub struct Bound(pub String);

/// One word of a command, which no shell reads.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(extend("type" = ["string", "number", "boolean"]))]
pub struct Word(pub String);

/// A column of a table: its title, or its number from 1.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(extend("type" = ["string", "integer"]))]
pub struct ColumnName(pub String);

/// An amount of a pod's resource, such as 500m or 64Mi.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(extend("type" = ["string", "number"]))]
pub struct Amount(pub String);

mappings! {
    /// A network, its streams and what must hold.
    pub struct Scenario {
        pub api_version: ApiVersion,
        pub kind: Kind,
        pub metadata: Metadata,
        /// The experiment.
        pub spec: Spec,
        /// What the operator reports. It is ignored in a file.
        pub status: Option<serde_json::Value>,
    }

    pub struct Spec {
        /// How long the experiment is measured.
        pub duration: Time,
        /// Totals and expectations cover warmup..duration. Default 0s.
        pub warmup: Option<Time>,
        /// The source of every random draw. Default 1.
        pub seed: Option<u64>,
        /// What applies the links' loss and delay. Default auto.
        pub shaper: Option<Shaper>,
        /// The step of the time series. Default 1s, or what keeps them to 10000 steps and 2 million rows.
        pub sample_interval: Option<Time>,
        /// A real-time run is invalid if over 1% of a node's packets leave later than this. Default 10ms.
        pub max_lateness: Option<Time>,
        /// How long after a link goes down or up the routes and trees change. Default 0s.
        pub reroute_after: Option<Time>,
        /// Hosts and routers, by name.
        pub nodes: IndexMap<String, Node>,
        /// What joins the nodes.
        pub links: Vec<Link>,
        /// Layered streams, with their receivers.
        #[serde(default)]
        pub streams: Vec<Stream>,
        /// Unicast cross traffic.
        #[serde(default)]
        pub traffic: Vec<Traffic>,
        /// Changes to links at set times.
        #[serde(default)]
        pub events: Vec<Event>,
        /// What must hold for the run to pass.
        #[serde(default)]
        pub expect: Vec<Expectation>,
        /// The runs that `layercast sweep` and `layercast test` make of this file.
        pub sweep: Option<Sweep>,
        /// Where the pods go. The other back ends ignore it.
        pub kubernetes: Option<Kubernetes>,
        /// Where the programs of controls start. Default: the scenario's folder, which a saved scenario names here.
        pub working_directory: Option<String>,
        /// The text of each trace, by its file's name. Layercast adds those that are missing from disk.
        #[serde(default)]
        pub files: IndexMap<String, String>,
    }

    #[derive(Default)]
    pub struct Kubernetes {
        /// Whether pods keep to few cluster nodes or to many. Default pack, and spread for a sweep.
        pub placement: Option<Placement>,
        /// The labels that a pod's cluster node must have.
        #[serde(default)]
        pub node_selector: IndexMap<String, String>,
        /// Of each pod.
        pub resources: Option<Resources>,
        /// The Jobs that share the runs of a sweep. Default 4.
        #[schemars(range(min = 1, max = 1000))]
        pub jobs: Option<u32>,
        /// How long pods may take to start before the run is invalid. Default 5m.
        pub start_timeout: Option<Time>,
        /// How a sweep runs: as jobs in virtual time, or as pods in real time, one run after another. Default jobs.
        pub sweep_as: Option<SweepAs>,
        /// ConfigMaps that hold the traces and Y4M videos, each under its file's name without the folder.
        pub config_maps: Option<Vec<String>>,
        /// A PersistentVolumeClaim that holds the other ones. Their paths start at its root.
        pub volume_claim: Option<String>,
        /// Has no meaning of its own. Changing it runs the same experiment again.
        pub repetition: Option<u32>,
        /// Delete the scenario, with the results in its ConfigMaps, this long after it has finished.
        pub ttl_seconds_after_finished: Option<u32>,
    }

    /// What differs from spec.kubernetes for one node.
    #[derive(Default)]
    pub struct Pod {
        /// What the node's programs run in.
        pub image: Option<String>,
        /// Added to those of spec.kubernetes.
        #[serde(default)]
        pub node_selector: IndexMap<String, String>,
        /// In place of those of spec.kubernetes.
        pub resources: Option<Resources>,
    }

    #[derive(Default)]
    pub struct Resources {
        /// What the scheduler sets aside.
        pub requests: Option<Amounts>,
        /// The most that may be used. A limit on the CPU makes packets late.
        pub limits: Option<Amounts>,
    }

    #[derive(Default)]
    pub struct Amounts {
        pub cpu: Option<Amount>,
        pub memory: Option<Amount>,
    }

    pub struct Node {
        /// Makes the node a router. Without it, the node is a host and forwards nothing.
        pub router: Option<RouterKind>,
        /// Makes NAME-1 to NAME-count; the name then stands for them all.
        #[schemars(range(min = 1, max = 1_200_000))]
        pub count: Option<u32>,
        /// How long a router goes on sending a group to a host that left it. Default 0s.
        pub leave_latency: Option<Time>,
        /// Makes the node a LAN: one medium, with one queue, for all that is linked to it.
        pub lan: Option<Shape>,
        /// Makes the node a Wi-Fi cell. The first router that is linked to it is the access point, and all else are stations.
        pub wifi: Option<Wifi>,
        /// A host's own programs.
        pub run: Option<Vec<Program>>,
        /// The IGMP version of a host's kernel. Default 3, or 2 on a stream's receiver.
        #[schemars(range(min = 2, max = 3))]
        pub igmp: Option<u8>,
        pub kubernetes: Option<Pod>,
        #[serde(flatten)]
        #[schemars(skip)]
        pub of_mechanisms: MechanismFields,
    }

    pub struct Wifi {
        /// That of unicast frames, for a station whose link has no rate of its own. Default 54Mbit.
        pub rate: Option<Rate>,
        /// That of multicast frames, which are sent once. Default 6Mbit.
        pub multicast_rate: Option<Rate>,
        /// Send each member of a group a unicast copy, in place of one multicast frame. Default false.
        pub to_unicast: Option<bool>,
        /// How often a unicast frame is sent again before it is given up. Default 6.
        #[schemars(range(max = 31))]
        pub retries: Option<u8>,
        /// Each station has one for each direction, unless its link gives its own, and multicast has one.
        pub queue: Option<Queue>,
    }

    pub struct Program {
        /// For its files in the results. Default: its place in the list, from 1.
        pub name: Option<String>,
        /// The program and its arguments.
        #[schemars(length(min = 1))]
        pub command: Option<Vec<Word>>,
        /// A line for /bin/sh, in place of command.
        pub shell: Option<String>,
        /// Default 0s.
        pub start: Option<Time>,
        /// When it gets SIGINT, and 2s later SIGKILL. Default: the end of the run.
        pub stop: Option<Time>,
    }

    pub struct Link {
        /// Default: the two ends' names, joined by a hyphen.
        pub name: Option<String>,
        /// The two ends. A counted node gets a link for each of its members.
        #[schemars(length(min = 2, max = 2))]
        pub between: Vec<String>,
        pub rate: Option<Rate>,
        /// A Mahimahi trace, a report of iperf, or a table of time, rate, delay and loss.
        pub trace: Option<String>,
        /// For a table without a header, or with other names.
        pub trace_columns: Option<TraceColumns>,
        /// One way. Default 0s.
        pub delay: Option<Time>,
        /// How far the delay varies about its mean: either way if uniform, else its standard deviation. Default 0s.
        pub jitter: Option<Time>,
        /// Default uniform.
        pub jitter_distribution: Option<JitterDistribution>,
        /// Draw each packet's delay by itself, so that packets overtake. Default false.
        pub jitter_reorders: Option<bool>,
        /// Default 0%.
        pub loss: Option<Share>,
        /// The mean length of a run of losses, in packets or as a time. Without it, losses are independent.
        pub burst: Option<Burst>,
        /// The share of packets that skip the delay, and so overtake. Default 0%.
        pub reorder: Option<Share>,
        /// The share of packets that arrive twice. Default 0%.
        pub duplicate: Option<Share>,
        /// Where packets wait for the wire.
        pub queue: Option<Queue>,
        /// Save the packets that arrive at either end, as pcapng. Default false.
        pub capture: Option<bool>,
        /// What differs from the second end to the first.
        pub reverse: Option<Shape>,
    }

    #[derive(Default)]
    pub struct Shape {
        pub rate: Option<Rate>,
        /// A Mahimahi trace, a report of iperf, or a table of time, rate, delay and loss.
        pub trace: Option<String>,
        pub trace_columns: Option<TraceColumns>,
        pub delay: Option<Time>,
        pub jitter: Option<Time>,
        /// What the jitter is drawn from.
        pub jitter_distribution: Option<JitterDistribution>,
        /// Draw each packet's delay by itself, so that packets overtake.
        pub jitter_reorders: Option<bool>,
        pub loss: Option<Share>,
        pub burst: Option<Burst>,
        pub reorder: Option<Share>,
        pub duplicate: Option<Share>,
        /// Where packets wait for the wire.
        pub queue: Option<Queue>,
    }

    /// What is not given here is found by its title.
    #[derive(Default)]
    pub struct TraceColumns {
        pub time: Option<TraceColumn>,
        /// For a table without times: how long each row holds.
        pub every: Option<Time>,
        pub rate: Option<TraceColumn>,
        pub delay: Option<TraceColumn>,
        pub loss: Option<TraceColumn>,
    }

    /// Where a trace's table has this figure.
    #[derive(Default)]
    pub struct TraceColumn {
        pub column: Option<ColumnName>,
        /// That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title.
        pub unit: Option<String>,
    }

    #[derive(Default)]
    pub struct Queue {
        /// What decides which packets wait, and in which order they leave.
        #[serde(rename = "type")]
        pub kind: Option<QueueKind>,
        /// What may wait for the wire. Default: the type's own, or else 50 packets.
        pub limit: Option<Limit>,
        #[serde(flatten)]
        #[schemars(skip)]
        pub of_mechanisms: MechanismFields,
    }

    pub struct Stream {
        /// What results and expectations call it.
        pub name: String,
        /// A host. A counted one sends a stream from each of its members.
        pub sender: String,
        /// Each layer's own rate, base layer first.
        #[schemars(length(min = 1, max = 63))]
        pub layers: Vec<Rate>,
        /// Makes the layers whole versions of the stream, by rising rate, of which a receiver takes one. Default false.
        pub simulcast: Option<bool>,
        /// Default 1000B.
        pub packet_size: Option<Size>,
        /// Lets queues mark its packets in place of dropping them. Default false.
        pub ecn: Option<bool>,
        pub protection: Option<Protection>,
        /// A video file for the layers to carry, or bunny, which is built in. Without it they carry test bytes.
        pub video: Option<String>,
        /// What encodes the video. Default jpeg2000, in which each frame stands alone.
        pub codec: Option<Codec>,
        /// vp9: the structure of the layers, such as L1T3, L3T1 or L3T3_KEY. Default: layers of quality, at full size.
        pub scalability_mode: Option<String>,
        /// vp9: the time from one keyframe to the next. Default 2s.
        pub keyframe_interval: Option<Time>,
        /// The distortion-rate curve, which gives each receiver an MSE and a PSNR. A video's is measured.
        pub distortion: Option<Distortion>,
        /// For each layer, the earlier layers that it needs. Default: each needs the one before it.
        pub depends_on: Option<Vec<Vec<u8>>>,
        /// Who takes the stream, and how.
        #[serde(default)]
        pub receivers: Vec<Receivers>,
        #[serde(flatten)]
        #[schemars(skip)]
        pub of_mechanisms: MechanismFields,
    }

    /// A scheme ignores the settings of the others, so that a sweep can vary it.
    pub struct Protection {
        pub scheme: Scheme,
        /// The most that delay varies, for schemes that join parity after a loss. Default: the slowest queue's drain
        /// time plus the links' jitter.
        pub jitter: Option<Time>,
        /// The loss that receivers plan for. Default: what each one measures.
        pub known_loss: Option<Share>,
        #[serde(flatten)]
        #[schemars(skip)]
        pub of_mechanisms: MechanismFields,
    }

    /// With a table, or else the model of Chou et al.: variance * 2^(-2 rate / unit).
    #[derive(Default)]
    pub struct Distortion {
        /// The MSE with nothing decoded. A table needs it; the model's default is 255^2.
        pub variance: Option<f64>,
        /// The rate that gains 6 dB. Default: the base layer's.
        pub unit: Option<Rate>,
        /// By rising rate.
        #[schemars(length(min = 1))]
        pub table: Option<Vec<CurvePoint>>,
    }

    pub struct CurvePoint {
        /// Of all the layers decoded.
        pub rate: Rate,
        /// The mean squared error that this rate gives.
        pub mse: f64,
    }

    pub struct Receivers {
        /// Hosts. A counted one stands for all its members.
        #[schemars(length(min = 1))]
        pub nodes: Vec<String>,
        /// What decides how much to take.
        pub control: Option<Control>,
        /// Where a control that adapts starts (default: 1), or what another one holds (default: all).
        #[schemars(range(min = 1, max = 63))]
        pub layers: Option<u8>,
        /// For a control that does not adapt: the most to take, data and parity together.
        pub rate: Option<Rate>,
        /// How long playout may wait for repair, from the start of a block. Default: no limit.
        pub latency: Option<Time>,
        /// A packet that comes or is repaired later than this after it was sent is late. Default: no limit.
        pub deadline: Option<Time>,
        /// With unicast, the sender sends each receiver a copy of its own. Default multicast.
        pub delivery: Option<Delivery>,
        /// Whether the control takes a packet that a queue has marked as it would take a loss. Default true.
        pub heed_marks: Option<bool>,
        /// Default 0s.
        pub start: Option<Time>,
        /// Each receiver starts at a random time up to this long after start. Default 0s.
        pub start_spread: Option<Time>,
        /// When those that are still there leave. Default: the end of the run.
        pub stop: Option<Time>,
        /// Each receiver leaves after a time drawn from an exponential distribution with this mean.
        pub mean_stay: Option<Time>,
        /// Save the video that each receiver saw. Default false.
        pub record: Option<bool>,
        #[serde(flatten)]
        #[schemars(skip)]
        pub of_mechanisms: MechanismFields,
    }

    pub struct Traffic {
        /// What results and expectations call it.
        pub name: String,
        /// The kind of traffic, which decides which further fields it takes.
        #[serde(rename = "type")]
        pub kind: TrafficKind,
        /// The host that sends.
        pub from: String,
        /// The host that receives.
        pub to: String,
        /// Default 0s.
        pub start: Option<Time>,
        /// Each flow starts at a random time up to this long after start. Default 0s.
        pub start_spread: Option<Time>,
        /// Default: the end of the run.
        pub stop: Option<Time>,
        /// Default 1500B over TCP, else 1000B.
        pub packet_size: Option<Size>,
        /// Lets queues mark its packets in place of dropping them. Default false.
        pub ecn: Option<bool>,
        #[serde(flatten)]
        #[schemars(skip)]
        pub of_mechanisms: MechanismFields,
    }

    pub struct Event {
        pub at: Time,
        /// The link that changes, in both directions.
        pub link: String,
        pub rate: Option<Rate>,
        pub delay: Option<Time>,
        pub jitter: Option<Time>,
        /// What the jitter is drawn from.
        pub jitter_distribution: Option<JitterDistribution>,
        /// Draw each packet's delay by itself, so that packets overtake.
        pub jitter_reorders: Option<bool>,
        pub loss: Option<Share>,
        pub burst: Option<Burst>,
        pub reorder: Option<Share>,
        pub duplicate: Option<Share>,
        /// A link that is down loses everything, and routes avoid it.
        pub state: Option<LinkState>,
        /// What differs from the link's second end to its first.
        pub reverse: Option<Shape>,
    }

    pub struct Expectation {
        /// The figure to bound.
        pub metric: Metric,
        /// A stream, a node, STREAM/NODE, a flow, a link or LINK/FROM. It must hold for each subject.
        pub of: Option<String>,
        /// One layer, in place of all together.
        #[schemars(range(min = 1, max = 63))]
        pub layer: Option<u8>,
        /// The bounds hold for this percentile of the subjects, in place of each.
        #[schemars(range(min = 0, max = 100))]
        pub percentile: Option<f64>,
        pub min: Option<Bound>,
        pub max: Option<Bound>,
        /// Another subject: min and max then bound the ratio of the two.
        pub relative_to: Option<String>,
        /// The start of the time window. Default: warmup.
        pub from: Option<Time>,
        /// The end of the time window. Default: duration.
        pub to: Option<Time>,
    }

    pub struct Sweep {
        /// How many seeds, counting up from the scenario's. Default 1.
        #[schemars(range(min = 1, max = 100_000))]
        pub seeds: Option<u32>,
        /// Paths as for --set, each with the values to try. Every combination is run.
        #[serde(default)]
        pub vary: IndexMap<String, Vec<serde_json::Value>>,
    }
}
