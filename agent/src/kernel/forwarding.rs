//! A kernel router's unicast routes and multicast forwarding cache.
//!
//! The agent sees each packet before the kernel does, so the cache is right in time and the kernel never has to ask.

use super::netlink::Netlink;
use crate::interfaces::kernel_port;
use crate::sys;
use anyhow::{Context, anyhow};
use layercast_dataplane::Router;
use layercast_dataplane::mechanism::qdisc::{attribute, words};
use layercast_model::plan::{NodePlan, PlannedNode, Routing};
use layercast_model::units::Time;
use socket2::{Domain, Protocol, SockFilter, Socket, Type};
use std::collections::BTreeMap;
use std::io;
use std::net::Ipv4Addr;

// From Linux's `mroute.h`.
const MRT_INIT: i32 = 200;
const MRT_ADD_VIF: i32 = 202;
const MRT_ADD_MFC: i32 = 204;
const MRT_DEL_MFC: i32 = 205;
const VIFF_USE_IFINDEX: u8 = 8;
const MAX_VIFS: usize = 32;
/// A program can make up any number of sources.
const MOST_ENTRIES: usize = 300_000;

pub(crate) struct Forwarding {
    control: Socket,
    netlink: Netlink,
    routes: BTreeMap<Ipv4Addr, usize>,
    /// The tables that are yet to come, the next one last.
    reroutes: Vec<(Time, Routing)>,
    /// By source and group: the port in, and a bit for each port out.
    cache: BTreeMap<[Ipv4Addr; 2], (usize, u32)>,
}

impl Forwarding {
    pub(crate) fn open(plan: &NodePlan) -> anyhow::Result<Self> {
        let control = Socket::new(Domain::IPV4, Type::RAW, Some(Protocol::from(libc::IPPROTO_IGMP)))?;
        control.attach_filter(&[SockFilter::new(libc::BPF_RET as u16, 0, 0, 0)])?;
        sys::set_ip_option(&control, MRT_INIT, &words([1])).map_err(|error| match error.raw_os_error() {
            Some(libc::ENOPROTOOPT) => {
                anyhow!("this kernel lacks multicast routing (CONFIG_IP_MROUTE); use `router: plain`")
            }
            _ => anyhow!("the kernel refuses to route multicast: {error}; use `router: plain`"),
        })?;
        for port in 0..plan.ports.len() {
            let interface =
                [&(port as u16).to_ne_bytes()[..], &[VIFF_USE_IFINDEX, 1], &words([0, kernel_port(port), 0])];
            sys::set_ip_option(&control, MRT_ADD_VIF, &interface.concat())
                .context("cannot add a multicast interface")?;
        }
        let mut netlink = Netlink::open()?;
        // In a pod, what has no route must not leave by the pod's own.
        netlink.put(libc::RTM_NEWROUTE, &route(PlannedNode::NETWORK, None)).context("cannot add a route")?;
        let reroutes = plan.node.routing.iter().rev().cloned().collect();
        let mut forwarding = Self { control, netlink, routes: BTreeMap::new(), reroutes, cache: BTreeMap::new() };
        forwarding.reroute(Time::ZERO)?;
        Ok(forwarding)
    }

    pub(crate) fn deadline(&self) -> Time {
        self.reroutes.last().map_or(Time::NEVER, |(from, _)| *from)
    }

    pub(crate) fn reroute(&mut self, now: Time) -> anyhow::Result<()> {
        while let Some((_, Routing { routes, .. })) = self.reroutes.pop_if(|(from, _)| *from <= now) {
            for (&to, &port) in self.routes.iter().filter(|(to, _)| !routes.contains_key(to)) {
                self.netlink
                    .delete(libc::RTM_DELROUTE, &route((to, 32), Some(port)))
                    .context("cannot delete a route")?;
            }
            for (&to, &port) in routes.iter().filter(|(to, port)| self.routes.get(to) != Some(port)) {
                self.netlink.put(libc::RTM_NEWROUTE, &route((to, 32), Some(port))).context("cannot add a route")?;
            }
            self.routes = routes;
        }
        Ok(())
    }

    /// Brings an entry in line with the members. Returns whether the kernel has anywhere to send its packets.
    pub(crate) fn update(
        &mut self,
        key @ [source, group]: [Ipv4Addr; 2],
        from: usize,
        router: &Router,
    ) -> io::Result<bool> {
        let wanted = (from, router.copies(source, group, from));
        let entry = |(from, ports): &(usize, u32)| {
            let thresholds: [u8; MAX_VIFS] = std::array::from_fn(|port| (ports >> port & 1) as u8);
            [&source.octets()[..], &group.octets(), &(*from as u16).to_ne_bytes(), &thresholds, &[0; 18]].concat()
        };
        match self.cache.get(&key) {
            Some(held) if *held == wanted => Ok(true),
            Some(held) if wanted.1 == 0 && held.0 == from => {
                sys::set_ip_option(&self.control, MRT_DEL_MFC, &entry(held))?;
                self.cache.remove(&key);
                Ok(false)
            }
            held if wanted.1 == 0 || (held.is_none() && self.cache.len() >= MOST_ENTRIES) => Ok(false),
            _ => {
                sys::set_ip_option(&self.control, MRT_ADD_MFC, &entry(&wanted))?;
                self.cache.insert(key, wanted);
                Ok(true)
            }
        }
    }

    /// Also removes the entries whose packets have stopped coming since their last member left.
    pub(crate) fn update_all(&mut self, router: &Router) -> io::Result<()> {
        let held: Vec<_> = self.cache.iter().map(|(&key, &(from, _))| (key, from)).collect();
        for (key, from) in held {
            self.update(key, from, router)?;
        }
        Ok(())
    }
}

/// Without a port, the network is unreachable.
fn route((network, length): (Ipv4Addr, u8), port: Option<usize>) -> Vec<u8> {
    let (scope, kind) = match port {
        Some(_) => (libc::RT_SCOPE_LINK, libc::RTN_UNICAST),
        None => (libc::RT_SCOPE_UNIVERSE, libc::RTN_UNREACHABLE),
    };
    let head = [libc::AF_INET as u8, length, 0, 0, libc::RT_TABLE_MAIN, libc::RTPROT_STATIC, scope, kind, 0, 0, 0, 0];
    let out = port.map(|port| attribute(libc::RTA_OIF, &words([kernel_port(port)]))).unwrap_or_default();
    [&head[..], &attribute(libc::RTA_DST, &network.octets()), &out].concat()
}
