//! The chance of an abort against τ₀, and the least τ₀ that is harmless at each horizon.
//!
//! An abort and a step of the warm-up both cost about J(K0) − J⋆ a step. So aborts cost less than the warm-up
//! does as long as p·T ≤ τ₀, and if ln(1/p) grows in proportion to τ₀, the least such τ₀ grows as ln T.

use itertools::Itertools;
use lqrbench_learners::internal::Oracle;
use lqrbench_learners::{Params, Registry, Value};

use crate::analysis::Run;
use crate::grouping::grouped;
use crate::paper::role::Role;
use crate::render::figure::{Axis, Chart, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::Interval;
use crate::study::{Claim, Conclusion, Findings};
use crate::text::{self, row};

/// Likelier aborts than this say nothing of the tail.
const RARE: f64 = 0.02;
/// ln(1/p) ∝ τ₀^q makes the least τ₀ grow as (ln T)^(1/q). At least this q counts as 1, since log² T has ½.
const LEAST_POWER: f64 = 0.75;

/// The runs of one `[[learner]]` table on one plant, which differ in τ₀.
pub(super) struct Sweep<'a> {
    /// By rising τ₀.
    runs: Vec<Run<'a>>,
}

/// A τ₀ whose chance of an abort is rare and has been measured.
#[derive(Clone, Copy)]
struct RareAbort {
    tau0: f64,
    chance: f64,
    interval: Interval,
}

fn tau0(run: &Run<'_>) -> u64 {
    run.cell.traits.phased.as_ref().map_or(0, |phased| phased.tau0)
}

/// All that is set for a run's learner, but τ₀.
fn other_parameters(run: &Run<'_>) -> String {
    format!("{:?}", Vec::from_iter(run.cell.resolved.iter().filter(|(key, _)| *key != "tau0")))
}

impl<'a> Sweep<'a> {
    /// Those with at least three values.
    pub fn all(runs: &[Run<'a>]) -> Vec<Self> {
        let siblings = grouped(runs.iter().map(|run| ((run.cell.rivalry(), other_parameters(run)), *run)));
        let is_sweep =
            |runs: &Vec<Run<'_>>| runs.len() >= 3 && runs.iter().any(|run| run.abort_chance().estimate > 0.0);
        let sweep = |runs: Vec<Run<'a>>| Self { runs: runs.into_iter().sorted_by_key(tau0).collect() };
        siblings.into_values().filter(is_sweep).map(sweep).collect()
    }

    pub fn has(&self, run: &Run<'_>) -> bool {
        self.runs.iter().any(|own| own.index == run.index)
    }

    fn name(&self) -> String {
        format!("{} on {}", self.runs[0].cell.table_name, self.runs[0].plant_design.label)
    }

    pub fn examine(&self) -> Findings {
        let point = |run: &Run<'_>| {
            let chance = run.abort_chance();
            RareAbort { tau0: tau0(run) as f64, chance: chance.estimate, interval: chance.interval }
        };
        let measured: Vec<RareAbort> =
            self.runs.iter().map(point).filter(|point| point.interval.low > 0.0).collect();
        let rare: Vec<RareAbort> = measured.iter().copied().filter(|point| point.chance < RARE).collect();
        Findings::new(vec![claim(&rare).on(self.name())], self.section(&measured, &rare))
    }

    fn section(&self, measured: &[RareAbort], rare: &[RareAbort]) -> Document {
        let mut page = Document::default();
        page.heading(3, format!("{}, against τ₀", self.name()));
        page.figure(Chart {
            title: format!("Chance of an abort: {}", self.name()),
            x: Axis::linear("τ₀"),
            y: Axis::log("chance of an abort"),
            series: vec![
                Series::with_intervals(
                    "measured, with its 95% interval",
                    0,
                    measured.iter().map(|point| (point.tau0, point.chance, point.interval)),
                ),
                Series::line(
                    "harmless at this run's horizon",
                    1,
                    Stroke::Dotted,
                    measured.iter().map(|point| (point.tau0, point.tau0 / self.runs[0].cell.horizon as f64)),
                ),
            ],
        });
        page.paragraph(format!(
            "Aborts cost less than the warm-up does up to T = τ₀/p. The claim needs ln(1/p) to grow as τ₀^q with q at \
             least {LEAST_POWER}, from the first, middle and last τ₀ below. The last column is the τ₀ that the theorem \
             prescribes for that T, with its own λ, κ and x_b."
        ));
        let oracle = Oracle::new(self.runs[0].plant.clone());
        let rows = rare.iter().map(|point| {
            let horizon = point.tau0 / point.chance;
            row![
                point.tau0,
                text::lopsided(point.chance, point.interval),
                text::significant(horizon, 2),
                text::significant(point.tau0 / horizon.ln(), 3),
                theorems_tau0(self.runs[0], &oracle, horizon),
            ]
        });
        page.table(Table::new(
            &["τ₀", "Chance p", "Harmless up to T", "τ₀ over ln T", "The theorem's τ₀"],
            rows,
        ));
        page
    }
}

