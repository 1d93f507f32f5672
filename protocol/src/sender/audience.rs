//! The receivers that a sender may send to by unicast. It keeps nothing about any other address, and sends it nothing.

use crate::mechanism::{Resender, StreamInfo, scheme_of};
use crate::wire::Channel;
use crate::wire::request::Request;
use layercast_model::plan::{Addressee, Stream};
use layercast_model::units::Time;
use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

pub(super) struct Audience {
    /// Sorted, each with the feed that it gets. Feed 0 is that of the groups.
    receivers: Vec<(Ipv4Addr, usize)>,
    /// The serial number of each receiver's last word on each group.
    serials: BTreeMap<(Ipv4Addr, Channel), u32>,
    /// Those that want a copy of the stream's signals.
    listeners: BTreeSet<Ipv4Addr>,
    resender: Option<Box<dyn Resender>>,
    resends_for: Time,
}

impl Audience {
    pub(super) fn new(stream: &Stream, addressees: &[Addressee]) -> Self {
        let mut copies = 0;
        let mut receivers = Vec::new();
        for addressee in addressees {
            copies += usize::from(addressee.copy.is_some());
            receivers.push((addressee.address, if addressee.copy.is_some() { copies } else { 0 }));
        }
        Self {
            resender: scheme_of(&stream.scheme).resender(StreamInfo(stream), receivers.len()),
            resends_for: stream.scheme.traits().resends_for.unwrap_or_default(),
            receivers,
            serials: BTreeMap::new(),
            listeners: BTreeSet::new(),
        }
    }

    /// The receiver's place, and its feed.
    pub(super) fn find(&self, address: Ipv4Addr) -> Option<(usize, usize)> {
        let place = self.receivers.binary_search_by_key(&address, |(address, _)| *address).ok()?;
        Some((place, self.receivers[place].1))
    }

    pub(super) fn listeners(&self) -> &BTreeSet<Ipv4Addr> {
        &self.listeners
    }

    /// Returns whether it is newer than the receiver's last word on the group.
    pub(super) fn note_membership(&mut self, request: &Request, is_member: bool, serial: u32) -> bool {
        let last = self.serials.entry((request.receiver, request.channel)).or_default();
        if serial <= *last {
            return false;
        }
        *last = serial;
        if request.channel.layer == 0 && is_member {
            self.listeners.insert(request.receiver);
        } else if request.channel.layer == 0 {
            self.listeners.remove(&request.receiver);
        }
        true
    }

    pub(super) fn resends(&self) -> bool {
        self.resender.is_some()
    }

    /// Whether to send the receiver at this place a packet again that was first `sent` then.
    pub(super) fn may_resend(&mut self, now: Time, receiver: usize, sent: Time) -> bool {
        now <= sent + self.resends_for && self.resender.as_mut().is_some_and(|resender| resender.allows(now, receiver))
    }
}
