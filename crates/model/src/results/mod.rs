//! The contents of `results.json`. Shares are 0..1, and a figure with nothing to measure is `None`.

mod figures;
mod subjects;
mod traffic_type;

pub use crate::metric::Figures;
pub use figures::{FigureStore, MoreFigures};
pub use subjects::*;
pub use traffic_type::TrafficType;

use crate::metric::Metric;
use crate::scenario::Shaper;
use serde::{Deserialize, Serialize};

/// The version of the format, which goes up only when a field changes its meaning or goes away.
pub const FORMAT_VERSION: u32 = 1;

macro_rules! records {
    ($($item:item)*) => {$(
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "camelCase")]
        $item
    )*};
}

records! {
    #[derive(Copy, Eq, PartialOrd, Ord)]
    pub enum Verdict {
        Passed,
        Failed,
        Invalid,
        Interrupted,
    }

    pub struct Results {
        pub format_version: u32,
        /// The version of Layercast that made the run.
        pub version: String,
        pub scenario: String,
        pub backend: String,
        pub shaper: Shaper,
        pub seed: u64,
        pub verdict: Verdict,
        /// Why the verdict is `invalid`.
        pub problems: Vec<String>,
        /// The window that the totals cover.
        pub from_seconds: f64,
        pub to_seconds: f64,
        pub fidelity: Fidelity,
        pub streams: Vec<StreamResult>,
        pub receivers: Vec<ReceiverResult>,
        pub traffic: Vec<TrafficResult>,
        pub links: Vec<LinkResult>,
        pub fairness: Fairness,
        #[serde(default)]
        pub spreads: Vec<Spread>,
        pub expectations: Vec<ExpectationResult>,
        #[serde(default)]
        pub programs: Vec<ProgramResult>,
        #[serde(default)]
        pub captures: Vec<CaptureResult>,
        /// The figures of the whole run, other than its fairness.
        #[serde(flatten)]
        pub more_figures: MoreFigures,
    }

    pub struct ProgramResult {
        pub node: String,
        pub name: String,
        pub command: Vec<String>,
        pub start_seconds: f64,
        /// When the program ended. `None` if the run ended first.
        pub end_seconds: Option<f64>,
        pub exit_code: Option<i32>,
        /// The signal that killed the program.
        pub signal: Option<i32>,
        /// Whether the program was still running at its stop time.
        pub stopped: bool,
        /// The file that holds the program's output, relative to `results.json`. `stderr` names such a file too.
        pub stdout: String,
        pub stderr: String,
        pub truncated: bool,
    }

    pub struct CaptureResult {
        pub link: String,
        pub file: String,
        pub packets: u64,
        pub truncated: bool,
    }

    pub struct Fidelity {
        pub ok: bool,
        pub lateness_p99_seconds: Option<f64>,
        pub host_drops: u64,
        /// The fidelity of each node. Empty in virtual time.
        pub nodes: Vec<NodeFidelity>,
    }

    pub struct NodeFidelity {
        pub node: String,
        pub ok: bool,
        pub packets: u64,
        pub lateness_p99_seconds: Option<f64>,
        pub lateness_max_seconds: Option<f64>,
        pub host_drops: u64,
        /// The packets that the node dropped as malformed, impossible, repeated or foreign.
        #[serde(default)]
        pub stray_packets: u64,
        /// The cluster node that this node ran on.
        pub machine: Option<String>,
        /// How many of the node's links crossed the pod network.
        #[serde(default)]
        pub tunnels: u32,
        /// The largest possible error of the node's corrected clock, where nodes did not share a clock.
        pub clock_error_seconds: Option<f64>,
    }

    /// The distribution of one figure over the receivers of a stream on the members of a counted node.
    pub struct Spread {
        pub of: String,
        pub metric: Metric,
        pub members: u64,
        pub min: f64,
        pub p5: f64,
        pub p50: f64,
        pub p95: f64,
        pub max: f64,
    }

    pub struct ExpectationResult {
        pub metric: Metric,
        pub of: Option<String>,
        pub layer: Option<u8>,
        pub relative_to: Option<String>,
        pub percentile: Option<f64>,
        pub min: Option<f64>,
        pub max: Option<f64>,
        pub from_seconds: f64,
        pub to_seconds: f64,
        /// The subject that came off worst, whose figure is `value`.
        pub subject: Option<String>,
        pub value: Option<f64>,
        pub passed: bool,
        /// What was expected, and what was found, in words.
        pub expected: String,
        pub found: String,
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Invalid => "invalid",
            Self::Interrupted => "interrupted",
        })
    }
}

impl Verdict {
    /// Whether the run's figures may be used.
    pub fn is_valid(self) -> bool {
        matches!(self, Self::Passed | Self::Failed)
    }
}

/// The results themselves are the record of the whole run.
impl FigureStore for Results {
    fn stored(&self, metric: Metric) -> Option<Option<f64>> {
        self.fairness.stored(metric).or_else(|| self.more_figures.stored(metric))
    }

    fn store(&mut self, metric: Metric, value: Option<f64>) -> bool {
        self.fairness.store(metric, value) || self.more_figures.store(metric, value)
    }
}

impl Figures for Results {
    fn figure(&self, metric: Metric) -> Option<f64> {
        self.stored(metric).flatten()
    }
}
