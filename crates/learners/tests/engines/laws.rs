//! Regret under noise that is not Gaussian.

use lqrbench_core::internal::Law;
use lqrbench_core::{Known, limit_slope, phase_factor};

use super::*;

/// With correlated noise of each law.
fn cases() -> Vec<Case> {
    let mixture = Law::Mixture { shift: Matrix::column(&[1.5, -0.5]) };
    let case = |law| {
        let Case { plant, k0 } = Case::dense(2, 1);
        Case { plant: plant.with_noise([[2.0, 0.7], [0.7, 0.5]].into()).unwrap().with_law(law).unwrap(), k0 }
    };
    [Law::Uniform, Law::Laplace, Law::Sign, Law::StudentT { dof: 5.0 }, mixture].map(case).into()
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn the_estimator_and_the_predicted_slope_need_only_the_covariance() {
    for case in cases() {
        let what = format!("{:?}", case.plant.law());
        let short = run(&case.job("known-b tau0=10", &[60]), 20_000);
        assert_agree(
            &what,
            mean(short.iter().map(|seed| seed.points[0].realized - seed.regret())),
            (0.0, 0.0),
        );

        let long = run(&case.job("known-b tau0=64", &[1023, 65_535]), 2048);
        let slope = mean(long.iter().map(|seed| (seed.regret() - seed.points[0].regret) / 64f64.ln()));
        let predicted = limit_slope(&case.plant, Known::B).unwrap() * phase_factor(4.0);
        assert!(slope.1 < 0.04 * predicted, "{what}: {slope:?}");
        assert_agree(&what, slope, (predicted, 0.0));
    }
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn leaps_have_the_mean_and_the_spread_of_steps_under_sub_gaussian_noise() {
    for case in cases().into_iter().filter(|case| case.plant.law().is_sub_gaussian()) {
        for learner in ["optimal", "epsilon-greedy"] {
            let [stepped, leapt] = [false, true]
                .map(|leap| run(&Job { leap, master: leap.into(), ..case.job(learner, &[40_000]) }, 3000));
            assert!(leapt.iter().filter(|seed| seed.leapt > 20_000).count() > 2900);
            let measures: [fn(&Outcome) -> f64; 3] = [
                Outcome::regret,
                |seed| seed.regret().powi(2),
                |seed| (seed.points[0].realized - seed.regret()).powi(2),
            ];
            for measure in measures {
                let what = format!("{learner}, {:?}", case.plant.law());
                assert_agree(&what, mean(leapt.iter().map(measure)), mean(stepped.iter().map(measure)));
            }
        }
    }
}
