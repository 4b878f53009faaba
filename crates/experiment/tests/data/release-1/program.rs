//! A user's program, written against release 977b39f. It must build and pass for ever, so never edit it.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::{Command, ExitCode};

use lqrbench::{
    Abort, Briefing, Controller, Error, Experiment, History, Known, Learner, Matrix, Moments, Overrides,
    Params, Plan, Plant, Purpose, Recipe, Registry, Results, Riccati, RunOptions, Seed, Setup, SetupError,
    Shard, Status, Stream, Value,
};
use lqrbench_core::{MatrixError, PlantError, RiccatiError, Solution, StrongStability, Unstable};
use lqrbench_learners::{ControlError, PlanError};

const EXPERIMENT: &str = include_str!("experiment.toml");

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-8 * expected.abs(), "{found} is not {expected}");
}

/// One column of a CSV file whose names hold no commas.
fn column(path: &Path, name: &str) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap();
    let position = text.lines().next().unwrap().split(',').position(|heading| heading == name).unwrap();
    text.lines().skip(1).map(|line| line.split(',').nth(position).unwrap().to_owned()).collect()
}

struct Doubling {
    briefing: Briefing,
    warm_up: u64,
    lambda: f64,
    stream: Stream,
}

impl Learner for Doubling {
    fn plan(&mut self, history: &History) -> Plan {
        let Briefing { q, r, k0, prior, known, sigma, .. } = &self.briefing;
        if history.guard_fired {
            return Plan::new(k0.clone(), Plan::FOREVER).with_status(Status::Aborted(Abort::State));
        }
        if history.t == 1 {
            let noise = sigma * (1.0 + self.stream.uniform());
            return Plan::new(k0.clone(), self.warm_up).exploring(noise).with_status(Status::WarmingUp);
        }
        let estimate = history.moments.ridge(*known, prior, self.lambda).unwrap();
        let (a, b) = self.briefing.split(&estimate);
        let gain = Riccati::new(&a, &b, q, r).solve_fast(None).unwrap().k;
        Plan::new(gain, history.t).guarded(1e6).with_estimate(estimate)
    }
}

fn doubling(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.chosen_briefing()?;
    let warm_up = setup.count("warm_up", 1, 100)?;
    let lambda = setup.positive("lambda", 1.0)? + setup.at_least("extra", 0.0, 0.0)?;
    if setup.choice("mode", &["plain", "none"], "plain")? == "none" || setup.matrix("M")?.is_some() {
        return Err(SetupError::NotApplicable("it was told not to".to_owned()));
    }
    if setup.value("bad").is_some() {
        return Err(SetupError::parameter("bad", "is bad; remove it"));
    }
    setup.record("given", Value::Count(setup.keys().len() as u64));
    let build = move |stream| Doubling { briefing: briefing.clone(), warm_up, lambda, stream };
    Ok(Recipe::new(build).with_growth(2.0).greedy())
}

fn registry() -> Registry {
    let mut registry = Registry::default();
    registry.register("doubling", "1", doubling);
    registry
}

fn plant() -> Plant {
    let a = Matrix::from([[0.9, 0.2], [0.0, 0.7]]);
    Plant::new(a, Matrix::column(&[0.0, 1.0]), Matrix::identity(2), Matrix::identity(1)).unwrap()
}

