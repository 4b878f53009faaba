//! What the paper's quadrupling costs: the slope against the factor by which phases grow.

use lqrbench_core::phase_factor;

use super::rates::{SLOPE_TOLERANCE, slope_verdict};
use super::{Claim, Verdict};
use crate::analysis::Analysis as Results;
use crate::render::figure::{Axis, Chart, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::Scale;
use crate::text::{self, row};

pub(super) fn write(results: &Results, page: &mut Document) -> Vec<Claim> {
    page.heading(2, "The slope against the growth of phases");
    page.paragraph(format!(
        "A gain fitted on n samples costs c/n a step, so phases that grow by a factor g give the slope c(g − 1)/ln g. \
         The claim is supported if every slope's whole interval is within {:.0}% of that.",
        100.0 * SLOPE_TOLERANCE
    ));
    let runs = results.each_track().filter_map(|(track, cell, _)| {
        Some((cell, cell.growth?, track.slope(Scale::Log)?, slope_verdict(track)?))
    });
    let runs: Vec<_> = runs.collect();
    let (mut claims, mut series, mut rows) = (Vec::new(), Vec::new(), Vec::new());
    for (colour, family) in
        runs.chunk_by(|a, b| (a.0.plant, &a.0.table_name) == (b.0.plant, &b.0.table_name)).enumerate()
    {
        let mut family = family.to_vec();
        family.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (finest, coarsest) = (family[0], family[family.len() - 1]);
        let (who, limit) = (
            format!("{} on {}", finest.0.table_name, results.plant_label(finest.0)),
            finest.3.0 / phase_factor(finest.1),
        );
        let curve = (0..=40)
            .map(|i| 1.0 + (coarsest.1 - 1.0) * f64::from(i) / 40.0)
            .map(|g| (g, limit * phase_factor(g)));
        series.push(Series::measured(&who, colour, family.iter().map(|run| (run.1, run.2))));
        series.push(Series::line(
            &format!("c(g − 1)/ln g with c = {}", text::number(limit)),
            colour,
            Stroke::Dotted,
            curve,
        ));
        rows.extend(family.iter().map(|&(_, g, slope, (predicted, verdict))| {
            row![
                who,
                g,
                text::estimate(slope),
                text::number(predicted),
                text::estimate(slope.scaled(limit.recip())),
                verdict.name()
            ]
        }));
        let worst = family.iter().map(|run| (run.2.value / run.3.0 - 1.0).abs()).fold(0.0, f64::max);
        let measurement = format!(
            "within {} for g from {} to {}; g = {} has {} times the slope of g = {}",
            text::percent(worst),
            finest.1,
            coarsest.1,
            coarsest.1,
            text::significant(coarsest.2.value / finest.2.value, 3),
            finest.1
        );
        claims.push(Claim::new(
            format!("The slope of {who} follows c(g − 1)/ln g"),
            measurement,
            if finest.1 < coarsest.1 {
                Verdict::all(family.iter().map(|run| run.3.1))
            } else {
                Verdict::ShowsNothing
            },
        ));
    }
    let (title, x, y) =
        ("Slope against the growth of phases", Axis::linear("growth g"), Axis::linear("slope on ln t"));
    page.figure(Chart { title: title.to_owned(), x, y, series });
    page.table(Table::new(&["Learner", "g", "Slope", "Predicted", "Slope over c", "Verdict"], rows));
    claims
}
