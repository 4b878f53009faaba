use lqrbench_learners::internal::{Outputs, Priming};

use super::*;

/// With Q = I on the outputs and R = I.
pub(super) fn observed(a: Matrix, b: Matrix, c: Matrix, w: Matrix, v: Matrix) -> (Case, ScenarioSpec) {
    let (p, k) = (c.rows(), b.cols());
    let plant = Plant::new(a, b, c.t() * &c, Matrix::identity(k)).unwrap().with_noise(w).unwrap();
    (Case { plant, k0: Matrix::zeros(k, p) }, ScenarioSpec::Outputs(Outputs { c, v, q: Matrix::identity(p) }))
}

fn two_state() -> (Case, ScenarioSpec) {
    let (a, b) = ([[0.8, 0.5], [0.0, 0.8]].into(), [[0.0], [0.8]].into());
    observed(a, b, [[1.0, 0.0]].into(), 0.25 * Matrix::identity(2), [[0.25]].into())
}

/// One output has no noise, W misses a direction, and the start is away from zero.
fn awkward() -> (Case, ScenarioSpec) {
    let dense = Case::dense(3, 2).plant;
    let c = [[1.0, 0.5, 0.0], [0.0, -1.0, 2.0]].into();
    let (w, v) = (Matrix::diagonal(3, |i| i as f64), Matrix::diagonal(2, |i| 3.0 * i as f64));
    let (case, scenario) = observed(dense.a().clone(), dense.b().clone(), c, w, v);
    let plant = case.plant.with_start(Matrix::column(&[2.0, -1.0, 1.0])).unwrap();
    (Case { plant, k0: [[-0.1, 0.05], [0.0, 0.1]].into() }, scenario)
}

/// That number is from SciPy's two Riccati solutions.
#[test]
fn the_least_cost_is_that_of_an_outside_program() {
    let (case, scenario) = two_state();
    assert_close("J⋆", case.oracle_in(&scenario).optimal_cost().unwrap(), 1.653643, 1e-6);
}

#[test]
fn a_fixed_gain_has_the_regret_of_the_covariance_recursion() {
    for (case, scenario) in [two_state(), awkward()] {
        let ScenarioSpec::Outputs(Outputs { c, v, q }) = &scenario else { unreachable!() };
        let (Case { plant, k0 }, oracle) = (&case, case.oracle_in(&scenario));
        let times = [1, 2, 5, 200];
        let (mut states, mut regret, mut expected, mut cost) =
            (plant.start() * plant.start().t(), 0.0, Vec::new(), 0.0);
        for t in 1..=200 {
            let outputs = c.sandwich(&states) + v;
            cost = outputs.dot(q) + k0.sandwich(&outputs).dot(plant.r());
            regret += cost - oracle.optimal_cost().unwrap();
            states =
                plant.closed_loop(&(k0 * c)).sandwich(&states) + (plant.b() * k0).sandwich(v) + plant.w();
            expected.extend(times.contains(&t).then_some(regret));
        }
        assert_close("J(K0)", oracle.cost(k0).unwrap(), cost, 1e-10);
        assert_means("fixed", &run(&case.job_in(&scenario, "fixed", &times), 20_000), &expected);
    }
}

#[test]
fn lqg_pays_the_least_cost_and_a_learner_has_one_mean_by_both_estimators() {
    for (case, scenario) in [two_state(), awkward()] {
        let optimal = run(&case.job_in(&scenario, "optimal", &[200, 3000]), 500);
        assert!(optimal.iter().all(|outcome| outcome.excess < 1e-20));
        let later = |outcome: &Outcome| outcome.points[1].realized - outcome.points[0].realized;
        assert_agree("LQG's cost beyond J⋆", mean(optimal.iter().map(later)), (0.0, 0.0));

        let priming = Some(Priming { steps: 20, noise: 1.0 });
        let arx = run(&Job { priming, ..case.job_in(&scenario, "arx memory=2", &[600]) }, 1000);
        let gap = |outcome: &Outcome| outcome.points[0].realized - outcome.points[0].regret;
        assert_agree("arx", mean(arx.iter().map(gap)), (0.0, 0.0));
    }
}

#[test]
fn outputs_that_are_the_state_leave_every_seed_as_it_was() {
    let Case { plant, .. } = Case::dense(3, 2);
    let case = Case {
        plant: plant.with_start(Matrix::column(&[1.0, 2.0, 3.0])).unwrap(),
        k0: -0.1 * Matrix::identity(3).block(0, 0, 2, 3),
    };
    let identity = Matrix::identity(3);
    let scenario = ScenarioSpec::Outputs(Outputs { c: identity.clone(), v: 0.0 * &identity, q: identity });
    for learner in ["fixed", "optimal", "arx memory=1"] {
        assert_same_seeds(
            learner,
            &case.job_in(&scenario, learner, &[1, 300]),
            &case.job(learner, &[1, 300]),
        );
    }
}

#[test]
fn arx_comes_near_lqg() {
    let (case, scenario) = two_state();
    let outcomes = run(&case.job_in(&scenario, "arx", &[10_000, 20_000]), 32);
    // Its input noise alone still costs about 1% of what u = 0 does.
    let late =
        mean(outcomes.iter().map(|outcome| outcome.points[1].regret - outcome.points[0].regret)).0 / 10_000.0;
    assert!(late < 0.03 * case.oracle_in(&scenario).excess_cost(&case.k0).unwrap(), "{late}");
}

#[test]
fn a_plant_without_a_steady_filter_is_refused_with_the_cause() {
    let a = Matrix::from([[0.5, 0.0], [0.0, 1.5]]);
    let plant = Plant::new(a, Matrix::identity(2), Matrix::identity(2), Matrix::identity(2)).unwrap();
    for (c, w, cause) in
        [([1.0, 0.0], [1.0, 1.0], "no output shows"), ([1.0, 1.0], [1.0, 0.0], "noise misses")]
    {
        let outputs = Outputs { c: [c].into(), v: Matrix::identity(1), q: Matrix::identity(1) };
        let plant = plant.clone().with_noise(Matrix::diagonal(2, |i| w[i])).unwrap();
        assert!(ScenarioSpec::Outputs(outputs).solve(&plant, 1).unwrap_err().contains(cause));
    }
}
