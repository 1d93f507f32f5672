//! What decides, for one buffer of a router, which groups to suspend. The router carries that out and tells the receivers.

use crate::wire::signal::Action;
use crate::wire::{Leb, Packet};
use layercast_model::units::Time;
use std::net::Ipv4Addr;

/// Gives a group's own rate in bit/s, or zero while that is not known.
pub type GroupRates<'a> = &'a dyn Fn(Ipv4Addr) -> f64;

/// A buffer, as a packet or a review finds it.
#[derive(Debug, Clone, Copy)]
pub struct Occupancy {
    /// How full the buffer is, from 0 to 1.
    pub fill: f64,
    pub packets: usize,
    /// Whether the buffer has just dropped a packet, which some queues do long before they are full.
    pub has_dropped: bool,
}

/// What to do about a full buffer.
#[derive(Debug, Default)]
pub struct CongestionResponse {
    pub action: Option<(Action, Ipv4Addr)>,
    /// The groups whose receivers are told that their layers are being let through a queue that TCP has filled.
    pub sharing: Vec<Ipv4Addr>,
}

/// Looks after the groups that go through one buffer.
pub trait SuspensionPolicy {
    /// A group has been joined. Returns whether it starts out suspended.
    fn add(&mut self, now: Time, group: Ipv4Addr, leb: Leb, rates: GroupRates) -> bool;

    fn remove(&mut self, group: Ipv4Addr);

    /// Why the policy has just taken this action, in words and with the figure that decided it. The text goes into
    /// `events.csv`.
    fn reason(&self, _action: Action) -> Option<String> {
        None
    }

    /// How many of the buffer's groups are suspended.
    fn suspended(&self) -> usize;

    /// A packet has been offered to the buffer. Returns whether it is time for [`SuspensionPolicy::relieve`].
    fn on_packet(&mut self, now: Time, packet: &Packet, occupancy: Occupancy) -> bool;

    /// Decides what to do about a congested buffer, whose waiting packets take `drain_time` to leave.
    fn relieve(&mut self, now: Time, drain_time: Time, rates: GroupRates) -> CongestionResponse;

    /// When [`SuspensionPolicy::review`] is next due. The router asks after each action of `relieve` and after each
    /// review.
    fn deadline(&mut self, now: Time) -> Time;

    fn review(&mut self, now: Time, occupancy: Occupancy, rates: GroupRates) -> Vec<(Action, Ipv4Addr)>;
}
