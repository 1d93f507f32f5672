//! The arithmetic of a code: making a block's parity, and repairing the block with it.

use layercast_fec::Codec;

/// A block's shards are its source packets' payloads, and then its parity in the order of its repair groups.
pub trait Coder {
    /// Fills in the parity shards. A new parity shard is passed in with the length of a source shard.
    fn encode(&self, shards: &mut [Vec<u8>]);

    /// Fills in the source shards that can be restored once the shard with index `newest` has come, and returns their
    /// indices. `present` shards have come so far.
    fn repair(&self, shards: &mut [Option<Vec<u8>>], newest: usize, present: usize) -> Vec<usize>;

    /// The length of the header that the code's standard gives to parity, if there is one. A source shard is then a
    /// whole RTP packet, and a parity shard is all that follows the fixed RTP header.
    fn own_header(&self) -> Option<u16> {
        None
    }

    /// Whether `parity` can be the shard at `shard_index` of the block that begins with source packet `first`.
    fn accepts(&self, _first: u64, _shard_index: usize, _parity: &[u8]) -> bool {
        true
    }
}

pub(super) struct ReedSolomon {
    k: usize,
    codec: Codec,
}

impl ReedSolomon {
    pub(super) fn new(k: u8, parity: u8) -> Self {
        Self { k: k.into(), codec: Codec::new(k, parity) }
    }
}

impl Coder for ReedSolomon {
    fn encode(&self, shards: &mut [Vec<u8>]) {
        self.codec.encode(shards);
    }

    fn repair(&self, shards: &mut [Option<Vec<u8>>], _: usize, present: usize) -> Vec<usize> {
        if present < self.k {
            return Vec::new();
        }
        let missing = (0..self.k).filter(|&shard_index| shards[shard_index].is_none()).collect();
        if self.codec.repair(shards) { missing } else { Vec::new() }
    }
}
