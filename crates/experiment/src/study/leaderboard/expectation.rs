//! What is known of one learner's expected regret on the plants of a league.

use super::league::Entrant;
use crate::analysis::Run;
use crate::stats::{Estimate, Measure, Profile, bootstrap};

#[derive(Clone)]
pub(super) struct Expectation<'a> {
    pub entrant: Entrant<'a>,
    /// For each plant, from the seeds that all learners met.
    pub profiles: Vec<&'a Profile>,
    /// For each plant, the plain mean from all of its seeds. It counts as at least J⋆.
    pub means: Vec<Estimate>,
    /// The fewest that it met on any plant.
    pub seeds: u64,
    /// For each plant.
    pub blow_ups: Vec<BlowUps>,
}

#[derive(Clone, Copy)]
pub(super) struct BlowUps {
    pub count: u64,
    pub seeds: u64,
}

impl<'a> Expectation<'a> {
    /// For an entrant that ran on every plant. `None` if the analysis has no profiles.
    pub fn of(entrant: Entrant<'a>) -> Option<Self> {
        let profiles: Vec<&Profile> =
            entrant.entered().map(|run| run.stats.profile.as_ref()).collect::<Option<_>>()?;
        let on_plant = |(run, profile): (Run<'a>, &&Profile)| {
            let (mut mean, floor) = (profile.card.mean, profile.card.floor);
            let mut blow_ups = BlowUps { count: profile.card.blow_ups, seeds: mean.count };
            if let Some(further) = run.model.design.follow_ups.further.get(&run.cell.key) {
                blow_ups = BlowUps { count: further.blow_ups.max(blow_ups.count), seeds: further.seeds };
                mean = further.mean.map_or(mean, |(value, se)| Estimate { value, se, count: further.seeds });
            }
            (Estimate { value: mean.value.max(floor), ..mean }, blow_ups)
        };
        let (means, blow_ups): (Vec<_>, Vec<BlowUps>) =
            entrant.entered().zip(&profiles).map(on_plant).unzip();
        let seeds = blow_ups.iter().map(|on_plant| on_plant.seeds).min()?;
        Some(Self { entrant, profiles, means, seeds, blow_ups })
    }

    pub fn name(&self) -> &'a str {
        self.entrant.name
    }

    pub fn blows_up(&self) -> bool {
        self.blow_ups.iter().any(|on_plant| on_plant.count > 0)
    }

    /// The fewest steps of its further seeds, if any were cut short.
    pub fn opening(&self) -> Option<u64> {
        let steps = |run: Run<'_>| {
            let further = run.model.design.follow_ups.further.get(&run.cell.key)?;
            (further.steps < run.cell.horizon).then_some(further.steps)
        };
        self.entrant.entered().filter_map(steps).min()
    }

    /// For each plant, a measure of regret, which counts as at least J⋆.
    pub fn by(&self, measure: Measure) -> Vec<Estimate> {
        let on_plant = |profile: &&Profile| Estimate {
            value: profile.card.scores[measure].max(profile.card.floor),
            se: bootstrap::standard_error(profile.resampled.iter().map(|scores| scores[measure])),
            count: profile.card.mean.count,
        };
        self.profiles.iter().map(on_plant).collect()
    }

    /// For each plant, the mean to show: the capped one if it blows up on any, and otherwise the plain one.
    pub fn shown_means(&self) -> Vec<Estimate> {
        if self.blows_up() { self.by(Measure::CappedMean) } else { self.means.clone() }
    }

    /// The logarithm of the geometric mean of its means, to sort by.
    pub fn level(&self) -> f64 {
        self.means.iter().map(|mean| mean.value.ln()).sum::<f64>() / self.means.len() as f64
    }

    /// The logarithm of how many times its own mean the `other`'s is, on one plant.
    pub fn lead_on(&self, plant: usize, other: &Self) -> Estimate {
        let (ours, theirs) = (self.means[plant], other.means[plant]);
        Estimate {
            value: (theirs.value / ours.value).ln(),
            se: (ours.se / ours.value).hypot(theirs.se / theirs.value),
            count: ours.count.min(theirs.count),
        }
    }

    /// The mean of that over the plants. With three or more, the one that favours it most is left out. The plants share
    /// their seeds, so their errors are taken to add up.
    pub fn lead_over(&self, other: &Self) -> Estimate {
        let mut leads = Vec::from_iter((0..self.means.len()).map(|plant| self.lead_on(plant, other)));
        leads.sort_by(|a, b| a.value.total_cmp(&b.value));
        if leads.len() > 2 {
            leads.pop();
        }
        let mean = |part: fn(&Estimate) -> f64| leads.iter().map(part).sum::<f64>() / leads.len() as f64;
        Estimate { value: mean(|lead| lead.value), se: mean(|lead| lead.se), count: leads[0].count }
    }
}
