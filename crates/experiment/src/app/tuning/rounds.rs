//! Running the trials of many searches together, and writing down what they found.

use std::collections::HashMap;

use itertools::Itertools;

use super::candidate::{Candidate, Goal, Trial};
use super::search::Search;
use super::trials;
use crate::analysis;
use crate::app::{Experiment, RunOptions};
use crate::error::{Error, Result};
use crate::model::{Design, Occasion, Preset};
use crate::run::{Executor, Workload};
use crate::stats::{Measure, Scorecard};
use crate::store::{DataTable, Files, Folder, Manifest, Output, TUNING};

/// How often a grid can be extended.
const EXTENSIONS: usize = 5;

/// What the searches for each goal chose.
#[derive(Default)]
pub(super) struct Found {
    pub on_each_plant: Vec<Preset>,
    pub on_all_plants: Vec<Preset>,
}

/// Searches among all rivals of `experiment`, for each of the `goals`, with the trials in a folder within `out`.
pub(super) fn search(
    experiment: &Experiment,
    goals: &[Goal],
    seeds: u64,
    executor: &mut dyn Executor,
    out: &Folder,
    options: &RunOptions,
) -> Result<Found> {
    let (workload, design) = (&experiment.workload, experiment.design());
    let mut searches = goals.iter().flat_map(|&goal| Search::all(design, goal)).collect_vec();
    if searches.is_empty() {
        out.retire(TUNING)?;
        return Ok(Found::default());
    }
    let folder = Folder::lock(&out.path.join(TUNING))?;
    folder.set_aside_if_seeds_are_gone()?;
    // By the key of a candidate's cell, since searches share their trials. `None` for one that cannot be leapt.
    let mut cards: HashMap<String, Option<Scorecard>> = HashMap::new();
    let mut tried = Vec::new();
    for extensions in 0..=EXTENSIONS {
        if extensions > 0 {
            searches.iter_mut().try_for_each(|search| search.extend(workload))?;
        }
        let candidates = searches.iter_mut().flat_map(|search| &mut search.candidates);
        let awaited = candidates.filter(|candidate| matches!(candidate.trial, Trial::Awaited)).collect_vec();
        let cells = awaited.iter().flat_map(|candidate| &candidate.cells);
        let cells =
            cells.filter(|cell| !cards.contains_key(&cell.key)).unique_by(|cell| &cell.key).collect_vec();
        if !cells.is_empty() {
            let round = trials(experiment, seeds, cells.iter().copied())?.workload;
            let round = round.with_trusted_keys(&folder, &(0..seeds), executor)?;
            round.complete(&folder, &(0..seeds), executor, options.progress)?;
            let scored = analysis::scorecards(&folder.path, &round.model, seeds, options.thread_count())?;
            cards.extend(cells.iter().map(|cell| cell.key.clone()).zip(scored));
            tried.extend(round.model.design.cells);
        }
        for candidate in awaited {
            let on_plants: Option<_> = candidate.cells.iter().map(|cell| cards[&cell.key]).collect();
            candidate.trial = on_plants.map_or(Trial::Unleapt, Trial::Scored);
        }
    }
    tried.sort_by_key(|cell| cell.plant);
    let outline = trials(experiment, seeds, std::iter::empty())?.workload.model.design;
    folder.adopt(&Manifest::new(Design { cells: tried, ..outline }, None))?;

    let found = found(workload, &searches)?;
    let mut files = Files::new();
    for goal in goals {
        let (name, text) = match goal {
            Goal::EachPlant => ("winners.json", to_json(&found.on_each_plant)),
            Goal::AllPlants => ("presets.json", to_json(&found.on_all_plants)),
        };
        files.insert(name.to_owned(), text.into_bytes());
    }
    let trials = table(design, &searches).into_csv().map_err(Error::io(&folder.path))?;
    files.insert("trials.csv".to_owned(), trials);
    folder.publish(Output::Tuning, files)?;
    // A report that was asked of the earlier trials would not show these.
    folder.publish(Output::Report, Files::new())?;
    Ok(found)
}

fn found(workload: &Workload, searches: &[Search]) -> Result<Found> {
    let (design, mut found) = (workload.design(), Found::default());
    for search in searches {
        let cell = search.candidates[0].cell();
        let (plant, presets) = match search.goal {
            Goal::EachPlant => (Some(design.plant_of(cell).label.clone()), &mut found.on_each_plant),
            Goal::AllPlants => (None, &mut found.on_all_plants),
        };
        let occasion = Occasion::of(design, cell);
        presets.push(Preset { plant, occasion, kind: cell.kind.clone(), winner: search.winner(workload)? });
    }
    Ok(found)
}

/// A list with a line for each preset.
fn to_json(presets: &[Preset]) -> String {
    let mut lines = presets.iter().filter_map(|preset| serde_json::to_string(preset).ok());
    format!("[\n{}\n]\n", lines.join(",\n"))
}

/// `trials.csv`.
fn table(design: &Design, searches: &[Search]) -> DataTable {
    struct Row<'a> {
        plant: String,
        candidate: &'a Candidate,
        is_chosen: bool,
    }
    let mut rows = Vec::new();
    for search in searches {
        let plant = design.plant_of(search.candidates[0].cell());
        let plant = match search.goal {
            Goal::EachPlant => plant.label.clone(),
            Goal::AllPlants => plant.label.replacen(plant.plain_label(), "all plants", 1),
        };
        let best = search.best().map(|(place, _)| place);
        for (place, candidate) in search.candidates.iter().enumerate() {
            rows.push(Row { plant: plant.clone(), candidate, is_chosen: best == Some(place) });
        }
    }
    let names = DataTable::default()
        .texts("plant", &rows, |row| &row.plant)
        .texts("learner", &rows, |row| &row.candidate.cell().learner)
        .counts("horizon", &rows, |row| row.candidate.cell().horizon)
        .counts("chosen", &rows, |row| row.is_chosen.into());
    let scored = Measure::ALL.into_iter().fold(names, |table, measure| {
        table.numbers(measure.name(), &rows, |row| row.candidate.score(measure).unwrap_or(f64::NAN))
    });
    scored.numbers("mean", &rows, |row| row.candidate.pooled(|card| card.mean.value).unwrap_or(f64::NAN))
}
