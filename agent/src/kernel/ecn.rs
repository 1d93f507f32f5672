//! Makes a single TCP connection ask for ECN.
//!
//! Linux has no socket option for that, and its sysctl would hold for all of a host's flows. It does look at the route
//! when it sends the first SYN, so the connection gets a route of its own for just that moment.

use super::netlink::Netlink;
use crate::interfaces::STACK;
use layercast_dataplane::mechanism::qdisc::{attribute, words};
use std::io;
use std::net::Ipv4Addr;

// From Linux's `rtnetlink.h`.
const RTAX_FEATURES: u16 = 12;
const RTAX_FEATURE_ECN: u32 = 1;

pub(crate) struct EcnRoutes(Netlink);

impl EcnRoutes {
    pub(crate) fn open() -> io::Result<Self> {
        Netlink::open().map(Self)
    }

    /// Runs `connect` while the route to `peer` asks for ECN.
    pub(crate) fn with_route<T>(&mut self, peer: Ipv4Addr, connect: impl FnOnce() -> T) -> io::Result<T> {
        let kind = [libc::RT_TABLE_MAIN, libc::RTPROT_STATIC, libc::RT_SCOPE_LINK, libc::RTN_UNICAST];
        let route = [
            [[libc::AF_INET as u8, 32, 0, 0], kind, [0; 4]].concat(),
            attribute(libc::RTA_DST, &peer.octets()),
            attribute(libc::RTA_OIF, &words([STACK])),
            attribute(libc::RTA_METRICS, &attribute(RTAX_FEATURES, &words([RTAX_FEATURE_ECN]))),
        ];
        self.0.put(libc::RTM_NEWROUTE, &route.concat())?;
        let outcome = connect();
        self.0.delete(libc::RTM_DELROUTE, &route.concat())?;
        Ok(outcome)
    }
}
