//! The receivers that a sender may send to by unicast. It keeps nothing about any other address, and sends it nothing.

use crate::mechanism::{RetransmitPolicy, StreamInfo, scheme_of};
use crate::wire::GroupId;
use crate::wire::request::UnicastRequest;
use layercast_model::plan::{Addressee, StreamPlan};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::net::Ipv4Addr;

/// Receivers' addresses by the receivers' indices, so that the order of sending does not depend on the addresses.
pub(super) type Listeners = BTreeMap<usize, Ipv4Addr>;

pub(super) struct UnicastClients {
    /// Each receiver's index, and the index of the stream copy that it gets. Copy 0 is the multicast one.
    receivers: BTreeMap<Ipv4Addr, (usize, usize)>,
    /// The serial number of each receiver's last join or leave of each group.
    serials: BTreeMap<(Ipv4Addr, GroupId), u32>,
    /// The receivers that want the stream's signals by unicast.
    listeners: Listeners,
    retransmit_policy: Option<Box<dyn RetransmitPolicy>>,
    resends_for: Time,
}

impl UnicastClients {
    pub(super) fn new(stream: &StreamPlan, addressees: &[Addressee]) -> Self {
        let mut copies = 0;
        let mut receivers = BTreeMap::new();
        for (index, addressee) in addressees.iter().enumerate() {
            copies += usize::from(addressee.copy.is_some());
            receivers.insert(addressee.address, (index, if addressee.copy.is_some() { copies } else { 0 }));
        }
        Self {
            retransmit_policy: scheme_of(&stream.scheme).retransmit_policy(StreamInfo(stream), receivers.len()),
            resends_for: stream.scheme.traits().resends_for.unwrap_or_default(),
            receivers,
            serials: BTreeMap::new(),
            listeners: Listeners::new(),
        }
    }

    /// The receiver's index, and the index of its stream copy.
    pub(super) fn find(&self, address: Ipv4Addr) -> Option<(usize, usize)> {
        self.receivers.get(&address).copied()
    }

    pub(super) fn listeners(&self) -> &Listeners {
        &self.listeners
    }

    /// Notes a join or a leave. Returns whether it is newer than the receiver's last one for the group.
    pub(super) fn note_membership(&mut self, request: &UnicastRequest, is_member: bool, serial: u32) -> bool {
        let last = self.serials.entry((request.receiver, request.group_id)).or_default();
        if serial <= *last {
            return false;
        }
        *last = serial;
        match self.find(request.receiver).filter(|_| request.group_id.layer == 0) {
            Some((index, _)) if is_member => _ = self.listeners.insert(index, request.receiver),
            Some((index, _)) => _ = self.listeners.remove(&index),
            None => {}
        }
        true
    }

    pub(super) fn resends(&self) -> bool {
        self.retransmit_policy.is_some()
    }

    /// Whether to resend a packet, first sent at `sent`, to the receiver with this index.
    pub(super) fn may_resend(&mut self, now: Time, receiver: usize, sent: Time) -> bool {
        now <= sent + self.resends_for
            && self.retransmit_policy.as_mut().is_some_and(|retransmit_policy| retransmit_policy.allows(now, receiver))
    }
}
