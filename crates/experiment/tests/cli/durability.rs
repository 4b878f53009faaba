//! Threads, shards, interruptions and damage never change the numbers, and nothing is lost in silence.

use std::process::{Child, Stdio};
use std::time::Duration;

use lqrbench::{Purpose, Seed};

use super::*;

const SMALL: &str = "horizon = 3000\nseeds = 150\nplant = [{ name = 'wang-janson' }, { name = 'lower-bound' }]\n\
                     [[learner]]\nkind = 'known-a'\nx_b = 20\n[[learner]]\nkind = 'thompson'\n";
/// Long enough to be saved several times on the way.
const LONG: &str =
    "horizon = 2e5\nseeds = 8000\nplant = { name = 'laplacian' }\nlearner = { kind = 'known-b' }\n";

impl Sandbox {
    fn start(&self, arguments: &str) -> Child {
        self.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    }

    /// Waits until the run has stored more than `files` files, or has ended.
    fn wait_for_parts(&self, child: &mut Child, folder: &str, files: usize) {
        while self.parts(folder).len() <= files && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[track_caller]
    fn assert_same_numbers(&self, first: &str, second: &str) {
        for file in ["summary.csv", "fits.csv", "final.csv", "comparisons.csv"] {
            assert!(
                self.read(&format!("{first}/{file}")) == self.read(&format!("{second}/{file}")),
                "{file} differs"
            );
        }
    }
}

#[test]
fn any_number_of_threads_or_shards_gives_the_same_bytes() {
    for engine in ["step", "leap"] {
        let sandbox = Sandbox::with(
            &format!("engine = '{engine}'\n{SMALL}[[learner]]\nkind = 'fixed'").replace("3000", "30000"),
        );
        sandbox.ok("run a.toml --out whole --threads 1");
        for threads in [2, 7, 64] {
            sandbox.ok(&format!("run a.toml --out {threads} --threads {threads}"));
            sandbox.assert_same_numbers("whole", &threads.to_string());
        }
        (1..=4).for_each(|shard| drop(sandbox.ok(&format!("run a.toml --out s{shard} --shard {shard}/4"))));
        sandbox.ok("merge s3 s1 s4 s2 --out merged");
        sandbox.assert_same_numbers("whole", "merged");
    }
}

#[test]
fn merge_refuses_shards_that_are_missing_doubled_foreign_or_unfinished() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("b.toml", format!("seed = 1\n{SMALL}"));
    ["a.toml --out 1 --shard 1/2", "a.toml --out 2 --shard 2/2", "b.toml --out other --shard 2/2"]
        .iter()
        .for_each(|rest| drop(sandbox.ok(&format!("run {rest}"))));
    sandbox.refuses("merge 1 --out m", &["shard 2/2 is missing"]);
    sandbox.refuses("merge 1 2 1 --out m", &["shard 1/2 is given twice"]);
    sandbox.refuses("merge 1 other --out m", &["another experiment"]);
    sandbox.refuses("report 1", &["lqrbench merge"]);
    sandbox.refuses("run a.toml --out 1 --shard 2/2", &["holds shard 1/2"]);
    fs::remove_file(&sandbox.parts("2")[1]).unwrap();
    sandbox.refuses("merge 1 2 --out m", &["are missing"]);
    assert!(!sandbox.path("m").exists());
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn a_run_killed_at_random_moments_resumes_to_the_same_numbers() {
    let sandbox = Sandbox::with(LONG);
    sandbox.ok("run a.toml --out unbroken");
    let mut stream = Seed::new(0, 0).stream(Purpose::Construction);
    for round in 0..8 {
        let (before, mut child) =
            (sandbox.parts("out").len(), sandbox.start("run a.toml --out out --threads 1"));
        // Some rounds die while starting, and some in the middle of a save.
        if round % 3 == 1 {
            sandbox.wait_for_parts(&mut child, "out", before);
        }
        std::thread::sleep(Duration::from_secs_f64(0.7 * stream.uniform().powi(3)));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    let resumed = sandbox.ok("run a.toml --out out").1;
    assert!(!resumed.contains(" 0 already stored"), "{resumed}");
    sandbox.assert_same_numbers("unbroken", "out");
}

#[test]
fn a_second_run_on_a_busy_folder_is_turned_away() {
    let sandbox = Sandbox::with(LONG);
    let mut first = sandbox.start("run a.toml --out out --threads 1 --seeds 1e6");
    sandbox.wait_for_parts(&mut first, "out", 1);
    let message = sandbox.command("run a.toml --out out").output().unwrap();
    first.kill().unwrap();
    first.wait().unwrap();
    assert_eq!(message.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&message.stderr).contains("another run is using this folder"));
}

/// A limit on the size of files makes writes fail part of the way through, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_ends_the_run_cleanly_and_it_resumes() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run a.toml --out unbroken");
    for blocks in [1, 40] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run a.toml --out out");
        let output =
            Command::new("sh").args(["-c", &script, BINARY]).current_dir(sandbox.path("")).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("run the same command again"));
    }
    sandbox.ok("run a.toml --out out");
    sandbox.assert_same_numbers("unbroken", "out");
}

