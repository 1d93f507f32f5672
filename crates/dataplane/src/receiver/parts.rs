//! Runs the parts that the stream's mechanisms have at a receiver.

use super::subscription::Subscription;
use crate::mechanism::{ReceiverContext, ReceiverPart, receiver_parts};
use crate::sockets::Sockets;
use crate::wire::signal::{Message, Signal};
use crate::wire::{GroupId, MEDIA_PORT};
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;
use std::net::SocketAddrV4;

pub(crate) struct ReceiverParts {
    all: Vec<Box<dyn ReceiverPart>>,
    session: GroupId,
    sender: SocketAddrV4,
}

/// The receiver, as a part sees it during one call.
struct ReceiverAccess<'a> {
    now: Time,
    session: GroupId,
    sender: SocketAddrV4,
    subscription: &'a Subscription,
    sockets: &'a mut dyn Sockets,
}

impl ReceiverParts {
    /// `None` if no mechanism has a part at the receiver.
    pub(crate) fn new(plan: &ReceiverPlan) -> Option<Self> {
        let all = receiver_parts(plan);
        let sender = SocketAddrV4::new(plan.stream.address, MEDIA_PORT);
        (!all.is_empty()).then_some(Self { all, session: GroupId::session(plan.stream.index), sender })
    }

    pub(super) fn deadline(&self) -> Time {
        self.all.iter().map(|part| part.deadline()).fold(Time::NEVER, Time::min)
    }

    pub(super) fn on_timer(&mut self, now: Time, subscription: &Subscription, sockets: &mut dyn Sockets) {
        let mut call = ReceiverAccess { now, session: self.session, sender: self.sender, subscription, sockets };
        for part in &mut self.all {
            part.on_timer(now, &mut call);
        }
    }

    /// Returns whether any part knows the message.
    pub(super) fn on_message(&mut self, now: Time, message: &Message) -> bool {
        self.all.iter_mut().any(|part| part.on_message(now, message))
    }
}

impl ReceiverContext for ReceiverAccess<'_> {
    fn answer(&mut self, message: Message) {
        self.sockets.send(self.now, self.sender, &Signal::Message(self.session, message).to_bytes());
    }

    fn report(&self) -> Option<u64> {
        self.subscription.control().report()
    }

    fn loss(&self) -> Option<f64> {
        self.subscription.loss.share
    }
}
