//! Four measures of a learner's final regret that stay finite and repeat when a few seeds blow up.

use std::ops::Index;

use super::bootstrap::{self, rising_order};
use super::{Estimate, quantile};

/// A seed's regret counts for at most this many times the median, and above that the seed has failed.
pub(crate) const CAP: f64 = 100.0;
/// A seed blows up if it diverges, or pays this many times the capped mean. One in as many seeds doubles the mean.
pub(crate) const BLOW_UP: f64 = 1e4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    /// The mean, with each seed held to [`CAP`] times the median.
    CappedMean,
    Median,
    Q99,
    /// The share of seeds that aborted, diverged or passed the cap.
    Failures,
}

impl Measure {
    pub const ALL: [Self; 4] = [Self::CappedMean, Self::Median, Self::Q99, Self::Failures];

    /// As the CSV files have it.
    pub fn name(self) -> &'static str {
        ["capped_mean", "median", "q99", "failures"][self as usize]
    }
}

/// The value of each [`Measure`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scores([f64; 4]);

impl Index<Measure> for Scores {
    type Output = f64;

    fn index(&self, measure: Measure) -> &f64 {
        &self.0[measure as usize]
    }
}

/// One learner's seeds on one plant.
pub(crate) struct Outcomes<'a> {
    pub regrets: &'a [f64],
    /// For each seed, whether it neither aborted nor diverged.
    pub survived: &'a [bool],
    /// The least median that the cap is taken from, since regret can be near zero or below it. It is positive.
    pub floor: f64,
}

/// Scores, with those of each resample of the seeds.
#[derive(Debug, Clone)]
pub(crate) struct Profile {
    pub card: Scorecard,
    pub resampled: Vec<Scores>,
}

/// Scores, with what they hide.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scorecard {
    pub scores: Scores,
    /// The plain mean.
    pub mean: Estimate,
    /// The seeds that blew up, and those that aborted or diverged.
    pub blow_ups: u64,
    pub casualties: u64,
    /// As in [`Outcomes`].
    pub floor: f64,
}

impl Scorecard {
    /// The regret beyond which a seed has blown up.
    pub fn blow_up_level(&self) -> f64 {
        (BLOW_UP * self.scores[Measure::CappedMean].max(self.floor)).min(f64::MAX)
    }
}

impl Outcomes<'_> {
    pub fn scorecard(&self) -> Scorecard {
        let mut card = Scorecard {
            scores: self.scores_of(&rising_order(self.regrets), &vec![1; self.regrets.len()]),
            mean: Estimate::mean(self.regrets.iter().copied()),
            blow_ups: 0,
            casualties: self.survived.iter().filter(|survived| !**survived).count() as u64,
            floor: self.floor,
        };
        card.blow_ups = self.regrets.iter().filter(|&&regret| regret > card.blow_up_level()).count() as u64;
        card
    }

    pub fn profile(&self) -> Profile {
        let order = rising_order(self.regrets);
        let resampled = bootstrap::resampled(order.len(), |counts| self.scores_of(&order, counts));
        Profile { card: self.scorecard(), resampled }
    }

    /// With each seed taken so many times.
    fn scores_of(&self, order: &[usize], counts: &[usize]) -> Scores {
        let sorted = bootstrap::sorted(self.regrets, order, counts);
        let (median, seeds) = (quantile(&sorted, 0.5), sorted.len() as f64);
        let cap = CAP * median.max(self.floor);
        let failed = order.iter().filter(|&&seed| !self.survived[seed] || self.regrets[seed] > cap);
        Scores([
            sorted.iter().map(|regret| regret.min(cap)).sum::<f64>() / seeds,
            median,
            quantile(&sorted, 0.99),
            failed.map(|&seed| counts[seed]).sum::<usize>() as f64 / seeds,
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_that_blows_up_counts_as_the_cap_and_as_a_failure() {
        let regrets = [1.0, 2.0, 3.0, 1e9, f64::INFINITY, 2.0, 2.0];
        let survived = [true, false, true, true, false, true, true];
        let scores = Outcomes { regrets: &regrets, survived: &survived, floor: 0.5 }.scorecard().scores;
        assert_eq!(Measure::ALL.map(|measure| scores[measure]), [410.0 / 7.0, 2.0, f64::INFINITY, 3.0 / 7.0]);
    }

    #[test]
    fn a_blow_up_is_far_beyond_a_failure() {
        let card = |worst: f64| {
            let regrets = Vec::from_iter((0..1000).map(|seed| if seed == 7 { worst } else { 1.0 }));
            Outcomes { regrets: &regrets, survived: &[true; 1000], floor: 0.1 }.scorecard()
        };
        assert_eq!([5e3, 2e4, f64::INFINITY].map(|worst| card(worst).blow_ups), [0, 1, 1]);
        assert!((card(5e3).mean.value - 5.999).abs() < 1e-9);
    }

    #[test]
    fn a_negative_median_fails_no_seed() {
        let scores =
            Outcomes { regrets: &[-2.0, -1.0, 6.0], survived: &[true; 3], floor: 1.0 }.scorecard().scores;
        assert_eq!((scores[Measure::CappedMean], scores[Measure::Failures]), (1.0, 0.0));
    }

    #[test]
    fn the_resamples_give_a_plain_mean_its_standard_error() {
        let regrets: Vec<f64> = (0..900).map(|seed| f64::from(1 + 2 * (seed % 2))).collect();
        let profile = Outcomes { regrets: &regrets, survived: &[true; 900], floor: 1.0 }.profile();
        let se =
            bootstrap::standard_error(profile.resampled.iter().map(|scores| scores[Measure::CappedMean]));
        assert!((30.0 * se - 1.0).abs() < 0.12, "{se}");
    }
}
