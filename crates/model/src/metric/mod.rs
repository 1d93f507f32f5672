//! The figures that a run gives. One table defines them all, and everything that names a figure follows from that table:
//! results, time series, expectations, sweeps, the gate, Prometheus, Python and the manual.
//!
//! To add a figure, count what it needs in `samples::counters`, and give it a row at the end of `table`.

mod dimension;
mod fairness;
mod row;
mod table;
mod totals;

pub use dimension::Dimension;
pub use row::{FigureRow, PrometheusSeries, Scope, ToleranceRule, Worse};
pub use table::{Figures, Metric};
pub use totals::{
    BurstLengths, Distributions, FlowTotals, LayerTotals, LinkTotals, ReceiverTotals, RunTotals, StreamTotals, bps,
    psnr_db,
};
