//! UDP cross traffic: evenly spaced packets, all the time or in bursts.

use crate::sockets::Sockets;
use crate::wire::UDP_OVERHEAD;
use layercast_model::plan::{FlowPlan, Pattern};
use layercast_model::random::Generator;
use layercast_model::units::{Size, Time};
use rand::RngExt;
use std::net::SocketAddrV4;

pub(crate) struct Source {
    to: SocketAddrV4,
    size: Size,
    pattern: Pattern,
    gap_secs: f64,
    stop: Time,
    sent: u64,
    /// The start, plus all pauses so far. The clock that spaces the packets stands still in a pause.
    offset: Time,
    burst_end: Time,
    random: Generator,
}

impl Source {
    /// `None` for TCP, which the back end provides.
    pub(crate) fn new(flow: &FlowPlan) -> Option<Self> {
        let (Pattern::Constant(rate) | Pattern::OnOff { rate, .. }) = flow.pattern else { return None };
        let mut source = Self {
            to: SocketAddrV4::new(flow.destination, flow.port()),
            size: flow.packet_size,
            pattern: flow.pattern,
            gap_secs: f64::from(flow.packet_size.as_bytes()) * 8.0 / rate.as_bps() as f64,
            stop: flow.stop.unwrap_or(Time::NEVER),
            sent: 0,
            offset: flow.start,
            burst_end: Time::NEVER,
            random: flow.seed.named("bursts").generator(),
        };
        source.burst_end = flow.start + source.draw_lengths().0;
        Some(source)
    }

    pub(crate) fn deadline(&self) -> Time {
        Some(self.next_packet().min(self.burst_end)).filter(|&next| next < self.stop).unwrap_or(Time::NEVER)
    }

    pub(crate) fn on_timer(&mut self, sockets: &mut impl Sockets) {
        let due = self.next_packet();
        if due < self.burst_end {
            // The packet's number, as far as it fits, tells it from a copy that a link has made of another.
            let number = (self.sent as u32).to_le_bytes();
            let room = (usize::from(self.size.as_bytes()) - UDP_OVERHEAD).min(number.len());
            sockets.send_padded(due, self.to, &number[..room], self.size);
            self.sent += 1;
        } else {
            let (burst, pause) = self.draw_lengths();
            self.offset += pause;
            self.burst_end += pause + burst;
        }
    }

    fn next_packet(&self) -> Time {
        self.offset + Time::from_secs_f64(self.sent as f64 * self.gap_secs)
    }

    /// A burst and a pause.
    fn draw_lengths(&mut self) -> (Time, Time) {
        let Pattern::OnOff { on, off, exponential, .. } = self.pattern else { return (Time::NEVER, Time::ZERO) };
        let mut draw =
            |mean: Time| if exponential { mean.scaled(-libm::log(1.0 - self.random.random::<f64>())) } else { mean };
        (draw(on), draw(off))
    }
}
