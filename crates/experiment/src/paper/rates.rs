//! Theorems 1 and 2: the growth of each learner's regret, and the slope against its closed form.

use super::assumptions::broken_assumption;
use super::construction::is_construction;
use super::crossing;
use super::role::Role;
use crate::analysis::{Analysis, Need, Run, Track, UnseenAborts};
use crate::error::Result;
use crate::paper::topics;
use crate::render::Document;
use crate::stats::{Growth, Interval, Scale, TOLERANCE};
use crate::study::{Claim, Conclusion, Findings, Study};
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
        "The theorems give upper bounds. Their rate is supported when the exponent's whole interval is below \
         {TOLERANCE}, and it is at most 0 or is shown to be moving there. It fails when the interval is above {TOLERANCE}, or \
         a seed aborts. That contradicts a theorem only with Gaussian noise and its own parameters, since it promises \
         nothing for others. A baseline's exponent must be at its rate or moving there, and a slope within {:.0}% of its \
         closed form. What the transient could still explain is not reached yet. A claim is inconclusive unless aborts that \
         no seed met are shown to be harmless.",
        100.0 * SLOPE_TOLERANCE
    ));
    Ok(Findings::new(claims, section))
}

/// The claim on how a learner's regret grows, if the paper or its baselines make one.
pub(super) fn rate_claim(track: &Track, run: Run<'_>) -> Option<Claim> {
    Some(Rate::expected_of(run)?.claim(track, run))
}

/// How a learner's regret is said to grow.
#[derive(Clone, Copy)]
enum Rate {
    /// At most polylogarithmically, by the theorem with this number.
    Theorem(u8),
    /// As t to this power.
    Baseline { name: &'static str, power: f64 },
}

impl Rate {
    fn expected_of(run: Run<'_>) -> Option<Self> {
        // The construction has its own study, as each of its horizons is another plant.
        if is_construction(run.plant_design) {
            return None;
        }
        match Role::of(run.cell) {
            Role::Algorithm1 => Some(Self::Theorem(1)),
            Role::Algorithm2 if run.plant.nondegeneracy() > 0.0 => Some(Self::Theorem(2)),
            Role::EpsilonGreedy if run.cell.traits.exploration_cost.is_some() => {
                Some(Self::Baseline { name: "square-root", power: 0.5 })
            }
            Role::Fixed => Some(Self::Baseline { name: "linear", power: 1.0 }),
            _ => None,
        }
    }

    fn claim(self, track: &Track, run: Run<'_>) -> Claim {
        let claim = match self {
            Self::Theorem(number) => format!("Theorem {number}: at most polylogarithmic regret"),
            Self::Baseline { name, .. } => format!("Baseline: {name} regret"),
        };
        let exponent = text::estimate(track.exponent());
        let measurement =
            format!("exponent {exponent} to T = {}: {}", text::count(run.cell.horizon), track.verdict());
        let mut claim = explained(Claim::new(claim, measurement, self.conclusion(track)), track, run);
        if let (Self::Theorem(_), Conclusion::Contradicted) = (self, claim.conclusion)
            && let Some(assumption) = broken_assumption(run)
        {
            claim.measurement += &format!("; the paper assumes {assumption}");
            claim.conclusion = Conclusion::FailsOutside;
        }
        claim.about(topics::RATE, run.index)
    }

