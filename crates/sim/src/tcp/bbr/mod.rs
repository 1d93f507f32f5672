//! BBR, version 1 (Cardwell et al., 2016), as Linux has it: it paces at the highest rate that it has seen delivered,
//! and keeps about twice the path's bandwidth-delay product in flight. Rates are in segments a second.

mod aggregation;
mod machine;
mod policer;
mod sampler;

pub(super) use machine::{AckInfo, Bbr, RecoveryState};
