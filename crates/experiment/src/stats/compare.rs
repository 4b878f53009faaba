//! Paired comparisons of learners on common seeds, corrected for the number of pairs.

use super::{Estimate, Interval, binomial_interval};

/// One learner against another.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pair {
    /// The first's regret less the second's.
    pub difference: Estimate,
    /// Its interval, which holds together with those of all other pairs.
    pub interval: Interval,
    /// The share of seeds on which the first did better, with ties counted as half.
    pub improvement: f64,
    /// `Some(true)` if the first is better, and `None` if the two cannot be told apart.
    pub first_is_better: Option<bool>,
}

impl Pair {
    fn new(first: &[f64], second: &[f64], pairs: usize) -> Self {
        let both = || first.iter().zip(second);
        let count = |holds: fn(f64, f64) -> bool| both().filter(|(a, b)| holds(**a, **b)).count() as u64;
        let difference = Estimate::mean(both().map(|(a, b)| a - b));
        let interval = difference.interval_among(pairs);
        let first_is_better = if difference.value.is_finite() {
            interval.misses(0.0, 0.0).then_some(difference.value < 0.0)
        } else {
            // An infinite mean has no interval. What is left to compare is who diverges where the other does not.
            let wins = count(|a, b| a < b && b.is_infinite());
            let losses = count(|a, b| b < a && a.is_infinite());
            binomial_interval(wins, wins + losses, pairs).misses(0.5, 0.5).then_some(wins > losses)
        };
        let improvement = (count(|a, b| a < b) + count(|a, b| a <= b)) as f64 / (2 * first.len()) as f64;
        Self { difference, interval, improvement, first_is_better }
    }

    fn reversed(self) -> Self {
        Self {
            difference: self.difference.scaled(-1.0),
            interval: Interval { low: -self.interval.high, high: -self.interval.low },
            improvement: 1.0 - self.improvement,
            first_is_better: self.first_is_better.map(|better| !better),
        }
    }
}

/// All pairs among some learners.
#[derive(Debug, Clone)]
pub(crate) struct Comparison {
    /// `pairs[i][j]` sets i against j, for j < i.
    pairs: Vec<Vec<Pair>>,
}

impl Comparison {
    /// `samples[i]` holds learner i's regret, seed by seed.
    pub fn new(samples: &[&[f64]]) -> Self {
        let count = samples.len() * samples.len().saturating_sub(1) / 2;
        let row = |i: usize| samples[..i].iter().map(|other| Pair::new(samples[i], other, count)).collect();
        Self { pairs: (0..samples.len()).map(row).collect() }
    }

    /// Makes a tie of each pair, given with its two places, that is in doubt.
    pub fn withdraw_verdicts(&mut self, is_in_doubt: impl Fn(usize, usize, &Pair) -> bool) {
        for (first, row) in self.pairs.iter_mut().enumerate() {
            for (second, pair) in row.iter_mut().enumerate() {
                pair.first_is_better = pair.first_is_better.filter(|_| !is_in_doubt(first, second, pair));
            }
        }
    }

    /// `None` for a learner against itself.
    pub fn pair(&self, first: usize, second: usize) -> Option<Pair> {
        self.pairs[first].get(second).copied().or_else(|| Some(self.pairs[second].get(first)?.reversed()))
    }

    /// See [`open_ranks`].
    pub fn ranks(&self, learner: usize) -> (usize, usize) {
        let beats =
            |first, second| self.pair(first, second).is_some_and(|pair| pair.first_is_better == Some(true));
        open_ranks(learner, self.pairs.len(), beats)
    }
}

/// The best and the worst rank, from 1, that the verdicts among so many learners leave open for one of them.
pub(crate) fn open_ranks(
    learner: usize,
    learners: usize,
    beats: impl Fn(usize, usize) -> bool,
) -> (usize, usize) {
    let better = (0..learners).filter(|&other| beats(other, learner)).count();
    let worse = (0..learners).filter(|&other| beats(learner, other)).count();
    (1 + better, learners - worse)
}

#[cfg(test)]
mod tests {
    use lqrbench_core::{Purpose, Seed};

    use super::*;

    /// Learners that share a large noise and differ by these shifts.
    fn compare(shifts: &[f64], trial: u64) -> Comparison {
        let mut stream = Seed::new(2, trial).stream(Purpose::Construction);
        let common = 100.0 * stream.normals(50, 1);
        let mut sample =
            |shift: &f64| common.as_slice().iter().map(|x| x + shift + stream.normal()).collect();
        let samples: Vec<Vec<f64>> = shifts.iter().map(&mut sample).collect();
        Comparison::new(&samples.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    #[test]
    fn pairing_sees_a_small_gap_and_equals_are_tied() {
        let comparison = compare(&[0.0, 2.0, 0.0], 0);
        assert_eq!([0, 1, 2].map(|learner| comparison.ranks(learner)), [(1, 2), (3, 3), (1, 2)]);
        assert!(
            comparison.pair(0, 1).unwrap().improvement > 0.8
                && comparison.pair(1, 0).unwrap().interval.low > 1.0
        );
    }

    #[test]
    fn eight_equal_learners_are_falsely_told_apart_at_most_one_time_in_twenty() {
        let comparisons = (0..1000).map(|trial| compare(&[0.0; 8], trial));
        let mistakes = comparisons
            .filter(|comparison| (0..8).any(|learner| comparison.ranks(learner) != (1, 8)))
            .count();
        assert!((15..=62).contains(&mistakes), "{mistakes} of 1000");
    }

    #[test]
    fn a_learner_that_often_diverges_loses_and_a_single_divergence_decides_nothing() {
        let with = |lost: usize| [vec![f64::INFINITY; lost], vec![0.0; 100 - lost]].concat();
        assert_eq!(Pair::new(&with(20), &[1.0; 100], 1).first_is_better, Some(false));
        assert_eq!(Pair::new(&with(1), &[1.0; 100], 1).first_is_better, None);
    }
}
