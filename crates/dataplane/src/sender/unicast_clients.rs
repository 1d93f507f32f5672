//! The receivers that a sender may send to by unicast. It keeps nothing about any other address, and sends it nothing.

use crate::mechanism::{RetransmitPolicy, StreamInfo, scheme_of};
use crate::wire::Channel;
use crate::wire::request::UnicastRequest;
use layercast_model::plan::{Addressee, StreamPlan};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::net::Ipv4Addr;

/// By their places, so that the order of their copies does not depend on their addresses.
pub(super) type Listeners = BTreeMap<usize, Ipv4Addr>;

pub(super) struct UnicastClients {
    /// Each one's place, and the feed that it gets. Feed 0 is that of the groups.
    receivers: BTreeMap<Ipv4Addr, (usize, usize)>,
    /// The serial number of each receiver's last word on each group.
    serials: BTreeMap<(Ipv4Addr, Channel), u32>,
    /// Those that want a copy of the stream's signals.
    listeners: Listeners,
    retransmit_policy: Option<Box<dyn RetransmitPolicy>>,
    resends_for: Time,
}

impl UnicastClients {
    pub(super) fn new(stream: &StreamPlan, addressees: &[Addressee]) -> Self {
        let mut copies = 0;
        let mut receivers = BTreeMap::new();
        for (place, addressee) in addressees.iter().enumerate() {
            copies += usize::from(addressee.copy.is_some());
            receivers.insert(addressee.address, (place, if addressee.copy.is_some() { copies } else { 0 }));
        }
        Self {
            retransmit_policy: scheme_of(&stream.scheme).retransmit_policy(StreamInfo(stream), receivers.len()),
            resends_for: stream.scheme.traits().resends_for.unwrap_or_default(),
            receivers,
            serials: BTreeMap::new(),
            listeners: Listeners::new(),
        }
    }

    /// The receiver's place, and its feed.
    pub(super) fn find(&self, address: Ipv4Addr) -> Option<(usize, usize)> {
        self.receivers.get(&address).copied()
    }

    pub(super) fn listeners(&self) -> &Listeners {
        &self.listeners
    }

    /// Returns whether it is newer than the receiver's last word on the group.
    pub(super) fn note_membership(&mut self, request: &UnicastRequest, is_member: bool, serial: u32) -> bool {
        let last = self.serials.entry((request.receiver, request.channel)).or_default();
        if serial <= *last {
            return false;
        }
        *last = serial;
        match self.find(request.receiver).filter(|_| request.channel.layer == 0) {
            Some((place, _)) if is_member => _ = self.listeners.insert(place, request.receiver),
            Some((place, _)) => _ = self.listeners.remove(&place),
            None => {}
        }
        true
    }

    pub(super) fn resends(&self) -> bool {
        self.retransmit_policy.is_some()
    }

    /// Whether to send the receiver at this place a packet again that was first `sent` then.
    pub(super) fn may_resend(&mut self, now: Time, receiver: usize, sent: Time) -> bool {
        now <= sent + self.resends_for
            && self.retransmit_policy.as_mut().is_some_and(|retransmit_policy| retransmit_policy.allows(now, receiver))
    }
}
