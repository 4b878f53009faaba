//! Bytes that cannot be made again are never overwritten, and nothing stale stays beside a report.

use super::*;

const ONE: &str = "horizon = 200\nseeds = 8\nlearner = { kind = 'auto' }\nplant = [{ name = 'two-state' }]";

impl Sandbox {
    fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }
}

#[test]
fn files_that_the_user_wrote_or_edited_survive_a_run_and_a_report() {
    let larger = ONE.replace("}]", "}, { name = 'laplacian', sigma = [1, 2] }]");
    for command in ["run larger/a.toml --out out", "report out"] {
        let sandbox = Sandbox::with(ONE);
        sandbox.write("larger/a.toml", &larger);
        sandbox.ok("run a.toml --out out");
        let figure = "figures/01-mean-on-two-state.svg";
        let edited = [figure, "report.html", "timings.md"]
            .map(|name| (name, format!("<!-- Mine -->{}", sandbox.read(&format!("out/{name}")))));
        let own = ["report.md", "curves.csv", "pooled.csv", "figures/01-mine.svg", "report.md.tmp"]
            .map(|name| (name, format!("My own {name}")));
        for (name, text) in edited.iter().chain(&own) {
            sandbox.write(&format!("out/{name}"), text);
        }
        assert!(sandbox.ok(command).1.contains("previous"));
        for (name, text) in edited.iter().chain(&own) {
            let places = [format!("out/{name}"), format!("out/previous/1/{name}")];
            let is_kept = places.iter().any(|path| sandbox.has(path) && sandbox.read(path) == *text);
            assert!(is_kept, "`{command}` lost {name}");
        }
        assert!(sandbox.read("out/report.md").starts_with("# a") && !sandbox.has("out/previous/1/final.csv"));
        sandbox.ok(command);
        assert!(!sandbox.has("out/previous/2"));
    }
}

#[test]
fn an_edited_index_and_edited_trials_survive() {
    let sandbox =
        Sandbox::with(&format!("tuning_seeds = 2\n{}", ONE.replace("'auto'", "'greedy', tau0 = [9, 20]")));
    sandbox.write("b.toml", ONE);
    sandbox.ok("run a.toml b.toml --out out");
    let index = format!("My notes\n{}", sandbox.read("out/README.md"));
    sandbox.write("out/README.md", &index);
    sandbox.write("out/a/tuning/trials.csv", "mine");
    sandbox.ok("run a.toml b.toml --out out");
    assert_eq!(sandbox.read("out/previous/1/README.md"), index);
    assert_eq!(sandbox.read("out/a/tuning/previous/1/trials.csv"), "mine");
}

#[test]
fn the_only_record_of_an_experiment_whose_seeds_were_deleted_is_kept() {
    for next in [ONE.to_owned(), ONE.replace("two-state", "uav").replace("auto", "fixed")] {
        let sandbox = Sandbox::with(ONE);
        sandbox.ok("run a.toml --out out");
        let record = ["final.csv", "manifest.json"].map(|name| (name, sandbox.read(&format!("out/{name}"))));
        fs::remove_dir_all(sandbox.path("out/results")).unwrap();
        sandbox.refuses("report out", &["are missing"]);
        sandbox.write("a.toml", next);
        sandbox.ok("run a.toml --out out");
        sandbox.refuses("report out/previous/1", &["are missing"]);
        assert!(record.iter().all(|(name, text)| sandbox.read(&format!("out/previous/1/{name}")) == *text));
    }
}

#[test]
fn in_a_fresh_clone_only_the_files_that_come_out_otherwise_are_set_aside() {
    let sandbox = Sandbox::with(ONE);
    sandbox.ok("run a.toml --out out");
    let clone = || {
        fs::remove_dir_all(sandbox.path("out/results")).unwrap();
        for name in ["manifest.json", "timings.md"] {
            fs::remove_file(sandbox.path(&format!("out/{name}"))).unwrap();
        }
    };
    clone();
    sandbox.ok("run a.toml --out out");
    assert!(!sandbox.has("out/previous"));

    let committed = sandbox.read("out/final.csv");
    clone();
    sandbox.ok("run a.toml --out out --seeds 4");
    assert_eq!(sandbox.read("out/previous/1/final.csv"), committed);
}

#[test]
fn no_table_of_an_earlier_edit_stays_beside_the_report() {
    let rest = "seeds = 4\nregime = { name = 'a', horizon = 200 }\nplant = { name = 'two-state' }";
    let sandbox = Sandbox::with(&format!(
        "studies = ['aborts', 'leaderboard']\nabort_budget = 1e4\ntuning_seeds = 2\ntuning_plant = {{ name = 'wang-janson' }}\n\
         {rest}\nlearner = {{ kind = 'greedy', tau0 = [9, 20] }}"
    ));
    sandbox.ok("run a.toml --out out");
    let of_studies = ["aborts.csv", "standings.csv", "details/warnings.csv", "details/1-a.md"];
    let of_tuning = ["tuning/trials.csv", "tuning/presets.json", "at-best/final.csv"];
    let count = |names: &[&str]| names.iter().filter(|name| sandbox.has(&format!("out/{name}"))).count();
    assert_eq!((count(&of_studies), count(&of_tuning)), (4, 3));

    sandbox.write("a.toml", sandbox.read("a.toml").replace("'aborts', 'leaderboard'", "'rates'"));
    sandbox.ok("run a.toml --out out");
    assert_eq!((count(&of_studies), count(&of_tuning)), (0, 3));

    sandbox.write("a.toml", format!("{rest}\nlearner = {{ kind = 'greedy', tau0 = [9, 20] }}"));
    sandbox.ok("run a.toml --out out");
    assert!(count(&of_tuning) == 0 && sandbox.has("out/tuning/previous/1/trials.csv"));
}
