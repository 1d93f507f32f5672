//! Controlled Delay (RFC 8289, section 5), for one queue of packets.

use crate::standing_queue::StandingQueue;
use layercast_dataplane::mechanism::qdisc::{TYPICAL_PACKET, micros};
use layercast_dataplane::mechanism::{BufferUsage, Checks, Limit, Packet, QueueContext, Rate, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Deserialize, JsonSchema)]
pub(super) struct Fields {
    /// The wait that is acceptable. Default 5ms.
    target: Option<Time>,
    /// How long the wait may stay above the target before the first drop. Default 100ms.
    interval: Option<Time>,
    /// Mark the packets that allow it, in place of dropping them early. Default false.
    ecn: Option<bool>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct ControlLaw {
    pub target: Time,
    pub interval: Time,
    pub has_ecn: bool,
}

impl Fields {
    pub(super) fn plan(self, checks: &mut Checks) -> ControlLaw {
        checks.require_positive("target", self.target);
        checks.require_positive("interval", self.interval);
        ControlLaw {
            target: self.target.unwrap_or(Time::millis(5)),
            interval: self.interval.unwrap_or(Time::millis(100)),
            has_ecn: self.ecn.unwrap_or(false),
        }
    }
}

impl ControlLaw {
    /// The attributes that Linux's `codel` and `fq_codel` share.
    pub(super) fn options(self, limit: Limit, rate: Rate) -> Vec<(u16, u32)> {
        let packets = limit.packets_of(TYPICAL_PACKET, rate);
        vec![(1, micros(self.target)), (2, packets), (3, micros(self.interval)), (4, self.has_ecn.into())]
    }
}

/// Packets with their times of arrival, and the state of their drops.
#[derive(Default)]
pub(super) struct CoDelQueue {
    packets: VecDeque<(Time, Packet)>,
    pub bytes: u64,
    standing: StandingQueue,
    is_dropping: bool,
    drop_next: Time,
    /// The drops since the queue began to drop, and what that count began with.
    count: u32,
    last_count: u32,
}

impl CoDelQueue {
    pub(super) fn len(&self) -> usize {
        self.packets.len()
    }

    /// Appends a packet. `usage` covers the whole buffer, which the queues of other flows may share.
    pub(super) fn push(&mut self, packet: Packet, usage: &mut BufferUsage, link: &QueueContext) {
        usage.add(&packet, link);
        self.bytes += u64::from(packet.size().as_bytes());
        self.packets.push_back((link.now, packet));
    }

    /// The oldest packet and its time of arrival, whatever the law says.
    pub(super) fn pop(&mut self, usage: &mut BufferUsage) -> Option<(Time, Packet)> {
        let (arrived, packet) = self.packets.pop_front()?;
        usage.remove(&packet);
        self.bytes -= u64::from(packet.size().as_bytes());
        Some((arrived, packet))
    }

    /// How much of the interval has gone by with the wait above the target.
    pub(super) fn patience_used(&self, law: ControlLaw) -> f64 {
        if self.packets.is_empty() { 0.0 } else { self.standing.share_of(law.interval) }
    }

    /// Leaves the dropping state, since the queue has been found empty.
    pub(super) fn rest(&mut self) {
        self.standing.end();
        self.is_dropping = false;
    }

    pub(super) fn dequeue(
        &mut self,
        law: ControlLaw,
        usage: &mut BufferUsage,
        link: &mut QueueContext,
    ) -> Option<Packet> {
        let now = link.now;
        let (mut packet, may_drop) = self.take(law, usage, now)?;
        if !self.is_dropping && may_drop {
            self.start_dropping(law, now);
            if law.has_ecn && link.mark(&mut packet) {
                return Some(packet);
            }
            link.discard(packet);
            return self.take(law, usage, now).map(|(next, _)| next);
        }
        self.is_dropping &= may_drop;
        while self.is_dropping && now >= self.drop_next {
            self.count = self.count.saturating_add(1);
            if law.has_ecn && link.mark(&mut packet) {
                self.drop_next += self.spacing(law);
                break;
            }
            link.discard(packet);
            let (next, may_drop_next) = self.take(law, usage, now)?;
            packet = next;
            self.is_dropping = may_drop_next;
            if self.is_dropping {
                self.drop_next += self.spacing(law);
            }
        }
        Some(packet)
    }

    /// The RFC's `dodequeue`: the next packet, and whether the wait has been above the target for an interval.
    fn take(&mut self, law: ControlLaw, usage: &mut BufferUsage, now: Time) -> Option<(Packet, bool)> {
        let Some((arrived, packet)) = self.pop(usage) else {
            self.rest();
            return None;
        };
        self.standing.observe(now, now - arrived, law.target, usage.bytes());
        Some((packet, self.standing.share_of(law.interval) >= 1.0))
    }

    /// Enters the dropping state. Soon after the last drops, dropping resumes at the rate that controlled the queue
    /// then.
    fn start_dropping(&mut self, law: ControlLaw, now: Time) {
        let last_drops = self.count.saturating_sub(self.last_count);
        self.count = if last_drops > 1 && now - self.drop_next < law.interval * 16 { last_drops } else { 1 };
        self.last_count = self.count;
        self.is_dropping = true;
        self.drop_next = now + self.spacing(law);
    }

    /// The time until the next drop, by CoDel's control law.
    fn spacing(&self, law: ControlLaw) -> Time {
        law.interval.scaled(1.0 / f64::from(self.count).sqrt())
    }
}
