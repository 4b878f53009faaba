//! Each learner's defining rule, read from the plans that it makes.

use lqrbench_core::{Purpose, Riccati, Seed};
use lqrbench_learners::{Abort, Controller, History, Plan, Status};

use super::*;

fn plans(case: &Case, learner: &str, horizon: u64) -> Vec<(History, Plan)> {
    run(&Job { keep_plans: true, ..case.job(learner, &[horizon]) }, 1).remove(0).plans
}

fn times(plans: &[(History, Plan)]) -> Vec<u64> {
    plans.iter().map(|(history, _)| history.t).collect()
}

fn greedy_gain(case: &Case, plan: &Plan) -> Matrix {
    let (a, b) = case.briefing(1).split(plan.estimate.as_ref().unwrap());
    Riccati::new(&a, &b, case.plant.q(), case.plant.r()).solve().unwrap().k
}

#[test]
fn algorithm_1_refits_a_by_ridge_regression_as_time_quadruples() {
    let case = Case::scalar(0.9, 0.5);
    let plans = plans(&case, "known-b tau0=10 lambda=3 x_b=1000", 640);
    assert_eq!(times(&plans), [1, 10, 40, 160, 640]);
    assert_eq!((plans[0].1.status, plans[0].1.guard), (Status::WarmingUp, f64::INFINITY));
    for (history, plan) in &plans[1..] {
        let (zz, next) = (&history.moments.zz, &history.moments.next_z);
        let a = (next[(0, 0)] - 0.5 * zz[(1, 0)]) / (zz[(0, 0)] + 3.0);
        assert!((plan.estimate.as_ref().unwrap() - Matrix::from([[a, 0.5]])).norm() < 1e-14);
        assert!((&plan.gain - greedy_gain(&case, plan)).norm() < 1e-13);
        assert_eq!((plan.guard, plan.exploration), (1000.0, 0.0));
    }
}

#[test]
fn kappa_bounds_the_operator_norm_and_not_the_frobenius_norm() {
    // K⋆ is near −0.93·I, whose Frobenius norm is 1.6.
    let abort = |learner| run(&Case::laplacian().job(learner, &[3000]), 1)[0].account.abort;
    assert_eq!(abort("known-b tau0=2000 kappa=1.2"), None);
    assert_eq!(abort("known-b tau0=2000 kappa=0.8"), Some((2000, Abort::Gain)));
}

#[test]
fn algorithm_2_leaves_its_warm_up_when_k_times_its_transpose_passes_the_halving_threshold() {
    let case = Case::dense(2, 1);
    let plans = plans(&case, "known-a tau0=50 mu0=0.5", 200_000);
    for (i, (_, plan)) in (0..).zip(&plans[1..]) {
        let passed = greedy_gain(&case, plan).norm().powi(2) >= 1.5 * 0.5 / 2f64.powi(i);
        assert_eq!((plan.status == Status::Playing, plan.exploration), (passed, f64::from(!passed)));
    }
    assert_eq!((plans[1].1.status, plans.last().unwrap().1.status), (Status::WarmingUp, Status::Playing));
}

#[test]
fn an_unsolvable_estimate_aborts_the_main_loop_but_prolongs_the_warm_up() {
    // With no data, B̂ = 0 cannot stabilize the known A.
    let outcome = &run(&Case::laplacian().job("known-a tau0=1 mu0=1e-9", &[3]), 1)[0];
    assert_eq!(
        (outcome.account.abort, outcome.account.unsolvable, outcome.account.warm_up_end),
        (None, 1, None)
    );
    let outcome = &run(&Case::laplacian().job("epsilon-greedy known=a tau0=1", &[3]), 1)[0];
    assert_eq!(outcome.account.abort, Some((1, Abort::Unsolvable)));
}

#[test]
fn epsilon_greedy_doubles_its_phases_and_its_variance_falls_as_their_root() {
    let plans = plans(&Case::dense(2, 1), "epsilon-greedy tau0=100 exploration=2", 1600);
    assert_eq!(times(&plans), [1, 100, 200, 400, 800, 1600]);
    assert_eq!([0, 1, 5].map(|i| plans[i].1.exploration), [2.0, 2.0, 1.0]);
}

