//! The times at which learners refit.

/// Phases that start at τᵢ = τ₀gⁱ, rounded, and last at least one step.
#[derive(Debug, Clone, Copy)]
pub struct Phases {
    /// τ₀.
    pub tau0: u64,
    /// g.
    pub growth: f64,
    /// i, for the phase that starts next.
    pub index: u32,
    /// τᵢ.
    pub start: u64,
}

impl Phases {
    /// Before the first phase.
    pub fn new(tau0: u64, growth: f64) -> Self {
        Self { tau0, growth, index: 0, start: tau0 }
    }

    /// Enters the next phase and returns its length. Times saturate at 2⁶⁴ − 1.
    pub fn enter(&mut self) -> u64 {
        self.index += 1;
        let end = if self.growth.fract() == 0.0 {
            self.start.saturating_mul(self.growth as u64)
        } else {
            (self.tau0 as f64 * self.growth.powf(self.index.into())).round() as u64
        };
        let length = end.saturating_sub(self.start).max(1);
        self.start = self.start.saturating_add(length);
        length
    }
}

/// The time after `t` on a geometric grid: every step for a growth of 1, powers of two for 2.
pub(crate) fn next_refit(t: u64, growth: f64) -> u64 {
    t.saturating_add((((growth - 1.0) * t as f64) as u64).max(1))
}
