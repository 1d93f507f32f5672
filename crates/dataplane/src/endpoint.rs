//! The one interface through which a host drives a sender, a receiver or one end of a flow.

use crate::sockets::{RecvMeta, Sockets, TcpEvent};
use crate::wire::GroupId;
use crate::wire::datagram::Datagram;
use layercast_model::samples::Sample;
use layercast_model::units::Time;

/// The layers that a receiver has at one moment.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct LayerCounts {
    pub subscribed: u8,
    /// How many of the subscribed layers a router withholds.
    pub suspended: u8,
}

/// A state machine on a host. The host asks for its deadline again after every call that can change it.
pub(crate) trait Endpoint {
    /// When [`Endpoint::on_timer`] is next due.
    fn deadline(&self) -> Time;

    fn on_timer(&mut self, now: Time, sockets: &mut dyn Sockets);

    /// Takes a datagram of the endpoint's stream. Returns false for a stray: one that is impossible or has come before.
    fn on_datagram(&mut self, _now: Time, _meta: RecvMeta, _datagram: Datagram, _sockets: &mut dyn Sockets) -> bool {
        false
    }

    /// Takes news from the stream socket of the endpoint's flow.
    fn on_tcp_event(&mut self, _now: Time, _event: TcpEvent, _sockets: &mut dyn Sockets) {}

    /// A group that the endpoint sends to has gained a member.
    fn on_member(&mut self, _now: Time, _group: GroupId) {}

    /// Takes the question that the endpoint has for its control program, if any. The host calls this after each timer.
    fn take_question(&mut self, _now: Time) -> Option<String> {
        None
    }

    /// Takes the control program's answer. An error says what is wrong with it.
    fn on_answer(&mut self, _now: Time, _line: &str, _sockets: &mut dyn Sockets) -> Result<(), String> {
        Ok(())
    }

    /// For a receiver, the number of layers that it subscribes to and how many of those are suspended.
    fn subscription(&self) -> Option<LayerCounts> {
        None
    }

    /// Hands over the samples counted since the last call. Returns the time up to which the counters are now final.
    fn collect(&mut self, now: Time, _sink: &mut dyn FnMut(Sample)) -> Time {
        now
    }
}
