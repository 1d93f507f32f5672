//! Tells a scheme's NACK policy which packets of a layer are missing, and sends the requests that the policy makes.

use crate::mechanism::{NackPolicy, ReceiverInfo, scheme_of};
use crate::schedule::LayerSchedule;
use crate::sockets::Sockets;
use crate::wire::MEDIA_PORT;
use crate::wire::request::{MOST_MISSING, RequestKind, UnicastRequest};
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;
use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::ops::Range;

/// A margin for the lateness of the receiver and the sender.
const SLACK: Time = Time::millis(10);
/// How many packets back a 16-bit sequence number is taken to reach.
const SEQUENCE_REACH: u64 = 1 << 15;

pub(super) struct NackSender {
    policy: Box<dyn NackPolicy>,
    address: Ipv4Addr,
    sender: SocketAddrV4,
    resends_for: Time,
    lasts_for: Time,
    /// The time that a request takes to reach the sender, plus all that the round trip may vary by.
    request_delay: Time,
    /// The last packet's delay from the sender, including its wait in the queues.
    data_delay: Time,
    /// Gaps whose blocks may yet get parity.
    awaiting_parity: VecDeque<Range<u64>>,
}

impl NackSender {
    /// `None` under a scheme that asks for nothing.
    pub(super) fn new(plan: &ReceiverPlan, address: Ipv4Addr, schedule: &LayerSchedule) -> Option<Self> {
        let resends_for = plan.stream.scheme.traits().resends_for?;
        let policy = scheme_of(&plan.stream.scheme).nack_policy(ReceiverInfo(plan))?;
        let request_delay = plan.join_time + plan.path_jitter * 2 + SLACK;
        // A loss shows with the layer's next packet, which is sent less than two slots later.
        let parity = if schedule.code.groups() > 0 { schedule.block_start(1) + schedule.code.tail } else { Time::ZERO };
        let shows_after = parity + schedule.timeline.time(2.0);
        Some(Self {
            lasts_for: (shows_after + policy.lasts_for(request_delay + plan.transit_time)).min(resends_for),
            resends_for,
            policy,
            address,
            sender: SocketAddrV4::new(plan.stream.address, MEDIA_PORT),
            request_delay,
            data_delay: plan.transit_time,
            awaiting_parity: VecDeque::new(),
        })
    }

    pub(super) fn deadline(&self) -> Time {
        self.policy.deadline()
    }

    /// How long playout waits for a missing packet, with empty queues.
    pub(super) fn lasts_for(&self) -> Time {
        self.lasts_for
    }

    pub(super) fn on_gap(&mut self, now: Time, packets: Range<u64>, schedule: &LayerSchedule) {
        let oldest = schedule.first_from(now - self.resends_for).max(packets.end.saturating_sub(SEQUENCE_REACH));
        self.awaiting_parity.push_back(packets.start.max(oldest)..packets.end);
    }

    /// Notes a source packet that was sent at `sent`, so all earlier parity has come or is lost. Returns whether the
    /// NACK policy has been told of any missing packet.
    pub(super) fn on_data(
        &mut self,
        arrived: Time,
        sent: Time,
        schedule: &LayerSchedule,
        has_parity: bool,
        is_missing: impl Fn(u64) -> bool,
    ) -> bool {
        self.data_delay = arrived - sent;
        let mut has_told = false;
        while let Some(gap) = self.awaiting_parity.front_mut() {
            let parity_over_before =
                if has_parity { schedule.blocks_sent_by(sent) * u64::from(schedule.code.k) } else { u64::MAX };
            for index in (gap.start..gap.end.min(parity_over_before)).filter(|&index| is_missing(index)) {
                self.policy.on_missing(arrived, index, schedule.send_time(0, index));
                has_told = true;
            }
            gap.start = gap.start.max(parity_over_before);
            if !gap.is_empty() {
                break;
            }
            self.awaiting_parity.pop_front();
        }
        has_told
    }

    /// Sends the requests that are due, or discards them unless `may_repair`. Returns how many packets were asked for.
    pub(super) fn on_timer(
        &mut self,
        now: Time,
        schedule: &LayerSchedule,
        may_repair: bool,
        is_missing: &dyn Fn(u64) -> bool,
        sockets: &mut dyn Sockets,
    ) -> u32 {
        let due = self.policy.take_due(now, self.request_delay + self.data_delay, is_missing);
        for packets in due.chunks(MOST_MISSING).filter(|_| may_repair) {
            let kind = RequestKind::Missing(packets.iter().map(|&index| index as u16).collect());
            sockets.send(
                now,
                self.sender,
                &UnicastRequest { receiver: self.address, group_id: schedule.group_id, kind }.to_bytes(),
            );
        }
        if may_repair { due.len() as u32 } else { 0 }
    }

    /// Gives up all requests, because the layer is left.
    pub(super) fn stop(&mut self) {
        self.awaiting_parity.clear();
        self.policy.take_due(Time::NEVER, Time::ZERO, &|_| false);
    }
}
