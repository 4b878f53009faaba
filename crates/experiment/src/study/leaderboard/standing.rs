//! Each learner's summaries over the plants of a league, and who beats whom.
//!
//! An interval is over plants, and says what to expect on others like them. A rank is for these very plants, and
//! allows only for the luck of the seeds and of tuning.

use super::expectation::Expectation;
use crate::analysis::MARGIN;
use crate::stats::{Estimate, Interval, Measure, Profile, binomial_interval, bootstrap, open_ranks};

/// A score counts as at most this many times the least on its plant, so that one plant cannot decide a summary alone.
pub(super) const FARTHEST: f64 = 1e6;
/// What [`MARGIN`] is for the other measures, as a share of the seeds.
pub(super) const FAILURE_MARGIN: f64 = 0.005;

pub(super) struct Standing<'a> {
    pub learner: Expectation<'a>,
    /// In the order of [`Measure::ALL`].
    summaries: Vec<Summary<'a>>,
}

/// One learner by one measure: ratios to the reference, or for failures the shares themselves.
pub(super) struct Summary<'a> {
    /// Their geometric mean over the plants, or for failures their mean.
    pub value: f64,
    pub interval: Interval,
    /// The learners that it is shown to beat.
    pub beats: Vec<&'a str>,
    /// The best and the worst rank that the differences leave open.
    pub ranks: (usize, usize),
}

impl<'a> Standing<'a> {
    pub fn name(&self) -> &'a str {
        self.learner.name()
    }

    pub fn by(&self, measure: Measure) -> &Summary<'a> {
        &self.summaries[measure as usize]
    }
}

/// The standings of learners that ran on every plant, by rising capped mean.
pub(super) fn rank<'a>(learners: Vec<Expectation<'a>>, reference: Option<usize>) -> Vec<Standing<'a>> {
    let Some(first) = learners.first() else { return Vec::new() };
    let field = Field {
        names: learners.iter().map(Expectation::name).collect(),
        profiles: learners.iter().map(|learner| learner.profiles.clone()).collect(),
        reference,
        seeds: first.profiles[0].card.mean.count,
    };
    let mut standings: Vec<Standing<'a>> =
        learners.into_iter().map(|learner| Standing { learner, summaries: Vec::new() }).collect();
    for measure in Measure::ALL {
        for (standing, summary) in standings.iter_mut().zip(field.summaries(measure)) {
            standing.summaries.push(summary);
        }
    }
    standings.sort_by(|a, b| a.by(Measure::CappedMean).value.total_cmp(&b.by(Measure::CappedMean).value));
    standings
}

/// For each learner and plant, what is averaged: the share of failures, or the logarithm of a ratio.
type Terms = Vec<Vec<f64>>;

/// Learners on common plants and seeds.
struct Field<'a> {
    names: Vec<&'a str>,
    /// For each learner and plant.
    profiles: Vec<Vec<&'a Profile>>,
    reference: Option<usize>,
    seeds: u64,
}

impl<'a> Field<'a> {
    /// `resample` is `None` for the seeds as they are.
    fn terms(&self, measure: Measure, resample: Option<usize>) -> Terms {
        let score = |profile: &Profile| {
            resample.map_or(&profile.card.scores, |index| &profile.resampled[index])[measure]
        };
        let mut terms = vec![Vec::new(); self.profiles.len()];
        for plant in 0..self.profiles[0].len() {
            let on_plant = || self.profiles.iter().map(|of_learner| of_learner[plant]);
            if measure == Measure::Failures {
                terms.iter_mut().zip(on_plant()).for_each(|(terms, profile)| terms.push(score(profile)));
                continue;
            }
            let logs: Vec<f64> =
                on_plant().map(|profile| score(profile).clamp(profile.card.floor, f64::MAX).ln()).collect();
            let least = logs.iter().copied().fold(f64::INFINITY, f64::min);
            let above_least = |log: f64| (log - least).min(FARTHEST.ln());
            let base = self.reference.map_or(0.0, |reference| above_least(logs[reference]));
            terms.iter_mut().zip(&logs).for_each(|(terms, &log)| terms.push(above_least(log) - base));
        }
        terms
    }

    fn summaries(&self, measure: Measure) -> Vec<Summary<'a>> {
        let terms = self.terms(measure, None);
        let resamples = 0..self.profiles[0][0].resampled.len();
        let resampled: Vec<Terms> = resamples.map(|index| self.terms(measure, Some(index))).collect();
        let learners = 0..self.names.len();
        let beaten_by = |first: usize| -> Vec<usize> {
            learners
                .clone()
                .filter(|&second| self.beats(measure, (first, second), &terms, &resampled))
                .collect()
        };
        let beaten: Vec<Vec<usize>> = learners.clone().map(beaten_by).collect();

