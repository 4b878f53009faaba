//! The search among one set of rivals, which can go on beyond the ends of their grid for as long as that may pay.

use std::cmp::Ordering::{self, Greater, Less};
use std::collections::BTreeMap;

use itertools::Itertools;
use lqrbench_learners::Value;
use lqrbench_learners::internal::{canonical, greedy_without};

use super::candidate::{Candidate, Goal, Trial};
use super::grid::{self, End};
use crate::analysis::MARGIN;
use crate::error::Result;
use crate::grouping::grouped;
use crate::model::{Cell, Design, Edge, Occasion, Winner};
use crate::run::Workload;
use crate::spec;
use crate::stats::Measure;

/// A value beyond the file's grid must gain this share of the best loss so far.
const WORTHWHILE: f64 = 0.01;
/// The best candidate may be on a plateau if this share of its seeds fail, since the cap makes all such alike,
const FAILING: f64 = 0.01;
/// or if it pays this share of what K0 does, as all do that never learn.
const STUCK: f64 = 0.5;
/// On one plant, a plateau has ended where the loss is this many times the best. Several plants leave less to luck.
const CLIFF: f64 = 4.0;
/// The values that are tried on a plateau, beyond both the best and the file's grid.
const PATIENCE: usize = 3;

pub(super) struct Search {
    pub goal: Goal,
    /// The file's candidates, and then those that extend them.
    pub candidates: Vec<Candidate>,
    from_the_file: usize,
}

impl Search {
    /// One for each set of rivals that leaves a choice.
    pub fn all(design: &Design, goal: Goal) -> Vec<Self> {
        let rivalries = design.rivalries().into_iter().filter(|rivals| rivals.len() > 1);
        let groups = match goal {
            Goal::EachPlant => rivalries.map(|rivals| vec![rivals]).collect_vec(),
            Goal::AllPlants => {
                let occasion = |rivals: Vec<usize>| (Occasion::of(design, &design.cells[rivals[0]]), rivals);
                grouped(rivalries.map(occasion)).into_values().collect()
            }
        };
        let search = |on_plants: Vec<Vec<usize>>| {
            let cells = on_plants.iter().flatten().map(|&index| &design.cells[index]);
            let mut by_label = grouped(cells.map(|cell| (&cell.learner, cell.clone())));
            by_label.retain(|_, cells| cells.len() == on_plants.len());
            let candidates = by_label.into_values().map(Candidate::new).collect_vec();
            (!candidates.is_empty()).then_some(Self { goal, from_the_file: candidates.len(), candidates })
        };
        groups.into_iter().filter_map(search).collect()
    }

    fn cells(&self) -> Vec<&Cell> {
        self.candidates.iter().map(Candidate::cell).collect()
    }

    /// The place of the best so far, with its loss. A tie goes to the one with fewer failures, and then to the earlier.
    pub fn best(&self) -> Option<(usize, f64)> {
        let mut best: Option<(usize, f64)> = None;
        for (place, candidate) in self.candidates.iter().enumerate() {
            let Some(loss) = candidate.loss(self.goal) else { continue };
            let failures = |place: usize| self.candidates[place].score(Measure::Failures);
            let beats = |(leader, least): (usize, f64)| match place < self.from_the_file {
                true => (loss, failures(place)) < (least, failures(leader)),
                false => loss < shifted(least, -WORTHWHILE),
            };
            if best.is_none_or(beats) {
                best = Some((place, loss));
            }
        }
        // A candidate that diverges needs no leaps, and does not speak for those that would have.
        let is_any_unleapt =
            self.candidates.iter().any(|candidate| matches!(candidate.trial, Trial::Unleapt));
        best.filter(|(_, loss)| loss.is_finite() || !is_any_unleapt)
    }

    fn is_built_in(&self, workload: &Workload) -> bool {
        !workload.registry.is_added(&self.candidates[0].cell().kind)
    }

    /// Adds the candidates to try next.
    pub fn extend(&mut self, workload: &Workload) -> Result<()> {
        // Nothing says which values a user's own learner can bear, so it gets none that its file lacks.
        if !workload.design().extend_sweeps || !self.is_built_in(workload) {
            return Ok(());
        }
        let Some((place, loss)) = self.best() else { return Ok(()) };
        let best = &self.candidates[place];
        let mut frontier =
            grid::ends(best.cell(), &self.cells()).into_iter().map(|end| (best, end)).collect_vec();
        let is_stuck = loss >= STUCK * regret_of_k0(workload, best)?;
        if is_stuck || best.score(Measure::Failures) >= Some(FAILING) {
            // Smaller values, of a warm-up or of noise, are no cure for failures.
            let directions: &[Ordering] = if is_stuck { &[Greater, Less] } else { &[Greater] };
            let keys = grid::swept(best.cell(), &self.cells()).into_keys();
            let ways = keys.cartesian_product(directions);
            frontier.extend(ways.filter_map(|(key, &way)| self.edge_of_plateau(best, loss, &key, way)));
        }
        let mut added = Vec::new();
        for (candidate, end) in &frontier {
            added.extend(neighbours(workload, candidate, end)?);
        }
        self.candidates.extend(added);
        Ok(())
    }

