//! The interfaces: a veth pair or a tunnel for each link, and veth pairs between the node's router and the kernel's
//! stack: one, or on a kernel router one for each port.

use crate::sys;
use anyhow::{Context, ensure};
use futures_util::TryStreamExt;
use layercast_model::plan::{NodePlan, NodeRole, PlannedNode};
use layercast_model::units::Size;
use layercast_proto::{TUNNEL_PORT, Tunnel};

use rtnetlink::packet_route::address::AddressAttribute;
use rtnetlink::packet_route::link::{
    AfSpecInet, AfSpecInet6, AfSpecUnspec, In6AddrGenMode, InetDevConf, InfoData, InfoVeth, LinkAttribute,
};
use rtnetlink::packet_route::route::RouteScope;
use rtnetlink::{Handle, LinkUnspec, LinkVeth, LinkVxlan, RouteMessageBuilder};
use std::net::{IpAddr, Ipv4Addr};

use std::sync::atomic::{AtomicBool, Ordering};

/// The index of the interface that has the host's address, far above any index that a pod's own interface gets.
pub(crate) const STACK: u32 = 1 << 30;
pub(crate) const STACK_NAME: &str = "host0";
pub(crate) const STACK_MAC: [u8; 6] = [6, 0, 0, 0, 0, 1];
/// The index of the veth peer of [`STACK`], where the node's router takes over from the kernel.
pub(crate) const STACK_PEER: u32 = STACK + 1;

/// The interface by which a direction of the plan leaves its node. The kernel finds an interface by the low bits of its
/// index, so a router's indices should follow each other.
pub(crate) fn interface_of(direction: u32) -> u32 {
    STACK_PEER + 1 + direction / 2
}

/// The index of a kernel router's own interface for a port.
pub(crate) fn kernel_port(port: usize) -> u32 {
    STACK - 1 - port as u32
}

/// The index of the veth peer of a kernel router's first port, where the agent takes over. The peers of the other ports
/// have the indices that follow.
pub(crate) const FIRST_RELAY: u32 = STACK + (1 << 24);
const LOOPBACK: u32 = 1;

static IS_IPV6_OFF: AtomicBool = AtomicBool::new(false);

pub(crate) fn name_of(direction: u32) -> String {
    format!("link{direction}")
}

/// Turns IPv6 off for new interfaces, so call it before any link is made. The setting for all interfaces would spin on
/// a lock of the whole machine.
pub(crate) fn disable_ipv6_on_new() {
    IS_IPV6_OFF.store(std::fs::write("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1").is_ok(), Ordering::Relaxed);
}

/// Makes the node's tunnels, brings up its links, and gives it its address.
pub(crate) fn bring_up(plan: &NodePlan, tunnels: &[Tunnel]) -> anyhow::Result<()> {
    // A failure is ignored: the setting is only a refinement, and containers often mount /proc/sys read-only.
    _ = std::fs::write("/proc/sys/net/ipv4/tcp_no_metrics_save", "1");
    with_netlink(async |netlink| {
        check_addresses_are_free(netlink).await?;
        for tunnel in tunnels {
            add_tunnel(netlink, tunnel).await.context("cannot make a VXLAN tunnel; is the `vxlan` module loaded?")?;
        }
        for port in plan.ports.iter().filter(|port| !port.is_medium()) {
            set_up(netlink, interface_of(port.index)).await?;
        }
        match plan.node.role {
            NodeRole::Lan => return Ok(()),
            NodeRole::Kernel => {
                add_kernel_ports(netlink, plan).await.context("cannot set up the router's interfaces")?
            }
            _ => add_stack(netlink, plan).await.context("cannot set up the node's interface")?,
        }
        Ok(netlink.link().set(LinkUnspec::new_with_index(LOOPBACK).up().build()).execute().await?)
    })
}

async fn set_up(netlink: &Handle, interface: u32) -> anyhow::Result<()> {
    // Without an address IPv6 stays silent, and gives netem nothing to count. A kernel may have no IPv6 at all.
    if !IS_IPV6_OFF.load(Ordering::Relaxed) {
        let silent = AfSpecUnspec::Inet6(vec![AfSpecInet6::AddrGenMode(In6AddrGenMode::None)]);
        _ = set_family(netlink, interface, silent).await;
    }
    let change = LinkUnspec::new_with_index(interface).up().build();
    netlink.link().set(change).execute().await.context("cannot bring an interface up")
}

async fn set_family(netlink: &Handle, interface: u32, settings: AfSpecUnspec) -> Result<(), rtnetlink::Error> {
    let change =
        LinkUnspec::new_with_index(interface).append_extra_attribute(LinkAttribute::AfSpecUnspec(vec![settings]));
    netlink.link().set(change.build()).execute().await
}

