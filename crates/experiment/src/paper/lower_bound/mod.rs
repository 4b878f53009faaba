//! Theorem 3 on its construction: the bound, the best constant, and the lemmas of the proof.

mod claims;
mod lemmas;
mod probe;
mod section;

use lqrbench_core::Known;

use super::construction::{self, Construction};
use crate::analysis::{Analysis, CellStats, Run, Track};
use crate::error::Result;
use crate::model::{Cell, Probe};
use crate::stats::Estimate;
use crate::study::{Findings, Study};

pub(super) struct LowerBound;

impl Study for LowerBound {
    fn name(&self) -> Option<&'static str> {
        None
    }

    fn probe(&self) -> Option<&'static dyn Probe> {
        Some(&probe::LowerBoundProbe)
    }

    fn examine(&self, analysis: &Analysis) -> Result<Findings> {
        let mut findings = Findings::default();
        for (index, plant) in analysis.design().plants.iter().enumerate() {
            if Construction::made(plant)
                && let Some(evidence) = Evidence::on(analysis, index)
            {
                findings.append(Findings::new(claims::all(&evidence)?, section::section(&evidence)));
                findings.append(lemmas::examine(&evidence)?);
            }
        }
        Ok(findings)
    }
}

/// All that was run on one `lower-bound` plant.
struct Evidence<'a> {
    attempts: Vec<Attempt<'a>>,
    /// Each track with its longest run.
    tracks: Vec<(&'a Track, Attempt<'a>)>,
    longest: u64,
}

impl<'a> Evidence<'a> {
    /// `None` if no learner applies to the plant.
    fn on(analysis: &'a Analysis, plant: usize) -> Option<Self> {
        let attempts: Vec<_> =
            analysis.runs().filter(|run| run.cell.plant == plant).map(Attempt::new).collect();
        let tracks = analysis.tracks().filter(|(_, run)| run.cell.plant == plant);
        Some(Self {
            longest: attempts.iter().map(|attempt| attempt.cell.horizon).max()?,
            tracks: tracks.map(|(track, run)| (track, Attempt::new(run))).collect(),
            attempts,
        })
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
}

impl<'a> Attempt<'a> {
    fn new(Run { cell, stats, plant, .. }: Run<'a>) -> Self {
        Self { cell, stats, variance: plant.w()[(0, 0)] }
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
