//! Running an experiment on other machines. An order is a JSON text that holds all that a worker needs,
//! and its answer is a part's two Parquet files, so no file system is shared.

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use lqrbench_learners::Registry;
use serde::{Deserialize, Serialize};

use super::{Batch, Executor, Simulator, Sink, Task, Workload};
use crate::error::{Error, Result};
use crate::model::{Cell, Design, Family, Model, Probe, Recordings};
use crate::store::{EncodedPart, Part};

/// The most rows of curves in one order, about 25 MB.
const MOST_ROWS: u64 = 1 << 19;

/// The curves and the seeds as Parquet, and the first seed that is left to do. If that seed could not be leapt, the
/// seeds are empty, and the text of the cause stands for the curves.
pub type Answer = (Vec<u8>, Vec<u8>, u64);

/// When a worker stops.
pub struct Shift<'a> {
    /// After so long it starts no new batch, and answers with what it has.
    pub length: Duration,
    /// Whether it is to give up at once.
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// Workers that take orders.
pub trait Cluster {
    /// How many orders can run at once.
    fn slots(&mut self) -> Result<usize>;
    /// Starts on these orders, each of which a worker passes to `fulfil`. Positions count on from earlier calls.
    fn submit(&mut self, orders: Vec<String>) -> Result<()>;
    /// Waits for any order to finish, and gives its position and answer. `share` of the work is done.
    fn next_answer(&mut self, share: f64) -> Result<(usize, Answer)>;
}

#[derive(Serialize, Deserialize)]
struct Order {
    /// A design of one plant and one cell.
    design: Design,
    recordings: Recordings,
    seeds: Range<u64>,
}

pub(crate) struct Remote<'a> {
    cluster: &'a mut dyn Cluster,
    /// The orders of earlier calls, as for tuning, from which the cluster counts on.
    earlier_orders: usize,
}

impl<'a> Remote<'a> {
    pub fn new(cluster: &'a mut dyn Cluster) -> Self {
        Self { cluster, earlier_orders: 0 }
    }
}

impl Executor for Remote<'_> {
    fn execute(&mut self, workload: &Workload, tasks: &[Task], sink: &Sink<'_>) -> Result<()> {
        let design = workload.design();
        // Eight orders for each slot even out the workers' speeds, and limit what a lost worker costs.
        let seeds: u64 = tasks.iter().map(Task::count).sum();
        let slots = self.cluster.slots()?.max(1) as u64;
        let even_share = seeds.div_ceil(8 * slots).next_multiple_of(32);
        let outline = Design { plants: Vec::new(), cells: Vec::new(), skipped: Vec::new(), ..design.clone() };
        let order = |task: &Task| {
            let cell = &design.cells[task.cell];
            let alone = Design {
                plants: vec![design.plant_of(cell).clone()],
                cells: vec![Cell { plant: 0, ..cell.clone() }],
                ..outline.clone()
            };
            serde_json::json!(Order {
                recordings: Recordings::of(&alone),
                design: alone,
                seeds: task.seeds.clone()
            })
            .to_string()
        };
        let size = |task: &Task| {
            let cell = &design.cells[task.cell];
            // A learner that wants large batches gets them, unless that would leave slots idle.
            let wanted = cell.traits.batch.map_or(0, |batch| seeds.div_ceil(slots).min(batch as u64));
            even_share.max(wanted).min(MOST_ROWS / cell.checkpoints.len() as u64)
        };
        let mut ordered: Vec<Task> = tasks.iter().flat_map(|task| task.split(size(task))).collect();
        self.cluster.submit(ordered.iter().map(order).collect())?;
        let mut answered = 0;
        while answered < ordered.len() {
            let (position, (curves, seeds, end)) = self.cluster.next_answer(sink.progress.show())?;
            answered += 1;
            let Task { cell, seeds: asked } = ordered[position - self.earlier_orders].clone();
            if seeds.is_empty() {
                sink.progress.add(cell, (asked.end - asked.start) as f64);
                let cause = String::from_utf8_lossy(&curves).into_owned();
                sink.put(cell, Batch::Unleapt { seed: end, cause })?;
                continue;
            }
            sink.progress.add(cell, (end - asked.start) as f64);
            sink.put_encoded(cell, EncodedPart { range: asked.start..end, curves, seeds })?;
            if end < asked.end {
                let rest = Task { cell, seeds: end..asked.end };
                self.cluster.submit(vec![order(&rest)])?;
                ordered.push(rest);
            }
        }
        self.earlier_orders += ordered.len();
        Ok(())
    }
}

/// Computes one order on the calling thread.
pub(crate) fn fulfil(
    order: &str,
    registry: &Registry,
    families: &[Family],
    probes: Vec<Probe>,
    shift: &Shift<'_>,
) -> Result<Answer> {
    let mismatch = "the worker runs another version of lqrbench or of this learner than the client; install the same on both";
    // By way of a `Value`, as manifests are, so that the reader of a design is compiled once.
    let order = serde_json::from_slice(order.as_bytes()).and_then(serde_json::from_value);
    let Order { mut design, recordings, seeds } = order.map_err(|_| Error::spec("order", mismatch))?;
    recordings.restore(&mut design);
    let workload = Workload { model: Model::new(design, families)?, registry: registry.clone(), probes };
    let design = workload.design();
    let simulator = Simulator::new(&workload, &design.cells[0])?;
    if !workload.has_learner_of(&design.cells[0]) {
        return Err(simulator.failure(&mismatch));
    }
    let started = Instant::now();
    let watch = |_| if (shift.is_cancelled)() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let mut parts = Vec::new();
    for batch in (Task { cell: 0, seeds }).split(simulator.lanes() as u64) {
        match simulator.run(batch.seeds, watch)? {
            Batch::Done(part) => parts.push(part),
            Batch::Unleapt { seed, cause } => return Ok((cause.into_bytes(), Vec::new(), seed)),
        }
        if started.elapsed() >= shift.length {
            break;
        }
    }
    let whole = Part::joined(parts).ok_or_else(|| Error::spec("order", mismatch))?;
    let encoded = whole.encode().map_err(|error| simulator.failure(&error))?;
    Ok((encoded.curves, encoded.seeds, encoded.range.end))
}
