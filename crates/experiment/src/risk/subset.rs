//! Subset simulation (Au and Beck, 2001): the mean of a function of standard normal numbers that is zero but
//! for a rare event.
//!
//! Each level keeps the quarter of its runs with the highest score, and fills up again with moves that keep
//! the normal law and stay above that score. The runs that a level drops stand for a known share of all runs,
//! so their values add up to the mean. A poor score makes that sum noisy, and not wrong on average.

use lqrbench_core::internal::InstructionSet;
use lqrbench_core::{Purpose, Seed};

/// The runs that each kept one becomes.
const BRANCHING: usize = 4;
/// The share of moves to accept, which the length of a move is adapted to.
const ACCEPTANCE: f64 = 0.4;
/// The descent ends once all that is left is less than this share of what has been found.
const NEGLIGIBLE: f64 = 0.05;

/// A run: its normal numbers, and what they led to.
#[derive(Clone)]
pub(super) struct Sample<T> {
    pub normals: Vec<f64>,
    pub score: f64,
    pub detail: T,
}

/// What is rare.
pub(super) trait Event: Sync {
    type Detail: Clone;

    /// The normal numbers that a run takes.
    fn size(&self) -> usize;

    /// Whether runs with the same score have the same chance of the event.
    fn score_decides(&self) -> bool;

    /// The runs with these numbers. A higher score is nearer to the event.
    fn score(&self, normals: Vec<Vec<f64>>) -> Vec<Sample<Self::Detail>>;

    /// Adds the value of each run, which stands for `weight` of all runs, and returns the sum found so far.
    fn add(&self, runs: &[Sample<Self::Detail>], weight: f64, random: &mut Random, sum: &mut Chances) -> f64;
}

/// Probabilities, as sums over weighted runs.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Chances {
    /// Of the runs in which the event was seen.
    pub seen: f64,
    /// Of the runs in which it is too unlikely to be seen: its estimated chance there, and a bound on that.
    pub modelled: f64,
    pub modelled_bound: f64,
    /// Of the runs with a bad fit, whether or not it was played.
    pub bad_fit: f64,
    /// What was left when the descent reached its floor.
    pub unexplored: f64,
}

