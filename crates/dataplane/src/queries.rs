//! What a back end may ask about a receiver's mechanisms before it makes the receiver.

use crate::mechanism::{ReceiverInfo, control_of, receiver_parts};
use layercast_model::plan::ReceiverPlan;

/// The line that tells a receiver's control program of that receiver, before the run begins.
pub fn greeting(receiver: &ReceiverPlan) -> Option<String> {
    control_of(&receiver.control).greeting(ReceiverInfo(receiver))
}

/// The layers that a receiver's control allows before it has been told anything.
pub fn starting_level(receiver: &ReceiverPlan) -> u8 {
    control_of(&receiver.control).control(ReceiverInfo(receiver)).allowance().layers
}

/// Whether a mechanism of the receiver's stream runs a part at that receiver, which may answer the sender at any time.
pub fn has_receiver_parts(receiver: &ReceiverPlan) -> bool {
    !receiver_parts(receiver).is_empty()
}
