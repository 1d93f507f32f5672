//! Repair on request: a receiver asks for a packet, and the sender sends it again to that receiver alone.

use layercast_model::units::Time;

/// Decides when one receiver asks for the missing packets of one layer.
pub trait NackPolicy {
    /// A later packet has shown that this one is missing, and any parity for it has had its chance.
    fn on_missing(&mut self, now: Time, index: u64, sent: Time);

    /// The longest that the policy goes on asking for one packet.
    fn lasts_for(&self, round_trip: Time) -> Time;

    /// When [`NackPolicy::take_due`] is due.
    fn deadline(&self) -> Time;

    /// Takes the packets to ask for now. An answer that is not lost takes at most `round_trip`, as far as the receiver
    /// knows. The receiver also calls this with [`Time::NEVER`] when the layer is left.
    fn take_due(&mut self, now: Time, round_trip: Time, is_missing: &dyn Fn(u64) -> bool) -> Vec<u64>;
}

/// Decides which requests a sender meets.
pub trait RetransmitPolicy {
    /// Whether to send one packet again now. `receiver` is the index of the receiver that asks.
    fn allows(&mut self, now: Time, receiver: usize) -> bool;
}
