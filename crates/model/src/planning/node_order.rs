//! Puts the nodes into an order that does not depend on how the map was written, since an API server sorts its keys.
//!
//! The order decides which of two packets goes first when they meet at one instant.

use crate::scenario::Spec;
use std::collections::BTreeMap;

/// For each entry of `nodes`, how many nodes the file has before it. Their addresses follow from that.
pub(crate) type WrittenPlaces = BTreeMap<String, u32>;

/// Sorts the nodes into the order in which the links first name them, and any others by name. Returns their places as
/// they were written.
pub(crate) fn settle(spec: &mut Spec) -> WrittenPlaces {
    let mut written = WrittenPlaces::new();
    let mut before = 0u32;
    for (name, node) in &spec.nodes {
        written.insert(name.clone(), before);
        before = before.saturating_add(node.count.unwrap_or(1));
    }
    let mut first_mentions: BTreeMap<&str, usize> = BTreeMap::new();
    for (place, end) in spec.links.iter().flat_map(|link| &link.between).enumerate() {
        let counted = end.rsplit_once('-').filter(|_| !written.contains_key(end)).map(|(name, _)| name);
        first_mentions.entry(counted.unwrap_or(end)).or_insert(place);
    }
    let rank = |name: &String| (first_mentions.get(&**name).copied().unwrap_or(usize::MAX), name.clone());
    spec.nodes.sort_by_cached_key(|name, _| rank(name));
    written
}
