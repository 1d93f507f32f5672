//! Leaves RTP's port to users' programs.
//!
//! On the links, streams go to that port. The agent's own socket has another, and what is meant for the agent is
//! readdressed on its way into the kernel.

use crate::namespaces::Home;
use layercast_dataplane::Host;
use layercast_dataplane::wire::{Channel, MEDIA_PORT, Packet};
use layercast_model::plan::NodePlan;
use layercast_model::units::Time;
use std::net::Ipv4Addr;

/// Above the ports that Linux hands out by itself.
pub(crate) const AGENT_PORT: u16 = 65_535;
/// How long what the kernel says of programs' sockets is relied on.
const LOOK_EVERY: Time = Time::millis(100);

pub(crate) struct MediaPort {
    home: Home,
    /// Those that this host sends or receives, sorted.
    streams: Vec<u16>,
    has_programs: bool,
    /// The streams' groups that a program has joined, and until when that is known.
    watched: (Vec<Ipv4Addr>, Time),
    /// A program is known to listen on the port until this time.
    listened_until: Time,
}

/// Who gets a packet.
pub(crate) struct Takers {
    pub agent: bool,
    pub programs: bool,
}

impl MediaPort {
    pub(crate) fn new(plan: &NodePlan, home: Home) -> Self {
        let received = plan.receivers.iter().map(|receiver| receiver.stream.index);
        let mut streams: Vec<u16> = plan.streams.iter().map(|stream| stream.index).chain(received).collect();
        streams.sort_unstable();
        Self {
            home,
            streams,
            has_programs: !plan.programs.is_empty(),
            watched: Default::default(),
            listened_until: Time::ZERO,
        }
    }

    /// `holds` says whether the agent itself is a member of a group.
    pub(crate) fn takers(&mut self, now: Time, packet: &Packet, holds: impl Fn(Ipv4Addr) -> bool) -> Takers {
        let to = packet.destination();
        if self.streams.is_empty() || packet.udp_port() != Some(MEDIA_PORT) {
            return Takers { agent: false, programs: true };
        }
        if to.is_multicast() {
            let agent = Channel::stream_of(to).is_some_and(|stream| self.streams.binary_search(&stream).is_ok());
            if agent && self.has_programs && now >= self.watched.1 {
                self.watched = (self.groups_of_programs(holds), now + LOOK_EVERY);
            }
            return Takers { agent, programs: !agent || self.watched.0.contains(&to) };
        }
        // What no program listens for counts as a stray.
        let is_ours = packet.udp_payload().is_some_and(|(_, payload)| Host::understands(payload));
        let agent = is_ours || !self.has_listener(now);
        Takers { agent, programs: !agent }
    }

    fn has_listener(&mut self, now: Time) -> bool {
        let ending = format!(":{MEDIA_PORT:04X}");
        let is_on_port = |line: &str| line.split_whitespace().nth(1).is_some_and(|address| address.ends_with(&ending));
        if now >= self.listened_until && ["udp", "udp6"].iter().any(|file| self.table(file).lines().any(is_on_port)) {
            self.listened_until = now + LOOK_EVERY;
        }
        now < self.listened_until
    }

    fn groups_of_programs(&self, holds: impl Fn(Ipv4Addr) -> bool) -> Vec<Ipv4Addr> {
        let with_users = |line: &str| {
            let mut words = line.strip_prefix('\t')?.split_whitespace();
            let group = Ipv4Addr::from(u32::from_str_radix(words.next()?, 16).ok()?.to_ne_bytes());
            (words.next()?.parse::<u32>().ok()? > holds(group).into()).then_some(group)
        };
        self.table("igmp").lines().filter_map(with_users).collect()
    }

    /// One of the kernel's tables for this node.
    fn table(&self, file: &str) -> String {
        self.home
            .enter()
            .and_then(|()| std::fs::read_to_string(format!("/proc/thread-self/net/{file}")))
            .unwrap_or_default()
    }
}

/// Sends the UDP datagram that `packet` begins to the agent's socket.
pub(crate) fn readdress(packet: &mut [u8]) {
    let header = 4 * usize::from(packet.first().map_or(0, |first| first & 0xf));
    if let Some(udp) = packet.get_mut(header..header + 8) {
        udp[2..4].copy_from_slice(&AGENT_PORT.to_be_bytes());
        // A checksum of zero is none.
        udp[6..].fill(0);
    }
}
