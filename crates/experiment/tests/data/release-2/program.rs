//! A user's program, written against release d0d35f1. It must build and pass for ever, so never edit it.

use std::fs;
use std::process::Command;

use lqrbench::polars::prelude::DataFrame;
use lqrbench::{
    ActError, Actor, BatchActor, Briefing, ControlError, Controller, Experiment, History, Known, Learner,
    LeastSquares, Matrix, Normals, Overrides, Params, Plan, Plant, Purpose, Recipe, Registry, Report,
    Results, Riccati, RiccatiBatch, RunOptions, Seed, Seeds, Setup, SetupError, Stack, Stream,
};

const EXPERIMENT: &str = include_str!("experiment.toml");

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-7 * expected.abs();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(close), "{found:?}");
}

fn regrets(finals: &DataFrame) -> Vec<f64> {
    let column = finals.column("regret").unwrap().f64().unwrap();
    (0..finals.height()).map(|row| column.get(row).unwrap()).collect()
}

struct EveryStep {
    fit: LeastSquares,
    riccati: RiccatiBatch,
    gains: Stack,
    normals: Normals,
    lost: Vec<f64>,
}

impl BatchActor for EveryStep {
    fn act(&mut self, t: u64, x: &Stack) -> Stack {
        let solved = self.riccati.solve(&self.fit.estimate(), &self.fit.information().are_above(2.0));
        self.gains.replace_where(&solved, self.riccati.gains());
        &self.gains * x + (t as f64).powf(-0.25) * self.normals.draw(self.gains.shape().0)
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        self.fit.record(x, u, next);
    }

    fn report(&mut self) -> Report {
        let report = Report::default().with_gain(self.gains.clone()).with_estimate(self.fit.estimate());
        report.with_number("lost", self.lost.clone())
    }

    fn diverged(&mut self, place: usize) {
        self.lost[place] = 1.0;
    }
}

fn every_step(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let told = setup.chosen_briefing()?;
    let (q, r, n) = (Stack::shared(&told.q), Stack::shared(&told.r), told.n.as_ref().map(Stack::shared));
    let build = move |seeds: Seeds<'_>| {
        assert!(seeds.indices().len() == seeds.count() && seeds.streams().len() == seeds.count());
        EveryStep {
            fit: LeastSquares::new(seeds.count(), told.known, &told.prior, 1.0),
            riccati: RiccatiBatch::new(seeds.count(), &q, &r, n.as_ref()),
            gains: Stack::from_fn(seeds.count(), told.inputs(), told.states(), |_, i, j| told.k0[(i, j)]),
            normals: seeds.normals(),
            lost: vec![0.0; seeds.count()],
        }
    };
    Ok(Recipe::batched(build).taking_cross_term())
}

struct Dithers {
    gain: Matrix,
    stream: Stream,
    seen: f64,
}

impl Actor for Dithers {
    fn act(&mut self, _t: u64, x: &Matrix) -> Matrix {
        &self.gain * x + self.stream.normals(self.gain.rows(), 1)
    }

    fn observe(&mut self, _x: &Matrix, _u: &Matrix, _next: &Matrix) {
        self.seen += 1.0;
    }

    fn gain(&self) -> Option<Matrix> {
        Some(self.gain.clone())
    }

    fn numbers(&self) -> Vec<(String, f64)> {
        vec![("seen".to_owned(), self.seen)]
    }
}

#[derive(Clone)]
struct Told(Briefing);

impl Learner for Told {
    fn plan(&mut self, _history: &History) -> Plan {
        let (a, b) = self.0.split(&self.0.prior);
        let gain = self.0.riccati(&a, &b).solve().unwrap().k;
        Plan::new(gain, Plan::FOREVER).exploring_with(self.0.w.block(0, 0, 1, 1)).with_number("level", 3.0)
    }
}

fn registry() -> Registry {
    let mut registry = Registry::default();
    registry.register("every-step", "1", every_step);
    registry.register("dithers", "1", |setup| {
        let gain = setup.briefing(Known::B)?.k0;
        let build = move |stream| Dithers { gain: gain.clone(), stream, seen: 0.0 };
        Ok(Recipe::acting(build).taking_cross_term())
    });
    registry.register("told", "1", |setup| {
        Ok(Recipe::cloning(Told(setup.briefing(Known::Both)?)).taking_cross_term())
    });
    registry
}

