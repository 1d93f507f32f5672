//! A layer's blocks, and when their repair packets are sent.

use super::coder::{Coder, ReedSolomon};

use layercast_model::mechanism::{Checks, PathTimes};
use layercast_model::units::Time;
use std::ops::Range;
use std::rc::Rc;

/// A join for one packet goes out this much early. Linux holds an IGMP report for up to 20 ms.
pub(crate) const JOIN_MARGIN: Time = Time::millis(30);

/// The Reed-Solomon code has room for this many packets in a block.
const LONGEST_BLOCK: usize = 256;

/// How the sender protects one layer.
#[derive(Clone)]
pub struct Code {
    /// The number of source packets in a block.
    pub(crate) k: u16,
    /// How many of a block's repair packets are parity. Any after them are copies of the source packets, in turn.
    pub(crate) parity: usize,
    /// When each repair packet is sent, group by group, from `lead` before the end of its block.
    windows: Vec<Range<Time>>,
    /// For each repair group, its range of indices in `windows`.
    groups: Vec<Range<usize>>,
    /// The code's arithmetic, or `None` for a code without repair.
    pub(crate) coder: Option<Rc<dyn Coder>>,
    /// See [`Coder::own_header`].
    pub(crate) own_header: Option<u16>,
    /// How much sooner than its windows say all repair is sent.
    pub(crate) lead: Time,
    /// The time from the end of a block to its last repair packet.
    pub(crate) tail: Time,
    /// Requests for each wave are chosen from what was sent up to this long after the end of the block.
    pub(crate) waves: Vec<Time>,
    /// The time from the start of a block after which a repair is of no use.
    pub(crate) replay: Time,
    /// A router that suspends groups ranks the repair under this many of the data layers above its own.
    pub(crate) demotion: u8,
}

impl Code {
    /// A code without any repair.
    pub fn none() -> Self {
        Self::reed_solomon(1, 0, [])
    }

    /// Blocks of `k` source packets and `parity` more, of which any `k` give the rest.
    ///
    /// There is a repair group for each of `windows`, in which its packet is sent, counted from the end of the block. The
    /// first groups carry the parity, and any further ones copies of the source packets, in turn.
    pub fn reed_solomon(k: u8, parity: u8, windows: impl IntoIterator<Item = Range<Time>>) -> Self {
        let groups = windows.into_iter().map(|window| vec![window]);
        Self { parity: parity.into(), ..Self::new(k.into(), ReedSolomon::new(k, parity), groups) }
    }

    /// Blocks of `k` source packets under any code. Each of `groups` is a repair group, with the rising windows in which
    /// its parity is sent, counted from the end of the block. A group without any is left out, as are those past 255.
    pub fn new(k: u16, coder: impl Coder + 'static, groups: impl IntoIterator<Item = Vec<Range<Time>>>) -> Self {
        let mut windows = Vec::new();
        let mut parts = Vec::new();
        for group in groups.into_iter().filter(|group| !group.is_empty()).take(u8::MAX.into()) {
            parts.push(windows.len()..windows.len() + group.len());
            windows.extend(group);
        }
        Self {
            k,
            parity: windows.len(),
            tail: windows.iter().map(|window| window.end).max().unwrap_or_default(),
            own_header: coder.own_header(),
            coder: if windows.is_empty() { None } else { Some(Rc::new(coder)) },
            windows,
            groups: parts,
            lead: Time::ZERO,
            waves: Vec::new(),
            replay: Time::NEVER,
            demotion: 0,
        }
    }

    /// Refuses settings whose blocks are too long for [`Code::reed_solomon`].
    pub fn check_length(k: u8, parity: usize, checks: &mut Checks) {
        if usize::from(k) + parity > LONGEST_BLOCK {
            let hint = format!("it has {k} of source and {parity} of parity; lower either");
            checks.refuse_all(format!("a block can have at most {LONGEST_BLOCK} packets"), hint);
        }
    }

    /// Sends all repair this much sooner.
    #[must_use]
    pub fn earlier_by(self, lead: Time) -> Self {
        Self { lead, tail: self.tail - lead, ..self }
    }

    /// Lets a receiver's [`ParityRequests`](crate::mechanism::ParityRequests) choose once for each of these times after
    /// the end of a block, when all that was sent by then has come or is lost.
    #[must_use]
    pub fn with_waves(self, waves: impl IntoIterator<Item = Time>) -> Self {
        Self { waves: waves.into_iter().collect(), ..self }
    }

    /// Makes a repair useless that comes later than this after the start of its block.
    #[must_use]
    pub fn with_replay(self, replay: Time) -> Self {
        Self { replay, ..self }
    }

    /// Has a router that suspends groups rank the repair under this many of the data layers above its own.
    #[must_use]
    pub fn demoted_by(self, layers: u8) -> Self {
        Self { demotion: layers, ..self }
    }

    /// The number of repair groups.
    pub fn groups(&self) -> u8 {
        self.groups.len() as u8
    }

    /// The time from the end of a block to its last repair packet.
    pub fn tail(&self) -> Time {
        self.tail
    }

    /// The packets that a repair group has of each block.
    #[inline]
    pub(crate) fn packets_in(&self, group: u8) -> u64 {
        self.groups[usize::from(group) - 1].len() as u64
    }

    /// The block of a repair group's packet, and which of that block's repair packets it is.
    #[inline]
    pub(crate) fn locate(&self, group: u8, index: u64) -> (u64, usize) {
        let part = &self.groups[usize::from(group) - 1];
        match part.len() as u64 {
            1 => (index, part.start),
            packets => (index / packets, part.start + (index % packets) as usize),
        }
    }

    /// The index, among a block's shards, of the shard that one of its repair packets carries.
    #[inline]
    pub(crate) fn place(&self, repair: usize) -> usize {
        let k = usize::from(self.k);
        repair.checked_sub(self.parity).map_or(k + repair, |copy| copy % k)
    }

    /// When one of a block's repair packets is sent, for a `dither` from 0 to 1.
    #[inline]
    pub(crate) fn offset(&self, repair: usize, dither: f64) -> Time {
        let window = &self.windows[repair];
        window.start + (window.end - window.start).scaled(dither)
    }

    /// How long after the end of a block a group's packets have been sent.
    pub(crate) fn wait_for(&self, group: u8) -> Time {
        self.offset(self.groups[usize::from(group) - 1].end - 1, 1.0) - self.lead
    }
}

/// `count` windows that share `span` evenly.
pub fn spread(count: usize, span: Range<Time>) -> impl Iterator<Item = Range<Time>> {
    let edge = move |index: u64| span.start + (span.end - span.start) * index / (count as u64).max(1);
    (0..count as u64).map(move |index| edge(index)..edge(index + 1))
}

/// A packet that is this much later than on an empty path is taken as lost.
pub(crate) fn lateness_allowed(times: PathTimes) -> Time {
    times.jitter + Time::millis(10)
}

/// The least time from one wave to the next: to see what is missing, and for a join to reach the sender.
pub fn turnaround(times: PathTimes) -> Time {
    times.round_trip + lateness_allowed(times) + JOIN_MARGIN
}
