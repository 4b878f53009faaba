//! A share of an experiment's seeds.

use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// One of several equal shares of an experiment's seeds, written `I/N` and counted from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) of: u32,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let shard = text.split_once('/').and_then(|(index, of)| {
            Some(Self { index: index.trim().parse().ok()?, of: of.trim().parse().ok()? })
        });
        match shard {
            Some(shard) if shard.is_valid() => Ok(shard),
            _ => Err(Error::spec("shard", "give I/N with I from 1 to N, as in 3/8")),
        }
    }
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, of: 1 };

    /// This shard's range among so many seeds.
    pub(crate) fn share_of(self, seeds: u64) -> Range<u64> {
        let bound = |index: u32| (u128::from(seeds) * u128::from(index) / u128::from(self.of)) as u64;
        bound(self.index - 1)..bound(self.index)
    }

    pub(super) fn is_valid(self) -> bool {
        (1..=self.of).contains(&self.index)
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.index, self.of)
    }
}
