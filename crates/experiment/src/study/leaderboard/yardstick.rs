//! The scale of a league, which is regret over the floor, and the plants on which that means little.

use itertools::Itertools;
use lqrbench_core::Known;

use super::expectation::Expectation;
use super::standing::over_plants;
use crate::analysis::Analysis;
use crate::model::NoFloor;
use crate::stats::{Estimate, Interval, Measure};

pub(super) struct Yardstick {
    /// For each plant, its floor at the horizon. Where there is none, the least capped mean stands in.
    levels: Vec<f64>,
    /// For each plant, why the floor does not apply, if it does not.
    caveats: Vec<Option<Caveat>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Caveat {
    NoFloor(NoFloor),
    /// The floor does not allow for free data.
    Primed,
    /// The floor is a limit, and at this horizon a learner, or K0 itself, is still below it.
    TooEarly,
}

/// The geometric mean over the plants of some regret over the floor.
pub(super) struct Ratio {
    pub value: f64,
    pub interval: Interval,
    pub on_plants: Vec<f64>,
}

impl Yardstick {
    pub fn new(analysis: &Analysis, plants: &[usize], setting: Known, learners: &[Expectation<'_>]) -> Self {
        let on_plant = |(place, &plant): (usize, &usize)| {
            let cards = learners.iter().map(|learner| learner.profiles[place].card);
            let least =
                cards.map(|card| card.scores[Measure::CappedMean].max(card.floor)).fold(f64::MAX, f64::min);
            let Some(run) = learners.first().and_then(|learner| learner.entrant.runs[place]) else {
                return (least, None);
            };
            let horizon = run.cell.horizon;
            let level = match analysis.model.truths[plant].floor(setting).map(|floor| floor.at(horizon)) {
                Ok(level) if level > 0.0 => level,
                other => return (least, Some(Caveat::NoFloor(other.err().unwrap_or(NoFloor::Zero)))),
            };
            let of_k0 = run.excess_of_k0().map(|excess| excess * horizon as f64);
            let is_below = |learner: &Expectation<'_>| {
                let is_told = learner.entrant.entered().any(|run| run.cell.traits.told_truth);
                !is_told && learner.blow_ups[place].count == 0 && learner.means[place].interval().high < level
            };
            let caveat = match analysis.design().priming_of(run.cell) {
                Some(_) => Some(Caveat::Primed),
                None => (of_k0.is_some_and(|regret| regret < level) || learners.iter().any(is_below))
                    .then_some(Caveat::TooEarly),
            };
            (level, caveat)
        };
        let (levels, caveats) = plants.iter().enumerate().map(on_plant).unzip();
        Self { levels, caveats }
    }

    /// `regrets` has a positive one for each plant. The plants share their seeds, so their errors are taken to add up.
    pub fn over_floor(&self, regrets: &[Estimate]) -> Ratio {
        let on_plants =
            regrets.iter().zip(&self.levels).map(|(regret, level)| regret.value / level).collect_vec();
        let logs = on_plants.iter().map(|ratio| ratio.ln()).collect_vec();
        let se = regrets.iter().map(|regret| regret.se / regret.value).sum::<f64>() / regrets.len() as f64;
        let Interval { low, high } = over_plants(&logs, se, regrets[0].count);
        let interval = Interval { low: low.exp(), high: high.exp() };
        Ratio { value: Estimate::mean(logs).value.exp(), interval, on_plants }
    }

    pub fn applies_on(&self, plant: usize) -> bool {
        self.caveats[plant].is_none()
    }

    /// The number of plants on which the floor applies.
    pub fn plants_with_floor(&self) -> usize {
        self.caveats.iter().filter(|caveat| caveat.is_none()).count()
    }

    /// What to say beside a ratio, if the floor does not apply on every plant.
    pub fn caveat(&self) -> Option<String> {
        let (all, caveats) = (self.caveats.len(), self.caveats.iter().flatten());
        let words = |caveat: &Caveat| match caveat {
            Caveat::NoFloor(why) => format!("{}, so the least capped mean stands in", why.reason()),
            Caveat::Primed => "the data is free".to_owned(),
            Caveat::TooEarly => "T is too short".to_owned(),
        };
        let reasons = caveats.clone().map(words).unique().join("; ");
        match caveats.count() {
            0 => None,
            count if count == all => Some(format!("the floor does not apply: {reasons}")),
            count => Some(format!("the floor does not apply on {count} of {all} plants: {reasons}")),
        }
    }
}
