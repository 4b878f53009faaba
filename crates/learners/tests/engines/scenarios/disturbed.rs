use std::f64::consts::TAU;

use lqrbench_learners::internal::{Disturbance, Priming, Signal};

use super::*;

fn scenario(signal: Signal, memory: usize) -> ScenarioSpec {
    ScenarioSpec::Disturbance(Disturbance { signal: Some(signal), memory })
}

fn double_integrator() -> Case {
    let plant = Case::new([[1.0, 1.0], [0.0, 1.0]].into(), [[0.0], [1.0]].into()).plant;
    Case { k0: plant.optimal_gain().clone(), plant: plant.with_noise(Matrix::zeros(2, 2)).unwrap() }
}

/// With a cross term, a start away from zero, and noise that misses a direction.
fn awkward() -> Case {
    let Case { plant, k0 } = Case::dense(3, 2);
    let n = Matrix::from_fn(3, 2, |i, j| 0.1 * (i + 2 * j) as f64);
    let plant =
        Plant::with_cross_term(plant.a().clone(), plant.b().clone(), plant.q().clone(), plant.r().clone(), n);
    let plant = plant.unwrap().with_noise(Matrix::diagonal(3, |i| i as f64)).unwrap();
    Case { plant: plant.with_start(Matrix::column(&[3.0, -1.0, 2.0])).unwrap(), k0 }
}

/// The cost of each step under u = K⋆x + ΣMᵢeₜ₋ᵢ, where `m` holds [M₁ … Mₕ] row by row.
fn costs_of(plant: &Plant, m: &[f64], disturbances: &[Matrix]) -> Vec<f64> {
    let (d, k) = plant.b().shape();
    let policy = Matrix::from_fn(k, m.len() / k, |i, j| m[i * m.len() / k + j]);
    let mut x = plant.start().clone();
    let mut costs = Vec::new();
    for (t, e) in disturbances.iter().enumerate() {
        let mut u = plant.optimal_gain() * &x;
        for lag in 1..=(policy.cols() / d).min(t) {
            u += &(policy.block(0, (lag - 1) * d, k, d) * &disturbances[t - lag]);
        }
        let z = x.above(&u);
        costs.push(z.dot(&(plant.joint_cost() * &z)));
        x = plant.theta() * z + e;
    }
    costs
}

/// The least of a quadratic function of so many numbers, from its values alone.
fn least(size: usize, f: impl Fn(&[f64]) -> f64) -> f64 {
    let at = |terms: &[(usize, f64)]| {
        let mut m = vec![0.0; size];
        terms.iter().for_each(|&(i, step)| m[i] += step);
        f(&m)
    };
    let slope = Matrix::from_fn(size, 1, |i, _| (at(&[(i, 1.0)]) - at(&[(i, -1.0)])) / 2.0);
    let hessian = Matrix::from_fn(size, size, |i, j| {
        at(&[(i, 1.0), (j, 1.0)]) - at(&[(i, 1.0)]) - at(&[(j, 1.0)]) + at(&[])
    });
    f((-hessian.solve(&slope).unwrap()).as_slice())
}

/// The regrets of K⋆ and of `ftl` are from an independent program, whose cost of K⋆ agrees with google/deluca's LQR.
#[test]
fn the_double_integrator_has_the_regrets_of_an_outside_program() {
    let amplitude = Matrix::column(&[1.0, 1.0]);
    let sine = Signal::Sine { amplitude: amplitude.clone(), period: TAU * TAU };
    for (signal, of_optimal, of_ftl) in
        [(sine, 13_871.794, 65.0), (Signal::Constant { amplitude }, 28_141.157, 249.1)]
    {
        let scenario = scenario(signal, 3);
        let job = |learner| double_integrator().job_in(&scenario, learner, &[1000, 30_000]);
        assert_close("K⋆", run(&job("optimal"), 1)[0].points[0].regret, of_optimal, 1e-7);
        for point in &run(&job("ftl lambda=1"), 1)[0].points {
            assert_close("ftl", point.regret, of_ftl, 1e-2);
        }
    }
}

#[test]
fn regret_is_the_cost_paid_less_that_of_the_best_policy_played_out() {
    let case = awkward();
    let steps = Matrix::from_fn(60, 3, |t, i| ((t * t + 7 * i) as f64).sin());
    for signal in [Signal::Walk { sigma: 0.3 }, recorded(steps)] {
        for learner in ["fixed", "greedy", "gpc"] {
            let job = || Job {
                priming: Some(Priming { steps: 7, noise: 1.0 }),
                ..case.job_in(&scenario(signal.clone(), 2), learner, &[25, 60])
            };
            let path = path_of(job(), 10);
            let (x, u, e) = (columns(&path.states, 3), columns(&path.inputs, 2), columns(&path.noise, 3));
            for (point, end) in run(&job(), 11)[10].points.iter().zip([25, 60]) {
                let cost = |t: usize| x[t].above(&u[t]).dot(&(case.plant.joint_cost() * x[t].above(&u[t])));
                let best = least(12, |m| costs_of(&case.plant, m, &e[..end]).iter().sum());
                assert_close(learner, point.regret, (0..end).map(cost).sum::<f64>() - best, 1e-9);
                assert_eq!(point.regret, point.realized);
            }
        }
    }
}

