//! The outgoing half of a link, with the suspension policies that watch its queue.

use super::link_driver::LinkDriver;
use crate::link::Link;
use crate::mechanism::{Occupancy, SuspensionPolicy};
use crate::watchdog::Watchdog;
use crate::wire::{FlowKey, Packet};
use layercast_model::plan::{DirectionPlan, NodePlan, NodeRole};
use layercast_model::units::Time;
use std::collections::BTreeMap;

/// A buffer of a queue: `None` for one that all share, or else its flow.
pub(super) type BufferId = Option<FlowKey>;

/// One port of a router. Every packet reads the first fields here and then the link's first, so their order is fixed.
#[repr(C)]
pub(super) struct Port {
    /// The direction that arrives here, if it is captured.
    pub captures: Option<u32>,
    pub watches: BTreeMap<BufferId, WatchedBuffer>,
    pub link: Link,
    pub leave_latency: Time,
    pub peer_is_lan: bool,
}

/// One buffer's suspension policy, with its timer.
pub(super) struct WatchedBuffer {
    pub policy: Box<dyn SuspensionPolicy>,
    /// When the router's timer for the policy's next review is due.
    pub review_at: Time,
    pub watchdog: Watchdog,
}

impl Port {
    pub(super) fn new(plan: &NodePlan, direction: &DirectionPlan) -> Self {
        let mut link = Link::new(direction, &plan.bins);
        if matches!(plan.node.role, NodeRole::Kernel) {
            link.leave_queue_to_kernel();
        }
        Self {
            link,
            captures: direction.capture.then_some(direction.opposite() as u32),
            leave_latency: if direction.peer_is_host { plan.node.leave_latency } else { Time::ZERO },
            watches: BTreeMap::new(),
            peer_is_lan: direction.peer_is_lan,
        }
    }

    /// Offers a packet to the link. Returns the packet's flow if the suspension policy of its buffer finds it time to
    /// act.
    #[inline(always)]
    pub(super) fn offer(
        &mut self,
        now: Time,
        port: usize,
        packet: Packet,
        driver: &mut impl LinkDriver,
    ) -> Option<FlowKey> {
        if self.watches.is_empty() {
            driver.offer(now, port, &mut self.link, packet);
            return None;
        }
        self.offer_watched(now, port, packet, driver)
    }

    pub(super) fn buffer(&self, flow: FlowKey) -> BufferId {
        self.link.separates_flows().then_some(flow)
    }

    /// How many groups are suspended here.
    pub(super) fn suspended(&self) -> usize {
        self.watches.values().map(|watch| watch.policy.suspended()).sum()
    }

    #[inline(never)]
    fn offer_watched(
        &mut self,
        now: Time,
        port: usize,
        packet: Packet,
        driver: &mut impl LinkDriver,
    ) -> Option<FlowKey> {
        let flow = packet.flow();
        let has_dropped = !driver.offer(now, port, &mut self.link, packet.clone());
        if packet.is_control() {
            return None;
        }
        let watch = self.watches.get_mut(&self.buffer(flow))?;
        let occupancy = Occupancy { fill: self.link.fill(now, flow), packets: self.link.backlog(flow), has_dropped };
        watch.policy.on_packet(now, &packet, occupancy).then_some(flow)
    }
}
