//! How a mechanism talks between a stream's sender and its receivers: with a part at each, which exchange messages.

use super::{Code, ReceiverInfo, StreamInfo};
use crate::wire::signal::{AnnouncedLayer, Message};
use layercast_model::mechanism::Rounds;
use layercast_model::units::Time;

/// Makes the parts of a control or a scheme that has a say at the sender. Receivers then get a route to the sender.
pub trait Feedback {
    /// Makes the part that runs at the sender. `codes` has a code for each layer.
    fn sender_part(&self, stream: StreamInfo, codes: &[&Code]) -> Box<dyn SenderPart>;

    /// Makes what runs at each receiver of the stream, whichever control that receiver has.
    fn receiver_part(&self, _receiver: ReceiverInfo) -> Option<Box<dyn ReceiverPart>> {
        None
    }

    /// For a sender part that announces the layers' rates, the rounds in which it does. Every receiver follows those
    /// announcements, since it could not count its losses without them.
    fn rounds(&self) -> Option<Rounds> {
        None
    }
}

/// Runs beside a stream's sender.
pub trait SenderPart {
    /// When [`SenderPart::on_timer`] is due.
    fn deadline(&self) -> Time;

    fn on_timer(&mut self, now: Time, sender: &mut dyn SenderContext);

    /// Why the part last changed the layers' rates, in words and with the figure that decided it.
    fn reason(&self) -> Option<String> {
        None
    }

    /// Takes a message, and returns whether it is one of this part's. A message that no part knows counts as a stray.
    fn on_message(&mut self, now: Time, message: &Message) -> bool;
}

/// What a sender does for its parts.
pub trait SenderContext {
    /// Sends to all the stream's receivers.
    fn multicast(&mut self, message: Message);

    /// Tells all receivers the layers' rates in one of the stream's rounds. An announcement may be repeated.
    fn announce(&mut self, round: u32, layers: &[AnnouncedLayer]);

    /// Gives the layer at `index` another rate from `start` on. Returns the number of its packet slots before `start`.
    fn recut(&mut self, index: usize, start: Time, bps: u64) -> f64;

    /// What the stream's scheme says; see [`SchemeKind::groups_for_loss`](crate::mechanism::SchemeKind::groups_for_loss).
    fn groups_for_loss(&self, loss: f64) -> Option<u8>;

    /// Counts a round of feedback for the results: its answers, the time to the first, and the estimated audience.
    fn count_round(&mut self, replies: u64, first_reply: Option<Time>, audience: u64);
}

/// Runs beside a receiver's control.
pub trait ReceiverPart {
    /// When [`ReceiverPart::on_timer`] is due. The receiver also calls `on_timer` at other times.
    fn deadline(&self) -> Time;

    fn on_timer(&mut self, now: Time, receiver: &mut dyn ReceiverContext);

    /// Takes a message, and returns whether it is one of this part's and could have been sent.
    fn on_message(&mut self, now: Time, message: &Message) -> bool;
}

/// What a receiver does for its parts.
pub trait ReceiverContext {
    /// Sends to the stream's sender.
    fn answer(&mut self, message: Message);

    /// What the receiver's control says; see [`Control::report`](crate::mechanism::Control::report).
    fn report(&self) -> Option<u64>;

    /// The share of packets that the receiver has lately lost, once it has measured that.
    fn loss(&self) -> Option<f64>;
}
