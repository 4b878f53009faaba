//! The section that most readers came for: each learner's regret, what that means, and a picture of it.

use itertools::Itertools;

use super::growth::{lacks_horizons, shown_slope, time_axis};
use super::{MOST_FIGURES, MOST_LINES, by_plant, floor, say_left_out, shown_verdict};
use crate::analysis::{Analysis, Band, Run, Track};
use crate::render::figure::{Axis, Chart, Figure, Series};
use crate::render::{Document, Table};
use crate::stats::Growth;
use crate::text::{self, row};

const GROWS_AS: &str = "**Grows as** is the rate that was fitted up to step T. It leaves out what was paid early on, \
    which can be most of the regret. **Predicted** is what theory gives, where it can.";
const UNDECLARED_GROWTH: &str = "If your learner refits each time t has grown by some factor, declare that factor as its \
    `growth`. Without it, the fit takes it to be 2 or 4, and may name no rate however long the run is.";
const OVER_FLOOR: &str = "**Over floor** is the regret divided by the floor, which is the least regret that any learner \
    who is told the same matrices can have in the long run. Near 1 there is little left to gain. In a short run, or after \
    priming, it can be below 1.";

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    page.heading(2, "Results");
    page.table(headline(analysis));
    let mut notes = vec![verdicts_in_words(analysis)];
    let may_lack_growth = |(track, run): (&Track, Run<'_>)| {
        track.growth == Growth::Undetermined && run.cell.traits.schedule_unknown
    };
    if analysis.tracks().any(may_lack_growth) {
        notes.push(UNDECLARED_GROWTH.to_owned());
    }
    if analysis.tracks().any(|(_, run)| run.regret_over_floor().is_some()) {
        notes.push(OVER_FLOOR.to_owned());
    }
    notes.push(GROWS_AS.to_owned());
    page.paragraph(notes.iter().map(|note| format!("- {note}")).join("\n"));

    let plants = 0..analysis.design().plants.len().min(MOST_FIGURES);
    let figures: Vec<Option<Figure>> = plants.map(|plant| all_learners(analysis, plant)).collect();
    let is_shown = |plant: usize| figures.get(plant).is_some_and(Option::is_some);
    say_left_out(&mut page, analysis, "figure", is_shown, "`curves.csv` has all the curves.");
    figures.into_iter().flatten().for_each(|figure| page.figure(figure));
    page
}

/// A row for each learner on each plant. The terminal shows it too.
pub(crate) fn headline(analysis: &Analysis) -> Table {
    let row = |(track, run): (&Track, Run<'_>)| {
        let (measured, predicted) = shown_slope(track, run);
        row![
            run.plant_design.label,
            run.cell.learner,
            shown_verdict(track, run),
            text::estimate(run.regret_over_floor()),
            text::estimate(run.stats.last().regret),
            text::count(run.cell.horizon),
            measured.as_deref().unwrap_or(text::BLANK),
            predicted.as_deref().unwrap_or(text::BLANK),
            text::percent(run.stats.share(run.stats.last().aborted)),
        ]
    };
    let header =
        ["Plant", "Learner", "Verdict", "Over floor", "Mean regret", "T", "Grows as", "Predicted", "Aborted"];
    by_plant(analysis, Table::new(&header, analysis.tracks().map(row)))
}

/// What each verdict in the table means.
fn verdicts_in_words(analysis: &Analysis) -> String {
    let meaning = |(track, run): (&Track, Run<'_>)| match track.growth {
        Growth::Diverged => "*Diverged*: on some seed the state ran away, so the mean is infinite.",
        _ if lacks_horizons(track, run) => {
            "*A rate needs several horizons*: the learner or the plant depends on T, so give `horizon` four values or more."
        }
        Growth::Logarithmic => "*Logarithmic*: running ten times as long only adds a fixed amount.",
        Growth::SquareRoot => {
            "*Square root*: it grows as √t, which is ever more slowly, but far faster than a logarithm."
        }
        Growth::Linear => "*Linear*: every step adds as much, as when a learner has stopped learning.",
        Growth::Bounded => "*Bounded*: it has stopped growing.",
        Growth::WarmingUp => "*Never left the warm-up*: most seeds were still gathering data at the end.",
        Growth::OnlyK0 => "*Only played K0*: most seeds never tried a gain of their own.",
        Growth::Undetermined if track.settling.short => {
            "*Short run*: the run ends too soon to name a rate, and `horizon_needed` in `fits.csv` says how far to go."
        }
        Growth::Undetermined => {
            "*Undetermined*: no simple rate is shown to fit, which more seeds or steps may change."
        }
    };
    let meanings = analysis.tracks().map(meaning).unique().join(" ");
    format!(
        "The **verdict** says how the mean regret grows with time, once the start is paid for. {meanings}"
    )
}

/// The mean, with the floors, beside the median. `None` for no learner, or too many.
fn all_learners(analysis: &Analysis, plant: usize) -> Option<Figure> {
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
    let y = if is_negative { Axis::linear("regret") } else { Axis::log("regret") };
    let y = y.cutting_blow_ups();
    let panel = |title: String, series| Chart { title, x: time_axis(analysis), y: y.clone(), series };
    (1..=MOST_LINES).contains(&means.len()).then(|| {
        means.extend(floor::lines(analysis, plant));
        let title = format!("Mean on {}", analysis.design().plants[plant].label);
        Figure::Charts(vec![
            panel(title, means),
            panel("Median, and middle half of the seeds".to_owned(), medians),
        ])
    })
}
