//! Which packets a link has dropped and which a receiver has missed, so that each loss can be traced to its place.

use crate::units::Time;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum DropCause {
    Queue,
    Wire,
}

/// The identity of a dropped packet, as far as tracing a loss needs it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum DroppedPacket {
    /// A source packet. `copy_for` is the receiver's address for a unicast copy, or 0 for a packet sent to its group.
    Source { stream: u16, layer: u8, copy_for: u32, index: u64 },
    /// A packet of a flow, and when it was dropped.
    Flow { index: u16, at: Time },
}

impl DroppedPacket {
    /// The two values that stand for this packet in a [`super::Subject::Drops`] sample.
    pub fn to_values(self, cause: DropCause) -> [u64; 2] {
        let cause = cause as u64;
        match self {
            Self::Source { stream, layer, copy_for, index } => {
                [u64::from(copy_for) << 32 | u64::from(stream) << 16 | u64::from(layer) << 8 | cause, index]
            }
            Self::Flow { index, at } => [u64::from(index) << 16 | cause, at.as_nanos()],
        }
    }

    pub fn from_values([first, second]: [u64; 2]) -> (Self, DropCause) {
        let dropped = match (first >> 8) as u8 {
            0 => Self::Flow { index: (first >> 16) as u16, at: Time::nanos(second) },
            layer => {
                Self::Source { stream: (first >> 16) as u16, layer, copy_for: (first >> 32) as u32, index: second }
            }
        };
        (dropped, if first & 1 == 0 { DropCause::Queue } else { DropCause::Wire })
    }
}

/// A source packet that did not arrive.
#[derive(Debug, Clone, Copy)]
pub struct MissedPacket {
    pub index: u64,
    pub sent: Time,
    pub is_recovered: bool,
}

impl MissedPacket {
    /// The two values that stand for this packet in a [`super::Subject::Misses`] sample.
    pub fn to_values(self) -> [u64; 2] {
        [self.index, self.sent.as_nanos() << 1 | u64::from(self.is_recovered)]
    }

    pub fn from_values([index, second]: [u64; 2]) -> Self {
        Self { index, sent: Time::nanos(second >> 1), is_recovered: second & 1 == 1 }
    }
}
