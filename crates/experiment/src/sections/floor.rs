//! The section that sets each learner against the least regret of its setting.

use itertools::Itertools;

use super::{MOST_DETAIL_ROWS, by_plant, shown_verdict};
use crate::analysis::{Analysis, Run, Track};
use crate::model::{FLOOR_SETTINGS, Floor, NoFloor, setting_name};
use crate::render::figure::{Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{Growth, Scale};
use crate::text::{self, row};

/// The palette's grey. Each further floor in a chart takes the colour before.
pub(crate) const FLOOR_COLOUR: usize = 9;

const MEANING: &str = "The floor is the least regret that any learner in a setting can have as T grows: c ln T with one \
    matrix known, and c√T with neither, for a c that depends on the plant. It is a formal limit and not a proof. \
    At a finite T a learner can be below it, after priming or with a good K0 or prior. And c ln T leaves out a constant \
    of either sign, so with one matrix known the slope is the sharper measure.";

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let rows = Vec::from_iter(analysis.tracks().filter_map(|(track, run)| row(track, run)));
    let exceptions = exceptions(analysis);
    if rows.is_empty() && exceptions.is_empty() {
        return page;
    }
    page.heading(2, "Against the floor");
    page.paragraph(MEANING);
    let header = ["Plant", "Learner", "Setting", "Floor", "Regret over floor", "Slope over floor"];
    page.table(by_plant(analysis, Table::new(&header, rows)));
    if !exceptions.is_empty() {
        page.list(exceptions);
    }
    page
}

fn row(track: &Track, run: Run<'_>) -> Option<Vec<String>> {
    let floor = run.floor().ok()?;
    let primed = if is_primed(run) { " (primed)" } else { "" };
    Some(row![
        run.plant_design.label,
        run.cell.learner,
        setting_name(run.cell.known?),
        floor.formula(4),
        text::estimate(run.regret_over_floor()) + primed,
        shown_slope(track, run, floor),
    ])
}

fn is_primed(run: Run<'_>) -> bool {
    run.model.design.primed_steps(run.cell) > 0
}

/// With the verdict, unless that is plainly the floor's own rate. A slope says nothing of regret that grows faster.
fn shown_slope(track: &Track, run: Run<'_>, floor: Floor) -> String {
    let own_rate = if floor.scale == Scale::Log { Growth::Logarithmic } else { Growth::SquareRoot };
    let verdict = shown_verdict(track, run);
    match track.slope_over(floor) {
        Some(ratio) if verdict == own_rate.name() => text::estimate(ratio),
        Some(_)
            if [Growth::SquareRoot, Growth::Linear].contains(&track.growth) && track.growth != own_rate =>
        {
            format!("grows faster: {verdict}")
        }
        Some(ratio) => format!("{}: {verdict}", text::estimate(ratio)),
        None => verdict,
    }
}

/// A sentence for each setting and each reason why some plants have no floor in it.
fn exceptions(analysis: &Analysis) -> Vec<String> {
    let lacking = |run: Run<'_>| {
        let why = run.floor().err().filter(|why| *why != NoFloor::NothingToLearn)?;
        Some(((setting_name(run.cell.known?), why.reason()), run.plant_design.label.clone()))
    };
    let groups = analysis.runs().filter_map(lacking).unique().into_group_map();
    let sentence = |((setting, reason), plants): ((&str, String), Vec<String>)| {
        let named = if plants.len() <= MOST_DETAIL_ROWS {
            plants.join("; ")
        } else {
            format!("{} plants", plants.len())
        };
        format!("With {setting}, no floor is given for {named}: {reason}.")
    };
    groups.into_iter().sorted().map(sentence).collect()
}

/// The floor of each setting that some learner on this plant is in, over the times of that learner's curve.
pub(super) fn lines(analysis: &Analysis, plant: usize) -> Vec<Series> {
    let line = |known| {
        let mut tracks =
            analysis.tracks().filter(|(_, run)| run.cell.plant == plant && run.cell.known == Some(known));
        let (track, floor) = tracks.find_map(|(track, run)| Some((track, run.floor().ok()?)))?;
        // A log axis leaves out the first steps, whose regret is negative. The floor must not bring them back.
        let times = track.points.iter().filter(|(t, regret)| *t > 1 && regret.value > 0.0).map(|&(t, _)| t);
        Some((known, Vec::from_iter(times.map(|t| (t as f64, floor.at(t))))))
    };
    let series = |(index, (known, points))| {
        Series::line(
            &format!("long-run floor, {}", setting_name(known)),
            FLOOR_COLOUR - index,
            Stroke::Dashed,
            points,
        )
    };
    FLOOR_SETTINGS.into_iter().filter_map(line).enumerate().map(series).collect()
}
