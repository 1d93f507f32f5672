//! The network namespaces of a process's nodes. Each is held by a descriptor with a known number, by which the
//! controller and `layercast exec` find it.

use crate::interfaces;
use nix::fcntl::{FcntlArg, fcntl};
use nix::sched::{CloneFlags, setns, unshare};
use std::fs::File;
use std::io;

/// The descriptor of the first node's namespace. It is above those that shells and build tools leave open, and keeps
/// all nodes' descriptors below the usual limit of 1024.
const FIRST_DESCRIPTOR: usize = 400;
/// The most nodes in one process. Their sockets open one after the other, and each waits some milliseconds for the
/// kernel.
pub const MOST_MEMBERS: usize = 64;
/// The limit on open files that an agent needs.
pub const LEAST_OPEN_FILES: u64 = (FIRST_DESCRIPTOR + MOST_MEMBERS).next_power_of_two() as u64;

/// Makes a network namespace for each node of the process, and leaves the calling thread in the last.
pub(crate) fn create(members: usize) -> io::Result<()> {
    for wanted in FIRST_DESCRIPTOR..FIRST_DESCRIPTOR + members {
        unshare(CloneFlags::CLONE_NEWNET)?;
        interfaces::disable_ipv6_on_new();
        // The copy stays open for as long as the process lives.
        let copy = fcntl(File::open("/proc/thread-self/ns/net")?, FcntlArg::F_DUPFD_CLOEXEC(wanted as i32))?;
        if copy as usize != wanted {
            return Err(io::Error::other(format!("descriptor {wanted} was left open by whatever started Layercast")));
        }
    }
    Ok(())
}

/// Opens the network namespace of the node at index `member` in the command line of the process `agent`.
pub fn namespace_of(agent: u32, member: usize) -> io::Result<File> {
    open(&agent.to_string(), member)
}

fn open(process: &str, member: usize) -> io::Result<File> {
    File::open(format!("/proc/{process}/fd/{}", FIRST_DESCRIPTOR + member))
}

/// The network namespace in which a node's sockets must be made. A node that has its process to itself is always in it.
#[derive(Clone, Copy)]
pub(crate) struct NodeNamespace(Option<usize>);

impl NodeNamespace {
    pub(crate) fn of(member: usize, members: usize) -> Self {
        Self((members > 1).then_some(member))
    }

    pub(crate) fn is_shared(self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn enter(self) -> io::Result<()> {
        self.0.map_or(Ok(()), |member| Ok(setns(open("self", member)?, CloneFlags::CLONE_NEWNET)?))
    }
}
