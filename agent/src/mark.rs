//! How a pod shows the wirer that it wants links.
//!
//! A mark is a socket with a random abstract name. Only a process inside a network namespace can put one there, and
//! only those who are told the name, or see all processes of the machine, can know it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

const PREFIX: &str = "layercast-mark-";

pub(crate) struct PodMark {
    pub name: String,
    _socket: UnixDatagram,
}

impl PodMark {
    pub(crate) fn new() -> io::Result<Self> {
        let name = format!("{PREFIX}{:016x}{:016x}", getrandom::u64()?, getrandom::u64()?);
        Ok(Self { _socket: UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(&name)?)?, name })
    }
}

/// The network namespaces that hold each mark. The machine's own is never among them.
pub(crate) fn find_all() -> io::Result<BTreeMap<String, Vec<File>>> {
    let mut seen = BTreeSet::from([fs::metadata("/proc/1/ns/net")?.ino()]);
    let mut found: BTreeMap<String, Vec<File>> = BTreeMap::new();
    for process in fs::read_dir("/proc")?.flatten().map(|entry| entry.path()) {
        let mut look = || {
            let namespace = File::open(process.join("ns/net"))?;
            let identity = namespace.metadata()?.ino();
            if seen.contains(&identity) {
                return Ok(());
            }
            let sockets = fs::read(process.join("net/unix"))?;
            // The process may have moved on, or its number may be another's by now.
            if fs::metadata(process.join("ns/net"))?.ino() == identity {
                seen.insert(identity);
                // An agent holds one mark, and a pod with thousands must not use up our descriptors.
                if let Some(mark) = first_mark(&String::from_utf8_lossy(&sockets)) {
                    found.entry(mark.into()).or_default().push(namespace);
                }
            }
            io::Result::Ok(())
        };
        // Errors are ignored, since processes come and go, and not every entry of /proc is a process.
        _ = look();
    }
    Ok(found)
}

fn first_mark(sockets: &str) -> Option<&str> {
    sockets
        .lines()
        .filter_map(|line| line.rsplit_once(" @"))
        .map(|(_, name)| name)
        .find(|name| name.starts_with(PREFIX))
}
