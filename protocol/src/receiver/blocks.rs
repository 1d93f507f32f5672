//! Collects the shards of each block, and decodes it as soon as any `k` of them are there.

use crate::mechanism::Code;
use layercast_fec::Codec;
use std::collections::BTreeMap;

pub(super) struct Blocks {
    k: usize,
    /// What a block without packets has seen.
    nothing: Vec<bool>,
    codec: Codec,
    open: BTreeMap<u64, Block>,
    /// Blocks before this one have been counted.
    settled: u64,
}

struct Block {
    seen: Vec<bool>,
    /// Different shards.
    count: usize,
    /// All packets, and those of them that came by a repair group.
    packets: usize,
    repairs: usize,
    /// A bit for each repair group whose packet has come.
    groups: [u64; 4],
    /// Emptied once the block is whole.
    shards: Vec<Option<Vec<u8>>>,
}

impl Blocks {
    pub(super) fn new(code: &Code) -> Self {
        let k = usize::from(code.k);
        let n = usize::from(code.k) + usize::from(code.parity);
        Self { k, nothing: vec![false; n], codec: Codec::new(code.k, code.parity), open: BTreeMap::new(), settled: 0 }
    }

    /// Whether the block's packet of this repair group has come before.
    pub(super) fn has_repair(&self, number: u64, group: u8) -> bool {
        self.open.get(&number).is_some_and(|block| block.groups[usize::from(group / 64)] >> (group % 64) & 1 == 1)
    }

    /// Adds a shard, and returns the source shards that it lets us decode, with their places.
    pub(super) fn insert(
        &mut self,
        number: u64,
        place: usize,
        group: u8,
        shard: &[u8],
        in_time: bool,
    ) -> Vec<(usize, Vec<u8>)> {
        if number < self.settled {
            return Vec::new();
        }
        let block = self.open.entry(number).or_insert_with(|| Block {
            seen: self.nothing.clone(),
            count: 0,
            packets: 0,
            repairs: 0,
            groups: [0; 4],
            shards: vec![None; self.nothing.len()],
        });
        block.packets += 1;
        block.repairs += usize::from(group > 0);
        block.groups[usize::from(group / 64)] |= 1 << (group % 64);
        if std::mem::replace(&mut block.seen[place], true) {
            return Vec::new();
        }
        block.count += 1;
        if let Some(slot) = block.shards.get_mut(place) {
            *slot = Some(shard.to_vec());
        }
        if block.count != self.k {
            return Vec::new();
        }
        let mut shards = std::mem::take(&mut block.shards);
        if !block.seen[..self.k].contains(&false) || !in_time || !self.codec.repair(&mut shards) {
            return Vec::new();
        }
        let decoded = shards.into_iter().enumerate().take(self.k).filter(|(place, _)| !block.seen[*place]);
        decoded.filter_map(|(place, shard)| Some((place, shard?))).collect()
    }

    /// Which of a block's shards have come, unless that is enough or it has been counted.
    pub(super) fn incomplete(&self, number: u64) -> Option<&[bool]> {
        match self.open.get(&number) {
            Some(block) => (block.count < self.k).then_some(&block.seen),
            None => (number >= self.settled).then_some(&self.nothing),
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