impl Chances {
    pub fn mean(repeats: &[Self]) -> Self {
        let mean = |part: fn(&Self) -> f64| repeats.iter().map(part).sum::<f64>() / repeats.len() as f64;
        Self {
            seen: mean(|one| one.seen),
            modelled: mean(|one| one.modelled),
            modelled_bound: mean(|one| one.modelled_bound),
            bad_fit: mean(|one| one.bad_fit),
            unexplored: mean(|one| one.unexplored),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Settings {
    /// The runs at each level.
    pub runs: usize,
    /// The moves between one run and the next in a chain.
    pub moves: usize,
    /// The descent ends at this probability.
    pub floor: f64,
}

/// The levels down to a probability.
pub(super) fn levels_to(probability: f64) -> f64 {
    (-probability.log(BRANCHING as f64)).max(0.0) + 3.0
}

/// Seeds that are used once each.
pub(super) struct Random {
    master: u64,
    next: u64,
}

impl Random {
    /// Each `stream` has 2³² seeds of its own, far above those of any experiment.
    pub fn new(master: u64, stream: u64) -> Self {
        Self { master, next: (stream + 1) << 32 }
    }

    /// The first index of so many fresh seeds.
    pub fn take_seeds(&mut self, count: usize) -> u64 {
        self.next += count as u64;
        self.next - count as u64
    }

    fn normals(&mut self, count: usize) -> Vec<f64> {
        let first = self.take_seeds(8);
        let seeds = std::array::from_fn(|lane| Seed::new(self.master, first + lane as u64));
        let mut normals = InstructionSet::best().normals(&seeds, Purpose::Construction, count.div_ceil(16));
        normals.truncate(count);
        normals
    }
}

pub(super) fn descend<E: Event>(event: &E, settings: Settings, random: &mut Random) -> Chances {
    let mut runs = event.score((0..settings.runs).map(|_| random.normals(event.size())).collect());
    let mut sum = Chances::default();
    // The probability of the current level.
    let mut mass = 1.0;
    let mut stride = 0.6f64;
    loop {
        let weight = mass / runs.len() as f64;
        runs.sort_by(|a, b| b.score.total_cmp(&a.score));
        let threshold = runs[settings.runs / BRANCHING].score;
        let dropped = runs.split_off(runs.partition_point(|run| run.score > threshold));
        let found = event.add(&dropped, weight, random, &mut sum);
        mass = weight * runs.len() as f64;
        if runs.is_empty() {
            // The best scores are tied, so nothing leads on, and all that is known is that these runs were seen.
            let is_decided = found > 0.0 || threshold.is_infinite() || event.score_decides();
            sum.unexplored = if is_decided { 0.0 } else { 3.0 * weight };
            return sum;
        }
        if mass <= NEGLIGIBLE * found || mass <= settings.floor {
            event.add(&runs, weight, random, &mut sum);
            sum.unexplored = if mass <= NEGLIGIBLE * found { 0.0 } else { mass.max(settings.floor) };
            return sum;
        }

        let mut chains = runs.clone();
        let mut accepted = 0;
        let mut tried = 0;
        while runs.len() < settings.runs {
            for _ in 0..settings.moves {
                accepted += step(event, &mut chains, stride, threshold, random);
                tried += chains.len();
            }
            runs.extend_from_slice(&chains);
        }
        stride = (stride * (accepted as f64 / tried as f64 - ACCEPTANCE).exp()).min(1.0);
    }
}

/// Proposes ξ′ = √(1 − b²)ξ + bζ in each chain, with b the `stride`, and returns how many stayed above the
/// `threshold` and were taken.
fn step<E: Event>(
    event: &E,
    chains: &mut [Sample<E::Detail>],
    stride: f64,
    threshold: f64,
    random: &mut Random,
) -> usize {
    let kept = (1.0 - stride * stride).sqrt();
    let propose = |chain: &Sample<E::Detail>| {
        let mut normals = random.normals(chain.normals.len());
        normals.iter_mut().zip(&chain.normals).for_each(|(fresh, old)| *fresh = kept * old + stride * *fresh);
        normals
    };
    let proposals = event.score(chains.iter().map(propose).collect());
    let mut accepted = 0;
    for (chain, proposal) in chains.iter_mut().zip(proposals) {
        if proposal.score > threshold {
            *chain = proposal;
            accepted += 1;
        }
    }
    accepted
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;
    use crate::stats::skewed_mean;

    /// The sum of 20 normal numbers is over so many of its standard deviations.
    struct Beyond(f64);

    impl Event for Beyond {
        type Detail = ();

        fn size(&self) -> usize {
            20
        }

        fn score_decides(&self) -> bool {
            true
        }

        fn score(&self, normals: Vec<Vec<f64>>) -> Vec<Sample<()>> {
            let point = |normals: Vec<f64>| Sample {
                score: normals.iter().sum::<f64>() / 20f64.sqrt(),
                normals,
                detail: (),
            };
            normals.into_iter().map(point).collect()
        }

        fn add(&self, runs: &[Sample<()>], weight: f64, _: &mut Random, sum: &mut Chances) -> f64 {
            sum.seen += weight * runs.iter().filter(|run| run.score > self.0).count() as f64;
            sum.seen
        }
    }

    #[test]
    #[ignore = "it is long; `just audit` runs it"]
    fn intervals_over_repeats_cover_a_gaussian_tail() {
        let exact = Normal::standard().sf(6.0);
        let settings = Settings { runs: 64, moves: 6, floor: 1e-30 };
        let trial = |master: u64| {
            let repeats: Vec<f64> = (0..8)
                .map(|stream| descend(&Beyond(6.0), settings, &mut Random::new(master, stream)).seen)
                .collect();
            skewed_mean(&repeats)
        };
        let trials: Vec<_> = (0..200).map(trial).collect();
        let covered = trials.iter().filter(|(_, interval)| !interval.misses(exact, exact)).count();
        let mean = trials.iter().map(|(mean, _)| mean).sum::<f64>() / 200.0;
        assert!(
            covered >= 182 && (mean / exact - 1.0).abs() < 0.1,
            "{covered} of 200, {mean} against {exact}"
        );
    }

    #[test]
    fn what_lies_below_the_floor_is_left_unexplored() {
        let found =
            descend(&Beyond(30.0), Settings { runs: 64, moves: 2, floor: 1e-9 }, &mut Random::new(0, 0));
        assert_eq!((found.seen, found.unexplored), (0.0, 1e-9));
    }
}
