//! Computing the seeds that a folder lacks, and storing them as they finish.

mod agreement;
mod expected_time;
mod local;
mod progress;
pub(crate) mod remote;
mod reuse;
mod simulator;
mod sink;

use std::ops::{ControlFlow, Range};
use std::path::Path;

use itertools::Itertools;
pub use local::STACK_BYTES;
pub(crate) use local::{Local, thread_pool};
use lqrbench_learners::Registry;
use simulator::Batch;
pub(crate) use simulator::Simulator;
use sink::Sink;

use crate::error::{Result, tell};
use crate::model::{Cell, Design, Model, Probe};
use crate::store::{CellStore, Folder};

/// All that it takes to compute an experiment's seeds.
#[derive(Clone)]
pub(crate) struct Workload {
    pub model: Model,
    pub registry: Registry,
    pub probes: Vec<Probe>,
}

/// Some seeds of one cell.
#[derive(Debug, Clone)]
pub(crate) struct Task {
    /// An index into the design's cells.
    pub cell: usize,
    pub seeds: Range<u64>,
}

impl Task {
    pub fn count(&self) -> u64 {
        self.seeds.end - self.seeds.start
    }

    /// In order, as tasks of at most `size` seeds.
    fn split(&self, size: u64) -> impl Iterator<Item = Self> + use<> {
        let cell = self.cell;
        let end = self.seeds.end;
        self.seeds
            .clone()
            .step_by(size as usize)
            .map(move |first| Self { cell, seeds: first..end.min(first + size) })
    }
}

/// Something that computes tasks: this machine's threads, or a cluster.
pub(crate) trait Executor {
    fn execute(&mut self, workload: &Workload, tasks: &[Task], sink: &Sink<'_>) -> Result<()>;
}

/// Called about ten times a second with the share of the work that is done. It can stop the run.
pub type Watch<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

impl Workload {
    pub fn design(&self) -> &Design {
        &self.model.design
    }

    /// The same plants and learners under another design.
    pub fn with_design(&self, design: Design) -> Self {
        let model = Model { design, truths: self.model.truths.clone() };
        Self { model, registry: self.registry.clone(), probes: self.probes.clone() }
    }

    /// The key that this program's learner gives `cell` under this design.
    pub fn key_of(&self, cell: &Cell) -> Result<String> {
        Ok(Simulator::new(self, cell)?.key(&self.design().conditions_on(self.design().plant_of(cell))))
    }

    /// Whether this program has the learner that made the cell. It may lack a user's own, or that of another release.
    pub fn has_learner_of(&self, cell: &Cell) -> bool {
        self.key_of(cell).is_ok_and(|key| key == cell.hash())
    }

    /// The same design with these cells in place of its own, each under the key that it has here.
    pub fn with_cells(&self, cells: impl IntoIterator<Item = Cell>) -> Result<Self> {
        let keyed = |cell: Cell| Ok(Cell { key: self.key_of(&cell)?, ..cell });
        let cells = cells.into_iter().map(keyed).collect::<Result<_>>()?;
        Ok(self.with_design(self.design().with_cells(cells)))
    }

    /// The first cell with each key. Learners that differ only in name share their seeds.
    fn distinct_cells(&self) -> Vec<usize> {
        (0..self.design().cells.len()).unique_by(|&cell| &self.design().cells[cell].key).collect()
    }

    /// Those of `seeds` that `folder` lacks, or all of them without a folder.
    pub fn missing(&self, folder: Option<&Path>, seeds: &Range<u64>) -> Vec<Task> {
        let mut tasks = Vec::new();
        for cell in self.distinct_cells() {
            let key = &self.design().cells[cell].key;
            let gaps = match folder.map(|folder| CellStore::new(folder, key)) {
                Some(store) if store.sits_out(seeds) => continue,
                Some(store) => store.coverage(seeds).missing,
                None => vec![seeds.clone()],
            };
            tasks.extend(gaps.into_iter().map(|seeds| Task { cell, seeds }));
        }
        tasks
    }

    /// Makes `folder` hold these seeds of every cell, or the mark of one that makes the cell sit out. Returns
    /// what it lacked. The keys must be [trusted](Self::with_trusted_keys).
    pub fn complete(
        &self,
        folder: &Folder,
        seeds: &Range<u64>,
        executor: &mut dyn Executor,
        show_progress: bool,
    ) -> Result<Vec<Task>> {
        let design = self.design();
        let cells = self.distinct_cells();
        for cell in cells.iter().map(|&index| &design.cells[index]) {
            CellStore::new(&folder.path, &cell.key).repair()?;
        }
        let tasks = self.missing(Some(&folder.path), seeds);
        if show_progress {
            let needed: u64 = tasks.iter().map(Task::count).sum();
            let stored = cells.len() as u64 * (seeds.end - seeds.start) - needed;
            tell(&format!("{}: {needed} seed runs to compute, {stored} already stored", design.name));
        }
        executor.execute(self, &tasks, &Sink::of_folder(folder, design, &tasks, show_progress))?;
        Ok(tasks)
    }
}
