//! The chance that a phased learner aborts, however small. No count of seeds can show it at a long horizon,
//! where an abort of probability p adds about p·(J(K0) − J⋆)·T to the expected regret.
//!
//! Time is cut into stages that start with a fit and last until t has quadrupled. For each stage and each route
//! to an abort, a cheap pilot of [`subset`] simulation finds the order of magnitude. Those that matter are
//! then repeated with more runs. `docs/methods/aborts.md` has the method and its limits.

mod guard;
mod law;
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
use crate::model::{Cell, Model, Outset};
use crate::run::Workload;
use crate::stats::Interval;
use crate::text;

/// Rises when a search would give other numbers, so that stored ones are made again.
const METHOD_VERSION: u32 = 1;
/// The work of one refined estimate, in normal numbers, unless the file gives `abort_budget`.
pub(crate) const DEFAULT_BUDGET: u64 = 2_000_000_000;
/// The most normal numbers that a run may take, if a thorough search is to replay it.
pub(crate) const LARGEST_RUN: usize = 1 << 16;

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
    pub effort: Effort,
    /// When the learner's warm-up typically ends, if that is known.
    warm_up_end: Option<u64>,
}

impl Request {
    pub fn new(effort: Effort, warm_up_end: Option<u64>) -> Self {
        Self { version: METHOD_VERSION, effort, warm_up_end }
    }
}

impl Effort {
    /// A quick search, deep enough that its upper end is below `chance` if it finds nothing. That end adds up a few
    /// routes and stages, each with a pilot's error.
    pub fn screen_for(chance: f64) -> Self {
        Self::Screen { floor: 1e-3 * chance }
    }

    /// The most normal numbers that a run to be replayed may take.
    fn largest_run(self) -> usize {
        match self {
            Self::Screen { .. } => LARGEST_RUN / 4,
            Self::Full { .. } => LARGEST_RUN,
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
    /// Whether it had to stop while later fits could still be worse than those that it saw.
    #[serde(default)]
    pub is_cut_short: bool,
}

/// Why no search was made, or none that goes far enough.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Unsearched {
    NotAsked,
    /// One is called for, and the folder has none. Opening a folder runs nothing.
    NotStored,
    /// The search knows only the routes of a learner that has phases.
    OtherLearner,
    SeveralPlants,
    /// The search was cut short.
    LateFits,
    /// The steps before the first fit take `size` random numbers, which is over the `limit`.
    LongWarmUp {
        size: usize,
        limit: usize,
    },
}

impl Unsearched {
    pub fn reason(self) -> String {
        match self {
            Self::NotAsked => "no study asks for that at this horizon".to_owned(),
            Self::NotStored => "the folder holds no search for them".to_owned(),
            Self::OtherLearner => "only the two algorithms and `epsilon-greedy` can be searched".to_owned(),
            Self::SeveralPlants => "the seeds meet different plants".to_owned(),
            Self::LateFits => {
                "fits that are too late to replay may still be bad, as when a large ridge outweighs the data"
                    .to_owned()
            }
            Self::LongWarmUp { limit, .. } => format!(
                "the steps before the first fit take more than the {} random numbers that a search replays",
                text::count(limit as u64)
            ),
        }
    }
}

/// What a search found, or why there was none.
pub(crate) type Assessment = std::result::Result<Risk, Unsearched>;

/// Why the cell cannot be searched with this effort, if it cannot. Finding that out runs nothing.
pub(crate) fn obstacle(model: &Model, cell: &Cell, effort: Effort) -> Result<Option<Unsearched>> {
    let Some(phased) = &cell.traits.phased else { return Ok(Some(Unsearched::OtherLearner)) };
    if phased.tau0 > cell.horizon {
        return Ok(None);
    }
    let oracles = model.truth_of(cell).plants(cell.horizon)?;
    let [oracle] = &oracles[..] else { return Ok(Some(Unsearched::SeveralPlants)) };
    let plant = &oracle.plant;
    let explores = phased.noise.covariance(plant.sigma(), plant.inputs()).norm() > 0.0;
    let lengths = stage::noise_lengths(plant, model.design.primed_steps(cell), phased.tau0, explores);
    let size = lengths.into_iter().fold(0, usize::saturating_add);
    let limit = effort.largest_run();
    Ok((size > limit).then_some(Unsearched::LongWarmUp { size, limit }))
}

/// Searches for aborts, by running the cell's learner on chosen noise.
pub(crate) fn assess(workload: &Workload, cell: &Cell, request: Request) -> Result<Assessment> {
    let Request { effort, warm_up_end, .. } = request;
    if let Some(why) = obstacle(&workload.model, cell, effort)? {
        return Ok(Err(why));
    }
    let Some(phased) = &cell.traits.phased else { return Ok(Err(Unsearched::OtherLearner)) };
    let mut risk = Risk {
        total: Chance::NONE,
        stages: Vec::new(),
        is_rough: matches!(effort, Effort::Screen { .. }),
        is_cut_short: false,
    };
    if phased.tau0 > cell.horizon {
        return Ok(Ok(risk));
    }
    let oracle = workload.model.truth_of(cell).first(cell.horizon)?;
    let learner = Learner { workload, cell, phased, plant: &oracle.plant };
    let mut sampler = Sampler::new(workload.design().conditions.seed, effort);
    let first = learner.stage(phased.tau0)?;
    match phased.safeguard {
        Safeguard::Limits { kappa, .. } => sampler.add_stages(&learner, first, kappa, &mut risk)?,
        Safeguard::Certificate { radius } => {
            let doubt = sampler.doubt(&learner, first, radius, warm_up_end)?;
            risk.total = doubt.or(learner.steady_crossing(phased.tau0));
        }
    }
    Ok(Ok(risk))
}

/// About the most that the chance can be that one large draw passes the guard of safe tuning. It is `None` unless
/// that would cost more than the warm-up does, which takes heavy tails.
pub(crate) fn outlier_chance(outset: Outset<'_>) -> Option<f64> {
    let phased = outset.cell.traits.phased.as_ref().filter(|_| !outset.plant.law().is_sub_gaussian())?;
    let chance = learner::safe_crossing(outset, phased).estimate;
    (chance > phased.tau0 as f64 / outset.cell.horizon as f64).then_some(chance)
}
