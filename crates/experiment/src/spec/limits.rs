//! The sizes beyond which an experiment is refused. `docs/reference/experiment-file.md` lists them.

pub(super) const FILE_BYTES: u64 = 8 << 20;
pub(super) const SEEDS: u64 = 100_000_000;
pub(super) const HORIZON: u64 = 1_000_000_000_000_000_000;
pub(super) const HORIZONS: usize = 256;
pub(super) const CHECKPOINTS: usize = 10_000;
pub(super) const PRIMING_STEPS: u64 = 1_000_000_000;
pub(super) const PLANTS: usize = 256;
/// Learners, once sweeps are expanded.
pub(super) const LEARNERS: usize = 512;
/// Plants × learners × horizons × primings.
pub(super) const CELLS: usize = 10_000;
/// Characters in a title, name or label.
pub(super) const NAME: usize = 200;
/// σ, and the entries of x0, lie within this factor of 1. A seed counts as diverged at ‖x‖ = 10⁶⁰.
pub(super) const SCALE: f64 = 1e30;
/// The factor by which priming may let an unstable plant grow. Sums of squares then still hold the noise.
pub(super) const OPEN_LOOP_GROWTH: f64 = 1e7;
pub(super) const CHANGES: usize = 10_000;
pub(super) const REGIMES: usize = 16;
/// A search has its most runs well before this.
pub(super) const ABORT_BUDGET: u64 = 1_000_000_000_000;
/// The numbers of steps in a sweep of priming.
pub(super) const PRIMINGS: usize = 64;
