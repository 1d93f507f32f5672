//! What a receiver asks of its sender by unicast, as RTCP packets. Its address is their source identifier.

use super::{GroupId, take};
use std::net::Ipv4Addr;

const VERSION_2: u8 = 0x80;
/// RFC 4585, section 6.2.1: feedback on transport, in the format of a generic negative acknowledgement.
const MISSING: [u8; 2] = [VERSION_2 | 1, 205];
/// Application packets (RFC 3550, section 6.7).
const LEAVE: [u8; 2] = [VERSION_2, 204];
const JOIN: [u8; 2] = [VERSION_2 | 1, 204];
const CONFIRMATION: [u8; 2] = [VERSION_2 | 2, 204];
const NAME: [u8; 4] = *b"LCSU";

/// With one entry for each of this many packets, a request still fits any link.
pub(crate) const MOST_MISSING: usize = 256;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct UnicastRequest {
    pub receiver: Ipv4Addr,
    pub group_id: GroupId,
    pub kind: RequestKind,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum RequestKind {
    /// The sequence numbers of packets to send again.
    Missing(Vec<u16>),
    /// Starts or stops the receiver's unicast copy of the group. Of two requests for one group, the higher serial
    /// number holds.
    Membership { is_member: bool, serial: u32 },
    /// The sender's answer to the `Membership` request with this serial number.
    Confirmation { serial: u32 },
}

impl UnicastRequest {
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let group = self.group_id.address().octets();
        let with_serial = |serial: &u32| [NAME, group, serial.to_be_bytes()].concat();
        let (kind, body) = match &self.kind {
            RequestKind::Missing(sequences) => (MISSING, [&group[..], &entries(sequences)].concat()),
            RequestKind::Membership { is_member: true, serial } => (JOIN, with_serial(serial)),
            RequestKind::Membership { is_member: false, serial } => (LEAVE, with_serial(serial)),
            RequestKind::Confirmation { serial } => (CONFIRMATION, with_serial(serial)),
        };
        let words = (1 + body.len() / 4) as u16;
        [&kind[..], &words.to_be_bytes(), &self.receiver.octets(), &body].concat()
    }

    pub(crate) fn parse(mut bytes: &[u8]) -> Option<Self> {
        let kind = take::<2>(&mut bytes)?;
        let words = u16::from_be_bytes(take(&mut bytes)?);
        if bytes.len() != 4 * usize::from(words) {
            return None;
        }
        let receiver = take::<4>(&mut bytes)?.into();
        if kind != MISSING && take(&mut bytes)? != NAME {
            return None;
        }
        let group_id = GroupId::of(take::<4>(&mut bytes)?.into())?;
        let kind = match kind {
            MISSING if !bytes.is_empty() => RequestKind::Missing(sequences(bytes)),
            JOIN | LEAVE => {
                RequestKind::Membership { is_member: kind == JOIN, serial: u32::from_be_bytes(take(&mut bytes)?) }
            }
            CONFIRMATION => RequestKind::Confirmation { serial: u32::from_be_bytes(take(&mut bytes)?) },
            _ => return None,
        };
        Some(Self { receiver, group_id, kind })
    }
}

/// An entry names one packet, and has a bit for each of the sixteen after it.
fn entries(sequences: &[u16]) -> Vec<u8> {
    let mut entries: Vec<[u16; 2]> = Vec::new();
    for &sequence in sequences {
        match entries.last_mut() {
            Some([first, bits]) if (1..=16).contains(&sequence.wrapping_sub(*first)) => {
                *bits |= 1 << (sequence.wrapping_sub(*first) - 1);
            }
            _ => entries.push([sequence, 0]),
        }
    }
    entries.into_iter().flatten().flat_map(u16::to_be_bytes).collect()
}

fn sequences(entries: &[u8]) -> Vec<u16> {
    let mut sequences = Vec::new();
    for &[a, b, c, d] in entries.as_chunks().0 {
        let (first, bits) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
        sequences.push(first);
        sequences.extend((0..16).filter(|bit| bits >> bit & 1 == 1).map(|bit| first.wrapping_add(bit + 1)));
    }
    sequences
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sixteen_later_packets_share_an_entry_across_the_wrap() {
        let group_id = GroupId { stream: 0, layer: 1, parity: 0 };
        let request = UnicastRequest {
            receiver: [198, 18, 0, 2].into(),
            group_id,
            kind: RequestKind::Missing(vec![65_535, 0, 15, 16]),
        };
        let bytes = request.to_bytes();
        assert_eq!(bytes, [0x81, 205, 0, 4, 198, 18, 0, 2, 238, 0, 1, 0, 255, 255, 0x80, 1, 0, 16, 0, 0]);
        assert_eq!(UnicastRequest::parse(&bytes), Some(request));
        assert_eq!(UnicastRequest::parse(&bytes[..16]), None);
    }
}
