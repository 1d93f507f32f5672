//! Makes the veth pairs of links, from outside the nodes: in a local controller, or in the wirer.

use crate::interfaces::{interface_of, name_of, with_netlink};
use anyhow::Context;
use nix::sched::{CloneFlags, unshare};
use rtnetlink::packet_route::link::{InfoData, InfoVeth};
use rtnetlink::{LinkMessageBuilder, LinkUnspec, LinkVeth};
use std::os::fd::{AsRawFd, BorrowedFd};

#[derive(Debug, Clone, Copy)]
pub struct LinkEnd<'a> {
    /// The network namespace of the agent at this end.
    pub namespace: BorrowedFd<'a>,
    /// The direction that leaves this end.
    pub direction: u32,
}

impl LinkEnd<'_> {
    fn place<T>(&self, interface: LinkMessageBuilder<T>) -> LinkMessageBuilder<T> {
        interface.index(interface_of(self.direction)).setns_by_fd(self.namespace.as_raw_fd())
    }
}

/// Joins agents by veth pairs, which exist in their namespaces only and so vanish with them.
pub fn wire(links: &[[LinkEnd; 2]]) -> anyhow::Result<()> {
    let work = || {
        // Netlink asks for rights in the caller's namespace too, which a user has only in one of their own.
        unshare(CloneFlags::CLONE_NEWNET).context("cannot make a network namespace")?;
        with_netlink(async |netlink| {
            for [near, far] in links {
                let peer = far.place(LinkUnspec::new_with_name(&name_of(far.direction)));
                let pair = near
                    .place(LinkVeth::new(&name_of(near.direction), &name_of(far.direction)))
                    .set_info_data(InfoData::Veth(InfoVeth::Peer(peer.build())));
                netlink
                    .link()
                    .add(pair.build())
                    .execute()
                    .await
                    .context("cannot make a veth pair; is the `veth` module loaded?")?;
            }
            Ok(())
        })
    };
    std::thread::scope(|scope| scope.spawn(work).join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
