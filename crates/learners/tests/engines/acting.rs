//! Learners that act at every step, against those that plan, the Controller, and themselves in other batches.

use lqrbench_core::{Normals, Purpose, Seed, Stack};
use lqrbench_learners::internal::{EngineError, Priming, Quantity};
use lqrbench_learners::{
    ActError, Actor, BatchActor, ControlError, Controller, History, Learner, Plan, Recipe, Report,
};

use super::*;

const MEASURED: [Quantity; 3] = [Quantity::Suboptimality, Quantity::GainError, Quantity::StateNorm];

/// Plays u = Kx + sη, and reports how many transitions it has seen.
struct Linear {
    gain: Stack,
    exploration: f64,
    normals: Normals,
    seen: Vec<f64>,
}

impl BatchActor for Linear {
    fn act(&mut self, _: u64, x: &Stack) -> Stack {
        &self.gain * x + self.exploration * self.normals.draw(self.gain.shape().0)
    }

    fn observe(&mut self, _: &Stack, _: &Stack, _: &Stack) {
        self.seen.iter_mut().for_each(|seen| *seen += 1.0);
    }

    fn report(&mut self) -> Report {
        Report::default().with_gain(self.gain.clone()).with_number("seen", self.seen.clone())
    }
}

fn linear(gain: &Matrix, exploration: f64) -> Recipe {
    let gain = Stack::shared(gain);
    Recipe::batched(move |seeds| Linear {
        gain: gain.clone(),
        exploration,
        normals: seeds.normals(),
        seen: vec![0.0; seeds.count()],
    })
}

/// The same policy as a plan.
#[derive(Clone)]
struct Planned(Matrix, f64);

impl Learner for Planned {
    fn plan(&mut self, _: &History) -> Plan {
        Plan::new(self.0.clone(), Plan::FOREVER).exploring(self.1).with_number("mine", 7.0)
    }
}

fn job_of(case: &Case, recipe: Recipe, checkpoints: &[u64]) -> Job {
    let arms = vec![Arm { plant: case.plant.clone(), recipe }];
    Job { record: MEASURED.to_vec(), ..Job::new(arms, case.k0.clone(), checkpoints.to_vec(), None) }
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs().max(1.0), "{found} against {expected}");
}

#[test]
fn both_contracts_meet_the_same_noise_and_record_the_same_numbers() {
    let mut singular = Case::dense(2, 1);
    singular.plant = singular.plant.with_noise([[4e3, 2e3], [2e3, 1e3]].into()).unwrap();
    singular.plant = singular.plant.with_start(Matrix::column(&[300.0, -1.0])).unwrap();
    for case in [Case::laplacian(), Case::scalar(0.999, 0.01), Case::dense(9, 4), singular] {
        let planned = run(&job_of(&case, Recipe::cloning(Planned(case.k0.clone(), 0.3)), &[1, 40, 300]), 11);
        assert_eq!(planned[0].records["mine"], [7.0; 3]);
        for instruction_set in InstructionSet::available() {
            let job = Job { instruction_set, ..job_of(&case, linear(&case.k0, 0.3), &[1, 40, 300]) };
            for (acted, planned) in run(&job, 11).iter().zip(&planned) {
                for at in 0..3 {
                    assert_close(acted.points[at].regret, planned.points[at].regret);
                    assert_close(acted.points[at].realized, planned.points[at].realized);
                    for name in MEASURED.map(Quantity::name) {
                        assert_close(acted.records[name][at], planned.records[name][at]);
                    }
                }
            }
        }
    }
}

#[test]
fn records_meet_their_closed_forms() {
    let case = Case::scalar(0.5, 1.0);
    let outcome = run(&job_of(&case, linear(&case.k0, 0.0), &[1]), 1).remove(0);
    // p² − p/4 − 1 = 0, and u = 0 costs 1/(1 − a²).
    let p = 0.125 + (1.0f64 + 1.0 / 64.0).sqrt();
    assert_close(outcome.records["suboptimality"][0], 4.0 / 3.0 / p - 1.0);
    assert_close(outcome.records["gain_error"][0], 0.5 * p / (1.0 + p));
    assert_close(outcome.records["state_norm"][0], Seed::new(0, 0).stream(Purpose::Process).normal().abs());
    let unstable = run(&job_of(&case, linear(&[[0.6]].into(), 0.0), &[1]), 1).remove(0);
    assert_eq!(unstable.records["suboptimality"], [f64::INFINITY]);
}

#[test]
fn priming_is_observed_and_not_charged() {
    let case = Case::laplacian();
    let cold = job_of(&case, linear(&case.k0, 0.0), &[10]);
    let primed = Job {
        priming: Some(Priming { steps: 25, noise: 1.0 }),
        ..job_of(&case, linear(&case.k0, 0.0), &[10])
    };
    let (cold, primed) = (run(&cold, 1).remove(0), run(&primed, 1).remove(0));
    assert_eq!((cold.records["seen"][0], primed.records["seen"][0]), (10.0, 35.0));
    assert_eq!(cold.regret(), primed.regret());
}