#[test]
fn nominal_lengthens_its_epochs_by_ten_steps() {
    let plans = plans(&Case::dense(2, 1), "nominal", 300);
    assert_eq!(times(&plans), [1, 11, 31, 61, 101, 151, 211, 281]);
    assert_eq!([0, 7].map(|i| plans[i].1.exploration), [0.1, 0.05]);
}

#[test]
fn wang_janson_fits_on_lagged_data_and_falls_back_on_a_large_state() {
    let case = Case::dense(2, 1);
    let plans = plans(&case, "wang-janson", 60);
    let mut fallbacks = 0;
    for pair in plans.windows(2).skip(8) {
        let ((before, _), (history, plan), n) = (&pair[0], &pair[1], (pair[1].0.t - 1) as f64);
        let fit = &before.moments.next_z * before.moments.zz.clone().plus_diagonal(1e-5).inverse().unwrap();
        assert!((plan.estimate.as_ref().unwrap() - fit).norm() < 1e-9);
        assert!((plan.exploration - 0.2 * n.ln() / n.powf(0.25)).abs() < 1e-14);
        let greedy = greedy_gain(&case, plan);
        let safe = history.state.norm() <= n.ln() && greedy.norm() <= 5.0;
        assert!((&plan.gain - if safe { greedy } else { case.k0.clone() }).norm() < 1e-9);
        fallbacks += usize::from(!safe);
    }
    assert!((1..40).contains(&fallbacks));
}

#[test]
fn cec_explores_only_as_its_setting_needs_and_can_refit_at_powers_of_two() {
    let case = Case::dense(2, 1);
    let with_b = plans(&case, "cec known=b growth=2", 300);
    assert_eq!(times(&with_b), [1, 2, 4, 8, 16, 32, 64, 128, 256]);
    assert!(with_b.iter().all(|(_, plan)| plan.exploration == 0.0));
    for (history, plan) in plans(&case, "cec known=a", 300).iter().skip(10) {
        let exciting = 1.0 + history.moments.zz[(2, 2)] > (history.t as f64).sqrt();
        assert_eq!((plan.gain != case.k0, plan.exploration), (exciting, f64::from(!exciting)));
    }
    assert!((plans(&case, "cec", 32)[31].1.exploration - 0.5).abs() < 1e-15);
}

#[test]
fn the_determinant_rule_replans_at_the_first_step_after_a_doubling() {
    let mut last: Option<(u64, f64)> = None;
    for (history, plan) in plans(&Case::dense(2, 1), "ofu check_growth=1", 2000).into_iter().skip(1) {
        let log_det = history.moments.zz.plus_diagonal(1.0).log_determinant().unwrap();
        let due = last.is_none_or(|(t, before)| history.t >= t + 10 && log_det > before + 2f64.ln());
        assert_eq!(plan.solves > 0, due);
        last = if due { Some((history.t, log_det)) } else { last };
        assert_eq!(history.t + plan.steps, (last.unwrap().0 + 10).max(history.t + 1));
    }
}

#[test]
fn the_optimists_learn_to_act_without_priming_or_a_prior() {
    let case = Case::scalar(0.9, 1.0);
    for learner in ["ofu", "arbmle", "laglq", "ir-lqr", "thompson"] {
        let halved = |outcome: &&Outcome| {
            final_regret(outcome) < 0.5 * 5000.0 * case.plant.excess_cost(&case.k0).unwrap()
        };
        assert!(run(&case.job(learner, &[5000]), 100).iter().filter(halved).count() >= 80, "{learner}");
    }
}

#[test]
fn stabl_adds_noise_for_its_first_35_steps_only() {
    let plans = plans(&Case::dense(2, 1), "stabl", 100);
    assert!(times(&plans).contains(&36));
    assert!(plans.iter().all(|(history, plan)| plan.exploration == if history.t <= 35 { 2.0 } else { 0.0 }));
}

