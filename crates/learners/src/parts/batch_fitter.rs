//! Certainty equivalence across lanes: the twin of [`Fitter`](super::Fitter), for a refit at every step.
//!
//! At each step it solves the normal equations from the sums, and then the Riccati equation by [`RiccatiBatch`].
//!
//! `cec`, `wang-janson` and `greedy` take this form when their `growth` is 1. Their plans follow the same rule, and
//! serve the Controller and leaps beyond T = 10⁷. The two forms differ by rounding. A learner that is often near
//! instability can amplify that until single seeds part ways, as `cec` does on `dc-motor`.

use std::borrow::Cow;

use lqrbench_core::{LeastSquares, Normals, RiccatiBatch, Stack};

use crate::plan_log::Account;
use crate::{BatchActor, Briefing, Report, Seeds};

/// What sets one learner that refits at every step apart from another.
pub(crate) trait RefitRule: Send {
    /// The inputs, given the step's standard normal numbers η.
    fn act(&mut self, fitter: &mut BatchFitter, t: u64, x: &Stack, eta: Stack) -> Stack;

    fn observe(&mut self, fitter: &mut BatchFitter, x: &Stack, u: &Stack, next: &Stack) {
        fitter.least_squares.record(x, u, next);
    }
}

/// Fits, solves, and plays each seed's fitted gain or K0, with the accounts that plans would have kept.
pub(crate) struct BatchFitter {
    pub least_squares: LeastSquares,
    riccati: RiccatiBatch,
    k0: Stack,
    /// The last estimates.
    estimates: Stack,
    /// The seeds that played K0 in the last step.
    fell_back: Vec<bool>,
    /// The steps played, and how many of the first are a warm-up.
    played: u64,
    warm_up: u64,
    /// The refits in which all seeds took part are counted once, and all else for each seed.
    of_all: Account,
    of_each: Vec<Account>,
    lambda: f64,
    /// For each seed, whether it has not diverged.
    alive: Vec<bool>,
}

impl BatchFitter {
    pub fn new(briefing: &Briefing, lambda: f64, seeds: Seeds<'_>) -> Self {
        let (count, d, k) = (seeds.count(), briefing.states(), briefing.inputs());
        let n = briefing.n.as_ref().map(Stack::shared);
        Self {
            least_squares: LeastSquares::new(count, briefing.known, &briefing.prior, lambda),
            riccati: RiccatiBatch::new(
                count,
                &Stack::shared(&briefing.q),
                &Stack::shared(&briefing.r),
                n.as_ref(),
            ),
            k0: Stack::shared(&briefing.k0),
            estimates: Stack::zeros(count, d, d + k),
            fell_back: vec![true; count],
            played: 0,
            warm_up: 0,
            of_all: Account::default(),
            of_each: vec![Account::default(); count],
            lambda,
            alive: vec![true; count],
        }
    }

    /// Declares a warm-up of so many steps.
    pub fn warming_up(mut self, steps: u64) -> Self {
        self.warm_up = steps;
        self
    }

    /// Works out K(Θ̂) for the seeds that are `wanted`, and marks those for which it exists and ‖K‖_F ≤ `limit`.
    pub fn refit(&mut self, t: u64, mut wanted: Vec<bool>, limit: f64) -> Vec<bool> {
        let estimates = self.least_squares.estimate();
        keep_marked(&mut wanted, &self.alive);
        let mut usable = self.riccati.solve(&estimates, &wanted);
        if are_all_marked(&usable) {
            self.estimates = estimates;
            self.of_all.solves += 1;
            self.of_all.estimated_at = t;
        } else {
            // An estimate that is not finite does not count as an attempt.
            keep_marked(&mut wanted, &estimates.are_finite());
            self.estimates.replace_where(&wanted, &estimates);
            for (place, account) in self.of_each.iter_mut().enumerate().filter(|(place, _)| wanted[*place]) {
                account.solves += 1;
                account.unsolvable += u64::from(!usable[place]);
                account.estimated_at = t;
            }
        }
        let gains = self.riccati.gains();
        keep_at_most(&mut usable, &gains.dot(gains), limit * limit);
        usable
    }

    /// Kx, with the fitted gain for the seeds that are marked, and K0 for the others.
    pub fn play(&mut self, fitted: &[bool], x: &Stack) -> Stack {
        self.fell_back.iter_mut().zip(fitted).for_each(|(fell_back, fitted)| *fell_back = !fitted);
        self.played += 1;
        let mut inputs = self.riccati.gains() * x;
        if is_any_marked(&self.fell_back) {
            inputs.replace_where(&self.fell_back, &(&self.k0 * x));
        }
        inputs
    }

    /// The gains of the last [`Self::play`].
    fn gains_played(&self) -> Cow<'_, Stack> {
        let mut gains = Cow::Borrowed(self.riccati.gains());
        if is_any_marked(&self.fell_back) {
            gains.to_mut().replace_where(&self.fell_back, &self.k0);
        }
        gains
    }

    fn report(&self) -> Report {
        let account = |place: usize| Account {
            warm_up_end: (self.played > self.warm_up).then_some(self.warm_up + 1),
            abort: None,
            solves: self.of_all.solves + self.of_each[place].solves,
            unsolvable: self.of_each[place].unsolvable,
            estimated_at: self.of_all.estimated_at.max(self.of_each[place].estimated_at),
        };
        Report {
            gain: Some(self.gains_played().into_owned()),
            estimate: Some(self.estimates.clone()),
            accounts: (0..self.alive.len()).map(account).map(Some).collect(),
            gram: Some(self.least_squares.information().clone().plus_diagonal(-self.lambda)),
            ..Report::default()
        }
    }
}

/// The learner that follows a [`RefitRule`].
pub(crate) struct Refitting<R> {
    rule: R,
    fitter: BatchFitter,
    normals: Normals,
}

impl<R: RefitRule> Refitting<R> {
    pub fn new(rule: R, fitter: BatchFitter, seeds: Seeds<'_>) -> Self {
        Self { rule, fitter, normals: seeds.normals() }
    }
}

impl<R: RefitRule> BatchActor for Refitting<R> {
    fn act(&mut self, t: u64, x: &Stack) -> Stack {
        let eta = self.normals.draw(self.fitter.k0.shape().0);
        self.rule.act(&mut self.fitter, t, x, eta)
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        self.rule.observe(&mut self.fitter, x, u, next);
    }

    fn report(&mut self) -> Report {
        self.fitter.report()
    }

    fn diverged(&mut self, place: usize) {
        self.fitter.alive[place] = false;
    }

    fn gains_played(&self) -> Option<Cow<'_, Stack>> {
        Some(self.fitter.gains_played())
    }
}

/// It never stops early, and so runs across lanes, which `contains` does not.
fn is_any_marked(marks: &[bool]) -> bool {
    marks.iter().fold(false, |any, mark| any | mark)
}

pub(crate) fn are_all_marked(marks: &[bool]) -> bool {
    marks.iter().fold(true, |all, mark| all & mark)
}

/// Unmarks the seeds whose value is above `limit`, or is not a number.
pub(crate) fn keep_at_most(marks: &mut [bool], values: &[f64], limit: f64) {
    marks.iter_mut().zip(values).for_each(|(mark, &value)| *mark &= value <= limit);
}

/// Unmarks the seeds that `others` does not mark.
pub(crate) fn keep_marked(marks: &mut [bool], others: &[bool]) {
    marks.iter_mut().zip(others).for_each(|(mark, other)| *mark &= other);
}
