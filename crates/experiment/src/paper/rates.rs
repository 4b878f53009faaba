//! Theorems 1 and 2: the growth of each learner's regret, and the slope against its closed form.

use std::ops::RangeInclusive;

use super::construction::is_construction;
use super::crossing;
use super::role::Role;
use crate::analysis::{Analysis, Need, Run, Track};
use crate::error::Result;
use crate::paper::topics;
use crate::render::Document;
use crate::stats::{Growth, Interval, Scale, TOLERANCE};
use crate::study::{Claim, Findings, Study, Verdict};
use crate::text;

/// The closed form is a limit, so a measured slope agrees if it is within this share of it.
pub(super) const SLOPE_TOLERANCE: f64 = 0.05;

pub(super) const STUDY: Study = Study::named("rates", &[Need::AbortScreen], examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let mut claims = Vec::new();
    for (track, run) in analysis.tracks() {
        if let Some(claim) = rate_claim(track, run) {
            claims.push(claim);
            claims.extend(slope_claim(track, run));
        }
    }
    claims.extend(crossing::claims(analysis));
    let mut section = Document::default();
    section.paragraph(format!(
        "The theorems give upper bounds, so their rate is supported when the exponent's whole interval is below \
         {TOLERANCE}, and contradicted when it is above. A baseline's exponent must be within {TOLERANCE} of its own, \
         and a slope within {:.0}% of its closed form. What the transient could still explain is not reached yet. One \
         abort contradicts every rate but linear. These verdicts are on the parameters that were run. The theorems \
         prescribe their own, and promise nothing for others.",
        100.0 * SLOPE_TOLERANCE
    ));
    Ok(Findings::new(claims, section))
}

/// The claim on how a learner's regret grows, if the paper or its baselines make one.
pub(super) fn rate_claim(track: &Track, run: Run<'_>) -> Option<Claim> {
    Some(Rate::expected_of(run)?.claim(track, run))
}

/// How a learner's regret is said to grow.
struct Rate {
    source: &'static str,
    name: &'static str,
    /// The power of t, and the exponents that do not contradict it.
    power: f64,
    exponents: RangeInclusive<f64>,
}

impl Rate {
    fn expected_of(run: Run<'_>) -> Option<Self> {
        // The construction has its own study, as each of its horizons is another plant.
        if is_construction(run.plant_design) {
            return None;
        }
        let theorem = |source| Self {
            source,
            name: "at most polylogarithmic",
            power: 0.0,
            exponents: f64::NEG_INFINITY..=TOLERANCE,
        };
        let baseline = |name, exponent: f64| Self {
            source: "Baseline",
            name,
            power: exponent,
            exponents: exponent - TOLERANCE..=exponent + TOLERANCE,
        };
        match Role::of(run.cell) {
            Role::Algorithm1 => Some(theorem("Theorem 1's rate")),
            Role::Algorithm2 if run.plant.nondegeneracy() > 0.0 => Some(theorem("Theorem 2's rate")),
            Role::EpsilonGreedy if run.cell.number("exploration") != Some(0.0) => {
                Some(baseline("square-root", 0.5))
            }
            Role::Fixed => Some(baseline("linear", 1.0)),
            _ => None,
        }
    }

    fn claim(&self, track: &Track, run: Run<'_>) -> Claim {
        let claim = format!("{}: {} has {} regret", self.source, run.name(), self.name);
        let exponent = text::estimate(track.exponent());
        let measurement =
            format!("exponent {exponent} to T = {}: {}", text::count(run.cell.horizon), track.verdict());
        explained(
            Claim::new(claim, measurement, self.verdict(track)).about(topics::RATE, run.index),
            track,
            run,
        )
    }

