//! Makes the control, and the parts at the sender and at each receiver.

use super::control::Sarlm;
use super::feedback::FeedbackResponder;
use super::sender::SarlmSender;
use super::settings::{Cut, NOTICE, Planned};
use layercast_dataplane::mechanism::{
    Code, Control, ControlKind, Feedback, Pacing, ReceiverInfo, ReceiverPart, Rounds, SenderPart, StreamInfo,
};

impl ControlKind for Planned {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        Box::new(Sarlm::new(receiver, self.train))
    }

    fn pacing(&self) -> Pacing {
        Pacing::Trains(self.train)
    }

    fn feedback(&self) -> Option<&dyn Feedback> {
        Some(self)
    }
}

impl Feedback for Planned {
    fn rounds(&self) -> Option<Rounds> {
        Some(Rounds { period: self.period, notice: NOTICE, most_bps: self.most_bps, recuts: self.cut != Cut::None })
    }

    fn sender_part(&self, stream: StreamInfo, codes: &[&Code]) -> Box<dyn SenderPart> {
        Box::new(SarlmSender::new(*self, stream, codes))
    }

    fn receiver_part(&self, receiver: ReceiverInfo) -> Option<Box<dyn ReceiverPart>> {
        Some(Box::new(FeedbackResponder::new(self, receiver)))
    }
}
