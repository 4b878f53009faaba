//! Storage for matrices, recycled within each thread so that small ones stop allocating.
//!
//! Holding the entries inline would avoid the heap too, but then copying matrices from one value to the
//! next takes a third to a half of a small solve.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// The capacities that are recycled. The largest holds every matrix of a plant with d + k ≤ 22.
const CAPACITIES: [usize; 2] = [48, 512];
/// The most spare buffers of each capacity that a thread keeps.
const SPARES: usize = 1024;

thread_local! {
    static SPARE: RefCell<[Vec<Vec<f64>>; 2]> = const { RefCell::new([Vec::new(), Vec::new()]) };
}

#[derive(PartialEq, Default)]
pub(super) struct Buffer(Vec<f64>);

impl Buffer {
    #[inline]
    fn with_room(len: usize) -> Vec<f64> {
        let Some(class) = CAPACITIES.iter().position(|&capacity| len <= capacity) else {
            return Vec::with_capacity(len);
        };
        let spare = SPARE.try_with(|spare| spare.borrow_mut()[class].pop());
        spare.ok().flatten().unwrap_or_else(|| Vec::with_capacity(CAPACITIES[class]))
    }

    #[inline]
    pub fn zeros(len: usize) -> Self {
        let mut entries = Self::with_room(len);
        // Writing a fixed number of zeros takes a few stores, and a variable number takes a call.
        if len <= 16 {
            entries.extend_from_slice(&[0.0; 16]);
        }
        entries.resize(len, 0.0);
        Self(entries)
    }
}

impl Clone for Buffer {
    #[inline]
    fn clone(&self) -> Self {
        let mut entries = Self::with_room(self.len());
        entries.extend_from_slice(self);
        Self(entries)
    }
}

impl Drop for Buffer {
    #[inline]
    fn drop(&mut self) {
        let Some(class) = CAPACITIES.iter().position(|&capacity| self.0.capacity() == capacity) else {
            return;
        };
        let mut entries = std::mem::take(&mut self.0);
        entries.clear();
        // While the thread is ending there is no store, and the buffer is simply freed.
        let _ = SPARE.try_with(|spare| {
            let spare = &mut spare.borrow_mut()[class];
            if spare.len() < SPARES {
                spare.push(entries);
            }
        });
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
