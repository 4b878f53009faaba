//! Telling the caller how far a batch has come, which is also its chance to stop the run.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::EngineError;

/// The time between two calls of `watch`, and the most steps between two looks at the clock.
const WATCH_EVERY: Duration = Duration::from_millis(1);
const MOST_UNTIMED_STEPS: u64 = 16;

/// Calls `watch` by the clock, since a step or a plan can take anything from nanoseconds to seconds.
pub(super) struct Watcher<'a> {
    watch: &'a mut dyn FnMut(f64) -> ControlFlow<()>,
    watched: Instant,
    untimed_steps: u64,
}

impl<'a> Watcher<'a> {
    pub fn new(watch: &'a mut dyn FnMut(f64) -> ControlFlow<()>) -> Self {
        Self { watch, watched: Instant::now(), untimed_steps: 0 }
    }

    /// Calls `watch` if that is due, and returns whether it was.
    pub fn look(&mut self, share_done: impl FnOnce() -> f64) -> Result<bool, EngineError> {
        if self.watched.elapsed() < WATCH_EVERY {
            return Ok(false);
        }
        if (self.watch)(share_done()).is_break() {
            return Err(EngineError::Stopped);
        }
        self.watched = Instant::now();
        Ok(true)
    }

    /// The same after a single step, which may take less time than a look at the clock.
    pub fn stepped(&mut self, share_done: impl FnOnce() -> f64) -> Result<(), EngineError> {
        if self.untimed_steps > 0 {
            self.untimed_steps -= 1;
        } else if !self.look(share_done)? {
            self.untimed_steps = MOST_UNTIMED_STEPS;
        }
        Ok(())
    }
}
