//! The formats of what crosses a link. `docs/wire-format.md` draws them.

pub(crate) mod datagram;
mod group_id;
pub(crate) mod icmp;
pub(crate) mod igmp;
pub(crate) mod media;
mod packet;
pub(crate) mod pieces;
pub(crate) mod request;
pub(crate) mod signal;

pub use group_id::{GroupId, Leb};
pub use packet::{FlowKey, Packet, SendablePacket, TCP, UDP};

/// The UDP port of all media, and of the RTCP messages that share it (RFC 5761).
pub const MEDIA_PORT: u16 = 5004;
/// The IP and UDP headers.
pub const UDP_OVERHEAD: usize = 28;
/// The TTL of the packets that a node makes, which is enough for any path. Linux's default for multicast is 1.
pub const TTL: u8 = 255;

/// Takes `N` bytes off the front of `bytes`.
#[inline]
fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (head, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*head)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_truncated_packet_is_never_accepted(payload in prop::collection::vec(any::<u8>(), 0..80), cut in 1..100usize) {
            let to = std::net::SocketAddrV4::new([238, 0, 1, 0].into(), MEDIA_PORT);
            let mut bytes = Vec::new();
            Packet::udp([198, 18, 0, 1].into(), to, &payload).write(&mut bytes);
            let whole = Packet::parse(&bytes).unwrap();
            prop_assert_eq!(whole.udp_payload(), Some((MEDIA_PORT, &payload[..])));
            prop_assert!(Packet::parse(&bytes[..bytes.len().saturating_sub(cut)]).is_none());
        }

        #[test]
        fn noise_is_not_a_message(bytes in prop::collection::vec(any::<u8>(), 0..80)) {
            prop_assert!(signal::Signal::parse(&bytes).is_none());
            prop_assert!(media::Header::parse(&bytes).is_none());
        }
    }
}
