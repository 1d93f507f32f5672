//! A layer's blocks, and when their repair packets are sent. Each repair group has one packet of each block.

use layercast_model::mechanism::{Checks, PathTimes};
use layercast_model::units::Time;
use std::ops::Range;

/// A join for one packet goes out this much early. Linux holds an IGMP report for up to 20 ms.
pub(crate) const JOIN_MARGIN: Time = Time::millis(30);

/// The Reed-Solomon code has room for this many packets in a block.
const LONGEST_BLOCK: usize = 256;

/// How the sender protects one layer.
#[derive(Debug, Clone, PartialEq)]
pub struct Code {
    pub(crate) k: u8,
    /// Groups 1 to this one carry parity. Any after it carry copies of the source packets, `k` groups a copy.
    pub(crate) parity: u8,
    /// When each group's packet is sent, from `lead` before the end of its block.
    windows: Vec<Range<Time>>,
    pub(crate) lead: Time,
    /// From the end of a block to its last packet.
    pub(crate) tail: Time,
    /// Requests for each wave are chosen from what was sent up to this long after the end of the block.
    pub(crate) waves: Vec<Time>,
    /// Counted from the start of a block, a repair is of no use after this.
    pub(crate) replay: Time,
}

impl Code {
    /// No repair at all.
    pub fn none() -> Self {
        Self::reed_solomon(1, 0, [])
    }

    /// Blocks of `k` source packets and `parity` more, of which any `k` give the rest.
    ///
    /// There is a repair group for each of `windows`, in which its packet is sent, counted from the end of the block. The
    /// first groups carry the parity, and any further ones copies of the source packets, in turn.
    pub fn reed_solomon(k: u8, parity: u8, windows: impl IntoIterator<Item = Range<Time>>) -> Self {
        let windows: Vec<Range<Time>> = windows.into_iter().collect();
        let tail = windows.iter().map(|window| window.end).max().unwrap_or_default();
        Self { k, parity, windows, lead: Time::ZERO, tail, waves: Vec::new(), replay: Time::NEVER }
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

    /// Lets a receiver's [`Requests`](crate::mechanism::Requests) choose once for each of these times after the end of a
    /// block, when all that was sent by then has come or is lost.
    #[must_use]
    pub fn with_waves(self, waves: impl IntoIterator<Item = Time>) -> Self {
        Self { waves: waves.into_iter().collect(), ..self }
    }

    /// Makes a repair useless that comes later than this after the start of its block.
    #[must_use]
    pub fn with_replay(self, replay: Time) -> Self {
        Self { replay, ..self }
    }

    /// The number of repair groups.
    pub fn groups(&self) -> u8 {
        self.windows.len() as u8
    }

    /// The place in the block of what repair group `group` carries.
    #[inline]
    pub(crate) fn place(&self, group: u8) -> usize {
        let (k, index) = (usize::from(self.k), usize::from(group) - 1);
        index.checked_sub(self.parity.into()).map_or(k + index, |copy| copy % k)
    }

    /// When a group's packet is sent, for a `dither` from 0 to 1.
    #[inline]
    pub(crate) fn offset(&self, group: u8, dither: f64) -> Time {
        let window = &self.windows[usize::from(group) - 1];
        window.start + (window.end - window.start).scaled(dither)
    }

    /// How long after the end of a block a group's packet has been sent.
    pub(crate) fn wait_for(&self, group: u8) -> Time {
        self.offset(group, 1.0) - self.lead
    }
}

/// `count` windows that share `span` evenly.
pub fn spread(count: usize, span: Range<Time>) -> impl Iterator<Item = Range<Time>> {
    let edge = move |place: u64| span.start + (span.end - span.start) * place / (count as u64).max(1);
    (0..count as u64).map(move |place| edge(place)..edge(place + 1))
}

/// A packet that is this much later than on an empty path is taken as lost.
pub(crate) fn lateness_allowed(times: PathTimes) -> Time {
    times.jitter + Time::millis(10)
}

/// The least time from one wave to the next: to see what is missing, and for a join to reach the sender.
pub fn turnaround(times: PathTimes) -> Time {
    times.round_trip + lateness_allowed(times) + JOIN_MARGIN
}
