//! The section on how regret grows.

use super::{MOST_FIGURES, MOST_LINES, floor, say_left_out};
use crate::analysis::{Analysis, Band, Run, Track, UnseenAborts};
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{Fits, Growth, Scale};
use crate::text::{self, row};

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    page.heading(2, "Growth of regret");
    page.table(table(analysis));
    let time = if analysis.tracks().any(|(track, _)| track.is_across_horizons()) { "horizon T" } else { "t" };
    let plants = 0..analysis.design().plants.len().min(MOST_FIGURES);
    let figures: Vec<Option<Figure>> = plants.map(|plant| all_learners(analysis, plant, time)).collect();
    let is_shown = |plant: usize| figures.get(plant).is_some_and(Option::is_some);
    say_left_out(&mut page, analysis, "figure", is_shown, "`curves.csv` has all the curves.");
    figures.into_iter().flatten().for_each(|figure| page.figure(figure));
    let shown = if analysis.tracks().len() <= MOST_FIGURES { MOST_FIGURES } else { 2 };
    if analysis.tracks().len() > shown {
        page.paragraph(format!(
            "Of the {} fits in the table, the first {shown} are drawn.",
            analysis.tracks().len()
        ));
    }
    for (track, run) in analysis.tracks().take(shown) {
        let root = if track.is_across_horizons() { "√T" } else { "√t" };
        page.figure(Figure::Charts(vec![
            panel(track, Scale::Log, run.name(), Axis::log(time)),
            panel(track, Scale::Sqrt, "The same on a square-root scale".to_owned(), Axis::linear(root)),
        ]));
    }
    page
}

/// Where each horizon has its own plant or its own exploration, the growth along one run says nothing of that with T.
fn lacks_horizons(track: &Track, run: Run<'_>) -> bool {
    (run.plant_depends_on_horizon || run.cell.explores_for_its_horizon()) && !track.is_across_horizons()
}

/// The verdict on the seeds, with a caveat if aborts that none of them met would overturn it.
pub(crate) fn shown_verdict(track: &Track, run: Run<'_>) -> String {
    if lacks_horizons(track, run) && track.growth != Growth::Diverged {
        return "a rate needs several horizons".to_owned();
    }
    let caveat = match (track.growth, run.cell.traits.exploration_cost) {
        (Growth::Undetermined, Some(cost)) => format!(", at least {} by its exploration", text::rate(cost)),
        (Growth::Logarithmic | Growth::SquareRoot | Growth::Bounded, _) => match run.doubt_about_aborts() {
            Some(UnseenAborts::Harmful { .. }) => ", but for unseen aborts".to_owned(),
            Some(unseen) => format!(", with aborts {}", unseen.name()),
            None => String::new(),
        },
        _ => String::new(),
    };
    track.verdict() + &caveat
}

/// The slope on the scale that suits the verdict, and its closed form. Where no scale does, the exponent.
pub(crate) fn shown_slope(track: &Track, run: Run<'_>) -> (String, Option<f64>) {
    let could_be_logarithmic = track.survivors.is_none()
        && track.predicted(Scale::Log).is_some()
        && track.power().is_none_or(|power| power.may_be(0.0));
    let (scale, unit) = match track.growth {
        _ if lacks_horizons(track, run) => return (text::BLANK.to_owned(), None),
        Growth::Bounded | Growth::Diverged => return (text::BLANK.to_owned(), None),
        Growth::Linear | Growth::WarmingUp | Growth::OnlyK0 => (Scale::Linear, "t"),
        Growth::SquareRoot => (Scale::Sqrt, "√t"),
        Growth::Logarithmic => (Scale::Log, "ln t"),
        Growth::Undetermined if could_be_logarithmic => (Scale::Log, "ln t"),
        _ => {
            return (
                track
                    .exponent()
                    .map_or(text::BLANK.to_owned(), |power| format!("t^({})", text::estimate(power))),
                None,
            );
        }
    };
    let predicted = match scale {
        Scale::Linear if run.cell.traits.plays_k0 => run.excess_of_k0(),
        _ => track.predicted(scale),
    };
    (
        track
            .slope(scale)
            .map_or(text::BLANK.to_owned(), |slope| format!("({}) {unit}", text::estimate(slope))),
        predicted,
    )
}

