//! The bytes that source packets carry. They follow from the stream's seed, so a receiver can check every one.

use layercast_model::random::Seed;

/// Appends the `length` bytes of source packet `index`.
#[inline]
pub(crate) fn write(content: Seed, index: u64, length: usize, out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + length.next_multiple_of(8), 0);
    for (bytes, word) in out[start..].as_chunks_mut().0.iter_mut().zip(words(content, index)) {
        *bytes = word.to_le_bytes();
    }
    out.truncate(start + length);
}

#[inline(always)]
pub(crate) fn is_intact(content: Seed, index: u64, shard: &[u8]) -> bool {
    // A shard of a single word needs no loop.
    if let Ok(bytes) = shard.try_into() {
        return words(content, index).next() == Some(u64::from_le_bytes(bytes));
    }
    is_intact_throughout(content, index, shard)
}

fn is_intact_throughout(content: Seed, index: u64, shard: &[u8]) -> bool {
    let (whole, rest) = shard.as_chunks();
    let mut words = words(content, index);
    let differences =
        whole.iter().zip(&mut words).fold(0, |bits, (bytes, word)| bits | (u64::from_le_bytes(*bytes) ^ word));
    differences == 0 && (rest.is_empty() || words.next().is_some_and(|word| word.to_le_bytes().starts_with(rest)))
}

/// A Weyl sequence that starts at a point of the packet's own. No two packets or offsets look alike, and the loop
/// vectorises.
#[inline]
fn words(content: Seed, index: u64) -> impl Iterator<Item = u64> {
    let mut state = content.0 ^ index.wrapping_mul(0xd134_2543_de82_ef95);
    std::iter::repeat_with(move || {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        state ^ state >> 29
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_changed_byte_and_any_other_packet_is_noticed() {
        let mut shard = Vec::new();
        write(Seed(1), 7, 21, &mut shard);
        assert!(is_intact(Seed(1), 7, &shard) && !is_intact(Seed(1), 8, &shard) && !is_intact(Seed(2), 7, &shard));
        for index in 0..21 {
            let mut changed = shard.clone();
            changed[index] ^= 0x10;
            assert!(!is_intact(Seed(1), 7, &changed));
        }
    }
}
