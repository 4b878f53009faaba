//! The section on swept plants: regret against each value, with random plants pooled over their seeds.

use std::collections::BTreeSet;

use itertools::Itertools;
use lqrbench_learners::Params;

use super::swept_columns::with_swept;
use super::{MOST_FIGURES, MOST_LINES};
use crate::analysis::{Analysis, Run};
use crate::grouping::grouped;
use crate::model::{PlantSweep, labelled};
use crate::render::figure::{Axis, Chart, Series};
use crate::render::{Document, Table, escape};
use crate::stats::{Estimate, FEWEST_FOR_A_MEDIAN, Interval, median_interval, quantile};
use crate::store;
use crate::text::{self, row};

/// The key over which plants are pooled.
const SEED: &str = "seed";

/// One learner to one horizon, on the plants that differ only in their seed.
struct Pool<'a> {
    /// The place of its sweep among all, and that sweep's name.
    sweep: (usize, &'a str),
    /// The swept values but the seed.
    values: Params,
    runs: Vec<Run<'a>>,
    /// The plants, with those that the learner does not apply to.
    plants: usize,
}

impl<'a> Pool<'a> {
    fn all(analysis: &'a Analysis) -> Vec<Self> {
        let mut pools: Vec<Self> = Vec::new();
        for (place, mut sweep) in PlantSweep::all(analysis.design()).into_iter().enumerate() {
            sweep.plants.iter_mut().for_each(|(_, values)| drop(values.remove(SEED)));
            for (plant, values) in &sweep.plants {
                for run in analysis.runs().filter(|run| run.cell.plant == *plant) {
                    let takes = |pool: &&mut Self| {
                        let first = pool.runs[0].cell;
                        (pool.sweep.0, first.horizon) == (place, run.cell.horizon)
                            && (&first.learner, &pool.values) == (&run.cell.learner, values)
                    };
                    match pools.iter_mut().find(takes) {
                        Some(pool) => pool.runs.push(run),
                        None => pools.push(Self {
                            sweep: (place, sweep.name),
                            values: values.clone(),
                            runs: vec![run],
                            plants: sweep.plants.iter().filter(|(_, others)| others == values).count(),
                        }),
                    }
                }
            }
        }
        pools
    }

    fn learner(&self) -> &'a str {
        &self.runs[0].cell.learner
    }

    fn horizon(&self) -> u64 {
        self.runs[0].cell.horizon
    }

    fn plant(&self) -> String {
        labelled(self.sweep.1, self.values.iter())
    }

    /// The mean of the plants' mean regrets. They share their noise, so its error does not show in their spread, and
    /// is added whole.
    fn regret(&self) -> Estimate {
        let means = || self.runs.iter().map(|run| run.stats.last().regret);
        if let [only] = self.runs[..] {
            return only.stats.last().regret;
        }
        let over_plants = Estimate::mean(means().map(|mean| mean.value));
        Estimate {
            se: over_plants.se.hypot(Estimate::mean(means().map(|mean| mean.se)).value),
            ..over_plants
        }
    }

    /// A 95% interval for the median of all such plants, whatever the law of their regrets. Each plant counts with the
    /// whole interval of its own mean, since they share their noise.
    fn median_interval(&self) -> Interval {
        let ends = |run: &Run<'_>| match run.stats.last().regret {
            regret if regret.value.is_finite() => regret.interval(),
            regret => Interval { low: regret.value, high: regret.value },
        };
        match &self.runs[..] {
            [only] if self.plants == 1 => only.stats.last().regret.interval(),
            runs => median_interval(&Vec::from_iter(runs.iter().map(ends))),
        }
    }

    /// Among the plants' mean regrets.
    fn quantile(&self, level: f64) -> f64 {
        let mut means: Vec<f64> = self.runs.iter().map(|run| run.stats.last().regret.value).collect();
        means.sort_by(f64::total_cmp);
        quantile(&means, level)
    }
}

/// `pooled.csv`, which has no rows without a sweep of plants.
pub(crate) fn pooled(analysis: &Analysis) -> store::DataTable {
    let pools = Pool::all(analysis);
    let table = store::DataTable::default()
        .with("plant", store::Column::Texts(pools.iter().map(Pool::plant).collect()))
        .texts("learner", &pools, Pool::learner)
        .counts("horizon", &pools, Pool::horizon)
        .counts("plants", &pools, |pool| pool.runs.len() as u64)
        .numbers("regret", &pools, |pool| pool.regret().value)
        .numbers("regret_se", &pools, |pool| pool.regret().se)
        .numbers("low", &pools, |pool| pool.regret().interval().low)
        .numbers("high", &pools, |pool| pool.regret().interval().high)
        .numbers("median", &pools, |pool| pool.quantile(0.5))
        .numbers("median_low", &pools, |pool| pool.median_interval().low)
        .numbers("median_high", &pools, |pool| pool.median_interval().high);
    with_swept(table, "plant", &Vec::from_iter(pools.iter().map(|pool| &pool.values)))
}

