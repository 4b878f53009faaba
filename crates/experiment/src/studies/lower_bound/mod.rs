//! Theorem 3 on its construction: the bound, the control that must break it, and the best constant.

mod lemmas;

use lqrbench_core::Known;

use super::{Claim, Verdict};
use crate::analysis::Analysis as Results;
use crate::analysis::CellStats;
use crate::model::Cell;
use crate::paper::construction::{IDLE_CONSTANT, LEAST_HORIZON, PAPER_CONSTANT, bound, idle_regret};
use crate::render::figure::{Axis, Chart, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{Estimate, Growth, Scale};
use crate::text::{self, row};

/// One cell on the construction.
#[derive(Clone, Copy)]
struct Run<'a> {
    cell: &'a Cell,
    stats: &'a CellStats,
    variance: f64,
}

impl Run<'_> {
    /// The theorem is about learners that are not told the sign χ, directly or through a prior or K⋆.
    fn is_blind(&self) -> bool {
        self.cell.kind != "optimal"
            && self.cell.known != Some(Known::B)
            && !self.cell.resolved.contains_key("B_prior")
    }

    /// In units of σ².
    fn regret(&self) -> Estimate {
        self.stats.last().regret.scaled(self.variance.recip())
    }

    /// Regret over σ²√T.
    fn constant(&self) -> Estimate {
        self.regret().scaled((self.cell.horizon as f64).sqrt().recip())
    }
}

pub(super) fn write(results: &Results, plant: usize, page: &mut Document) -> Vec<Claim> {
    let variance = results.design().plants[plant].system.w[(0, 0)];
    let runs: Vec<Run<'_>> = results
        .each_cell()
        .filter(|(cell, _)| cell.plant == plant)
        .map(|(cell, stats)| Run { cell, stats, variance })
        .collect();
    let Some(longest) = runs.iter().map(|run| run.cell.horizon).max() else { return Vec::new() };
    page.heading(2, "The lower bound");
    page.paragraph(
        "Each horizon has its own plant, with b = ±√ε and ε = 1/(4√T). Theorem 13 says that a learner that is not \
         told the sign has a regret of at least σ²(√T/3100 − 4). That is negative until T = 1.54·10⁸, and passing it \
         there shows nothing. Regret is in units of σ² here. A verdict on several runs uses intervals that hold \
         together at 95%.",
    );
    write_figure(results, plant, &runs, page);
    let rows = runs.iter().map(|run| {
        let horizon = run.cell.horizon;
        let outcome = match Verdict::between(run.regret().interval(), bound(horizon), f64::INFINITY) {
            _ if horizon < LEAST_HORIZON => "shows nothing: the theorem needs T ≥ 12,000",
            _ if bound(horizon) <= 0.0 => "shows nothing: the bound is negative",
            Verdict::Supported => "above the bound",
            Verdict::Contradicted if run.is_blind() => "BELOW THE BOUND",
            Verdict::Contradicted => "below the bound, as it is told the sign",
            _ => "undecided",
        };
        row![
            run.cell.learner,
            text::count(horizon),
            text::estimate(run.regret()),
            text::estimate(run.constant()),
            text::number(bound(horizon)),
            outcome
        ]
    });
    page.table(Table::new(&["Learner", "T", "Regret", "Over √T", "Bound", "Outcome"], rows));

    let blind: Vec<Run<'_>> = runs.iter().copied().filter(Run::is_blind).collect();
    let mut claims = vec![theorem(&blind, longest)];
    claims.extend(control(&runs));
    claims.extend(idle(results, plant, &runs));
    claims.extend(best_constant(&blind, longest));
    claims.extend(lemmas::write(&blind, page));
    claims
}

fn write_figure(results: &Results, plant: usize, runs: &[Run<'_>], page: &mut Document) {
    let mut series = Vec::new();
    for (track, cell, _) in results.each_track().filter(|(_, cell, _)| cell.plant == plant).take(12) {
        let own = runs.iter().filter(|run| run.cell.learner == cell.learner && run.is_blind());
        // A learner that stays in its warm-up is linear, and would flatten the rest.
        if track.cells.len() > 1 && track.growth != Growth::WarmingUp && own.clone().count() > 0 {
            series.push(Series::measured(
                &cell.learner,
                series.len(),
                own.map(|run| (run.cell.horizon as f64, run.constant())),
            ));
        }
    }
    if series.is_empty() {
        return;
    }
    let horizons = || runs.iter().map(|run| run.cell.horizon as f64);
    let ends = [horizons().fold(f64::INFINITY, f64::min), horizons().fold(0.0, f64::max)];
    series.push(Series::line(
        "25/256, the limit for u = 0",
        9,
        Stroke::Dashed,
        ends.map(|t| (t, IDLE_CONSTANT)),
    ));
    series.push(Series::line(
        "1/3100, the paper's constant",
        9,
        Stroke::Dotted,
        ends.map(|t| (t, PAPER_CONSTANT)),
    ));
    let (title, x, y) =
        ("Regret over √T on the construction", Axis::log("horizon T"), Axis::log("regret over σ²√T"));
    page.figure(Chart { title: title.to_owned(), x, y, series });
}

fn where_positive<'a>(runs: impl IntoIterator<Item = &'a Run<'a>>) -> Vec<&'a Run<'a>> {
    runs.into_iter().filter(|run| bound(run.cell.horizon) > 0.0).collect()
}

