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

    /// A regret over its plants.
    pub fn pooled(&self, regret: impl Fn(&Scorecard) -> f64) -> Option<f64> {
        Some(match self.cards()? {
            [only] => regret(only),
            cards => signed_geometric_mean(cards.iter().map(|card| (regret(card), card.floor))),
        })
    }
}

/// The geometric mean of regrets that are well above their plants' J⋆, with which each is paired. With asinh(R/J⋆)
/// in place of ln R, it also rises with every regret that is near zero or below it.
fn signed_geometric_mean(regrets: impl ExactSizeIterator<Item = (f64, f64)>) -> f64 {
    /// A finite regret must not overflow, or the other plants would no longer count.
    const LARGEST_RATIO: f64 = 1e300;
    let plants = regrets.len() as f64;
    let mut mean_of_ratios = 0.0;
    let mut log_of_unit = 0.0;
    for (regret, unit) in regrets {
        let ratio = if regret.is_finite() { (regret / unit).min(LARGEST_RATIO) } else { regret };
        mean_of_ratios += ratio.asinh() / plants;
        log_of_unit += unit.ln() / plants;
    }
    mean_of_ratios.sinh() * log_of_unit.exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pooled_regret_is_geometric_when_large_and_rises_through_zero() {
        let pooled =
            |first: f64, second: f64| signed_geometric_mean([(first, 0.5), (second, 3.0)].into_iter());
        assert!((pooled(4e4, 9e6) / 6e5 - 1.0).abs() < 1e-9);
        assert!((pooled(-4e4, -9e6) / -6e5 - 1.0).abs() < 1e-9);
        let rising = [-1e6, -10.0, -0.1, 0.0, 0.1, 0.2, 1e3, f64::MAX, f64::INFINITY];
        assert!(rising.map(|regret| pooled(regret, 7.0)).is_sorted_by(|less, more| less < more));
    }
}
