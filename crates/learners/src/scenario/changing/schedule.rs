//! When a plant changes, and to what.

use lqrbench_core::Matrix;
use serde::{Deserialize, Serialize};

const SHORT_CYCLE: u64 = 1000;

/// A move from the plant in force to another.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Change {
    /// The last step of the old plant. The matrices move linearly from there, so a jump has `at` − 1.
    pub from: u64,
    /// The first step of the new one.
    pub at: u64,
    /// The new plant's dynamics, [A B].
    pub theta: Matrix,
}

/// All the changes of a plant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Changes {
    /// In order. None starts before the one before it has ended.
    pub list: Vec<Change>,
    /// The steps after which the first plant is back, and all begins again.
    pub cycle: Option<u64>,
}

impl Changes {
    pub(in crate::scenario) fn fit(&self, states: usize, inputs: usize) -> bool {
        let is_sound = |change: &Change| {
            (1..change.at).contains(&change.from)
                && change.at <= self.cycle.unwrap_or(u64::MAX)
                && change.theta.shape() == (states, states + inputs)
        };
        !self.list.is_empty()
            && self.cycle != Some(u64::MAX)
            && self.list.iter().all(is_sound)
            && self.list.is_sorted_by(|earlier, later| earlier.at <= later.from)
    }

    /// Whether the state grows from cycle to cycle under this gain, as it can though each plant's loop is stable. That takes
    /// quick changes, so a long cycle is not examined.
    pub fn outgrow(&self, first: &Matrix, gain: &Matrix) -> bool {
        let Some(cycle) = self.cycle.filter(|&cycle| cycle <= SHORT_CYCLE) else { return false };
        let identity = Matrix::identity(gain.cols());
        let lift = identity.above(gain);
        let over_cycle = (1..=cycle).fold(identity, |so_far, t| self.theta(first, t) * &lift * so_far);
        !over_cycle.is_finite() || over_cycle.spectral_radius() >= 1.0
    }

    /// The step of the first cycle that step t repeats.
    pub(super) fn phase(&self, t: u64) -> u64 {
        self.cycle.map_or(t, |cycle| (t - 1) % cycle + 1)
    }

    /// The change that last began before this phase, if any, with its place in the list.
    fn latest(&self, phase: u64) -> Option<(usize, &Change)> {
        let place = self.list.partition_point(|change| change.from < phase).checked_sub(1)?;
        Some((place, &self.list[place]))
    }

    /// The phase since which the plant of step t has been in force. It names that plant.
    pub(super) fn in_force_since(&self, t: u64) -> u64 {
        let phase = self.phase(t);
        self.latest(phase).map_or(1, |(_, change)| change.at.min(phase))
    }

    /// [Aₜ Bₜ], for a plant that starts as `first`.
    pub(super) fn theta(&self, first: &Matrix, t: u64) -> Matrix {
        let phase = self.phase(t);
        match self.latest(phase) {
            None => first.clone(),
            Some((_, change)) if phase >= change.at => change.theta.clone(),
            Some((place, Change { from, at, theta })) => {
                let old = place.checked_sub(1).map_or(first, |before| &self.list[before].theta);
                (phase - from) as f64 / (at - from) as f64 * (theta - old) + old
            }
        }
    }
}