#[test]
fn arbmle_moves_from_the_greedy_gain_to_ofu_as_its_bias_grows() {
    let case = Case::dense(2, 1);
    let first_gain = |learner: &str| {
        let priming = Some(lqrbench_learners::internal::Priming { steps: 200, noise: 1.0 });
        run(&Job { keep_plans: true, priming, ..case.job(learner, &[1]) }, 1).remove(0).plans.remove(0).1
    };
    let (optimist, timid) = (first_gain("ofu"), first_gain("arbmle alpha0=1e-9"));
    assert!((&timid.gain - greedy_gain(&case, &timid)).norm() < 1e-8);
    assert!((first_gain("arbmle alpha0=1e9").gain - &optimist.gain).norm() < 1e-8);
    assert!((optimist.gain - timid.gain).norm() > 1e-4);
}

#[test]
fn bayes_sign_has_a_calibrated_posterior_and_spends_the_probe_it_is_given() {
    let case = Case::scalar(0.4, 0.1);
    let outcomes = run(&Job { keep_plans: true, ..case.job("bayes-sign probe=2", &[900]) }, 4000);
    assert_agree(
        "energy",
        mean(outcomes.iter().map(|outcome| outcome.plans[1].0.moments.zz[(1, 1)])),
        (60.0, 0.0),
    );
    // For a true posterior mean m of χ = +1, E m = E m².
    let belief = |outcome: &Outcome| outcome.plans[1].1.gain[(0, 0)] / case.plant.optimal_gain()[(0, 0)];
    assert!(mean(outcomes.iter().map(belief)).0 > 0.3);
    assert_agree(
        "calibration",
        mean(outcomes.iter().map(|outcome| belief(outcome) - belief(outcome).powi(2))),
        (0.0, 0.0),
    );
}

#[test]
fn the_theorems_parameters_follow_the_papers_formulas() {
    let (one, zero) = (Matrix::identity(1), Matrix::zeros(1, 1));
    let briefing = Briefing::new(one.clone(), one.clone(), zero, 1.0, 1000).unwrap();
    let mut params: Params = [("theta", 1.0), ("nu", 3.0), ("nu0", 9.0), ("c0", 4.0), ("eps0", 0.5)]
        .map(|(key, value)| (key.to_owned(), Value::Number(value)))
        .into();
    params.insert("tuning".to_owned(), Value::Text("theory".to_owned()));
    // κ₀ = 3 and κ = 2, so κ₀⁶ = 729 exceeds 4κ⁶ = 256.
    let (first, second) = (540.0 * 729.0 * 3000f64.ln(), 540.0 * 4.0 * 729.0 * 4000f64.ln());
    for (kind, briefing, x_b, lambda) in [
        ("known-b", briefing.clone().knowing_b(&one), first, first),
        ("known-a", briefing.knowing_a(&one), second, 4.0 * second),
    ] {
        let resolved = Registry::default().prepare(kind, &params, &briefing.unwrap(), None).unwrap().resolved;
        for (key, expected) in
            [("kappa", 2.0), ("x_b", x_b), ("lambda", lambda), ("tau0", (640.0 * lambda).ceil())]
        {
            assert!((resolved[key].as_number().unwrap() / expected - 1.0).abs() < 1e-14, "{kind}: {key}");
        }
        assert_eq!(resolved.get("mu0"), (kind == "known-a").then_some(&Value::Number(16.0)));
    }
}

#[test]
fn learners_that_refit_at_every_step_do_not_allocate_in_the_controller() {
    for (case, learner) in
        [(Case::dense(4, 2), "wang-janson"), (Case::laplacian(), "cec"), (Case::dense(10, 5), "cec")]
    {
        let (job, seed) = (case.job(learner, &[1000]), Seed::new(0, 0));
        let mut controller = Controller::new(&job.arms[0].recipe, &case.briefing(1000), seed);
        let (mut noise, mut x) = (seed.stream(Purpose::Process), case.plant.start().clone());
        let mut play = || {
            for _ in 0..300 {
                let u = Matrix::column(controller.act(x.as_slice()).unwrap());
                x = case.plant.a() * &x + case.plant.b() * u + noise.normals(x.rows(), 1);
            }
        };
        play();
        assert_eq!(allocation_counter::measure(play).count_total, 0, "{learner}");
    }
}
