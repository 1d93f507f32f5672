//! Packets for everyone on a link or a LAN: broadcasts, and the groups of 224.0.0.0/24.
//!
//! No router forwards them (RFC 5771, section 4), and a LAN floods them, since hosts need not report those groups
//! (RFC 4541, section 2.1.2).

use super::link_driver::LinkDriver;
use super::state::Router;
use crate::wire::Packet;
use layercast_model::plan::{NodeRole, PlannedNode};
use layercast_model::units::Time;
use std::net::Ipv4Addr;

const SUBNET_BROADCAST: u32 = PlannedNode::NETWORK.0.to_bits() | u32::MAX >> PlannedNode::NETWORK.1;

#[inline]
pub(super) fn is_link_local(address: Ipv4Addr) -> bool {
    matches!(address.octets(), [224, 0, 0, _] | [255, 255, 255, 255]) || address.to_bits() == SUBNET_BROADCAST
}

impl<D: LinkDriver> Router<D> {
    /// Floods a link-local packet. Returns the packet if it is for this node's stack.
    #[cold]
    pub(super) fn flood(&mut self, now: Time, from: Option<usize>, packet: Packet) -> Option<Packet> {
        if let Some(port) = from {
            if !matches!(self.role, NodeRole::Lan) {
                return Some(packet);
            }
            // LANs may be linked in a ring. Each takes another's flood only by its way toward the source.
            if self.ports[port].peer_is_lan && self.route(packet.source()) != from {
                return None;
            }
        }
        self.replicate(now, from, packet);
        None
    }
}
