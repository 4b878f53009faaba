//! One set of parameters in a search, and how it is judged.

use crate::model::Cell;
use crate::stats::{Measure, Scorecard};

/// What a search is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// The least capped mean on one plant.
    EachPlant,
    /// The least expected regret over several.
    AllPlants,
}

pub(super) struct Candidate {
    /// One for each plant of the search.
    pub cells: Vec<Cell>,
    pub trial: Trial,
}

pub(super) enum Trial {
    Awaited,
    /// On some plant it cannot be leapt.
    Unleapt,
    /// For each plant.
    Scored(Vec<Scorecard>),
}

impl Candidate {
    pub fn new(cells: Vec<Cell>) -> Self {
        Self { cells, trial: Trial::Awaited }
    }

    /// The cell that stands for it, since all have its parameters.
    pub fn cell(&self) -> &Cell {
        &self.cells[0]
    }

    fn cards(&self) -> Option<&[Scorecard]> {
        match &self.trial {
            Trial::Scored(cards) => Some(cards),
            _ => None,
        }
    }

    /// What the search makes least. A seed that diverges must not leave it blind to all other plants, so a mean counts
    /// as at most the level of a blow-up.
    pub fn loss(&self, goal: Goal) -> Option<f64> {
        match goal {
            Goal::EachPlant => self.score(Measure::CappedMean),
            Goal::AllPlants => self.pooled(|card| card.mean.value.min(card.blow_up_level())),
        }
    }

    /// Over its plants.
    pub fn score(&self, measure: Measure) -> Option<f64> {
        let cards = self.cards()?;
        match measure {
            Measure::Failures => {
                Some(cards.iter().map(|card| card.scores[measure]).sum::<f64>() / cards.len() as f64)
            }
            _ => self.pooled(|card| card.scores[measure]),
        }
    }

    /// The geometric mean of a regret over its plants, in which each counts as at least J⋆.
    pub fn pooled(&self, regret: impl Fn(&Scorecard) -> f64) -> Option<f64> {
        Some(match self.cards()? {
            [only] => regret(only),
            cards => {
                let logs = cards.iter().map(|card| regret(card).max(card.floor).ln());
                (logs.sum::<f64>() / cards.len() as f64).exp()
            }
        })
    }
}
