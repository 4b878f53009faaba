//! `run`, `merge` and `report`, for one experiment or a folder of them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use lqrbench_learners::Registry;

use super::{RunArgs, print};
use crate::app::index::{check_index, write_index};
use crate::error::{Error, Result, tell};
use crate::paper::SUITE;
use crate::store::{Folder, Manifest};
use crate::{Experiment, Overrides, Results, RunOptions};

pub(super) fn run(args: &RunArgs, registry: &Registry) -> Result<()> {
    let overrides = Overrides { seeds: args.seeds, horizon: args.horizon };
    let options =
        RunOptions { threads: args.threads, shard: args.shard, replace: args.replace, progress: true };
    let experiments: Vec<Experiment> = if args.files.is_empty() {
        SUITE
            .iter()
            .map(|(name, text)| {
                Experiment::parse(&format!("experiments/{name}.toml"), text, registry, overrides)
            })
            .collect::<Result<_>>()?
    } else {
        args.files.iter().map(|file| Experiment::load(file, registry, overrides)).collect::<Result<_>>()?
    };
    let folder = |experiment: &Experiment| {
        Some(experiment.design().name.trim_start_matches('.'))
            .filter(|name| !name.is_empty())
            .unwrap_or("experiment")
            .to_owned()
    };
    if let [only] = &experiments[..] {
        let out = args.out.clone().unwrap_or_else(|| Path::new("reports").join(folder(only)));
        return show(&only.run(&out, &options)?, &out);
    }

    let (out, mut names) = (args.out.as_deref().unwrap_or(Path::new("reports")), BTreeSet::new());
    if let Some(twice) = experiments.iter().map(folder).find(|name| !names.insert(name.to_lowercase())) {
        return Err(Error::spec(&twice, "two files have this name, and would share a folder; rename one"));
    }
    check_index(out)?;
    let _whole = Folder::lock(out)?;
    experiments
        .iter()
        .try_for_each(|experiment| experiment.claim(&out.join(folder(experiment)), &options).map(drop))?;
    each(out, experiments.iter().map(|experiment| (folder(experiment), experiment)), |experiment, out| {
        experiment.run(out, &options)
    })
}

pub(super) fn merge(shards: &[PathBuf], out: &Path) -> Result<()> {
    let names = shards.iter().flat_map(|shard| experiments_under(shard)).collect::<BTreeSet<_>>();
    if names.is_empty() {
        return show(&crate::merge(shards, out)?, out);
    }
    check_index(out)?;
    let parts = |name: &String| shards.iter().map(|shard| shard.join(name)).collect::<Vec<_>>();
    each(out, in_suite_order(names).map(|name| (name.clone(), parts(&name))), |shards, out| {
        crate::merge(&shards, out)
    })
}

pub(super) fn report(folder: &Path) -> Result<()> {
    let names = experiments_under(folder);
    if names.is_empty() {
        return show(&crate::report(folder)?, folder);
    }
    check_index(folder)?;
    each(folder, in_suite_order(names).map(|name| (name, ())), |(), out| crate::report(out))
}

/// The names of the experiments' folders in `path`, unless it is itself one.
fn experiments_under(path: &Path) -> BTreeSet<String> {
    let entries =
        std::fs::read_dir(path).into_iter().flatten().flatten().filter(|_| !Manifest::exists_in(path));
    entries
        .filter(|entry| Manifest::exists_in(&entry.path()))
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect()
}

fn in_suite_order(names: BTreeSet<String>) -> impl Iterator<Item = String> {
    let mut names = Vec::from_iter(names);
    names.sort_by_key(|name| SUITE.iter().position(|entry| entry.0 == name).unwrap_or(SUITE.len()));
    names.into_iter()
}

/// Does `work` for each experiment in its own folder under `out`, and then writes the index.
fn each<T>(
    out: &Path,
    items: impl Iterator<Item = (String, T)>,
    work: impl Fn(T, &Path) -> Result<Results>,
) -> Result<()> {
    let mut reports = Vec::new();
    for (name, item) in items {
        let results = work(item, &out.join(&name))?;
        show(&results, &out.join(&name))?;
        reports.push((name, results));
    }
    if reports.iter().any(|report| report.1.manifest.shard.is_some()) {
        return Ok(());
    }
    let is_suite = SUITE.iter().all(|entry| reports.iter().any(|report| report.0 == entry.0));
    write_index(
        out,
        if is_suite { "Cassel, Cohen and Koren (2020) in simulation" } else { "Experiments" },
        &reports,
    )?;
    print(&format!("All claims and verdicts: {}\n", out.join("README.md").display()))
}

fn show(results: &Results, out: &Path) -> Result<()> {
    const SHOWN: usize = 5;
    results.warnings().iter().take(SHOWN).for_each(|warning| tell(&format!("warning: {warning}")));
    if results.warnings().len() > SHOWN {
        tell(&format!("warning: the report has {} more", results.warnings().len() - SHOWN));
    }
    match results.manifest.shard {
        Some(_) => print(&results.to_string()),
        None => print(&format!(
            "{}\n{results}Report: {}\n\n",
            results.design().title,
            out.join("report.md").display()
        )),
    }
}
