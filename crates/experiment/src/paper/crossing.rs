//! Where ε-greedy with little exploration is ahead of the paper's algorithm, and where its √T catches up.

use super::role::Role;
use crate::analysis::{Analysis, CurvePoint, Run};
use crate::paper::topics;
use crate::study::{Claim, Verdict};
use crate::text;

/// One for each ε-greedy learner that is ever ahead of an algorithm with the same plant, setting and tuning.
pub(super) fn claims(analysis: &Analysis) -> Vec<Claim> {
    let runs = || analysis.tracks().map(|(_, run)| run);
    let mut claims = Vec::new();
    for baseline in runs().filter(|run| Role::of(run.cell) == Role::EpsilonGreedy) {
        let is_rival = |run: &Run<'_>| {
            matches!(Role::of(run.cell), Role::Algorithm1 | Role::Algorithm2)
                && (run.cell.plant, run.cell.known) == (baseline.cell.plant, baseline.cell.known)
                && run.cell.resolved.get("tuning") == baseline.cell.resolved.get("tuning")
        };
        claims.extend(runs().filter(is_rival).filter_map(|algorithm| claim(baseline, algorithm)));
    }
    claims
}

/// Whether the first mean is less, with intervals that do not meet.
fn is_ahead(first: &CurvePoint, second: &CurvePoint) -> bool {
    first.regret.interval().high < second.regret.interval().low
}

fn claim(baseline: Run<'_>, algorithm: Run<'_>) -> Option<Claim> {
    let twin = |point: &CurvePoint| algorithm.stats.curve.iter().find(|other| other.t == point.t);
    let pairs: Vec<(&CurvePoint, &CurvePoint)> =
        baseline.stats.curve.iter().filter_map(|point| Some((point, twin(point)?))).collect();
    let last_ahead = pairs.iter().rposition(|(ours, theirs)| is_ahead(ours, theirs))?;
    let (ours, theirs) = pairs[last_ahead];
    let overtaken = pairs[last_ahead..].iter().find(|(ours, theirs)| is_ahead(theirs, ours));
    let measurement = format!(
        "it is ahead as late as t = {}, with {} against {}, and {}",
        text::significant(ours.t as f64, 2),
        text::estimate(ours.regret),
        text::estimate(theirs.regret),
        overtaken.map_or("not yet behind at the horizon".to_owned(), |(point, _)| format!(
            "behind at t = {}",
            text::significant(point.t as f64, 2)
        ))
    );
    let claim = format!("Where {} falls behind {}", baseline.name(), algorithm.cell.learner);
    Some(Claim::new(claim, measurement, Verdict::Measured).about(topics::CROSSING, algorithm.index))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::tests::analyse;

    #[test]
    fn only_a_baseline_that_explores_little_is_ever_ahead_and_it_is_overtaken() {
        let analysis = analyse(
            "horizon = 1e10\nseeds = 256\nengine = 'leap'\nplant = { name = 'laplacian', K0 = '[-0.5 0 0; 0 -0.5 0; 0 0 -0.5]' }\n\
             learner = [{ kind = 'known-b', tau0 = 200 }, { kind = 'epsilon-greedy', known = 'b', tau0 = 200, exploration = [0.01, 1] }]",
        );
        let [only] = &claims(&analysis)[..] else { panic!("one baseline should be ahead") };
        assert!(only.claim.contains("exploration=0.01") && only.measurement.contains("and behind at t = "));
    }
}
