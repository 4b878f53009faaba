//! The times at which learners refit.

use crate::traits::Rate;
use crate::{Setup, SetupError};

/// Phases that start at τᵢ = τ₀gⁱ, rounded, and last at least one step.
#[derive(Debug, Clone, Copy)]
pub struct Phases {
    /// The time τ₀ at which the first phase starts.
    pub tau0: u64,
    /// The factor g by which each start exceeds the one before.
    pub growth: f64,
    /// i, for the phase that starts next.
    pub index: u32,
    /// The time τᵢ at which the next phase starts.
    pub start: u64,
}

impl Phases {
    /// Before the first phase.
    pub fn new(tau0: u64, growth: f64) -> Self {
        Self { tau0, growth, index: 0, start: tau0 }
    }

    /// Enters the next phase and returns its length. Times saturate at 2⁶⁴ − 1.
    pub fn enter(&mut self) -> u64 {
        self.index += 1;
        let end = if self.growth.fract() == 0.0 {
            self.start.saturating_mul(self.growth as u64)
        } else {
            (self.tau0 as f64 * self.growth.powf(self.index.into())).round() as u64
        };
        let length = end.saturating_sub(self.start).max(1);
        self.start = self.start.saturating_add(length);
        length
    }
}

/// The time after `t` on a geometric grid: every step for a growth of 1, powers of two for 2.
pub(crate) fn next_refit(t: u64, growth: f64) -> u64 {
    t.saturating_add((((growth - 1.0) * t as f64) as u64).max(1))
}

/// Epoch j = 1, 2, … has j times `first_length` steps.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Epochs {
    first_length: u64,
    /// A gain is held for longer than an epoch, if t has not grown by this factor.
    growth: f64,
}

impl Epochs {
    /// Step t is in an epoch j ∝ √t, so noise that is divided by [`Self::damping`] has a variance ∝ t^(−1/3).
    pub const EXPLORATION_COST: Rate = Rate::power(2.0 / 3.0);

    pub fn read(setup: &mut Setup<'_>) -> Result<Self, SetupError> {
        Ok(Self { first_length: setup.count("epoch", 1, 10)?, growth: setup.at_least("growth", 1.0, 1.0)? })
    }

    /// The j of the epoch that step `t` is in.
    fn number(self, t: u64) -> u64 {
        let whole_lengths = u128::from((t - 1) / self.first_length);
        (1 + 8 * whole_lengths).isqrt().div_ceil(2) as u64
    }

    /// j^(1/3), which the exploration is divided by.
    pub fn damping(self, t: u64) -> f64 {
        (self.number(t) as f64).cbrt()
    }

    /// How long the gain that is chosen at `t` is held.
    pub fn steps(self, t: u64) -> u64 {
        let epoch = self.first_length.saturating_mul(self.number(t));
        epoch.max(next_refit(t, self.growth) - t)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn epochs_lengthen_by_one_length_until_the_growth_takes_over() {
        let starts = |growth: f64| {
            let epochs = Epochs { first_length: 10, growth };
            Vec::from_iter(std::iter::successors(Some(1), |&t| Some(t + epochs.steps(t))).take(8))
        };
        assert_eq!(starts(1.0), [1, 11, 31, 61, 101, 151, 211, 281]);
        assert_eq!(starts(1.5), [1, 11, 31, 61, 101, 151, 226, 339]);
    }
}
