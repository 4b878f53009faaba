//! Joining the shards of an experiment.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::{Experiment, Results, RunOptions};
use crate::error::{Error, Result};
use crate::run::Local;
use crate::store::{CellStore, Folder, Manifest, MarkKind, SECOND_TABLE, Shard, TUNING};

/// Copies the results of all of an experiment's shards into `out`, and writes the report there.
///
/// # Errors
/// [`Error::Folder`] for a shard that is missing, doubled, unfinished, damaged or from another experiment.
pub fn merge(shards: &[PathBuf], out: &Path) -> Result<Results> {
    let manifests = shards.iter().map(|path| Manifest::read(path)).collect::<Result<Vec<_>>>()?;
    let whole = Manifest { shard: None, ..check(shards, &manifests)?.clone() };
    let keys: BTreeSet<&str> = whole.design.cells.iter().map(|cell| cell.key.as_str()).collect();
    let mut marks = Vec::new();
    let mut copies = Vec::new();
    for &key in &keys {
        let sources = shards.iter().zip(&manifests);
        let sources = Vec::from_iter(sources.map(|(path, shard)| (CellStore::new(path, key), shard.seeds())));
        let sits_out = sources.iter().any(|(source, seeds)| source.sits_out(seeds));
        for (source, seeds) in sources {
            marks
                .extend(MarkKind::ALL.into_iter().filter_map(|kind| Some((key, source.mark(kind, &seeds)?))));
            if !sits_out {
                copies.push((source.pieces(&seeds)?, source, CellStore::new(out, key)));
            }
        }
    }
    let folder = Folder::lock(out)?;
    folder.admit(&whole)?;
    folder.adopt(&whole)?;
    [TUNING, SECOND_TABLE].into_iter().try_for_each(|inner| folder.retire(inner))?;
    keys.iter().try_for_each(|key| CellStore::new(out, key).repair())?;
    marks.iter().try_for_each(|(key, mark)| CellStore::new(out, key).write_mark(mark))?;
    for (pieces, source, target) in copies {
        pieces.iter().try_for_each(|piece| target.write(&source.read(&piece.part)?))?;
    }
    let options = RunOptions::default();
    let executor = &mut Local { threads: options.thread_count(), watch: &mut |_| ControlFlow::Continue(()) };
    Experiment::of_manifest(&shards[0], &whole)?.conclude(executor, &folder, whole, &options)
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
