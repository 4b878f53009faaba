//! ε-greedy beside the paper's algorithm: whether it is ever ahead, and from when its √T leaves it behind.

use super::role::Role;
use crate::analysis::{Analysis, CurvePoint, Run};
use crate::paper::topics;
use crate::study::{Claim, Conclusion};
use crate::text;

/// The two differ only in their exploration if these agree. Shorter phases alone would put either one ahead.
const SHARED: [&str; 4] = ["growth", "tau0", "tuning", "lambda"];

/// For each ε-greedy learner, one against each algorithm with the same plant and setting. One that differs in more
/// than its exploration gets a claim only if it is ahead, to say that this shows nothing.
pub(super) fn claims(analysis: &Analysis) -> Vec<Claim> {
    let runs = || analysis.tracks().map(|(_, run)| run);
    let mut claims = Vec::new();
    for baseline in runs().filter(|run| Role::of(run.cell) == Role::EpsilonGreedy) {
        let is_rival = |run: &Run<'_>| {
            matches!(Role::of(run.cell), Role::Algorithm1 | Role::Algorithm2)
                && (run.cell.plant, run.cell.known) == (baseline.cell.plant, baseline.cell.known)
        };
        let mut races =
            Vec::from_iter(runs().filter(is_rival).map(|algorithm| Race::new(baseline, algorithm)));
        if races.iter().any(|race| race.confounder().is_none()) {
            races.retain(|race| race.confounder().is_none());
        }
        claims.extend(races.iter().filter_map(Race::claim));
    }
    claims
}

/// Whether the first mean is less, with intervals that do not meet.
fn is_ahead(first: &CurvePoint, second: &CurvePoint) -> bool {
    first.regret.interval().high < second.regret.interval().low
}

struct Race<'a> {
    baseline: Run<'a>,
    algorithm: Run<'a>,
    /// The baseline's point and the algorithm's, at each time that both have.
    points: Vec<(&'a CurvePoint, &'a CurvePoint)>,
}

impl<'a> Race<'a> {
    fn new(baseline: Run<'a>, algorithm: Run<'a>) -> Self {
        let twin = |point: &CurvePoint| algorithm.stats.curve.iter().find(|other| other.t == point.t);
        let points = baseline.stats.curve.iter().filter_map(|point| Some((point, twin(point)?))).collect();
        Self { baseline, algorithm, points }
    }

    /// A parameter in which they differ.
    fn confounder(&self) -> Option<&'static str> {
        let (ours, theirs) = (self.baseline.cell, self.algorithm.cell);
        SHARED.into_iter().find(|key| match (ours.number(key), theirs.number(key)) {
            (None, None) => ours.resolved.get(*key) != theirs.resolved.get(*key),
            (own, other) => own != other,
        })
    }

    fn claim(&self) -> Option<Claim> {
        let claim = format!("Where it falls behind {}", self.algorithm.cell.learner);
        let last_ahead = self.points.iter().rfind(|(ours, theirs)| is_ahead(ours, theirs));
        if let Some(key) = self.confounder() {
            let measurement = format!("they differ in `{key}` too; give both the same to compare them");
            return last_ahead
                .map(|_| Claim::new(claim, measurement, Conclusion::ShowsNothing).on(self.baseline.name()));
        }
        let time = |point: &CurvePoint| match point.t {
            t @ ..1000 => t.to_string(),
            t => text::significant(t as f64, 2),
        };
        let lead = last_ahead.map_or("never ahead".to_owned(), |(ours, theirs)| {
            let (own, other) = (text::estimate(ours.regret), text::estimate(theirs.regret));
            format!("ahead as late as t = {}, with {own} against {other}", time(ours))
        });
        let stays_behind =
            self.points.iter().rev().take_while(|(ours, theirs)| is_ahead(theirs, ours)).last();
        let lag = stays_behind.map_or("not behind at the horizon".to_owned(), |(ours, _)| {
            format!("behind from t = {} on", time(ours))
        });
        let measurement = format!("with the same warm-up and phases it is {lead}, and {lag}");
        Some(
            Claim::new(claim, measurement, Conclusion::Measured)
                .on(self.baseline.name())
                .about(topics::CROSSING, self.algorithm.index),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::tests::analyse;

    #[test]
    fn a_baseline_that_explores_little_is_ahead_only_through_its_shorter_phases() {
        let analysis = analyse(
            "horizon = 1e10\nseeds = 256\nengine = 'leap'\nplant = { name = 'laplacian', K0 = '[-0.5 0 0; 0 -0.5 0; 0 0 -0.5]' }\n\
             learner = [{ kind = 'known-b', tau0 = 200 },\n\
             { kind = 'epsilon-greedy', known = 'b', tau0 = 200, exploration = 0.01, growth = [2, 4] }]",
        );
        let [unlike, alike] = &claims(&analysis)[..] else { panic!("each baseline should have a claim") };
        assert!(unlike.conclusion == Conclusion::ShowsNothing && unlike.measurement.contains("`growth`"));
        assert!(alike.measurement.contains("never ahead, and behind from t = "), "{alike:?}");
    }

    #[test]
    fn with_a_known_a_quieter_warm_up_is_ahead_until_its_exploration_catches_up() {
        let analysis = analyse(
            "horizon = 1e10\nseeds = 256\nengine = 'leap'\nplant = { A = 0.5, B = 1, Q = 1, R = 1 }\n\
             learner = [{ kind = 'known-a' }, { kind = 'epsilon-greedy', known = 'a', exploration = 0.5, growth = 4 }]",
        );
        let measurement = &claims(&analysis)[0].measurement;
        assert!(
            measurement.contains("ahead as late as") && measurement.contains("behind from"),
            "{measurement}"
        );
    }
}
