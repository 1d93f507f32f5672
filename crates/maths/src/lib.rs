//! The papers' equations and optimisers. Receivers, senders and `layercast calc` all use them.
//!
//! Losses are independent throughout, and `p` is their probability.

pub mod allocation;
pub mod bandwidth;
mod binomial;
pub mod chain;
pub mod chou;
pub mod feedback;
pub mod hybrid;
pub mod layer_rates;
pub mod policy;
pub mod subscription;

pub use binomial::residual_loss;

/// Whether `a` is below `b` by more than rounding, so that ties go by rule and not by chance.
fn is_below(a: f64, b: f64) -> bool {
    a < b - 1e-12 * a.abs().min(b.abs())
}
