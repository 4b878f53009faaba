//! Where an executor puts the seeds that it finishes.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::progress::Progress;
use super::{Batch, Executor, Task, Workload};
use crate::error::{Error, Result};
use crate::model::Design;
use crate::store::{CellStore, EncodedPart, Folder, Mark, MarkKind, Part};

/// Batches, each with the index of its cell.
type Batches = Vec<(usize, Batch)>;

enum Destination<'a> {
    Folder(&'a Path),
    Memory(&'a Mutex<Batches>),
}

pub(crate) struct Sink<'a> {
    destination: Destination<'a>,
    design: &'a Design,
    pub(super) progress: Progress,
    /// For each cell, whether it has been found to sit out.
    sits_out: Vec<AtomicBool>,
}

impl<'a> Sink<'a> {
    fn new(destination: Destination<'a>, design: &'a Design, tasks: &[Task], show_progress: bool) -> Self {
        let progress = Progress::new(design, tasks, show_progress);
        let sits_out = design.cells.iter().map(|_| AtomicBool::new(false)).collect();
        Self { destination, design, progress, sits_out }
    }

    /// One that stores these tasks in a folder.
    pub(super) fn of_folder(
        folder: &'a Folder,
        design: &'a Design,
        tasks: &[Task],
        show_progress: bool,
    ) -> Self {
        Self::new(Destination::Folder(&folder.path), design, tasks, show_progress)
    }

    /// Computes a few seeds without storing them.
    pub(super) fn collect(
        workload: &Workload,
        tasks: &[Task],
        executor: &mut dyn Executor,
    ) -> Result<Batches> {
        let batches = Mutex::default();
        if !tasks.is_empty() {
            let sink = Sink::new(Destination::Memory(&batches), workload.design(), tasks, false);
            executor.execute(workload, tasks, &sink)?;
        }
        Ok(batches.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn put(&self, cell: usize, batch: Batch) -> Result<()> {
        if matches!(batch, Batch::Unleapt { .. }) {
            self.sits_out[cell].store(true, Ordering::Relaxed);
        }
        let folder = match self.destination {
            Destination::Folder(folder) => folder,
            Destination::Memory(batches) => {
                batches.lock().unwrap_or_else(PoisonError::into_inner).push((cell, batch));
                return Ok(());
            }
        };
        let store = CellStore::new(folder, &self.design.cells[cell].key);
        match batch {
            Batch::Done(part) => store.write(&part.encode().map_err(Error::io(folder))?),
            Batch::Unleapt { seed, cause } => {
                store.write_mark(&Mark { kind: MarkKind::Unleapt, seed, cause })
            }
        }
    }

    /// As [`Self::put`], for a part that comes as Parquet.
    pub(super) fn put_encoded(&self, cell: usize, part: EncodedPart) -> Result<()> {
        match self.destination {
            Destination::Folder(folder) => CellStore::new(folder, &self.design.cells[cell].key).write(&part),
            Destination::Memory(_) => {
                let unreadable =
                    |error| Error::spec("cluster", format!("a worker's answer is damaged ({error})"));
                let part: Part = part.decode().map_err(unreadable)?;
                self.put(cell, Batch::Done(part))
            }
        }
    }

    pub(super) fn sits_out(&self, cell: usize) -> bool {
        self.sits_out[cell].load(Ordering::Relaxed)
    }
}
