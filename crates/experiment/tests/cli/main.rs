//! The real binary, driven as users drive it.

mod aborts;
mod advice;
mod audit;
mod durability;
mod effects;
mod field;
mod floor;
mod html;
mod input;
mod leaderboard;
mod library;
mod numbers;
mod overwriting;
mod plant_files;
mod presets;
mod priming;
mod recordings;
mod records;
mod regimes;
mod releases;
mod replay;
mod reports;
mod reuse;
mod scenarios;
mod snapshots;
mod verdicts;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const BINARY: &str = env!("CARGO_BIN_EXE_lqrbench");

/// An empty working folder.
struct Sandbox(tempfile::TempDir);

type Row = HashMap<String, String>;

impl Sandbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With this text as `a.toml`.
    fn with(experiment: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("a.toml", experiment);
        sandbox
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.0.path()).args(arguments.split(' '));
        command
    }

    /// (standard output, standard error) of a command that must end with this status.
    #[track_caller]
    fn expect(&self, status: i32, arguments: &str) -> (String, String) {
        let Output { status: found, stdout, stderr } = self.command(arguments).output().unwrap();
        let (stdout, stderr) = (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap());
        assert_eq!(found.code(), Some(status), "lqrbench {arguments}\n{stderr}");
        (stdout, stderr)
    }

    #[track_caller]
    fn ok(&self, arguments: &str) -> (String, String) {
        self.expect(0, arguments)
    }

    /// The command must be refused as bad input, with these words in its message.
    #[track_caller]
    fn refuses(&self, arguments: &str, words: &[&str]) {
        let message = self.expect(2, arguments).1;
        assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
    }

    fn csv(&self, name: &str) -> Vec<Row> {
        let split = |line: &str| {
            let mut quoted = false;
            let cells = line.split(|c| {
                quoted ^= c == '"';
                c == ',' && !quoted
            });
            cells.map(|cell| cell.trim_matches('"').to_owned()).collect::<Vec<_>>()
        };
        let text = self.read(name);
        let header = split(text.lines().next().unwrap());
        text.lines().skip(1).map(|line| header.iter().cloned().zip(split(line)).collect()).collect()
    }

    /// The files of the parts in a results folder, sorted.
    fn parts(&self, folder: &str) -> Vec<PathBuf> {
        let list =
            |path: PathBuf| fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut parts: Vec<PathBuf> = list(self.path(folder).join("results")).flat_map(list).collect();
        parts.sort();
        parts
    }
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}
