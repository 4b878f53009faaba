//! Picking some seeds out of a batch, so that work on them alone fills the lanes, and putting them back.

use std::ops::Deref;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::{GROUP, Stack};

/// The places of some seeds in their batch, in rising order. A seed's rank is its position among them.
#[derive(Debug, Clone)]
pub struct Places {
    places: Vec<usize>,
    spans: Vec<Span>,
}

/// Neighbours that lie in one group both by place and by rank, and so can be copied together.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub place: usize,
    pub rank: usize,
    pub len: usize,
}

impl Places {
    pub(crate) fn spans(&self) -> &[Span] {
        &self.spans
    }
}

impl FromIterator<usize> for Places {
    fn from_iter<I: IntoIterator<Item = usize>>(places: I) -> Self {
        let places = places.into_iter();
        let mut list = Vec::with_capacity(places.size_hint().1.unwrap_or(0));
        list.extend(places);
        let mut spans = Vec::with_capacity(list.len());
        let mut rank = 0;
        while let Some(&place) = list.get(rank) {
            let most = (GROUP - (place % GROUP).max(rank % GROUP)).min(list.len() - rank);
            let len = (1..=most).rfind(|len| list[rank + len - 1] == place + len - 1).unwrap_or(1);
            spans.push(Span { place, rank, len });
            rank += len;
        }
        Self { places: list, spans }
    }
}

impl Deref for Places {
    type Target = [usize];

    #[inline]
    fn deref(&self) -> &[usize] {
        &self.places
    }
}

/// The matrices of neighbouring seeds in an array across lanes. Entry n of the first is `values[n * pitch]`.
pub(crate) struct Strided<T> {
    pub values: T,
    pub pitch: usize,
}

/// Copies the first `entries` entries of `seeds` neighbours.
#[inline(always)]
pub(crate) fn copy_lanes(to: Strided<&mut [f64]>, from: Strided<&[f64]>, entries: usize, seeds: usize) {
    macro_rules! copy {
        ($first:expr, $len:literal) => {
            for n in 0..entries {
                to.values[n * to.pitch + $first..][..$len]
                    .copy_from_slice(&from.values[n * from.pitch + $first..][..$len]);
            }
        };
    }
    // A length that the compiler knows takes a few moves, and any other takes a call.
    match seeds {
        8 if entries > 2 && (to.pitch, from.pitch) == (8, 8) => {
            to.values[..8 * entries].copy_from_slice(&from.values[..8 * entries]);
        }
        8 => copy!(0, 8),
        4 => copy!(0, 4),
        _ => (0..seeds).for_each(|lane| copy!(lane, 1)),
    }
}

#[doc(hidden)]
impl Stack {
    /// The matrices of the seeds at these places, by rank. There must be at least one.
    pub fn at(&self, places: &Places) -> Self {
        if places.len() == self.seeds() {
            return self.clone();
        }
        let mut out = Self::to_fill(places.len(), self.shape());
        for &Span { place, rank, len } in places.spans() {
            copy_lanes(out.strided_mut(rank), self.strided(place), self.size(), len);
        }
        out
    }

    /// Gives the seeds at these places the matrices of `source`, by rank.
    pub fn set_at(&mut self, places: &Places, source: &Self) {
        assert_eq!(self.shape(), source.shape(), "a replacement needs equal shapes");
        if places.len() == self.seeds() && source.seeds() == self.seeds() {
            return self.storage.copy_from_slice(&source.storage);
        }
        for &Span { place, rank, len } in places.spans() {
            copy_lanes(self.strided_mut(place), source.strided(rank), source.size(), len);
        }
    }

    /// A stack whose seeds the caller must all set. Its spare lanes hold zeros.
    pub(crate) fn to_fill(seeds: usize, (rows, cols): (usize, usize)) -> Self {
        let mut out = Self::stale(seeds, rows, cols);
        out.storage[seeds / GROUP * rows * cols..].fill(Zeroable::zeroed());
        out
    }

    #[inline]
    pub(crate) fn strided(&self, seed: usize) -> Strided<&[f64]> {
        let group: &[f64] = cast_slice(self.storage.tail(seed / GROUP * self.group_stride));
        Strided { values: group.get(seed % GROUP..).unwrap_or_default(), pitch: GROUP }
    }

    #[inline]
    pub(crate) fn strided_mut(&mut self, seed: usize) -> Strided<&mut [f64]> {
        let group: &mut [f64] = cast_slice_mut(self.storage.tail_mut(seed / GROUP * self.group_stride));
        Strided { values: group.get_mut(seed % GROUP..).unwrap_or_default(), pitch: GROUP }
    }
}
