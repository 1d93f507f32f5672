//! The sockets that a host's endpoints are given on Linux.

use crate::datagrams::UdpSockets;
use crate::tcp::TcpSockets;
use layercast_dataplane::wire::Leb;
use layercast_dataplane::{Router, Sockets};
use layercast_model::units::{Size, Time};
use std::net::{Ipv4Addr, SocketAddrV4};

/// A host's sockets in the kernel. UDP or TCP is `None` if none of the host's endpoints uses it.
pub(crate) struct KernelSockets<'a> {
    pub datagrams: Option<&'a mut UdpSockets>,
    pub tcp: Option<&'a mut TcpSockets>,
    /// The router below the kernel's stack, which knows who else has joined a group.
    pub router: &'a mut Router,
}

impl Sockets for KernelSockets<'_> {
    fn send_padded(&mut self, due: Time, to: SocketAddrV4, head: &[u8], size: Size) {
        if let Some(datagrams) = &mut self.datagrams {
            datagrams.send_padded(due, to, head, size);
        }
    }

    fn join(&mut self, group: Ipv4Addr, leb: Option<Leb>) {
        self.router.set_local_leb(group, leb);
        if let Some(datagrams) = &mut self.datagrams {
            datagrams.set_member(group, true);
        }
    }

    fn leave(&mut self, group: Ipv4Addr) {
        if let Some(datagrams) = &mut self.datagrams {
            datagrams.set_member(group, false);
        }
    }

    fn has_members(&self, group: Ipv4Addr) -> bool {
        self.router.has_members(group)
    }

    fn connect(&mut self, flow: u16) {
        if let Some(tcp) = &mut self.tcp {
            tcp.connect(flow);
        }
    }

    fn write(&mut self, flow: u16, bytes: u64) {
        if let Some(tcp) = &mut self.tcp {
            tcp.write(flow, bytes);
        }
    }

    fn close(&mut self, flow: u16) {
        if let Some(tcp) = &mut self.tcp {
            tcp.close(flow);
        }
    }
}
