//! Folders that earlier releases wrote. They must never be regenerated.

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

    /// Rebuilds the tables of `folder` from its seeds. They must have every value that the release gave.
    #[track_caller]
    fn assert_opens(&self, folder: &str) {
        self.assert_opens_but_for(folder, |_, _| false);
    }

    /// `is_corrected` takes a file's name and one of its rows.
    #[track_caller]
    fn assert_opens_but_for(&self, folder: &str, is_corrected: fn(&str, &Row) -> bool) {
        for (name, _) in &self.tables {
            fs::remove_file(self.sandbox.path(&format!("{folder}/{name}"))).unwrap();
        }
        self.sandbox.ok(&format!("report {folder}"));
        assert!(self.tables.len() >= 4);
        for (name, stored) in &self.tables {
            let rebuilt = self.sandbox.csv(&format!("{folder}/{name}"));
            assert!(rebuilt.len() == stored.len() && !stored.is_empty(), "{name}");
            for (old, new) in stored.iter().zip(&rebuilt).filter(|(old, _)| !is_corrected(name, old)) {
                for (column, value) in old {
                    assert!(agree(value, &new[column]), "{name}, {column}: {value} became {}", new[column]);
                }
            }
        }
    }
}

fn agree(old: &str, new: &str) -> bool {
    let numbers = old.parse::<f64>().ok().zip(new.parse::<f64>().ok());
    old == new || numbers.is_some_and(|(old, new)| (old - new).abs() <= 1e-9 * old.abs())
}

#[test]
fn the_first_releases_folder_opens_before_and_after_a_run_which_reuses_its_seeds() {
    let stored = Stored::new("format-1");
    let sandbox = &stored.sandbox;
    stored.assert_opens("old");
    assert_eq!(sandbox.csv("old/curves.csv").len(), sandbox.csv("old/summary.csv").len());

    sandbox.write("fixture.toml", FIRST);
    assert!(
        sandbox.ok("run fixture.toml --out old").1.contains(" 0 seed runs to compute, 40 already stored")
    );
    stored.assert_opens("old");
    stored.assert_opens("old/previous/1");
    assert!(sandbox.read("old/report.md").contains("stored by the first release"));

    // Its seeds and new ones make what a fresh run does.
    assert!(sandbox.ok("run fixture.toml --out old --seeds 7").1.contains(" 16 seed runs to compute"));
    sandbox.ok("run fixture.toml --out fresh --seeds 7");
    for (mixed, fresh) in sandbox.csv("old/summary.csv").iter().zip(sandbox.csv("fresh/summary.csv")) {
        assert!(agree(&mixed["regret"], &fresh["regret"]), "{mixed:?} is not {fresh:?}");
    }
}

/// This fails if the program's version, or anything else that changes no number, gets into the keys.
#[test]
fn the_second_releases_folder_opens_before_and_after_a_run_which_reuses_its_seeds() {
    let stored = Stored::new("release-2/stored");
    let sandbox = &stored.sandbox;
    stored.assert_opens("old");

    let experiment = fs::read_to_string(data("release-2/experiment.toml")).unwrap();
    sandbox.write("experiment.toml", &experiment);
    assert!(
        sandbox.ok("run experiment.toml --out old").1.contains(" 0 seed runs to compute, 48 already stored")
    );
    // In a new run, the fits of `greedy` wait until its exploration shows. Those of the release did not.
    let is_fit_of_greedy = |name: &str, row: &Row| name == "fits.csv" && row["learner"].starts_with("greedy");
    stored.assert_opens_but_for("old", is_fit_of_greedy);

    sandbox.write("experiment.toml", experiment.replace("[20, 50]", "[20, 60]"));
    assert!(sandbox.ok("run experiment.toml --out old").1.contains(" 16 seed runs to compute"));
    stored.assert_opens_but_for("old/previous/1", is_fit_of_greedy);
}

#[test]
fn a_later_format_is_refused() {
    let Stored { sandbox, .. } = Stored::new("format-1");
    let manifest = sandbox.read("old/manifest.json");
    sandbox.write("old/manifest.json", manifest.replace("\"format_version\": 1", "\"format_version\": 999"));
    sandbox.refuses("report old", &["999", "upgrade"]);
}
