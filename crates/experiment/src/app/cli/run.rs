//! `run`, `merge` and `report`, for one experiment or a folder of them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use lqrbench_learners::Registry;

use super::{Browser, LeaderboardArgs, RunArgs, print};
use crate::app::index::{self, Entry};
use crate::app::{self, Experiment, Results, RunOptions};
use crate::error::{Error, Result, tell};
use crate::paper::SUITE;
use crate::render::INDEX_HTML;
use crate::spec::{Overrides, Source};
use crate::store::{Folder, Manifest, REPORT_HTML};

pub(super) fn run(args: &RunArgs, registry: &Registry) -> Result<()> {
    let options =
        RunOptions { threads: args.threads, shard: args.shard, replace: args.replace, progress: true };
    let experiments = load(args, registry)?;
    if let [only] = &experiments[..] {
        let out = args.out.clone().unwrap_or_else(|| Path::new("reports").join(folder_name(only)));
        return one(&only.run(&out, &options)?, &out, args.browser);
    }

    let out = args.out.as_deref().unwrap_or(Path::new("reports"));
    let names: Vec<String> = experiments.iter().map(folder_name).collect();
    if let Some(twice) = names.iter().duplicates_by(|name| name.to_lowercase()).next() {
        return Err(Error::spec(twice, "two files have this name, and would share a folder; rename one"));
    }
    let whole = index::claim(out)?;
    // Any folder that will be refused is refused before the first experiment starts.
    for (experiment, name) in experiments.iter().zip(&names) {
        experiment.claim(&out.join(name), &options)?;
    }
    each(&whole, &names, args.browser, |position, folder| experiments[position].run(folder, &options))
}

pub(super) fn leaderboard(args: &LeaderboardArgs, registry: &Registry) -> Result<()> {
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let typed = |text: &str| Source::unnumbered("leaderboard", text);
    let guests = match &args.learner {
        Some(file) if file.to_lowercase().ends_with(".toml") || Path::new(file).is_file() => {
            Source::read(file.as_ref())?
        }
        // A rival's kind, with its defaults, needs a name of its own.
        Some(kind) if !registry.is_added(kind) => typed(&format!(
            "learner = {{ kind = {}, name = {} }}",
            quoted(kind),
            quoted(&format!("{kind} (defaults)"))
        )),
        Some(kind) => typed(&format!("learner = {{ kind = {} }}", quoted(kind))),
        None => typed(""),
    };
    let plants = args.plants.iter().map(|name| format!("{{ name = {} }}", quoted(name))).join(", ");
    let regimes = args.regimes.iter().map(|name| quoted(name)).join(", ");
    let mut flags = String::new();
    for (flag, key, list) in [("--plant", "plant", plants), ("--regime", "regimes", regimes)] {
        if list.is_empty() {
            continue;
        }
        if guests.has_key(key)? {
            return Err(Error::spec(flag, format!("the file has `{key}` too; leave out one or the other")));
        }
        flags += &format!("{key} = [{list}]\n");
    }
    let overrides = Overrides { seeds: args.seeds, horizon: None };
    let options = RunOptions { threads: args.threads, shard: None, replace: args.replace, progress: true };
    let experiment = Experiment::join_leaderboard(&guests, &flags, registry, overrides)?;
    one(&experiment.run(&args.out, &options)?, &args.out, args.browser)
}

/// The given files, or else the suite.
fn load(args: &RunArgs, registry: &Registry) -> Result<Vec<Experiment>> {
    let overrides = Overrides { seeds: args.seeds, horizon: args.horizon };
    if !args.files.is_empty() {
        return args.files.iter().map(|file| Experiment::load(file, registry, overrides)).collect();
    }
    let parse = |(name, text): &(&str, &str)| {
        Experiment::parse(&format!("experiments/{name}.toml"), text, registry, overrides)
    };
    SUITE.iter().map(parse).collect()
}

/// The file's name, made neither hidden nor empty.
fn folder_name(experiment: &Experiment) -> String {
    match experiment.design().name.trim_start_matches('.') {
        "" => "experiment".to_owned(),
        name => name.to_owned(),
    }
}

pub(super) fn merge(shards: &[PathBuf], out: &Path, browser: Browser) -> Result<()> {
    let names = in_suite_order(shards.iter().flat_map(|shard| experiments_under(shard)).collect());
    if names.is_empty() {
        return one(&app::merge(shards, out)?, out, browser);
    }
    each(&index::claim(out)?, &names, browser, |position, folder| {
        let shards: Vec<PathBuf> = shards.iter().map(|shard| shard.join(&names[position])).collect();
        app::merge(&shards, folder)
    })
}

pub(super) fn report(folder: &Path, browser: Browser) -> Result<()> {
    let names = in_suite_order(experiments_under(folder));
    if names.is_empty() {
        return one(&app::report(folder)?, folder, browser);
    }
    each(&index::claim(folder)?, &names, browser, |_, folder| app::report(folder))
}

/// The names of the experiments' folders in `path`, unless it is itself one.
fn experiments_under(path: &Path) -> BTreeSet<String> {
    if Manifest::exists_in(path) {
        return BTreeSet::new();
    }
    let entries = std::fs::read_dir(path).into_iter().flatten().flatten();
    entries
        .filter(|entry| Manifest::exists_in(&entry.path()))
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect()
}

fn in_suite_order(names: BTreeSet<String>) -> Vec<String> {
    let place = |name: &String| SUITE.iter().position(|(known, _)| known == name).unwrap_or(SUITE.len());
    names.into_iter().sorted_by_key(place).collect()
}

/// Does `work` with the position and the folder of each name under `whole`, and then writes the index.
fn each(
    whole: &Folder,
    names: &[String],
    browser: Browser,
    work: impl Fn(usize, &Path) -> Result<Results>,
) -> Result<()> {
    let out = &whole.path;
    let mut entries = Vec::new();
    for (position, name) in names.iter().enumerate() {
        let results = work(position, &out.join(name))?;
        show(&results, &out.join(name))?;
        print("\n")?;
        entries.push(Entry { folder: name.clone(), results });
    }
    if entries.iter().any(|entry| entry.results.manifest.shard.is_some()) {
        return Ok(());
    }
    let conclusions = index::write(whole, &entries)?;
    print(&format!("{conclusions}All reports: {}\n", out.join("README.md").display()))?;
    browser.offer(&out.join(INDEX_HTML))
}

/// Shows the results of a command that has only one experiment.
fn one(results: &Results, out: &Path, browser: Browser) -> Result<()> {
    show(results, out)?;
    browser.offer(&out.join(REPORT_HTML))
}

fn show(results: &Results, out: &Path) -> Result<()> {
    const SHOWN: usize = 5;
    results.warnings().iter().take(SHOWN).for_each(|warning| tell(&format!("warning: {warning}")));
    if results.warnings().len() > SHOWN {
        tell(&format!("warning: the report has {} more", results.warnings().len() - SHOWN));
    }
    match results.manifest.shard {
        Some(_) => print(&results.to_string()),
        None => {
            print(&format!("{}\n{results}Report: {}\n", results.title(), out.join("report.md").display()))
        }
    }
}
