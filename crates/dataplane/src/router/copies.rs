//! The slow way to copy a packet to several ports, which a Wi-Fi cell needs since one frame can serve many of them.

use super::link_driver::LinkDriver;
use super::link_local::is_link_local;
use super::state::Router;
use crate::link::AirPath;
use crate::wire::{GroupId, Packet};
use layercast_model::units::Time;
use std::net::Ipv4Addr;

/// Whether `group` is a stream's session group, in which its receivers talk to each other.
#[inline]
pub(super) fn is_session_group(group: Ipv4Addr) -> bool {
    GroupId::of(group).is_some_and(|group_id| group_id.layer == 0)
}

impl<D: LinkDriver> Router<D> {
    /// Sends a multicast or broadcast packet to all ports that want it. No group may be suspended here.
    pub(super) fn replicate(&mut self, now: Time, from: Option<usize>, mut packet: Packet) {
        let is_broadcast = is_link_local(packet.destination());
        let mut needs_frame = false;
        for port in self.outgoing_ports(from, &packet) {
            let cell = self.cell.as_ref().filter(|cell| cell.has_station(port));
            if cell.is_some_and(|cell| is_broadcast || !cell.sends_copies()) {
                needs_frame = true;
            } else {
                self.send(now, port, packet.clone());
            }
        }
        if let Some(from) = from.filter(|_| needs_frame) {
            packet.set_via(from);
            self.send_on_air(now, AirPath::Multicast, packet);
        }
    }

    /// The ports that want a multicast or broadcast packet.
    pub(super) fn outgoing_ports(&self, from: Option<usize>, packet: &Packet) -> Vec<usize> {
        let address = packet.destination();
        let mut ports: Vec<usize> = if is_link_local(address) {
            // A LAN's last two ports are its medium.
            (0..self.medium.unwrap_or(self.ports.len())).collect()
        } else if packet.ttl() == 0 {
            Vec::new()
        } else if let Some(group) = self.groups.get(&address.to_bits()) {
            group.members.iter().map(|member| member.port).chain(group.upstream).collect()
        } else {
            let upstream = self.upstream_of(address).filter(|_| is_session_group(address));
            self.source_trees.ports((address, packet.source()), from).chain(upstream).collect()
        };
        ports.retain(|&port| Some(port) != from);
        ports
    }
}
