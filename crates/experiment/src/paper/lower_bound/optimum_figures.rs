//! The figures of the least regret: against c, and as the horizon grows.

use itertools::Itertools;
use rayon::prelude::*;

use super::optimum::one_for_each_c;
use super::section::GREY;
use super::{Attempt, Evidence};
use crate::paper::construction::{LeastRegret, PAPER_CONSTANT};
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};

const LINE_POINTS: u32 = 48;
const MOST_LEARNERS: usize = 8;
/// Above this a regret over σ²√T is linear, and would flatten the rest. The close-up stops at the second.
const HIGHEST: f64 = 1e3;
const HIGHEST_CLOSE_UP: f64 = 1.0;

/// At the longest horizon. `None` with only one c.
pub(super) fn against_c(evidence: &Evidence<'_>) -> Option<Figure> {
    let [Attempt { c: least, .. }, .., Attempt { c: most, .. }] = one_for_each_c(evidence)[..] else {
        return None;
    };
    let values = (0..=LINE_POINTS)
        .into_par_iter()
        .map(|i| least * (most / least).powf(f64::from(i) / f64::from(LINE_POINTS)));
    let line: Vec<(f64, f64)> = values.map(|c| (c, LeastRegret::on_grid(c, 1))).collect();

    let mut finalists: Vec<&Attempt<'_>> =
        evidence.blind().filter(|attempt| attempt.cell.horizon == evidence.longest).collect();
    finalists.sort_by(|a, b| a.c.total_cmp(&b.c));
    let drawable = finalists.iter().filter(|attempt| attempt.constant().value <= HIGHEST);
    let learners = drawable.map(|attempt| attempt.cell.learner.as_str()).unique().collect_vec();
    let series = |highest: f64| {
        let mut series = vec![Series::line("the least possible", GREY, Stroke::Solid, line.iter().copied())];
        for (colour, &learner) in learners.iter().enumerate().take(MOST_LEARNERS).rev() {
            let own = finalists.iter().filter(|attempt| attempt.cell.learner == learner);
            let shown =
                own.map(|attempt| (attempt.c, attempt.constant())).filter(|(_, y)| y.value <= highest);
            let measured = Series::measured(learner, colour, shown);
            let is_optimal =
                finalists.iter().any(|one| one.cell.learner == learner && one.is_bayes_optimal());
            series.push(if is_optimal { measured.unjoined() } else { measured });
        }
        series
    };
    let bound = [least, most].map(|c| (c, PAPER_CONSTANT));
    let bound = Series::line("1/3100, the paper's bound at c = ¼", GREY, Stroke::Dotted, bound);
    let x = Axis::log("c, where b² = c/√T");
    Some(Figure::Charts(vec![
        Chart {
            title: "Regret on the construction".to_owned(),
            x: x.clone(),
            y: Axis::log("regret over σ²√T"),
            series: [series(HIGHEST), vec![bound]].concat(),
        },
        Chart {
            title: "Close up".to_owned(),
            x,
            y: Axis::linear("regret over σ²√T"),
            series: series(HIGHEST_CLOSE_UP),
        },
    ]))
}

/// `None` unless `bayes-optimal` ran to several horizons.
pub(super) fn approach(evidence: &Evidence<'_>) -> Option<Chart> {
    let tracks =
        evidence.tracks.iter().filter(|(track, last)| last.is_bayes_optimal() && track.is_across_horizons());
    let mut series = Vec::new();
    for (colour, (_, last)) in tracks.take(MOST_LEARNERS).enumerate() {
        let points: Vec<_> =
            evidence.along(last).map(|run| (run.cell.horizon as f64, run.constant())).collect();
        let limit = [points[0].0, last.cell.horizon as f64].map(|horizon| (horizon, last.least.value));
        series.push(Series::measured(&format!("{}, c = {}", last.cell.learner, last.c), colour, points));
        series.push(Series::line(&format!("its limit, c = {}", last.c), colour, Stroke::Dashed, limit));
    }
    (!series.is_empty()).then(|| Chart {
        title: "The approach to the limit".to_owned(),
        x: Axis::log("horizon T"),
        y: Axis::linear("regret over σ²√T"),
        series,
    })
}
