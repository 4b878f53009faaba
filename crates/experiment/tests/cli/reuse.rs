//! Stored seeds of a user's learner are reused only if a few of them come out the same again.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lqrbench::{
    Experiment, History, Learner, Matrix, Overrides, Plan, Recipe, Registry, Results, RunOptions, Stream,
};

use super::*;

const SEEDS: u64 = 1024;

/// What a learner reads from outside, under a version that never changes.
#[derive(Default)]
struct Outside {
    /// In hundredths, negated.
    gain: AtomicU64,
    /// The seeds from these numbers on are reckless, and fail.
    reckless_from: AtomicU64,
    failing_from: AtomicU64,
    /// Whether its gain drifts with the number of learners built.
    drifts: AtomicU64,
    built: AtomicU64,
}

struct Holds(Plan);

impl Learner for Holds {
    fn plan(&mut self, _: &History) -> Plan {
        self.0.clone()
    }
}

impl Outside {
    fn new() -> Arc<Self> {
        let never = || AtomicU64::new(u64::MAX);
        Arc::new(Self { reckless_from: never(), failing_from: never(), ..Self::default() })
    }

    fn learner(&self, stream: &Stream) -> Holds {
        let drift = 1e-5 * (self.built.fetch_add(1, Relaxed) * self.drifts.load(Relaxed)) as f64;
        let seed = stream.seed_index();
        if seed >= self.failing_from.load(Relaxed) {
            return Holds(Plan::failed("no licence"));
        }
        let is_reckless = seed >= self.reckless_from.load(Relaxed);
        let gain = if is_reckless { 0.2 } else { drift - 0.01 * self.gain.load(Relaxed) as f64 };
        Holds(Plan::new(Matrix::from([[gain]]), Plan::FOREVER))
    }

    /// The results, and how many learners it took.
    fn run_with(self: &Arc<Self>, out: &Path, keys: &str, options: &RunOptions) -> (Results, u64) {
        let mut registry = Registry::default();
        let outside = Arc::clone(self);
        registry.register("mine", "1", move |setup| {
            setup.count("unused", 0, 0)?;
            let outside = Arc::clone(&outside);
            Ok(Recipe::new(move |stream| outside.learner(&stream)).failing_alone())
        });
        let text =
            format!("horizon = 200\nseeds = {SEEDS}\nplant = {{ A = 0.9, B = 1, Q = 1, R = 1 }}\n{keys}");
        let experiment = Experiment::parse("a", &text, &registry, Overrides::default()).unwrap();
        let before = self.built.load(Relaxed);
        let results = experiment.run(out, options).unwrap();
        (results, self.built.load(Relaxed) - before)
    }

    fn run(self: &Arc<Self>, out: &Path) -> (Results, u64) {
        self.run_with(out, "learner = { kind = 'mine' }", &RunOptions::default())
    }

    /// Runs it in `out`, which must give what a new folder does. Returns how many learners that took.
    #[track_caller]
    fn assert_fresh(self: &Arc<Self>, sandbox: &Sandbox) -> u64 {
        let built = self.run(&sandbox.path("out")).1;
        let fresh = Sandbox::new();
        self.run(&fresh.path("out"));
        assert_eq!(sandbox.read("out/final.csv"), fresh.read("out/final.csv"));
        built
    }
}

#[test]
fn unchanged_seeds_are_reused_for_a_twentieth_of_their_cost_and_changed_ones_are_kept() {
    let (sandbox, outside) = (Sandbox::new(), Outside::new());
    let first = outside.run(&sandbox.path("out")).0;
    assert!(first.warnings().iter().all(|warning| !warning.contains("does not repeat")));
    let stored = sandbox.read("out/final.csv");
    assert!((1..SEEDS / 20).contains(&outside.assert_fresh(&sandbox)));

    outside.gain.store(54, Relaxed);
    assert!(outside.assert_fresh(&sandbox) >= SEEDS);
    sandbox.ok("report out/previous/1");
    assert_eq!(sandbox.read("out/previous/1/final.csv"), stored);

    outside.gain.store(0, Relaxed);
    assert!(outside.assert_fresh(&sandbox) < SEEDS / 20);
}

#[test]
fn a_change_that_shows_only_on_the_worst_seed_or_on_a_failed_one_is_seen() {
    let causes: [fn(&Outside) -> &AtomicU64; 2] =
        [|outside| &outside.reckless_from, |outside| &outside.failing_from];
    for cause in causes {
        let (sandbox, outside) = (Sandbox::new(), Outside::new());
        cause(&outside).store(SEEDS - 1, Relaxed);
        outside.run(&sandbox.path("out"));
        assert!(outside.assert_fresh(&sandbox) < SEEDS / 20);
        cause(&outside).store(u64::MAX, Relaxed);
        assert!(outside.assert_fresh(&sandbox) >= SEEDS);
    }
}

#[test]
fn the_trials_of_tuning_are_not_stale_either() {
    let (sandbox, outside) = (Sandbox::new(), Outside::new());
    let tuned = "tuning_seeds = 16\nlearner = { kind = 'mine', unused = [1, 2] }";
    outside.run_with(&sandbox.path("out"), tuned, &RunOptions::default());
    outside.gain.store(54, Relaxed);
    for out in ["out", "fresh"] {
        outside.run_with(&sandbox.path(out), tuned, &RunOptions::default());
    }
    assert_eq!(sandbox.read("out/tuning/trials.csv"), sandbox.read("fresh/tuning/trials.csv"));
}

#[test]
fn a_learner_that_does_not_repeat_is_said_to_be_so_by_every_later_report() {
    let (sandbox, outside) = (Sandbox::new(), Outside::new());
    outside.drifts.store(1, Relaxed);
    for _ in 0..2 {
        let (results, built) = outside.run(&sandbox.path("out"));
        assert!(built >= SEEDS && results.warnings()[0].contains("does not repeat"));
    }
    assert!(sandbox.ok("report out").1.contains("does not repeat"));
    assert!(sandbox.read("out/report.md").contains("does not repeat"));
}

#[test]
fn a_merge_takes_the_shards_seeds_and_not_older_ones_under_their_key() {
    let (sandbox, outside) = (Sandbox::new(), Outside::new());
    let run_shard = |shard: &str| {
        let mut options = RunOptions::default();
        options.shard = Some(format!("{shard}/2").parse().unwrap());
        outside.run_with(&sandbox.path(shard), "learner = { kind = 'mine' }", &options);
    };
    outside.run(&sandbox.path("out"));
    run_shard("1");
    outside.gain.store(54, Relaxed);
    ["1", "2"].into_iter().for_each(run_shard);
    sandbox.ok("merge 1 2 --out out");
    outside.run(&sandbox.path("fresh"));
    assert_eq!(sandbox.read("out/final.csv"), sandbox.read("fresh/final.csv"));
}
