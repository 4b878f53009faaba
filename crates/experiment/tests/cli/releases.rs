//! Folders that earlier releases wrote. They must never be regenerated.

use std::collections::BTreeMap;

use super::*;

/// The experiment that the first release ran into `data/format-1`.
const FIRST: &str = "horizon = [20, 12000]\nseeds = 5\nengine = 'leap'\n\
                     plant = [{ name = 'wang-janson' }, { name = 'lower-bound' }]\n\
                     learner = [{ kind = 'known-a', tau0 = 10, x_b = 12 }, { kind = 'fixed' }]";

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().flatten() {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target)
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// Every file under a folder, with its bytes.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(contents(&path));
        } else {
            files.insert(path.clone(), fs::read(path).unwrap());
        }
    }
    files
}

/// A release's folder, as `old`.
struct Stored {
    sandbox: Sandbox,
    /// Its CSV files as the release wrote them.
    tables: Vec<(String, Vec<Row>)>,
}

impl Stored {
    fn new(folder: &str) -> Self {
        let sandbox = Sandbox::new();
        copy(&data(folder), &sandbox.path("old"));
        let names = fs::read_dir(data(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let table = |name: String| {
            let rows = sandbox.csv(&format!("old/{name}"));
            (name, rows)
        };
        Self { tables: names.filter(|name| name.ends_with(".csv")).map(table).collect(), sandbox }
    }

    /// Rebuilds the tables of `folder` from its seeds, which must stay as they are. The tables must have every value
    /// that the release gave.
    #[track_caller]
    fn assert_opens(&self, folder: &str) {
        let seeds = contents(&self.sandbox.path("old/results"));
        for (name, _) in &self.tables {
            fs::remove_file(self.sandbox.path(&format!("{folder}/{name}"))).unwrap();
        }
        self.sandbox.ok(&format!("report {folder}"));
        assert!(seeds == contents(&self.sandbox.path("old/results")), "opening changed the results");
        assert!(self.tables.len() >= 4 && self.tables.iter().any(|(_, rows)| !rows.is_empty()));
        for (name, stored) in &self.tables {
            let rebuilt = self.sandbox.csv(&format!("{folder}/{name}"));
            assert_eq!(rebuilt.len(), stored.len(), "{name}");
            for (old, new) in stored.iter().zip(&rebuilt) {
                for (column, value) in old {
                    assert!(agree(value, &new[column]), "{name}, {column}: {value} became {}", new[column]);
                }
            }
        }
    }

    /// Runs the experiment `file` in the folder. The release's results must open before that, and after it from where
    /// they were set aside.
    #[track_caller]
    fn assert_opens_before_and_after_running(&self, file: &str) {
        self.assert_opens("old");
        let said = self.sandbox.ok(&format!("run {file} --out old")).1;
        let aside = (1..=3).rev().map(|number| format!("old/previous/{number}"));
        let aside = aside.into_iter().find(|path| self.sandbox.path(path).join("manifest.json").exists());
        self.assert_opens(&aside.unwrap_or_else(|| panic!("nothing was set aside: {said}")));
    }
}

fn agree(old: &str, new: &str) -> bool {
    let numbers = old.parse::<f64>().ok().zip(new.parse::<f64>().ok());
    old == new || numbers.is_some_and(|(old, new)| (old - new).abs() <= 1e-9 * old.abs())
}

#[test]
fn the_first_releases_folder_opens_before_and_after_a_run() {
    let stored = Stored::new("format-1");
    stored.sandbox.write("fixture.toml", FIRST);
    stored.assert_opens_before_and_after_running("fixture.toml");
}

#[test]
fn the_second_releases_folder_opens_before_and_after_a_run() {
    let stored = Stored::new("release-2/stored");
    stored.sandbox.write("experiment.toml", fs::read(data("release-2/experiment.toml")).unwrap());
    stored.assert_opens_before_and_after_running("experiment.toml");
}

#[test]
fn the_third_releases_folders_open_before_and_after_a_run() {
    for name in ["scenarios", "tuned", "survey", "aborts", "screened"] {
        let stored = Stored::new(&format!("release-3/stored/{name}"));
        let file = format!("{name}.toml");
        for input in [file.as_str(), "wind.csv"] {
            stored.sandbox.write(input, fs::read(data("release-3").join(input)).unwrap());
        }
        stored.assert_opens_before_and_after_running(&file);
    }
    for inner in ["tuned/tuning", "survey/at-best"] {
        Stored::new(&format!("release-3/stored/{inner}")).assert_opens("old");
    }
}

#[test]
fn a_later_format_is_refused() {
    let Stored { sandbox, .. } = Stored::new("format-1");
    let manifest = sandbox.read("old/manifest.json");
    sandbox.write("old/manifest.json", manifest.replace("\"format_version\": 1", "\"format_version\": 999"));
    sandbox.refuses("report old", &["999", "upgrade"]);
}