async fn check_addresses_are_free(netlink: &Handle) -> anyhow::Result<()> {
    let (network, length) = PlannedNode::NETWORK;
    let mut addresses = netlink.address().get().execute();
    while let Some(message) = addresses.try_next().await? {
        for attribute in message.attributes {
            if let AddressAttribute::Address(IpAddr::V4(own)) = attribute {
                let clashes = (own.to_bits() ^ network.to_bits()).leading_zeros() >= length.into();
                ensure!(!clashes, "the pod's address {own} lies in {network}/{length}, which experiments use");
            }
        }
    }
    Ok(())
}

/// The tunnel carries packets of any size whole. Where the pod network's MTU is too small, IP fragments them on the
/// way.
async fn add_tunnel(netlink: &Handle, tunnel: &Tunnel) -> anyhow::Result<()> {
    let interface = LinkVxlan::new(&name_of(tunnel.direction), tunnel.vni)
        .index(interface_of(tunnel.direction))
        .mtu(Size::MTU.as_bytes().into())
        .port(TUNNEL_PORT)
        // One source port makes the link one flow, which the pod network keeps in order.
        .port_range(TUNNEL_PORT, TUNNEL_PORT + 1)
        .learning(false);
    let interface = match tunnel.remote.parse()? {
        IpAddr::V4(remote) => interface.remote(remote),
        IpAddr::V6(remote) => interface.remote6(remote),
    };
    Ok(netlink.link().add(interface.build()).execute().await?)
}

async fn add_stack(netlink: &Handle, plan: &NodePlan) -> anyhow::Result<()> {
    // IGMPv3 has one timer for all reports, which each join restarts, so a run of joins would hold them all back.
    let mut settings = InetDevConf::default();
    settings.force_igmp_version = plan.node.igmp.unwrap_or(if plan.receivers.is_empty() { 3 } else { 2 }).into();
    add_pair(netlink, [(STACK, STACK_NAME), (STACK_PEER, "stack")], settings).await?;
    netlink.address().add(STACK, plan.node.address.into(), PlannedNode::NETWORK.1).execute().await?;
    for (prefix, length) in [(Ipv4Addr::new(224, 0, 0, 0), 4), (Ipv4Addr::BROADCAST, 32)] {
        let route = RouteMessageBuilder::<Ipv4Addr>::new().destination_prefix(prefix, length);
        let route = route.output_interface(STACK).pref_source(plan.node.address).scope(RouteScope::Link);
        netlink.route().add(route.build()).execute().await?;
    }
    Ok(())
}

async fn add_kernel_ports(netlink: &Handle, plan: &NodePlan) -> anyhow::Result<()> {
    for port in 0..plan.ports.len() {
        // The reverse-path check is the loose kind, since a path need not be the same both ways.
        let mut settings = InetDevConf::default();
        settings.forwarding = 1;
        settings.rp_filter = 2;
        let names = [format!("port{port}"), format!("relay{port}")];
        add_pair(netlink, [(kernel_port(port), &names[0]), (FIRST_RELAY + port as u32, &names[1])], settings).await?;
        netlink.address().add(kernel_port(port), plan.node.address.into(), 32).execute().await?;
    }
    Ok(())
}

/// Makes a veth pair and brings it up. The end `own` is the kernel's, and gets `settings`.
async fn add_pair(netlink: &Handle, [own, peer]: [(u32, &str); 2], settings: InetDevConf) -> anyhow::Result<()> {
    let other = LinkUnspec::new_with_name(peer.1).index(peer.0).arp(false);
    let pair = LinkVeth::new(own.1, peer.1)
        .index(own.0)
        .address(STACK_MAC.into())
        .arp(false)
        // TCP would otherwise hold segments back to send them in bunches.
        .append_extra_attribute(LinkAttribute::GsoMaxSegs(1))
        .set_info_data(InfoData::Veth(InfoVeth::Peer(other.build())));
    netlink.link().add(pair.build()).execute().await?;
    sys::disable_offloads(own.1)?;
    set_family(netlink, own.0, AfSpecUnspec::Inet(vec![AfSpecInet::DevConfRequest(settings)])).await?;
    set_up(netlink, peer.0).await?;
    set_up(netlink, own.0).await
}

pub(crate) fn with_netlink(work: impl AsyncFnOnce(&Handle) -> anyhow::Result<()>) -> anyhow::Result<()> {
    crate::runtime()?.block_on(async {
        let (connection, netlink, _) = rtnetlink::new_connection().context("cannot open a netlink socket")?;
        tokio::spawn(connection);
        work(&netlink).await
    })
}
