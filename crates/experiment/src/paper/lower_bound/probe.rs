//! The two sides of Lemmas 14, 15 and 16, seed by seed.

use std::ops::ControlFlow;

use lqrbench_learners::BatchActor;
use lqrbench_learners::internal::{Observer, Outcome, Stage, Step, log_odds};

use crate::model::{Probe, SeedColumn, Trial};
use crate::paper::construction::is_construction;

/// Lemma 16 counts single states, which the step kernel does not keep. So it is measured up to this horizon,
pub(super) const REPLAY_HORIZON: u64 = 20_000;
/// and on this many seeds.
const REPLAY_SEEDS: u64 = 256;
/// The share of large states that Lemma 16 promises.
const PROMISED_SHARE: f64 = 2.0 / 3.0;

/// Lemma 14's two lower bounds on the regret, and the regret less each.
pub(super) const FIRST_BOUND: SeedColumn = SeedColumn::new("lemma_14_first");
pub(super) const FIRST_SLACK: SeedColumn = SeedColumn::new("lemma_14_first_slack");
pub(super) const SECOND_BOUND: SeedColumn = SeedColumn::new("lemma_14_second");
pub(super) const SECOND_SLACK: SeedColumn = SeedColumn::new("lemma_14_second_slack");
/// Σu².
pub(super) const INPUT_ENERGY: SeedColumn = SeedColumn::new("input_energy");
/// |tanh ℓ|, whose mean is the total variation between the two signs.
pub(super) const TOTAL_VARIATION: SeedColumn = SeedColumn::new("total_variation");
/// The share of x₁, …, x_T with |x| ≥ 2σ/5.
pub(super) const LARGE_STATES: SeedColumn = SeedColumn::within("large_states", PROMISED_SHARE..=1.0);

pub(super) const PROBE: Probe = Probe {
    applies: |plant, _| is_construction(plant),
    columns: &[
        FIRST_BOUND,
        FIRST_SLACK,
        SECOND_BOUND,
        SECOND_SLACK,
        INPUT_ENERGY,
        TOTAL_VARIATION,
        LARGE_STATES,
    ],
    measure,
    needs_plans: false,
    needs_sums: true,
};

fn measure(trial: &Trial<'_>) -> Vec<(SeedColumn, f64)> {
    let Trial { job, cell, seed, outcome, .. } = *trial;
    let plant = &job.arm(seed).plant;
    let moments = &outcome.history.moments;
    let variance = plant.w()[(0, 0)];
    let energy = moments.zz[(1, 1)];
    let optimal_gain = plant.optimal_gain()[(0, 0)];

    let first = 0.99 * outcome.excess / plant.curvature()[(0, 0)] - 4.0 * variance;
    let second =
        energy / 3.0 - 5.0 / 6.0 * variance * optimal_gain.powi(2) * cell.horizon as f64 - 4.0 * variance;
    let odds = log_odds(moments, plant.a()[(0, 0)], plant.b()[(0, 0)].abs(), plant.sigma());
    let mut values = vec![
        (FIRST_BOUND, first),
        (FIRST_SLACK, outcome.regret() - first),
        (SECOND_BOUND, second),
        (SECOND_SLACK, outcome.regret() - second),
        (INPUT_ENERGY, energy),
        (TOTAL_VARIATION, odds.tanh().abs()),
    ];
    // A batched learner would be replayed one seed at a time, at hundreds of times the cost of its run.
    if cell.horizon <= REPLAY_HORIZON && seed < REPLAY_SEEDS && cell.traits.batch.is_none() {
        values.extend(share_of_large_states(trial).map(|share| (LARGE_STATES, share)));
    }
    values
}

/// From a replay of the seed. `None` if it diverges.
fn share_of_large_states(&Trial { job, cell, seed, .. }: &Trial<'_>) -> Option<f64> {
    let least = 0.4 * job.arm(seed).plant.sigma();
    let replay = job.run_on(
        seed..seed + 1,
        |stage, _| Stage { observers: vec![Box::new(LargeStates { least, count: 0 })], ..stage },
        |_| ControlFlow::Continue(()),
    );
    let outcome = replay.ok()?.pop().filter(|outcome| outcome.diverged_at.is_none())?;
    Some(outcome.records[COUNT].last()? / cell.horizon as f64)
}

/// Where a replay notes its count. No learner can report a number under such a name.
const COUNT: &str = "#large states";

/// Counts the steps with |x| ≥ `least`, of one seed.
struct LargeStates {
    least: f64,
    count: u32,
}

impl Observer for LargeStates {
    fn step(&mut self, step: &Step<'_>, _: &dyn BatchActor) {
        self.count += u32::from(step.x.get(0)[(0, 0)].abs() >= self.least);
    }

    fn total(&self, _: usize, outcome: &mut Outcome) {
        outcome.note(COUNT, f64::from(self.count));
    }
}
