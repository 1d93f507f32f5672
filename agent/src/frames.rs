//! Packets on the links.
//!
//! A link has two ends and needs no addresses, so a frame's address fields carry times: when the packet was due at the
//! far end, and when it really left. The next hop goes on from the due time, so lateness does not add up along a path,
//! and measures its own lateness from the time of leaving. In a tunnel, the twelve spare bits number the frames.

use crate::interfaces::{FIRST_RELAY, STACK, STACK_MAC, STACK_PEER, interface_of};
use crate::send_batch::SendBatch;
use crate::sys::{PacketSocket, link_address};
use crate::tunnel::TunnelEnd;
use layercast_dataplane::wire::Packet;
use layercast_model::plan::{DirectionPlan, NodePlan};
use layercast_model::units::Time;
use layercast_proto::Tunnel;
use socket2::SockFilter;
use std::io;
use std::os::fd::AsFd;

const IPV4: [u8; 2] = [8, 0];
/// The first byte of a locally administered unicast address. It is no interface's own, so the kernel ignores the frame.
const STAMP_PREFIX: u8 = 2;
const STAMP_MASK: u64 = (1 << 40) - 1;
/// The body of a heartbeat frame. It is no IP packet, but is as long as an IP header, which VXLAN insists on.
const HEARTBEAT: [u8; 20] = [0; _];

pub(crate) enum ReceivedFrame {
    Link {
        port: usize,
        due: Time,
        left: Time,
        packet: Packet,
    },
    Stack(Packet),
    /// A packet that a kernel router has forwarded, and the port that it is to leave by.
    Relayed(usize, Packet),
    /// A heartbeat, or a frame that is of no use.
    Nothing,
}

pub(crate) struct FrameSocket {
    pub socket: PacketSocket,
    /// Each port's interface, in rising order.
    interfaces: Vec<u32>,
    /// Each port's end of its tunnel, or `None` if the port is a veth pair.
    tunnels: Vec<Option<TunnelEnd>>,
    batch: SendBatch<libc::sockaddr_ll>,
    drops: u64,
}

impl FrameSocket {
    pub(crate) fn open(plan: &NodePlan, tunnels: &[Tunnel], has_netem: bool) -> io::Result<Self> {
        // Room for a tenth of a second of 500-byte packets on all links.
        let fastest =
            plan.ports.iter().map(DirectionPlan::peak_bps).fold(0, u64::saturating_add).min(plan.network.peak_bps);
        let frames = (fastest / 40_000).clamp(512, 16_384);
        let load = libc::BPF_LD | libc::BPF_ABS;
        let above = libc::BPF_JMP | libc::BPF_JGT;
        let done = libc::BPF_RET;
        let links_and_stack_peer = [
            SockFilter::new(load as u16, 0, 0, (libc::SKF_AD_OFF + libc::SKF_AD_IFINDEX) as u32),
            SockFilter::new(above as u16, 1, 0, STACK),
            SockFilter::new(done as u16, 0, 0, 0),
            SockFilter::new(done as u16, 0, 0, u32::MAX),
        ];
        let tunnel = |port: &DirectionPlan| {
            tunnels.iter().any(|tunnel| tunnel.direction == port.index).then(|| TunnelEnd::to(&port.peer))
        };
        Ok(Self {
            socket: PacketSocket::open(frames as usize, &links_and_stack_peer, has_netem)?,
            interfaces: plan.ports.iter().map(|port| interface_of(port.index)).collect(),
            tunnels: plan.ports.iter().map(tunnel).collect(),
            batch: SendBatch::new(),
            drops: 0,
        })
    }

    /// Takes the next frame, if one is waiting. `now` need only be within minutes of the true time.
    pub(crate) fn receive(&mut self, now: Time) -> Option<ReceivedFrame> {
        self.socket.receive(|interface, frame| {
            let Some((header, rest)) = frame.split_first_chunk::<14>() else { return ReceivedFrame::Nothing };
            let incoming = match self.interfaces.binary_search(&interface) {
                Ok(port) => {
                    let left = read_stamp(&header[..6], now);
                    let due = read_stamp(&header[6..12], now);
                    let number = u16::from(header[0] >> 2) << 6 | u16::from(header[6] >> 2);
                    let in_order = self.tunnels[port].as_mut().is_none_or(|tunnel| tunnel.receive(number, left));
                    Packet::parse(rest).filter(|_| in_order).map(|packet| ReceivedFrame::Link {
                        port,
                        left,
                        due,
                        packet,
                    })
                }
                Err(_) if interface >= FIRST_RELAY => Packet::parse(rest)
                    .map(|packet| ReceivedFrame::Relayed((interface - FIRST_RELAY) as usize, packet))
                    .filter(|_| ((interface - FIRST_RELAY) as usize) < self.interfaces.len()),
                Err(_) => Packet::parse(rest).filter(|_| interface == STACK_PEER).map(ReceivedFrame::Stack),
            };
            incoming.unwrap_or(ReceivedFrame::Nothing)
        })
    }

