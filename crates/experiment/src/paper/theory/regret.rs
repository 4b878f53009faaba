//! The main loop's regret apart from the warm-up's, each beside the paper's bound on it.
//!
//! The warm-up lasts a multiple of ln T by τ₀'s formula, so its regret only reads that formula back. The main
//! loop is where the theorems have something to show, and where their second logarithm comes from.

use super::bounds::Bounds;
use super::probe::{MAIN_LOOP_EXCESS, WARM_UP_REGRET};
use super::{Case, Constants};
use crate::analysis::Run;
use crate::error::Result;
use crate::paper::rates::allowing_for_aborts;
use crate::paper::topics;
use crate::render::Table;
use crate::stats::{Estimate, Interval};
use crate::study::{Claim, Conclusion};
use crate::text::{self, row};

/// A horizon counts once the main loop has had this many phases.
const FEWEST_PHASES: f64 = 2.0;
/// Regret over the bound's shape may rise by this factor, which rounding the phases can explain.
const ALLOWED_RISE: f64 = 1.5;

/// One horizon's regret in its two parts.
struct Split {
    horizon: u64,
    /// log₄ of T over the steps under K⋆ that the warm-up is worth. `None` if the warm-up outlasted the run.
    phases: Option<f64>,
    main_loop: Estimate,
    warm_up: Estimate,
    /// R₃, which is the warm-up's regret and J⋆ for each of its steps.
    warm_up_cost: f64,
    /// Seeds that aborted or diverged.
    failures: u64,
    bounds: Bounds,
}

impl Split {
    fn all(case: &Case<'_>) -> Result<Vec<Self>> {
        case.runs
            .iter()
            .filter_map(|&run| Some(Self::new(run, &Constants::of(run.cell)?, case.warm_up_weight)))
            .collect()
    }

    fn new(run: Run<'_>, constants: &Constants, warm_up_weight: f64) -> Result<Self> {
        let (horizon, stats) = (run.cell.horizon, run.stats);
        let warm_up = stats.tally(&WARM_UP_REGRET)?.mean();
        let finished: f64 =
            stats.warm_ups.ended.iter().map(|(&end, &seeds)| (end - 1) as f64 * seeds as f64).sum();
        let steps = (finished + horizon as f64 * stats.warm_ups.unfinished as f64) / stats.seeds() as f64;
        Ok(Self {
            horizon,
            phases: stats
                .warm_ups
                .last_end()
                .map(|end| (horizon as f64 / (warm_up_weight * end as f64)).log(4.0).max(0.0)),
            main_loop: stats.tally(&MAIN_LOOP_EXCESS)?.mean(),
            warm_up,
            warm_up_cost: warm_up.value + steps * run.plant.optimal_cost(),
            failures: stats.seeds() - stats.survivors_regret.count,
            bounds: Bounds::new(run, constants),
        })
    }

    /// The main loop's regret over (its phases)·ln T, which is how the bound on R₁ grows.
    fn over_the_bounds_shape(&self) -> Option<Estimate> {
        let phases = self.phases.filter(|phases| *phases >= FEWEST_PHASES)?;
        Some(self.main_loop.scaled((phases * (self.horizon as f64).ln()).recip()))
    }
}

pub(super) fn claims(case: &Case<'_>) -> Result<Vec<Claim>> {
    let theorem = if case.is_algorithm_1() { 1 } else { 2 };
    let splits = Split::all(case)?;
    let claim = format!("Theorem {theorem}: with its own parameters, regret after the warm-up is O(log² T)");
    let mut claims = vec![allowing_for_aborts(growth(claim, &splits), case.longest)];
    if let Some(last) = splits.last().filter(|last| last.phases.is_some()) {
        let measurement = format!(
            "at T = {} the main loop's regret is {} of its bound, the warm-up's cost {} of its own, and {} seeds failed; {} of the regret is the warm-up's",
            text::count(last.horizon),
            text::significant(last.main_loop.value / last.bounds.main_loop, 2),
            text::significant(last.warm_up_cost / last.bounds.warm_up, 2),
            last.failures,
            text::percent(last.warm_up.value / (last.warm_up.value + last.main_loop.value)),
        );
        let claim = "How much of the proof's bounds it uses";
        claims.push(
            Claim::new(claim, measurement, Conclusion::Measured)
                .about(topics::SHARE_OF_BOUNDS, case.longest.index),
        );
    }
    Ok(claims)
}

