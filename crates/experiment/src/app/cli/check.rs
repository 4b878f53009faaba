//! `check`: what to expect of an experiment.

use std::path::Path;

use itertools::Itertools;
use lqrbench_core::internal::excitation;
use lqrbench_core::{Known, Matrix, Plant, phase_factor};
use lqrbench_learners::Registry;
use lqrbench_learners::internal::{Oracle, Safeguard, Scenario};

use super::inspect::shown_floor;
use super::print;
use crate::app::experiment::LONG_SECONDS;
use crate::app::{Experiment, RunOptions};
use crate::error::Result;
use crate::model::{Cell, FLOOR_SETTINGS, Model, NoFloor, Outset, PlantDesign, Truth, setting_name};
use crate::paper::applicable_theorems;
use crate::risk::{self, Effort, Request};
use crate::run::{Workload, thread_pool};
use crate::sections::{cautions, how_to_tune_safely, remedy};
use crate::spec::Overrides;
use crate::text::{self, columns, row};

pub(super) fn check(file: &Path, registry: &Registry) -> Result<()> {
    let experiment = Experiment::load(file, registry, Overrides::default())?;
    let design = experiment.design();
    let seeds = text::count(design.seeds);
    print(&format!("{} is valid: {} runs of {seeds} seeds.\n", file.display(), design.cells.len()))?;
    let pool = thread_pool(RunOptions::default().thread_count())?;
    for index in 0..design.plants.len() {
        print(&format!("\n{}", pool.install(|| describe(&experiment.workload, index))?))?;
    }
    let seconds = experiment.expected_seconds()?;
    let advice = match (seconds > LONG_SECONDS, design.could_leap()) {
        (false, _) => "",
        (true, true) => "; `engine = \"leap\"` or --shard would shorten that",
        (true, false) => "; --shard would shorten that",
    };
    print(&format!(
        "\nExpected time: about {} of simulation on this machine{advice}.\n",
        text::duration(seconds)
    ))
}

fn describe(workload: &Workload, index: usize) -> Result<String> {
    let Model { design, truths } = &workload.model;
    let plant_design = &design.plants[index];
    let oracle = truths[index].first(design.longest_on(index))?;
    let mut rows = match &oracle.scenario {
        Some(scenario) => in_scenario(&oracle, scenario.as_ref(), plant_design),
        None => on_plain_plant(workload, index, &oracle.plant)?,
    };
    rows.extend(plant_design.notes.iter().map(|note| row!["  note", note]));
    for skipped in design.skipped.iter().filter(|skipped| skipped.plant == index) {
        rows.push(row!["  left out", format!("{}: {}", skipped.learner, skipped.reason)]);
    }
    let (d, k) = oracle.plant.b().shape();
    Ok(format!("{} (d = {d}, k = {k})\n{}", plant_design.label, columns(&rows)))
}

fn in_scenario(oracle: &Oracle, scenario: &dyn Scenario, plant_design: &PlantDesign) -> Vec<Vec<String>> {
    let mut rows = vec![row!["  regret is against", scenario.comparator_in_words()]];
    for (name, cost) in [("  J⋆", oracle.optimal_cost()), ("  J(K0)", oracle.cost(&plant_design.system.k0))]
    {
        rows.extend(cost.map(|cost| row![name, text::significant(cost, 6)]));
    }
    rows.extend(plant_design.warnings.iter().map(|warning| row!["  warning", warning]));
    rows.push(row!["  floor", shown_floor(Err(NoFloor::Scenario))]);
    rows.push(row!["  what applies", "None of the paper's theorems, for the same reason"]);
    rows
}

