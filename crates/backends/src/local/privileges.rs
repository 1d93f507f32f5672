//! The right to make network namespaces: root has it, and anyone else gets it inside a user namespace.

use anyhow::Context;
use layercast_agent::LEAST_OPEN_FILES;
use nix::sched::{CloneFlags, unshare};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::unistd::{getegid, geteuid};
use std::fs;

/// The bits of the capabilities that `local` needs: CAP_NET_ADMIN, CAP_NET_RAW and CAP_SYS_ADMIN.
const NEEDED: u64 = 1 << 12 | 1 << 13 | 1 << 21;

pub(crate) fn prepare() -> anyhow::Result<()> {
    // Each agent and each flow takes a descriptor. If the limit cannot be raised, opening one says so later.
    _ = getrlimit(Resource::RLIMIT_NOFILE).and_then(|(_, hard)| setrlimit(Resource::RLIMIT_NOFILE, hard, hard));
    if getrlimit(Resource::RLIMIT_NOFILE).is_ok_and(|(most, _)| most < LEAST_OPEN_FILES) {
        anyhow::bail!(
            "`local` needs a limit of at least {LEAST_OPEN_FILES} open files; raise it with `ulimit -n`, or use `--backend sim`"
        );
    }
    if geteuid().is_root() && capabilities() & NEEDED == NEEDED {
        return Ok(());
    }
    enter_user_namespace()
        .context("`local` needs root or a user namespace, and this machine gives neither; use sudo, or `--backend sim`")
}

fn capabilities() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let effective = status.lines().find_map(|line| line.strip_prefix("CapEff:"));
    effective.and_then(|hex| u64::from_str_radix(hex.trim(), 16).ok()).unwrap_or(0)
}

/// Enters a new user namespace. The user is root inside it, and keeps their own identity for every file.
fn enter_user_namespace() -> anyhow::Result<()> {
    let (user, group) = (geteuid(), getegid());
    unshare(CloneFlags::CLONE_NEWUSER)?;
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/uid_map", format!("0 {user} 1"))?;
    Ok(fs::write("/proc/self/gid_map", format!("0 {group} 1"))?)
}
