//! The section on how the estimates improve.

use super::MOST_LINES;
use crate::analysis::{Analysis, Run};
use crate::render::figure::{Axis, Chart, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::regress;
use crate::text::{self, row};

const TITLE: &str = "Estimation error";
/// A learner with more phases than this is left out of the table.
const MOST_PHASES: usize = 32;

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let (places, runs): (Vec<usize>, Vec<Run<'_>>) = analysis
        .tracks()
        .map(|(_, run)| run)
        .enumerate()
        .filter(|(_, run)| run.stats.last().squared_error.count > 0)
        .unzip();
    if runs.is_empty() {
        return page;
    }
    page.heading(2, TITLE);
    if runs.len() > MOST_LINES {
        page.paragraph(format!(
            "{} runs are too many to draw. The stored curves have `estimate_error`.",
            runs.len()
        ));
        return page;
    }
    page.paragraph(
        "The root mean square error of the current estimate of the plant's matrices, in operator norm, for each learner that reports \
         one. Data that excites every unknown direction makes it fall as t^(−1/2), which halves it in each phase that \
         quadruples. It can level off once a learner stops exploring.",
    );
    // On one plant, a learner keeps the colour that it has in the report's first figure.
    let keeps_colours = analysis.design().plants.len() == 1 && analysis.tracks().count() <= MOST_LINES;
    let line = |(index, run): (usize, &Run<'_>)| {
        let colour = if keeps_colours { places[index] } else { index };
        let errors = run.stats.curve.iter().map(|point| (point.t as f64, point.squared_error.value.sqrt()));
        Series::line(&run.name(), colour, Stroke::Solid, errors)
    };
    page.figure(Chart {
        title: TITLE.to_owned(),
        x: Axis::log("t"),
        y: Axis::log("error of the estimate"),
        series: runs.iter().enumerate().map(line).collect(),
    });
    let rows = runs.iter().filter(|run| run.stats.phases.len() <= MOST_PHASES).flat_map(phase_rows);
    let header = ["Learner", "Phase starts at", "Seeds", "Error", "Power of t since the last phase"];
    page.table(Table::new(&header, rows).grouped().folded());
    page
}

fn phase_rows(run: &Run<'_>) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    let mut before = None;
    for (&t, squares) in &run.stats.phases {
        let squares = squares.estimate();
        let logs = ((t as f64).ln(), 0.5 * squares.value.ln());
        let power = before.map_or(f64::NAN, |before| regress(&[before, logs]));
        before = Some(logs);
        let error = text::number(squares.value.sqrt());
        rows.push(row![
            run.name(),
            text::count(t),
            text::count(squares.count),
            error,
            text::significant(power, 2)
        ]);
    }
    rows
}
