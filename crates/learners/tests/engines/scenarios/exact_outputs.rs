//! Outputs with no noise in some direction, against the limit of a small V.

use lqrbench_core::{Purpose, Seed, zero_order_hold};
use lqrbench_learners::internal::Outputs;

use super::observed::observed;
use super::*;

/// J⋆ from the textbook recursion of the filter, started far from its limit, with `extra` added to V's diagonal.
fn least_cost_by_recursion(plant: &Plant, Outputs { c, v, q }: &Outputs, extra: f64) -> f64 {
    let v = v.clone().plus_diagonal(extra);
    let mut corrected = Matrix::identity(plant.states());
    for _ in 0..20_000 {
        let predicted = (plant.a().sandwich(&corrected) + plant.w()).symmetrized();
        let shown = c * &predicted;
        corrected = predicted.clone() - shown.t() * (c.sandwich(&predicted) + &v).solve(&shown).unwrap();
    }
    let price = plant.optimal_gain().t().sandwich(plant.curvature());
    plant.optimal_cost() + q.dot(&v) + price.dot(&corrected)
}

/// The expected regret of u = 0 from rest, at each of `times`.
fn regret_without_input(plant: &Plant, Outputs { c, v, q }: &Outputs, least: f64, times: &[u64]) -> Vec<f64> {
    let mut states = 0.0 * plant.w();
    let mut regret = 0.0;
    let mut expected = Vec::new();
    for t in 1..=times[times.len() - 1] {
        regret += q.dot(&(c.sandwich(&states) + v)) - least;
        states = plant.a().sandwich(&states) + plant.w();
        expected.extend(times.contains(&t).then_some(regret));
    }
    expected
}

/// LQG is stable and pays J⋆, and the estimator of regret has the right mean before, while and after the filter settles.
fn assert_sound(name: &str, (case, scenario): &(Case, ScenarioSpec)) {
    let ScenarioSpec::Outputs(outputs) = scenario else { unreachable!() };
    let least = case.oracle_in(scenario).optimal_cost().unwrap();
    let times = [3, 20, 60, 300];
    let expected = regret_without_input(&case.plant, outputs, least, &times);
    assert_means(name, &run(&case.job_in(scenario, "fixed", &times), 1000), &expected);

    let optimal = run(&case.job_in(scenario, "optimal", &[300]), 1000);
    let gap = |outcome: &Outcome| outcome.points[0].realized - outcome.points[0].regret;
    assert_agree(name, mean(optimal.iter().map(gap)), (0.0, 0.0));
    assert!(mean(optimal.iter().map(|outcome| outcome.points[0].regret)).0 < 0.1 * least, "{name}");
}

#[test]
fn random_plants_with_singular_noises_have_the_filter_of_a_small_v() {
    for index in 0..40 {
        let mut stream = Seed::new(38, index).stream(Purpose::Learner);
        let mut up_to = |most: usize| 1 + (stream.uniform() * most as f64) as usize;
        let states = 1 + up_to(3);
        let outputs = up_to(states);
        let (process_rank, sensor_rank) = (up_to(states - 1), up_to(outputs) - 1);

        let a = stream.normals(states, states);
        let a = (0.85 / a.spectral_radius()) * a;
        let b = stream.normals(states, process_rank);
        let sensor_root = stream.normals(outputs, sensor_rank + 1);
        let v = sensor_root.sandwich(&Matrix::diagonal(sensor_rank + 1, |i| f64::from(i > 0)));
        let plant = observed(a, b.clone(), stream.normals(outputs, states), &b * b.t(), v);

        let (case, scenario @ ScenarioSpec::Outputs(sensor)) = &plant else { unreachable!() };
        let name = format!("plant {index}");
        let limit = least_cost_by_recursion(&case.plant, sensor, 1e-9);
        assert_close(&name, case.oracle_in(scenario).optimal_cost().unwrap(), limit, 1e-5);
        assert_eq!(sensor.check(&case.plant), Ok(()), "{name}");
        assert_sound(&name, &plant);
    }
}

/// 1/(s + 1)³, whose hold has a zero near −3.7, with noise that enters with the input.
fn third_order_lag(dt: f64, units: [f64; 3]) -> (Case, ScenarioSpec) {
    let a = Matrix::from([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [-1.0, -3.0, -3.0]]);
    let (a, b) = zero_order_hold(&a, &Matrix::column(&[0.0, 0.0, 1.0]), dt).unwrap();
    let (into, back) = (Matrix::diagonal(3, |i| units[i]), Matrix::diagonal(3, |i| units[i].recip()));
    let b = &into * b;
    observed(&into * a * &back, b.clone(), back.block(0, 0, 1, 3), &b * b.t(), Matrix::zeros(1, 1))
}

