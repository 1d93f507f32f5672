//! Media packets: an RTP header (RFC 3550), a payload header, and one shard of a block.

use super::{GroupId, take};
use layercast_model::units::Time;

const _: () = assert!(super::UDP_OVERHEAD + Header::LENGTH == layercast_model::plan::StreamPlan::HEADER_BYTES);

const VERSION_2: u8 = 0x80;
const DATA_TYPE: u8 = 96;
const PARITY_TYPE: u8 = 97;
/// Parity whose code has a header of its own, and no room for ours.
const BARE_TYPE: u8 = 98;
const RESENT_TYPE: u8 = 99;

/// The bytes of the index and the time, between the RTP header and the shard.
pub(crate) const PAYLOAD_HEADER: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Header {
    /// The packet's group, whose address is the RTP source identifier.
    pub group_id: GroupId,
    /// The packet's number in its group, whose low bits are the RTP sequence number.
    pub index: u64,
    pub sent: Time,
    /// Whether the packet is a source packet that a receiver has asked for again.
    pub is_resent: bool,
}

/// Parity that has only the RTP header before its shard.
pub(crate) struct BareParity<'a> {
    pub group_id: GroupId,
    pub sequence: u16,
    pub shard: &'a [u8],
}

impl<'a> BareParity<'a> {
    pub(crate) fn parse(mut bytes: &'a [u8]) -> Option<Self> {
        let [VERSION_2, BARE_TYPE, high, low, ..] = take::<8>(&mut bytes)? else { return None };
        let group_id = GroupId::of(take::<4>(&mut bytes)?.into()).filter(|group_id| group_id.parity > 0)?;
        Some(Self { group_id, sequence: u16::from_be_bytes([high, low]), shard: bytes })
    }
}

/// The group of a media packet of any kind, and its index or else 0.
#[inline]
pub(crate) fn identify(payload: &[u8]) -> Option<(GroupId, u64)> {
    match Header::parse(payload) {
        Some((header, _)) => Some((header.group_id, header.index)),
        None => BareParity::parse(payload).map(|bare| (bare.group_id, 0)),
    }
}

/// The highest index up to `newest` whose low bits are `sequence`.
pub(crate) fn index_of(sequence: u16, newest: u64) -> Option<u64> {
    newest.checked_sub((newest as u16).wrapping_sub(sequence).into())
}

impl Header {
    pub(crate) const LENGTH: usize = 28;

    pub(crate) fn new(group_id: GroupId, index: u64, sent: Time) -> Self {
        Self { group_id, index, sent, is_resent: false }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        self.write_rtp(self.payload_type(), out);
        out.extend_from_slice(&self.index.to_be_bytes());
        out.extend_from_slice(&self.sent.as_nanos().to_be_bytes());
    }

    /// See [`BareParity`].
    pub(crate) fn write_bare(&self, out: &mut Vec<u8>) {
        self.write_rtp(BARE_TYPE, out);
    }

    #[inline]
    fn write_rtp(&self, payload_type: u8, out: &mut Vec<u8>) {
        out.extend_from_slice(&[VERSION_2, payload_type]);
        out.extend_from_slice(&(self.index as u16).to_be_bytes());
        // Video's 90 kHz clock.
        out.extend_from_slice(&((self.sent.as_nanos() / 1000 * 9 / 100) as u32).to_be_bytes());
        out.extend_from_slice(&self.group_id.address().octets());
    }

    /// Splits a payload into its header and its shard.
    #[inline]
    pub(crate) fn parse(mut bytes: &[u8]) -> Option<(Self, &[u8])> {
        let [version, payload_type, high, low, ..] = take::<8>(&mut bytes)?;
        let header = Self {
            group_id: GroupId::of(take::<4>(&mut bytes)?.into())?,
            index: u64::from_be_bytes(take(&mut bytes)?),
            sent: Time::nanos(u64::from_be_bytes(take(&mut bytes)?)),
            is_resent: payload_type == RESENT_TYPE,
        };
        let consistent = version == VERSION_2
            && payload_type == header.payload_type()
            && u16::from_be_bytes([high, low]) == header.index as u16;
        consistent.then_some((header, bytes))
    }

    fn payload_type(&self) -> u8 {
        match self.group_id.parity {
            0 if self.is_resent => RESENT_TYPE,
            0 => DATA_TYPE,
            _ => PARITY_TYPE,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rtp_sequence_number_wraps_and_the_index_does_not() {
        let header = Header::new(GroupId { stream: 0, layer: 1, parity: 0 }, 65_538, Time::secs(1));
        assert_eq!([65_538, 131_073, 1].map(|newest| index_of(2, newest)), [Some(65_538), Some(65_538), None]);
        let mut bytes = Vec::new();
        header.write(&mut bytes);
        // 90000 is 0x15f90.
        assert_eq!(bytes[..12], [0x80, 96, 0, 2, 0, 0x01, 0x5f, 0x90, 238, 0, 1, 0]);
        assert_eq!(bytes.len(), Header::LENGTH);
        assert_eq!(Header::parse(&bytes), Some((header, &[][..])));
    }
}
