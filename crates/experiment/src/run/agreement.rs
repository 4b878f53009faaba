//! Whether seeds that were run again came out as they were stored.

use itertools::Itertools;

use crate::model::Cell;
use crate::stats::BLOW_UP;
use crate::store::{FAILURE, Part};
use crate::text;

/// Numbers agree to this share of their size, which allows for another processor.
const ROUNDING: f64 = 1e-9;
/// A library may round otherwise in a batch of another size, and may work in single precision.
const ROUNDING_IN_BATCHES: f64 = 1e-6;
/// The columns of the seeds' table that say how a seed ended, or what its learner told of itself.
const EVENTS: [&str; 6] = ["warm_up_end", "aborted_at", "abort_cause", "diverged_at", "solves", "unsolvable"];

/// The first thing that came out otherwise.
pub(super) struct Difference {
    pub seed: u64,
    /// As a clause, such as "its `regret` at t = 3 was 1.5, and then 1.7".
    pub description: String,
}

/// The same seeds of one cell, twice.
pub(super) struct Repetition<'a> {
    pub cell: &'a Cell,
    /// About what a good policy pays for one step.
    pub step_cost: f64,
    pub stored: &'a Part,
    /// It may end at an earlier checkpoint.
    pub again: &'a Part,
}

impl Repetition<'_> {
    pub fn first_difference(&self) -> Option<Difference> {
        let mut seeds = self.again.range.clone().enumerate();
        seeds.find_map(|(place, seed)| Some(Difference { seed, description: self.of_seed(place)? }))
    }

    /// How the seed at this place in the parts differs, if it does.
    fn of_seed(&self, place: usize) -> Option<String> {
        let checkpoints = checkpoints_of(self.again);
        let tolerance = if self.cell.traits.batch.is_some() { ROUNDING_IN_BATCHES } else { ROUNDING };
        let columns = self.stored.curves.all_numbers().chain(self.again.curves.all_numbers());
        let names = columns.map(|(name, _)| name).unique();
        let curves =
            names.map(|name| (name, curve(self.stored, name, place), curve(self.again, name, place)));
        let curves = curves.collect_vec();
        let stored_regrets = curve(self.stored, "regret", place);

        let mut has_rounded = false;
        for (row, &t) in self.cell.checkpoints.iter().enumerate().take(checkpoints) {
            // A seed that blows up magnifies a last digit without limit, and shows nothing from then on.
            if has_rounded && stored_regrets[row] > BLOW_UP * self.step_cost * t as f64 {
                return None;
            }
            for (name, stored, again) in &curves {
                let (first, second) = (stored[row], again[row]);
                if first == second || (first.is_nan() && second.is_nan()) {
                    continue;
                }
                // A number that passes through zero keeps the rounding error of its earlier size.
                let least_size = if matches!(*name, "regret" | "realized") { self.step_cost } else { 0.0 };
                let so_far = stored[..=row].iter().filter(|value| value.is_finite());
                let size = so_far.map(|value| value.abs()).fold(least_size, f64::max);
                if (first - second).abs() <= tolerance * size {
                    has_rounded = true;
                    continue;
                }
                let [first, second] = [first, second].map(|value| text::significant(value, 10));
                return Some(format!(
                    "its `{name}` at t = {} was {first}, and then {second}",
                    text::count(t)
                ));
            }
        }
        if checkpoints < self.cell.checkpoints.len() { None } else { self.of_events(place) }
    }

    fn of_events(&self, place: usize) -> Option<String> {
        for name in EVENTS {
            let [first, second] =
                [self.stored, self.again].map(|part| Some(part.seeds.get_counts(name).ok()?[place]));
            if let (Some(first), Some(second)) = (first, second)
                && first != second
            {
                return Some(format!("its `{name}` was {first}, and then {second}"));
            }
        }
        let is_same_failure = failure(self.stored, place) == failure(self.again, place);
        (!is_same_failure).then(|| "its `failure` had another cause".to_owned())
    }
}

fn checkpoints_of(part: &Part) -> usize {
    part.curves.rows() / part.seeds.rows().max(1)
}

/// One seed's values at each checkpoint. They are NaN if the part lacks the column.
fn curve(part: &Part, name: &str, place: usize) -> Vec<f64> {
    let checkpoints = checkpoints_of(part);
    match part.curves.get_numbers(name) {
        Ok(values) => values[place * checkpoints..][..checkpoints].to_vec(),
        Err(_) => vec![f64::NAN; checkpoints],
    }
}

/// The first line of why a seed's learner failed, if it did. The traceback below it moves with the user's file.
pub(super) fn failure(part: &Part, place: usize) -> Option<&str> {
    part.seeds.get_texts(FAILURE)?[place].lines().next()
}
