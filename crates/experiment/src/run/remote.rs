//! Running an experiment on other machines. An order is a JSON text that holds all that a worker needs,
//! and its answer is a part's two Parquet files, so no file system is shared.

use std::ops::{ControlFlow, Range};
use std::path::Path;

use lqrbench_learners::Registry;
use serde::{Deserialize, Serialize};

use super::{Executor, Experiment, RunOptions, Simulator, Sink, Task};
use crate::Results;
use crate::error::{Error, Result};
use crate::model::{Cell, Design};
use crate::store::{EncodedPart, Part};

/// Rows of curves in one answer, about 25 MB.
const MOST_ROWS: u64 = 1 << 19;

/// The curves and the seeds, as Parquet.
pub type Answer = (Vec<u8>, Vec<u8>);

/// Workers that take orders.
pub trait Cluster {
    /// How many orders can run at once.
    fn slots(&mut self) -> Result<usize>;
    /// Starts on these orders, each of which a worker passes to [`fulfil`].
    fn submit(&mut self, orders: Vec<String>) -> Result<()>;
    /// Waits for any order to finish, and gives its position and answer. `share` of the work is done.
    fn next_answer(&mut self, share: f64) -> Result<(usize, Answer)>;
}

#[derive(Serialize, Deserialize)]
struct Order {
    /// A design of one plant and one cell.
    design: Design,
    seeds: Range<u64>,
}

struct Remote<'a>(&'a mut dyn Cluster);

impl Executor for Remote<'_> {
    fn execute(&mut self, experiment: &Experiment, tasks: &[Task], sink: &Sink<'_>) -> Result<()> {
        let design = &experiment.model.design;
        // Eight orders for each slot even out the workers' speeds, and limit what a lost worker costs.
        let seeds: u64 = tasks.iter().map(|task| task.seeds.end - task.seeds.start).sum();
        let even = seeds.div_ceil(8 * self.0.slots()?.max(1) as u64).next_multiple_of(32);
        let (mut pieces, mut orders) = (Vec::new(), Vec::new());
        let outline = Design { plants: Vec::new(), cells: Vec::new(), skipped: Vec::new(), ..design.clone() };
        for task in tasks {
            let cell = &design.cells[task.cell];
            let (plants, cells) =
                (vec![design.plants[cell.plant].clone()], vec![Cell { plant: 0, ..cell.clone() }]);
            let (alone, size) = (
                Design { plants, cells, ..outline.clone() },
                even.min(MOST_ROWS / cell.checkpoints.len() as u64),
            );
            for first in task.seeds.clone().step_by(size as usize) {
                let seeds = first..task.seeds.end.min(first + size);
                orders.push(
                    serde_json::json!(Order { design: alone.clone(), seeds: seeds.clone() }).to_string(),
                );
                pieces.push(Task { cell: task.cell, seeds });
            }
        }
        self.0.submit(orders)?;
        for _ in 0..pieces.len() {
            let (position, (curves, seeds)) = self.0.next_answer(sink.progress.show())?;
            let Task { cell, seeds: range } = pieces[position].clone();
            sink.progress.add(cell, (range.end - range.start) as f64);
            sink.store(cell, &EncodedPart { range, curves, seeds })?;
        }
        Ok(())
    }
}

/// As [`Experiment::run`], with the seeds computed by `cluster`.
pub fn run_on_cluster(
    experiment: &Experiment,
    out: &Path,
    options: &RunOptions,
    cluster: &mut dyn Cluster,
) -> Result<Results> {
    experiment.run_on(&mut Remote(cluster), out, options)
}

/// Computes one order on the calling thread.
pub fn fulfil(order: &str, registry: &Registry) -> Result<Answer> {
    let mismatch = "the worker runs another version of lqrbench or of this learner than the client; install the same on both";
    let Order { design, seeds } = serde_json::from_str(order).map_err(|_| Error::spec("order", mismatch))?;
    let model = crate::model::Model::new(design, &crate::app::Library::default().families)?;
    let design = &model.design;
    let cell = &design.cells[0];
    let simulator = Simulator::new(&model, cell, registry)?;
    if cell.compute_key(&design.plants[0], &design.conditions, &simulator.version) != cell.key {
        return Err(simulator.failure(&mismatch));
    }
    let mut whole: Option<Part> = None;
    for first in seeds.clone().step_by(simulator.lanes()) {
        let part = simulator
            .run(first..seeds.end.min(first + simulator.lanes() as u64), |_| ControlFlow::Continue(()))?;
        match &mut whole {
            Some(whole) => whole.append(part),
            None => whole = Some(part),
        }
    }
    let part = whole
        .ok_or_else(|| Error::spec("order", mismatch))?
        .encode()
        .map_err(|error| simulator.failure(&error))?;
    Ok((part.curves, part.seeds))
}
