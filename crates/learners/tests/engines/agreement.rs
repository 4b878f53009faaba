//! The step engine against the Controller, and against itself in other batches.

use lqrbench_core::{Purpose, Seed};
use lqrbench_learners::internal::{EngineError, Priming, Quantity};
use lqrbench_learners::{Controller, History, Learner, Plan, PlanError, Recipe, Status};

use super::*;

/// (regret, realized, when it aborted) from the definitions, one step at a time.
fn literal(case: &Case, job: &Job, index: u64) -> (f64, f64, Option<u64>) {
    let (plant, seed, horizon) =
        (&case.plant, Seed::new(job.master, index), *job.checkpoints.last().unwrap());
    let mut controller = Controller::new(&job.arms[0].recipe, &case.briefing(horizon), seed);
    let (mut noise, root) = (seed.stream(Purpose::Process), plant.w().cholesky().unwrap());
    let form = |matrix: &Matrix, x: &Matrix| x.dot(&(matrix * x));
    let mut x = plant.start().clone();
    let (mut regret, mut realized, mut abort) = (form(plant.cost_to_go(), &x), 0.0, None);
    for t in 1..=horizon {
        let u = Matrix::column(controller.act(x.as_slice()).unwrap());
        if matches!(controller.plan().unwrap().status, Status::Aborted(_)) {
            abort.get_or_insert(t);
        }
        regret += form(plant.curvature(), &(&u - plant.optimal_gain() * &x));
        realized += form(plant.q(), &x) + form(plant.r(), &u) - plant.optimal_cost();
        x = plant.a() * x + plant.b() * u + &root * noise.normals(plant.states(), 1);
    }
    (regret - form(plant.cost_to_go(), &x), realized, abort)
}

pub(super) fn assert_matches_controller(case: &Case, learner: &str) -> usize {
    let mut job = case.job(learner, &[7, 100, 333]);
    let expected: Vec<_> = (0..35).map(|index| literal(case, &job, index)).collect();
    for set in InstructionSet::available() {
        job.instruction_set = set;
        for (outcome, (regret, realized, abort)) in run(&job, 35).iter().zip(&expected) {
            let (point, what) =
                (outcome.points[2], format!("{learner}, d = {}, {}", case.plant.states(), set.name()));
            let tolerance = 1e-7 * (regret.abs() + 333.0);
            assert!((point.regret - regret).abs() < tolerance, "{what}: {} against {regret}", point.regret);
            assert!(
                (point.realized - realized).abs() < tolerance,
                "{what}: {} against {realized}",
                point.realized
            );
            assert_eq!(outcome.account.abort.map(|abort| abort.0), *abort, "{what}");
        }
    }
    expected.iter().filter(|seed| seed.2.is_some()).count()
}

#[test]
fn the_step_engine_matches_the_controller_at_every_size_on_every_instruction_set() {
    for (d, k) in [(1, 1), (1, 3), (2, 1), (3, 3), (4, 2), (5, 7), (7, 2), (10, 10), (13, 4), (23, 1)] {
        for learner in ["known-b tau0=60", "known-a tau0=20 mu0=0.1", "epsilon-greedy tau0=90"] {
            assert_matches_controller(&Case::dense(d, k), learner);
        }
    }
}

#[test]
fn it_matches_with_correlated_noise_a_start_state_and_guards_that_fire() {
    let mut case = Case::dense(2, 1);
    case.plant = case.plant.with_noise([[2.0, 0.7], [0.7, 0.5]].into()).unwrap();
    case.plant = case.plant.with_start(Matrix::column(&[3.0, -1.0])).unwrap();
    for learner in ["known-b tau0=10 x_b=28", "epsilon-greedy tau0=30 x_b=35"] {
        assert!(
            (1..35).contains(&assert_matches_controller(&case, learner)),
            "some seeds should abort, and not all"
        );
    }
}

#[test]
fn it_matches_with_safe_tuning() {
    for kind in ["known-b", "known-a", "epsilon-greedy"] {
        assert_matches_controller(&Case::dense(3, 2), &format!("{kind} tuning=safe tau0=20"));
    }
}

#[test]
fn it_matches_for_every_other_learner() {
    for learner in
        ["nominal lambda=1", "wang-janson lambda=1", "wang-janson growth=1.5 lambda=1", "cec", "cec known=a"]
            .into_iter()
            .chain(["greedy", "greedy known=b tau0=0", "cec growth=1.3", "cec known=a growth=1.3", "auto"])
            .chain(["thompson", "ofu", "stabl", "arbmle", "laglq", "ir-lqr", "optimal", "fixed"])
    {
        assert_matches_controller(&Case::dense(2, 1), learner);
    }
    assert_matches_controller(&Case::scalar(0.5, -0.2), "bayes-sign");
    assert_matches_controller(&Case::scalar(0.5, -0.3), "bayes-optimal");
}

