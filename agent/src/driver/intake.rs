//! Takes in what comes from a node's links and from its own stack, and hands each packet to the router or the host.

use super::{BATCH, Driver};
use crate::clock::RunClock;
use crate::frames::ReceivedFrame;
use crate::media_port::AGENT_PORT;
use anyhow::Context;
use layercast_dataplane::RecvMeta;
use layercast_dataplane::wire::{Packet, UDP};
use layercast_model::units::Time;

impl Driver {
    pub(super) fn read_frames(&mut self, clock: &RunClock) -> anyhow::Result<()> {
        for _ in 0..BATCH {
            let frame = self.frames.receive(self.report_schedule.due_at());
            self.has_backlog = frame.is_some();
            match frame {
                Some(ReceivedFrame::Link { port, due, left, packet }) => {
                    let now = clock.now();
                    self.lateness.record(now - left);
                    // Another machine's clock may be a little ahead, and netem may be early by its jitter.
                    let due = due.min(now);
                    if let Some(packet) = self.router.receive(due, Some(port), packet) {
                        self.deliver(clock, port, [due, now], &packet)?;
                    }
                    while let Some(group) = self.router.take_newly_wanted() {
                        self.host.on_member(due, group);
                    }
                }
                Some(ReceivedFrame::Stack(packet)) => self.take_from_stack(clock, packet),
                Some(ReceivedFrame::Relayed(port, packet)) => self.router.send(clock.now(), port, packet),
                Some(ReceivedFrame::Nothing) => {}
                None => {
                    // A datagram that went missing must not pass its due time on to the next datagram.
                    if let Some(datagrams) = &mut self.datagrams {
                        datagrams.under_way.clear();
                    }
                    break;
                }
            }
        }
        let next_from_stack = self.datagrams.as_ref().and_then(|datagrams| datagrams.under_way.front().copied());
        self.take_bypassing(clock, next_from_stack.unwrap_or(Time::NEVER));
        Ok(())
    }

    fn take_from_stack(&mut self, clock: &RunClock, packet: Packet) {
        let is_ours = packet.protocol() == UDP && packet.payload().starts_with(&AGENT_PORT.to_be_bytes());
        let due = self.datagrams.as_mut().filter(|_| is_ours).and_then(|datagrams| datagrams.under_way.pop_front());
        let now = clock.now();
        if let Some(due) = due {
            self.lateness.record(now - due);
        }
        self.take_bypassing(clock, due.unwrap_or(now));
        self.route_own(due.unwrap_or(now), packet);
    }

    /// Routes the packets of fast flows that were due by `until`, so that a link gets all of the host's packets in
    /// order of time.
    fn take_bypassing(&mut self, clock: &RunClock, until: Time) {
        while let Some(datagrams) = &mut self.datagrams
            && let Some((due, packet)) = datagrams.bypassing.pop_front_if(|(due, _)| *due <= until)
        {
            self.lateness.record(clock.now() - due);
            self.route_own(due, packet);
        }
    }

    fn route_own(&mut self, due: Time, mut packet: Packet) {
        self.tap.outgoing(due, &mut packet);
        self.router.receive(due, None, packet);
    }

    /// Hands a packet that is addressed to this node to the user's programs, to the agent, or to both.
    fn deliver(&mut self, clock: &RunClock, port: usize, [due, now]: [Time; 2], packet: &Packet) -> anyhow::Result<()> {
        let flow = self.tap.incoming(now, packet);
        if flow.is_some_and(|flow| self.fast_flows.contains(&flow)) {
            return Ok(());
        }
        let holds = |group| self.datagrams.as_ref().is_some_and(|datagrams| datagrams.holds(group));
        let takers = self.media_port.takers(now, packet, holds);
        if takers.programs {
            self.hand_to_kernel(port, packet)?;
        }
        if takers.agent {
            self.hand_to_agent(clock, RecvMeta { at: due, is_marked: packet.is_marked() }, packet);
        }
        Ok(())
    }

    fn hand_to_kernel(&mut self, port: usize, packet: &Packet) -> anyhow::Result<()> {
        let key @ [_, to] = [packet.source(), packet.destination()];
        let is_wanted = match &mut self.forwarding {
            Some(forwarding) if to.is_multicast() => {
                forwarding.update(key, port, &self.router).context("cannot set the forwarding cache")?
            }
            _ => true,
        };
        if is_wanted {
            self.frames.send_to_stack(self.forwarding.as_ref().map(|_| port), packet);
        }
        // The next packet may change the forwarding cache.
        if self.forwarding.is_some() {
            self.frames.flush();
        }
        Ok(())
    }

    /// Hands a packet to the host's endpoints at once, since its due time is known only here.
    fn hand_to_agent(&mut self, clock: &RunClock, meta: RecvMeta, packet: &Packet) {
        if let Some(datagrams) = &self.datagrams
            && self.is_in_crowd
            && datagrams.holds(packet.destination())
            && let Some(payload) = packet.whole_udp_payload()
        {
            let (host, mut sockets) = self.host_and_sockets();
            return host.on_datagram(clock.now(), meta, payload, &mut sockets);
        }
        self.frames.send_to_agent(packet);
        self.frames.flush();
        self.read_datagram(clock, Some(meta));
    }

    /// Reads one datagram from the media socket and hands it to the host. Returns whether a datagram was waiting.
    pub(super) fn read_datagram(&mut self, clock: &RunClock, meta: Option<RecvMeta>) -> bool {
        let Some(datagrams) = &mut self.datagrams else { return false };
        let mut buffer = [0; 2048];
        let Some(length) = datagrams.receive(&mut buffer) else { return false };
        let now = clock.now();
        let meta = meta.unwrap_or(RecvMeta { at: now, is_marked: false });
        let (host, mut sockets) = self.host_and_sockets();
        host.on_datagram(now, meta, &buffer[..length], &mut sockets);
        true
    }
}