#[test]
fn a_truncated_altered_or_lost_part_is_noticed_and_recomputed() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run a.toml --out out");
    let expected = sandbox.read("out/summary.csv");
    let damages: [fn(&mut Vec<u8>); 3] = [|bytes| bytes.truncate(500), |bytes| bytes[2000] ^= 1, Vec::clear];
    for damage in damages {
        let path =
            sandbox.parts("out").into_iter().max_by_key(|path| path.metadata().unwrap().len()).unwrap();
        let mut bytes = fs::read(&path).unwrap();
        damage(&mut bytes);
        if bytes.is_empty() { fs::remove_file(&path) } else { fs::write(&path, bytes) }.unwrap();
        sandbox.refuses("report out", &["damaged"]);
        assert!(sandbox.ok("run a.toml --out out").1.contains("will be recomputed"));
        assert_eq!(sandbox.read("out/summary.csv"), expected);
    }
}

#[test]
fn more_seeds_or_another_learner_compute_only_what_is_new() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run a.toml --out out --seeds 100");
    assert!(sandbox.ok("run a.toml --out out").1.contains("200 seed runs to compute, 400 already stored"));
    sandbox.write("a.toml", format!("{SMALL}[[learner]]\nkind = 'fixed'\n"));
    assert!(sandbox.ok("run a.toml --out out").1.contains("300 seed runs to compute, 600 already stored"));
    sandbox.ok("run a.toml --out fresh");
    sandbox.assert_same_numbers("fresh", "out");
    assert!(!sandbox.path("out/previous").exists());

    assert!(sandbox.ok("run a.toml --out out --seeds 37").1.contains(" 0 seed runs to compute"));
    sandbox.ok("run a.toml --out few --seeds 37");
    sandbox.assert_same_numbers("few", "out");
}

#[test]
fn an_edit_never_meets_stale_results_and_sets_the_old_report_aside() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run a.toml --out out");
    let before = sandbox.read("out/summary.csv");
    sandbox.write("a.toml", SMALL.replace("x_b = 20", "x_b = 25"));
    assert!(sandbox.ok("run a.toml --out out").1.contains("previous"));
    sandbox.ok("run a.toml --out fresh");
    sandbox.assert_same_numbers("fresh", "out");
    fs::remove_file(sandbox.path("out/previous/1/summary.csv")).unwrap();
    sandbox.ok("report out/previous/1");
    assert!(
        sandbox.read("out/previous/1/summary.csv") == before && sandbox.read("out/summary.csv") != before
    );
}

#[test]
fn another_experiment_and_the_users_own_files_are_never_overwritten() {
    let sandbox = Sandbox::with(SMALL);
    sandbox
        .write("b.toml", "horizon = 10\nseeds = 2\nplant = { name = 'uav' }\nlearner = { kind = 'fixed' }");
    for file in ["mine/report.md", "mine/README.md", "out/notes.txt"] {
        sandbox.write(file, "my own");
    }
    sandbox.refuses("run a.toml --out mine", &["report.md", "--replace"]);
    sandbox.refuses("run a.toml b.toml --out mine", &["README.md"]);
    sandbox.ok("run a.toml --out mine --replace");
    sandbox.ok("run a.toml --out out");
    sandbox.refuses("run b.toml --out out", &["another experiment", "--replace"]);
    assert!(
        ["mine/previous/1/report.md", "mine/README.md", "out/notes.txt"]
            .iter()
            .all(|file| sandbox.read(file) == "my own")
    );
}

#[test]
fn a_damaged_manifest_is_refused_and_never_misread() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run a.toml --out out --seeds 2");
    let manifest = sandbox.read("out/manifest.json");
    for (sound, damaged, word) in [
        ("\"family\":\"lower-bound\"", "\"family\":true", "damaged"),
        ("\"format_version\": ", "\"format_version\": -", "damaged"),
        ("\"K0\":[[0.0]]", "\"K0\":[[0.0,1.0,2.0]]", "damaged"),
        ("\"W\":[[1.0]]", "\"W\":[[-1.0]]", "the manifest's plant"),
    ] {
        sandbox.write("out/manifest.json", manifest.replace(sound, damaged));
        sandbox.refuses("report out", &["out", word]);
    }
}
