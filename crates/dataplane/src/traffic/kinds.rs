//! What a kind of cross traffic is written against.

use super::until_stop::UntilStop;
use crate::endpoint::Endpoint;
use crate::sockets::Sockets;
use crate::wire::UDP_OVERHEAD;
use layercast_model::mechanism::{Checks, Kind, Settings, TrafficEntry, TrafficTraits, Transport};
use layercast_model::plan::FlowPlan;
use layercast_model::scenario::Congestion;
use layercast_model::units::{Rate, Size, Time};
use serde::Deserialize;
use std::net::{Ipv4Addr, SocketAddrV4};

/// The planned settings of a kind that sends UDP. Its destination only counts what arrives.
pub(super) trait UdpTraffic: Send + Sync {
    /// The rate while the flow sends, from which the load of its links is estimated.
    fn peak_rate(&self) -> Rate;

    fn source(&self, flow: &FlowPlan) -> Box<dyn Endpoint>;
}

/// The planned settings of a kind that runs over a stream socket.
///
/// The flow's figures are of what goes from its source to its destination, so the bulk of the data must go that way. The
/// connection is closed for it at the flow's `stop`.
pub(super) trait TcpTraffic: Send + Sync {
    fn congestion(&self) -> Congestion;

    /// Makes the endpoint that connects.
    fn source(&self, flow: &FlowPlan) -> Box<dyn Endpoint>;

    /// Makes the endpoint that is connected to. Without one, the destination discards what it reads.
    fn destination(&self, _flow: &FlowPlan) -> Option<Box<dyn Endpoint>> {
        None
    }
}

/// What a plan holds to make a flow's endpoints.
enum EndpointFactory {
    Udp(Box<dyn UdpTraffic>),
    Tcp(Box<dyn TcpTraffic>),
}

/// The registration of `type: NAME` over UDP. Its settings stand beside that, in an entry of `traffic`.
pub(super) const fn udp<S: Settings<Outline = (), Planned: UdpTraffic>>(name: &'static str) -> TrafficEntry {
    let kind = Kind::new::<S>(name, |planned| {
        let planned = S::Planned::deserialize(planned)?;
        let traits = TrafficTraits { transport: Transport::Udp { peak_rate: planned.peak_rate() } };
        Ok((traits, Box::new(EndpointFactory::Udp(Box::new(planned)))))
    });
    TrafficEntry { kind, is_tcp: false }
}

/// The registration of `type: NAME` over TCP. Its settings stand beside that, in an entry of `traffic`.
pub(super) const fn tcp<S: Settings<Outline = (), Planned: TcpTraffic>>(name: &'static str) -> TrafficEntry {
    let kind = Kind::new::<S>(name, |planned| {
        let planned = S::Planned::deserialize(planned)?;
        let traits = TrafficTraits { transport: Transport::Tcp(planned.congestion()) };
        Ok((traits, Box::new(EndpointFactory::Tcp(Box::new(planned)))))
    });
    TrafficEntry { kind, is_tcp: true }
}

/// Makes the endpoint that a flow has on the host with this address, if it has one there.
pub(crate) fn endpoint(flow: &FlowPlan, host: Ipv4Addr) -> Option<Box<dyn Endpoint>> {
    match (flow.kind.factory().downcast_ref()?, host == flow.source) {
        (EndpointFactory::Udp(kind), true) => Some(kind.source(flow)),
        (EndpointFactory::Udp(_), false) => None,
        (EndpointFactory::Tcp(kind), true) => Some(UntilStop::wrap(kind.source(flow), flow)),
        (EndpointFactory::Tcp(kind), false) => kind.destination(flow).map(|end| UntilStop::wrap(end, flow)),
    }
}

/// Sends the packets of a UDP flow, and says when they are due if they are evenly spaced.
pub(super) struct UdpPacer {
    to: SocketAddrV4,
    size: Size,
    gap_secs: f64,
    sent: u64,
}

impl UdpPacer {
    pub(super) fn new(flow: &FlowPlan, rate: Rate) -> Self {
        Self {
            to: SocketAddrV4::new(flow.destination, flow.port()),
            size: flow.packet_size,
            gap_secs: f64::from(flow.packet_size.as_bytes()) * 8.0 / rate.as_bps() as f64,
            sent: 0,
        }
    }

    /// How long the packets so far take at the flow's rate.
    pub(super) fn time_used(&self) -> Time {
        Time::from_secs_f64(self.sent as f64 * self.gap_secs)
    }

    /// Sends a packet that carries its own number, as far as that fits, so that it differs from a link's copy of another.
    pub(super) fn send(&mut self, due: Time, sockets: &mut dyn Sockets) {
        let number = (self.sent as u32).to_le_bytes();
        let room = (usize::from(self.size.as_bytes()) - UDP_OVERHEAD).min(number.len());
        sockets.send_padded(due, self.to, &number[..room], self.size);
        self.sent += 1;
    }
}

/// The `rate` that a kind cannot do without.
pub(super) fn required_rate(rate: Option<Rate>, checks: &mut Checks) -> Rate {
    rate.unwrap_or_else(|| {
        checks.refuse("rate", "`rate` is missing", "add one, such as `rate: 500kbit`");
        Rate::bps(1)
    })
}
