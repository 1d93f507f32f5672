//! Spares a stream's packets the steps at a host that cannot change what becomes of them.

use super::pulled_links::PulledLinks;
use crate::node::Node;
use layercast_dataplane::wire::Packet;
use layercast_model::plan::{NodePlan, ReceiverPlan};
use layercast_model::units::Time;

/// How much of its way through a node a stream's packet can skip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FastPath {
    /// The host's own router would only drop the packets of groups that the host has left, which its receivers ignore anyway.
    PastRouter,
    /// The packet that the receiver expects next also skips the receiver's checks, as with TCP's header prediction. No
    /// link of `sim` changes a packet's bytes, and every sender keeps its schedule, so those checks cannot fail.
    PastChecks,
}

impl FastPath {
    /// `None` for a node at which every packet must go the whole way.
    pub(super) fn of(plan: &NodePlan) -> Option<Self> {
        // With one link and one routing table, the router's way to each sender never changes, so it never rejects a packet
        // for coming from the wrong side.
        let is_leaf = plan.node.is_host() && plan.ports.len() == 1 && plan.node.routing.len() == 1;
        // For a join that states a priority, the router notes when it last heard the group, and so must see its packets.
        let states_leb =
            |receiver: &ReceiverPlan| receiver.can_be_suspended || receiver.control.traits().counts_on_routers;
        if !is_leaf || !plan.streams.is_empty() || plan.receivers.iter().any(states_leb) {
            return None;
        }
        match &plan.receivers[..] {
            [] => None,
            [receiver] if plan.flows.is_empty() && can_vouch_for_packets(receiver) => Some(Self::PastChecks),
            _ => Some(Self::PastRouter),
        }
    }

    /// Hands a node a packet that has come in by `port`.
    #[inline(always)]
    pub(super) fn hand_over(self, now: Time, port: usize, packet: &Packet, node: &mut Node<PulledLinks>) {
        if self == Self::PastChecks && node.receive_vouched(now, packet) {
            return;
        }
        Self::hand_over_with_checks(now, port, packet, node);
    }

    /// Keeps the router's code out of the loops that seldom need it.
    #[inline(never)]
    fn hand_over_with_checks(now: Time, port: usize, packet: &Packet, node: &mut Node<PulledLinks>) {
        if packet.is_multicast_media() {
            node.receive_at_host(now, packet);
        } else {
            node.receive(now, port, packet.clone());
        }
    }
}

/// Whether all that [`layercast_dataplane::Host::on_vouched_packet`] asks for holds of this receiver's source packets.
fn can_vouch_for_packets(receiver: &ReceiverPlan) -> bool {
    let stream = &receiver.stream;
    let has_no_repair = stream.scheme.traits().steady_overhead == Some(0.0);
    has_no_repair && stream.video.is_none() && stream.rounds.is_none() && receiver.deadline == Time::NEVER
}
