//! The leap engine against stepping and against closed forms.

use lqrbench_core::{Known, limit_slope, phase_factor};
use lqrbench_learners::internal::{EngineError, Priming, ROUNDING_WARNING};

use super::*;

fn leaping(job: Job) -> Job {
    // Another master seed makes the two samples independent.
    Job { leap: true, master: 1, ..job }
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn leaping_matches_stepping_in_mean_variance_and_quantiles() {
    for (case, learner, horizon, least_leapt) in [
        (Case::laplacian(), "known-b tau0=200", 51_199, 0.9),
        (Case::dense(2, 1), "known-a tau0=4000 mu0=0.01", 63_999, 0.9),
        (Case::dense(2, 1), "epsilon-greedy tau0=500", 63_999, 0.9),
        (Case::scalar(0.99, 0.01), "known-b tau0=40000", 159_999, 0.5),
        (Case::scalar(0.9, 0.5), "known-b tau0=200 x_b=30", 51_199, 0.2),
    ] {
        let stepped = run(&case.job(learner, &[horizon]), 3000);
        let leapt = run(&leaping(case.job(learner, &[horizon])), 3000);
        assert!(
            mean(leapt.iter().map(|outcome| outcome.leapt as f64)).0 > least_leapt * horizon as f64,
            "{learner}"
        );

        let mut sorted: Vec<f64> = stepped.iter().chain(&leapt).map(final_regret).collect();
        sorted.sort_by(f64::total_cmp);
        let centre = mean(sorted.iter().copied()).0;
        let compare = |what: &str, statistic: &dyn Fn(&Outcome) -> f64| {
            assert_agree(
                &format!("{learner}: {what}"),
                mean(leapt.iter().map(statistic)),
                mean(stepped.iter().map(statistic)),
            );
        };
        compare("mean", &final_regret);
        compare("variance", &|outcome| (final_regret(outcome) - centre).powi(2));
        compare("realized", &|outcome| outcome.points[0].realized);
        compare("square of realized", &|outcome| outcome.points[0].realized.powi(2));
        compare("aborts", &|outcome| f64::from(outcome.account.abort.is_some()));
        for percent in [5, 25, 50, 75, 95] {
            compare("a quantile", &|outcome| f64::from(final_regret(outcome) < sorted[60 * percent]));
        }
    }
}

#[test]
fn the_slope_out_to_ten_to_the_eighteen_is_within_two_percent_of_the_closed_form() {
    let (case, (early, late)) =
        (Case::laplacian(), (1_000_000_000_000_000_000 >> 44, 1_000_000_000_000_000_000u64));
    // The closed forms at g = 4 were worked out independently, with SciPy.
    for (learner, known, outside) in
        [("known-b", Known::B, 198.90544751289727), ("known-a", Known::A, 188.29861444871398)]
    {
        let predicted = limit_slope(&case.plant, known).unwrap() * phase_factor(4.0);
        assert!((predicted / outside - 1.0).abs() < 1e-12);
        let outcomes = run(&leaping(case.job(learner, &[early, late])), 2000);
        let rise = mean(outcomes.iter().map(|outcome| outcome.points[1].regret - outcome.points[0].regret)).0;
        assert!((rise / (late as f64 / early as f64).ln() / predicted - 1.0).abs() < 0.02);
        assert!(outcomes.iter().all(|outcome| outcome.history.t == late + 1 && outcome.rounding < 1e-3));
    }
}

#[test]
fn noise_that_reaches_only_some_states_is_leapt() {
    let mut case = Case::new([[0.5, 0.0], [1.0, 0.5]].into(), Matrix::column(&[0.0, 1.0]));
    case.plant = case.plant.with_noise([[0.0, 0.0], [0.0, 1.0]].into()).unwrap();
    let regret = final_regret(&run(&leaping(case.job("fixed", &[1 << 50])), 1)[0]);
    assert!((regret / 2f64.powi(50) / case.plant.excess_cost(&case.k0).unwrap() - 1.0).abs() < 1e-6);
}

#[test]
fn learning_both_matrices_without_excitation_is_flagged_as_a_loss_of_precision() {
    let worst = |learner| {
        let priming = Some(Priming { steps: 100, noise: 1.0 });
        let outcomes =
            run(&Job { priming, ..leaping(Case::scalar(0.5, 1.0).job(learner, &[1 << 56, 1 << 59])) }, 32);
        outcomes.iter().map(|outcome| outcome.rounding).fold(0.0, f64::max)
    };
    let (greedy, exploring) = (worst("ofu min_gap=1e17"), worst("epsilon-greedy"));
    assert!(greedy > ROUNDING_WARNING && exploring < ROUNDING_WARNING, "{greedy}, {exploring}");
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn a_stretch_that_can_be_neither_leapt_nor_stepped_ends_with_its_cause() {
    for (learner, hint) in [
        ("known-b x_b=70", "raise the guard"),
        ("cec known=b", "geometric grid"),
        ("nominal", "geometric grid"),
    ] {
        let job = leaping(Case::scalar(0.5, 1.0).job(learner, &[1 << 59]));
        let error = job.run(0..1, |_| ControlFlow::Continue(())).unwrap_err();
        assert!(matches!(error, EngineError::TooSlow { .. }) && error.to_string().contains(hint), "{error}");
    }
}

#[test]
fn pseudo_regret_is_the_sum_of_each_plans_excess_cost() {
    let case = Case::dense(2, 1);
    for (horizon, leap) in [(5000, false), (1 << 40, true)] {
        let record = vec![lqrbench_learners::internal::Quantity::PseudoRegret];
        let job = Job { leap, record, keep_plans: true, ..case.job("known-b", &[777, horizon]) };
        let outcome = run(&job, 1).remove(0);
        for (&t, found) in job.checkpoints.iter().zip(&outcome.records["pseudo_regret"]) {
            let cost = |(history, plan): &(lqrbench_learners::History, lqrbench_learners::Plan)| {
                plan.steps.min((t + 1).saturating_sub(history.t)) as f64
                    * case.plant.excess_cost(&plan.gain).unwrap()
            };
            assert!((found / outcome.plans.iter().map(cost).sum::<f64>() - 1.0).abs() < 1e-12);
        }
    }
}
