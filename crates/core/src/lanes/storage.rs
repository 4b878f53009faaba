//! Aligned storage for stacks, recycled within each thread.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

use super::GROUP;
use crate::pool::Pool;

/// The most spare buffers that a thread keeps, and the most entries in one, which is 1 MiB.
const SPARES: usize = 64;
const LARGEST_SPARE: usize = 1 << 14;

/// One entry of each seed of a group. It fills a cache line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Entry(pub [f64; GROUP]);

thread_local! {
    static SPARE: Pool<Vec<Entry>, 1> = const { Pool::new() };
}

pub(crate) struct Storage {
    entries: Vec<Entry>,
    len: usize,
}

impl Storage {
    /// Entries of no particular value, for a caller that sets them all.
    #[inline]
    pub fn stale(len: usize) -> Self {
        let mut entries = Pool::take(&SPARE, 0).unwrap_or_default();
        if entries.len() < len {
            entries = vec![Entry::zeroed(); len];
        }
        Self { entries, len }
    }

    /// The entries from `first` on, and perhaps stale ones beyond the end, which saves a bounds check.
    #[inline(always)]
    pub fn tail(&self, first: usize) -> &[Entry] {
        &self.entries[first..]
    }

    #[inline(always)]
    pub fn tail_mut(&mut self, first: usize) -> &mut [Entry] {
        &mut self.entries[first..]
    }
}

impl Drop for Storage {
    #[inline]
    fn drop(&mut self) {
        if self.entries.len() <= LARGEST_SPARE {
            Pool::give_back(&SPARE, 0, std::mem::take(&mut self.entries), SPARES);
        }
    }
}

impl Clone for Storage {
    fn clone(&self) -> Self {
        let mut copy = Self::stale(self.len);
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Storage {
    type Target = [Entry];

    #[inline]
    fn deref(&self) -> &[Entry] {
        &self.entries[..self.len]
    }
}

impl DerefMut for Storage {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Entry] {
        &mut self.entries[..self.len]
    }
}