    pub(crate) fn send_on_link(&mut self, port: usize, due: Time, now: Time, packet: &Packet) {
        let addresses = self.addresses(port, due, now);
        self.send(self.interfaces[port], addresses, |frame| packet.write(frame));
    }

    /// Hands a packet to the kernel's IP stack. `port` is for a kernel router, which takes each packet in on the port
    /// that it came by.
    pub(crate) fn send_to_stack(&mut self, port: Option<usize>, packet: &Packet) {
        self.send(port.map_or(STACK_PEER, |port| FIRST_RELAY + port as u32), [STACK_MAC, stamp(Time::ZERO)], |frame| {
            packet.write(frame)
        });
    }

    /// Hands a UDP packet to the kernel's IP stack, readdressed to the agent's own socket.
    pub(crate) fn send_to_agent(&mut self, packet: &Packet) {
        self.send(STACK_PEER, [STACK_MAC, stamp(Time::ZERO)], |frame| {
            let start = frame.len();
            packet.write(frame);
            crate::media_port::readdress(&mut frame[start..]);
        });
    }

    /// Sends the frames that are waiting in the batch.
    pub(crate) fn flush(&mut self) {
        self.batch.flush(self.socket.as_fd(), || false, |_| self.drops += 1);
    }

    /// Sends a heartbeat into each tunnel. Returns the time up to which all the tunnels' losses have been counted.
    pub(crate) fn check_tunnels(&mut self, now: Time) -> anyhow::Result<Time> {
        let mut heard = Time::NEVER;
        for port in 0..self.tunnels.len() {
            let Some(tunnel) = &self.tunnels[port] else { continue };
            heard = heard.min(tunnel.heard(now)?);
            let addresses = self.addresses(port, now, now);
            self.send(self.interfaces[port], addresses, |frame| frame.extend_from_slice(&HEARTBEAT));
        }
        self.flush();
        Ok(heard)
    }

    /// The number of frames lost so far on their way in or out, and how many of those a tunnel lost.
    pub(crate) fn drops(&mut self) -> io::Result<(u64, u64)> {
        self.drops += self.socket.take_drops()?;
        // A frame that found the ring full leaves a gap too, and must not count twice.
        let gaps: u64 = self.tunnels.iter().flatten().map(|tunnel| tunnel.missing).sum();
        Ok((self.drops.max(gaps), gaps.saturating_sub(self.drops)))
    }

    fn addresses(&mut self, port: usize, due: Time, now: Time) -> [[u8; 6]; 2] {
        let number = self.tunnels[port].as_mut().map_or(0, TunnelEnd::next_number);
        let mut addresses = [stamp(now), stamp(due)];
        addresses[0][0] |= ((number >> 6) << 2) as u8;
        addresses[1][0] |= (number << 2) as u8;
        addresses
    }

    fn send(&mut self, interface: u32, addresses: [[u8; 6]; 2], body: impl FnOnce(&mut Vec<u8>)) {
        let is_full = self.batch.push(link_address(interface), |frame| {
            frame.extend_from_slice(addresses.as_flattened());
            frame.extend_from_slice(&IPV4);
            body(frame);
        });
        if is_full {
            self.flush();
        }
    }
}

/// Encodes a time as a MAC address. It keeps the low 40 bits of the nanoseconds, which wrap every 18 minutes.
fn stamp(time: Time) -> [u8; 6] {
    let [.., a, b, c, d, e] = time.as_nanos().to_be_bytes();
    [STAMP_PREFIX, a, b, c, d, e]
}

/// The time nearest to `now` that has this stamp.
fn read_stamp(address: &[u8], now: Time) -> Time {
    let low = address[1..].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    let latest = now.as_nanos() + STAMP_MASK / 2;
    Time::nanos(latest.saturating_sub(latest.wrapping_sub(low) & STAMP_MASK))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stamp_is_read_back_on_either_side_of_a_wrap() {
        let wrap = Time::nanos(3 << 40);
        let times = [wrap - Time::secs(1), wrap, wrap + Time::secs(1)];
        for time in times {
            assert_eq!(times.map(|now| read_stamp(&stamp(time), now)), [time; 3]);
        }
        assert_eq!(read_stamp(&stamp(Time::nanos(5)), Time::ZERO), Time::nanos(5));
    }
}