#[test]
fn an_experiment_with_an_own_learner_keeps_its_numbers_and_columns() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("{EXPERIMENT}\n[[learner]]\nkind = 'doubling'\nknown = 'b'\nwarm_up = 50\n");
    let mut overrides = Overrides::default();
    overrides.seeds = Some(6);
    overrides.horizon = None;
    let experiment = Experiment::parse("mine", &text, &registry(), overrides).unwrap().clone();
    let mut options = RunOptions::default();
    options.threads = NonZeroUsize::new(2);
    options.progress = false;
    options.replace = true;
    let shards = ["1/2", "2/2"].map(|share| {
        options.shard = Some(share.parse::<Shard>().unwrap());
        let path = folder.path().join(&share[..1]);
        experiment.run(&path, &options).unwrap();
        path
    });
    let out = folder.path().join("whole");
    let merged: Results = lqrbench::merge(&shards, &out).unwrap();
    let warnings: &[String] = merged.warnings();
    assert!(!warnings.is_empty());
    assert_eq!(lqrbench::report(&out).unwrap().to_string(), merged.to_string());

    let found = column(&out.join("final.csv"), "regret");
    let expected = include_str!("regrets.txt").lines();
    assert_eq!(found.len(), expected.clone().count());
    for (found, expected) in found.iter().zip(expected) {
        assert_close(found.parse().unwrap(), expected.parse().unwrap());
    }
    for (file, names) in [
        ("summary.csv", "horizon t seeds regret regret_se realized realized_se aborted diverged"),
        ("fits.csv", "quantity estimate low high predicted from to verdict"),
        ("final.csv", "horizon seeds regret_se median iqm iqm_se q05 q25 q75 q95 q99 aborted diverged"),
        ("final.csv", "plant learner solves leapt"),
        ("comparisons.csv", "other horizon difference low high improvement verdict"),
    ] {
        assert!(names.split(' ').all(|name| !column(&out.join(file), name).is_empty()));
    }
    let manifest = fs::read_to_string(out.join("manifest.json")).unwrap();
    let manifest: serde_json::Value = serde_json::from_str(&manifest).unwrap();
    for pointer in ["format_version", "program_version", "hardware/cpu", "shard", "spec/cells/0/key"] {
        assert!(manifest.pointer(&format!("/{pointer}")).is_some(), "{pointer}");
    }
    assert_eq!(manifest["spec"]["plants"][0]["construction"], false);
}

#[test]
fn the_command_line_keeps_its_commands_and_flags() {
    let _own_main: fn(&Registry) -> ExitCode = lqrbench::cli;
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.toml"), EXPERIMENT).unwrap();
    for (arguments, status, word) in [
        ("list", 0, "laplacian"),
        ("init b.toml", 0, "b.toml"),
        ("check b.toml", 0, "valid"),
        ("solve b.toml --json", 0, "\"spectral_radius\""),
        ("run a.toml --out 1 --shard 1/2 --seeds 4 --horizon 1e2 --threads 1 --replace", 0, "1/2"),
        ("run a.toml --out 2 --shard 2/2 --seeds 4 --horizon 1e2", 0, "2/2"),
        ("merge 1 2 --out whole", 0, "report.md"),
        ("report whole", 0, "report.md"),
        ("run absent.toml", 2, ""),
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lqrbench"));
        let output = command.current_dir(folder.path()).args(arguments.split(' ')).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stdout).contains(word), "{arguments}");
    }
}

#[test]
fn a_controller_runs_in_the_users_loop() {
    let plant = plant();
    let briefing = Briefing::new(plant.q().clone(), plant.r().clone(), Matrix::zeros(1, 2), 1.0, 1000);
    let briefing = briefing.unwrap().knowing_b(plant.b()).unwrap();
    assert_eq!((briefing.states(), briefing.inputs(), briefing.horizon), (2, 1, 1000));
    assert_eq!(briefing.clone().knowing_a(plant.a()).unwrap().known, Known::A);
    let params = Params::from([("tau0".to_owned(), Value::Number(20.0))]);
    let recipe = Registry::default().recipe("known-b", &params, &briefing).unwrap();
    let mut controller = Controller::new(&recipe, &briefing, Seed::new(0, 0));
    let mut noise = Seed::new(0, 0).stream(Purpose::Process);
    let mut x = Matrix::zeros(2, 1);
    for _ in 0..1000 {
        let u = Matrix::column(controller.act(x.as_slice()).unwrap());
        x = plant.a() * x + plant.b() * u + noise.normals(2, 1);
    }
    let Plan { gain, exploration, steps, guard, status, estimate, solves, unsolvable, .. } =
        controller.plan().unwrap().clone();
    assert_close(gain[(0, 0)], -0.2289628881);
    assert_eq!((exploration, steps, status, solves, unsolvable), (0.0, 960, Status::Playing, 1, 0));
    assert!(guard.is_finite() && estimate.is_some());
    assert_eq!(controller.act(&[1.0]), Err(ControlError::StateLength { found: 1, expected: 2 }));
    assert!(ControlError::from(PlanError::Stuck).to_string().contains("guard"));

    let mut learner = recipe.build(Seed::new(0, 1).stream(Purpose::Learner));
    assert_eq!(learner.plan(&History::new(1, x, Moments::new(2, 1))).status, Status::WarmingUp);
}

