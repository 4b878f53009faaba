//! How much of a run is done, and the bar that shows it.

use std::sync::atomic::{AtomicU64, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use super::Task;
use crate::model::{Cell, Design};

/// The whole run, in units fine enough for a moment's work on one batch to count.
const WHOLE: f64 = 1e15;

pub(super) struct Progress {
    /// The units that one seed of each cell is worth.
    weights: Vec<f64>,
    done: AtomicU64,
    bar: ProgressBar,
}

impl Progress {
    pub fn new(design: &Design, tasks: &[Task], visible: bool) -> Self {
        // A rough model of the time per seed, which only has to rank cells against each other.
        let cost = |cell: &Cell| {
            let states = design.plant_of(cell).system.states() as f64;
            let steps = if design.is_stepped(cell) {
                cell.last_step() as f64
            } else {
                5e3 * cell.checkpoints.len() as f64
            };
            states * (states + 4.0) * (1e4 + steps) * if cell.works_at_every_step() { 40.0 } else { 1.0 }
        };
        let total: f64 = tasks.iter().map(|task| cost(&design.cells[task.cell]) * task.count() as f64).sum();
        let bar = if visible { ProgressBar::new(1000) } else { ProgressBar::hidden() };
        if let Ok(style) =
            ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed} so far, {eta} left")
        {
            bar.set_style(style);
        }
        Self {
            weights: design.cells.iter().map(|cell| WHOLE * cost(cell) / total).collect(),
            done: AtomicU64::new(0),
            bar,
        }
    }

    /// Counts this many more seeds of a cell as done, fractions included.
    pub fn add(&self, cell: usize, seeds: f64) {
        self.done.fetch_add((seeds * self.weights[cell]) as u64, Ordering::Relaxed);
    }

    /// Redraws the bar, and returns the share that is done.
    pub fn show(&self) -> f64 {
        let share = (self.done.load(Ordering::Relaxed) as f64 / WHOLE).min(1.0);
        self.bar.set_position((1000.0 * share) as u64);
        share
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
