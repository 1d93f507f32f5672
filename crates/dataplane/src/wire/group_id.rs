//! Which multicast group carries what, and with which priority.

use std::net::Ipv4Addr;

/// One group of a stream. Its address is 238, then 10 bits of stream, 6 of layer and 8 of parity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct GroupId {
    pub(crate) stream: u16,
    /// The layer, counted from 1. Layer 0 is the session group, which carries the stream's signals.
    pub(crate) layer: u8,
    /// The repair group, counted from 1. Parity 0 is the data layer itself.
    pub(crate) parity: u8,
}

impl GroupId {
    /// The stream that `group` would belong to.
    #[inline]
    pub fn stream_of(group: Ipv4Addr) -> Option<u16> {
        Self::of(group).map(|group_id| group_id.stream)
    }

    /// The first byte of a group's address.
    pub const PREFIX: u32 = 238;
    /// The shift and the mask of the stream's index in a group's address.
    pub const STREAM_FIELD: (u32, u32) = (14, 0x3ff);

    /// The layer's index, which counts from 0. The session's own group has none that any stream reaches.
    #[inline(always)]
    pub(crate) fn layer_index(self) -> usize {
        usize::from(self.layer).wrapping_sub(1)
    }

    pub(crate) fn session(stream: u16) -> Self {
        Self { stream, layer: 0, parity: 0 }
    }

    #[inline]
    pub(crate) fn address(self) -> Ipv4Addr {
        Ipv4Addr::from_bits(
            Self::PREFIX << 24
                | u32::from(self.stream) << Self::STREAM_FIELD.0
                | u32::from(self.layer) << 8
                | u32::from(self.parity),
        )
    }

    #[inline]
    pub(crate) fn of(group: Ipv4Addr) -> Option<Self> {
        let bits = group.to_bits();
        (bits >> 24 == Self::PREFIX).then_some(Self {
            stream: (bits >> Self::STREAM_FIELD.0 & Self::STREAM_FIELD.1) as u16,
            layer: (bits >> 8 & 0x3f) as u8,
            parity: bits as u8,
        })
    }
}

/// A group's Lower End Bandwidth (Zhang and Li, section II). The smaller, the higher the group's priority.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Leb {
    /// The summed rate of the data layers below.
    pub bps: u64,
    /// The paper's ε: zero for data, and different for every parity layer so that those are never swapped.
    pub epsilon: u32,
    /// Whether a receiver of the group counts on the routers' help.
    pub is_assisted: bool,
}

impl Leb {
    pub(crate) fn new(group_id: GroupId, bps_below: u64, is_assisted: bool) -> Self {
        let epsilon =
            if group_id.parity == 0 { 0 } else { u32::from(group_id.parity) << 10 | u32::from(group_id.stream) };
        Self { bps: bps_below, epsilon, is_assisted }
    }

    /// Orders groups from the highest priority to the lowest.
    pub fn rank(self) -> (u64, u32) {
        (self.bps, self.epsilon)
    }

    /// Whether the group is a stream's base layer.
    pub fn is_base(self) -> bool {
        self.rank() == (0, 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fields_fill_the_address() {
        let last = GroupId { stream: 1023, layer: 63, parity: 255 };
        assert_eq!(last.address(), Ipv4Addr::new(238, 255, 255, 255));
        assert_eq!(GroupId::of(Ipv4Addr::new(238, 0, 66, 3)), Some(GroupId { stream: 1, layer: 2, parity: 3 }));
        assert_eq!(GroupId::of(Ipv4Addr::new(224, 0, 0, 22)), None);
    }

    #[test]
    fn parity_ranks_just_under_its_data_layer() {
        let leb = |layer: u8, parity| {
            Leb::new(GroupId { stream: 5, layer, parity }, u64::from(layer - 1) * 80_000, true).rank()
        };
        assert!([leb(1, 0), leb(1, 1), leb(1, 255), leb(2, 0), leb(2, 1)].is_sorted_by(|a, b| a < b));
    }
}
