//! The times that a fit uses, by a rule that never looks at the regret.

use super::gather::Sample;
use super::transient::Transient;
use crate::model::grid::FIT_RATIO;
use crate::stats::FEWEST_INCREMENTS;

/// Fits start at this multiple of the transient's length, by when it has mostly worn off,
const AFTER_TRANSIENT: f64 = 16.0;
/// and no earlier than this.
const EARLIEST: u64 = 256;
/// A slope is fitted on at least this many times, even if some lie in the transient.
const FEWEST_TIMES: usize = 3;
/// A transient that is less than this share of the growth is over, even for a closed form.
const NEGLIGIBLE: f64 = 0.01;

/// A time that a fit may use.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub sample: &'a Sample,
    /// The steps of its run's warm-up, or `None` if that outlasted the run.
    pub warm_up: Option<u64>,
}

/// How far a run has come out of its transient.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Settling {
    /// Whether the window has too few times for a verdict, or reaches back into the transient.
    pub short: bool,
    /// About the most by which the transient changes the window's first increment, as a share of it.
    pub residue: f64,
    /// About the horizon that gives a full window, or for a run that has one, a negligible residue.
    pub horizon_needed: f64,
}

pub(super) struct Window<'a> {
    pub samples: Vec<&'a Sample>,
    pub settling: Settling,
}

impl<'a> Window<'a> {
    /// For a run along which nothing is to be fitted, however long it is.
    pub fn empty() -> Self {
        Self {
            samples: Vec::new(),
            settling: Settling { short: false, residue: f64::INFINITY, horizon_needed: f64::NAN },
        }
    }

    /// `growth` is the factor between the learner's refits, by which its gain can lag behind the data.
    pub fn new(
        candidates: &[Candidate<'a>],
        transient: &Transient,
        growth: f64,
        fit_from: Option<u64>,
    ) -> Self {
        let start = |warm_up: u64| (AFTER_TRANSIENT * transient.steps(warm_up)).max(EARLIEST as f64);
        let is_settled = |candidate: &&Candidate<'_>| match fit_from {
            Some(from) => candidate.sample.t >= from,
            None => {
                candidate.warm_up.is_some_and(|warm_up| candidate.sample.t as f64 >= start(warm_up).floor())
            }
        };
        let mut chosen: Vec<&Candidate<'a>> = candidates.iter().filter(is_settled).collect();
        let short = chosen.len() <= FEWEST_INCREMENTS;
        if chosen.len() < FEWEST_TIMES && fit_from.is_none() {
            let latest = &candidates[candidates.len().saturating_sub(FEWEST_TIMES)..];
            chosen = latest
                .iter()
                .filter(|candidate| candidate.warm_up.is_some_and(|steps| candidate.sample.t >= steps))
                .collect();
        }

        let warm_up = candidates.last().and_then(|candidate| candidate.warm_up).unwrap_or(u64::MAX);
        let lagged = growth * transient.steps_at_worst(warm_up);
        let span = FIT_RATIO.powi(FEWEST_INCREMENTS as i32);
        let first =
            if short { start(warm_up).max(fit_from.unwrap_or(0) as f64) } else { lagged / NEGLIGIBLE };
        let residue = chosen.first().map_or(f64::INFINITY, |candidate| lagged / candidate.sample.t as f64);
        Self {
            samples: chosen.iter().map(|candidate| candidate.sample).collect(),
            settling: Settling { short, residue, horizon_needed: (span * first).ceil() },
        }
    }
}
