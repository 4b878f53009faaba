//! What reports say, and that their conclusions can go either way.

use super::*;

/// The conclusion in the row of the report whose claim has these words.
#[track_caller]
pub(super) fn conclusion(report: &str, claim: &str) -> String {
    let row = report
        .lines()
        .find(|line| line.starts_with('|') && line.contains(claim))
        .unwrap_or_else(|| panic!("no `{claim}` in {report}"));
    row.trim_end_matches([' ', '|']).rsplit("| ").next().unwrap().to_owned()
}

fn linked_files(page: &str) -> impl Iterator<Item = &str> {
    page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()).filter(|link| !link.starts_with('#'))
}

pub(super) fn report(experiment: &str) -> String {
    let sandbox = Sandbox::with(experiment);
    sandbox.ok("run a.toml --out out");
    sandbox.read("out/report.md")
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn the_suite_runs_in_an_empty_folder_and_its_reports_rebuild_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    let printed = sandbox.ok("run --seeds 3 --horizon 12000").0;
    // It ends with two lines on each theorem, and the paths of the two front pages.
    assert_eq!(printed.lines().rev().take(8).filter(|line| line.contains("Conclusion: ")).count(), 3);
    let index = sandbox.read("reports/README.md");
    // So short a run can support no theorem.
    let opening: Vec<&str> = index.lines().take(10).filter(|line| line.starts_with("| Theorem")).collect();
    assert!(opening.len() == 3 && opening.iter().all(|row| !row.contains("supported")));
    assert!(index.contains("</summary>\n\n| Learner | Claim | Measurement | Conclusion |"));
    // Each question beyond the paper is there, with its claim or with the word that it has none.
    let questions: Vec<&str> = index.lines().filter(|line| line.starts_with("- **")).collect();
    assert!(
        questions.len() == 15
            && questions.iter().all(|line| line.contains("](") != line.contains("no answer"))
    );
    assert!(questions[13].contains("tuning=practical") && questions[14].contains("tuning=safe"));
    let linked: std::collections::BTreeSet<&str> = linked_files(&index).collect();
    assert_eq!(linked.len(), 14 + 4);
    let pages: Vec<String> = linked.iter().map(|link| sandbox.read(&format!("reports/{link}"))).collect();
    sandbox.ok("report reports");
    assert_eq!(sandbox.read("reports/README.md"), index);
    for (link, page) in linked.iter().zip(pages).filter(|(link, _)| link.ends_with(".md")) {
        assert_eq!(sandbox.read(&format!("reports/{link}")), page);
        assert!(page.contains("lqrbench run experiments/") && !page.contains("NaN"), "{link}");
        for figure in linked_files(&page) {
            assert!(
                sandbox.read(&format!("reports/{}", link.replace("report.md", figure))).starts_with("<svg")
            );
        }
    }
    // The front page on the paper needs the whole suite.
    fs::remove_dir_all(sandbox.path("reports/floor")).unwrap();
    sandbox.ok("report reports");
    let index = sandbox.read("reports/README.md");
    assert!(index.starts_with("# Experiments") && !index.contains("floor/report.md"));
}

#[test]
fn a_tuning_that_aborts_fails_without_contradicting_the_theorem() {
    let head =
        "horizon = 1e8\nseeds = 512\nengine = 'leap'\nstudies = ['rates']\nplant = { name = 'laplacian' }\n";
    let (sound, aborting) = (
        report(&format!("{head}learner = {{ kind = 'known-b' }}")),
        report(&format!("{head}learner = {{ kind = 'known-b', kappa = 0.9 }}")),
    );
    assert_eq!(
        [&sound, &aborting].map(|report| conclusion(report, "Theorem 1")),
        ["supported", "fails outside the theorem"]
    );
    assert_eq!(conclusion(&aborting, "its closed form"), "contradicted");
    assert!(aborting.contains("512 gain") && sound.contains("This run is an approximation"));
}