fn run(experiment: Result<Experiment, lqrbench::Error>, folder: &tempfile::TempDir) -> Results {
    experiment.unwrap().run(folder, &RunOptions::default()).unwrap()
}

fn plant() -> Plant {
    let (a, b) = (Matrix::from([[0.9, 0.2], [0.0, 0.7]]), Matrix::column(&[0.0, 1.0]));
    Plant::with_cross_term(a, b, Matrix::identity(2), Matrix::identity(1), Matrix::column(&[0.1, 0.3]))
        .unwrap()
}

#[test]
fn an_old_file_keeps_its_numbers_and_its_tables() {
    let folder = tempfile::tempdir().unwrap();
    let results = run(Experiment::parse("old", EXPERIMENT, &registry(), Overrides::default()), &folder);
    assert_eq!(results.folder(), folder.path());
    assert_close(
        &regrets(&results.finals().unwrap()),
        &[
            175.077901,
            109.7219559,
            334.1267568,
            700.3116041,
            614.4014259,
            1337.727212,
            5542.548203,
            183700.9835,
            26252.64712,
            22170.19281,
            734803.934,
            105010.5885,
        ],
    );
    for (table, names) in [
        (results.summary(), "plant learner horizon t regret regime sigma tau0"),
        (results.curves(), "quantity mean se q05 q25 median q75 q95 seeds"),
        (results.fits(), "quantity estimate verdict survivors_verdict horizon_needed"),
        (results.finals(), "aborted_low aborted_high survivors_regret survivors_regret_se unseen_regret"),
        (results.comparisons(), "other difference low high improvement verdict"),
        (results.pooled(), "plants regret regret_se low high median"),
        (results.aborts(), "probability low high method added_regret added_regret_high"),
        (results.runs(), "seed t suboptimality gain_error state_norm pseudo_regret"),
        (results.seeds(), "seed steps_off_k0"),
    ] {
        let table = table.unwrap();
        assert!(names.split(' ').all(|name| table.column(name).is_ok()), "{names}");
    }
}

#[test]
fn own_learners_of_each_contract_keep_their_numbers() {
    let text = "horizon = 200\nseeds = 6\npriming = { steps = 30 }\nrecord = ['gain_error', 'seen']\n\
        plant = { A = '[0.9 0.2; 0 0.7]', B = [0, 1], Q = 1, R = 1, N = [0.1, 0.3], noise = 'laplace' }\n\
        learner = [{ kind = 'every-step' }, { kind = 'dithers' }, { kind = 'told' }]";
    let folder = tempfile::tempdir().unwrap();
    let results = run(Experiment::parse("own", text, &registry(), Overrides::default()), &folder);
    assert_close(&regrets(&results.finals().unwrap()), &[39.10200625, 1905.71748, 369.392448]);
    assert!(["lost", "seen", "level"].iter().all(|name| results.runs().unwrap().column(name).is_ok()));
}

#[test]
fn a_learner_joins_the_leaderboard() {
    let text = "seeds = 8\nplant = { name = 'two-state' }\nlearner = { kind = 'dithers' }";
    let folder = tempfile::tempdir().unwrap();
    let standings =
        run(Experiment::leaderboard(text, &registry(), Overrides::default()), &folder).standings();
    let standings = standings.unwrap();
    let names = "regime setting learner measure value low high best_rank worst_rank plants reference beats";
    assert!(standings.height() > 0 && names.split(' ').all(|name| standings.column(name).is_ok()));
}

