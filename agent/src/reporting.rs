//! When a node reports to its controller.

use layercast_model::plan::NodePlan;
use layercast_model::units::Time;

const SHORTEST_GAP: Time = Time::millis(250);
/// The gap between a node's reports grows by this much for each node of the run. Reports cost more than packets do, so
/// all nodes together make only some hundreds a second.
const GAP_FOR_EACH_NODE: Time = Time::millis(4);
/// The longest gap between reports. The controller takes a node that is silent for 10 s to be lost.
const LONGEST_GAP: Time = Time::millis(2500);

pub(crate) struct ReportSchedule {
    gap: Time,
    next: Time,
    end: Time,
    /// Whether the last report had no news, so that the next can wait for some.
    is_idle: bool,
    /// Whether a report may wait for news. It may not with tunnels, which need their heartbeats, or with programs,
    /// whose output comes without a packet.
    may_idle: bool,
}

impl ReportSchedule {
    pub(crate) fn new(plan: &NodePlan, has_tunnels: bool) -> Self {
        let gap = if has_tunnels {
            SHORTEST_GAP
        } else {
            (GAP_FOR_EACH_NODE * plan.network.nodes.into()).clamp(SHORTEST_GAP, LONGEST_GAP)
        };
        // Nodes report at different moments, so as not to hold each other up.
        let next = gap * u64::from(plan.node.address.to_bits().reverse_bits() >> 22) / 1024;
        let end = plan.bins.end();
        let may_idle = !has_tunnels && plan.programs.is_empty();
        Self {
            gap,
            next: if may_idle && plan.receivers.is_empty() { next.min(end) } else { next },
            end,
            is_idle: false,
            may_idle,
        }
    }

    /// When the next report is due. From then on, whatever wakes the node also makes it report.
    pub(crate) fn due_at(&self) -> Time {
        self.next
    }

    /// When to wake up for nothing but the report.
    pub(crate) fn deadline(&self) -> Time {
        if self.is_idle { (self.next + LONGEST_GAP).min(self.end) } else { self.next }
    }

    pub(crate) fn note(&mut self, now: Time, had_news: bool) {
        self.next = (self.next + self.gap).max(now + self.gap / 2);
        self.is_idle = self.may_idle && !had_news && now < self.end;
        if self.is_idle {
            self.next = self.next.min(self.end);
        }
    }
}
