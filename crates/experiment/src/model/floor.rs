//! The floor: the least regret that any learner can have in the long run. `docs/methods/floor.md` derives it.

use lqrbench_core::{Known, Plant, limit_slope, root_floor};
use lqrbench_learners::internal::Oracle;

use crate::stats::Scale;
use crate::text;

/// The settings that have a floor.
pub(crate) const FLOOR_SETTINGS: [Known; 3] = [Known::B, Known::A, Known::Neither];

/// The closed-form slope takes d² Lyapunov solves, and is left out above this many states.
const SLOPE_STATES: usize = 64;
/// A coefficient up to this share of J⋆ is zero but for rounding.
const ROUNDING: f64 = 1e-12;

/// c ln T with one matrix known, and 2k√γ·√T with neither.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Floor {
    pub coefficient: f64,
    pub scale: Scale,
}

/// Why there is no floor to measure a learner against.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum NoFloor {
    NothingToLearn,
    Scenario,
    NotGaussian,
    Degenerate,
    Unexcited,
    TooManyStates,
    PlantChanges,
    Zero,
}

impl NoFloor {
    pub fn reason(self) -> String {
        match self {
            Self::NothingToLearn => "there is nothing to learn",
            Self::Scenario => "it is derived for a plant without a disturbance, changes or outputs",
            Self::NotGaussian => "the noise is not Gaussian, and other noise can tell a learner more",
            Self::Degenerate => "K⋆ is degenerate, which leaves the floor without a closed form",
            Self::Unexcited => {
                "under K⋆ the noise misses a direction, which leaves the floor without a closed form"
            }
            Self::TooManyStates => return format!("it is not computed above {SLOPE_STATES} states"),
            Self::PlantChanges => "each horizon has its own plant",
            Self::Zero => "it is zero, since to first order K⋆ does not depend on what is unknown",
        }
        .to_owned()
    }
}

/// c, the slope of refitting at every step, where there is one and it is affordable.
pub(super) fn affordable_slope(plant: &Plant, known: Known) -> Option<f64> {
    if plant.states() > SLOPE_STATES {
        None
    } else {
        limit_slope(plant, known).filter(|slope| slope.is_finite())
    }
}

/// Whether K⋆ depends, to first order, on what play under K⋆ does not teach. That is γ > 0.
pub(crate) fn needs_exploration(plant: &Plant) -> bool {
    root_floor(plant).is_some_and(|coefficient| coefficient > ROUNDING * plant.optimal_cost())
}

/// The floor's coefficients with B, with A and with neither known, zero included, for a program to read.
pub fn floors(oracle: &Oracle) -> [Option<f64>; 3] {
    FLOOR_SETTINGS.map(|known| match Floor::of(oracle, known) {
        Ok(floor) => Some(floor.coefficient),
        Err(why) => (why == NoFloor::Zero).then_some(0.0),
    })
}

impl Floor {
    pub fn of(oracle: &Oracle, known: Known) -> Result<Self, NoFloor> {
        Self::with_slope(oracle, known, || affordable_slope(&oracle.plant, known))
    }

    /// For a caller that may have c at hand.
    pub(super) fn with_slope(
        Oracle { plant, scenario, .. }: &Oracle,
        known: Known,
        slope: impl FnOnce() -> Option<f64>,
    ) -> Result<Self, NoFloor> {
        let (coefficient, scale) = match known {
            _ if scenario.is_some() => return Err(NoFloor::Scenario),
            Known::Both => return Err(NoFloor::NothingToLearn),
            _ if !plant.law().is_gaussian() => return Err(NoFloor::NotGaussian),
            Known::A if plant.nondegeneracy() == 0.0 => return Err(NoFloor::Degenerate),
            Known::A | Known::B if plant.states() > SLOPE_STATES => return Err(NoFloor::TooManyStates),
            Known::A | Known::B => (slope(), Scale::Log),
            _ => (root_floor(plant), Scale::Sqrt),
        };
        match coefficient.ok_or(NoFloor::Unexcited)? {
            coefficient if coefficient > ROUNDING * plant.optimal_cost() => Ok(Self { coefficient, scale }),
            _ => Err(NoFloor::Zero),
        }
    }

    pub fn at(self, t: u64) -> f64 {
        self.coefficient * self.scale.of(t as f64)
    }

    /// Such as "9.652 √T".
    pub fn formula(self, digits: i32) -> String {
        let growth = if self.scale == Scale::Log { "ln T" } else { "√T" };
        format!("{} {growth}", text::significant(self.coefficient, digits))
    }
}