#[test]
fn the_command_line_keeps_its_new_commands_keys_and_kinds() {
    let folder = tempfile::tempdir().unwrap();
    let plants = "horizon = 100\nseeds = 2\nstudies = ['aborts', 'tails']\nreference = 'greedy'\nplant = [\n\
        { name = 'lower-bound', c = 2 },\n\
        { name = 'random', states = [1, 2], K0 = 'none', noise = 'sign' },\n\
        { file = 'plant.json', ignore = ['E'], Q = 1, R = 1, noise = { law = 'mixture', shift = [0.5] } },\n]\n\
        learner = [{ kind = 'greedy' }, { kind = 'deepo' }, { kind = 'lspi' }, { kind = 'bayes-optimal' }]";
    fs::write(folder.path().join("a.toml"), plants).unwrap();
    fs::write(folder.path().join("plant.json"), r#"{"sys": {"A": 0.5, "B": 1, "E": 2}}"#).unwrap();
    fs::write(folder.path().join("b.toml"), "learner = { kind = 'known-b', name = 'mine', tau0 = 30 }")
        .unwrap();
    for arguments in
        ["run a.toml --out a", "leaderboard b.toml --plant two-state --seeds 8 --threads 2 --out b --replace"]
    {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lqrbench"));
        let output = command.current_dir(folder.path()).args(arguments.split(' ')).output().unwrap();
        assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    }
    for file in ["a/aborts.csv", "a/curves.csv", "a/pooled.csv", "b/standings.csv", "b/details/method.md"] {
        assert!(folder.path().join(file).exists(), "{file}");
    }
}

#[test]
fn a_controller_takes_noise_a_cross_term_and_priming() {
    let plant = plant();
    let briefing =
        Briefing::new(plant.q().clone(), plant.r().clone(), Matrix::zeros(1, 2), 1.0, 100).unwrap();
    let briefing = briefing.with_noise(Matrix::from([[2.0, 1.0], [1.0, 2.0]])).unwrap();
    let briefing = briefing.with_cross_term(plant.n().unwrap().clone()).unwrap();
    assert!(briefing.has_stabilizing_gain);
    let controller = |kind: &str, briefing: &Briefing| {
        Controller::new(
            &registry().recipe(kind, &Params::new(), briefing).unwrap(),
            briefing,
            Seed::new(0, 0),
        )
    };

    let mut planning = controller("told", &briefing.clone().knowing_both(plant.a(), plant.b()).unwrap());
    planning.act(&[1.0, 2.0]).unwrap();
    let plan = planning.plan().unwrap();
    assert_close(plan.gain.as_slice(), plant.optimal_gain().as_slice());
    assert_eq!((plan.covariance(), plan.numbers()["level"]), (Some(&Matrix::from([[2.0]])), 3.0));

    let mut acting = controller("every-step", &briefing);
    let primed: Result<(), ControlError> = acting.prime(&[1.0, 0.0], &[1.0], &[0.9, 1.0]);
    assert!(primed.is_ok() && acting.act(&[1.0, 2.0]).unwrap().len() == 1 && acting.plan().is_none());
    let Report { gain, estimate, numbers, .. } = acting.report().unwrap();
    assert_eq!((gain.unwrap().shape(), estimate.unwrap().shape(), numbers.len()), ((1, 2), (2, 3), 1));
    assert!(ControlError::from(ActError::TooManyNumbers).to_string().contains("numbers"));
}

#[test]
fn stacks_keep_their_arithmetic() {
    let plant = plant();
    let mut models = Stack::zeros(2, 2, 3);
    models.set(1, plant.theta());
    let (q, r, n) = (Stack::shared(plant.q()), Stack::shared(plant.r()), Stack::shared(plant.n().unwrap()));
    let mut batch = RiccatiBatch::new(2, &q, &r, Some(&n));
    batch.start_from(&Stack::shared(plant.cost_to_go()));
    assert_eq!(batch.solve(&models, &[false, true]), [false, true]);
    let alone = Riccati::new(plant.a(), plant.b(), plant.q(), plant.r()).with_optional_cross(plant.n());
    assert_close(batch.cost_to_go().get(1).as_slice(), alone.solve().unwrap().p.as_slice());

    let x = Normals::new(&[Seed::new(1, 2)], Purpose::Exploration).draw(2);
    let mut gram = Stack::zeros(1, 2, 2).plus_diagonal(1.0);
    gram.add_outer(&x, &x);
    assert_close(&(&gram * gram.solve_definite(&x)).to_vec(), &x.to_vec());
    assert_close(&(x.t() * &x).to_vec(), &x.dot(&x));
    assert_eq!((&x - &x).beside(&x).above(&gram).block(1, 0, 3, 2).shape(), (3, 2));
    assert!(Known::Both.includes(Known::A) && plant.excess_cost(plant.optimal_gain()).unwrap().abs() < 1e-12);
}
