//! The section on how regret grows.

use super::{MOST_FIGURES, by_plant};
use crate::analysis::{Analysis, Run, Track, UnseenAborts};
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{Fits, Growth, Scale};
use crate::text::{self, row};

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    page.heading(2, "Growth of regret");
    page.table(by_plant(analysis, table(analysis)));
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
            panel(track, Scale::Log, run.name(), time_axis(analysis)),
            panel(track, Scale::Sqrt, "The same on a square-root scale".to_owned(), Axis::linear(root)),
        ]));
    }
    page
}

pub(super) fn time_axis(analysis: &Analysis) -> Axis {
    Axis::log(if analysis.tracks().any(|(track, _)| track.is_across_horizons()) { "horizon T" } else { "t" })
}

/// Where each horizon has its own plant or its own exploration, the growth along one run says nothing of that with T.
pub(super) fn lacks_horizons(track: &Track, run: Run<'_>) -> bool {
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
pub(super) fn shown_slope(track: &Track, run: Run<'_>) -> (Option<String>, Option<String>) {
    let could_be_logarithmic = track.survivors.is_none()
        && track.predicted(Scale::Log).is_some()
        && track.power().is_none_or(|power| power.may_be(0.0));
    let (scale, unit) = match track.growth {
        _ if lacks_horizons(track, run) => return (None, None),
        Growth::Bounded | Growth::Diverged => return (None, None),
        Growth::Linear | Growth::WarmingUp | Growth::OnlyK0 => (Scale::Linear, "t"),
        Growth::SquareRoot => (Scale::Sqrt, "√t"),
        Growth::Logarithmic => (Scale::Log, "ln t"),
        Growth::Undetermined if could_be_logarithmic => (Scale::Log, "ln t"),
        Growth::Undetermined => {
            return (track.exponent().map(|power| format!("t^({})", text::estimate(power))), None);
        }
    };
    let predicted = match scale {
        Scale::Linear if run.cell.traits.plays_k0 => run.excess_of_k0(),
        _ => track.predicted(scale),
    };
    (
        track.slope(scale).map(|slope| format!("{} {unit}", text::as_factor(slope))),
        predicted.map(|slope| format!("{} {unit}", text::number(slope))),
    )
}

fn table(analysis: &Analysis) -> Table {
    let window =
        |fits: &Fits| format!("{} to {}", text::count(fits.first_time()), text::count(fits.last_time()));
    let row = |(track, run): (&Track, Run<'_>)| {
        row![
            run.plant_design.label,
            run.cell.learner,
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
        "Fitted over t",
        "Slope on ln t",
        "Predicted slope",
        "Slope on √t",
        "Exponent",
        "Verdict",
    ];
    Table::new(&header, analysis.tracks().map(row))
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
