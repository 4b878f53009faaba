//! `solve`, `list` and `init`: the commands that need no experiment.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use lqrbench_core::{Matrix, Plant};
use lqrbench_learners::internal::Oracle;
use lqrbench_learners::{Params, Registry};

use super::print;
use crate::app::Library;
use crate::error::{Error, Result, tell};
use crate::model::{FLOOR_SETTINGS, Floor, NoFloor, floors, setting_name};
use crate::paper::SUITE;
use crate::spec::{self, Source, catalogue};
use crate::text::{columns, row};

pub(super) fn solve(file: &Path, json: bool) -> Result<()> {
    let plants = spec::plants(&Source::read(file)?, &Library::default().families)?;
    let radius = |plant: &Plant| plant.closed_loop(plant.optimal_gain()).spectral_radius();
    // A disturbance or a change leaves no one cost of the best policy, and the plant's own stands in.
    let cost = |oracle: &Oracle| oracle.optimal_cost().unwrap_or(oracle.plant.optimal_cost());
    if plants.iter().any(|oracle| oracle.optimal_cost().is_none()) {
        tell("This is the solution without the plant's disturbance, and before any change.");
    }
    if json {
        let object = |oracle: &Arc<Oracle>| {
            let (plant, [b, a, none]) = (&oracle.plant, floors(oracle));
            serde_json::json!({
                "P": plant.cost_to_go(), "K": plant.optimal_gain(), "cost": cost(oracle), "spectral_radius": radius(plant),
                "floor": { "b": b, "a": a, "none": none },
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
    let describe = |oracle: &Arc<Oracle>| {
        let plant = &oracle.plant;
        let p = lines(plant.cost_to_go());
        let k = lines(plant.optimal_gain());
        let cost = cost(oracle);
        let floor =
            |known| format!("floor, {} = {}\n", setting_name(known), shown_floor(Floor::of(oracle, known)));
        let floors = FLOOR_SETTINGS.map(floor).concat();
        format!(
            "P =\n{p}K = (for u = Kx)\n{k}cost = {cost:?}\nspectral_radius = {:?}\n{floors}",
            radius(plant)
        )
    };
    print(&plants.iter().map(describe).collect::<Vec<_>>().join("\n"))
}

pub(super) fn shown_floor(floor: std::result::Result<Floor, NoFloor>) -> String {
    floor.map_or_else(|why| format!("none: {}", why.reason()), |floor| floor.formula(6))
}

pub(super) fn list(registry: &Registry) -> Result<()> {
    let mut plants = vec![row!["PLANT", "d", "k", "SOURCE"]];
    plants.extend(
        catalogue::entries()
            .iter()
            .map(|entry| row![entry.name, entry.b.rows(), entry.b.cols(), entry.source]),
    );
    for family in Library::default().families {
        let size = |of: fn(&Matrix) -> usize| match family.parameters {
            [] => of(&(family.template)(&Params::new()).b).to_string(),
            _ => "any".to_owned(),
        };
        plants.push(row![family.name, size(Matrix::rows), size(Matrix::cols), family.summary]);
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
