//! What the tests of this crate build their cases from.

use layercast_dataplane::mechanism::{Packet, QueueContext, Rate, Size, Time};

pub(crate) fn at(millis: u64) -> Time {
    Time::millis(millis)
}

/// A UDP packet of the scenario's flow number `flow`.
pub(crate) fn packet(flow: u16, size: u16) -> Packet {
    let ports = [[0, 0], (10_000 + flow).to_be_bytes()].concat();
    Packet::padded([198, 18, 0, 1].into(), [198, 18, 0, 2].into(), 17, &ports, Size::bytes(size))
}

/// A link of 1 Mbit/s that is sending.
pub(crate) fn busy_link(now: Time) -> QueueContext {
    QueueContext::new(now, Rate::bps(1_000_000), Time::ZERO)
}