    fn verdict(&self, track: &Track) -> Verdict {
        let (low, high) = (*self.exponents.start(), *self.exponents.end());
        if let Some(verdict) = decided_without_a_fit(track) {
            return verdict;
        }
        if track.growth == Growth::Bounded {
            return if self.exponents.contains(&0.0) { Verdict::Supported } else { Verdict::Contradicted };
        }
        let Some(power) = track.power() else { return Verdict::Inconclusive };
        let is_settled =
            if low.is_finite() { power.settles_at(self.power) } else { power.stays_within(self.power) };
        // A share r on the first of three increments, each 4 times as late, moves the exponent by r/ln 16.
        let allowance = track.settling.residue / 16f64.ln();
        match allowing_for_the_transient(power.exponent.interval(), low, high, allowance) {
            Verdict::Supported if !is_settled => Verdict::Inconclusive,
            verdict => verdict,
        }
    }
}

fn slope_claim(track: &Track, run: Run<'_>) -> Option<Claim> {
    let predicted = track.predicted(Scale::Log)?;
    let measurement = format!(
        "{} against {} to T = {}",
        text::estimate(track.slope(Scale::Log)),
        text::number(predicted),
        text::count(run.cell.horizon)
    );
    let claim = format!("The slope on ln t of {} has its closed form", run.name());
    Some(explained(Claim::new(claim, measurement, slope_verdict(track, predicted)), track, run))
}

/// Whether the measured slope on ln t agrees with a closed form.
pub(super) fn slope_verdict(track: &Track, predicted: f64) -> Verdict {
    if let Some(verdict) = decided_without_a_fit(track) {
        return verdict;
    }
    let Some(slope) = track.slope(Scale::Log) else { return Verdict::Inconclusive };
    let margin = SLOPE_TOLERANCE * predicted;
    allowing_for_the_transient(
        slope.interval(),
        predicted - margin,
        predicted + margin,
        track.settling.residue * predicted,
    )
}

/// The verdict on any limit below linear, for a run that failed or is too short to show one.
fn decided_without_a_fit(track: &Track) -> Option<Verdict> {
    if track.survivors.is_some() {
        Some(Verdict::Contradicted)
    } else if track.growth == Growth::WarmingUp || track.settling.short {
        Some(Verdict::NotReached)
    } else {
        None
    }
}

/// As [`Verdict::between`], but a miss by less than `allowance` may be the transient's doing.
fn allowing_for_the_transient(interval: Interval, low: f64, high: f64, allowance: f64) -> Verdict {
    match Verdict::between(interval, low, high) {
        Verdict::Contradicted if !interval.misses(low - allowance, high + allowance) => Verdict::NotReached,
        verdict => verdict,
    }
}

/// Adds to the measurement why the verdict is not the fit's own.
fn explained(mut claim: Claim, track: &Track, run: Run<'_>) -> Claim {
    if let Some(survivors) = track.survivors {
        let failed = if track.growth == Growth::Diverged { "diverged or aborted" } else { "aborted" };
        let share = run.stats.share(run.stats.seeds() - survivors.regret.count);
        claim.measurement += &format!("; {} of the seeds {failed}", text::percent(share));
        if track.growth != Growth::Diverged && run.aborts_are_free() {
            claim.verdict = Verdict::Inconclusive;
        }
    } else if let Some(added) = run.unseen_regret() {
        claim.measurement += &format!("; aborts that no seed met add about {}", text::significant(added, 1));
        // The claim is about the expected regret, which the seeds then do not show.
        claim.verdict = claim.verdict.max(Verdict::Inconclusive);
    } else if track.growth == Growth::OnlyK0 {
        claim.measurement += "; it never played a gain of its own";
        // Regret that does not grow is then K0's merit, and says nothing about learning.
        if !track.power().is_some_and(|power| power.is_near(1.0)) {
            claim.verdict = Verdict::ShowsNothing;
        }
    } else if track.growth == Growth::WarmingUp {
        claim.measurement += "; the warm-up outlasts the run";
    } else if claim.verdict == Verdict::NotReached {
        claim.measurement += &format!("; it takes about T = {:.0e}", track.settling.horizon_needed);
    }
    claim
}
