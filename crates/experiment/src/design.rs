//! An experiment with every default resolved and every sweep expanded. The manifest stores it whole.

use lqrbench_core::{Known, Matrix, Plant, PlantError};
use lqrbench_learners::internal::{Prepared, Priming, SIMULATOR_VERSION, canonical};
use lqrbench_learners::{Briefing, Params, Registry, SetupError, Value};
use serde::{Deserialize, Serialize};

use crate::construction;
use crate::studies::Study;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Design {
    /// The file's name without its extension.
    pub name: String,
    pub title: String,
    /// The command that runs it.
    pub command: String,
    pub seeds: u64,
    #[serde(flatten)]
    pub conditions: Conditions,
    pub fit_from: Option<u64>,
    pub studies: Vec<Study>,
    /// The seeds on which each sweep's best candidate is chosen, if sweeps are for tuning.
    pub tuning_seeds: Option<u64>,
    pub plants: Vec<PlantDesign>,
    pub cells: Vec<Cell>,
    pub skipped: Vec<Skipped>,
}

/// What the numbers of every cell depend on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Conditions {
    /// The master seed.
    pub seed: u64,
    pub engine: Engine,
    pub priming: Option<Priming>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Engine {
    Step,
    Leap,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlantDesign {
    pub label: String,
    /// Its source, and what was filled in, as sentences for the report.
    pub notes: Vec<String>,
    #[serde(flatten)]
    pub system: System,
}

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

/// One learner on one plant to one horizon.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cell {
    /// A hash of all that determines a seed's numbers, and the folder that holds them.
    pub key: String,
    /// An index into the plants.
    pub plant: usize,
    pub learner: String,
    /// The name of the `[[learner]]` table, without the values of its sweeps.
    pub family: String,
    pub horizon: u64,
    pub kind: String,
    pub given: Params,
    pub resolved: Params,
    pub known: Option<Known>,
    pub growth: Option<f64>,
    /// How many candidates tuning chose it from; 1 without tuning.
    pub candidates: usize,
    /// The closed-form slope against ln t, where one applies.
    pub predicted: Option<f64>,
    pub checkpoints: Vec<u64>,
}

/// A learner that does not apply to a plant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Skipped {
    pub plant: usize,
    pub learner: String,
    pub reason: String,
}

impl System {
    /// The plant of each seed, in turn: one plant, or the construction's two signs.
    pub fn plants(&self, horizon: u64) -> Result<Vec<Plant>, PlantError> {
        let scales = if self.construction { construction::signed_b(horizon).to_vec() } else { vec![1.0] };
        let plant = |scale: f64| {
            let plant = Plant::new(self.a.clone(), scale * &self.b, self.q.clone(), self.r.clone())?;
            plant.with_noise(self.w.clone())?.with_start(self.x0.clone())
        };
        scales.into_iter().map(plant).collect()
    }

    /// What every learner is told.
    pub fn briefing(&self, plant: &Plant, horizon: u64) -> Result<Briefing, SetupError> {
        let mut briefing =
            Briefing::new(plant.q().clone(), plant.r().clone(), self.k0.clone(), plant.sigma(), horizon)?;
        briefing.prior = self.prior.clone();
        Ok(briefing)
    }

    pub fn prepare(
        &self,
        registry: &Registry,
        (kind, given): (&str, &Params),
        plant: &Plant,
        horizon: u64,
    ) -> Result<Prepared, SetupError> {
        registry.prepare(kind, given, &self.briefing(plant, horizon)?, Some(plant))
    }
}

impl Cell {
    /// The key of this cell's results, for a learner whose code is at `version`.
    pub fn compute_key(&self, system: &System, conditions: &Conditions, version: &str) -> String {
        let given: std::collections::BTreeMap<_, _> =
            self.given.iter().map(|(key, value)| (canonical(key), value)).collect();
        let code = (env!("CARGO_PKG_VERSION"), SIMULATOR_VERSION, version);
        let everything = serde_json::json!([code, system, conditions, self.kind, given, self.checkpoints]);
        format!("{:032x}", xxhash_rust::xxh3::xxh3_128(everything.to_string().as_bytes()))
    }

    /// Whether tuning chooses between the two: they are of one `[[learner]]` table, plant, horizon and setting.
    pub fn rivals(&self, other: &Self) -> bool {
        (self.plant, self.horizon, self.known) == (other.plant, other.horizon, other.known)
            && self.family == other.family
    }

    /// A resolved parameter that is a number.
    pub fn number(&self, key: &str) -> Option<f64> {
        self.resolved.get(key)?.as_number()
    }

    /// Whether this is Algorithm 1 or Algorithm 2.
    pub fn is_from_the_paper(&self) -> bool {
        matches!(self.kind.as_str(), "known-b" | "known-a")
    }

    pub fn has_theory_tuning(&self) -> bool {
        self.is_from_the_paper() && self.resolved.get("tuning") == Some(&Value::Text("theory".to_owned()))
    }

    /// The times that fits may use: the horizon, and earlier times in steps of a whole number of phases.
    /// Regret is piecewise linear within a phase, and its scallops would bias any other choice.
    pub fn fit_times(horizon: u64, growth: Option<f64>) -> Vec<u64> {
        let ratio = match growth.filter(|&growth| growth > 1.0) {
            Some(growth) => growth.powf((4f64.ln() / growth.ln()).round().max(1.0)),
            None => 4.0,
        };
        let earlier = |&t: &u64| {
            Some(if ratio.fract() == 0.0 { t / ratio as u64 } else { (t as f64 / ratio).round() as u64 })
                .filter(|&t| t > 0)
        };
        let mut times: Vec<u64> = std::iter::successors(Some(horizon), earlier).collect();
        times.reverse();
        times
    }

    /// The fit times, the user's, and T/2ʲ; up to T = 2³² also three quarters of each of those.
    pub fn grid(horizon: u64, growth: Option<f64>, extra: &[u64]) -> Vec<u64> {
        let halves = (0..64).map(|j| horizon >> j);
        let between = halves.clone().filter(|_| horizon <= 1 << 32).map(|t| 3 * t / 4);
        let mut times: Vec<u64> = halves.chain(between).chain(Self::fit_times(horizon, growth)).collect();
        times.extend(extra);
        times.retain(|t| (1..=horizon).contains(t));
        times.sort_unstable();
        times.dedup();
        times
    }
}

/// `B known`, `A known` or `neither known`.
pub(crate) fn setting_name(known: Known) -> &'static str {
    match known {
        Known::B => "B known",
        Known::A => "A known",
        _ => "neither known",
    }
}
