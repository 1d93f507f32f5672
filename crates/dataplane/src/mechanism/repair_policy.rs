//! What bounds the repair that a receiver asks for after a loss, so that repair cannot feed congestion.

use super::ReceiverInfo;
use layercast_model::mechanism::inventory;
use layercast_model::units::Time;

/// Decides, for one receiver, whether there is room for more repair. `limit` is always the bit/s that the receiver's
/// control allows for data and repair together, if the control knows of such a rate.
pub trait RepairPolicy {
    /// The receiver now takes data layers of this many bit/s in all.
    fn on_data_rate(&mut self, bps: u64);

    /// A packet that took `delay` to arrive has shown a loss. A mark comes as a loss with a delay of [`Time::NEVER`].
    fn on_loss(&mut self, now: Time, delay: Time) -> LossVerdict;

    /// A router that suspends groups has sent the receiver a notice.
    fn on_notice(&mut self, now: Time);

    /// A repair packet has arrived on top of the control's allowance, while the receiver loses this share of its packets.
    fn on_repair(&mut self, now: Time, loss: f64, limit: Option<u64>);

    /// Whether the receiver may ask for more repair on top of the control's allowance.
    fn allows_repair(&mut self, now: Time, limit: Option<u64>) -> bool;

    /// Whether a scheme that trades data for parity may go beyond the allowance by the base layer's rate.
    fn allows_borrowing(&self) -> bool;
}

/// What a [`RepairPolicy`] makes of a loss.
#[derive(Debug, Clone, Copy)]
pub struct LossVerdict {
    /// What the control is told as [`Event::Congested`](super::Event::Congested).
    pub is_congested: bool,
    /// Whether the scheme must plan again, because the answer of [`RepairPolicy::allows_borrowing`] has changed.
    pub needs_plan: bool,
}

/// Makes the repair policy of a receiver whose scheme brings none. The built-in mechanisms register this function. Its
/// second argument is the scheme's answer to the deprecated hook `leaves_repair_to_routers`.
pub struct DefaultRepairPolicy(pub fn(ReceiverInfo, bool) -> Option<Box<dyn RepairPolicy>>);

inventory::collect!(DefaultRepairPolicy);