    fn conclusion(self, track: &Track) -> Conclusion {
        if let Some(conclusion) = decided_without_a_fit(track) {
            return conclusion;
        }
        if track.growth == Growth::Bounded {
            return if matches!(self, Self::Theorem(_)) {
                Conclusion::Supported
            } else {
                Conclusion::Contradicted
            };
        }
        let Some(fitted) = track.power() else { return Conclusion::Inconclusive };
        let (low, high, is_settled) = match self {
            Self::Theorem(_) => (f64::NEG_INFINITY, TOLERANCE, fitted.stays_within(0.0)),
            Self::Baseline { power, .. } => (power - TOLERANCE, power + TOLERANCE, fitted.settles_at(power)),
        };
        // A share r on the first of three increments, each 4 times as late, moves the exponent by r/ln 16.
        let allowance = track.settling.residue / 16f64.ln();
        match allowing_for_the_transient(fitted.exponent.interval(), low, high, allowance) {
            Conclusion::Supported if !is_settled => Conclusion::Inconclusive,
            conclusion => conclusion,
        }
    }
}

/// The claim that the slope on ln t has its closed form, if there is one.
pub(super) fn slope_claim(track: &Track, run: Run<'_>) -> Option<Claim> {
    let predicted = track.predicted(Scale::Log)?;
    let measurement = format!(
        "{} against {} to T = {}",
        text::estimate(track.slope(Scale::Log)),
        text::number(predicted),
        text::count(run.cell.horizon)
    );
    let claim = "The slope on ln t has its closed form";
    Some(explained(Claim::new(claim, measurement, slope_conclusion(track, predicted)), track, run))
}

/// Whether the measured slope on ln t agrees with a closed form.
fn slope_conclusion(track: &Track, predicted: f64) -> Conclusion {
    if let Some(conclusion) = decided_without_a_fit(track) {
        return conclusion;
    }
    let Some(slope) = track.slope(Scale::Log) else { return Conclusion::Inconclusive };
    let margin = SLOPE_TOLERANCE * predicted;
    allowing_for_the_transient(
        slope.interval(),
        predicted - margin,
        predicted + margin,
        track.settling.residue * predicted,
    )
}

/// The conclusion on any limit below linear, for a run that failed or is too short to show one.
fn decided_without_a_fit(track: &Track) -> Option<Conclusion> {
    if track.survivors.is_some() {
        Some(Conclusion::Contradicted)
    } else if track.growth == Growth::WarmingUp || track.settling.short {
        Some(Conclusion::NotReached)
    } else {
        None
    }
}

/// As [`Conclusion::between`], but a miss by less than `allowance` may be the transient's doing.
pub(super) fn allowing_for_the_transient(
    interval: Interval,
    low: f64,
    high: f64,
    allowance: f64,
) -> Conclusion {
    match Conclusion::between(interval, low, high) {
        Conclusion::Contradicted if !interval.misses(low - allowance, high + allowance) => {
            Conclusion::NotReached
        }
        conclusion => conclusion,
    }
}

/// Names the run, and adds to the measurement why the conclusion is not the fit's own.
fn explained(mut claim: Claim, track: &Track, run: Run<'_>) -> Claim {
    if let Some(survivors) = track.survivors {
        let failed = if track.growth == Growth::Diverged { "diverged or aborted" } else { "aborted" };
        let share = run.stats.share(run.stats.seeds() - survivors.regret.count);
        claim.measurement += &format!("; {} of the seeds {failed}", text::percent(share));
        if track.growth != Growth::Diverged && run.aborts_are_free() {
            claim.conclusion = Conclusion::Inconclusive;
        }
    } else if track.growth == Growth::OnlyK0 {
        claim.measurement += "; it never played a gain of its own";
        // Regret that does not grow is then K0's merit, and says nothing about learning.
        if !track.power().is_some_and(|power| power.is_near(1.0)) {
            claim.conclusion = Conclusion::ShowsNothing;
        }
    } else if track.growth == Growth::WarmingUp {
        claim.measurement += "; the warm-up outlasts the run";
    } else if claim.conclusion == Conclusion::NotReached {
        claim.measurement +=
            &format!("; it takes about T = {}", text::significant(track.settling.horizon_needed, 1));
    }
    allowing_for_aborts(claim, run).on(run.name())
}

/// A claim about the expected regret is open unless aborts that no seed met are harmless. For the theorem's own
/// warm-up that is assumed, and the claim says so.
pub(super) fn allowing_for_aborts(mut claim: Claim, run: Run<'_>) -> Claim {
    let Some(unseen) = run.doubt_about_aborts() else { return claim };
    claim.measurement.extend(unseen.caveat().map(|caveat| format!("; {caveat}")));
    if unseen == UnseenAborts::Assumed {
        let Some(assumption) = broken_assumption(run) else { return claim };
        claim.measurement += &format!(", but the paper assumes {assumption}");
    }
    Claim { conclusion: claim.conclusion.max(Conclusion::Inconclusive), ..claim }
}