#[test]
fn each_signal_is_added_to_the_noise_of_a_plain_run() {
    let case = Case::dense(2, 1);
    let noise = columns(&path_of(case.job("fixed", &[2000]), 3).noise, 2);
    let added = |signal: Signal| {
        let all = columns(&path_of(case.job_in(&scenario(signal, 1), "fixed", &[2000]), 3).noise, 2);
        Vec::from_iter(all.iter().zip(&noise).map(|(all, noise)| (all - noise)[(1, 0)]))
    };
    let sine = added(Signal::Sine { amplitude: Matrix::column(&[0.0, 2.0]), period: 17.0 });
    let of_recording = added(recorded(Matrix::from_fn(2000, 2, |t, i| (t * i) as f64)));
    for t in 0..2000 {
        assert_close("sine", sine[t], 2.0 * (TAU * t as f64 / 17.0).sin(), 1e-12);
        assert_close("of_recording", of_recording[t], t as f64, 1e-12);
    }
    let walk = added(Signal::Walk { sigma: 0.1 });
    assert_agree(
        "a walk's moves",
        mean(walk.windows(2).map(|pair| (pair[1] - pair[0]).powi(2))),
        (0.01, 0.0),
    );
}

#[test]
fn gpc_takes_projected_gradient_steps_on_the_cost_that_its_policy_would_have_had() {
    let (case, step, radius) = (awkward(), 0.002, 0.25);
    let scenario = scenario(Signal::Constant { amplitude: Matrix::column(&[1.0, 0.0, -2.0]) }, 2);
    let path = path_of(case.job_in(&scenario, &format!("gpc step={step} radius={radius}"), &[40]), 0);
    let (x, u, e) = (columns(&path.states, 3), columns(&path.inputs, 2), columns(&path.noise, 3));
    let (mut m, mut projections) = (Matrix::zeros(2, 6), 0);
    for t in 0..40usize {
        let lag = |lag: usize| t.checked_sub(lag).map_or(Matrix::zeros(3, 1), |s| e[s].clone());
        assert!(
            (case.plant.optimal_gain() * &x[t] + &m * lag(1).above(&lag(2)) - &u[t]).norm() < 1e-9,
            "{t}"
        );
        let loss = |m: Matrix| costs_of(&case.plant, m.as_slice(), &e[..=t])[t];
        let slope = |i, j| {
            let unit = Matrix::from_fn(2, 6, |a, b| f64::from((a, b) == (i, j)));
            (loss(&m + &unit) - loss(&m - &unit)) / 2.0
        };
        m = &m - step * Matrix::from_fn(2, 6, slope);
        if m.norm() > radius {
            (m, projections) = (radius / m.norm() * &m, projections + 1);
        }
    }
    assert!((1..39).contains(&projections), "{projections}");
}

#[test]
fn the_defaults_of_gpc_and_ftl_do_not_depend_on_the_size_of_the_disturbance() {
    for learner in ["gpc", "ftl"] {
        let regret = |size: f64| {
            let scenario =
                scenario(Signal::Sine { amplitude: Matrix::column(&[size, size]), period: 17.0 }, 3);
            final_regret(&run(&double_integrator().job_in(&scenario, learner, &[500]), 1)[0]) / (size * size)
        };
        assert_close(learner, regret(1e-8), regret(1e5), 1e-6);
    }
}

#[test]
fn gpc_takes_a_gust_after_a_calm_better_than_the_optimal_gain_does() {
    let case = Case::scalar(0.9, 1.0);
    let case = Case { plant: case.plant.with_noise([[1e-4]].into()).unwrap(), ..case };
    let gust = scenario(recorded(Matrix::from_fn(2000, 1, |t, _| f64::from(t >= 1000))), 3);
    let regret = |learner| final_regret(&run(&case.job_in(&gust, learner, &[2000]), 1)[0]);
    assert!(regret("gpc") < 0.1 * regret("optimal"));
}

fn recorded(steps: Matrix) -> Signal {
    Signal::Recorded(lqrbench_learners::internal::Recording { name: String::new(), steps: steps.into() })
}
