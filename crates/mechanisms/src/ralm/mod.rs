//! `ralm`: Router-Assisted Layered Multicast (Zhang and Li, section II). A router whose queue fills suspends the group
//! that ranks lowest, and retries it when there is room. Its receivers join nothing meanwhile.

mod bandwidth_list;
mod control;
mod loss_watch;
mod router;
mod tcp_rates;
mod thresholds;

pub(crate) use control::Fields as ControlFields;
pub(crate) use thresholds::Fields as RouterFields;
