//! An experiment from its file to its report. It is tuned, run, followed up, analysed and reported, and the last two
//! stages run nothing.

use std::num::NonZeroUsize;
use std::ops::{ControlFlow, Range};
use std::path::Path;

use lqrbench_learners::Registry;

use super::follow_up::Runner;
use super::{Library, Results, report, tuning};
use crate::error::{Error, Result, tell};
use crate::model::{Cell, Design, Model};
use crate::run::{Executor, Local, Task, Watch, Workload};
use crate::spec::{self, Overrides, Source, Spec, Vocabulary};
use crate::store::{Folder, Manifest, SECOND_TABLE, Shard, TUNING};
use crate::text::duration;

/// A run that is expected to take longer than this says so at the start.
pub(super) const LONG_SECONDS: f64 = 3600.0;
/// One that is expected to take longer than this, ten years, is refused.
const ENDLESS_SECONDS: f64 = 3.15e8;

/// An experiment that has been checked and can run.
#[derive(Clone)]
pub struct Experiment {
    pub(super) workload: Workload,
    pub(super) library: Library,
    /// Its learners on the plants that their parameters are to be chosen on, if those are others.
    pub(super) tuning_ground: Option<Box<Self>>,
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
    pub(super) fn thread_count(&self) -> usize {
        self.threads.or(std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }
}

/// [`Workload::expected_seconds`] or [`Workload::expected_seconds_if_long`].
type Timer = fn(&Workload, &[Task], usize) -> Result<f64>;

impl Experiment {
    /// Reads and checks an experiment file.
    ///
    /// # Errors
    /// [`Error::Spec`], which names the file, the line, the key, the cause and the fix.
    pub fn load(path: impl AsRef<Path>, registry: &Registry, overrides: Overrides) -> Result<Self> {
        Self::read(&Source::read(path.as_ref())?, registry, Library::default(), overrides)
    }

    /// Checks the text of an experiment file. `name` stands for the file in messages and reports, and
    /// paths in the text are relative to the working folder.
    ///
    /// # Errors
    /// As [`Self::load`].
    pub fn parse(name: &str, text: &str, registry: &Registry, overrides: Overrides) -> Result<Self> {
        Self::read(&Source::new(name, text), registry, Library::default(), overrides)
    }

    pub(super) fn read(
        source: &Source,
        registry: &Registry,
        library: Library,
        overrides: Overrides,
    ) -> Result<Self> {
        Self::build(registry, library, |vocabulary| spec::read(source, vocabulary, overrides))
    }

