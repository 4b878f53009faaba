//! `check`: what to expect of an experiment.

use std::path::Path;

use lqrbench_core::{Known, phase_factor};
use lqrbench_learners::Registry;

use super::print;
use crate::app::Experiment;
use crate::app::experiment::LONG_SECONDS;
use crate::error::Result;
use crate::model::{Model, Truth};
use crate::paper::applicable_theorems;
use crate::spec::Overrides;
use crate::text::{self, columns, row};

pub(super) fn check(file: &Path, registry: &Registry) -> Result<()> {
    let experiment = Experiment::load(file, registry, Overrides::default())?;
    let design = experiment.design();
    let seeds = text::count(design.seeds);
    print(&format!("{} is valid: {} runs of {seeds} seeds.\n", file.display(), design.cells.len()))?;
    for index in 0..design.plants.len() {
        print(&format!("\n{}", describe(&experiment.workload.model, index)?))?;
    }
    let seconds = experiment.expected_seconds()?;
    let advice =
        if seconds > LONG_SECONDS { "; `engine = \"leap\"` or --shard would shorten that" } else { "" };
    print(&format!(
        "\nExpected time: about {} of simulation on this machine{advice}.\n",
        text::duration(seconds)
    ))
}

fn describe(Model { design, truths }: &Model, index: usize) -> Result<String> {
    let plant_design = &design.plants[index];
    let plant = &truths[index].first(design.longest_horizon())?.plant;
    let mut rows = vec![
        row!["  J⋆", text::significant(plant.optimal_cost(), 6)],
        row!["  J(K0)", text::significant(plant.cost(&plant_design.system.k0).unwrap_or(f64::NAN), 6)],
        row!["  λmin(K⋆K⋆ᵀ)", text::significant(plant.nondegeneracy(), 6)],
        row!["  slope on ln t, B known", slope(&truths[index], Known::B)],
        row!["  slope on ln t, A known", slope(&truths[index], Known::A)],
    ];
    for (position, line) in applicable_theorems(plant_design, plant).into_iter().enumerate() {
        rows.push(row![if position == 0 { "  what applies" } else { "" }, line]);
    }
    rows.extend(plant_design.notes.iter().map(|note| row!["  note", note]));
    for skipped in design.skipped.iter().filter(|skipped| skipped.plant == index) {
        rows.push(row!["  left out", format!("{}: {}", skipped.learner, skipped.reason)]);
    }
    Ok(format!("{} (d = {}, k = {})\n{}", plant_design.label, plant.states(), plant.inputs(), columns(&rows)))
}

fn slope(truth: &Truth, known: Known) -> String {
    let Some(limit) = truth.limit_slope(known) else { return "no closed form".to_owned() };
    let quadrupling = text::significant(limit * phase_factor(4.0), 6);
    format!("{quadrupling} when phases quadruple, {} when refitting at every step", text::number(limit))
}
