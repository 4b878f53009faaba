//! The runs that an experiment's results call for: searches for rare aborts, further seeds for the leaders, and presets
//! beside straw men.
//!
//! All are stored beside the experiment's own seeds. The last two keep only each seed's final regret.

use std::collections::HashSet;

use itertools::Itertools;
use lqrbench_learners::internal::canonical;

use super::RunOptions;
use crate::analysis::{self, Analysis, Run};
use crate::error::Result;
use crate::grouping::grouped;
use crate::model::{BehindPreset, Cell, Design, Engine, Further};
use crate::risk::{self, Risk};
use crate::run::{Executor, Workload, thread_pool};
use crate::spec;
use crate::stats::{Measure, Scorecard};
use crate::store::{CellStore, Folder, Manifest};
use crate::study::leaders_short_of_seeds;

/// Most learners that blow up do so within few seeds, so the seeds come in stages that grow by this factor.
const STAGE: u64 = 4;
/// A leapt seed costs as much as dozens of short ones, and blows up early if at all. So further seeds stop at this
/// time, or at this many times the end of the warm-up.
const OPENING: u64 = 10_000;
const WARM_UPS: u64 = 4;

/// A rival meets its preset on this many seeds, if another learner has less than this share of its mean.
const PRESET_SEEDS: u64 = 64;
const TRAILING: f64 = 0.5;
/// It is far behind if its capped mean is then this many times the preset's.
const FAR_BEHIND: f64 = 3.0;

pub(super) struct Runner<'a> {
    pub executor: &'a mut dyn Executor,
    pub folder: &'a Folder,
    pub options: &'a RunOptions,
}

impl Runner<'_> {
    /// Stores what it finds in the folder, whose manifest this is, and brings `analysis` up to date with that.
    pub fn follow_up(
        &mut self,
        workload: &Workload,
        manifest: &mut Manifest,
        analysis: &mut Analysis,
    ) -> Result<()> {
        let workload = &workload.with_design(analysis.design().clone());
        self.search_for_aborts(workload, analysis)?;
        self.try_presets(workload, analysis)?;
        self.try_leaders(workload, analysis)?;
        if analysis.design().follow_ups.is_empty() {
            return Ok(());
        }
        manifest.design.follow_ups = analysis.design().follow_ups.clone();
        self.folder.write_manifest(manifest)
    }

    fn search_for_aborts(&self, workload: &Workload, analysis: &mut Analysis) -> Result<()> {
        let pool = thread_pool(self.options.thread_count())?;
        for (cell, request) in analysis.wanted_searches() {
            let store = CellStore::new(&self.folder.path, &cell.key);
            if store.read_search::<Risk>(&request).is_none()
                && workload.has_learner_of(cell)
                && let Ok(risk) = pool.install(|| risk::assess(workload, cell, request))?
            {
                store.write_search(&request, &risk)?;
            }
        }
        analysis.read_searches(&self.folder.path)
    }

    fn try_leaders(&mut self, workload: &Workload, analysis: &mut Analysis) -> Result<()> {
        // A leader that blows up gives way to the next.
        let mut tried = HashSet::new();
        loop {
            let mut leaders = leaders_short_of_seeds(analysis);
            leaders.retain(|cells| {
                tried.insert(cells[0]) && workload.has_learner_of(analysis.run(cells[0]).cell)
            });
            if leaders.is_empty() {
                return Ok(());
            }
            self.add_seeds(workload, analysis, leaders)?;
        }
    }

    /// Each leader is the indices of its cells. It gets its seeds on all plants, unless it blows up on one.
    fn add_seeds(
        &mut self,
        workload: &Workload,
        analysis: &mut Analysis,
        mut leaders: Vec<Vec<usize>>,
    ) -> Result<()> {
        let (mut seeds, wanted) = (analysis.design().seeds, analysis.design().leader_seeds.unwrap_or(0));
        let mut stepped = workload.with_design(workload.design().with_cells(Vec::new()));
        step_everywhere(&mut stepped.model.design);
        while seeds < wanted && !leaders.is_empty() {
            seeds = wanted.min(STAGE * seeds);
            let runs = leaders.iter().flatten().map(|&index| analysis.run(index)).collect_vec();
            let cells = runs.iter().map(|run| Cell { checkpoints: vec![opening(*run)], ..run.cell.clone() });
            let cards = self.scorecards(&stepped, cells.collect(), seeds, self.options.progress)?;
            let found = |(run, card): (&Run<'_>, Option<Scorecard>)| {
                Some((run.cell.key.clone(), further(*run, seeds, &card?)))
            };
            let found = runs.iter().zip(cards).filter_map(found).collect_vec();
            analysis.model.design.follow_ups.further.extend(found);

            let Design { cells, follow_ups, .. } = analysis.design();
            let is_clear = |&index: &usize| {
                follow_ups.further.get(&cells[index].key).is_some_and(|further| further.blow_ups == 0)
            };
            leaders.retain(|leader| leader.iter().all(is_clear));
        }
        Ok(())
    }

    fn try_presets(&mut self, workload: &Workload, analysis: &mut Analysis) -> Result<()> {
        let (mut rivals, mut presets) = (Vec::new(), Vec::new());
        for run in trailing_rivals(analysis) {
            if let Some(preset) = as_preset(workload, run.cell)? {
                rivals.push(run.cell.clone());
                presets.push(preset);
            }
        }
        let seeds = PRESET_SEEDS.min(analysis.design().seeds);
        // A preset that cannot be leapt must not hold up the run.
        let mut impatient = workload.clone();
        impatient.model.design.conditions.give_up_early = true;
        for (rival, preset) in rivals.into_iter().zip(self.scorecards(&impatient, presets, seeds, false)?) {
            let Some(card) = preset else { continue };
            let own = analysis::scorecard(&self.folder.path, &workload.model, &rival, seeds)?;
            let [own, preset] = [own, card].map(|card| card.scores[Measure::CappedMean]);
            if own > FAR_BEHIND * preset.max(card.floor) {
                let behind = BehindPreset { seeds, own: own.is_finite().then_some(own), preset };
                analysis.model.design.follow_ups.behind_preset.insert(rival.key, behind);
            }
        }
        Ok(())
    }

    /// Runs the first `seeds` of some cells, on the plants of `workload`. `None` for a cell that cannot be leapt.
    fn scorecards(
        &mut self,
        workload: &Workload,
        cells: Vec<Cell>,
        seeds: u64,
        progress: bool,
    ) -> Result<Vec<Option<Scorecard>>> {
        if cells.is_empty() {
            return Ok(Vec::new());
        }
        let mut extra =
            workload.with_cells(cells)?.with_trusted_keys(self.folder, &(0..seeds), self.executor)?;
        extra.model.design.name += " (further seeds)";
        extra.complete(self.folder, &(0..seeds), self.executor, progress)?;
        analysis::scorecards(&self.folder.path, &extra.model, seeds, self.options.thread_count())
    }
}

