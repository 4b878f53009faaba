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

use crate::error::Result;
use crate::model::Cell;
use crate::run::Workload;
use crate::stats::Interval;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Effort {
    /// Pilots only, which look for no smaller probability than this.
    Screen {
        floor: f64,
    },
    Full,
}

impl Effort {
    /// The most normal numbers that a run to be replayed may take.
    fn largest_run(self) -> usize {
        match self {
            Self::Screen { .. } => 1 << 14,
            Self::Full => 1 << 16,
        }
    }
}

/// A probability with its 95% interval.
#[derive(Debug, Clone, Copy)]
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

#[derive(Debug, Clone)]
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
/// `warm_up_end` is when its warm-up typically ends, if that is known.
pub(crate) fn assess(
    workload: &Workload,
    cell: &Cell,
    effort: Effort,
    warm_up_end: Option<u64>,
) -> Result<Option<Risk>> {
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
        (Safeguard::Certificate { radius }, Effort::Full) => {
            risk.total = sampler.doubt(&learner, first, radius, warm_up_end)?
        }
        (Safeguard::Certificate { .. }, Effort::Screen { .. }) => return Ok(None),
    }
    Ok(Some(risk))
}
