//! Extra per-seed columns that measure the two sides of the paper's lemmas.

use lqrbench_core::{Known, Matrix, Plant, Purpose, Seed};
use lqrbench_learners::internal::{Job, Outcome, lemma_4_ratio, log_odds};
use lqrbench_learners::{Controller, History, Plan, Status};

use crate::model::{Cell, System};
use crate::store::Table;

/// Lemma 16 counts single states, which only the Controller sees. So it is measured up to this horizon,
pub(crate) const REPLAY_HORIZON: u64 = 20_000;
/// and on this many seeds.
const REPLAY_SEEDS: u64 = 256;

/// Adds the columns that the construction and the theorems' tuning call for. NaN means "not measured".
pub(super) fn add_columns<'o>(
    mut table: Table,
    job: &Job,
    (design, cell): (&crate::model::PlantDesign, &Cell),
    outcomes: impl Iterator<Item = (u64, &'o Outcome)>,
) -> Table {
    let mut rows = Vec::new();
    for (seed, outcome) in outcomes
        .filter(|_| crate::paper::construction::Construction::made(design) || cell.traits.tuned_to_horizon)
    {
        let (mut row, plant) = (Vec::new(), &job.arm(seed).plant);
        if crate::paper::construction::Construction::made(design) {
            row.extend(lower_bound(plant, outcome, cell.horizon));
            row.push((
                "lemma_16",
                2.0 / 3.0 / large_states(job, &design.system, cell.horizon, seed).unwrap_or(f64::NAN),
            ));
        }
        if cell.traits.tuned_to_horizon {
            row.extend(upper_bound(plant, outcome, cell));
        }
        rows.push(row);
    }
    for (position, (name, _)) in rows.first().into_iter().flatten().enumerate() {
        table = table.numbers(name, &rows, |row| row[position].1);
    }
    table
}

/// Lemmas 14 and 15.
fn lower_bound(plant: &Plant, outcome: &Outcome, horizon: u64) -> [(&'static str, f64); 6] {
    let (moments, variance) = (&outcome.history.moments, plant.w()[(0, 0)]);
    let (regret, energy) = (outcome.points[outcome.points.len() - 1].regret, moments.zz[(1, 1)]);
    let first = 0.99 * outcome.excess / plant.curvature()[(0, 0)] - 4.0 * variance;
    let second = energy / 3.0
        - 5.0 / 6.0 * variance * plant.optimal_gain()[(0, 0)].powi(2) * horizon as f64
        - 4.0 * variance;
    let odds = log_odds(moments, plant.a()[(0, 0)], plant.b()[(0, 0)].abs(), plant.sigma());
    [
        ("lemma_14_first", first),
        ("lemma_14_first_slack", regret - first),
        ("lemma_14_second", second),
        ("lemma_14_second_slack", regret - second),
        ("input_energy", energy),
        ("total_variation", odds.tanh().abs()),
    ]
}

/// Lemma 16: the share of x₁, …, x_T with |x| ≥ 2σ/5, from a replay of the seed.
fn large_states(job: &Job, system: &System, horizon: u64, index: u64) -> Option<f64> {
    if horizon > REPLAY_HORIZON || index >= REPLAY_SEEDS {
        return None;
    }
    let (arm, seed) = (job.arm(index), Seed::new(job.master, index));
    let (a, b, sigma) = (arm.plant.a()[(0, 0)], arm.plant.b()[(0, 0)], arm.plant.sigma());
    let mut controller = Controller::new(&arm.recipe, &system.briefing(&arm.plant, horizon).ok()?, seed);
    let (mut noise, mut x, mut large) = (seed.stream(Purpose::Process), 0.0f64, 0u32);
    for _ in 0..horizon {
        large += u32::from(x.abs() >= 0.4 * sigma);
        x = a * x + b * controller.act(&[x]).ok()?[0] + sigma * noise.normal();
    }
    Some(f64::from(large) / horizon as f64)
}

/// Lemmas 4, 6, 7, 11 and 12, each as the largest ratio of its measured side to its bound over the phases.
fn upper_bound(plant: &Plant, outcome: &Outcome, cell: &Cell) -> [(&'static str, f64); 7] {
    let constant = |key| cell.number(key).unwrap_or(f64::NAN);
    let (eps0, lambda, known) = (constant("eps0"), constant("lambda"), cell.known.unwrap_or(Known::B));
    let (d, horizon) = (plant.states(), cell.horizon as f64);
    let (first, count) = known.regressors(d, plant.inputs());
    let truth = plant.theta();
    // 2⁻ⁱ for the phase that starts at t = τ₀4ⁱ.
    let halving = |t: u64| (constant("tau0") / t as f64).sqrt();
    let warm_up_end = outcome.warm_up_end.unwrap_or(u64::MAX);

    let mut worst = [f64::NAN; 4];
    for (history, plan) in outcome.plans.iter().filter(|(history, _)| !history.guard_fired) {
        let Some(estimate) = &plan.estimate else { continue };
        let error = (estimate - truth).block(0, first, d, count);
        let (size, v) = (error.operator_norm(), history.moments.gram(known).plus_diagonal(lambda));
        // Lemma 6 with δ = T⁻², as the proofs use it.
        let log_growth = v.log_determinant().unwrap_or(f64::NAN) - count as f64 * lambda.ln();
        let bias = 2.0 * lambda * truth.block(0, first, d, count).norm().powi(2);
        let radius = 4.0 * plant.w().trace() * ((d as f64 * horizon * horizon).ln() + log_growth) + bias;
        let allowed = match known == Known::A && history.t > warm_up_end {
            true => halving(warm_up_end).min(2.0 * halving(history.t) / plant.nondegeneracy().sqrt()),
            false => halving(history.t),
        };
        let (mut lemma_4, mut stability) = (f64::NAN, f64::NAN);
        if plan.status == Status::Playing {
            if size <= eps0 {
                lemma_4 = lemma_4_ratio(plant, &plan.gain, size).unwrap_or(f64::INFINITY) / constant("c0");
            }
            stability = plant.strong_stability(&plan.gain).map_or(f64::INFINITY, |found| found.kappa)
                / constant("kappa");
        }
        let ratios = [lemma_4, error.sandwich(&v).trace() / radius, stability, size / (eps0 * allowed)];
        worst = std::array::from_fn(|i| worst[i].max(ratios[i]));
    }
    let at_exit = outcome.plans.iter().find(|(_, plan): &&(History, Plan)| plan.status != Status::WarmingUp);
    let deviation = (-plant.optimal_gain().clone()).beside(&Matrix::identity(plant.inputs()));
    let excess = |history: &History| deviation.sandwich(&history.moments.zz).dot(plant.curvature());
    // The first plan's history holds the priming, which is not charged.
    let warm_up = excess(at_exit.map_or(&outcome.history, |exit| &exit.0))
        - outcome.plans.first().map_or(0.0, |plan| excess(&plan.0));
    [
        ("lemma_4", worst[0]),
        ("lemma_6", worst[1]),
        ("stability", worst[2]),
        ("estimation", worst[3]),
        ("state", outcome.peak / constant("x_b")),
        ("warm_up_regret", warm_up),
        ("main_loop_regret", outcome.points[outcome.points.len() - 1].regret - warm_up),
    ]
}
