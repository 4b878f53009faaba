use lqrbench_learners::internal::{Change, Changes, Priming, Quantity};

use super::*;

fn scenario(list: &[(u64, u64, Matrix)], cycle: Option<u64>) -> ScenarioSpec {
    let list = list.iter().cloned().map(|(from, at, theta)| Change { from, at, theta }).collect();
    ScenarioSpec::Changes(Changes { list, cycle })
}

/// The expected regrets of u = K0x and of the best controller at these times, by the covariance's recursion. The cost to go
/// comes from so far beyond them that its end is forgotten.
fn exact(case: &Case, theta: impl Fn(u64) -> Matrix, times: &[u64]) -> [Vec<f64>; 2] {
    let (plant, (d, k), far) = (&case.plant, case.plant.b().shape(), 3000);
    let mut p = vec![Matrix::zeros(d, d); far + 2];
    let mut gains = vec![Matrix::default(); far + 1];
    for t in (1..=far).rev() {
        let (a, b) = (theta(t as u64).block(0, 0, d, d), theta(t as u64).block(0, d, d, k));
        gains[t] = -(b.t() * &p[t + 1] * &b + plant.r()).solve(&(b.t() * &p[t + 1] * &a)).unwrap();
        p[t] = (plant.q() + a.t() * &p[t + 1] * (&a + &b * &gains[t])).symmetrized();
    }
    [true, false].map(|is_fixed| {
        let (mut covariance, mut regret, mut regrets) = (plant.start() * plant.start().t(), 0.0, Vec::new());
        for t in 1..=times[times.len() - 1] {
            let lift = Matrix::identity(d).above(if is_fixed { &case.k0 } else { &gains[t as usize] });
            regret += lift.sandwich(&covariance).dot(plant.joint_cost()) - p[t as usize + 1].dot(plant.w());
            covariance = (theta(t) * lift).sandwich(&covariance) + plant.w();
            regrets.extend(times.contains(&t).then_some(regret));
        }
        regrets
    })
}

#[test]
fn both_estimators_have_the_mean_of_the_covariance_recursion() {
    let Case { plant, .. } = Case::dense(3, 2);
    let plant = plant.with_noise(Matrix::diagonal(3, |i| i as f64)).unwrap();
    let plant = plant.with_start(Matrix::column(&[3.0, 0.0, -1.0])).unwrap();
    let case = Case { k0: Matrix::from_fn(2, 3, |i, j| -0.2 * f64::from(i == j)), plant };
    let first = case.plant.theta().clone();
    let second = (1.3 * case.plant.a()).beside(&(0.4 * case.plant.b()));
    // For a while no input reaches it.
    let third = (1.2 * case.plant.a()).beside(&Matrix::zeros(3, 2));
    let between = |share: f64| (1.0 - share) * &first + share * &second;
    let cases: [(_, _, &dyn Fn(u64) -> Matrix); 4] = [
        ("a jump", scenario(&[(150, 151, second.clone())], None), &|t| between(f64::from(t >= 151))),
        ("a drift", scenario(&[(100, 400, second.clone())], None), &|t| {
            between(((t as f64 - 100.0) / 300.0).clamp(0.0, 1.0))
        }),
        ("a short cycle", scenario(&[(1, 2, third.clone())], Some(2)), &|t| {
            if t % 2 == 0 { &third } else { &first }.clone()
        }),
        ("a long cycle", scenario(&[(70, 74, second.clone()), (74, 75, third.clone())], Some(140)), &|t| {
            match (t - 1) % 140 + 1 {
                75.. => third.clone(),
                phase => between((phase as f64 - 70.0).max(0.0) / 4.0),
            }
        }),
    ];
    let times = [1, 75, 141, 149, 151, 300];
    for (name, scenario, theta) in cases {
        for (learner, expected) in ["fixed", "optimal"].into_iter().zip(exact(&case, theta, &times)) {
            let outcomes = run(&case.job_in(&scenario, learner, &times), 2000);
            assert_means(&format!("{learner} under {name}"), &outcomes, &expected);
        }
        // The best controller never deviates, so only the terms for the ends are left.
        assert!(run(&case.job_in(&scenario, "optimal", &times), 1)[0].excess < 1e-20);
    }
}

#[test]
fn a_change_to_the_same_plant_leaves_every_seed_as_it_was() {
    let case = Case::dense(3, 2);
    let same = scenario(&[(40, 90, case.plant.theta().clone())], Some(200));
    let learners =
        ["optimal", "auto", "known-b tau0=20 x_b=12", "known-a tuning=safe", "thompson", "cec", "forgetting"];
    for learner in learners {
        let priming = Some(Priming { steps: 5, noise: 1.0 });
        let [found, expected] =
            [case.job_in(&same, learner, &[1, 70, 600]), case.job(learner, &[1, 70, 600])]
                .map(|job| Job { priming, ..job });
        assert_same_seeds(learner, &found, &expected);
    }
}

#[test]
fn a_far_change_takes_no_table_and_a_hopeless_plant_is_refused() {
    let plant = Case::scalar(0.5, 1.0).plant;
    let refusal = |scenario: ScenarioSpec| scenario.solve(&plant, 1).err().unwrap_or_default();
    let far = 1 << 50;
    assert_eq!(refusal(scenario(&[(far, far + 1, [[2.0, 1.0]].into())], Some(2 * far))), "");
    assert!(refusal(scenario(&[(5, 6, [[2.0, 0.0]].into())], None)).contains("after its last change"));
    assert!(refusal(scenario(&[(5, 6, [[2.0, 0.0]].into())], Some(5000))).contains("overflows"));
}

#[test]
fn forgetting_finds_the_new_plant_and_records_are_against_that() {
    let case = Case::scalar(0.2, 1.0);
    let jump = scenario(&[(2000, 2001, [[0.9, 0.5]].into())], None);
    let errors = |learner| {
        let job = Job { record: vec![Quantity::GainError], ..case.job_in(&jump, learner, &[2000, 4000]) };
        let outcomes = run(&job, 64);
        [0, 1].map(|at| mean(outcomes.iter().map(|outcome| outcome.records["gain_error"][at])).0)
    };
    let gain = |a, b| Case::scalar(a, b).plant.optimal_gain()[(0, 0)];
    let [before, after] = errors("fixed");
    assert_close("before", before, -gain(0.2, 1.0), 1e-12);
    assert_close("after", after, -gain(0.9, 0.5), 1e-12);
    assert!(errors("forgetting memory=300")[1] < 0.5 * errors("greedy")[1]);
    // With a memory that never ends, it is `greedy`.
    assert_same_seeds(
        "forgetting",
        &case.job("forgetting memory=1e15", &[300]),
        &case.job("greedy growth=1", &[300]),
    );
}
