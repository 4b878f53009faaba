//! How many seeds run together. That changes the speed, and never a number.
//!
//! A batch has at most 256 seeds for each arm, and fewer on a larger plant, unless its learner asks for a size. Nothing
//! is saved until a batch ends, so on the step kernel batches narrow as the stepped horizon grows, down to one team or
//! eight seeds, whichever is more. In the loop their size does not depend on the horizon.

use super::{Arm, Job};

/// Wide batches share the cost of starting an operation on stacks, and narrow ones stay in the cache. So a stack of
/// (d + k) × (d + k) matrices has about this many entries, for a learner that acts and for one that plans.
const ENTRIES_TO_ACT: usize = 8192;
const ENTRIES_TO_PLAN: usize = 4096;
/// The lanes of a stack, and the widest batch.
const GROUP: usize = 8;
const WIDEST: usize = 256;

/// Seeds that plan at different times fill the lanes only if there are several teams of them. Those that plan one after
/// another get fewer, since each plan may be slow, and a run can stop only between rounds.
const TOGETHER: usize = 64;
const ONE_BY_ONE: usize = 32;
/// Above this d + k, more than a group would take much memory.
const LARGE_PLANT: usize = 32;
/// Nothing is saved until a batch ends, so it is widened only up to so many seed-steps.
const BRIEF_WORK: u64 = 1 << 22;

impl Job {
    /// The most seeds that one batch takes.
    pub fn lanes(&self) -> usize {
        self.batch_sizes().1
    }

    /// The fewest and the most seeds that a batch takes at full speed.
    pub fn batch_sizes(&self) -> (usize, usize) {
        let Arm { plant, recipe } = &self.arms[0];
        let size = recipe.matrix_size.max(plant.states() + plant.inputs());
        let with_entries =
            |entries: usize| (entries / (size * size)).next_power_of_two().clamp(GROUP, WIDEST);
        if self.takes_loop() {
            let widest = self.scenario.as_ref().map_or(usize::MAX, |scenario| scenario.widest_batch());
            let (fewest, most) =
                recipe.traits.batch.map_or((GROUP, with_entries(ENTRIES_TO_ACT)), |batch| (batch, batch));
            return (fewest.min(widest), most.min(widest));
        }
        let wanted = if size > LARGE_PLANT {
            GROUP
        } else if recipe.plans_together() {
            with_entries(ENTRIES_TO_PLAN).max(TOGETHER)
        } else {
            ONE_BY_ONE
        };
        let primed = self.priming.map_or(0, |priming| priming.steps);
        let stepped = primed.saturating_add(if self.leap { 0 } else { self.horizon() });
        let brief = (BRIEF_WORK / stepped.max(1)).next_power_of_two() as usize;
        let (fewest, team) = self.instruction_set.lanes(plant.states());
        // Each arm runs apart.
        (fewest * self.arms.len(), wanted.min(brief).max(team).max(GROUP) * self.arms.len())
    }
}
