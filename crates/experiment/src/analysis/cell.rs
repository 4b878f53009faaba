//! The statistics of one cell over its seeds.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use lqrbench_learners::Abort;

use super::Tally;
use super::curves::Curves;
use crate::error::{Error, Result};
use crate::model::SeedColumn;
use crate::stats::{Estimate, Interval, Profile, Running, Spread, binomial_interval};
use crate::store::Mark;

/// All seeds at one checkpoint.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CurvePoint {
    pub t: u64,
    pub regret: Estimate,
    pub realized: Estimate,
    /// Seeds that have aborted so far, and that have diverged.
    pub aborted: u64,
    pub diverged: u64,
    /// The mean squared error of the estimates in force.
    pub squared_error: Estimate,
}

/// The per-seed columns that every cell has. `docs/reference/results.md` defines them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Counters {
    pub solves: Tally,
    pub unsolvable: Tally,
    pub leapt: Tally,
    pub missed_guard: Tally,
    pub rounding: Tally,
    pub seconds: Tally,
}

/// The seeds that a failure of the learner ended. They count as diverged too.
#[derive(Debug, Clone)]
pub(crate) struct Failures {
    pub count: u64,
    /// Of the one with the lowest number: that number, the time, and the cause.
    pub seed: u64,
    pub t: u64,
    pub cause: String,
}

/// When the seeds left their warm-up.
#[derive(Debug, Clone, Default)]
pub(crate) struct WarmUps {
    /// Seeds by the time of their first step after it.
    pub ended: BTreeMap<u64, u64>,
    /// Seeds that were still in it at the horizon.
    pub unfinished: u64,
}

impl WarmUps {
    /// When the last seed that left did so, or `None` if most never did.
    pub fn last_end(&self) -> Option<u64> {
        self.median_end()?;
        self.ended.keys().next_back().copied()
    }

    /// When half of the seeds had left, if they ever had.
    pub fn median_end(&self) -> Option<u64> {
        let seeds = self.unfinished + self.ended.values().sum::<u64>();
        let mut left = 0;
        for (&end, count) in &self.ended {
            left += count;
            if 2 * left >= seeds {
                return Some(end);
            }
        }
        None
    }
}

#[derive(Debug, Clone)]
pub(crate) struct CellStats {
    pub curve: Vec<CurvePoint>,
    /// The distribution of `regret`, and of all that was recorded.
    pub bands: Curves,
    /// The shape of the final regret.
    pub spread: Spread,
    /// The few seeds with the most final regret, worst first.
    pub worst_seeds: Vec<u64>,
    /// Only where a study needs it.
    pub profile: Option<Profile>,
    /// The final regret of the seeds that neither aborted nor diverged.
    pub survivors_regret: Estimate,
    pub failures: Option<Failures>,
    /// A seed that came out otherwise when it was run again.
    pub unrepeated: Option<Mark>,
    pub warm_ups: WarmUps,
    /// Seeds that left their warm-up and did not abort, and yet never played another gain than K0.
    pub stayed_on_k0: u64,
    /// Each cause of an abort that was seen, with its number of seeds.
    pub abort_causes: Vec<(Abort, u64)>,
    /// The squared error of the estimates made at each time. Empty if there are no common phases.
    pub phases: BTreeMap<u64, Running>,
    pub counters: Counters,
    /// The probes' columns that every part has, by name.
    pub(super) probed: BTreeMap<&'static str, Tally>,
}

impl CellStats {
    /// At the horizon.
    pub fn last(&self) -> &CurvePoint {
        &self.curve[self.curve.len() - 1]
    }

    pub fn seeds(&self) -> u64 {
        self.last().regret.count
    }

    /// The seeds that a failure of the learner ended.
    pub fn failed(&self) -> u64 {
        self.failures.as_ref().map_or(0, |failures| failures.count)
    }

    /// So many seeds as a share of all.
    pub fn share(&self, seeds: u64) -> f64 {
        seeds as f64 / self.seeds() as f64
    }

    /// The exact 95% interval for the chance of an abort.
    pub fn abort_interval(&self) -> Interval {
        binomial_interval(self.last().aborted, self.seeds(), 1)
    }

    /// A probe's column.
    ///
    /// # Errors
    /// [`Error::Spec`] if any of the stored seeds lacks it.
    pub fn tally(&self, column: &SeedColumn) -> Result<&Tally> {
        self.probed.get(column.name).ok_or_else(|| {
            let problem = format!(
                "a study needs the column `{}`, which some stored seeds lack; run the experiment in a new folder",
                column.name
            );
            Error::spec("results", problem)
        })
    }

    /// Better first: by the mean, and among infinite means by divergences and then the median.
    pub fn ranking(&self, other: &Self) -> Ordering {
        let (ours, theirs) = (self.last(), other.last());
        let by_mean = ours.regret.value.total_cmp(&theirs.regret.value);
        by_mean
            .then(ours.diverged.cmp(&theirs.diverged))
            .then(self.spread.median.total_cmp(&other.spread.median))
    }
}
