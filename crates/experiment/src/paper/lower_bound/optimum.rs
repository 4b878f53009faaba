//! Theorem 3 for every learner: the least regret from dynamic programming, against what the learners had.

use itertools::Itertools;

use super::{Attempt, Evidence, claims, optimum_figures};
use crate::paper::construction::{LeastRegret, PAPER_CONSTANT, idle_constant};
use crate::paper::front_page::{Finished, Ground, Outcome};
use crate::paper::role::Role;
use crate::paper::topics;
use crate::render::{Document, Table};
use crate::stats::Interval;
use crate::study::{Claim, Conclusion, Findings};
use crate::text::{self, row};

/// A run is held against the limit if that leaves it no more leeway than this share.
const NEAR_THE_LIMIT: f64 = 0.005;
/// Agreement counts only if the intervals rule out a miss by this share.
const PRECISION: f64 = 0.1;
/// What holding each gain for a stretch may cost `bayes-optimal`.
const HOLDING: f64 = 0.01;

impl Attempt<'_> {
    /// By what share the least regret at this horizon may differ from the computed limit: the grid's error, the
    /// 4σ² that the paper allows for the last state, and terms of order ε.
    fn leeway(&self) -> f64 {
        let LeastRegret { value, error } = self.least;
        (error + 4.0 / (self.cell.horizon as f64).sqrt()) / value + 4.0 * self.epsilon()
    }

    /// Its regret over the least, in an interval such that so many hold together.
    fn over_least(&self, intervals: usize) -> Interval {
        match self.constant().scaled(self.least.value.recip()) {
            ratio if ratio.value == f64::INFINITY => Interval { low: ratio.value, high: ratio.value },
            ratio => ratio.interval_among(intervals),
        }
    }

    pub(super) fn is_bayes_optimal(&self) -> bool {
        Role::of(self.cell) == Role::BayesOptimal
    }
}

fn near_the_limit<'e, 'a>(evidence: &'e Evidence<'a>) -> Vec<&'e Attempt<'a>> {
    evidence.blind().filter(|attempt| attempt.leeway() <= NEAR_THE_LIMIT).collect()
}

pub(super) fn examine(evidence: &Evidence<'_>) -> Findings {
    let claims = [none_below(evidence), attained(evidence), hardest(evidence)];
    Findings::new(claims.into_iter().flatten().collect(), section(evidence))
}

fn none_below(evidence: &Evidence<'_>) -> Option<Claim> {
    let tested = near_the_limit(evidence);
    let interval = |attempt: &Attempt<'_>| attempt.over_least(tested.len());
    let ratio = |attempt: &Attempt<'_>| attempt.constant().scaled(attempt.least.value.recip());
    let lowest = tested.iter().min_by(|a, b| ratio(a).value.total_cmp(&ratio(b).value))?;
    let conclusion = |attempt: &&Attempt<'_>| match interval(attempt) {
        Interval { high, .. } if high < 1.0 - attempt.leeway() => Conclusion::Contradicted,
        Interval { low, .. } if low >= 1.0 - PRECISION => Conclusion::Supported,
        _ => Conclusion::Inconclusive,
    };
    let measurement = format!(
        "the lowest of {} runs is {}, at {} times the least",
        tested.len(),
        lowest.name(),
        text::estimate(ratio(lowest))
    );
    Some(Claim::new(
        "No learner is below the least regret",
        measurement,
        Conclusion::all(tested.iter().map(conclusion)),
    ))
}

fn attained(evidence: &Evidence<'_>) -> Option<Claim> {
    let claim = "The Bayes-optimal learner attains the least regret";
    evidence.blind().find(|attempt| attempt.is_bayes_optimal())?;
    let mut tested = near_the_limit(evidence);
    tested.retain(|attempt| attempt.is_bayes_optimal());
    if tested.is_empty() {
        return Some(Claim::new(claim, "the horizon is too short for the limit", Conclusion::NotReached));
    }
    let conclusion = |attempt: &&Attempt<'_>| match attempt.over_least(tested.len()) {
        ratio if ratio.misses(1.0 - attempt.leeway(), 1.0 + attempt.leeway() + HOLDING) => {
            Conclusion::Contradicted
        }
        ratio if ratio.within(1.0 - PRECISION, 1.0 + PRECISION) => Conclusion::Supported,
        _ => Conclusion::Inconclusive,
    };
    let miss = |attempt: &Attempt<'_>| (attempt.constant().value / attempt.least.value - 1.0).abs();
    let worst = tested.iter().max_by(|a, b| miss(a).total_cmp(&miss(b)))?;
    let measurement = format!(
        "the farthest of {} runs has regret/(σ²√T) = {} against {}, with c = {}",
        tested.len(),
        text::estimate(worst.constant()),
        text::number(worst.least.value),
        worst.c
    );
    Some(Claim::new(claim, measurement, Conclusion::all(tested.iter().map(conclusion))))
}

