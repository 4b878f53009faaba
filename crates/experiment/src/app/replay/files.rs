//! A replay as a CSV file and a figure.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use lqrbench_learners::internal::SeedPath;

use super::Replay;
use crate::error::{Error, Result};
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};
use crate::render::slug;
use crate::store::MARK;

/// A figure tells apart so many times for each doubling of t.
const TIMES_PER_DOUBLING: f64 = 48.0;
/// Of a larger gain, the figure shows the first so many entries.
const MOST_ENTRIES: usize = 9;

impl Replay {
    /// Writes both into `folder`, and returns their paths. They are named after the title, and numbered if files of
    /// that name hold anything else.
    pub(crate) fn write(&self, folder: &Path) -> Result<[PathBuf; 2]> {
        let unwritable = |error| {
            Error::folder(folder, format!("cannot write to this folder ({error}); choose another with --out"))
        };
        fs::create_dir_all(folder).map_err(unwritable)?;
        let figure = format!("{}{MARK}\n", self.figure().to_svg());
        let mut stem = slug(&self.title);
        let mut number = 1;
        loop {
            let [csv, svg] = ["csv", "svg"].map(|ending| folder.join(format!("{stem}.{ending}")));
            // The figure is the quicker to compare.
            let has_our_figure =
                svg.is_file() && fs::read(&svg).is_ok_and(|found| found == figure.as_bytes());
            if has_our_figure && self.is_table_in(&csv) {
                return Ok([csv, svg]);
            }
            if svg.symlink_metadata().is_err() {
                match File::create_new(&csv) {
                    Ok(file) => {
                        let written = write_table(&self.path, file).and_then(|()| fs::write(&svg, &figure));
                        if written.is_err() {
                            // A part of the steps must not pass for all of them.
                            let _ = fs::remove_file(&csv);
                        }
                        return written.map(|()| [csv, svg]).map_err(unwritable);
                    }
                    Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                    Err(error) => return Err(unwritable(error)),
                }
            }
            number += 1;
            stem = format!("{}-{number}", slug(&self.title));
        }
    }

    /// Whether a file has just the lines of this replay's table.
    fn is_table_in(&self, csv: &Path) -> bool {
        let lines_of = |file| BufReader::new(file).lines().map_while(io::Result::ok);
        csv.is_file() && File::open(csv).is_ok_and(|file| lines_of(file).eq(table(&self.path)))
    }

    fn figure(&self) -> Figure {
        let SeedPath { size: (d, k), shown, states, outputs, inputs, noise, gains, radii, regrets, .. } =
            &self.path;
        let chart = |title: &str, y, series| Chart { title: title.to_owned(), x: Axis::log("t"), y, series };
        let mut sizes = vec![
            line("state ‖x‖", 0, norms(states, *d)),
            line("input ‖u‖", 1, norms(inputs, *k)),
            line("noise ‖w‖", 9, norms(noise, *d)),
        ];
        if !outputs.is_empty() {
            sizes.push(line("output ‖y‖", 2, norms(outputs, *shown)));
        }
        let regret_axis = match regrets.last() {
            Some(&last) if last > 0.0 => Axis::log("regret, where positive"),
            _ => Axis::linear("regret"),
        };
        let mut rows = vec![vec![
            chart(&self.title, Axis::log("size"), sizes),
            chart("Regret", regret_axis, vec![line("regret", 2, every(regrets, 1, 0))]),
        ]];

        if gains.iter().any(|entry| entry.is_finite()) {
            let names = gain_names(*shown, *k).take(MOST_ENTRIES).enumerate();
            let entries =
                names.map(|(place, name)| line(&name, place, every(gains, k * shown, place))).collect();
            let title = if k * shown > MOST_ENTRIES { "The gain's first entries" } else { "The gain" };
            let edge = [1.0, radii.len() as f64].map(|t| (t, 1.0));
            let stability = vec![
                line("ρ(A + BK)", 9, every(radii, 1, 0)),
                Series::line("edge of stability", 4, Stroke::Dashed, edge),
            ];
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

fn write_table(path: &SeedPath, file: File) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    table(path).try_for_each(|line| writeln!(out, "{line}"))?;
    out.flush()
}

/// The lines of the CSV file: a header, a row for each step, and one more for the last state. As text they take
/// several times the memory of the path, so they are made one at a time.
fn table(path: &SeedPath) -> impl Iterator<Item = String> {
    let SeedPath { size: (d, k), shown, states, outputs, inputs, noise, gains, radii, regrets, .. } = path;
    let numbered = |letter: char, count: usize| (1..=count).map(|i| format!("{letter}{i}")).collect_vec();
    let groups = [
        (numbered('x', *d), states),
        (numbered('y', if outputs.is_empty() { 0 } else { *shown }), outputs),
        (numbered('u', *k), inputs),
        (numbered('w', *d), noise),
        (gain_names(*shown, *k).collect(), gains),
        (vec!["spectral_radius".to_owned()], radii),
        (vec!["regret".to_owned()], regrets),
    ];
    let header = format!("t,{}", groups.iter().flat_map(|(names, _)| names).join(","));
    let row = move |step: usize| {
        let mut line = (step + 1).to_string();
        for (names, list) in &groups {
            for place in step * names.len()..(step + 1) * names.len() {
                line.push(',');
                if let Some(value) = list.get(place).filter(|value| !value.is_nan()) {
                    // Writing to a string cannot fail.
                    let _ = write!(line, "{value:?}");
                }
            }
        }
        line
    };
    std::iter::once(header).chain((0..=path.steps()).map(row))
}

fn gain_names(states: usize, inputs: usize) -> impl Iterator<Item = String> {
    (1..=inputs).cartesian_product(1..=states).map(|(i, j)| format!("K{i}_{j}"))
}

/// One entry of each step, from a list with `size` of them for each.
fn every(list: &[f64], size: usize, place: usize) -> impl Iterator<Item = f64> {
    list.iter().copied().skip(place).step_by(size)
}

/// The norm of each step's vector.
fn norms(vectors: &[f64], size: usize) -> impl Iterator<Item = f64> {
    vectors.chunks(size).map(|vector| vector.iter().map(|x| x * x).sum::<f64>().sqrt())
}

/// The values from t = 1 on. Of the times that a figure cannot tell apart, it keeps the one with the largest value.
fn line(name: &str, colour: usize, values: impl Iterator<Item = f64>) -> Series {
    let points = (1..).map(f64::from).zip(values);
    let slots = points.chunk_by(|(t, _)| (TIMES_PER_DOUBLING * t.log2()) as u32);
    let peaks =
        slots.into_iter().filter_map(|(_, points)| points.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())));
    Series::line(name, colour, Stroke::Solid, peaks)
}