fn on_plain_plant(workload: &Workload, index: usize, plant: &Plant) -> Result<Vec<Vec<String>>> {
    let Model { design, truths } = &workload.model;
    let plant_design = &design.plants[index];
    let mut rows = vec![
        row!["  J⋆", text::significant(plant.optimal_cost(), 6)],
        row!["  J(K0)", text::significant(plant.cost(&plant_design.system.k0).unwrap_or(f64::NAN), 6)],
        row!["  λmin(K⋆K⋆ᵀ)", text::significant(plant.nondegeneracy(), 6)],
    ];
    rows.extend(plant_design.warnings.iter().map(|warning| row!["  warning", warning]));
    // A search tries risky candidates on purpose.
    let is_settled = |rivals: &Vec<usize>| rivals.len() == 1 || design.tuning_seeds.is_none();
    let settled = design.rivalries().into_iter().filter(is_settled).flatten().sorted();
    let of_plant = settled.map(|cell| &design.cells[cell]).filter(|cell| cell.plant == index).collect_vec();
    for of_learner in of_plant.chunk_by(|a, b| a.learner == b.learner) {
        let cell = of_learner[of_learner.len() - 1];
        for warning in warnings(workload, cell, plant)? {
            rows.push(row!["  warning", format!("{}: {warning}", cell.learner)]);
        }
    }
    let no_noise = Matrix::zeros(plant.inputs(), plant.inputs());
    let caveat = match misses_a_direction(plant, &plant_design.system.k0, Known::B, &no_noise) {
        true => "only for a learner that explores in its warm-up: ",
        false => "",
    };
    rows.push(row!["  slope on ln t, B known", format!("{caveat}{}", slope(&truths[index], Known::B))]);
    rows.push(row!["  slope on ln t, A known", slope(&truths[index], Known::A)]);
    for known in FLOOR_SETTINGS {
        rows.push(row![format!("  floor, {}", setting_name(known)), shown_floor(truths[index].floor(known))]);
    }
    for (position, line) in applicable_theorems(plant_design, plant).into_iter().enumerate() {
        rows.push(row![if position == 0 { "  what applies" } else { "" }, line]);
    }
    Ok(rows)
}

fn slope(truth: &Truth, known: Known) -> String {
    let Some(limit) = truth.limit_slope(known) else { return "no closed form".to_owned() };
    let quadrupling = text::significant(limit * phase_factor(4.0), 6);
    format!("{quadrupling} when phases quadruple, {} when refitting at every step", text::number(limit))
}

/// What would keep a phased learner from the slope that follows.
fn warnings(workload: &Workload, cell: &Cell, plant: &Plant) -> Result<Vec<String>> {
    let (Some(phased), Some(known)) = (&cell.traits.phased, cell.known) else { return Ok(Vec::new()) };
    let design = workload.design();
    let k0 = &design.plant_of(cell).system.k0;
    let outset = Outset { model: &workload.model, cell, plant };
    let mut warnings = cautions(outset);

    let primed = design.priming_of(cell).map_or(0.0, |priming| priming.noise.powi(2));
    let noise = phased.noise.covariance(plant.sigma(), plant.inputs()).plus_diagonal(primed);
    if misses_a_direction(plant, k0, known, &noise) {
        let explorers = match phased.safeguard {
            Safeguard::Certificate { .. } => "Take `auto`, which then explores".to_owned(),
            Safeguard::Limits { .. } => {
                format!("Take `auto` or {}, which then explore", how_to_tune_safely(cell))
            }
        };
        warnings.push(format!(
            "under K0 some direction is never excited, so it may never learn. {explorers}, or give another K0."
        ));
    }

    // An abort matters once it is likely to be seen, or costs more than the warm-up does.
    let harmless = (phased.tau0 as f64 / cell.horizon as f64).min(1.0 / design.seeds as f64);
    let request = Request::new(Effort::Screen { floor: 0.1 * harmless }, None);
    // For safe tuning a search gives only an upper end, and the theorem speaks for its own warm-up.
    if matches!(phased.safeguard, Safeguard::Certificate { .. }) || cell.traits.tuned_to_horizon {
        return Ok(warnings);
    }
    match risk::assess(workload, cell, request)? {
        Ok(risk) if risk.total.estimate > harmless => {
            let added = risk.total.estimate * plant.excess_cost(k0).unwrap_or(f64::NAN) * cell.horizon as f64;
            warnings.push(format!(
                "about {} of its runs abort, which adds about {} to the expected regret. {}",
                text::significant(risk.total.estimate, 1),
                text::significant(added, 1),
                remedy(outset)
            ));
        }
        Ok(_) => {}
        Err(why) => warnings.push(format!("aborts were not examined, because {}.", why.reason())),
    }
    Ok(warnings)
}

/// Whether K0, with input noise of this covariance, excites fewer directions of the regressors than K⋆ does.
fn misses_a_direction(plant: &Plant, k0: &Matrix, known: Known, noise: &Matrix) -> bool {
    let (first, count) = known.regressors(plant.states(), plant.inputs());
    let excited = |gain: &Matrix, noise: &Matrix| {
        let root = excitation(plant, gain, noise)?.block(first, first, count, count).covariance_root();
        Some((0..count).filter(|&i| root[(i, i)] > 0.0).count())
    };
    excited(k0, noise) < excited(plant.optimal_gain(), &(0.0 * noise))
}
