//! A cost with a cross term, against the plant that a change of input turns it into.

use lqrbench_core::{Known, limit_slope, phase_factor};
use lqrbench_learners::SetupError;

use super::*;

/// A plant with the cross term FᵀR, and the one in v = u + Fx.
fn pair(r: Matrix, f: &Matrix) -> (Case, Case) {
    let plain = Case::dense(3, 2).plant;
    let (b, n) = (plain.b(), f.t() * &r);
    let k0 = Matrix::from([[-0.1, 0.0, 0.05], [0.0, -0.2, 0.0]]);
    let q = f.t().sandwich(&r) + plain.q();
    let crossed = Plant::with_cross_term(plain.a() + b * f, b.clone(), q, r.clone(), n).unwrap();
    let plain = Plant::new(plain.a().clone(), b.clone(), plain.q().clone(), r).unwrap();
    (Case { plant: crossed, k0: &k0 - f }, Case { plant: plain, k0 })
}

fn usual_pair() -> (Case, Case) {
    pair([[2.0, 0.3], [0.3, 0.5]].into(), &[[0.4, -0.2, 0.1], [0.3, 0.5, -0.6]].into())
}

#[track_caller]
fn assert_same_regrets(what: &str, crossed: &Job, plain: &Job) {
    for (crossed, plain) in run(crossed, 8).iter().zip(run(plain, 8)) {
        for (found, expected) in crossed.points.iter().zip(plain.points) {
            for (found, expected) in [(found.regret, expected.regret), (found.realized, expected.realized)] {
                assert!(
                    (found - expected).abs() <= 1e-6 * expected.abs(),
                    "{what}: {found} against {expected}"
                );
            }
        }
    }
}

#[test]
fn every_learner_of_both_matrices_has_the_regret_of_the_plant_without_it() {
    let (crossed, plain) = usual_pair();
    let registry = Registry::default();
    let kinds = registry.kinds().map(|(kind, _)| kind);
    for kind in kinds.filter(|kind| !["known-a", "known-b", "bayes-sign", "bayes-optimal"].contains(kind)) {
        let primed = |case: &Case| Job {
            priming: Some(lqrbench_learners::internal::Priming { steps: 50, noise: 1.0 }),
            ..case.job(kind, &[10, 2000])
        };
        assert_same_regrets(kind, &primed(&crossed), &primed(&plain));
    }
}

#[test]
fn so_has_algorithm_1_on_both_engines_and_with_a_free_input() {
    let free_input = pair([[0.0, 0.0], [0.0, 0.5]].into(), &[[0.0; 3], [0.3, 0.5, -0.6]].into());
    for (crossed, plain) in [usual_pair(), free_input] {
        // A prior of zero for A is one of −BF for A − BF.
        let mut briefing = plain.briefing(1 << 40);
        briefing.prior.set_block(0, 0, &(plain.plant.a() - crossed.plant.a()));
        let oracle = Oracle::new(plain.plant.clone());
        for (horizon, leap) in [(5000, false), (1 << 40, true)] {
            let mut expected = Job { leap, ..plain.job("known-b", &[horizon]) };
            expected.arms[0].recipe = Registry::default()
                .prepare("known-b", &Params::new(), &briefing, Some(&oracle))
                .unwrap()
                .recipe;
            assert_same_regrets("known-b", &Job { leap, ..crossed.job("known-b", &[horizon]) }, &expected);
        }
    }
}

#[test]
fn with_a_known_the_slope_is_the_closed_form_of_the_plant_itself() {
    let (crossed, plain) = usual_pair();
    let (early, late) = (1 << 26, 1 << 46);
    let job = Job { leap: true, ..crossed.job("known-a tau0=1024", &[early, late]) };
    let slope = |outcome: &Outcome| (final_regret(outcome) - outcome.points[0].regret) / (20.0 * 2f64.ln());
    let measured = mean(run(&job, 1000).iter().map(slope));
    let predicted = |case: &Case| limit_slope(&case.plant, Known::A).unwrap() * phase_factor(4.0);
    assert_agree("known-a", measured, (predicted(&crossed), 0.0));
    assert!((measured.0 - predicted(&plain)).abs() > 8.0 * measured.1, "{measured:?}");
}

#[test]
fn a_learner_that_does_not_take_it_is_not_applicable() {
    let briefing = usual_pair().0.briefing(100);
    let mut registry = Registry::default();
    let told = briefing.clone();
    let fixed = move || Registry::default().recipe("fixed", &Params::new(), &told);
    let declared = fixed.clone();
    registry.register("silent", "", move |_| fixed());
    registry.register("declared", "", move |_| Ok(declared()?.taking_cross_term()));
    let recipe = |kind| registry.recipe(kind, &Params::new(), &briefing).map(drop);
    assert!(matches!(recipe("silent"), Err(SetupError::NotApplicable(_))));
    assert_eq!(recipe("declared"), Ok(()));
}
