//! Theorem 3 on its construction: the bound, the least regret, and the lemmas of the proof.

mod claims;
mod lemmas;
mod optimum;
mod optimum_figures;
mod probe;
mod section;

use lqrbench_core::Known;
use rayon::prelude::*;

use super::construction::{self, LeastRegret, PAPER_C, c_of, is_construction};
use crate::analysis::{Analysis, CellStats, Run, Track};
use crate::error::Result;
use crate::model::Cell;
use crate::stats::Estimate;
use crate::study::{Findings, Study};

pub(super) use optimum::outcome;

pub(super) const STUDY: Study = Study::unasked(probe::PROBE, examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let Some(evidence) = Evidence::of(analysis) else { return Ok(Findings::default()) };
    let mut findings = Findings::new(claims::all(&evidence)?, section::section(&evidence));
    findings.append(optimum::examine(&evidence));
    findings.append(lemmas::examine(&evidence)?);
    Ok(findings)
}

/// All that was run on `lower-bound` plants.
struct Evidence<'a> {
    attempts: Vec<Attempt<'a>>,
    /// Each track with its longest run.
    tracks: Vec<(&'a Track, Attempt<'a>)>,
    longest: u64,
}

impl<'a> Evidence<'a> {
    /// `None` if nothing was.
    fn of(analysis: &'a Analysis) -> Option<Self> {
        let plants = analysis.design().plants.par_iter();
        let least: Vec<Option<LeastRegret>> = plants
            .map(|plant| is_construction(plant).then(|| LeastRegret::new(c_of(&plant.system))))
            .collect();
        let attempt = |run: Run<'a>| Some(Attempt::new(run, least[run.cell.plant]?));
        let attempts: Vec<_> = analysis.runs().filter_map(attempt).collect();
        Some(Self {
            longest: attempts.iter().map(|attempt| attempt.cell.horizon).max()?,
            tracks: analysis.tracks().filter_map(|(track, run)| Some((track, attempt(run)?))).collect(),
            attempts,
        })
    }

    /// The runs of a track.
    fn along(&self, last: &Attempt<'_>) -> impl Iterator<Item = &Attempt<'a>> {
        let Cell { plant, learner, .. } = last.cell;
        self.attempts
            .iter()
            .filter(move |attempt| attempt.cell.plant == *plant && attempt.cell.learner == *learner)
    }

    fn blind(&self) -> impl Iterator<Item = &Attempt<'a>> {
        self.attempts.iter().filter(|attempt| attempt.is_blind())
    }
}

/// One learner on the construction of one horizon. Its figures are in units of σ².
#[derive(Clone, Copy)]
struct Attempt<'a> {
    cell: &'a Cell,
    stats: &'a CellStats,
    /// σ².
    variance: f64,
    c: f64,
    least: LeastRegret,
}

impl<'a> Attempt<'a> {
    fn new(Run { cell, stats, plant, plant_design, .. }: Run<'a>, least: LeastRegret) -> Self {
        Self { cell, stats, variance: plant.w()[(0, 0)], c: c_of(&plant_design.system), least }
    }

    /// Whether its plant is the one that the theorem is about.
    fn has_papers_c(&self) -> bool {
        self.c == PAPER_C
    }

    fn epsilon(&self) -> f64 {
        construction::epsilon(self.c, self.cell.horizon)
    }

    fn idle_regret(&self) -> f64 {
        construction::idle_regret(self.c, self.cell.horizon)
    }

    /// The learner, with c unless that is the paper's.
    fn name(&self) -> String {
        if self.has_papers_c() {
            self.cell.learner.clone()
        } else {
            format!("{} with c = {}", self.cell.learner, self.c)
        }
    }

    /// The theorem is about learners that are not told the sign χ, directly or through a prior or K⋆.
    fn is_blind(&self) -> bool {
        !self.cell.traits.told_truth
            && !self.cell.known.is_some_and(|known| known.includes(Known::B))
            && !self.cell.resolved.contains_key("B_prior")
    }

    fn regret(&self) -> Estimate {
        self.stats.last().regret.scaled(self.variance.recip())
    }

    /// Regret over √T.
    fn constant(&self) -> Estimate {
        self.regret().scaled((self.cell.horizon as f64).sqrt().recip())
    }

    fn bound(&self) -> f64 {
        construction::bound(self.cell.horizon)
    }
}