    pub(super) fn build(
        registry: &Registry,
        library: Library,
        read: impl FnOnce(Vocabulary<'_>) -> Result<Spec>,
    ) -> Result<Self> {
        let Spec { model, tuning_ground } =
            read(Vocabulary { registry, families: &library.families, studies: &library.study_names() })?;
        let of = |model: Model| Self {
            workload: Workload { model, registry: registry.clone(), probes: library.probes() },
            library: library.clone(),
            tuning_ground: None,
        };
        Ok(Self { tuning_ground: tuning_ground.map(of).map(Box::new), ..of(model) })
    }

    pub(super) fn design(&self) -> &Design {
        self.workload.design()
    }

    pub(super) fn with_design(&self, design: Design) -> Self {
        Self {
            workload: self.workload.with_design(design),
            library: self.library.clone(),
            tuning_ground: None,
        }
    }

    /// Computes the seeds that `out` lacks, and writes the report there.
    ///
    /// # Errors
    /// - [`Error::Folder`] or [`Error::Busy`] if `out` cannot be used.
    /// - [`Error::Simulation`] if a learner fails, or makes a malformed plan.
    /// - [`Error::Io`] if a write fails. Finished seeds are kept in every case.
    pub fn run(&self, out: impl AsRef<Path>, options: &RunOptions) -> Result<Results> {
        self.run_watched(out.as_ref(), options, &mut |_| ControlFlow::Continue(()))
    }

    #[doc(hidden)]
    pub fn run_watched(&self, out: &Path, options: &RunOptions, watch: Watch<'_>) -> Result<Results> {
        self.check_length(out, options)?;
        self.run_on(&mut Local { threads: options.thread_count(), watch }, out, options)
    }

    /// Locks a folder, unless [`Self::run`] would refuse it.
    pub(super) fn claim(&self, out: &Path, options: &RunOptions) -> Result<Folder> {
        let folder = Folder::lock(out)?;
        if !options.replace {
            folder.admit(&Manifest::new(self.design().clone(), options.shard))?;
        }
        Ok(folder)
    }

    pub(super) fn run_on(
        &self,
        executor: &mut dyn Executor,
        out: &Path,
        options: &RunOptions,
    ) -> Result<Results> {
        let folder = self.claim(out, options)?;
        let tuned = tuning::tuned(self, executor, &folder, options)?;
        if let Some(second) = tuned.second_table {
            second.run_settled(executor, &second.claim(&out.join(SECOND_TABLE), options)?, options)?;
        } else {
            folder.retire(SECOND_TABLE)?;
        }
        self.with_design(tuned.design).run_settled(executor, &folder, options)
    }

    /// Runs the cells as they are, with nothing left to tune.
    fn run_settled(
        &self,
        executor: &mut dyn Executor,
        folder: &Folder,
        options: &RunOptions,
    ) -> Result<Results> {
        let seeds = options.shard.unwrap_or(Shard::WHOLE).share_of(self.design().seeds);
        let workload = self.workload.with_trusted_keys(folder, &seeds, executor)?;
        let manifest = Manifest::new(workload.design().clone(), options.shard);
        folder.adopt(&manifest)?;
        let computed = workload.complete(folder, &seeds, executor, options.progress)?;
        workload.mark_unrepeated(folder, &seeds, &computed, executor)?;
        if options.shard.is_some() {
            return Ok(Results::of_shard(&folder.path, manifest.without_unleapt(&folder.path)));
        }
        self.conclude(executor, folder, manifest, options)
    }

    /// Follows up the seeds of a whole run, which `folder` holds under this manifest, and writes their report.
    pub(super) fn conclude(
        &self,
        executor: &mut dyn Executor,
        folder: &Folder,
        mut manifest: Manifest,
        options: &RunOptions,
    ) -> Result<Results> {
        let Self { workload, library, .. } = self;
        // The follow-ups depend on the seeds' statistics, which are worked out once for them and for the report.
        let mut analysis = report::analyse(&folder.path, &manifest, &workload.model, library, options)?;
        Runner { executor, folder, options }.follow_up(workload, &mut manifest, &mut analysis)?;
        report::write(&folder.path, folder, manifest, analysis, library)
    }

    /// The experiment of a manifest that was read from `folder`, with the built-in learners alone.
    pub(super) fn of_manifest(folder: &Path, manifest: &Manifest) -> Result<Self> {
        let library = Library::default();
        let model = report::stored_model(folder, manifest, &library)?;
        let workload = Workload { model, registry: Registry::default(), probes: library.probes() };
        Ok(Self { workload, library, tuning_ground: None })
    }

    /// The seconds that a run would take from scratch.
    pub(super) fn expected_seconds(&self) -> Result<f64> {
        self.seconds_left(None, &RunOptions::default(), Workload::expected_seconds)
    }

    /// The seconds that the seeds missing from `out` would take.
    fn seconds_left(&self, out: Option<&Path>, options: &RunOptions, timer: Timer) -> Result<f64> {
        let seeds: Range<u64> = options.shard.unwrap_or(Shard::WHOLE).share_of(self.design().seeds);
        let mut tasks = self.workload.missing(out, &seeds);
        let mut seconds = 0.0;
        if let Some(trials) = tuning::first_trials(self)? {
            let folder = out.map(|out| out.join(TUNING));
            seconds = trials.seconds_left(
                folder.as_deref(),
                &RunOptions { shard: None, ..options.clone() },
                timer,
            )?;
            tasks = tuning::of_likely_winners(self.design(), seeds.end - seeds.start, tasks);
        }
        Ok(seconds + timer(&self.workload, &tasks, options.thread_count())?)
    }

    /// Warns of a stepped run that will take very long, and refuses one that would never end.
    fn check_length(&self, out: &Path, options: &RunOptions) -> Result<()> {
        let seconds = self.seconds_left(Some(out), options, Workload::expected_seconds_if_long)?;
        let name = &self.design().name;
        let longest = self.design().cells.iter().max_by_key(|cell| cell.horizon);
        let way_around =
            longest.and_then(|cell| self.design().way_around_regime(self.design().plant_of(cell)));
        let remedy = if self.design().cells.iter().any(Cell::works_at_every_step) {
            "shorten the horizon, as a learner that acts or refits at every step cannot be leapt"
        } else if !self.design().could_leap() {
            "shorten the horizon, as this plant cannot be leapt"
        } else {
            "set `engine = \"leap\"`, whose time hardly depends on the horizon"
        };
        let remedy = way_around.unwrap_or_else(|| format!("{remedy}, or split the seeds with --shard"));
        let message = format!("stepping this will take about {}; {remedy}", duration(seconds));
        if seconds > ENDLESS_SECONDS {
            return Err(Error::spec(name, message));
        }
        if seconds > LONG_SECONDS {
            tell(&format!("warning: {name}: {message}"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn before_tuning_every_candidate_counts_towards_the_time() {
        let text = "horizon = 100\nseeds = 80\ntuning_seeds = 4\nplant = { name = 'uav' }\nlearner = { kind = 'cec', growth = [2, 1] }";
        let experiment = Experiment::parse("a", text, &Registry::default(), Overrides::default()).unwrap();
        let tasks =
            tuning::of_likely_winners(experiment.design(), 80, experiment.workload.missing(None, &(0..80)));
        assert_eq!(
            tasks.iter().map(|task| (task.cell, task.count())).collect::<Vec<_>>(),
            [(0, 40), (1, 40)]
        );
    }

    #[test]
    fn stored_seeds_take_no_time() {
        for tuning in ["", "tuning_seeds = 4"] {
            let text = format!(
                "horizon = 100\nseeds = 8\n{tuning}\nplant = {{ name = 'uav' }}\nlearner = {{ kind = 'cec', growth = [2, 3] }}"
            );
            let experiment =
                Experiment::parse("a", &text, &Registry::default(), Overrides::default()).unwrap();
            let out = tempfile::tempdir().unwrap();
            let options = RunOptions::default();
            let left =
                || experiment.seconds_left(Some(out.path()), &options, Workload::expected_seconds).unwrap();
            assert!(left() > 0.0);
            experiment.run(&out, &options).unwrap();
            assert_eq!(left(), 0.0);
        }
    }
}
