//! Learners set against each other on one plant.

use std::collections::BTreeSet;

use itertools::Itertools;
use lqrbench_core::Known;

use super::CellStats;
use crate::model::Cell;
use crate::stats::{Comparison, Pair};

/// The settings in the order that reports show them.
pub(crate) const SETTINGS: [Known; 4] = [Known::B, Known::A, Known::Neither, Known::Both];

/// Tuned learners are told apart only by more than this share, since tuning on other seeds would choose otherwise.
pub(crate) const MARGIN: f64 = 0.05;

/// Learners that met the same plant to the same horizon.
pub(crate) struct Contest {
    /// The setting that they share, if contests are by setting.
    pub setting: Option<Known>,
    pub horizon: u64,
    /// Indices of cells, best first. Positions here index the comparison.
    pub members: Vec<usize>,
    pub comparison: Comparison,
}

/// A cell, with each seed's final regret.
pub(super) struct Entrant<'a> {
    pub index: usize,
    pub cell: &'a Cell,
    pub stats: &'a CellStats,
    pub finals: &'a [f64],
}

/// The contests among the cells of one plant: one for each horizon, or for each horizon and setting.
pub(super) fn contests(entrants: &[Entrant<'_>], by_setting: bool) -> Vec<Contest> {
    let horizons: BTreeSet<u64> = entrants.iter().map(|entrant| entrant.cell.horizon).collect();
    let settings = if by_setting { SETTINGS.map(Some).to_vec() } else { vec![None] };
    let contest = |(horizon, setting)| contest(entrants, horizon, setting);
    horizons.into_iter().cartesian_product(settings).filter_map(contest).collect()
}

/// Whether tuning chose either learner, and their difference is within the margin or a few seeds decide it.
fn may_be_luck(entrants: [&Entrant<'_>; 2], pair: &Pair) -> bool {
    if entrants.iter().all(|entrant| entrant.cell.candidates == 1) {
        return false;
    }
    let both = entrants.map(|entrant| entrant.stats);
    let margin = MARGIN * both[0].last().regret.value.abs().min(both[1].last().regret.value.abs());
    let is_close = pair.difference.value.is_finite() && !pair.interval.misses(-margin, margin);
    is_close || both.iter().any(|stats| stats.spread.is_heavy_tailed())
}

/// `None` with fewer than two members, or with none that is of the setting.
fn contest(entrants: &[Entrant<'_>], horizon: u64, setting: Option<Known>) -> Option<Contest> {
    let is_of_setting = |cell: &Cell| setting.is_none() || cell.known == setting;
    // A policy that estimates nothing is a reference in every setting.
    let enters = |cell: &Cell| cell.horizon == horizon && (is_of_setting(cell) || cell.known.is_none());
    let mut members: Vec<&Entrant<'_>> = entrants.iter().filter(|entrant| enters(entrant.cell)).collect();
    if members.len() < 2 || !members.iter().any(|member| is_of_setting(member.cell)) {
        return None;
    }
    members.sort_by(|a, b| a.stats.ranking(b.stats));
    let finals: Vec<&[f64]> = members.iter().map(|member| member.finals).collect();
    let mut comparison = Comparison::new(&finals);
    comparison.withdraw_verdicts(|i, j, pair| may_be_luck([members[i], members[j]], pair));
    Some(Contest {
        setting,
        horizon,
        members: members.iter().map(|member| member.index).collect(),
        comparison,
    })
}
