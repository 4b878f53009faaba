//! Storage for matrices, recycled within each thread so that small ones stop allocating.
//!
//! Holding the entries inline would avoid the heap too, but then copying matrices from one value to the
//! next takes a third to a half of a small solve.

use std::ops::{Deref, DerefMut};

use crate::pool::Pool;

/// The capacities that are recycled. The largest holds every matrix of a plant with d + k ≤ 22.
const CAPACITIES: [usize; 2] = [48, 512];
/// The most spare buffers of each capacity that a thread keeps.
const SPARES: usize = 1024;

thread_local! {
    static SPARE: Pool<Box<[f64]>, 2> = const { Pool::new() };
}

#[derive(Default)]
pub(super) struct Buffer {
    storage: Box<[f64]>,
    len: usize,
}

/// Storage for at least `len` entries, which hold whatever they last held.
fn take(len: usize) -> Box<[f64]> {
    let class = CAPACITIES.iter().position(|&capacity| len <= capacity);
    let spare = class.and_then(|class| Pool::take(&SPARE, class));
    spare.unwrap_or_else(|| allocate(class.map_or(len, |class| CAPACITIES[class])))
}

#[cold]
fn allocate(len: usize) -> Box<[f64]> {
    vec![0.0; len].into_boxed_slice()
}

fn give_back(storage: Box<[f64]>) {
    let Some(class) = CAPACITIES.iter().position(|&capacity| storage.len() == capacity) else { return };
    Pool::give_back(&SPARE, class, storage, SPARES);
}

impl Buffer {
    /// Entries of no particular value, for a caller that sets them all.
    #[inline(always)]
    pub fn stale(len: usize) -> Self {
        Self { storage: take(len), len }
    }

    #[inline(always)]
    pub fn zeros(len: usize) -> Self {
        let mut buffer = Self::stale(len);
        // A fixed number of zeros takes a few stores, and a variable number takes a call.
        if len <= 16 {
            buffer.storage[..16].fill(0.0)
        } else {
            buffer.fill(0.0)
        }
        buffer
    }
}

impl Clone for Buffer {
    #[inline(always)]
    fn clone(&self) -> Self {
        let mut copy = Self::stale(self.len);
        copy.copy_from_slice(self);
        copy
    }
}

impl PartialEq for Buffer {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Drop for Buffer {
    #[inline(always)]
    fn drop(&mut self) {
        give_back(std::mem::take(&mut self.storage));
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[..self.len]
    }
}
