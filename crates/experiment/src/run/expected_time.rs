//! How long some seeds will take, from a brief trial of each cell.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::{Simulator, Task, Workload};
use crate::error::{Error, Result};

/// Stepped work, in seed-steps times d², that surely ends within minutes.
const QUICK_WORK: f64 = 1e12;
/// A step with a refit, or of a learner that acts, may count as this many.
const REFIT_WORK: f64 = 1e3;

/// Of more cells than these two numbers together, only the heaviest and a sample of the rest get a trial.
const HEAVIEST: usize = 32;
const SAMPLED: usize = 96;

impl Workload {
    /// The seconds that `threads` threads would take over `tasks`.
    pub fn expected_seconds(&self, tasks: &[Task], threads: usize) -> Result<f64> {
        let mut cells: Vec<&[Task]> = tasks.chunk_by(|a, b| a.cell == b.cell).collect();
        let work = |tasks: &[Task]| tasks.iter().map(|task| self.stepped_work(task)).sum::<f64>();
        cells.sort_by(|a, b| work(b).total_cmp(&work(a)));
        let (heaviest, rest) = cells.split_at(HEAVIEST.min(cells.len()));
        // An odd stride does not keep time with a sweep of 2, 4 or 8 values.
        let stride = rest.len().div_ceil(SAMPLED) | 1;
        let mut batches = Vec::new();
        for alike in heaviest.chunks(1).chain(rest.chunks(stride)) {
            let simulator = Simulator::new(self, &self.design().cells[alike[0][0].cell])?;
            let seeds: u64 = alike[0].iter().map(Task::count).sum();
            let (count, seconds) =
                (seeds.div_ceil(simulator.lanes() as u64), seconds_per_batch(&simulator, seeds)?);
            batches.extend(alike.iter().map(|_| Batches { count, seconds }));
        }
        Ok(shared_out(&batches, threads))
    }

    /// As [`Self::expected_seconds`], but leaving out what is surely quick, without a trial of it.
    pub fn expected_seconds_if_long(&self, tasks: &[Task], threads: usize) -> Result<f64> {
        let total: f64 = tasks.iter().map(|task| self.stepped_work(task)).sum();
        if total < QUICK_WORK {
            return Ok(0.0);
        }
        let negligible = 0.01 * total / tasks.len() as f64;
        let heavy: Vec<Task> =
            tasks.iter().filter(|task| self.stepped_work(task) >= negligible).cloned().collect();
        self.expected_seconds(&heavy, threads)
    }

    /// In the unit of [`QUICK_WORK`].
    fn stepped_work(&self, task: &Task) -> f64 {
        let design = self.design();
        let cell = &design.cells[task.cell];
        let states = design.plant_of(cell).system.states() as f64;
        let refits = if cell.works_at_every_step() { REFIT_WORK } else { 1.0 };
        let steps = if design.is_stepped(cell) { cell.horizon } else { 0 };
        // A batch takes as long with one seed as with eight.
        steps as f64 * task.count().max(8) as f64 * states * states * refits
    }
}

/// The batches of one cell, with the time that each takes.
struct Batches {
    count: u64,
    seconds: f64,
}

/// Threads share out the batches, and no batch is shared.
fn shared_out(cells: &[Batches], threads: usize) -> f64 {
    let total: f64 = cells.iter().map(|batches| batches.count as f64 * batches.seconds).sum();
    let alone = |batches: &Batches| batches.count.div_ceil(threads as u64) as f64 * batches.seconds;
    cells.iter().map(alone).fold(total / threads as f64, f64::max)
}

/// Times the first batch of `seeds`, or extrapolates from its second 10 milliseconds.
fn seconds_per_batch(simulator: &Simulator<'_>, seeds: u64) -> Result<f64> {
    let start = Instant::now();
    let mut warmed_up = None;
    let mut expected = f64::NAN;
    let outcome = simulator.run(0..seeds.min(simulator.lanes() as u64), |share| {
        let now = start.elapsed();
        match warmed_up {
            None if now > Duration::from_millis(10) => warmed_up = Some((now, share)),
            Some((then, share_then)) if now > 2 * then && share > share_then => {
                expected = (now - then).as_secs_f64() / (share - share_then);
                return ControlFlow::Break(());
            }
            _ if now > Duration::from_secs(2) => {
                expected = now.as_secs_f64() / share.max(1e-3);
                return ControlFlow::Break(());
            }
            _ => {}
        }
        ControlFlow::Continue(())
    });
    match outcome {
        Err(Error::Stopped) => Ok(expected),
        other => other.map(|_| start.elapsed().as_secs_f64()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn idle_threads_do_not_shorten_a_batch() {
        assert_eq!(shared_out(&[Batches { count: 1, seconds: 100.0 }], 64), 100.0);
        assert_eq!(shared_out(&[Batches { count: 3, seconds: 10.0 }], 2), 20.0);
        assert_eq!(
            shared_out(&[Batches { count: 4, seconds: 10.0 }, Batches { count: 8, seconds: 1.0 }], 2),
            24.0
        );
    }
}
