//! The times at which regret is recorded, and those that fits may use.

use itertools::Itertools;

/// Fit times are about this factor apart.
pub(crate) const FIT_RATIO: f64 = 4.0;
/// Up to this horizon there are two checkpoints for each doubling of time, and beyond it one.
const FINE_UP_TO: u64 = 1 << 32;

/// The horizon, and earlier times in steps of a whole number of phases that grow by `growth`. Regret is
/// piecewise linear within a phase, and its scallops would bias any other choice.
pub(crate) fn fit_times(horizon: u64, growth: Option<f64>) -> Vec<u64> {
    let ratio = match growth {
        Some(growth) if growth > 1.0 => growth.powf((FIT_RATIO.ln() / growth.ln()).round().max(1.0)),
        _ => FIT_RATIO,
    };
    let mut times = Vec::new();
    let mut t = horizon;
    while t > 0 {
        times.push(t);
        t = if ratio.fract() == 0.0 { t / ratio as u64 } else { (t as f64 / ratio).round() as u64 };
    }
    times.reverse();
    times
}

/// The fit times, the user's `extra` times, and T/2ʲ. For a short horizon, also three quarters of each T/2ʲ.
pub(crate) fn checkpoints(horizon: u64, growth: Option<f64>, extra: &[u64]) -> Vec<u64> {
    let halves = (0..64).map(|j| horizon >> j);
    let mut times: Vec<u64> = halves.clone().chain(extra.iter().copied()).collect();
    if horizon <= FINE_UP_TO {
        times.extend(halves.map(|t| 3 * t / 4));
    }
    sparse_checkpoints(horizon, growth, &times)
}

/// Only the fit times and the `extra` times. Each checkpoint cuts a leap short, so this about halves a leapt run.
pub(crate) fn sparse_checkpoints(horizon: u64, growth: Option<f64>, extra: &[u64]) -> Vec<u64> {
    let times = fit_times(horizon, growth).into_iter().chain(extra.iter().copied());
    times.filter(|t| (1..=horizon).contains(t)).sorted().dedup().collect()
}