#[test]
fn a_zero_outside_the_unit_circle_leaves_the_filter_stable_in_any_units() {
    for dt in [1.0, 0.1, 0.002] {
        let least =
            |(case, scenario): &(Case, ScenarioSpec)| case.oracle_in(scenario).optimal_cost().unwrap();
        let (plain, rescaled) = (third_order_lag(dt, [1.0; 3]), third_order_lag(dt, [1e-6, 1.0, 1e4]));
        assert_close("J⋆", least(&rescaled), least(&plain), 1e-9);
        assert_sound("the lag", &plain);
        assert_sound("the lag in other units", &rescaled);
    }
}

#[test]
fn an_output_that_tells_nothing_new_changes_no_cost() {
    let least = |(case, scenario): (Case, ScenarioSpec)| case.oracle_in(&scenario).optimal_cost().unwrap();
    let a = Matrix::from([[0.9, 0.5, 0.1], [0.0, 0.7, 0.0], [0.0, 0.0, 0.5]]);
    let b = Matrix::column(&[0.0, 0.0, 1.0]);
    let w = Matrix::diagonal(3, |i| f64::from(i < 2));
    let plant = Plant::new(a, b, Matrix::diagonal(3, |i| f64::from(i != 1)), [[0.1]].into()).unwrap();
    // The second output is an actuator's state, which no noise reaches. The cost is from SciPy, without that output.
    let outputs = Outputs {
        c: [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]].into(),
        v: Matrix::diagonal(2, |i| [0.2, 0.0][i]),
        q: Matrix::identity(2),
    };
    let case = Case { plant: plant.with_noise(w).unwrap(), k0: Matrix::zeros(1, 2) };
    assert_close("J⋆", least((case, ScenarioSpec::Outputs(outputs))), 13.987985, 1e-6);

    let seen_by = |c: Matrix| {
        let v = Matrix::zeros(c.rows(), c.rows());
        observed([[0.8, 0.5], [0.0, 0.8]].into(), [[0.0], [0.8]].into(), c, Matrix::identity(2), v)
    };
    assert_close(
        "J⋆",
        least(seen_by([[3.0, 0.0], [4.0, 0.0]].into())),
        least(seen_by([[5.0, 0.0]].into())),
        1e-12,
    );
}

/// The hold of 1/s² has a zero at −1. From a known start its state can be had exactly, so the limit is full information.
#[test]
fn a_zero_on_the_unit_circle_gives_the_cost_of_seeing_the_state() {
    let b = Matrix::column(&[0.5, 1.0]);
    let a = [[1.0, 1.0], [0.0, 1.0]].into();
    let (case, scenario) = observed(a, b.clone(), [[1.0, 0.0]].into(), &b * b.t(), Matrix::zeros(1, 1));
    assert_close("J⋆", case.oracle_in(&scenario).optimal_cost().unwrap(), case.plant.optimal_cost(), 1e-5);
}

/// Damped masses in a row, which are pushed at one end and measured at the other.
fn chain(masses: usize, variance: f64) -> (Case, ScenarioSpec) {
    let springs = Matrix::from_fn(masses, masses, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    let top = (0.0 * &springs).beside(&Matrix::identity(masses));
    let a = top.above(&(-1.0 * &springs).beside(&(-0.1 * &springs)));
    let all = Matrix::identity(2 * masses);
    let (a, b) = zero_order_hold(&a, &all.block(0, masses, 2 * masses, 1), 0.2).unwrap();
    observed(a, b.clone(), all.block(masses - 1, 0, 1, 2 * masses), &b * b.t(), [[variance]].into())
}

#[test]
fn a_cost_that_hangs_on_noise_below_rounding_is_refused_with_a_v_that_works() {
    assert_sound("two masses", &chain(2, 0.0));
    let check = |variance: f64| {
        let (case, ScenarioSpec::Outputs(outputs)) = chain(10, variance) else { unreachable!() };
        outputs.check(&case.plant)
    };
    let refusal = check(0.0).unwrap_err();
    let least = refusal.rsplit_once("at least about ").unwrap().1.parse().unwrap();
    assert_eq!(check(least), Ok(()));
    assert_sound("ten masses", &chain(10, least));
}

/// Two exact sensors show one noise. The cost is SciPy's, with a small V.
#[test]
fn a_cart_pole_with_exact_sensors_has_a_filter() {
    let a = [[0.0, 1.0, 0.0, 0.0], [0.0, -0.18, 2.67, 0.0], [0.0, 0.0, 0.0, 1.0], [0.0, -0.45, 31.2, 0.0]];
    let (a, b) = zero_order_hold(&a.into(), &Matrix::column(&[0.0, 1.82, 0.0, 4.55]), 0.01).unwrap();
    let c = [[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]].into();
    let (case, scenario) = observed(a, b.clone(), c, &b * b.t(), Matrix::zeros(2, 2));
    assert_close("J⋆", case.oracle_in(&scenario).optimal_cost().unwrap(), 0.135629, 1e-4);
}
