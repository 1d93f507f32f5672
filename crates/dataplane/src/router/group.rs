//! One group of a stream, as a router knows it.

use crate::wire::Leb;
use layercast_model::units::Time;

/// An entry of the multicast forwarding table.
pub(super) struct GroupEntry {
    /// The port toward the stream's sender; `None` at the sender.
    pub upstream: Option<usize>,
    /// The ports that have joined, sorted by port.
    pub members: Vec<GroupMember>,
    /// Whether this host has joined.
    pub local: bool,
    /// The group's LEB. Plain routers pass it upstream without using it.
    pub(super) leb: Option<Leb>,
    pub last_heard: Time,
    /// The index after that of the newest media packet; kept only by routers that suspend groups.
    pub next_index: u64,
    /// The media packets' bytes so far, and when the first came; kept only by routers that suspend groups.
    pub bytes: u64,
    pub first_heard: Time,
    pub(super) refresh_at: Time,
}

pub(super) struct GroupMember {
    pub port: usize,
    pub suspended: bool,
    /// When the member is removed; [`Time::NEVER`] unless the leave latency is running.
    pub(super) leaves_at: Time,
}

impl GroupEntry {
    /// The index in `members` of the member at `port`, or else the index at which to insert it.
    pub(super) fn member_index(&self, port: usize) -> Result<usize, usize> {
        self.members.binary_search_by_key(&port, |member| member.port)
    }

    /// The group's mean rate, or zero while that is not known.
    pub(super) fn bps(&self) -> f64 {
        let span = self.last_heard - self.first_heard;
        if span < Time::millis(500) { 0.0 } else { self.bytes as f64 * 8.0 / span.as_secs_f64() }
    }

    pub(super) fn member(&mut self, port: usize) -> Option<&mut GroupMember> {
        self.member_index(port).ok().map(|index| &mut self.members[index])
    }
}
