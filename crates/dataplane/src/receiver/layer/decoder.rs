//! Collects the shards of each block, and repairs what its code can as soon as it can.

use crate::mechanism::{Code, Coder};
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::rc::Rc;

pub(super) struct BlockDecoder {
    k: usize,
    /// The `seen` flags of a block of which no packet has come.
    none_seen: Vec<bool>,
    coder: Rc<dyn Coder>,
    open: BTreeMap<u64, Block>,
    /// Blocks before this one have been counted.
    settled: u64,
}

struct Block {
    /// Whether each of the block's shards has come.
    seen: Vec<bool>,
    /// The number of different shards that have come.
    count: usize,
    /// The source shards that have neither come nor been repaired.
    missing: usize,
    /// The number of packets that have come, and how many of them came by a repair group.
    packets: usize,
    repairs: usize,
    /// A bit for each of the block's repair packets that has come.
    repairs_seen: SmallVec<[u64; 4]>,
    /// The shards' bytes. The list is emptied once there is nothing more to repair.
    shards: Vec<Option<Vec<u8>>>,
}

impl BlockDecoder {
    /// `None` for a code without repair.
    pub(super) fn new(code: &Code) -> Option<Self> {
        let k = usize::from(code.k);
        let coder = code.coder.clone()?;
        Some(Self { k, none_seen: vec![false; k + code.parity], coder, open: BTreeMap::new(), settled: 0 })
    }

    /// Whether this one of the block's repair packets has come before.
    pub(super) fn has_repair(&self, number: u64, repair: usize) -> bool {
        let bits = self.open.get(&number).and_then(|block| block.repairs_seen.get(repair / 64));
        bits.is_some_and(|bits| bits >> (repair % 64) & 1 == 1)
    }

    pub(super) fn accepts(&self, number: u64, shard_index: usize, parity: &[u8]) -> bool {
        self.coder.accepts(number * self.k as u64, shard_index, parity)
    }

    /// Adds a shard, which came as a source packet or as this `repair` packet of the block. Returns the source shards
    /// that can then be decoded, with their indices.
    pub(super) fn insert(
        &mut self,
        number: u64,
        shard_index: usize,
        repair: Option<usize>,
        shard: impl FnOnce() -> Vec<u8>,
        in_time: bool,
    ) -> Vec<(usize, Vec<u8>)> {
        if number < self.settled {
            return Vec::new();
        }
        let block = self.open.entry(number).or_insert_with(|| Block {
            seen: self.none_seen.clone(),
            count: 0,
            missing: self.k,
            packets: 0,
            repairs: 0,
            repairs_seen: smallvec![0; 4],
            shards: vec![None; self.none_seen.len()],
        });
        block.packets += 1;
        if let Some(repair) = repair {
            block.repairs += 1;
            block.repairs_seen.resize(block.repairs_seen.len().max(repair / 64 + 1), 0);
            block.repairs_seen[repair / 64] |= 1 << (repair % 64);
        }
        if std::mem::replace(&mut block.seen[shard_index], true) {
            return Vec::new();
        }
        block.count += 1;
        let Some(slot @ None) = block.shards.get_mut(shard_index) else { return Vec::new() };
        *slot = Some(shard());
        block.missing -= usize::from(shard_index < self.k);
        let mut decoded = Vec::new();
        if block.missing > 0 && in_time {
            for shard_index in self.coder.repair(&mut block.shards, shard_index, block.count) {
                decoded.extend(
                    block.shards[..self.k].get(shard_index).cloned().flatten().map(|shard| (shard_index, shard)),
                );
            }
            block.missing = block.missing.saturating_sub(decoded.len());
        }
        if block.missing == 0 || (!in_time && block.count >= self.k) {
            block.shards = Vec::new();
        }
        decoded
    }

    /// Which of a block's shards have come, or `None` if the block needs no more or has been counted.
    pub(super) fn incomplete(&self, number: u64) -> Option<&[bool]> {
        match self.open.get(&number) {
            Some(block) => (!block.shards.is_empty()).then_some(&block.seen),
            None => (number >= self.settled).then_some(&self.none_seen),
        }
    }

    /// Forgets the oldest block before `limit`. Returns its number, its repair packets, and how many of those were
    /// redundant: as Zhang and Li count them, the packets beyond the `k` that a block needs.
    pub(super) fn pop_before(&mut self, limit: u64) -> Option<(u64, u64, u64)> {
        self.settled = self.settled.max(limit);
        let (number, block) = self.open.first_entry().filter(|oldest| *oldest.key() < limit)?.remove_entry();
        Some((number, block.repairs as u64, (block.packets - block.count.min(self.k)).min(block.repairs) as u64))
    }
}
