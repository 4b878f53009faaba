//! The step kernel and leaps against the loop that defines a run, and what recording and failing do in it.

use lqrbench_core::{Purpose, Seed, Stack};
use lqrbench_learners::internal::{EngineError, Priming, Quantity};
use lqrbench_learners::{
    ActError, Actor, BatchActor, Controller, Failure, History, Learner, Plan, PlanError, Recipe,
};

use super::*;

fn by_the_loop(job: &Job, seeds: u64) -> Vec<Outcome> {
    job.run_on(0..seeds, |stage, _| stage, |_| ControlFlow::Continue(())).unwrap()
}

/// A slow plant, a singular W in odd units with a start state, and a cheap input.
fn awkward_cases() -> [Case; 4] {
    let mut singular = Case::dense(2, 1);
    singular.plant = singular.plant.with_noise([[4e3, 2e3], [2e3, 1e3]].into()).unwrap();
    singular.plant = singular.plant.with_start(Matrix::column(&[300.0, -1.0])).unwrap();
    let Case { plant, k0 } = Case::dense(3, 2);
    let cheap = Plant::new(plant.a().clone(), plant.b().clone(), plant.q().clone(), 1e-6 * plant.r());
    [Case::laplacian(), Case::scalar(0.999, 0.01), singular, Case { plant: cheap.unwrap(), k0 }]
}

#[track_caller]
fn assert_close(what: &str, found: f64, expected: f64, tolerance: f64) {
    let are_alike = found == expected || (found.is_nan() && expected.is_nan());
    assert!(
        are_alike || (found - expected).abs() <= tolerance * expected.abs().max(1.0),
        "{what}: {found} against {expected}"
    );
}

#[test]
fn the_step_kernel_gives_the_loops_outcome() {
    let mut aborts = 0;
    for case in awkward_cases() {
        for learner in
            ["known-b tau0=30", "known-b tau0=10 x_b=25", "epsilon-greedy tau0=40", "greedy", "fixed"]
        {
            let job = Job {
                priming: Some(Priming { steps: 20, noise: 1.0 }),
                record: Quantity::ALL.to_vec(),
                keep_sums: true,
                ..case.job(learner, &[7, 100, 333])
            };
            for (fast, plain) in run(&job, 9).iter().zip(by_the_loop(&job, 9)) {
                let close = |found, expected| assert_close(learner, found, expected, 1e-5);
                assert_eq!(fast.account, plain.account, "{learner}");
                assert_eq!(fast.steps_off_k0, plain.steps_off_k0, "{learner}");
                close(fast.history.moments.zz.trace(), plain.history.moments.zz.trace());
                for (at, (ours, theirs)) in fast.points.iter().zip(&plain.points).enumerate() {
                    close(ours.regret, theirs.regret);
                    close(ours.realized, theirs.realized);
                    close(ours.estimate_error, theirs.estimate_error);
                    assert_eq!(ours.estimated_at, theirs.estimated_at, "{learner}");
                    for name in Quantity::ALL.map(Quantity::name) {
                        close(fast.records[name][at], plain.records[name][at]);
                    }
                }
                aborts += usize::from(plain.account.abort.is_some());
            }
        }
    }
    assert!(aborts > 0, "some guards should fire");
}

#[test]
fn leaps_give_the_loops_mean_regret() {
    let job = Case::scalar(0.5, 1.0).job("epsilon-greedy tau0=50", &[20_000]);
    let stepped = mean(by_the_loop(&job, 128).iter().map(Outcome::regret));
    let leapt = run(&Job { leap: true, ..job }, 1024);
    assert!(leapt.iter().all(|outcome| outcome.leapt > 10_000) && stepped.1 < 0.03 * stepped.0);
    assert_agree("regret", mean(leapt.iter().map(Outcome::regret)), stepped);
}

