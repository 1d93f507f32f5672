//! Tells a scheme's asker which packets of a layer are missing, and sends the requests that it makes.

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

/// Allows for both ends' lateness.
const SLACK: Time = Time::millis(10);
/// A sequence number names an older packet than this no more.
const SEQUENCE_REACH: u64 = 1 << 15;

pub(super) struct NackSender {
    policy: Box<dyn NackPolicy>,
    address: Ipv4Addr,
    sender: SocketAddrV4,
    resends_for: Time,
    lasts_for: Time,
    /// A request's way up, and all that the round trip may vary by.
    way_up: Time,
    /// What the last packet took to come down, with its wait in the queues.
    way_down: Time,
    /// Gaps whose blocks may yet get parity.
    unripe: VecDeque<Range<u64>>,
}

impl NackSender {
    /// `None` under a scheme that asks for nothing.
    pub(super) fn new(plan: &ReceiverPlan, address: Ipv4Addr, schedule: &LayerSchedule) -> Option<Self> {
        let resends_for = plan.stream.scheme.traits().resends_for?;
        let policy = scheme_of(&plan.stream.scheme).nack_policy(ReceiverInfo(plan))?;
        let way_up = plan.join_time + plan.path_jitter * 2 + SLACK;
        // A loss shows with the layer's next packet, which is sent less than two slots later.
        let parity = if schedule.code.groups() > 0 { schedule.block_start(1) + schedule.code.tail } else { Time::ZERO };
        let shows_after = parity + schedule.timeline.time(2.0);
        Some(Self {
            lasts_for: (shows_after + policy.lasts_for(way_up + plan.transit_time)).min(resends_for),
            resends_for,
            policy,
            address,
            sender: SocketAddrV4::new(plan.stream.address, MEDIA_PORT),
            way_up,
            way_down: plan.transit_time,
            unripe: VecDeque::new(),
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
        self.unripe.push_back(packets.start.max(oldest)..packets.end);
    }

    /// A source packet has come that was `sent` then, so all parity from before then has come or is lost. Returns whether
    /// the asker has heard of any packet.
    pub(super) fn on_data(
        &mut self,
        arrived: Time,
        sent: Time,
        schedule: &LayerSchedule,
        has_parity: bool,
        is_missing: impl Fn(u64) -> bool,
    ) -> bool {
        self.way_down = arrived - sent;
        let mut has_told = false;
        while let Some(gap) = self.unripe.front_mut() {
            let ripe_before =
                if has_parity { schedule.blocks_sent_by(sent) * u64::from(schedule.code.k) } else { u64::MAX };
            for index in (gap.start..gap.end.min(ripe_before)).filter(|&index| is_missing(index)) {
                self.policy.on_missing(arrived, index, schedule.send_time(0, index));
                has_told = true;
            }
            gap.start = gap.start.max(ripe_before);
            if !gap.is_empty() {
                break;
            }
            self.unripe.pop_front();
        }
        has_told
    }

    /// Requests that are due while the receiver `may_repair` nothing are left out.
    /// Returns how many packets it has asked for.
    pub(super) fn on_timer(
        &mut self,
        now: Time,
        schedule: &LayerSchedule,
        may_repair: bool,
        is_missing: &dyn Fn(u64) -> bool,
        sockets: &mut dyn Sockets,
    ) -> u32 {
        let due = self.policy.take_due(now, self.way_up + self.way_down, is_missing);
        for packets in due.chunks(MOST_MISSING).filter(|_| may_repair) {
            let kind = RequestKind::Missing(packets.iter().map(|&index| index as u16).collect());
            sockets.send(
                now,
                self.sender,
                &UnicastRequest { receiver: self.address, channel: schedule.channel, kind }.to_bytes(),
            );
        }
        if may_repair { due.len() as u32 } else { 0 }
    }

    /// The layer is left.
    pub(super) fn stop(&mut self) {
        self.unripe.clear();
        self.policy.take_due(Time::NEVER, Time::ZERO, &|_| false);
    }
}