fn step_everywhere(design: &mut Design) {
    design.conditions.engine = Engine::Step;
    for regime in design.plants.iter_mut().filter_map(|plant| plant.regime.as_mut()) {
        regime.engine = Engine::Step;
    }
}

/// The steps of a further seed.
fn opening(run: Run<'_>) -> u64 {
    match run.model.design.is_stepped(run.cell) {
        true => run.cell.horizon,
        false => {
            let warm_up = run.stats.warm_ups.last_end().unwrap_or(0);
            OPENING.max(warm_up.saturating_mul(WARM_UPS)).min(run.cell.horizon)
        }
    }
}

fn further(run: Run<'_>, seeds: u64, card: &Scorecard) -> Further {
    let steps = opening(run);
    let is_whole = steps == run.cell.horizon;
    // An abort in the opening would cost on every step to the horizon.
    let blow_ups = if is_whole { card.blow_ups } else { card.blow_ups.max(card.casualties) };
    let has_mean = is_whole && blow_ups == 0 && card.mean.se.is_finite();
    Further { seeds, steps, blow_ups, mean: has_mean.then_some((card.mean.value, card.mean.se)) }
}

/// The runs that a reader would take for beaten rivals. A study, a sweep and tuning vary parameters on purpose.
fn trailing_rivals(analysis: &Analysis) -> Vec<Run<'_>> {
    let design = analysis.design();
    if design.tuning_seeds.is_some() || !design.studies.is_empty() {
        return Vec::new();
    }
    let learners = analysis.runs().filter(|run| run.cell.is_meant_to_learn());
    let mean = |run: &Run<'_>| run.stats.last().regret.value;
    let mut trailing = Vec::new();
    for (plant, mut runs) in grouped(learners.map(|run| (run.cell.plant, run))) {
        let longest = design.longest_on(plant);
        runs.retain(|run| run.cell.horizon == longest);
        let candidates = runs.iter().counts_by(|run| run.cell.rivalry());
        let is_behind = |run: &Run<'_>| {
            runs.iter().any(|other| other.index != run.index && mean(other) < TRAILING * mean(run))
        };
        trailing.extend(runs.iter().filter(|run| candidates[&run.cell.rivalry()] == 1 && is_behind(run)));
    }
    trailing
}

/// The cell with its preset for all parameters but those that say what it is and knows. `None` if that is no other cell.
fn as_preset(workload: &Workload, cell: &Cell) -> Result<Option<Cell>> {
    if workload.registry.is_added(&cell.kind) || !workload.has_learner_of(cell) {
        return Ok(None);
    }
    let mut kept = cell.given.clone();
    kept.retain(|key, _| matches!(canonical(key).as_str(), "known" | "tuning" | "a-prior" | "b-prior"));
    let Some(filled) = spec::preset_for(&workload.model, cell, &kept) else { return Ok(None) };
    let preset = spec::with_params(&workload.model, &workload.registry, cell, &filled.params)?;
    let preset = preset.filter(|preset| preset.resolved != cell.resolved);
    Ok(preset.map(|preset| Cell { checkpoints: vec![cell.horizon], ..preset }))
}
