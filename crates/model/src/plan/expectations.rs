//! Expectations, with their subjects looked up and their bounds read.

use crate::metric::Metric;
use crate::units::Time;
use std::ops::Range;

#[derive(Debug, Clone)]
pub struct ExpectationPlan {
    pub metric: Metric,
    pub of: Option<String>,
    pub targets: Vec<ExpectationTarget>,
    pub layer: Option<u8>,
    pub percentile: Option<f64>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub relative_to: Option<(String, Vec<ExpectationTarget>)>,
    pub window: Range<Time>,
}

/// One subject of an expectation. Indices are into the plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExpectationTarget {
    Run,
    Stream(usize),
    Receiver(usize),
    Flow(usize),
    /// A link, which stands for whichever of its directions carried more.
    Link(usize),
    Direction(usize),
}
