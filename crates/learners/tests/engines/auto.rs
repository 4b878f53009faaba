//! `auto`: its fence on both engines, and the plants on which a learner with defaults goes wrong.

use lqrbench_core::internal::Law;
use lqrbench_core::{Known, Purpose, Seed, limit_slope, phase_factor, root_floor};
use lqrbench_learners::Controller;

use super::agreement::assert_matches_controller;
use super::*;

const SETTINGS: [&str; 3] = ["auto known=b", "auto known=a", "auto"];

fn mean_regret(job: &Job, seeds: u64) -> (f64, f64) {
    mean(run(job, seeds).iter().map(final_regret))
}

fn leapt(case: &Case, learner: &str, checkpoints: &[u64]) -> Job {
    Job { leap: true, ..case.job(learner, checkpoints) }
}

/// A slow, unstable chain with one weak input, so that early gains often fail.
fn hard() -> Case {
    let a = Matrix::from_fn(4, 4, |i, j| if j == i + 1 { 0.1 } else { 0.0 }).plus_diagonal(1.02);
    let mut case = Case::new(a, Matrix::column(&[0.0, 0.0, 0.0, 0.1]));
    case.k0 = case.plant.optimal_gain().clone();
    case
}

#[test]
fn the_step_engine_matches_the_controller_where_the_breaker_fires() {
    for learner in SETTINGS {
        for case in [Case::dense(1, 1), Case::dense(3, 2), Case::dense(5, 1), hard()] {
            assert_eq!(assert_matches_controller(&case, learner), 0);
        }
    }
    let job = |learner| Job { keep_plans: true, ..hard().job(learner, &[333]) };
    let outcomes = SETTINGS.map(|learner| run(&job(learner), 35)).concat();
    let k0 = hard().k0;
    let after_alarms =
        || outcomes.iter().flat_map(|seed| &seed.plans).filter(|(history, _)| history.guard_fired);
    assert!(after_alarms().any(|(_, plan)| plan.gain == k0), "the comparison must meet a rest");
    assert!(after_alarms().any(|(_, plan)| plan.gain != k0), "and a second try");
}

#[test]
fn it_recovers_when_the_plant_turns_against_its_gain() {
    // K0 = 0 stabilizes both plants, and the gain for b = 1 makes the loop with b = −1 unstable.
    let case = Case::scalar(0.9, 1.0);
    let job = case.job("auto known=a", &[4000]);
    let mut controller = Controller::new(&job.arms[0].recipe, &case.briefing(4000), Seed::new(0, 0));
    let (mut x, mut noise) = (0.0, Seed::new(0, 0).stream(Purpose::Process));
    let mut peak = 0.0f64;
    for t in 1..=4000 {
        let u = controller.act(&[x]).unwrap()[0];
        x = 0.9 * x + if t > 1000 { -u } else { u } + noise.normal();
        peak = peak.max(x.abs());
    }
    assert!(peak < 1e3, "{peak}");
    assert!(controller.plan().unwrap().gain[(0, 0)] > 0.0);
}

#[test]
fn no_unit_of_a_state_or_an_input_changes_its_regret() {
    let Case { plant, k0 } = Case::dense(3, 2);
    let scale = |factors: &[f64]| Matrix::diagonal(factors.len(), |i| factors[i]);
    let (states, inputs) = (scale(&[1e3, 1.0, 1e-3]), scale(&[1e-3, 1e3]));
    let (per_state, per_input) = (states.inverse().unwrap(), inputs.inverse().unwrap());
    let rescaled = Plant::new(
        &states * plant.a() * &per_state,
        &states * plant.b() * &per_input,
        per_state.sandwich(plant.q()),
        per_input.sandwich(plant.r()),
    );
    let rescaled = Case { plant: rescaled.unwrap().with_noise(&states * &states).unwrap(), k0 };
    for learner in SETTINGS {
        let regret = |case: &Case| mean_regret(&case.job(learner, &[1000]), 256);
        assert_agree(learner, regret(&rescaled), regret(&Case::dense(3, 2)));
    }
}

#[test]
fn a_cheap_input_is_probed_gently() {
    let plant = Plant::new([[0.9]].into(), [[1.0]].into(), [[1.0]].into(), [[1e-6]].into()).unwrap();
    let case = Case { plant, k0: Matrix::zeros(1, 1) };
    for learner in SETTINGS {
        let (regret, error) = mean_regret(&case.job(learner, &[10_000]), 256);
        assert!(regret + 4.0 * error < 1000.0, "{learner}: {regret} ± {error}");
    }
}

#[test]
fn outliers_cost_it_no_more_than_they_cost_algorithm_1() {
    let mut case = Case::scalar(0.5, 1.0);
    case.plant = case.plant.with_law(Law::StudentT { dof: 5.0 }).unwrap();
    let regret = |learner| mean_regret(&case.job(learner, &[30_000]), 256).0;
    assert!(regret("auto known=b") < regret("known-b"));
}

#[test]
fn it_excites_a_state_that_neither_the_noise_nor_k0_reaches() {
    let mut case = Case::new([[0.9, 0.5], [0.0, 0.7]].into(), Matrix::column(&[0.0, 1.0]));
    case.plant = case.plant.with_noise([[1.0, 0.0], [0.0, 0.0]].into()).unwrap();
    let staying = 1e4 * case.plant.excess_cost(&case.k0).unwrap();
    for learner in SETTINGS {
        let (regret, _) = mean_regret(&case.job(learner, &[10_000]), 64);
        assert!(regret < 0.1 * staying, "{learner}: {regret} against {staying}");
    }
}

#[test]
fn with_neither_known_it_pays_the_floor_or_without_a_horizon_up_to_root_two_times_that() {
    const HORIZON: u64 = 1 << 36;
    let case = Case::dense(3, 2);
    let floor = root_floor(&case.plant).unwrap() * (HORIZON as f64).sqrt();
    for (learner, low, high) in [("auto", 1.0, 1.0), ("auto anytime=true", 1.06, 1.42)] {
        let (regret, error) = mean_regret(&leapt(&case, learner, &[HORIZON]), 128);
        assert!(
            (low * floor - 4.0 * error..high * floor + 4.0 * error).contains(&regret),
            "{learner}: {}",
            regret / floor
        );
        assert!(error < 0.05 * floor);
    }
}

#[test]
fn with_one_matrix_known_its_slope_is_the_floors_times_the_cost_of_its_phases() {
    let case = Case::dense(3, 2);
    for (learner, known) in [("auto known=b", Known::B), ("auto known=a", Known::A)] {
        let outcomes = run(&leapt(&case, learner, &[1 << 20, 1 << 44]), 128);
        let slopes =
            outcomes.iter().map(|seed| (seed.points[1].regret - seed.points[0].regret) / (24.0 * 2f64.ln()));
        assert_agree(
            learner,
            mean(slopes),
            (limit_slope(&case.plant, known).unwrap() * phase_factor(1.2), 0.0),
        );
    }
}
