//! The length of Algorithm 2's warm-up, in phases, against the range that Lemma 23 gives it.

use std::ops::RangeInclusive;

use super::construction::is_construction;
use crate::analysis::Run;

pub(super) struct Lemma23 {
    tau0: f64,
    /// From max(0, log₂(μ₀/μ⋆)) to 2 more.
    pub allowed: RangeInclusive<f64>,
    /// From the fewest to the most phases, among the seeds that left.
    seen: Option<RangeInclusive<f64>>,
    /// Seeds within the allowed range, and seeds outside it. One that was still warming up at the horizon is
    /// outside only if it had already overstayed.
    pub inside: u64,
    pub outside: u64,
}

impl Lemma23 {
    /// `None` unless the run is of Algorithm 2 on one plant, with phases that quadruple.
    pub fn measure(Run { cell, stats, plant, plant_design, .. }: Run<'_>) -> Option<Self> {
        if cell.growth != Some(4.0) || is_construction(plant_design) {
            return None;
        }
        let tau0 = cell.number("tau0")?;
        let least = (cell.number("mu0")? / plant.nondegeneracy()).log2().max(0.0);
        let allowed = least..=least + 2.0;
        // Rounded, so that a whole number of phases is one.
        let phases = |t: u64| (1e6 * (t as f64 / tau0).log(4.0)).round() / 1e6;

        let ended = &stats.warm_ups.ended;
        let inside: u64 =
            ended.iter().filter(|(end, _)| allowed.contains(&phases(**end))).map(|(_, seeds)| seeds).sum();
        let mut outside = ended.values().sum::<u64>() - inside;
        if phases(cell.horizon).floor() + 1.0 > *allowed.end() {
            outside += stats.warm_ups.unfinished;
        }
        let seen =
            ended.keys().min().zip(ended.keys().max()).map(|(&first, &last)| phases(first)..=phases(last));
        Some(Self { tau0, allowed, seen, inside, outside })
    }

    /// The time at which the fewest allowed phases end.
    pub fn earliest_end(&self) -> f64 {
        self.tau0 * 4f64.powf(*self.allowed.start())
    }

    pub fn allowed_text(&self) -> String {
        format!("{:.2} to {:.2}", self.allowed.start(), self.allowed.end())
    }

    pub fn seen_text(&self) -> String {
        match &self.seen {
            None => "never left".to_owned(),
            Some(seen) if seen.start() == seen.end() => seen.start().to_string(),
            Some(seen) => format!("{} to {}", seen.start(), seen.end()),
        }
    }
}
