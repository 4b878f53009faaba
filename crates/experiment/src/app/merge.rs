//! Joining the shards of an experiment.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::follow_up::Runner;
use super::{Results, RunOptions, report};
use crate::error::{Error, Result};
use crate::run::Local;
use crate::store::{CellStore, Folder, Manifest, Shard, unleapt_seed};

/// Copies the results of all of an experiment's shards into `out`, and writes the report there.
///
/// # Errors
/// [`Error::Folder`] for a shard that is missing, doubled, unfinished, damaged or from another experiment.
pub fn merge(shards: &[PathBuf], out: &Path) -> Result<Results> {
    let manifests = shards.iter().map(|path| Manifest::read(path)).collect::<Result<Vec<_>>>()?;
    let whole = Manifest { shard: None, ..check(shards, &manifests)?.clone() };
    let keys: BTreeSet<&str> = whole.design.cells.iter().map(|cell| cell.key.as_str()).collect();
    let mut unleapt = BTreeMap::new();
    for (path, manifest) in shards.iter().zip(&manifests) {
        let seed_of = |cell| unleapt_seed(path, &manifest.design, cell, &manifest.seeds());
        unleapt
            .extend(whole.design.cells.iter().filter_map(|cell| Some((cell.key.as_str(), seed_of(cell)?))));
    }
    let mut copies = Vec::new();
    for (path, manifest) in shards.iter().zip(&manifests) {
        for key in keys.iter().filter(|key| !unleapt.contains_key(*key)) {
            let source = CellStore::new(path, key);
            copies.push((source.pieces(&manifest.seeds())?, source, CellStore::new(out, key)));
        }
    }
    let folder = Folder::lock(out)?;
    folder.admit(&whole)?;
    folder.adopt(&whole)?;
    keys.iter().try_for_each(|key| CellStore::new(out, key).repair())?;
    unleapt.into_iter().try_for_each(|(key, seed)| CellStore::new(out, key).mark_unleapt(seed))?;
    for (pieces, source, target) in copies {
        pieces.iter().try_for_each(|piece| target.write(&source.read(&piece.part)?))?;
    }
    let options = RunOptions::default();
    let executor = &mut Local { threads: options.thread_count(), watch: &mut |_| ControlFlow::Continue(()) };
    report::write_stored(out, &folder, whole, Some(Runner { executor, folder: &folder, options: &options }))
}

/// The first manifest, if together they are each shard of one experiment once.
fn check<'m>(paths: &[PathBuf], manifests: &'m [Manifest]) -> Result<&'m Manifest> {
    let first = manifests.first().ok_or_else(|| Error::spec("merge", "give the folders of the shards"))?;
    let identity = |manifest: &'m Manifest| {
        let design = &manifest.design;
        let cells: Vec<_> = design
            .cells
            .iter()
            .map(|cell| (&cell.key, &cell.learner, &design.plants[cell.plant].label))
            .collect();
        (cells, design.seeds, design.fit_from, manifest.shard.map(|shard| shard.of))
    };
    let mut seen = BTreeMap::new();
    for (path, manifest) in paths.iter().zip(manifests) {
        let shard = manifest
            .shard
            .ok_or_else(|| Error::folder(path, "this is a whole run and not a shard; leave it out"))?;
        if identity(manifest) != identity(first) {
            let problem = format!(
                "this shard is from another experiment, version or split than {}; run every shard from the same file \
                 with the same N",
                paths[0].display()
            );
            return Err(Error::folder(path, problem));
        }
        if let Some(earlier) = seen.insert(shard.index, path) {
            return Err(Error::folder(
                path,
                format!("shard {shard} is given twice, also as {}; leave one out", earlier.display()),
            ));
        }
    }
    let of = first.shard.map_or(0, |shard| shard.of);
    match (1..=of).find(|index| !seen.contains_key(index)) {
        None => Ok(first),
        Some(index) => {
            let shard = Shard { index, of };
            let absent = of as usize - seen.len();
            Err(Error::spec(
                "merge",
                format!("shard {shard} is missing ({absent} in all); run it, and give every shard's folder"),
            ))
        }
    }
}
