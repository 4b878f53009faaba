//! Batches of seeds on rayon's threads, while the calling thread saves what they finish.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Batch, Executor, Simulator, Sink, Task, Watch, Workload};
use crate::error::{Error, Result};
use crate::store::Part;

const SAVE_EVERY: Duration = Duration::from_millis(500);
/// Or once so many rows of curves wait, about 3 MB. Larger parts leave the cache, and fresh memory is slow to get.
const SAVE_AFTER_ROWS: u64 = 1 << 16;
const WATCH_EVERY: Duration = Duration::from_millis(100);
const NAP: Duration = Duration::from_millis(2);
/// The stack of a thread that calls learners. Libraries such as OpenBLAS count on a main thread's 8 MiB.
pub const STACK_BYTES: usize = 32 << 20;

pub(crate) struct Local<'a> {
    pub threads: usize,
    pub watch: Watch<'a>,
}

/// A cell's index, with a batch of its seeds.
type Finished = Result<(usize, Part)>;

pub(crate) fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    pool.map_err(|error| Error::spec("threads", format!("{error}; ask for fewer")))
}

impl Executor for Local<'_> {
    fn execute(&mut self, workload: &Workload, tasks: &[Task], sink: &Sink<'_>) -> Result<()> {
        let pool = thread_pool(self.threads)?;
        // Threads draw batches in order, so that finished seeds form long ranges and few files.
        let queue = Mutex::new(batches(workload, tasks, self.threads));
        let stop = AtomicBool::new(false);
        let (sender, receiver) = sync_channel(32 * self.threads + 256);
        pool.in_place_scope(|scope| {
            for sender in vec![sender; self.threads] {
                let (queue, stop) = (&queue, &stop);
                scope.spawn(move |_| work(queue, stop, &sender, sink));
            }
            let outcome = self.collect(receiver, &stop, sink);
            stop.store(true, Ordering::Relaxed);
            outcome
        })
    }
}

/// The tasks, cut to the kernel's width. A cell is set up only when its turn comes.
fn batches<'a>(
    workload: &'a Workload,
    tasks: &'a [Task],
    threads: usize,
) -> impl Iterator<Item = Result<(Arc<Simulator<'a>>, Task)>> + Send {
    let design = workload.design();
    let seeds: u64 = tasks.iter().map(Task::count).sum();
    tasks.iter().flat_map(move |task| -> Box<dyn Iterator<Item = _> + Send> {
        let cell = &design.cells[task.cell];
        let simulator = match Simulator::new(workload, cell) {
            Ok(simulator) => Arc::new(simulator),
            Err(error) => return Box::new(std::iter::once(Err(error))),
        };
        let width = simulator.batch_size(seeds, threads);
        Box::new(task.split(width).map(move |batch| Ok((Arc::clone(&simulator), batch))))
    })
}

fn work<'a>(
    queue: &Mutex<impl Iterator<Item = Result<(Arc<Simulator<'a>>, Task)>>>,
    stop: &AtomicBool,
    sender: &SyncSender<Finished>,
    sink: &Sink<'_>,
) {
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    while !stop.load(Ordering::Relaxed)
        && let Some(batch) = next()
    {
        let finished = batch.and_then(|(simulator, Task { cell, seeds })| {
            let count = (seeds.end - seeds.start) as f64;
            let mut reported = 0.0;
            let mut watch = |share: f64| {
                sink.progress.add(cell, count * (share - reported));
                reported = share;
                if stop.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            let batch = (!sink.sits_out(cell)).then(|| simulator.run(seeds, &mut watch)).transpose()?;
            let _ = watch(1.0);
            match batch {
                Some(Batch::Done(part)) => Ok(Some((cell, part))),
                Some(unleapt) => sink.put(cell, unleapt).map(|()| None),
                None => Ok(None),
            }
        });
        if finished.transpose().is_some_and(|finished| sender.send(finished).is_err()) {
            return;
        }
    }
}

impl Local<'_> {
    /// Saves batches until the workers are done. After a fault it stops them, and still saves what they finished.
    fn collect(&mut self, receiver: Receiver<Finished>, stop: &AtomicBool, sink: &Sink<'_>) -> Result<()> {
        let mut waiting = BTreeMap::new();
        let mut rows = 0;
        let mut fault = None;
        let mut saved = Instant::now();
        let mut watched = Instant::now();
        loop {
            // Being woken for every batch would cost a short run a tenth of its time.
            let received = receiver.try_recv().or_else(|_| {
                std::thread::sleep(NAP);
                receiver.recv_timeout(WATCH_EVERY)
            });
            match received {
                Ok(Ok((cell, part))) => {
                    rows += part.curves.rows() as u64;
                    waiting.insert((cell, part.range.start), part);
                }
                Ok(Err(error)) => fault = fault.or(Some(error)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if watched.elapsed() >= WATCH_EVERY {
                watched = Instant::now();
                if (self.watch)(sink.progress.show()).is_break() {
                    fault.get_or_insert(Error::Stopped);
                }
            }
            stop.store(fault.is_some(), Ordering::Relaxed);
            if saved.elapsed() >= SAVE_EVERY || rows >= SAVE_AFTER_ROWS {
                saved = Instant::now();
                rows = 0;
                save(std::mem::take(&mut waiting), sink)?;
            }
        }
        save(waiting, sink)?;
        fault.map_or(Ok(()), Err)
    }
}

/// Writes one part for each unbroken range of seeds.
fn save(waiting: BTreeMap<(usize, u64), Part>, sink: &Sink<'_>) -> Result<()> {
    let mut batches = waiting.into_iter().peekable();
    while let Some(&((cell, mut end), _)) = batches.peek() {
        let mut unbroken = Vec::new();
        while let Some((_, next)) = batches.next_if(|(place, _)| *place == (cell, end)) {
            end = next.range.end;
            unbroken.push(next);
        }
        if let Some(part) = Part::joined(unbroken) {
            sink.put(cell, Batch::Done(part))?;
        }
    }
    Ok(())
}
