//! The payload of a parity packet: the standard's header, and the XOR of the RTP payloads that it covers.

/// The length of the parity's header.
pub(super) const HEADER: usize = 16;
/// The length of RTP's fixed header.
const RTP: usize = 12;
const RTP_VERSION_2: u8 = 0x80;
/// The flag that says that the header has its last four bytes, which RFC 2733's lacks. It shares a byte with the
/// payload type.
const EXTENDED: u8 = 0x80;
const IS_ROW: u8 = 0x40;

/// Which packets a parity covers: `count` of them, `step` apart.
#[derive(Clone, Copy)]
pub(super) struct ParityCoverage {
    /// The first covered packet's sequence number.
    pub base: u16,
    pub step: u8,
    pub count: u8,
    pub is_row: bool,
}

impl ParityCoverage {
    /// The parity's header before any packet has been added to it.
    pub(super) fn header(self) -> Vec<u8> {
        let mut header = vec![0; HEADER];
        header[..2].copy_from_slice(&self.base.to_be_bytes());
        header[4] = EXTENDED;
        header[12..15].copy_from_slice(&[if self.is_row { IS_ROW } else { 0 }, self.step, self.count]);
        header
    }

    /// Whether all fields that do not depend on the packets are as they must be.
    pub(super) fn is_stated_by(self, parity: &[u8]) -> bool {
        let header = self.header();
        parity.len() >= HEADER
            && parity[4] & EXTENDED != 0
            && [0..2, 5..8, 12..16].into_iter().all(|field| parity[field.clone()] == header[field])
    }
}

/// Adds an RTP packet to a parity, or takes it out again: its length, payload type, timestamp and payload.
pub(super) fn toggle(parity: &mut Vec<u8>, packet: &[u8]) {
    let Some((header, payload)) = packet.split_at_checked(RTP) else { return };
    parity.resize(parity.len().max(HEADER + payload.len()), 0);
    xor(&mut parity[2..4], &(payload.len() as u16).to_be_bytes());
    parity[4] ^= header[1] & !EXTENDED;
    xor(&mut parity[8..12], &header[4..8]);
    xor(&mut parity[HEADER..], payload);
}

/// The RTP packet that is left in a parity from which all others were taken out. It is `later` than the first that the
/// parity covers, and has the source identifier of `neighbour`.
pub(super) fn into_packet(parity: &[u8], later: u16, neighbour: Option<&[u8]>) -> Vec<u8> {
    let sequence = u16::from_be_bytes([parity[0], parity[1]]).wrapping_add(later);
    let length = usize::from(u16::from_be_bytes([parity[2], parity[3]]));
    let source = neighbour.and_then(|packet| packet.get(8..RTP)).unwrap_or(&[0; 4]);
    let payload = &parity[HEADER..parity.len().min(HEADER + length)];
    [&[RTP_VERSION_2, parity[4] & !EXTENDED], &sequence.to_be_bytes()[..], &parity[8..12], source, payload].concat()
}

fn xor(sum: &mut [u8], bytes: &[u8]) {
    for (sum, byte) in sum.iter_mut().zip(bytes) {
        *sum ^= byte;
    }
}