#[test]
fn recording_changes_no_bit_of_a_run_and_its_pseudo_regret_is_that_of_the_plans() {
    for case in awkward_cases() {
        for learner in ["cec", "cec known=b", "wang-janson lambda=1", "greedy growth=1", "greedy"] {
            let plain =
                || Job { priming: Some(Priming { steps: 30, noise: 0.5 }), ..case.job(learner, &[20, 100]) };
            let recording = || Job { record: Quantity::ALL.to_vec(), ..plain() };
            let planned = run(&Job { keep_plans: true, ..recording() }, 9);
            for ((recorded, plain), planned) in run(&recording(), 9).iter().zip(run(&plain(), 9)).zip(planned)
            {
                assert_eq!(format!("{:?}", recorded.points), format!("{:?}", plain.points), "{learner}");
                assert_close(
                    learner,
                    recorded.records["pseudo_regret"][1],
                    planned.records["pseudo_regret"][1],
                    1e-5,
                );
            }
        }
    }
}

/// Plays u = 0, and fails at t = 7 if it is seed 2.
struct Brittle {
    seed: u64,
    has_failed: bool,
}

impl Learner for Brittle {
    fn plan(&mut self, history: &History) -> Plan {
        if self.seed == 2 && history.t == 7 {
            Plan::failed("no licence")
        } else {
            Plan::new([[0.0]].into(), 3)
        }
    }
}

impl Actor for Brittle {
    fn act(&mut self, t: u64, _: &Matrix) -> Matrix {
        self.has_failed = self.seed == 2 && t == 7;
        if self.has_failed { Matrix::default() } else { [[0.0]].into() }
    }

    fn failure(&self) -> Option<String> {
        self.has_failed.then(|| "no licence".to_owned())
    }
}

#[test]
fn a_learner_of_either_contract_fails_with_its_seed_its_time_and_its_cause() {
    let case = Case::scalar(0.5, 1.0);
    let build = |stream: lqrbench_core::Stream| Brittle { seed: stream.seed_index(), has_failed: false };
    for recipe in [Recipe::new(build), Recipe::acting(build)] {
        let mut controller = Controller::new(&recipe, &case.briefing(10), Seed::new(0, 2));
        let refusal = (0..10).find_map(|_| controller.act(&[1.0]).err()).unwrap();
        assert_eq!(refusal.to_string(), "the learner failed: no licence");

        let mut job = case.job("fixed", &[10]);
        job.arms[0].recipe = recipe;
        let go_on = |_| ControlFlow::Continue(());
        for error in [job.run(1..4, go_on), job.run_on(1..4, |stage, _| stage, go_on)] {
            assert_eq!(error.unwrap_err().to_string(), "seed 2 at t = 7: the learner failed: no licence");
        }
    }
}

/// Fails on the first transition that it sees, for a place that no batch has.
struct Squeamish(bool);

impl BatchActor for Squeamish {
    fn act(&mut self, _: u64, x: &Stack) -> Stack {
        x.clone()
    }

    fn observe(&mut self, _: &Stack, _: &Stack, _: &Stack) {
        self.0 = true;
    }

    fn failure(&self) -> Option<Failure> {
        self.0.then(|| Failure::new(999, "seen"))
    }
}

#[test]
fn a_failure_in_the_last_step_or_in_priming_is_not_lost() {
    for (priming, t) in [(None, 1), (Some(Priming { steps: 3, noise: 1.0 }), 0)] {
        let mut job = Job { priming, ..Case::scalar(0.5, 1.0).job("fixed", &[1]) };
        job.arms[0].recipe = Recipe::batched(|_| Squeamish(false));
        let error = job.run(4..6, |_| ControlFlow::Continue(())).unwrap_err();
        assert_eq!(error, EngineError::Act { seed: 4, t, error: ActError::Failed("seen".to_owned()) });
    }
}

#[test]
fn the_learner_that_an_actors_recipe_builds_says_that_it_has_no_plans() {
    let mut learner = Recipe::batched(|_| Squeamish(false)).build(Seed::new(0, 0).stream(Purpose::Learner));
    let plan = learner.plan(&History::new(1, [[0.0]].into(), lqrbench_core::Moments::new(1, 1)));
    assert!(matches!(plan.check(1, 1), Err(PlanError::Failed(cause)) if cause.contains("Controller")));
}
