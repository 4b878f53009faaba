//! The two sides of Lemmas 14, 15 and 16, seed by seed.

use lqrbench_core::{Purpose, Seed};
use lqrbench_learners::Controller;
use lqrbench_learners::internal::log_odds;

use crate::model::{Cell, FormerColumn, PlantDesign, Probe, SeedColumn, Trial};
use crate::paper::construction::Construction;

/// Lemma 16 counts single states, which only the Controller sees. So it is measured up to this horizon,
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
pub(super) const LARGE_STATES: SeedColumn = SeedColumn {
    name: "large_states",
    allowed: PROMISED_SHARE..=1.0,
    former: Some(FormerColumn {
        name: "lemma_16",
        to_former: |share| PROMISED_SHARE / share,
        from_former: |ratio| PROMISED_SHARE / ratio,
    }),
};

pub(super) struct LowerBoundProbe;

impl Probe for LowerBoundProbe {
    fn applies(&self, plant: &PlantDesign, _: &Cell) -> bool {
        Construction::made(plant)
    }

    fn columns(&self) -> &'static [SeedColumn] {
        &[FIRST_BOUND, FIRST_SLACK, SECOND_BOUND, SECOND_SLACK, INPUT_ENERGY, TOTAL_VARIATION, LARGE_STATES]
    }

    fn needs_sums(&self) -> bool {
        true
    }

    fn measure(&self, trial: &Trial<'_>) -> Vec<(SeedColumn, f64)> {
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
}

/// From a replay of the seed. `None` if it diverges.
fn share_of_large_states(&Trial { job, system, cell, seed, .. }: &Trial<'_>) -> Option<f64> {
    let arm = job.arm(seed);
    let (a, b) = (arm.plant.a()[(0, 0)], arm.plant.b()[(0, 0)]);
    let sigma = arm.plant.sigma();
    let streams = Seed::new(job.master, seed);
    let mut controller =
        Controller::new(&arm.recipe, &system.briefing(&arm.plant, cell.horizon).ok()?, streams);
    let mut noise = streams.stream(Purpose::Process);
    let mut x = 0.0f64;
    let mut large = 0u32;
    for _ in 0..cell.horizon {
        large += u32::from(x.abs() >= 0.4 * sigma);
        x = a * x + b * controller.act(&[x]).ok()?[0] + sigma * noise.normal();
    }
    Some(f64::from(large) / cell.horizon as f64)
}
