//! The payload of a packet of video: pieces of frames, zeros up to its end, and a checksum.

use super::take;
use layercast_model::clip::Clip;
use layercast_model::random::Seed;

const ENDS_LAYER: u16 = 0x8000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Piece<'a> {
    pub frame: u32,
    /// Where the bytes stand in the frame's code.
    pub offset: u32,
    /// Whether these bytes are the last that this layer has of the frame.
    pub ends_layer: bool,
    pub bytes: &'a [u8],
}

/// Appends the `length` bytes of the packet that `key` stands for. The pieces must fit, and none be empty.
pub(crate) fn write<'a>(key: Seed, pieces: impl Iterator<Item = Piece<'a>>, length: usize, out: &mut Vec<u8>) {
    let start = out.len();
    for Piece { frame, offset, ends_layer, bytes } in pieces {
        let flagged = bytes.len() as u16 | if ends_layer { ENDS_LAYER } else { 0 };
        out.extend([frame.to_be_bytes(), offset.to_be_bytes()].as_flattened());
        out.extend(flagged.to_be_bytes());
        out.extend(bytes);
    }
    out.resize(start + length - Clip::CHECKSUM_BYTES, 0);
    out.extend(checksum(key, &out[start..]));
}

/// The pieces in a shard, or `None` unless it is the packet that `key` stands for, unchanged.
pub(crate) fn parse(key: Seed, shard: &[u8]) -> Option<impl Iterator<Item = Piece<'_>>> {
    let (mut rest, sum) = shard.split_last_chunk()?;
    if checksum(key, rest) != *sum {
        return None;
    }
    Some(std::iter::from_fn(move || {
        let frame = u32::from_be_bytes(take(&mut rest)?);
        let offset = u32::from_be_bytes(take(&mut rest)?);
        let flagged = u16::from_be_bytes(take(&mut rest)?);
        let bytes = rest.split_off(..usize::from(flagged & !ENDS_LAYER)).filter(|bytes| !bytes.is_empty())?;
        Some(Piece { frame, offset, ends_layer: flagged & ENDS_LAYER != 0, bytes })
    }))
}

/// A CRC that starts from the key, so that an intact packet with the wrong index fails the check too.
fn checksum(key: Seed, bytes: &[u8]) -> [u8; Clip::CHECKSUM_BYTES] {
    let mut crc = crc32fast::Hasher::new_with_initial(key.0 as u32);
    crc.update(bytes);
    crc.finalize().to_be_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_come_back_and_any_changed_byte_or_other_packet_is_noticed() {
        let pieces = [(7, 300, true, &b"end"[..]), (8, 0, false, b"start")]
            .map(|(frame, offset, ends_layer, bytes)| Piece { frame, offset, ends_layer, bytes });
        let mut shard = Vec::new();
        write(Seed(1), pieces.into_iter(), 50, &mut shard);
        assert_eq!(shard[..13], [0, 0, 0, 7, 0, 0, 1, 44, 0x80, 3, b'e', b'n', b'd']);
        assert!(shard.len() == 50 && parse(Seed(1), &shard).unwrap().eq(pieces));
        assert!(parse(Seed(2), &shard).is_none());
        for index in 0..50 {
            let mut changed = shard.clone();
            changed[index] ^= 0x10;
            assert!(parse(Seed(1), &changed).is_none());
        }
    }
}
