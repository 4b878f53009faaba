//! Running an experiment: find what is missing, compute it, store it as it finishes, and report.

mod local;
mod progress;
pub(crate) mod remote;
mod simulator;
mod tuning;
pub(crate) mod witness;

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::ops::{ControlFlow, Range};
use std::path::Path;

use local::Local;
use lqrbench_learners::Registry;
use progress::Progress;
use simulator::Simulator;

use crate::error::{Error, Result, tell};
use crate::model::{Design, Engine, Model};
use crate::spec::{self, Overrides, Source};
use crate::store::{CellStore, EncodedPart, Folder, Manifest, Shard};
use crate::text::duration;
use crate::{Results, report};

/// A run that is expected to take longer than this says so at the start.
const LONG_SECONDS: f64 = 3600.0;
/// One that is expected to take longer than this, ten years, is refused.
const ENDLESS_SECONDS: f64 = 3.15e8;

/// An experiment that has been checked and can run.
#[derive(Clone)]
pub struct Experiment {
    pub(crate) model: Model,
    registry: Registry,
}

/// How to run an experiment. None of it changes a seed's numbers.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The number of threads; by default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Runs only this share of the seeds, for [`merge`](crate::merge) to join, and writes no report.
    pub shard: Option<Shard>,
    /// Sets aside another experiment's files in the folder, where the run would otherwise be refused.
    pub replace: bool,
    /// Shows a progress bar if standard error is a terminal.
    pub progress: bool,
}

impl RunOptions {
    fn thread_count(&self) -> usize {
        self.threads.or(std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }
}

/// Some seeds of one cell.
#[derive(Debug, Clone)]
pub(crate) struct Task {
    pub cell: usize,
    pub seeds: Range<u64>,
}

/// Where finished seeds go.
pub(crate) struct Sink<'a> {
    folder: &'a Folder,
    design: &'a Design,
    progress: &'a Progress,
}

impl Sink<'_> {
    fn store(&self, cell: usize, part: &EncodedPart) -> Result<()> {
        CellStore::new(&self.folder.path, &self.design.cells[cell].key).write(part)
    }
}

/// Something that computes tasks: this machine's threads, or a cluster.
pub(crate) trait Executor {
    fn execute(&mut self, experiment: &Experiment, tasks: &[Task], sink: &Sink<'_>) -> Result<()>;
}

/// Called about ten times a second with the share of the work that is done. It can stop the run.
pub type Watch<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

impl Experiment {
    /// Reads and checks an experiment file.
    ///
    /// # Errors
    /// [`Error::Spec`], which names the file, the line, the key, the cause and the fix.
    pub fn load(path: impl AsRef<Path>, registry: &Registry, overrides: Overrides) -> Result<Self> {
        Self::from_source(&Source::read(path.as_ref())?, registry, overrides)
    }

    /// Checks the text of an experiment file. `name` stands for the file in messages and reports, and
    /// paths in the text are relative to the working folder.
    ///
    /// # Errors
    /// As [`Self::load`].
    pub fn parse(name: &str, text: &str, registry: &Registry, overrides: Overrides) -> Result<Self> {
        Self::from_source(&Source::new(name, text), registry, overrides)
    }

    pub(crate) fn from_source(source: &Source, registry: &Registry, overrides: Overrides) -> Result<Self> {
        let vocabulary = spec::Vocabulary { registry, families: &crate::app::Library::default().families };
        Ok(Self { model: spec::read(source, vocabulary, overrides)?, registry: registry.clone() })
    }

    /// Computes the seeds that `out` lacks, and writes the report there.
    ///
    /// # Errors
    /// - [`Error::Folder`] or [`Error::Busy`] if `out` cannot be used.
    /// - [`Error::Simulation`] if a learner makes a malformed plan, or cannot be leapt.
    /// - [`Error::Io`] if a write fails. Finished seeds are kept in every case.
    pub fn run(&self, out: impl AsRef<Path>, options: &RunOptions) -> Result<Results> {
        self.run_watched(out.as_ref(), options, &mut |_| ControlFlow::Continue(()))
    }

    #[doc(hidden)]
    pub fn run_watched(&self, out: &Path, options: &RunOptions, watch: Watch<'_>) -> Result<Results> {
        self.foresee(options)?;
        self.run_on(&mut Local { threads: options.thread_count(), watch }, out, options)
    }

