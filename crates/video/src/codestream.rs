//! Takes a JPEG 2000 codestream of one tile apart, and makes a whole codestream of any prefix of its packets (ITU-T
//! T.800, annex A).

const START_OF_TILE: u16 = 0xff90;
const PACKET_LENGTHS: u16 = 0xff58;
const START_OF_DATA: u16 = 0xff93;
const END: u16 = 0xffd9;

pub(crate) struct SplitCodestream {
    /// The main header. It is the same for all frames of a clip, so it does not travel with them.
    pub header: Vec<u8>,
    /// The codestream's packets, which are not the network's: one for each quality layer, resolution and plane.
    pub body: Vec<u8>,
    pub packet_ends: Vec<u32>,
}

/// Splits a codestream, which must list its packets' lengths.
pub(crate) fn split(codestream: &[u8]) -> Option<SplitCodestream> {
    let word = |at: usize| Some(u16::from_be_bytes(*codestream.get(at..)?.first_chunk()?));
    let mut at = 2;
    let mut header = None;
    let mut packet_ends = Vec::new();
    let mut end = 0;
    while word(at)? != START_OF_DATA {
        let next = at + 2 + usize::from(word(at + 2)?);
        match word(at)? {
            START_OF_TILE => header = Some(codestream[..at].to_vec()),
            // A length has seven bits in each byte, and the eighth bit says that more bytes follow.
            PACKET_LENGTHS => {
                for digits in codestream.get(at + 5..next)?.split_inclusive(|byte| byte & 0x80 == 0) {
                    end += digits.iter().fold(0, |length, byte| length << 7 | u32::from(byte & 0x7f));
                    packet_ends.push(end);
                }
            }
            _ => {}
        }
        at = next;
    }
    let (body, tail) = codestream[at + 2..].split_at_checked(end as usize)?;
    (tail == END.to_be_bytes()).then_some(SplitCodestream { header: header?, body: body.to_vec(), packet_ends })
}

/// Makes a codestream of a `body` of whole packets. The `missing` packets after them become empty: a zero byte each.
pub(crate) fn join(header: &[u8], body: &[u8], missing: usize) -> Vec<u8> {
    let [tile, data, end] = [START_OF_TILE, START_OF_DATA, END].map(u16::to_be_bytes);
    let length = (14 + body.len() + missing) as u32;
    [header, &tile, &[0, 10, 0, 0], &length.to_be_bytes(), &[0, 1], &data, body, &vec![0; missing], &end].concat()
}