#[test]
fn a_seed_has_the_same_bits_in_any_lane_and_beside_any_neighbours() {
    for (case, leap) in
        [(Case::scalar(0.9, 0.5), false), (Case::dense(3, 2), false), (Case::dense(2, 1), true)]
    {
        let guarded =
            ["known-a tau0=10 mu0=0.5 x_b=30", "wang-janson growth=1.3 c_x=0.5", "thompson", "auto"];
        for learner in guarded.into_iter().chain(["known-a tau0=10 mu0=0.5", "known-a tuning=safe", "greedy"])
        {
            let priming = Some(Priming { steps: 5, noise: 0.5 });
            let job = Job { leap, priming, ..case.job(learner, &[50, 20_000]) };
            for (index, together) in (0..).zip(run(&job, 37)) {
                let alone = job.run(index..index + 1, |_| ControlFlow::Continue(())).unwrap();
                assert_eq!(format!("{together:?}"), format!("{:?}", alone[0]));
            }
        }
    }
}

#[test]
fn what_is_measured_across_lanes_is_what_the_plant_says_of_each_plan() {
    let case = Case::dense(3, 2);
    let record = vec![Quantity::Suboptimality, Quantity::GainError, Quantity::StateNorm];
    let job = Job { keep_plans: true, record, ..case.job("greedy tau0=4 lambda=1e-3", &[6]) };
    let (plant, mut unstable) = (&case.plant, 0);
    for outcome in run(&job, 40) {
        let (_, plan) = outcome.plans.last().unwrap();
        let suboptimality = plant.excess_cost(&plan.gain).unwrap_or(f64::INFINITY) / plant.optimal_cost();
        unstable += usize::from(suboptimality.is_infinite());
        for (found, expected) in [
            (outcome.records["suboptimality"][0], suboptimality),
            (outcome.records["gain_error"][0], (&plan.gain - plant.optimal_gain()).operator_norm()),
            (outcome.records["state_norm"][0], outcome.history.state.norm()),
            (
                outcome.points[0].estimate_error,
                (plan.estimate.clone().unwrap() - plant.theta()).operator_norm(),
            ),
        ] {
            assert!(
                found == expected || (found / expected - 1.0).abs() < 1e-10,
                "{found} against {expected}"
            );
        }
    }
    assert!((1..40).contains(&unstable), "some gains should fail to stabilize, and not all");
}

#[test]
fn the_two_estimators_have_the_same_mean() {
    let mut case = Case::dense(2, 1);
    case.plant = case.plant.with_start(Matrix::column(&[4.0, 4.0])).unwrap();
    for learner in ["known-b tau0=10", "epsilon-greedy tau0=20", "optimal"] {
        let outcomes = run(&case.job(learner, &[60]), 20_000);
        let gap = mean(outcomes.iter().map(|outcome| outcome.points[0].realized - outcome.points[0].regret));
        assert!(gap.1 < 0.5, "the test must be able to see a missing boundary term");
        assert_agree(learner, gap, (0.0, 0.0));
    }
}

#[derive(Clone)]
struct Always(Plan);

impl Learner for Always {
    fn plan(&mut self, _: &History) -> Plan {
        self.0.clone()
    }
}

fn play(plan: Plan, leap: bool) -> Result<Vec<Outcome>, EngineError> {
    let mut job = Job { leap, ..Case::scalar(0.5, 1.0).job("fixed", &[10, 100_000]) };
    job.arms[0].recipe = Recipe::cloning(Always(plan));
    job.run(0..3, |_| ControlFlow::Continue(()))
}

#[test]
fn a_seed_that_diverges_is_recorded_with_infinite_regret() {
    for leap in [false, true] {
        for outcome in play(Plan::new([[1.5]].into(), Plan::FOREVER), leap).unwrap() {
            // The state doubles at each step, and 2²⁰⁰ is about 10⁶⁰.
            assert!((190..215).contains(&outcome.diverged_at.unwrap()));
            assert!(outcome.points[0].regret.is_finite() && final_regret(&outcome) == f64::INFINITY);
        }
    }
}

