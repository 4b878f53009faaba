//! Spare storage that a thread keeps, so that small matrices and stacks stop allocating.

use std::cell::RefCell;
use std::thread::LocalKey;

/// Spares in so many classes of size. The last to be freed is taken first, since it is still in the cache.
pub(crate) struct Pool<T, const CLASSES: usize>(RefCell<[Vec<T>; CLASSES]>);

impl<T, const CLASSES: usize> Pool<T, CLASSES> {
    pub const fn new() -> Self {
        Self(RefCell::new([const { Vec::new() }; CLASSES]))
    }

    #[inline(always)]
    pub fn take(pool: &'static LocalKey<Self>, class: usize) -> Option<T> {
        pool.try_with(|pool| pool.0.borrow_mut()[class].pop()).ok()?
    }

    /// Frees `spare` instead if the class has its `most` already, or the thread is ending.
    #[inline(always)]
    pub fn give_back(pool: &'static LocalKey<Self>, class: usize, spare: T, most: usize) {
        let _ = pool.try_with(|pool| {
            let spares = &mut pool.0.borrow_mut()[class];
            if spares.len() < most {
                spares.push(spare);
            }
        });
    }
}