fn theorem(blind: &[Run<'_>], longest: u64) -> Claim {
    let claim = format!(
        "Theorem 3: every learner has regret of at least σ²(√T/3100 − 4), to T = {}",
        text::count(longest)
    );
    let tested = where_positive(blind);
    let margin = |run: &Run<'_>| run.regret().value / bound(run.cell.horizon);
    let Some(closest) = tested.iter().min_by(|a, b| margin(a).total_cmp(&margin(b))) else {
        let cause = if blind.is_empty() {
            "every learner here is told the sign"
        } else {
            "the bound is negative at every horizon here"
        };
        return Claim::new(claim, cause, Verdict::ShowsNothing);
    };
    let measurement = format!(
        "the closest of {} runs is {} at T = {}: {} against a bound of {}",
        tested.len(),
        closest.cell.learner,
        text::count(closest.cell.horizon),
        text::estimate(closest.regret()),
        text::number(bound(closest.cell.horizon))
    );
    let verdict = |run: &&Run<'_>| match run.regret() {
        regret if regret.value == f64::INFINITY => Verdict::Supported,
        regret => {
            Verdict::between(regret.interval_among(tested.len()), bound(run.cell.horizon), f64::INFINITY)
        }
    };
    Claim::new(claim, measurement, Verdict::all(tested.iter().map(verdict)))
}

/// The test of the theorem must be able to fail, and it does for the policy that is told χ.
fn control(runs: &[Run<'_>]) -> Option<Claim> {
    let tested = where_positive(runs.iter().filter(|run| run.cell.kind == "optimal"));
    let last = tested.last()?;
    let (regret, horizon) = (text::estimate(last.regret()), last.cell.horizon);
    let measurement = format!(
        "{regret} at T = {}, against a bound of {}",
        text::count(horizon),
        text::number(bound(horizon))
    );
    let verdicts = tested
        .iter()
        .map(|run| Verdict::at_most(run.regret().interval_among(tested.len()), bound(run.cell.horizon)));
    Some(Claim::new(
        "Control: the policy that is told the sign breaks the bound",
        measurement,
        Verdict::all(verdicts),
    ))
}

/// u = 0 has a closed form, which checks the simulator.
fn idle(results: &Results, plant: usize, runs: &[Run<'_>]) -> Option<Claim> {
    let tested: Vec<_> = runs.iter().filter(|run| run.cell.kind == "fixed").collect();
    let last = tested.last()?;
    let score = |run: &&Run<'_>| (run.regret().value - idle_regret(run.cell.horizon)).abs() / run.regret().se;
    let worst = tested.iter().map(score).fold(f64::NAN, f64::max);
    let fit = results
        .each_track()
        .find(|(track, cell, _)| cell.plant == plant && track.predicted(Scale::Sqrt).is_some());
    let slope = fit
        .and_then(|(track, ..)| track.slope(Scale::Sqrt))
        .map(|slope| text::estimate(slope.scaled(last.variance.recip())));
    let measurement = format!(
        "{} against {} at T = {}; at most {} standard errors off{}",
        text::estimate(last.regret()),
        format_args!("{:.2}", idle_regret(last.cell.horizon)),
        text::count(last.cell.horizon),
        text::significant(worst, 2),
        slope.map_or(String::new(), |slope| format!(
            "; slope on √T {slope} against 25/256 = {}",
            text::number(IDLE_CONSTANT)
        ))
    );
    let verdict = match worst {
        // Agreement within a wide interval says little.
        ..=4.0 if 4.0 * last.regret().se <= 0.05 * idle_regret(last.cell.horizon) => Verdict::Supported,
        _ if worst > 4.0 && last.stats.seeds() >= 16 => Verdict::Contradicted,
        _ => Verdict::Inconclusive,
    };
    Some(Claim::new("u = 0 has its exact regret, within four standard errors", measurement, verdict))
}

/// Whether any learner beats u = 0, whose constant tends to 25/256.
fn best_constant(blind: &[Run<'_>], longest: u64) -> Option<Claim> {
    let top: Vec<_> = blind.iter().filter(|run| run.cell.horizon == longest).collect();
    let best = top.iter().min_by(|a, b| a.constant().value.total_cmp(&b.constant().value))?;
    let rivals: Vec<_> = top
        .iter()
        .filter(|run| run.cell.kind != "fixed" && run.stats.named("input_energy").largest > 0.0)
        .collect();
    let verdict = |run: &&&Run<'_>| {
        Verdict::between(run.regret().interval_among(rivals.len()), idle_regret(longest), f64::INFINITY)
    };
    let measurement = format!(
        "the best is {} with regret/(σ²√T) = {}, beside 25/256 = {} and the paper's 1/3100 = {}",
        best.cell.learner,
        text::estimate(best.constant()),
        text::number(IDLE_CONSTANT),
        text::number(PAPER_CONSTANT)
    );
    let claim = format!("None of the learners tried beats u = 0 at T = {}", text::count(longest));
    Some(Claim::new(claim, measurement, Verdict::all(rivals.iter().map(verdict))))
}