#[test]
fn a_malformed_plan_is_an_error_and_never_a_hang() {
    let zero = || Plan::new([[0.0]].into(), 5);
    let fault = |plan| match play(plan, false) {
        Err(EngineError::Plan { error, .. }) => error,
        other => panic!("{other:?}"),
    };
    assert!(matches!(fault(Plan::new(Matrix::zeros(2, 1), 5)), PlanError::Shape { what: "gain", .. }));
    assert!(matches!(fault(Plan::new([[f64::NAN]].into(), 5)), PlanError::Value { what: "gain", .. }));
    assert!(matches!(fault(Plan::new([[0.0]].into(), 0)), PlanError::Value { what: "number of steps", .. }));
    assert!(matches!(fault(zero().exploring(-1.0)), PlanError::Value { what: "exploration", .. }));
    assert_eq!(fault(zero().guarded(0.1)), PlanError::Stuck);
}

/// Plays K = 0, with input noise of this covariance.
#[derive(Clone)]
struct Shaped(Matrix);

impl Learner for Shaped {
    fn plan(&mut self, _: &History) -> Plan {
        Plan::new(Matrix::zeros(2, 3), Plan::FOREVER).exploring_with(self.0.clone()).exploring(0.5)
    }
}

#[test]
fn exploration_with_a_covariance_costs_its_closed_form_on_both_engines_and_in_the_controller() {
    let case = Case::dense(3, 2);
    let plant = &case.plant;
    for covariance in [[[4.0, -1.5], [-1.5, 1.0]], [[1.0, 2.0], [2.0, 4.0]]].map(Matrix::from) {
        let job = |horizon, leap| {
            let mut job = Job { leap, ..case.job("fixed", &[horizon]) };
            job.arms[0].recipe = Recipe::cloning(Shaped(covariance.clone()));
            job
        };
        let noise = 0.25 * &covariance;
        let states = lqrbench_core::lyapunov(plant.a(), &(plant.b().sandwich(&noise) + plant.w())).unwrap();
        let excess = states.dot(plant.q()) + noise.dot(plant.r()) - plant.optimal_cost();
        for (horizon, leap) in [(100_000, false), (1 << 40, true)] {
            let per_step =
                run(&job(horizon, leap), 32).into_iter().map(|seed| seed.regret() / horizon as f64);
            assert_agree("the excess cost", mean(per_step), (excess, 0.0));
        }
        let (regret, ..) = literal(&case, &job(500, false), 0);
        assert!((run(&job(500, false), 1)[0].regret() / regret - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_covariance_that_is_not_one_is_refused() {
    for (covariance, word) in [
        (Matrix::identity(3), "must be 2 × 2"),
        (f64::NAN * Matrix::identity(2), "finite"),
        (-Matrix::identity(2), "semidefinite"),
    ] {
        let mut job = Case::dense(3, 2).job("fixed", &[10]);
        job.arms[0].recipe = Recipe::cloning(Shaped(covariance));
        assert!(job.run(0..1, |_| ControlFlow::Continue(())).unwrap_err().to_string().contains(word));
    }
}

#[test]
fn a_seed_that_is_supplied_with_anothers_noise_repeats_it_and_then_goes_its_own_way() {
    use lqrbench_learners::internal::{Noise, Supplied};

    let draw = |purpose, count| Seed::new(0, 5).stream(purpose).normals(count, 1).as_slice().to_vec();
    let (process, exploration) = (draw(Purpose::Process, 3 * 301), draw(Purpose::Exploration, 2 * 301));
    let primed = [draw(Purpose::PrimingProcess, 3 * 20), draw(Purpose::PrimingExploration, 2 * 20)];
    let supplied = Supplied {
        priming: Noise { process: &primed[0], exploration: &primed[1] },
        run: Noise { process: &process, exploration: &exploration },
    };
    let mut job = Case::dense(3, 2).job("epsilon-greedy tau0=50", &[301, 600]);
    job.priming = Some(Priming { steps: 20, noise: 1.0 });
    let original = run(&job, 6).remove(5).points;
    for set in InstructionSet::available() {
        job.instruction_set = set;
        for copy in job.run_supplied(0..3, &[supplied; 3], |_| ControlFlow::Continue(())).unwrap() {
            assert!((copy.points[0].regret / original[0].regret - 1.0).abs() < 1e-9);
            assert!((copy.points[1].regret / original[1].regret - 1.0).abs() > 1e-6);
        }
        let seeds = std::array::from_fn(|index| Seed::new(0, index as u64));
        assert!((set.normals(&seeds, Purpose::Process, 2)[8 + 5] - process[1]).abs() < 1e-12);
    }
}
