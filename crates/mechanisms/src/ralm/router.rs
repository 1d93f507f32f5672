//! Puts a bandwidth list in charge of each buffer of a router.

use super::bandwidth_list::BandwidthList;
use super::thresholds::Thresholds;
use layercast_dataplane::mechanism::{
    Action, CongestionResponse, GroupRates, Leb, Occupancy, Packet, RouterKind, Size, SuspensionPolicy, Time,
};
use std::net::Ipv4Addr;

/// The largest acknowledgement has the IP header, and a TCP header with all the options that fit.
const LARGEST_ACK: Size = Size::bytes(80);

impl RouterKind for Thresholds {
    fn warden(&self) -> Box<dyn SuspensionPolicy> {
        Box::new(RalmPolicy(BandwidthList::new(*self)))
    }
}

struct RalmPolicy(BandwidthList);

impl SuspensionPolicy for RalmPolicy {
    fn add(&mut self, now: Time, group: Ipv4Addr, leb: Leb, rates: GroupRates) -> bool {
        self.0.add(now, group, leb, rates)
    }

    fn remove(&mut self, group: Ipv4Addr) {
        self.0.remove(group);
    }

    fn reason(&self, action: Action) -> Option<String> {
        Some(self.0.reason(action))
    }

    fn suspended(&self) -> usize {
        self.0.suspended()
    }

    fn on_packet(&mut self, now: Time, packet: &Packet, occupancy: Occupancy) -> bool {
        if !occupancy.has_dropped {
            if packet.is_tcp() && packet.size() > LARGEST_ACK {
                self.0.tcp.count(now, packet.flow(), packet.size());
            } else if packet.is_of_stream() {
                self.0.tcp.count_stream(now, packet.size());
            }
        }
        self.0.observe(now, occupancy)
    }

    fn relieve(&mut self, now: Time, drain_time: Time, rates: GroupRates) -> CongestionResponse {
        CongestionResponse {
            action: self.0.relieve(now, drain_time, rates),
            sharing: self.0.take_sharing_groups(now, rates),
        }
    }

    fn deadline(&mut self, now: Time) -> Time {
        self.0.deadline(now)
    }

    fn review(&mut self, now: Time, occupancy: Occupancy, rates: GroupRates) -> Vec<(Action, Ipv4Addr)> {
        self.0.observe(now, occupancy);
        self.0.review(now, rates)
    }
}