#[test]
fn the_batched_forms_of_built_in_learners_follow_their_plans() {
    for case in [Case::laplacian(), Case::scalar(0.999, 0.01), Case::dense(5, 2)] {
        for learner in ["cec", "cec known=a", "cec known=b", "wang-janson lambda=1", "greedy growth=1"] {
            let priming = Some(Priming { steps: 30, noise: 0.5 });
            let batched = Job { priming, ..case.job(learner, &[20, 200]) };
            let planning = Job { priming, keep_plans: true, ..case.job(learner, &[20, 200]) };
            for (ours, theirs) in run(&batched, 9).iter().zip(run(&planning, 9)) {
                assert!(ours.plans.is_empty() && !theirs.plans.is_empty());
                assert!((ours.regret() / theirs.regret() - 1.0).abs() < 1e-6, "{learner}");
                let accounts = |outcome: &Outcome| {
                    (
                        outcome.account.solves,
                        outcome.account.unsolvable,
                        outcome.steps_off_k0,
                        outcome.points[1].estimated_at,
                    )
                };
                assert_eq!(accounts(ours), accounts(&theirs), "{learner}");
                assert!((ours.points[1].estimate_error / theirs.points[1].estimate_error - 1.0).abs() < 1e-6);
            }
        }
    }
}

#[test]
fn a_seed_has_the_same_bits_in_any_batch() {
    for case in [Case::laplacian(), Case::dense(6, 3)] {
        for learner in ["cec", "wang-janson", "greedy growth=1", "deepo", "lspi exploration=1"] {
            let job = case.job(learner, &[30, 150]);
            for (index, together) in (0..).zip(run(&job, 19)) {
                let alone = job.run(index..index + 1, |_| ControlFlow::Continue(())).unwrap();
                assert_eq!(format!("{:?}", together.points), format!("{:?}", alone[0].points));
            }
        }
    }
}

/// Plays u = gain·x, and from t = 5 on `fault` if that is given.
struct Faulty {
    gain: f64,
    fault: Option<Matrix>,
}

impl Actor for Faulty {
    fn act(&mut self, t: u64, x: &Matrix) -> Matrix {
        assert!(x.is_finite());
        self.fault.clone().filter(|_| t >= 5).unwrap_or_else(|| self.gain * x)
    }
}

#[test]
fn a_seed_that_diverges_disturbs_no_other() {
    let case = Case::scalar(0.5, 1.0);
    let troubled = Recipe::acting(|stream| match stream.seed_index() {
        2 => Faulty { gain: 0.0, fault: Some([[f64::NAN]].into()) },
        4 => Faulty { gain: 1.5, fault: None },
        _ => Faulty { gain: -0.1, fault: None },
    });
    let troubled = run(&job_of(&case, troubled, &[3, 400]), 10);
    let calm = run(&job_of(&case, Recipe::acting(|_| Faulty { gain: -0.1, fault: None }), &[3, 400]), 10);
    assert_eq!(troubled[2].diverged_at, Some(5));
    assert!((190..215).contains(&troubled[4].diverged_at.unwrap()));
    for (seed, outcome) in troubled.iter().enumerate() {
        assert!(outcome.points[0].regret.is_finite());
        let expected = if [2, 4].contains(&seed) { f64::INFINITY } else { calm[seed].regret() };
        assert_eq!(outcome.regret(), expected);
    }
}

#[test]
fn an_input_of_the_wrong_shape_is_an_error() {
    let recipe = Recipe::acting(|_| Faulty { gain: 0.0, fault: Some(Matrix::zeros(2, 1)) });
    let fault = job_of(&Case::scalar(0.5, 1.0), recipe, &[9]).run(0..3, |_| ControlFlow::Continue(()));
    assert!(matches!(fault, Err(EngineError::Act { t: 5, error: ActError::Shape { .. }, .. })));
}

#[test]
fn a_primed_controller_repeats_a_primed_seed_under_either_contract() {
    let case = Case::laplacian();
    let (plant, seed) = (&case.plant, Seed::new(0, 0));
    let acting = job_of(&case, linear(&case.k0, 0.2), &[60]);
    for mut job in [case.job("cec", &[60]), acting] {
        job.priming = Some(Priming { steps: 20, noise: 0.5 });
        let mut controller = Controller::new(&job.arms[0].recipe, &case.briefing(60), seed);
        let (mut process, mut inputs) =
            (seed.stream(Purpose::PrimingProcess), seed.stream(Purpose::PrimingExploration));
        let mut x = plant.start().clone();
        for _ in 0..20 {
            let u = &case.k0 * &x + 0.5 * inputs.normals(3, 1);
            let next = plant.a() * &x + plant.b() * &u + process.normals(3, 1);
            controller.prime(x.as_slice(), u.as_slice(), next.as_slice()).unwrap();
            x = next;
        }
        let (mut x, mut process, mut realized) = (plant.start().clone(), seed.stream(Purpose::Process), 0.0);
        for _ in 0..60 {
            let u = Matrix::column(controller.act(x.as_slice()).unwrap());
            realized += x.dot(&(plant.q() * &x)) + u.dot(&(plant.r() * &u)) - plant.optimal_cost();
            x = plant.a() * x + plant.b() * u + process.normals(3, 1);
        }
        assert_close(run(&job, 1)[0].points[0].realized, realized);
        assert_eq!(controller.prime(&[0.0; 3], &[0.0; 3], &[0.0; 3]), Err(ControlError::PrimedLate));
    }
}
