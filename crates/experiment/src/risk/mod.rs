//! The chance that a phased learner aborts, however small. No count of seeds can show it at a long horizon,
//! where an abort of probability p adds about p·(J(K0) − J⋆)·T to the expected regret.
//!
//! Time is cut into stages that start with a fit and last until t has quadrupled. For each stage and each route
//! to an abort, a cheap pilot of [`subset`] simulation finds the order of magnitude. Those that matter are
//! then repeated with more runs. `docs/aborts.md` has the method and its limits.

mod guard;
mod learner;
mod sampler;
mod search;
mod stage;
mod subset;

use learner::Learner;
use lqrbench_learners::internal::Safeguard;
use sampler::Sampler;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::model::Cell;
use crate::run::Workload;
use crate::stats::Interval;

/// Rises when a search would give other numbers, so that stored ones are made again.
const METHOD_VERSION: u32 = 1;
/// The work of one refined estimate, in normal numbers, unless the file gives `abort_budget`.
pub(crate) const DEFAULT_BUDGET: u64 = 2_000_000_000;

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) enum Effort {
    /// Pilots only, which look for no smaller probability than this.
    Screen { floor: f64 },
    /// Each route that matters is refined, with about so many normal numbers.
    Full { budget: f64 },
}

/// All that a search depends on, beside its cell.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Request {
    version: u32,
    effort: Effort,
    /// When the learner's warm-up typically ends, if that is known.
    warm_up_end: Option<u64>,
}

impl Request {
    pub fn new(effort: Effort, warm_up_end: Option<u64>) -> Self {
        Self { version: METHOD_VERSION, effort, warm_up_end }
    }
}

impl Effort {
    /// The most normal numbers that a run to be replayed may take.
    fn largest_run(self) -> usize {
        match self {
            Self::Screen { .. } => 1 << 14,
            Self::Full { .. } => 1 << 16,
        }
    }
}

/// A probability with its 95% interval.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Chance {
    pub estimate: f64,
    pub interval: Interval,
}

impl Chance {
    const NONE: Self = Self::at_most(0.0);

    const fn at_most(high: f64) -> Self {
        Self { estimate: 0.0, interval: Interval { low: 0.0, high } }
    }

    /// From two searches for one event. Either may have missed what the other found.
    fn and_again(self, other: Self) -> Self {
        let interval = Interval { low: self.interval.low.max(other.interval.low), ..self.or(other).interval };
        Self { estimate: self.estimate.max(other.estimate), interval }
    }

    /// That one of two events happens, which exclude each other.
    fn or(self, other: Self) -> Self {
        let sum = |part: fn(Self) -> f64| (part(self) + part(other)).min(1.0);
        let interval =
            Interval { low: sum(|chance| chance.interval.low), high: sum(|chance| chance.interval.high) };
        Self { estimate: sum(|chance| chance.estimate), interval }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Risk {
    pub total: Chance,
    /// Each stage that was examined, by the time of its fit. A learner that certifies its gains has none, and
    /// only an upper end.
    pub stages: Vec<(u64, Chance)>,
    /// Whether it is from pilots alone.
    pub is_rough: bool,
}

/// `None` for a learner that has no phases, a family of several plants, noise that is not Gaussian, or a warm-up too
/// long to replay.
pub(crate) fn assess(workload: &Workload, cell: &Cell, request: Request) -> Result<Option<Risk>> {
    let Request { effort, warm_up_end, .. } = request;
    let oracles = workload.model.truth_of(cell).plants(cell.horizon)?;
    let (Some(phased), [oracle]) = (&cell.traits.phased, &oracles[..]) else { return Ok(None) };
    // The search moves normal numbers.
    if !oracle.plant.law().is_gaussian() {
        return Ok(None);
    }
    let learner = Learner { workload, cell, phased, plant: &oracle.plant };
    let mut risk =
        Risk { total: Chance::NONE, stages: Vec::new(), is_rough: matches!(effort, Effort::Screen { .. }) };
    if phased.tau0 > cell.horizon {
        return Ok(Some(risk));
    }
    let mut sampler = Sampler::new(workload.design().conditions.seed, effort);
    let first = learner.stage(phased.tau0)?;
    if first.size() > effort.largest_run() {
        return Ok(None);
    }
    match (phased.safeguard, effort) {
        (Safeguard::Limits { kappa, .. }, _) => sampler.add_stages(&learner, first, kappa, &mut risk)?,
        (Safeguard::Certificate { radius }, Effort::Full { budget }) => {
            risk.total = sampler.doubt(&learner, first, radius, warm_up_end, budget)?
        }
        (Safeguard::Certificate { .. }, Effort::Screen { .. }) => return Ok(None),
    }
    Ok(Some(risk))
}