#[test]
fn the_solvers_and_closed_forms_keep_their_shapes() {
    let plant =
        plant().with_noise(4.0 * Matrix::identity(2)).unwrap().with_start(Matrix::zeros(2, 1)).unwrap();
    let cross = Matrix::zeros(2, 1);
    let problem = Riccati::new(plant.a(), plant.b(), plant.q(), plant.r()).with_cross(&cross);
    let Solution { p, k, .. } = problem.solve().unwrap();
    assert_close(p.dot(plant.w()), plant.optimal_cost());
    assert_close(problem.try_fast(Some(plant.cost_to_go())).unwrap().k[(0, 1)], plant.optimal_gain()[(0, 1)]);
    assert_close(plant.cost(&k).unwrap(), 22.04360897);
    let StrongStability { kappa, gamma, .. } = plant.strong_stability(&k).unwrap();
    assert_close(2.0 * gamma * kappa * kappa, 1.0);
    let slope = lqrbench_core::limit_slope(&plant, Known::B).unwrap();
    assert_close(slope * lqrbench_core::phase_factor(4.0), 179.4319744);

    let (one, two) = (Matrix::identity(1), Matrix::from([[2.0]]));
    assert!(matches!(lqrbench_core::lyapunov(&two, &one), Err(Unstable { radius, .. }) if radius > 1.0));
    assert_close(lqrbench_core::zero_order_hold(&one, &one, 1.0).unwrap().0[(0, 0)], 1f64.exp());
    let unreachable = Plant::new(two, Matrix::zeros(1, 1), one.clone(), one.clone());
    assert_eq!(unreachable, Err(PlantError::Riccati(RiccatiError::NotStabilizable)));
    let negative = Plant::new(one.clone(), one.clone(), -one.clone(), one);
    assert!(matches!(negative, Err(PlantError::Matrix(MatrixError::Indefinite { name: "Q", .. }))));
}

#[test]
fn each_purpose_keeps_its_stream() {
    for (purpose, first) in [
        (Purpose::Process, -0.6147588149),
        (Purpose::Exploration, -2.112065814),
        (Purpose::PrimingProcess, -1.280148768),
        (Purpose::PrimingExploration, -0.0313719899),
        (Purpose::Learner, 0.2562430257),
        (Purpose::Leap, 0.8865801049),
        (Purpose::Construction, -0.3678977772),
    ] {
        assert_close(Seed::new(1, 2).stream(purpose).normal(), first);
    }
}

#[test]
fn errors_can_be_matched_and_values_can_cross_threads() {
    fn plain<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn shared<T: Send + Sync>() {}
    plain::<(Results, RunOptions, Overrides, Shard, Plant, Plan, Briefing, History, SetupError)>();
    shared::<(Experiment, Registry, Recipe, Error)>();

    let error = Experiment::load("absent.toml", &registry(), Overrides::default()).err().unwrap();
    assert!(error.is_bad_input());
    assert!(matches!(error, Error::Spec { place, problem } if place == "absent.toml" && !problem.is_empty()));
    let error = Error::Simulation { plant: String::new(), learner: String::new(), problem: String::new() };
    assert!(!error.is_bad_input() && !Error::Stopped.is_bad_input());
    assert!(registry().kinds().any(|(kind, _summary)| kind == "doubling"));
}
