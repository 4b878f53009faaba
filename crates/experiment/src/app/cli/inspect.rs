//! `solve`, `list`, `init` and `check`: the commands that run no experiment.

use std::io::Write;
use std::path::Path;

use lqrbench_core::{Known, Matrix, Plant, phase_factor};
use lqrbench_learners::Registry;

use super::print;
use crate::app::experiment::LONG_SECONDS;
use crate::app::{Experiment, Library};
use crate::error::{Error, Result};
use crate::model::{Model, PlantDesign};
use crate::paper::SUITE;
use crate::spec::{self, Overrides, Source, affordable_slope, catalogue};
use crate::text::{self, columns, row};

pub(super) fn solve(file: &Path, json: bool) -> Result<()> {
    let plants = spec::plants(&Source::read(file)?, &Library::default().families)?;
    let radius = |plant: &Plant| (plant.a() + plant.b() * plant.optimal_gain()).spectral_radius();
    if json {
        let object = |plant: &Plant| {
            serde_json::json!({
                "P": plant.cost_to_go(), "K": plant.optimal_gain(), "cost": plant.optimal_cost(), "spectral_radius": radius(plant),
            })
        };
        let answer =
            if let [only] = &plants[..] { object(only) } else { plants.iter().map(object).collect() };
        return print(&format!("{answer}\n"));
    }
    let lines = |matrix: &Matrix| {
        let row = |row: &Vec<f64>| {
            [String::new()].into_iter().chain(row.iter().map(|entry| format!("{entry:?}"))).collect()
        };
        columns(&matrix.to_rows().iter().map(row).collect::<Vec<_>>())
    };
    let describe = |plant: &Plant| {
        let (p, k, cost) = (lines(plant.cost_to_go()), lines(plant.optimal_gain()), plant.optimal_cost());
        format!("P =\n{p}K = (for u = Kx)\n{k}cost = {cost:?}\nspectral_radius = {:?}\n", radius(plant))
    };
    print(&plants.iter().map(describe).collect::<Vec<_>>().join("\n"))
}

pub(super) fn list(registry: &Registry) -> Result<()> {
    let mut plants = vec![row!["PLANT", "d", "k", "SOURCE"]];
    plants.extend(
        catalogue::entries()
            .iter()
            .map(|entry| row![entry.name, entry.b.rows(), entry.b.cols(), entry.source]),
    );
    for family in Library::default().families {
        let size = |of: fn(&Matrix) -> usize| match family.parameters() {
            [] => of(&family.template(&Default::default()).b).to_string(),
            _ => "any".to_owned(),
        };
        plants.push(row![family.name(), size(Matrix::rows), size(Matrix::cols), family.summary()]);
    }
    let learners: Vec<_> = [("LEARNER", "")]
        .into_iter()
        .chain(registry.kinds())
        .map(|(kind, summary)| row![kind, summary])
        .collect();
    let title = |text: &str| {
        text.parse::<toml::Table>().ok().and_then(|table| Some(table.get("title")?.as_str()?.to_owned()))
    };
    let mut suite = vec![row!["SUITE", ""]];
    suite.extend(SUITE.iter().map(|(name, text)| row![name, title(text).unwrap_or_default()]));
    print(&[plants, learners, suite].map(|rows| columns(&rows)).join("\n"))
}

pub(super) fn init(file: &Path) -> Result<()> {
    let mut created = std::fs::File::create_new(file).map_err(|error| match error.kind() {
        std::io::ErrorKind::AlreadyExists => {
            Error::folder(file, "this exists already; name another file, as in `lqrbench init other.toml`")
        }
        _ => Error::folder(file, format!("cannot create this file ({error}); name another")),
    })?;
    created.write_all(include_bytes!("template.toml")).map_err(Error::io(file))?;
    print(&format!("Wrote {0}. Next: lqrbench check {0}, then lqrbench run {0}\n", file.display()))
}

pub(super) fn check(file: &Path, registry: &Registry) -> Result<()> {
    let experiment = Experiment::load(file, registry, Overrides::default())?;
    let design = experiment.design();
    print(&format!(
        "{} is valid: {} runs of {} seeds.\n",
        file.display(),
        design.cells.len(),
        text::count(design.seeds)
    ))?;
    for (index, plant) in design.plants.iter().enumerate() {
        print(&format!("\n{}", describe(&experiment.workload.model, index, plant)?))?;
    }
    let seconds = experiment.expected_seconds()?;
    let advice =
        if seconds > LONG_SECONDS { "; `engine = \"leap\"` or --shard would shorten that" } else { "" };
    print(&format!(
        "\nExpected time: about {} of simulation on this machine{advice}.\n",
        text::duration(seconds)
    ))
}

fn describe(
    Model { design, truths }: &Model,
    index: usize,
    PlantDesign { label, notes, system, .. }: &PlantDesign,
) -> Result<String> {
    let horizon = design.cells.iter().map(|cell| cell.horizon).max().unwrap_or(1);
    let plant = &truths[index].first(horizon)?.plant;
    let slope = |known| match affordable_slope(plant, known) {
        Some(limit) => format!(
            "{} when phases quadruple, {} when refitting at every step",
            text::significant(limit * phase_factor(4.0), 6),
            text::number(limit)
        ),
        None => "no closed form".to_owned(),
    };
    let assumed = plant.has_isotropic_noise() && plant.q().diagonal_with(plant.r()).cholesky().is_some();
    let theorems = match (
        crate::paper::construction::Construction::made(&design.plants[index]),
        plant.nondegeneracy() > 0.0,
    ) {
        (true, _) => "Theorem 3: with b's sign unknown, regret is at least of order √T",
        (_, true) => "Theorem 1 if B is known, and Theorem 2 if A is known: polylogarithmic regret",
        (_, false) => "Theorem 1 if B is known. Theorem 2 does not apply, as K⋆ is degenerate; see Theorem 3",
    };
    let mut rows = vec![
        row!["  J⋆", text::significant(plant.optimal_cost(), 6)],
        row!["  J(K0)", text::significant(plant.cost(&system.k0).unwrap_or(f64::NAN), 6)],
        row!["  λmin(K⋆K⋆ᵀ)", text::significant(plant.nondegeneracy(), 6)],
        row!["  slope on ln t, B known", slope(Known::B)],
        row!["  slope on ln t, A known", slope(Known::A)],
        row!["  what applies", theorems],
    ];
    rows.extend(
        (!assumed)
            .then(|| row!["", "The paper assumes Q, R ≻ 0 and W = σ²I, which this plant does not have"]),
    );
    rows.extend(notes.iter().map(|note| row!["  note", note]));
    let skipped = design.skipped.iter().filter(|skipped| skipped.plant == index);
    rows.extend(
        skipped.map(|skipped| row!["  left out", format!("{}: {}", skipped.learner, skipped.reason)]),
    );
    Ok(format!("{label} (d = {}, k = {})\n{}", plant.states(), plant.inputs(), columns(&rows)))
}
