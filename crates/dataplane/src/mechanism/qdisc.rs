//! Describes a queue to Linux, for a kernel router. The layouts of the options are those of Linux's `pkt_sched.h`.

use layercast_model::units::{Size, Time};

/// One of Linux's queueing disciplines.
#[derive(Debug, Clone)]
pub struct Qdisc {
    /// The qdisc's name, as `tc` spells it.
    pub name: &'static str,
    /// The contents of `TCA_OPTIONS`.
    pub options: Vec<u8>,
    /// For a qdisc that marks packets, the offset in `TCA_XSTATS` of the count of marks.
    pub marks_at: Option<usize>,
}

/// Where Linux counts bytes and we count packets, or the other way round, a packet is taken to have this size.
pub const TYPICAL_PACKET: Size = Size::bytes(1000);

/// A time, as the kernel's options hold it.
pub fn micros(time: Time) -> u32 {
    (time.as_nanos() / 1000).try_into().unwrap_or(u32::MAX)
}

/// Options that are each an attribute of one word.
pub fn attributes(fields: &[(u16, u32)]) -> Vec<u8> {
    fields.iter().flat_map(|&(kind, value)| attribute(kind, &words([value]))).collect()
}

/// Fields of 32 bits, as a C struct holds them.
pub fn words<const N: usize>(fields: [u32; N]) -> Vec<u8> {
    fields.into_iter().flat_map(u32::to_ne_bytes).collect()
}

/// A netlink attribute, with its padding.
pub fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    let mut bytes = [&(4 + value.len() as u16).to_ne_bytes(), &kind.to_ne_bytes(), value].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

/// A probability, as the kernel holds it.
pub fn chance(share: f64) -> u32 {
    (share * f64::from(u32::MAX)).round() as u32
}
