//! A map from addresses, for what a router looks up with every packet.

use indexmap::IndexMap;
use std::net::Ipv4Addr;
use std::ops::{Deref, DerefMut};

/// Entries by the bits of an address. Their order is the same in every run, unlike that of a `HashMap`.
type Entries<T> = IndexMap<u32, T, rustc_hash::FxBuildHasher>;

const HINT_BITS: u32 = 5;

pub(super) struct AddressMap<T> {
    entries: Entries<T>,
    /// For each hash of an address, the index at which such an entry was last found. A wrong hint costs only the usual
    /// search.
    hints: [u8; 1 << HINT_BITS],
}

impl<T> AddressMap<T> {
    #[inline(always)]
    pub(super) fn find(&mut self, address: Ipv4Addr) -> Option<&mut T> {
        let key = address.to_bits();
        let slot = (key.wrapping_mul(0x9e37_79b1) >> (u32::BITS - HINT_BITS)) as usize;
        let mut index = usize::from(self.hints[slot]);
        if self.entries.get_index(index).is_none_or(|(found, _)| *found != key) {
            index = self.search(key, slot)?;
        }
        self.entries.get_index_mut(index).map(|(_, value)| value)
    }

    #[inline(never)]
    fn search(&mut self, key: u32, slot: usize) -> Option<usize> {
        let index = self.entries.get_index_of(&key)?;
        self.hints[slot] = index as u8;
        Some(index)
    }
}

impl<T> Default for AddressMap<T> {
    fn default() -> Self {
        Self { entries: Entries::default(), hints: [0; _] }
    }
}

impl<T> Deref for AddressMap<T> {
    type Target = Entries<T>;

    fn deref(&self) -> &Self::Target {
        &self.entries
    }
}

impl<T> DerefMut for AddressMap<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.entries
    }
}