#[test]
fn the_lower_bound_shows_nothing_while_it_is_negative_and_lemma_16_is_claimed_only_where_it_is_measured() {
    let run = |horizons: &str| {
        let learners = "learner = [{ kind = 'fixed' }, { kind = 'optimal' }, { kind = 'bayes-sign' }]";
        report(&format!(
            "horizon = {horizons}\nseeds = 128\nengine = 'leap'\nplant = {{ name = 'lower-bound' }}\n{learners}"
        ))
    };
    let (early, late) = (run("[12000, 1e8]"), run("[1e8, 1e10, 1e12]"));
    assert_eq!([&early, &late].map(|report| conclusion(report, "Theorem 3")), ["shows nothing", "supported"]);
    assert_eq!(conclusion(&early, "Lemma 16 holds at T = 12,000"), "supported");
    assert_eq!(conclusion(&early, "Lemma 15 holds from T = 12,000 to 10⁸"), "supported");
    assert!(!late.contains("Lemma 16 holds") && late.contains("as it must be: it is told the sign"));
}

#[test]
fn lemma_4_is_contradicted_when_its_constant_is_set_too_low() {
    let run = |constants: &str| {
        let plant = "plant = { A = 0.5, B = 1, Q = 1, R = 1 }";
        report(&format!(
            "horizon = [1e14, 1e16, 1e18]\nseeds = 32\nengine = 'leap'\n{plant}\nlearner = {{ kind = 'known-b', tuning = 'theory'{constants} }}"
        ))
    };
    let (estimated, too_low) = (run(""), run(", c0 = 0.01, eps0 = 0.1"));
    assert_eq!(
        [conclusion(&estimated, "Lemmas 6 and 7"), conclusion(&too_low, "Lemmas 4, 6 and 7")],
        ["supported", "contradicted"]
    );
    assert_eq!(conclusion(&run(", nu = 0.5"), "Lemmas 6 and 7"), "shows nothing");
    assert!(estimated.contains("(an estimate)") && too_low.contains("(as given)"));
}

#[test]
fn diverged_seeds_are_counted_and_make_the_mean_infinite() {
    let sandbox = Sandbox::with(
        "horizon = 3000\nseeds = 200\nplant = { name = 'large-transient' }\nlearner = { kind = 'nominal', epoch = 500 }",
    );
    assert!(sandbox.ok("run a.toml --out out").1.contains("200 of 200 seeds diverged"));
    let last = sandbox.csv("out/summary.csv").pop().unwrap();
    assert_eq!(
        ["regret", "diverged", "seeds"].map(|column| number(&last, column)),
        [f64::INFINITY, 1.0, 200.0]
    );
    assert_eq!(sandbox.csv("out/fits.csv")[0]["verdict"], "diverged");
}

#[test]
fn sweeps_are_labelled_equals_are_tied_and_a_learner_that_cannot_apply_is_left_out() {
    let sandbox = Sandbox::with(
        "horizon = 2000\nseeds = 200\nplant = [{ name = 'random', states = 3, inputs = 2 }, { A = 0.5, B = 0.3, Q = 1, R = 1 }]\n\
         learner = [{ kind = 'known-b', kappa = [50, 60], tau0 = [20, 1500] }, { kind = 'bayes-sign' }]",
    );
    assert!(sandbox.ok("run a.toml --out out").1.contains("bayes-sign does not apply to random"));
    assert_eq!(sandbox.csv("out/final.csv").len(), 9);
    let pairs = sandbox.csv("out/comparisons.csv");
    let between = |other: &str| {
        pairs
            .iter()
            .find(|row| row["learner"] == "known-b (kappa=50, tau0=20)" && row["other"] == other)
            .unwrap()
    };
    assert_eq!(between("known-b (kappa=60, tau0=20)")["verdict"], "tied");
    assert_eq!(between("known-b (kappa=50, tau0=1500)")["verdict"], "better");
    assert!(sandbox.read("out/report.md").contains("| 1–2 | known-b (kappa=60, tau0=20) |"));
}

