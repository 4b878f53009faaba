//! Joining the shards of an experiment.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::{Experiment, Results, RunOptions};
use crate::error::{Error, Result};
use crate::run::Local;
use crate::store::{CellStore, Folder, Manifest, Mark, MarkKind, Piece, SECOND_TABLE, Shard, TUNING};

/// Copies the results of all of an experiment's shards into `out`, and writes the report there.
///
/// # Errors
/// [`Error::Folder`] for a shard that is missing, doubled, unfinished, damaged or from another experiment.
pub fn merge(shards: &[PathBuf], out: &Path) -> Result<Results> {
    let manifests = shards.iter().map(|path| Manifest::read(path)).collect::<Result<Vec<_>>>()?;
    let mut whole = Manifest { shard: None, ..check(shards, &manifests)?.clone() };
    let experiment = Experiment::of_manifest(&shards[0], &whole)?;
    let transfers = transfers(shards, &manifests)?;

    let folder = Folder::lock(out)?;
    folder.admit(&whole)?;
    for cell in &mut whole.design.cells {
        // Nothing here can tell whether seeds of a user's learner that `out` has are of a piece with the shards'.
        let sources = &transfers[cell.hash()].sources;
        let is_built_in = experiment.workload.has_learner_of(cell);
        let is_free = |key: &String| is_built_in || CellStore::new(out, key).is_within(sources);
        let edition = cell.editions().find(is_free);
        cell.key = edition.unwrap_or_default();
    }
    folder.adopt(&whole)?;
    [TUNING, SECOND_TABLE].into_iter().try_for_each(|inner| folder.retire(inner))?;
    for cell in whole.design.cells.iter().unique_by(|cell| &cell.key) {
        transfers[cell.hash()].copy_to(&CellStore::new(out, &cell.key))?;
    }
    let options = RunOptions::default();
    let executor = &mut Local { threads: options.thread_count(), watch: &mut |_| ControlFlow::Continue(()) };
    experiment.conclude(executor, &folder, whole, &options)
}

/// What the shards hold of one cell.
#[derive(Default)]
struct Transfer {
    /// For each shard, its store and the pieces to take from it. There are no pieces if the cell sits out.
    sources: Vec<CellStore>,
    pieces: Vec<Vec<Piece>>,
    marks: Vec<Mark>,
}

impl Transfer {
    fn copy_to(&self, target: &CellStore) -> Result<()> {
        target.repair()?;
        self.marks.iter().try_for_each(|mark| target.write_mark(mark))?;
        for (source, pieces) in self.sources.iter().zip(&self.pieces) {
            pieces.iter().try_for_each(|piece| target.write(&source.read(&piece.part)?))?;
        }
        Ok(())
    }
}

/// By the hash of each cell, from shards of one experiment.
///
/// # Errors
/// [`Error::Folder`] if a shard lacks some of its seeds.
fn transfers<'m>(paths: &[PathBuf], manifests: &'m [Manifest]) -> Result<BTreeMap<&'m str, Transfer>> {
    let mut transfers = BTreeMap::new();
    for (index, cell) in manifests[0].design.cells.iter().enumerate().unique_by(|(_, cell)| cell.hash()) {
        let mut transfer = Transfer::default();
        for (path, manifest) in paths.iter().zip(manifests) {
            let source = CellStore::new(path, &manifest.design.cells[index].key);
            transfer
                .marks
                .extend(MarkKind::ALL.into_iter().filter_map(|kind| source.mark(kind, &manifest.seeds())));
            transfer.sources.push(source);
        }
        if transfer.marks.iter().all(|mark| mark.kind != MarkKind::Unleapt) {
            for (source, manifest) in transfer.sources.iter().zip(manifests) {
                transfer.pieces.push(source.pieces(&manifest.seeds())?);
            }
        }
        transfers.insert(cell.hash(), transfer);
    }
    Ok(transfers)
}

/// The first manifest, if together they are each shard of one experiment once.
fn check<'m>(paths: &[PathBuf], manifests: &'m [Manifest]) -> Result<&'m Manifest> {
    let first = manifests.first().ok_or_else(|| Error::spec("merge", "give the folders of the shards"))?;
    let identity = |manifest: &'m Manifest| {
        let design = &manifest.design;
        let cells: Vec<_> = design
            .cells
            .iter()
            .map(|cell| (cell.hash(), &cell.learner, &design.plants[cell.plant].label))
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