    /// Refuses a folder that [`Self::run`] would refuse, without simulating.
    pub(crate) fn claim(&self, out: &Path, options: &RunOptions) -> Result<Folder> {
        let folder = Folder::lock(out)?;
        if !options.replace {
            folder.admit(&Manifest::new(self.model.design.clone(), options.shard))?;
        }
        Ok(folder)
    }

    fn run_on(&self, executor: &mut dyn Executor, out: &Path, options: &RunOptions) -> Result<Results> {
        let folder = self.claim(out, options)?;
        let tuned = self
            .model
            .design
            .tuning_seeds
            .map(|seeds| tuning::tune(self, seeds, executor, out, options))
            .transpose()?;
        let experiment = tuned.as_ref().unwrap_or(self);
        let manifest = Manifest::new(experiment.model.design.clone(), options.shard);
        folder.adopt(&manifest)?;

        // Learners that differ only in name share their seeds.
        let (mut seen, mut tasks) = (HashSet::new(), Vec::new());
        for (index, cell) in
            manifest.design.cells.iter().enumerate().filter(|(_, cell)| seen.insert(&cell.key))
        {
            let store = CellStore::new(out, &cell.key);
            store.repair()?;
            tasks.extend(
                store
                    .coverage(&manifest.seeds())
                    .missing
                    .into_iter()
                    .map(|seeds| Task { cell: index, seeds }),
            );
        }
        let progress = Progress::new(&manifest.design, &tasks, options.progress);
        if options.progress {
            let needed: u64 = tasks.iter().map(|task| task.seeds.end - task.seeds.start).sum();
            let all = seen.len() as u64 * (manifest.seeds().end - manifest.seeds().start);
            tell(&format!(
                "{}: {needed} seed runs to compute, {} already stored",
                manifest.design.name,
                all - needed
            ));
        }
        executor.execute(
            experiment,
            &tasks,
            &Sink { folder: &folder, design: &manifest.design, progress: &progress },
        )?;
        drop(progress);
        if options.shard.is_some() {
            Ok(Results::of_shard(manifest))
        } else {
            report::write(&folder, manifest)
        }
    }

    /// The seconds that the cells which `include` would take from scratch, from a brief trial of each.
    pub(crate) fn expected_seconds(
        &self,
        options: &RunOptions,
        include: impl Fn(u64) -> bool,
    ) -> Result<f64> {
        let (design, mut total) = (&self.model.design, 0.0);
        let own_seeds = design.seeds.div_ceil(options.shard.map_or(1, |shard| shard.of.into()));
        for cell in design.cells.iter().filter(|cell| include(cell.horizon)) {
            // Under tuning every candidate runs the tuning seeds, and one of each few runs the others.
            let candidates = || design.candidates(cell).count() as u64;
            let seeds = design.tuning_seeds.map_or(own_seeds, |tuning| tuning + own_seeds / candidates());
            let simulator = Simulator::new(&self.model, cell, &self.registry)?;
            total += seeds.div_ceil(simulator.lanes() as u64) as f64 * simulator.seconds_per_batch(seeds)?;
        }
        Ok(total / options.thread_count() as f64)
    }

    /// Warns of a stepped run that will take very long, and refuses one that would never end.
    fn foresee(&self, options: &RunOptions) -> Result<()> {
        let design = &self.model.design;
        let states = design.plants.iter().map(|plant| plant.system.states()).max().unwrap_or(1) as f64;
        let work: f64 =
            design.cells.iter().map(|cell| cell.horizon as f64 * design.seeds.max(8) as f64).sum();
        let per_step = design.cells.iter().any(|cell| cell.refits_every_step());
        if design.conditions.engine == Engine::Leap
            || work * states * states < if per_step { 1e9 } else { 1e12 }
        {
            return Ok(());
        }
        let longest = design.cells.iter().map(|cell| cell.horizon).max().unwrap_or(1);
        let seconds = self.expected_seconds(options, |horizon| horizon >= longest / 100)?;
        let message = format!(
            "stepping this will take about {}; set `engine = \"leap\"`, whose time hardly depends on the horizon, or \
             split the seeds with --shard",
            duration(seconds)
        );
        if seconds > ENDLESS_SECONDS {
            return Err(Error::spec(&design.name, message));
        }
        if seconds > LONG_SECONDS {
            tell(&format!("warning: {}: {message}", design.name));
        }
        Ok(())
    }
}