#[test]
fn tuning_picks_each_sweeps_best_on_other_seeds_and_the_ranks_follow() {
    let sandbox = Sandbox::with(
        "horizon = 2000\nseeds = 64\ntuning_seeds = 64\nstudies = ['leaderboard']\nplant = { name = 'wang-janson' }\n\
         learner = [{ kind = 'known-b', tau0 = [1500, 20] }, { kind = 'epsilon-greedy', known = ['b', 'none'], exploration = [1, 3] }]",
    );
    sandbox.ok("run a.toml --out out");
    let (report, finals, trials) =
        (sandbox.read("out/report.md"), sandbox.csv("out/final.csv"), sandbox.csv("out/tuning/trials.csv"));
    assert_eq!((finals.len(), trials.len()), (3, 6));
    assert!(
        report.contains("tau0 = 20,")
            && !report.contains("tau0 = 1500")
            && report.contains("had 2 candidates")
    );
    assert!(trials.iter().all(|trial| trial["mean"] != finals[0]["regret"]));
    assert!(report.contains("| B known | known-b |"));
}

#[test]
fn titles_and_names_stay_text_everywhere() {
    let sandbox = Sandbox::with(
        "title = '<script>alert(1)</script> [x](y)'\nhorizon = 500\nseeds = 4\nplant = { name = 'two-state', label = '../../up|<b>' }\n\
         learner = [{ kind = 'fixed', name = '=SUM(A1), \"x\" & <i>' }, { kind = 'optimal' }]",
    );
    sandbox.ok("run a.toml --out out");
    let report = sandbox.read("out/report.md");
    assert!(["<script", "[x](y)", "up|", "<b>", "<i>"].iter().all(|markup| !report.contains(markup)));
    assert!(sandbox.csv("out/summary.csv")[0]["learner"].starts_with("'=SUM(A1), "));
    for figure in fs::read_dir(sandbox.path("out/figures")).unwrap().flatten() {
        assert!(
            figure
                .file_name()
                .to_str()
                .unwrap()
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-.".contains(&byte))
        );
        let svg = fs::read_to_string(figure.path()).unwrap();
        assert!(svg.contains("&lt;b&gt;") && !svg.contains("<b>") && !svg.contains("<i>"));
    }
}

#[test]
fn the_rust_guide_shows_the_examples_as_they_are() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    for example in [
        "crates/experiment/examples/own_actor/main.rs",
        "crates/experiment/examples/own_learner/main.rs",
        "crates/experiment/examples/own_learner/doubling.toml",
        "crates/learners/examples/controller.rs",
    ] {
        let read = |path| fs::read_to_string(root.join(path)).unwrap();
        assert!(read("docs/guides/rust.md").contains(&read(example)), "the guide differs from {example}");
    }
}

/// A clone has each report without its seeds, its manifest and its timings.
#[test]
fn a_run_reproduces_a_committed_report_whatever_its_threads_and_another_is_refused() {
    let text = "horizon = 500\nseeds = 40\nplant = { name = 'uav' }\nlearner = [{ kind = 'known-b' }, { kind = 'fixed' }]";
    let sandbox = Sandbox::with(text);
    sandbox.write("b.toml", text);
    sandbox.ok("run a.toml --out out --threads 1");
    let committed = sandbox.read("out/report.md");
    assert!(
        sandbox.read("out/timings.md").contains("| uav | fixed | 500 | ") && !committed.contains(" cores")
    );
    fs::remove_dir_all(sandbox.path("out/results")).unwrap();
    fs::remove_file(sandbox.path("out/manifest.json")).unwrap();
    sandbox.write("out/timings.md", "my own");

    sandbox.write("other/a.toml", text.replace("uav", "two-state"));
    sandbox.refuses("run other/a.toml --out out", &["report.md", "--replace"]);
    sandbox.refuses("run b.toml --out out", &["report.md", "--replace"]);
    sandbox.ok("run a.toml --out out --threads 3");
    assert_eq!(sandbox.read("out/report.md"), committed);
    assert_eq!(fs::read_dir(sandbox.path("out/previous/1")).unwrap().count(), 1);
    assert_eq!(sandbox.read("out/previous/1/timings.md"), "my own");
}