fn growth(claim: String, splits: &[Split]) -> Claim {
    if splits.iter().any(|split| split.failures > 0) {
        return Claim::new(claim, "some seeds aborted or diverged", Conclusion::Contradicted);
    }
    let counted: Vec<(u64, Estimate)> =
        splits.iter().filter_map(|split| Some((split.horizon, split.over_the_bounds_shape()?))).collect();
    let [(first, early), .., (last, late)] = counted[..] else {
        return Claim::new(
            claim,
            "fewer than two horizons lie two phases past the warm-up",
            Conclusion::NotReached,
        );
    };
    if early.value.min(late.value) <= 0.0 {
        let measurement = "the stored regret includes the last state's term, which hides it; run afresh";
        return Claim::new(claim, measurement, Conclusion::Inconclusive);
    }
    let rise = ratio(late, early);
    let measurement = format!(
        "its regret over (phases × ln T) changes by a factor of {} from T = {} to {}{}",
        text::lopsided(late.value / early.value, rise),
        text::count(first),
        text::count(last),
        if rise.high < ALLOWED_RISE.recip() { ", so the second logarithm does not show" } else { "" }
    );
    Claim::new(claim, measurement, Conclusion::at_most(rise, ALLOWED_RISE))
}

/// A 95% interval, whatever the two means' correlation. It is open above unless the lower is surely positive.
fn ratio(upper: Estimate, lower: Estimate) -> Interval {
    let (upper, lower) = (upper.interval_among(2), lower.interval_among(2));
    Interval {
        low: upper.low / lower.high,
        high: if lower.low > 0.0 { upper.high / lower.low } else { f64::INFINITY },
    }
}

pub(super) fn table(case: &Case<'_>) -> Result<Table> {
    let rough = |value: f64| text::significant(value, 3);
    let rows = Split::all(case)?.into_iter().map(|split| {
        row![
            text::count(split.horizon),
            split.phases.map_or("none".to_owned(), |phases| format!("{phases:.1}")),
            text::estimate(split.main_loop),
            rough(split.bounds.main_loop),
            split.failures,
            rough(split.bounds.failures),
            rough(split.warm_up.value),
            rough(split.warm_up_cost),
            rough(split.bounds.warm_up),
        ]
    });
    let header = [
        "T",
        "Phases",
        "Main loop's regret",
        "Bound on R₁ − TJ⋆",
        "Seeds failed",
        "Bound on R₂",
        "Warm-up's regret",
        "Its cost R₃",
        "Bound on R₃",
    ];
    Ok(Table::new(&header, rows))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_main_loop_that_grows_faster_than_log_squared_contradicts_the_claim() {
        let conclusion = |regret: fn(f64) -> f64| {
            let split = |horizon: u64| {
                let value = regret(horizon as f64 / 1e6);
                let estimate = Estimate { value, se: 0.01 * value, count: 500 };
                Split {
                    horizon,
                    phases: Some((horizon as f64 / 1e6).log(4.0)),
                    main_loop: estimate,
                    warm_up: estimate,
                    warm_up_cost: 0.0,
                    failures: 0,
                    bounds: Bounds { main_loop: 0.0, failures: 0.0, warm_up: 0.0 },
                }
            };
            growth(String::new(), &[100_000_000, 1 << 60].map(split)).conclusion
        };
        assert_eq!(conclusion(f64::ln), Conclusion::Supported);
        assert_eq!(conclusion(|t| t.ln() * (1e6 * t).ln()), Conclusion::Supported);
        assert_eq!(conclusion(|t| t.ln().powi(3)), Conclusion::Contradicted);
        assert_eq!(conclusion(|t| t.ln() - 10.0), Conclusion::Inconclusive);
    }
}
