//! A plant as the manifest stores it.

use lqrbench_core::{Matrix, Plant, PlantError};
use lqrbench_learners::{Briefing, SetupError};
use serde::{Deserialize, Serialize};

use crate::construction;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlantDesign {
    pub label: String,
    /// Its source, and what was filled in, as sentences for the report.
    pub notes: Vec<String>,
    #[serde(flatten)]
    pub system: System,
}

/// All about a plant that a seed's numbers depend on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) struct System {
    pub a: Matrix,
    pub b: Matrix,
    pub q: Matrix,
    pub r: Matrix,
    pub w: Matrix,
    pub k0: Matrix,
    #[serde(rename = "x0")]
    pub x0: Matrix,
    /// The prior mean of [A B] for learners that give none of their own.
    #[serde(rename = "prior")]
    pub prior: Matrix,
    /// Whether this is the lower-bound construction, whose B is multiplied by ±√ε.
    #[serde(rename = "construction")]
    pub construction: bool,
}

impl System {
    pub fn states(&self) -> usize {
        self.a.rows()
    }

    /// The plant of each seed, in turn: one plant, or the construction's two signs.
    pub fn plants(&self, horizon: u64) -> Result<Vec<Plant>, PlantError> {
        let scales = if self.construction { construction::signed_b(horizon).to_vec() } else { vec![1.0] };
        scales.into_iter().map(|scale| Self { b: scale * &self.b, ..self.clone() }.solve()).collect()
    }

    /// The plant with exactly these matrices. This takes a refined Riccati solve.
    pub fn solve(&self) -> Result<Plant, PlantError> {
        let plant = Plant::new(self.a.clone(), self.b.clone(), self.q.clone(), self.r.clone())?;
        plant.with_noise(self.w.clone())?.with_start(self.x0.clone())
    }

    /// What every learner on `plant` is told.
    pub fn briefing(&self, plant: &Plant, horizon: u64) -> Result<Briefing, SetupError> {
        let mut briefing =
            Briefing::new(plant.q().clone(), plant.r().clone(), self.k0.clone(), plant.sigma(), horizon)?;
        briefing.prior = self.prior.clone();
        Ok(briefing)
    }
}