fn claim(rare: &[RareAbort]) -> Claim {
    let claim = "The warm-up τ₀ that makes aborts harmless grows no faster than log T";
    let [first, _, .., last] = *rare else {
        return Claim::new(
            claim,
            "fewer than three values of τ₀ have a rare abort that was measured",
            Conclusion::Inconclusive,
        );
    };
    let middle = rare[rare.len() / 2];
    // q − 1 is the power of τ₀ in the slope of ln(1/p), from the first interval to the second.
    let power = |[early, centre, late]: [f64; 3]| {
        let slopes = [
            (early / centre).ln() / (middle.tau0 - first.tau0),
            (centre / late).ln() / (last.tau0 - middle.tau0),
        ];
        1.0 + (slopes[1].max(0.0) / slopes[0].max(0.0)).ln()
            / ((middle.tau0 + last.tau0) / (first.tau0 + middle.tau0)).ln()
    };
    let interval = Interval {
        low: power([first.interval.high, middle.interval.low, last.interval.high]),
        high: power([first.interval.low, middle.interval.high, last.interval.low]),
    };
    let measurement = format!(
        "the chance falls from {} at τ₀ = {} to {} at {}, as exp(−τ₀^q) with q from {} to {}; each factor of 10 in T takes {} more steps",
        text::significant(first.chance, 2),
        first.tau0,
        text::significant(last.chance, 2),
        last.tau0,
        text::significant(interval.low, 2),
        text::significant(interval.high, 2),
        text::significant((last.tau0 - middle.tau0) / (middle.chance / last.chance).log10(), 2),
    );
    Claim::new(claim, measurement, Conclusion::at_least(interval, LEAST_POWER))
}

/// Blank where no theorem applies.
fn theorems_tau0(run: Run<'_>, oracle: &Oracle, horizon: f64) -> String {
    if !matches!(Role::of(run.cell), Role::Algorithm1 | Role::Algorithm2) {
        return text::BLANK.to_owned();
    }
    // τ₀ is a multiple of ln 3T or ln 4T, which carries it to any horizon from a short one.
    let events: f64 = if Role::of(run.cell) == Role::Algorithm1 { 3.0 } else { 4.0 };
    let theory = Params::from([("tuning".to_owned(), Value::Text("theory".to_owned()))]);
    let prepared = run.plant_design.system.prepare(&Registry::default(), &run.cell.kind, &theory, oracle, 1);
    match prepared.ok().and_then(|prepared| prepared.traits.phased).map(|phased| phased.tau0) {
        None => text::BLANK.to_owned(),
        Some(u64::MAX) => "above 2⁶⁴".to_owned(),
        Some(at_one) => text::significant(at_one as f64 * (events * horizon).ln() / events.ln(), 2),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_chance_that_falls_exponentially_supports_the_claim() {
        let conclusion = |law: fn(f64) -> f64| {
            let point = |tau0: f64| RareAbort {
                tau0,
                chance: law(tau0),
                interval: Interval { low: 0.8, high: 1.25 }.scaled(law(tau0)),
            };
            claim(&[50.0, 200.0, 400.0].map(point)).conclusion
        };
        assert_eq!(conclusion(|tau0| (-0.1 * tau0).exp()), Conclusion::Supported);
        assert_eq!(conclusion(|tau0| (-2.0 * tau0.sqrt()).exp()), Conclusion::Contradicted);
        assert_eq!(conclusion(|tau0| tau0.powi(-6)), Conclusion::Contradicted);
    }
}