        let shown: fn(f64) -> f64 = match measure {
            Measure::Failures => |share| share.clamp(0.0, 1.0),
            _ => f64::exp,
        };
        let summary = |learner: usize| {
            let mean = |terms: &Terms| Estimate::mean(terms[learner].iter().copied()).value;
            let se = bootstrap::standard_error(resampled.iter().map(mean));
            let Interval { low, mut high } = over_plants(&terms[learner], se, self.seeds);
            if measure == Measure::Failures {
                // No failure seen is no proof of none.
                high = high.max(binomial_interval(0, self.seeds, 1).high);
            }
            Summary {
                value: shown(mean(&terms)),
                interval: Interval { low: shown(low), high: shown(high) },
                beats: beaten[learner].iter().map(|&other| self.names[other]).collect(),
                ranks: open_ranks(learner, beaten.len(), |first, second| beaten[first].contains(&second)),
            }
        };
        learners.clone().map(summary).collect()
    }

    /// Whether the first is ahead by more than the margin, even without the plant that favours it most. Luck in tuning
    /// is mostly small, but on a single plant it can be any factor.
    fn beats(
        &self,
        measure: Measure,
        (first, second): (usize, usize),
        terms: &Terms,
        resampled: &[Terms],
    ) -> bool {
        // A percentile with fewer than five seeds beyond it has no honest error.
        if self.seeds < if measure == Measure::Q99 { 500 } else { 10 } {
            return false;
        }
        let lead = |terms: &Terms, plant: usize| terms[second][plant] - terms[first][plant];
        let mut plants: Vec<usize> = (0..terms[first].len()).collect();
        if plants.len() > 2 {
            plants.sort_by(|&a, &b| lead(terms, a).total_cmp(&lead(terms, b)));
            plants.pop();
        }
        let mean_lead =
            |terms: &Terms| plants.iter().map(|&plant| lead(terms, plant)).sum::<f64>() / plants.len() as f64;
        let se = bootstrap::standard_error(resampled.iter().map(mean_lead));
        let pairs = self.names.len() * (self.names.len() - 1) / 2;
        let margin = if measure == Measure::Failures { FAILURE_MARGIN } else { MARGIN.ln_1p() };
        let lead = Estimate { value: mean_lead(terms), se, count: self.seeds };
        lead.value > margin && lead.interval_among(pairs).low > margin
    }
}

/// Student's interval for the mean of a term for each plant. The plants share their `seeds`, so the error `se` from
/// those does not show in their spread, and is added whole. For one plant it is all that there is.
pub(super) fn over_plants(terms: &[f64], se: f64, seeds: u64) -> Interval {
    let mean = Estimate::mean(terms.iter().copied());
    match terms.len() {
        1 => Estimate { se, count: seeds, ..mean }.interval(),
        _ => Estimate { se: mean.se.hypot(se), ..mean }.interval(),
    }
}

#[cfg(test)]
mod tests {
    use lqrbench_core::{Purpose, Seed};

    use super::*;
    use crate::stats::Outcomes;

    const SEEDS: usize = 200;

    /// Log-normal regrets with these factors for each learner and plant.
    fn summaries<const PLANTS: usize>(factors: &[[f64; PLANTS]], trial: u64) -> Vec<Summary<'static>> {
        let mut stream = Seed::new(3, trial).stream(Purpose::Construction);
        let mut profile = |factor: f64| -> &'static Profile {
            let regrets: Vec<f64> = (0..SEEDS).map(|_| factor * stream.normal().exp()).collect();
            Box::leak(Box::new(
                Outcomes { regrets: &regrets, survived: &[true; SEEDS], floor: 1e-3 }.profile(),
            ))
        };
        let profiles = factors.iter().map(|factors| factors.map(&mut profile).to_vec()).collect();
        let names = ["a", "b", "c", "d"][..factors.len()].to_vec();
        Field { names, profiles, reference: Some(0), seeds: SEEDS as u64 }.summaries(Measure::CappedMean)
    }

    #[test]
    fn a_summary_is_the_geometric_mean_of_ratios_and_one_plant_weighs_only_so_much() {
        let found = summaries(&[[1.0, 100.0], [2.0, 800.0], [1.0, f64::INFINITY]], 0);
        assert_eq!(found[0].value, 1.0);
        assert!(
            (found[1].value / 4.0 - 1.0).abs() < 0.25
                && (found[2].value / FARTHEST.sqrt() - 1.0).abs() < 0.25
        );
        assert!(found[1].interval.low < 1.0, "two plants that disagree say little of a third");
        assert_eq!(Vec::from_iter(found.iter().map(|summary| summary.ranks)), [(1, 1), (2, 2), (3, 3)]);
        assert_eq!(found[0].beats, ["b", "c"]);
    }

    #[test]
    fn one_plant_alone_decides_no_verdict() {
        let found = summaries(&[[1.0, 1.0, 1.0], [1.0, 1.0, 1000.0], [1.0, 1000.0, 1000.0]], 0);
        assert_eq!(found[0].beats, ["c"]);
    }

    #[test]
    fn equal_learners_are_seldom_told_apart() {
        let is_mistaken =
            |trial: &u64| summaries(&[[1.0, 5.0]; 4], *trial).iter().any(|found| found.ranks != (1, 4));
        assert!((0..60).filter(is_mistaken).count() <= 3);
    }
}
