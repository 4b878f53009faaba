//! Sorting things into groups, in the order in which they first appear, as reports show them.

use std::hash::Hash;

use indexmap::IndexMap;

pub(crate) fn grouped<Key: Hash + Eq, Item>(
    pairs: impl IntoIterator<Item = (Key, Item)>,
) -> IndexMap<Key, Vec<Item>> {
    let mut groups: IndexMap<Key, Vec<Item>> = IndexMap::new();
    for (key, item) in pairs {
        groups.entry(key).or_default().push(item);
    }
    groups
}