    /// The best of the candidates at one end of the grid, if it is not far behind the `best` of all, and not many values
    /// have been tried that way in vain.
    fn edge_of_plateau(
        &self,
        best: &Candidate,
        least: f64,
        key: &str,
        way: Ordering,
    ) -> Option<(&Candidate, End)> {
        let value = |candidate: &Candidate| candidate.cell().given.get(key).and_then(Value::as_number);
        let is_that_way = |candidate: &&Candidate| value(candidate).partial_cmp(&value(best)) == Some(way);
        let in_vain = self.candidates[self.from_the_file..].iter().filter(is_that_way).filter_map(value);
        if in_vain.unique_by(|value| value.to_bits()).count() >= PATIENCE {
            return None;
        }
        let at_the_end = |candidate| {
            let is_onwards = |end: &End| end.key == key && !end.beyond.is_empty();
            let end = grid::ends(Candidate::cell(candidate), &self.cells()).into_iter().find(is_onwards)?;
            Some((candidate.loss(self.goal)?, candidate, end))
        };
        let ends = self.candidates.iter().filter(is_that_way).filter_map(at_the_end);
        let (loss, candidate, end) = ends.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let cliff = CLIFF.powf((best.cells.len() as f64).sqrt().recip());
        (loss <= shifted(least, cliff - 1.0)).then_some((candidate, end))
    }

    /// With all of its parameters for several plants, and only the swept ones for one.
    pub fn winner(&self, workload: &Workload) -> Result<Winner> {
        let mut winner = Winner { candidates: self.candidates.len(), values: None, edges: BTreeMap::new() };
        let Some((place, loss)) = self.best() else { return Ok(winner) };
        let best = &self.candidates[place];
        for end in grid::ends(best.cell(), &self.cells()) {
            // A count of 1 is the limit for a learner that refuses 0.
            let is_limit = end.beyond.is_empty()
                || (end.beyond == [Value::Count(0)]
                    && self.is_built_in(workload)
                    && neighbours(workload, best, &end)?.is_empty());
            winner.edges.insert(end.key, if is_limit { Edge::Limit } else { Edge::Open });
        }
        if let Some(key) = self.idle_idea(best, loss).filter(|_| self.is_built_in(workload)) {
            winner.edges.insert(key.clone(), Edge::Idle);
        }
        winner.values = Some(match self.goal {
            Goal::EachPlant => grid::swept(best.cell(), &self.cells()),
            Goal::AllPlants => best.cell().given.clone(),
        });
        Ok(winner)
    }

    /// The parameter that sets the learner apart from `greedy`, if it is not zero in `best`, and yet zero does as well.
    fn idle_idea<'b>(&self, best: &'b Candidate, least: f64) -> Option<&'b String> {
        let idea = greedy_without(best.cell().plain_kind())?;
        let key = best.cell().given.keys().find(|key| canonical(key) == idea)?;
        let is_zero = |cell: &Cell| cell.given.get(key).and_then(Value::as_number) == Some(0.0);
        let does_as_well = |other: &Candidate| {
            is_zero(other.cell()) && other.loss(self.goal).is_some_and(|loss| loss <= shifted(least, MARGIN))
        };
        (!is_zero(best.cell()) && self.candidates.iter().any(does_as_well)).then_some(key)
    }
}

/// A loss that is worse by this share of its size, whatever its sign. An infinite one stays so.
fn shifted(loss: f64, share: f64) -> f64 {
    loss * (1.0 + share * loss.signum())
}

/// The candidates that are `from` but for a value beyond one end of the grid, and that the learner accepts.
fn neighbours(workload: &Workload, from: &Candidate, End { key, beyond }: &End) -> Result<Vec<Candidate>> {
    let with = |value: &Value| -> Result<Option<Candidate>> {
        let mut params = from.cell().given.clone();
        params.insert(key.clone(), value.clone());
        let on_plant = |cell| spec::with_params(&workload.model, &workload.registry, cell, &params);
        let cells: Option<Vec<Cell>> = from.cells.iter().map(on_plant).collect::<Result<_>>()?;
        Ok(cells.map(Candidate::new))
    };
    let is_above_one = from.cell().given.get(key).and_then(Value::as_count) > Some(1);
    let mut candidates = Vec::new();
    for value in beyond {
        candidates.extend(match with(value)? {
            None if *value == Value::Count(0) && is_above_one => with(&Value::Count(1))?,
            accepted => accepted,
        });
    }
    Ok(candidates)
}

/// The geometric mean over a candidate's plants, leaving out the first steps. It is infinite if K0 is not stabilizing, or its
/// regret has no closed form.
fn regret_of_k0(Workload { model, .. }: &Workload, candidate: &Candidate) -> Result<f64> {
    let mut logs = 0.0;
    for cell in &candidate.cells {
        let oracle = model.truth_of(cell).first(cell.horizon)?;
        let excess = oracle.excess_cost(&model.design.plant_of(cell).system.k0).unwrap_or(f64::INFINITY);
        logs += (excess * cell.horizon as f64).max(oracle.step_cost()).ln();
    }
    Ok((logs / candidate.cells.len() as f64).exp())
}
