//! Gives a program a node's view of the world: its network, its name, and the other nodes' names.
//!
//! The controller leaves the text of `/etc/hosts` in a file without a name, which is each agent's standard output.

use anyhow::Context;
use nix::mount::{MntFlags, MsFlags, mount, umount2};
use nix::sched::{CloneFlags, setns, unshare};
use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;

/// Moves this process, which must have one thread, into the namespaces of an agent's node.
pub fn enter(agent: u32, member: usize, name: &str) -> anyhow::Result<()> {
    let users = File::open(format!("/proc/{agent}/ns/user"))?;
    let network = crate::namespace_of(agent, member)?;
    // Root needs no other user's namespace, and would be nobody within it.
    if setns(&network, CloneFlags::CLONE_NEWNET).is_err() {
        setns(users, CloneFlags::CLONE_NEWUSER)?;
        setns(network, CloneFlags::CLONE_NEWNET)?;
    }
    take_name(name)?;
    mount_hosts(&agent.to_string())
}

/// Makes `name` the host name of the calling thread and its children alone.
pub(crate) fn take_name(name: &str) -> anyhow::Result<()> {
    unshare(CloneFlags::CLONE_NEWUTS).and_then(|()| nix::unistd::sethostname(name)).context("cannot set the host name")
}

/// Mounts the nodes' names over `/etc/hosts`, for the calling thread and its children alone. `agent` is the name of the
/// agent's folder in `/proc`.
pub(crate) fn mount_hosts(agent: &str) -> anyhow::Result<()> {
    let cover = || {
        let text = fs::read(format!("/proc/{agent}/fd/1"))?;
        let none = None::<&str>;
        unshare(CloneFlags::CLONE_NEWNS)?;
        mount(none, "/", none, MsFlags::MS_REC | MsFlags::MS_SLAVE, none)?;
        // The file lives in memory. Any folder that is sure to exist will do for the moment that it needs a path.
        mount(Some("hosts"), "/proc", Some("tmpfs"), MsFlags::empty(), none)?;
        fs::write("/proc/hosts", text)?;
        fs::set_permissions("/proc/hosts", Permissions::from_mode(0o644))?;
        mount(Some("/proc/hosts"), "/etc/hosts", none, MsFlags::MS_BIND, none)?;
        anyhow::Ok(umount2("/proc", MntFlags::MNT_DETACH)?)
    };
    cover().context("cannot give the nodes' names to /etc/hosts")
}
