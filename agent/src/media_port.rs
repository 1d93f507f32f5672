//! Leaves RTP's port to users' programs.
//!
//! On the links, streams go to RTP's port. The agent's own socket has another port, and packets for the agent are
//! readdressed on their way into the kernel.

use crate::namespaces::NodeNamespace;
use layercast_dataplane::Host;
use layercast_dataplane::wire::{GroupId, MEDIA_PORT, Packet};
use layercast_model::plan::NodePlan;
use layercast_model::units::Time;
use std::net::Ipv4Addr;

/// The port of the agent's own socket, above the ports that Linux hands out by itself.
pub(crate) const AGENT_PORT: u16 = 65_535;
/// How long the kernel's tables of programs' sockets and groups are cached.
const LOOK_EVERY: Time = Time::millis(100);

pub(crate) struct MediaPort {
    namespace: NodeNamespace,
    /// The indices of the streams that this host sends or receives, sorted.
    streams: Vec<u16>,
    has_programs: bool,
    /// The streams' groups that a program has joined, and the time at which that list expires.
    watched: (Vec<Ipv4Addr>, Time),
    /// A program is known to listen on the port until this time.
    listened_until: Time,
}

/// Whether a packet goes to the agent, to users' programs, or to both.
pub(crate) struct Recipients {
    pub agent: bool,
    pub programs: bool,
}

impl MediaPort {
    pub(crate) fn new(plan: &NodePlan, namespace: NodeNamespace) -> Self {
        let received = plan.receivers.iter().map(|receiver| receiver.stream.index);
        let mut streams: Vec<u16> = plan.streams.iter().map(|stream| stream.index).chain(received).collect();
        streams.sort_unstable();
        Self {
            namespace,
            streams,
            has_programs: !plan.programs.is_empty(),
            watched: Default::default(),
            listened_until: Time::ZERO,
        }
    }

    /// Decides who gets a packet. `holds` says whether the agent itself is a member of a group.
    pub(crate) fn takers(&mut self, now: Time, packet: &Packet, holds: impl Fn(Ipv4Addr) -> bool) -> Recipients {
        let to = packet.destination();
        if self.streams.is_empty() || packet.udp_port() != Some(MEDIA_PORT) {
            return Recipients { agent: false, programs: true };
        }
        if to.is_multicast() {
            let agent = GroupId::stream_of(to).is_some_and(|stream| self.streams.binary_search(&stream).is_ok());
            if agent && self.has_programs && now >= self.watched.1 {
                self.watched = (self.groups_of_programs(holds), now + LOOK_EVERY);
            }
            return Recipients { agent, programs: !agent || self.watched.0.contains(&to) };
        }
        // A packet that no program listens for goes to the agent, which counts it as a stray.
        let is_ours = packet.udp_payload().is_some_and(|(_, payload)| Host::understands(payload));
        let agent = is_ours || !self.has_listener(now);
        Recipients { agent, programs: !agent }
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

    /// Reads one of the kernel's tables in `/proc/net`, as this node sees it.
    fn table(&self, file: &str) -> String {
        self.namespace
            .enter()
            .and_then(|()| std::fs::read_to_string(format!("/proc/thread-self/net/{file}")))
            .unwrap_or_default()
    }
}

/// Changes the destination port of the UDP datagram in the IP packet `packet` to that of the agent's socket.
pub(crate) fn readdress(packet: &mut [u8]) {
    let header = 4 * usize::from(packet.first().map_or(0, |first| first & 0xf));
    if let Some(udp) = packet.get_mut(header..header + 8) {
        udp[2..4].copy_from_slice(&AGENT_PORT.to_be_bytes());
        // In UDP, a checksum of zero means that there is no checksum.
        udp[6..].fill(0);
    }
}
