//! Looking at a bad seed.

use std::fs;

use crate::{Sandbox, number};

const BLOWS_UP: &str = "horizon = 1000\nseeds = 128\npriming = { steps = 100 }\nplant = { name = 'laplacian' }\n\
                        learner = [{ kind = 'nominal' }, { kind = 'lspi' }]";

#[test]
fn the_command_in_a_warning_writes_the_steps_of_a_seed_that_diverged() {
    let sandbox = Sandbox::with(BLOWS_UP);
    let warnings = sandbox.ok("run a.toml --out .").1;
    let warning = warnings.lines().find(|line| line.contains("seeds diverged")).unwrap();
    let command = warning.split("`lqrbench ").nth(1).unwrap().split('`').next().unwrap();
    let (said, warned) = sandbox.ok(command);
    assert!(said.contains("it diverged") && warned.is_empty(), "{said}{warned}");

    let file = |start: &str| said.lines().find_map(|line| line.strip_prefix(start)).unwrap();
    let rows = sandbox.csv(file("Steps: "));
    for pair in rows.windows(2) {
        let [x1, x2, u1, w1] = ["x1", "x2", "u1", "w1"].map(|name| number(&pair[0], name));
        let error = 1.01 * x1 + 0.01 * x2 + u1 + w1 - number(&pair[1], "x1");
        assert!(error.abs() <= 1e-12 * (x1.abs() + x2.abs() + u1.abs() + w1.abs()));
    }
    assert!(number(&rows[rows.len() - 2], "spectral_radius") > 1.0 && rows[rows.len() - 1]["u1"].is_empty());
    assert!(sandbox.read(file("Figure: ")).contains("edge of stability"));

    // The report's own figure marks the blow-up, and no tick is near it.
    let figure = sandbox.read("figures/01-mean-on-laplacian.svg");
    let ticks = figure.lines().filter_map(|line| line.parse::<f64>().ok());
    assert!(figure.contains("to ∞") && ticks.fold(0.0, f64::max) < 1e9);
}

#[test]
fn a_leapt_run_ends_at_its_first_leap_and_what_is_unclear_is_refused() {
    let sandbox = Sandbox::with(
        "horizon = 1e12\nengine = 'leap'\nseeds = 4\nplant = [{ name = 'uav' }, { name = 'two-state' }]\n\
         learner = { kind = 'auto' }",
    );
    sandbox.ok("run a.toml --out out");
    let (said, warned) = sandbox.ok("replay out --plant uav --seed 3 --out here");
    assert!(said.contains("the run leapt") && warned.is_empty(), "{said}{warned}");
    assert!(sandbox.csv("here/seed-3-of-auto-on-uav.csv").len() > 1000);
    sandbox.refuses("replay out --seed 3", &["plant", "`uav`, `two-state`"]);
    sandbox.refuses("replay out --plant uav --seed 4", &["from 0 to 3"]);
    sandbox.refuses("replay out --plant uav --seed 0 --horizon 5", &["1000000000000"]);
    sandbox.refuses("replay out --plant uav --seed 0 --steps 1e11", &["out of range"]);
    sandbox.refuses("replay --seed 0", &["manifest.json"]);
}

#[test]
fn no_replay_overwrites_another_or_an_edited_one() {
    let long = "epsilon-greedy-with-a-name-that-fills-the-whole-of-a-file-name";
    let sandbox = Sandbox::with(&format!(
        "horizon = [100, 300]\nseeds = 4\nplant = [{{ name = 'two-state' }}, {{ name = 'laplacian' }}]\n\
         learner = [{{ kind = 'auto', name = 'α' }}, {{ kind = 'fixed', name = 'β' }}, {{ kind = 'greedy', name = '{long}' }}]"
    ));
    sandbox.ok("run a.toml --out out");
    let replay = |flags: &str| {
        let said = sandbox.ok(&format!("replay out --seed 3 {flags}")).0;
        said.lines().find_map(|line| line.strip_prefix("Steps: ")).unwrap().to_owned()
    };
    let flags = [
        "--plant two-state --learner α".to_owned(),
        "--plant two-state --learner α --horizon 100".to_owned(),
        "--plant two-state --learner α --steps 7".to_owned(),
        "--plant two-state --learner β".to_owned(),
        format!("--plant two-state --learner {long}"),
        format!("--plant laplacian --learner {long}"),
    ];
    let files = flags.each_ref().map(|flags| replay(flags));
    assert_eq!(files.each_ref().map(|file| sandbox.csv(file).len()), [301, 101, 8, 301, 301, 301]);
    assert_eq!(fs::read_dir(sandbox.path("out/replays")).unwrap().count(), 2 * flags.len());

    assert_eq!(replay(&flags[3]), files[3]);
    sandbox.write(&files[3], "mine");
    assert!(replay(&flags[3]) != files[3] && sandbox.read(&files[3]) == "mine");
}
