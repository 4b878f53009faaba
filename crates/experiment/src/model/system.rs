//! A plant as the manifest stores it.

use lqrbench_core::internal::Law;
use lqrbench_core::{Matrix, Plant};
use lqrbench_learners::internal::{Oracle, Prepared, Priming, ScenarioSpec};
use lqrbench_learners::{Briefing, Params, Registry, SetupError};
use serde::{Deserialize, Serialize};

use super::Engine;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlantDesign {
    pub label: String,
    /// Its source, and what was filled in, as sentences for the report.
    pub notes: Vec<String>,
    /// What may not be as the user meant it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// The family that makes its plants from `system`, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub family: Option<String>,
    /// What relates it to its sweep. The first release stored none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kin: Option<Kin>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub regime: Option<Regime>,
    /// Its own priming, if that is swept. A design then has each plant once for each number of steps, which may be 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub swept_priming: Option<Priming>,
    #[serde(flatten)]
    pub system: System,
}

impl PlantDesign {
    /// Its label without its regime.
    pub fn plain_label(&self) -> &str {
        self.regime.as_ref().map_or(&self.label, |regime| &regime.plant)
    }
}

/// The name under which swept steps of priming stand among a plant's swept values.
pub(crate) const PRIMING: &str = "priming";

/// One `[[regime]]` table as it applies to one plant. A design has each plant once for each regime.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Regime {
    pub name: String,
    /// The plant's label without that name.
    pub plant: String,
    pub engine: Engine,
    pub priming: Option<Priming>,
}

/// Plants whose tables differ only in their numbers make a sweep, whether or not one table gave them all.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Kin {
    /// The label without swept values.
    pub name: String,
    /// The values that the table gives to keys that can be swept.
    pub numbers: Params,
    /// A hash of its other keys.
    pub rest: String,
}

/// The matrices of a plant, with what learners are told of it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) struct System {
    pub a: Matrix,
    pub b: Matrix,
    /// The weights of the state, even where the cost is given on outputs.
    pub q: Matrix,
    pub r: Matrix,
    /// The cost's cross term, unless it is zero.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub n: Option<Matrix>,
    /// The noise's covariance, but for a mixture's shift.
    pub w: Matrix,
    #[serde(rename = "noise", default, skip_serializing_if = "Law::is_gaussian")]
    pub noise: Law,
    pub k0: Matrix,
    /// Whether learners get no stabilizing gain. `k0` is then zero.
    #[serde(rename = "lacks_K0", default, skip_serializing_if = "std::ops::Not::not")]
    pub lacks_k0: bool,
    #[serde(rename = "x0")]
    pub x0: Matrix,
    /// The prior mean of [A B] for learners that give none of their own.
    #[serde(rename = "prior")]
    pub prior: Matrix,
    #[serde(rename = "scenario", default, skip_serializing_if = "Option::is_none")]
    pub scenario: Option<ScenarioSpec>,
}

impl System {
    pub fn states(&self) -> usize {
        self.a.rows()
    }

    /// Whether K0, the prior and the scenario fit B. [`Self::solve`] checks the rest.
    pub fn has_coherent_shapes(&self) -> bool {
        let (d, k) = self.b.shape();
        let shown = self.scenario.as_ref().map_or(d, |scenario| scenario.shown(d));
        self.scenario.as_ref().is_none_or(|scenario| scenario.fits(d, k))
            && self.k0.shape() == (k, shown)
            && self.prior.shape() == (shown, shown + k)
    }

    /// Why it must be stepped, if it must.
    pub fn why_unleapt(&self) -> Option<&'static str> {
        if self.scenario.is_some() {
            return Some("a plant with a disturbance, changes or outputs cannot be leapt");
        }
        (!self.noise.is_sub_gaussian()).then_some(
            "noise with heavier tails than a Gaussian's cannot be leapt: the bound on the chance that a guard fires fails for it",
        )
    }

    /// The plant with exactly these matrices, or why there is none. This takes a refined Riccati solve.
    pub fn solve(&self, horizon: u64) -> Result<Oracle, String> {
        let Self { a, b, q, r, n, w, noise, x0, scenario, .. } = self.clone();
        let n = n.unwrap_or_else(|| Matrix::zeros(q.rows(), r.rows()));
        let plant = Plant::with_cross_term(a, b, q, r, n)
            .and_then(|plant| plant.with_noise(w)?.with_law(noise)?.with_start(x0))
            .map_err(|error| error.to_string())?;
        let scenario = scenario.map(|scenario| scenario.solve(&plant, horizon)).transpose()?;
        Ok(Oracle::under(plant, scenario))
    }

    /// A learner of `kind`, with the parameters `given`, set up for one of this system's plants.
    pub fn prepare(
        &self,
        registry: &Registry,
        kind: &str,
        given: &Params,
        oracle: &Oracle,
        horizon: u64,
    ) -> Result<Prepared, SetupError> {
        registry.prepare(kind, given, &self.briefing(oracle, horizon)?, Some(oracle))
    }

    /// What every learner on that plant is told.
    pub fn briefing(&self, oracle: &Oracle, horizon: u64) -> Result<Briefing, SetupError> {
        let mut briefing = oracle.briefing(self.k0.clone(), horizon)?;
        briefing.has_stabilizing_gain = !self.lacks_k0;
        briefing.prior = self.prior.clone();
        Ok(briefing)
    }
}
