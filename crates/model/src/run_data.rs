//! What a back end hands over: a run's counters, and what it leaves beside them.

use crate::results::Fidelity;
use crate::samples::{Captured, Measurements};
use crate::units::Time;
use std::collections::{BTreeMap, BTreeSet};

/// The most bytes of all captures together, which are held in memory until the run ends.
const MOST_CAPTURED_BYTES: usize = 1 << 30;

/// What a run measured.
pub struct RunData {
    pub measurements: Measurements,
    pub artifacts: Artifacts,
    /// The time up to which the measurements are complete. If it is less than the duration, the run ended early.
    pub settled: Time,
    pub fidelity: Fidelity,
    /// Why the measurements cannot be trusted.
    pub problems: Vec<String>,
    /// How many threads may work out the run's results and write its files.
    pub threads: usize,
}

/// What a run leaves beside its counters.
#[derive(Default)]
pub struct Artifacts {
    /// The directions that netem shaped.
    pub netem: BTreeSet<u32>,
    /// The captured packets, keyed by the link's index.
    pub captures: BTreeMap<u32, Capture>,
    /// Each program's output and ending, keyed by its index in the plan.
    pub programs: BTreeMap<u32, Transcript>,
    captured_bytes: usize,
}

#[derive(Default)]
pub struct Capture {
    /// The link's packets. Those of each direction are in order of time.
    pub packets: Vec<Captured>,
    pub truncated: bool,
}

#[derive(Default)]
pub struct Transcript {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub truncated: bool,
    pub ended: Option<Time>,
    pub exit_code: Option<i32>,
    pub signal: Option<i32>,
    pub stopped: bool,
}

impl Artifacts {
    /// Keeps a packet that arrived before `end`.
    pub fn capture(&mut self, packet: Captured, end: Time) {
        if packet.time < end {
            let capture = self.captures.entry(packet.direction / 2).or_default();
            self.captured_bytes += packet.bytes.len() + size_of::<Captured>();
            capture.truncated = self.captured_bytes > MOST_CAPTURED_BYTES;
            if !capture.truncated {
                capture.packets.push(packet);
            }
        }
    }
}
