//! A replay as a CSV file and a figure.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use lqrbench_learners::internal::SeedPath;

use super::Replay;
use crate::error::{Error, Result};
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};
use crate::render::slug;
use crate::store::{Column, DataTable, MARK, write_atomically};

/// A figure tells apart so many times for each doubling of t.
const TIMES_PER_DOUBLING: f64 = 48.0;
/// Of a larger gain, the figure shows the first so many entries.
const MOST_ENTRIES: usize = 9;

impl Replay {
    /// Writes both into `folder`, and returns their paths.
    pub(crate) fn write(&self, folder: &Path) -> Result<[PathBuf; 2]> {
        fs::create_dir_all(folder).map_err(|error| {
            Error::folder(folder, format!("cannot write to this folder ({error}); choose another with --out"))
        })?;
        let [csv, svg] = ["csv", "svg"].map(|ending| folder.join(format!("{}.{ending}", slug(&self.title))));
        write_atomically(&csv, &table(&self.path).into_csv().map_err(Error::io(&csv))?)?;
        write_atomically(&svg, format!("{}{MARK}\n", self.figure().to_svg()).as_bytes())?;
        Ok([csv, svg])
    }

    fn figure(&self) -> Figure {
        let SeedPath { size: (d, k), shown, states, outputs, inputs, noise, gains, radii, regrets, .. } =
            &self.path;
        let chart = |title: &str, y, series| Chart { title: title.to_owned(), x: Axis::log("t"), y, series };
        let norms = |vectors: &[f64], size| {
            vectors.chunks(size).map(|vector| vector.iter().map(|x| x * x).sum::<f64>().sqrt()).collect_vec()
        };
        let mut sizes = vec![
            line("state ‖x‖", 0, &norms(states, *d)),
            line("input ‖u‖", 1, &norms(inputs, *k)),
            line("noise ‖w‖", 9, &norms(noise, *d)),
        ];
        if !outputs.is_empty() {
            sizes.push(line("output ‖y‖", 2, &norms(outputs, *shown)));
        }
        let regret_axis = match regrets.last() {
            Some(&last) if last > 0.0 => Axis::log("regret, where positive"),
            _ => Axis::linear("regret"),
        };
        let mut rows = vec![vec![
            chart(&self.title, Axis::log("size"), sizes),
            chart("Regret", regret_axis, vec![line("regret", 2, regrets)]),
        ]];

        if gains.iter().any(|entry| entry.is_finite()) {
            let names = gain_names(*shown, *k).take(MOST_ENTRIES).enumerate();
            let entries =
                names.map(|(place, name)| line(&name, place, &every(gains, k * shown, place))).collect();
            let title = if k * shown > MOST_ENTRIES { "The gain's first entries" } else { "The gain" };
            let edge = [1.0, radii.len() as f64].map(|t| (t, 1.0));
            let stability =
                vec![line("ρ(A + BK)", 9, radii), Series::line("edge of stability", 4, Stroke::Dashed, edge)];
            rows.push(vec![
                chart(title, Axis::linear("entry"), entries),
                chart(
                    "The true loop under it",
                    Axis::suiting("spectral radius", radii.iter().copied()),
                    stability,
                ),
            ]);
        }
        Figure::Rows(rows)
    }
}

/// A row for each step, and one more for the last state.
fn table(path: &SeedPath) -> DataTable {
    let SeedPath { size: (d, k), shown, states, outputs, inputs, noise, gains, radii, regrets, .. } = path;
    let numbered = |letter: char, count: usize| (1..=count).map(|i| format!("{letter}{i}")).collect_vec();
    let rows = path.steps() + 1;
    let mut table = DataTable::default().with("t", Column::Counts((1..=rows as u64).collect()));
    for (names, list) in [
        (numbered('x', *d), states),
        (numbered('y', if outputs.is_empty() { 0 } else { *shown }), outputs),
        (numbered('u', *k), inputs),
        (numbered('w', *d), noise),
        (gain_names(*shown, *k).collect(), gains),
        (vec!["spectral_radius".to_owned()], radii),
        (vec!["regret".to_owned()], regrets),
    ] {
        for (place, name) in names.iter().enumerate() {
            let mut values = every(list, names.len(), place);
            values.resize(rows, f64::NAN);
            table = table.with(name, Column::Numbers(values));
        }
    }
    table
}

fn gain_names(states: usize, inputs: usize) -> impl Iterator<Item = String> {
    (1..=inputs).cartesian_product(1..=states).map(|(i, j)| format!("K{i}_{j}"))
}

/// One entry of each step, from a list with `size` of them for each.
fn every(list: &[f64], size: usize, place: usize) -> Vec<f64> {
    list.iter().copied().skip(place).step_by(size).collect()
}

/// The values from t = 1 on. Of the times that a figure cannot tell apart, it keeps the one with the largest value.
fn line(name: &str, colour: usize, values: &[f64]) -> Series {
    let points = (1..).map(f64::from).zip(values.iter().copied());
    let slots = points.chunk_by(|(t, _)| (TIMES_PER_DOUBLING * t.log2()) as u32);
    let peaks =
        slots.into_iter().filter_map(|(_, points)| points.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())));
    Series::line(name, colour, Stroke::Solid, peaks)
}