/// No sample shows whether it has missed the plants that carry the mean, so this is said of every pool.
pub(super) fn warning(analysis: &Analysis) -> Option<String> {
    let pools = Pool::all(analysis);
    let fewest = pools.iter().filter(|pool| pool.plants > 1).map(|pool| pool.runs.len()).min()?;
    let advice = match fewest {
        FEWEST_FOR_A_MEDIAN.. => {
            "Quote the median plant, whose interval holds whatever the tails.".to_owned()
        }
        _ => format!(
            "Quote the median plant, which has an interval once there are {FEWEST_FOR_A_MEDIAN} plants to pool."
        ),
    };
    Some(format!(
        "The mean over random plants is heavy-tailed: a few hard plants carry it, and a small pool tends to miss them. Its \
         interval in pooled.csv then cannot be trusted. {advice}"
    ))
}

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let mut pools = Pool::all(analysis);
    pools.retain(|pool| pool.horizon() == analysis.design().longest_on(pool.runs[0].cell.plant));
    if pools.is_empty() {
        return page;
    }
    let horizons = BTreeSet::from_iter(pools.iter().map(Pool::horizon));
    page.heading(2, "Over the swept plants");
    let is_pooled = pools.iter().any(|pool| pool.plants > 1);
    if is_pooled {
        page.paragraph(format!(
            "Regret at T = {}. Plants that differ only in `seed` are pooled, each by its mean regret. The 95% interval \
             of the median plant is from their ranks, and needs {FEWEST_FOR_A_MEDIAN} plants. The mean over plants gets no \
             interval here, because the hard plants that carry it may be missing from the pool.",
            horizons.into_iter().map(text::count).join(" or ")
        ));
    }
    let mut figures = 0;
    for of_sweep in pools.chunk_by(|a, b| a.sweep.0 == b.sweep.0) {
        for key in BTreeSet::from_iter(of_sweep.iter().flat_map(|pool| pool.values.keys())) {
            match chart(of_sweep, key).filter(|_| figures < MOST_FIGURES) {
                Some(chart) => page.figure(chart),
                None => page
                    .paragraph(escape(&format!("There is too much to draw against {key}; see pooled.csv."))),
            }
            figures += 1;
        }
    }
    let rows = pools.iter().map(|pool| {
        row![
            pool.plant(),
            pool.learner(),
            format!("{} of {}", pool.runs.len(), pool.plants),
            text::number(pool.quantile(0.5)),
            text::range(pool.median_interval()),
            text::number(pool.regret().value),
            text::number(pool.quantile(1.0))
        ]
    });
    if is_pooled {
        page.table(
            Table::new(
                &[
                    "Plant",
                    "Learner",
                    "Plants",
                    "Median plant",
                    "Its 95% interval",
                    "Mean over plants",
                    "Worst plant",
                ],
                rows,
            )
            .grouped(),
        );
    }
    page
}

/// A line for each learner and each value of the other keys. `None` for too many.
fn chart(pools: &[Pool<'_>], key: &str) -> Option<Chart> {
    let mut lines = grouped(pools.iter().filter_map(|pool| {
        let name = labelled(pool.learner(), pool.values.iter().filter(|(other, _)| *other != key));
        Some((name, (pool.values.get(key)?.as_number()?, pool.quantile(0.5), pool.median_interval())))
    }));
    lines.values_mut().for_each(|points| points.sort_by(|a, b| a.0.total_cmp(&b.0)));
    let points = || lines.values().flatten();
    let is_pooled = pools.iter().any(|pool| pool.plants > 1);
    let quantity = if is_pooled { "mean regret on the median plant" } else { "mean regret" };
    let series = |(colour, (name, points)): (usize, (&String, &Vec<_>))| {
        Series::with_intervals(name, colour, points.clone())
    };
    (lines.len() <= MOST_LINES).then(|| Chart {
        title: format!("Regret against {key}, on {}", pools[0].sweep.1),
        x: Axis::suiting(key, points().map(|point| point.0)),
        y: Axis::suiting(quantity, points().map(|point| point.1)).cutting_blow_ups(),
        series: lines.iter().enumerate().map(series).collect(),
    })
}
