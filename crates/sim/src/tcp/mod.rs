//! TCP as Linux does it: SACK, DSACK and undo, RACK-TLP, PRR, delayed ACKs, ECN, and Reno, CUBIC or BBR. Sequence
//! numbers count segments, and the receive window never limits.
//!
//! A connection carries bytes both ways. An acknowledgement never rides on data, each write ends its last segment, and a
//! sender that has been idle keeps its window.

mod bbr;
mod cubic;
mod receiver;
mod reordering;
mod rtt;
mod runs;
mod scoreboard;
mod segment;
mod send_jitter;
mod sender;
mod socket;
#[cfg(test)]
mod socket_tests;
#[cfg(test)]
mod tests;
mod window;

use layercast_dataplane::wire::Packet;
use layercast_dataplane::{TcpEvent, TimerQueue};
use layercast_model::plan::NodePlan;
use layercast_model::units::Time;
use segment::Segment;
use socket::TcpSocket;

/// The stream sockets of one host: one for each flow over TCP that starts or ends there.
pub(crate) struct TcpSockets {
    /// Sorted by flow.
    sockets: Vec<TcpSocket>,
    timer_queue: TimerQueue,
}

impl TcpSockets {
    /// `None` for a host without flows over TCP.
    pub(crate) fn new(plan: &NodePlan) -> Option<Self> {
        let sockets: Vec<_> = plan.flows.iter().filter_map(|flow| TcpSocket::new(flow, plan.node.address)).collect();
        (!sockets.is_empty()).then(|| Self { timer_queue: TimerQueue::new(sockets.len()), sockets })
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        self.timer_queue.deadline()
    }

    /// Runs the one timer that has been due longest.
    pub(crate) fn on_timer(&mut self, now: Time, output: &mut impl FnMut(Packet)) {
        let Some((key, _)) = self.timer_queue.due(now) else { return };
        self.sockets[key].on_timer(now, output);
        self.timer_queue.set(key, self.sockets[key].deadline());
    }

    /// Takes a segment. Returns its flow and the news for that flow's endpoint, if there is any.
    pub(crate) fn on_packet(
        &mut self,
        now: Time,
        packet: &Packet,
        output: &mut impl FnMut(Packet),
    ) -> Option<(u16, TcpEvent)> {
        let (id, segment) = Segment::parse(packet)?;
        let event =
            self.with_socket(id.flow, |socket| socket.on_segment(now, id.number, &segment, packet.size(), output))?;
        Some((id.flow, event?))
    }

    pub(crate) fn connect(&mut self, now: Time, flow: u16) {
        self.with_socket(flow, |socket| socket.connect(now));
    }

    pub(crate) fn write(&mut self, now: Time, flow: u16, bytes: u64) {
        self.with_socket(flow, |socket| socket.write(now, bytes));
    }

    pub(crate) fn close(&mut self, flow: u16) {
        self.with_socket(flow, TcpSocket::close);
    }

    /// Calls a flow's socket, and then notes its new deadline.
    #[inline(always)]
    fn with_socket<T>(&mut self, flow: u16, work: impl FnOnce(&mut TcpSocket) -> T) -> Option<T> {
        let key = self.sockets.binary_search_by_key(&flow, TcpSocket::flow).ok()?;
        let outcome = work(&mut self.sockets[key]);
        self.timer_queue.set(key, self.sockets[key].deadline());
        Some(outcome)
    }
}
