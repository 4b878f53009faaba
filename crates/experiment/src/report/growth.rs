//! The sections on how regret grows, and on how the estimates improve.

use crate::Results;
use crate::analysis::Track;
use crate::model::Cell;
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{Scale, regress};
use crate::text::{self, row};

/// Beyond this many figures of a kind, a report is better served by its tables.
const MOST_FIGURES: usize = 10;
const MOST_LINES: usize = 15;

pub(super) fn write(results: &Results, page: &mut Document) {
    page.heading(2, "Growth of regret");
    let rows = results.each_track().map(|(track, cell, stats)| {
        let window = track.fits.as_ref().map(|fits| (fits.first_time(), fits.last_time()));
        row![
            results.plant_label(cell),
            cell.learner,
            text::estimate(stats.last().regret),
            window.map_or(text::BLANK.to_owned(), |(from, to)| format!(
                "{} to {}",
                text::count(from),
                text::count(to)
            )),
            text::estimate(track.slope(Scale::Log)),
            text::optional(track.predicted(Scale::Log)),
            text::estimate(track.slope(Scale::Sqrt)),
            text::estimate(track.exponent()),
            track.verdict(),
        ]
    });
    let header = [
        "Plant",
        "Learner",
        "Final regret",
        "Fitted over t",
        "Slope on ln t",
        "Predicted",
        "Slope on √t",
        "Exponent",
        "Verdict",
    ];
    page.table(Table::new(&header, rows));

    let plants = &results.design().plants;
    for (index, plant) in plants.iter().enumerate().filter(|_| plants.len() <= MOST_FIGURES / 2) {
        let tracks = results.each_track().filter(|(_, cell, _)| cell.plant == index);
        if (2..=MOST_LINES).contains(&tracks.clone().count()) {
            let series = tracks
                .enumerate()
                .map(|(colour, (track, cell, _))| measured(track, &cell.learner, colour, 0, |t| t));
            let title = format!("All learners on {}", plant.label);
            let (x, y) = (Axis::log(time_label(results)), Axis::log("mean regret, where positive"));
            page.figure(Chart { title: title.clone(), x, y, series: series.collect() });
        }
    }
    for (track, cell, _) in
        results.each_track().take(if results.tracks.len() <= MOST_FIGURES { MOST_FIGURES } else { 2 })
    {
        page.figure(Figure::Charts(
            [Scale::Log, Scale::Sqrt].map(|scale| panel(results, track, cell, scale)).into(),
        ));
    }
}

fn time_label(results: &Results) -> &'static str {
    if results.tracks.iter().any(|track| track.cells.len() > 1) { "horizon T" } else { "t" }
}

/// A track's points from time `from` on, at `x(t)`.
fn measured(track: &Track, name: &str, colour: usize, from: u64, x: fn(f64) -> f64) -> Series {
    Series::measured(
        name,
        colour,
        track.points.iter().filter(|point| point.0 >= from).map(|&(t, regret)| (x(t as f64), regret)),
    )
}

/// Regret against ln t or √t. On the scale that suits the learner, the curve is straight over the window.
fn panel(results: &Results, track: &Track, cell: &Cell, scale: Scale) -> Chart {
    let (axis, x): (Axis, fn(f64) -> f64) = match (scale, track.cells.len()) {
        (Scale::Sqrt, 1) => (Axis::linear("√t"), f64::sqrt),
        (Scale::Sqrt, _) => (Axis::linear("√T"), f64::sqrt),
        _ => (Axis::log(time_label(results)), |t| t),
    };
    // The early rise would squash the window into a sliver, so the figure starts shortly before it.
    let from =
        track.fits.as_ref().filter(|_| track.cells.len() == 1).map_or(0, |fits| fits.first_time() / 16);
    let mut series = vec![measured(track, "mean regret, with its 95% interval", 0, from, x)];
    if let Some(fits) = &track.fits {
        let ends = [fits.first_time() as f64, fits.last_time() as f64];
        let line = |slope: f64| ends.map(|t| (x(t), fits.line(scale, slope, t)));
        series.push(Series::line(
            "straight line fitted on this scale",
            1,
            Stroke::Dashed,
            line(fits.slope(scale).value),
        ));
        series.extend(
            track
                .predicted(scale)
                .map(|slope| Series::line("predicted slope", 2, Stroke::Dotted, line(slope))),
        );
    }
    let title = if scale == Scale::Log {
        results.describe(cell)
    } else {
        "The same on a square-root scale".to_owned()
    };
    Chart { title, x: axis, y: Axis::linear("regret"), series }
}

pub(super) fn write_estimation(results: &Results, page: &mut Document) {
    let learners: Vec<_> =
        results.each_track().filter(|(_, _, stats)| stats.last().squared_error.count > 0).collect();
    if learners.is_empty() || learners.len() > MOST_LINES {
        return;
    }
    page.heading(2, "Estimation error");
    page.paragraph(
        "The root mean square of ‖Θ̂ − Θ‖, in operator norm, for the estimate in force. Data that excites every \
         unknown direction makes it fall as t^(−1/2), which halves it in each phase that quadruples.",
    );
    let (mut series, mut rows) = (Vec::new(), Vec::new());
    for (colour, (_, cell, stats)) in learners.into_iter().enumerate() {
        let errors = stats.curve.iter().map(|point| (point.t as f64, point.squared_error.value.sqrt()));
        series.push(Series::line(&results.describe(cell), colour, Stroke::Solid, errors));
        let phases: Vec<_> = stats.phases.iter().map(|(&t, squares)| (t, squares.estimate())).collect();
        for (i, &(t, squares)) in phases.iter().enumerate().filter(|_| phases.len() <= 32) {
            let logs: Vec<_> = phases[i.saturating_sub(1)..=i]
                .iter()
                .map(|(t, squares)| ((*t as f64).ln(), 0.5 * squares.value.ln()))
                .collect();
            let (error, power) = (text::number(squares.value.sqrt()), text::significant(regress(&logs), 2));
            rows.push(row![results.describe(cell), text::count(t), text::count(squares.count), error, power]);
        }
    }
    let (x, y) = (Axis::log("t"), Axis::log("error of the estimate"));
    page.figure(Chart { title: "Estimation error".to_owned(), x, y, series });
    page.table(
        Table::new(
            &["Learner", "Phase starts at", "Seeds", "Error", "Power of t since the last phase"],
            rows,
        )
        .folded(),
    );
}
