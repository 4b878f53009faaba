//! The conclusions on the bound, and on doing nothing.

use super::probe::INPUT_ENERGY;
use super::{Attempt, Evidence};
use crate::error::Result;
use crate::paper::construction::{PAPER_C, PAPER_CONSTANT, idle_constant};
use crate::stats::Scale;
use crate::study::{Claim, Conclusion};
use crate::text;

pub(super) fn all(evidence: &Evidence<'_>) -> Result<Vec<Claim>> {
    let claims = [Some(theorem(evidence)), idle(evidence), best_constant(evidence)?];
    Ok(claims.into_iter().flatten().collect())
}

pub(super) fn theorem(evidence: &Evidence<'_>) -> Claim {
    let claim = format!(
        "Theorem 3: every learner has regret of at least σ²(√T/3100 − 4), to T = {}",
        text::count(evidence.longest)
    );
    let covered = || evidence.blind().filter(|attempt| attempt.has_papers_c());
    let tested: Vec<&Attempt<'_>> = covered().filter(|attempt| attempt.bound() > 0.0).collect();
    let margin = |attempt: &Attempt<'_>| attempt.regret().value / attempt.bound();
    let Some(closest) = tested.iter().min_by(|a, b| margin(a).total_cmp(&margin(b))) else {
        let cause = match evidence.blind().next() {
            None => "every learner here is told the sign",
            Some(_) if covered().next().is_none() => "the bound is proved only for c = ¼",
            Some(_) => "the bound is negative at every horizon here",
        };
        return Claim::new(claim, cause, Conclusion::ShowsNothing);
    };
    let measurement = format!(
        "the closest of {} runs is {} at T = {}: {} against a bound of {}",
        tested.len(),
        closest.cell.learner,
        text::count(closest.cell.horizon),
        text::estimate(closest.regret()),
        text::number(closest.bound())
    );
    let conclusion = |attempt: &&Attempt<'_>| match attempt.regret() {
        regret if regret.value == f64::INFINITY => Conclusion::Supported,
        regret => Conclusion::at_least(regret.interval_among(tested.len()), attempt.bound()),
    };
    Claim::new(claim, measurement, Conclusion::all(tested.iter().map(conclusion)))
}

/// u = 0 has a closed form, which checks the simulator.
fn idle(evidence: &Evidence<'_>) -> Option<Claim> {
    let tested: Vec<&Attempt<'_>> =
        evidence.attempts.iter().filter(|attempt| attempt.cell.traits.plays_k0).collect();
    let last = tested.last()?;
    let exact = last.idle_regret();
    let errors_off =
        |attempt: &&Attempt<'_>| (attempt.regret().value - attempt.idle_regret()).abs() / attempt.regret().se;
    let worst = tested.iter().map(errors_off).fold(f64::NAN, f64::max);
    let mut measurement = format!(
        "{} against {} at T = {}; at most {} standard errors off",
        text::estimate(last.regret()),
        text::significant(exact, 5),
        text::count(last.cell.horizon),
        text::significant(worst, 2),
    );
    if let Some((track, run)) =
        evidence.tracks.iter().find(|(track, _)| track.predicted(Scale::Sqrt).is_some())
        && let Some(slope) = track.slope(Scale::Sqrt)
    {
        let slope = text::estimate(slope.scaled(run.variance.recip()));
        measurement +=
            &format!("; slope on √T {slope} against 25c/64 = {}", text::number(idle_constant(run.c)));
    }
    // Agreement within a wide interval says little, and so does the standard error of very few seeds.
    let is_precise = 4.0 * last.regret().se <= 0.05 * exact;
    let conclusion = if worst <= 4.0 && is_precise {
        Conclusion::Supported
    } else if worst > 4.0 && last.stats.seeds() >= 16 {
        Conclusion::Contradicted
    } else {
        Conclusion::Inconclusive
    };
    Some(Claim::new("u = 0 has its exact regret, within four standard errors", measurement, conclusion))
}

/// Whether any learner beats u = 0 on the paper's plant, where its constant tends to 25/256.
fn best_constant(evidence: &Evidence<'_>) -> Result<Option<Claim>> {
    let longest = evidence.longest;
    let finalists =
        || evidence.blind().filter(|attempt| attempt.has_papers_c() && attempt.cell.horizon == longest);
    let Some(best) = finalists().min_by(|a, b| a.constant().value.total_cmp(&b.constant().value)) else {
        return Ok(None);
    };
    let mut rivals = Vec::new();
    for attempt in finalists() {
        if attempt.stats.tally(&INPUT_ENERGY)?.largest > 0.0 {
            rivals.push(attempt.regret());
        }
    }
    if rivals.is_empty() {
        return Ok(None);
    }
    let conclusions = rivals
        .iter()
        .map(|regret| Conclusion::at_least(regret.interval_among(rivals.len()), best.idle_regret()));
    let measurement = format!(
        "the best is {} with regret/(σ²√T) = {}, beside 25/256 = {} and the paper's 1/3100 = {}",
        best.cell.learner,
        text::estimate(best.constant()),
        text::number(idle_constant(PAPER_C)),
        text::number(PAPER_CONSTANT)
    );
    let claim = format!("None of the learners tried beats u = 0 at T = {}, with c = ¼", text::count(longest));
    Ok(Some(Claim::new(claim, measurement, Conclusion::all(conclusions))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::tests::analyse;

    #[test]
    fn each_claim_fails_on_a_learner_that_knows_the_sign_or_on_numbers_in_the_wrong_units() {
        let mut analysis = analyse(
            "horizon = 1e12\nseeds = 64\nengine = 'leap'\nplant = { name = 'lower-bound' }\n\
             learner = [{ kind = 'fixed' }, { kind = 'optimal' }, { kind = 'bayes-sign' }]",
        );
        let conclusions = |evidence: &Evidence<'_>| {
            Vec::from_iter(all(evidence).unwrap().iter().map(|claim| claim.conclusion))
        };
        assert_eq!(conclusions(&Evidence::of(&analysis).unwrap()), [Conclusion::Supported; 3]);
        // The policy that is told the sign now passes for one that is not.
        analysis.model.design.cells[1].traits.told_truth = false;
        let mut evidence = Evidence::of(&analysis).unwrap();
        evidence.attempts[0].variance = 1.01;
        assert_eq!(conclusions(&evidence), [Conclusion::Contradicted; 3]);
    }
}