/// `None` with only one c.
fn hardest(evidence: &Evidence<'_>) -> Option<Claim> {
    let plants = one_for_each_c(evidence);
    let hardest =
        plants.iter().max_by(|a, b| a.least.value.total_cmp(&b.least.value)).filter(|_| plants.len() > 1)?;
    let measurement = format!(
        "of {} values, c = {} has the most: {}σ²√T, which is {} times the paper's constant",
        plants.len(),
        hardest.c,
        text::significant(hardest.least.value, 3),
        times_the_papers(hardest)
    );
    let claim = "The least regret on the hardest plant of the family";
    Some(Claim::new(claim, measurement, Conclusion::Measured).about(topics::HARDEST_PLANT, None))
}

/// To two digits.
fn times_the_papers(attempt: &Attempt<'_>) -> String {
    text::significant(attempt.least.value / PAPER_CONSTANT, 2)
}

/// By rising c.
pub(super) fn one_for_each_c<'a>(evidence: &Evidence<'a>) -> Vec<Attempt<'a>> {
    evidence
        .attempts
        .iter()
        .copied()
        .sorted_by(|a, b| a.c.total_cmp(&b.c))
        .dedup_by(|a, b| a.c == b.c)
        .collect()
}

fn section(evidence: &Evidence<'_>) -> Document {
    let mut page = Document::default();
    page.heading(3, "The least regret of any learner");
    page.paragraph(format!(
        "On average over the sign, no learner does better than the Bayes-optimal one. As T grows, its regret over σ²√T \
         tends to the value of a control problem for the log odds of the sign, which is solved here by dynamic \
         programming. This is a numerical solution of a formal limit, and not a proof. Runs are held against it once \
         T is so long that terms of order 1/√T are below {}. A claim is contradicted if an interval misses the value by \
         more than those terms, and {} more for `bayes-optimal` holding each gain for a while. It is supported if none \
         does, and all rule out a miss of {}.",
        text::percent(NEAR_THE_LIMIT),
        text::percent(HOLDING),
        text::percent(PRECISION)
    ));
    optimum_figures::against_c(evidence).into_iter().for_each(|figure| page.figure(figure));
    optimum_figures::approach(evidence).into_iter().for_each(|chart| page.figure(chart));
    let rows = one_for_each_c(evidence).into_iter().map(|Attempt { c, least, .. }| {
        let optimal = evidence.blind().filter(|attempt| attempt.c == c && attempt.is_bayes_optimal());
        row![
            c,
            text::number(least.value),
            text::significant(if least.error < 1e-12 { 0.0 } else { least.error }, 1),
            text::estimate(optimal.max_by_key(|attempt| attempt.cell.horizon).map(Attempt::constant)),
            text::number(idle_constant(c))
        ]
    });
    page.table(Table::new(
        &["c", "Least regret over σ²√T", "Its grid's error", "bayes-optimal", "u = 0"],
        rows,
    ));
    page
}

/// What one experiment says of Theorem 3. `None` unless the paper's plant was run.
pub(in crate::paper) fn outcome(Finished { name, analysis, .. }: Finished<'_>) -> Option<Outcome> {
    let evidence = Evidence::of(analysis)?;
    let finalists =
        evidence.blind().filter(|attempt| attempt.has_papers_c() && attempt.cell.horizon == evidence.longest);
    let best = finalists.min_by(|a, b| a.constant().value.total_cmp(&b.constant().value))?;
    let finding = format!(
        "The best learner run pays {}σ²√T. The best possible pays {}σ²√T, {} times the paper's bound",
        text::significant(best.constant().value, 3),
        text::significant(best.least.value, 3),
        times_the_papers(best)
    );
    let claims = [Some(claims::theorem(&evidence)), none_below(&evidence), attained(&evidence)];
    let ground = |claim: Claim| Ground { label: claim.claim.clone(), experiment: name.to_owned(), claim };
    Some(Outcome {
        finding,
        grounds: claims.into_iter().flatten().map(ground).collect(),
        figure: optimum_figures::against_c(&evidence),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::tests::analyse;

    #[test]
    fn both_claims_hold_in_other_units_and_fail_against_a_wrong_value() {
        let analysis = analyse(
            "horizon = 1e12\nseeds = 4000\nengine = 'leap'\nplant = { name = 'lower-bound', c = [0.7, 2.2], sigma = 0.01 }\n\
             learner = { kind = 'bayes-optimal' }",
        );
        let conclusions = |factor: f64| {
            let mut evidence = Evidence::of(&analysis).unwrap();
            evidence.attempts[1].least.value *= factor;
            [none_below(&evidence), attained(&evidence)].map(|claim| claim.unwrap().conclusion)
        };
        assert_eq!(conclusions(1.0), [Conclusion::Supported; 2]);
        assert_eq!(conclusions(1.15), [Conclusion::Contradicted; 2]);
        assert_eq!(conclusions(0.85), [Conclusion::Supported, Conclusion::Contradicted]);
        assert_eq!(claims::theorem(&Evidence::of(&analysis).unwrap()).conclusion, Conclusion::ShowsNothing);
    }
}
