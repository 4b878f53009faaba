//! Each learner's record over the plants of one setting.

use lqrbench_core::Known;

use crate::analysis::{Analysis, CellStats, Contest};
use crate::stats::quantile;

/// The contests of one setting at the longest horizon, one for each plant.
pub(super) struct League<'a> {
    pub setting: Known,
    pub contests: Vec<&'a Contest>,
    /// Best first.
    pub standings: Vec<Standing<'a>>,
}

pub(super) struct Standing<'a> {
    pub name: &'a str,
    /// For each contest of the league, if the learner entered it.
    pub placings: Vec<Option<Placing>>,
}

/// How a learner did in one contest.
#[derive(Clone, Copy)]
pub(super) struct Placing {
    /// Its mean regret over the least, and the same for the interquartile mean.
    pub ratio: f64,
    pub typical_ratio: f64,
    /// Whether the data leaves first place open to it, for a better reason than its own wide interval.
    pub leads: bool,
    /// Whether it diverged, or a few seeds carry its mean.
    pub erratic: bool,
    pub exponent: Option<f64>,
}

impl<'a> League<'a> {
    /// `None` if no learner is of this setting.
    pub fn new(analysis: &'a Analysis, setting: Known) -> Option<Self> {
        let longest = analysis.design().longest_horizon();
        let belongs = |contest: &&Contest| contest.setting == Some(setting) && contest.horizon == longest;
        let contests: Vec<&Contest> = analysis.contests.iter().filter(belongs).collect();
        let name_of = |index: usize| analysis.design().shown_name(analysis.run(index).cell);
        let mut standings: Vec<Standing<'a>> = Vec::new();
        for name in contests.iter().flat_map(|contest| &contest.members).map(|&index| name_of(index)) {
            if standings.iter().any(|standing| standing.name == name) {
                continue;
            }
            let placing = |contest: &&Contest| {
                let position = contest.members.iter().position(|&index| name_of(index) == name)?;
                Some(Placing::new(analysis, contest, position))
            };
            standings.push(Standing { name, placings: contests.iter().map(placing).collect() });
        }
        standings.sort_by(|a, b| a.mean_ratio().total_cmp(&b.mean_ratio()));
        (!standings.is_empty()).then_some(Self { setting, contests, standings })
    }
}

impl Placing {
    fn new(analysis: &Analysis, contest: &Contest, position: usize) -> Self {
        let index = contest.members[position];
        let stats = analysis.run(index).stats;
        let over_the_least = |value: fn(&CellStats) -> f64| {
            let all = contest.members.iter().map(|&member| value(analysis.run(member).stats));
            // A ratio needs a positive base, which a reference told K⋆ does not give.
            let least = all.filter(|x| *x > 0.0).fold(f64::INFINITY, f64::min);
            (value(stats) / least).max(1.0)
        };
        let erratic = stats.last().diverged > 0 || stats.spread.is_heavy_tailed();
        let (best_rank, _) = contest.comparison.ranks(position);
        Self {
            ratio: over_the_least(|stats| stats.last().regret.value),
            typical_ratio: over_the_least(|stats| stats.spread.interquartile_mean.value),
            leads: position == 0 || (best_rank == 1 && !erratic),
            erratic,
            exponent: analysis
                .track_ending_in(index)
                .and_then(|track| track.exponent())
                .map(|alpha| alpha.value),
        }
    }
}

impl Standing<'_> {
    pub fn entered(&self) -> impl Iterator<Item = &Placing> {
        self.placings.iter().flatten()
    }

    pub fn count(&self, holds: fn(&Placing) -> bool) -> usize {
        self.entered().filter(|placing| holds(placing)).count()
    }

    pub fn mean_ratio(&self) -> f64 {
        self.geometric_mean(|placing| placing.ratio)
    }

    pub fn typical_ratio(&self) -> f64 {
        self.geometric_mean(|placing| placing.typical_ratio)
    }

    pub fn worst_ratio(&self) -> f64 {
        self.entered().map(|placing| placing.ratio).fold(1.0, f64::max)
    }

    /// NaN if it has none.
    pub fn median_exponent(&self) -> f64 {
        let mut exponents: Vec<f64> = self.entered().filter_map(|placing| placing.exponent).collect();
        exponents.sort_by(f64::total_cmp);
        quantile(&exponents, 0.5)
    }

    fn geometric_mean(&self, ratio: fn(&Placing) -> f64) -> f64 {
        (self.entered().map(|placing| ratio(placing).ln()).sum::<f64>() / self.entered().count() as f64).exp()
    }
}
