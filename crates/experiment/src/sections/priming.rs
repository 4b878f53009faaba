//! The section on a sweep of priming: how good a gain each learner makes of so much data, before any step of its own.

use itertools::Itertools;
use lqrbench_learners::internal::Quantity;

use super::{MOST_DETAIL_ROWS, MOST_FIGURES, MOST_LINES};
use crate::analysis::{Analysis, Band, Run};
use crate::grouping::grouped;
use crate::model::{PRIMING, PlantSweep, labelled};
use crate::render::figure::{Axis, Chart, Figure, Series};
use crate::render::{Document, Table, escape};
use crate::stats::{Interval, binomial_interval};
use crate::text::{self, row};

/// The gain of step 1, of one learner on one plant after so many steps of priming.
struct FirstGain<'a> {
    run: Run<'a>,
    steps: u64,
    suboptimality: &'a Band,
}

impl<'a> FirstGain<'a> {
    fn of(run: Run<'a>) -> Option<Self> {
        let steps = run.plant_design.swept_priming?.steps;
        let first = run.stats.bands.get(Quantity::Suboptimality.name())?.first()?;
        (first.t == 1).then_some(Self { run, steps, suboptimality: first })
    }

    /// The share of the seeds whose gain stabilizes the plant, with its exact 95% interval.
    fn stabilizing(&self) -> (f64, Interval) {
        let (stable, seeds) = (self.suboptimality.finite, self.suboptimality.mean.count);
        (stable as f64 / seeds as f64, binomial_interval(stable, seeds, 1))
    }
}

/// Those of each learner's longest runs, by the plant's label without its priming.
fn first_gains(analysis: &Analysis) -> Vec<(String, Vec<FirstGain<'_>>)> {
    let mut gains = Vec::new();
    for (place, sweep) in PlantSweep::all(analysis.design()).into_iter().enumerate() {
        for (plant, values) in &sweep.plants {
            let label = labelled(sweep.name, values.iter().filter(|(key, _)| *key != PRIMING));
            let runs = analysis.tracks().map(|(_, run)| run).filter(|run| run.cell.plant == *plant);
            gains.extend(runs.filter_map(FirstGain::of).map(|gain| ((place, label.clone()), gain)));
        }
    }
    grouped(gains).into_iter().map(|((_, label), gains)| (label, gains)).collect()
}

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let by_plant = first_gains(analysis);
    if by_plant.is_empty() {
        return page;
    }
    page.heading(2, "The first gain, against priming");
    page.paragraph(
        "Each learner is shown so many steps of data, and then chooses the gain K of its first step. Its suboptimality is \
         J(K)/J⋆ − 1, which is infinite if K does not stabilize the plant, or if a seed has no gain. A share has its exact 95% interval. A learner \
         that falls back on K0 when it finds no gain is credited with K0.",
    );
    for (place, (plant, gains)) in by_plant.iter().enumerate() {
        match figure(plant, gains).filter(|_| place < MOST_FIGURES) {
            Some(figure) => page.figure(figure),
            None => page.paragraph(escape(&format!("There is too much to draw for {plant}; see the table."))),
        }
    }
    let rows =
        by_plant.iter().flat_map(|(plant, gains)| gains.iter().map(move |gain| table_row(plant, gain)));
    let header =
        ["Plant", "Learner", "Priming steps", "Stabilizing", "Its 95% interval", "Median suboptimality"];
    page.table(Table::new(&header, rows).grouped().folded_beyond(MOST_DETAIL_ROWS));
    page
}

fn table_row(plant: &str, gain: &FirstGain<'_>) -> Vec<String> {
    let (share, Interval { low, high }) = gain.stabilizing();
    row![
        plant,
        gain.run.cell.learner,
        text::count(gain.steps),
        text::percent(share),
        format!("{} to {}", text::percent(low), text::percent(high)),
        text::significant(gain.suboptimality.median, 3),
    ]
}

/// `None` for too many learners.
fn figure(plant: &str, gains: &[FirstGain<'_>]) -> Option<Figure> {
    let by_learner = grouped(gains.iter().map(|gain| (&gain.run.cell.learner, gain)));
    let (mut shares, mut medians) = (Vec::new(), Vec::new());
    for (colour, (learner, gains)) in by_learner.iter().enumerate() {
        let share = |gain: &&FirstGain<'_>| (gain.steps as f64, gain.stabilizing().0, gain.stabilizing().1);
        let median = |gain: &&FirstGain<'_>| {
            let &Band { median, q25, q75, .. } = gain.suboptimality;
            (gain.steps as f64, median, Interval { low: q25, high: q75 })
        };
        shares.push(Series::with_intervals(learner, colour, gains.iter().map(share)));
        medians.push(Series::banded(learner, colour, gains.iter().map(median)));
    }
    let x = Axis::suiting("steps of priming", gains.iter().map(|gain| gain.steps as f64));
    let y = Axis::log("median and middle half, where positive").cutting_blow_ups();
    (by_learner.len() <= MOST_LINES).then(|| {
        Figure::Charts(vec![
            Chart {
                title: format!("Stabilizing on {plant}"),
                x: x.clone(),
                y: Axis::linear("share of seeds"),
                series: shares,
            },
            Chart { title: "Suboptimality".to_owned(), x, y, series: medians },
        ])
    })
}

/// About the learners whose first gain cannot show what they learnt.
pub(super) fn warnings(analysis: &Analysis) -> Vec<String> {
    let starts_in_warm_up = |run: &Run<'_>| {
        run.plant_design.swept_priming.is_some() && !run.stats.warm_ups.ended.contains_key(&1)
    };
    let mut by_learner = grouped(analysis.runs().map(|run| (&run.cell.learner, run)));
    by_learner.retain(|_, runs| runs.iter().any(starts_in_warm_up));
    by_learner
        .iter()
        .map(|(learner, runs)| {
            let steps = runs.iter().filter(|run| starts_in_warm_up(run)).filter_map(|run| run.plant_design.swept_priming);
            format!(
                "{learner} still starts with a warm-up after {} steps of priming, so its first gain there is not from the \
                 data. Shorten its warm-up, as `tau0 = 0` does for `greedy`.",
                text::listed(&steps.map(|priming| priming.steps).sorted().dedup().collect_vec())
            )
        })
        .collect()
}
