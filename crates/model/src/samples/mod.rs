//! What back ends measure. Every measurement is a counter in a bin of time, and counters only add up, so the total
//! of any window is exact however and whenever the samples arrive. Beside them come lists, which only grow.

mod bins;
mod counters;
mod decision;
mod histogram;
mod measurements;
mod meter;
mod traces;

pub use bins::Bins;
pub use counters::*;
pub use decision::{Decision, DecisionKind};
pub use histogram::Histogram;
pub use measurements::Measurements;
pub use meter::Meter;
pub use traces::{DropCause, DroppedPacket, MissedPacket};

use crate::units::Time;

/// What a sample is about. Indices are into the plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Direction(u32),
    /// A direction, and an index into its `flow_ids`.
    LinkShare(u32, u32),
    Receiver(u32),
    /// A receiver, and one of its layers counted from 0.
    Layer(u32, u32),
    Flow(u32),
    Stream(u32),
    /// A stream whose rates change, and one of its layers counted from 0.
    LayerRate(u32, u32),
    /// A receiver of video. These samples' bins are frames.
    Frames(u32),
    /// A direction. The samples hold its [`AuditCounters`].
    Audit(u32),
    /// A node. Each sample is one [`Decision`].
    Decisions(u32),
    /// A direction. A sample adds to its list of [`DroppedPacket`]s.
    Drops(u32),
    /// A receiver and one of its layers. A sample adds to its list of [`MissedPacket`]s.
    Misses(u32, u32),
    /// A receiver, and one of the plan's periods. A sample adds to its [`Histogram`].
    Delays(u32, u32),
}

impl Subject {
    /// Whether a run keeps only a limited number of this subject's samples, which makes their order matter.
    pub fn is_rationed(self) -> bool {
        matches!(self, Self::Decisions(_) | Self::Drops(_) | Self::Misses(..))
    }
}

/// What to add to one subject's counters in one bin.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sample {
    pub subject: Subject,
    pub bin: u32,
    pub values: Vec<u64>,
}

/// A packet as it reached the far end of a captured link.
#[derive(Debug, Clone)]
pub struct Captured {
    pub direction: u32,
    pub time: Time,
    pub bytes: Vec<u8>,
}