fn table(analysis: &Analysis) -> Table {
    let window =
        |fits: &Fits| format!("{} to {}", text::count(fits.first_time()), text::count(fits.last_time()));
    let row = |(track, run): (&Track, Run<'_>)| {
        row![
            run.plant_design.label,
            run.cell.learner,
            text::estimate(run.stats.last().regret),
            track.fits.as_ref().map_or(text::BLANK.to_owned(), window),
            text::estimate(track.slope(Scale::Log)),
            text::optional(track.predicted(Scale::Log)),
            text::estimate(track.slope(Scale::Sqrt)),
            text::estimate(track.exponent()),
            shown_verdict(track, run),
        ]
    };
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
    Table::new(&header, analysis.tracks().map(row))
}

/// The mean, with the floors, beside the median. `None` for no learner, or too many.
fn all_learners(analysis: &Analysis, plant: usize, time: &str) -> Option<Figure> {
    let (mut means, mut medians, mut is_negative) = (Vec::new(), Vec::new(), false);
    for (colour, (track, run)) in analysis.tracks().filter(|(_, run)| run.cell.plant == plant).enumerate() {
        let curves = track.cells.iter().map(|&cell| &analysis.run(cell).stats.bands["regret"]);
        let bands: Vec<&Band> = match track.is_across_horizons() {
            true => curves.filter_map(|curve| curve.last()).collect(),
            false => curves.flatten().collect(),
        };
        // Any run from rest is negative for its first steps, which a log axis may leave out.
        is_negative |= bands[bands.len() / 2..].iter().any(|band| band.mean.value.min(band.median) <= 0.0);
        means.push(Series::measured(
            &run.cell.learner,
            colour,
            bands.iter().map(|band| (band.t as f64, band.mean)),
        ));
        medians.push(Series::banded(&run.cell.learner, colour, bands.iter().map(|band| band.middle_half())));
    }
    let y = if is_negative { Axis::linear("regret") } else { Axis::log("regret, where positive") };
    let y = y.cutting_blow_ups();
    let panel = |title: String, series| Chart { title, x: Axis::log(time), y: y.clone(), series };
    (1..=MOST_LINES).contains(&means.len()).then(|| {
        means.extend(floor::lines(analysis, plant));
        let title = format!("Mean on {}", analysis.design().plants[plant].label);
        Figure::Charts(vec![panel(title, means), panel("Median, and the middle half".to_owned(), medians)])
    })
}

/// Regret against ln t or √t. On the scale that suits the learner, the curve is straight over the window.
fn panel(track: &Track, scale: Scale, title: String, x: Axis) -> Chart {
    // A log axis does its own transforming.
    let place = |t: f64| if scale == Scale::Sqrt { t.sqrt() } else { t };
    // The early rise would squash the window into a sliver, so the figure starts shortly before it.
    let start = match &track.fits {
        Some(fits) if !track.is_across_horizons() => fits.first_time() / 16,
        _ => 0,
    };
    let points =
        track.points.iter().filter(|&&(t, _)| t >= start).map(|&(t, regret)| (place(t as f64), regret));
    let mut series = vec![Series::measured("mean regret, with its 95% interval", 0, points)];
    if let Some(fits) = &track.fits {
        let ends = [fits.first_time() as f64, fits.last_time() as f64];
        let line = |slope: f64| ends.map(|t| (place(t), fits.line(scale, slope, t)));
        series.push(Series::line(
            "straight line fitted on this scale",
            1,
            Stroke::Dashed,
            line(fits.slope(scale).value),
        ));
        if let Some(slope) = track.predicted(scale) {
            series.push(Series::line("predicted slope", 2, Stroke::Dotted, line(slope)));
        }
    }
    Chart { title, x, y: Axis::linear("regret"), series }
}
