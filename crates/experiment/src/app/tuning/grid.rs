//! The ends of a grid of candidates, and the values that lie beyond them.

use lqrbench_learners::internal::canonical;
use lqrbench_learners::{Params, Value};

use crate::model::Cell;

/// A step beyond an end has the ratio of the last step within the grid, held to this range.
const STEP: (f64, f64) = (2.0, 10.0);
/// The step from a grid's only positive value.
const FIRST_STEP: f64 = 4.0;

/// A parameter whose best value is at an end of those that were tried.
#[derive(Debug, PartialEq)]
pub(super) struct End {
    pub key: String,
    /// The values to try next. There are none beyond zero.
    pub beyond: Vec<Value>,
}

/// The winner's values of the keys on which the candidates differ.
pub(super) fn swept(winner: &Cell, candidates: &[&Cell]) -> Params {
    let differs =
        |key: &String, value: &Value| candidates.iter().any(|other| other.given.get(key) != Some(value));
    let mut values = winner.given.clone();
    values.retain(|key, value| differs(key, value));
    values
}

/// Grids are geometric, so zero is an end of its own, and the least positive value is one too.
pub(super) fn ends(winner: &Cell, candidates: &[&Cell]) -> Vec<End> {
    let end = |(key, value): (String, Value)| {
        let tried: Option<Vec<f64>> =
            candidates.iter().map(|cell| cell.given.get(&key)?.as_number()).collect();
        let is_count = (winner.resolved.iter())
            .any(|(name, value)| canonical(name) == canonical(&key) && matches!(value, Value::Count(_)));
        Some(End { beyond: beyond(value.as_number()?, &tried?, is_count)?, key })
    };
    swept(winner, candidates).into_iter().filter_map(end).collect()
}

/// `None` if `best` has tried values on both sides, or any is negative.
fn beyond(best: f64, tried: &[f64], is_count: bool) -> Option<Vec<Value>> {
    if tried.iter().any(|&value| value < 0.0) {
        return None;
    }
    if best == 0.0 {
        return Some(Vec::new());
    }
    let below = tried.iter().copied().filter(|&value| 0.0 < value && value < best).reduce(f64::max);
    let above = tried.iter().copied().filter(|&value| value > best).reduce(f64::min);
    let step = |ratio: Option<f64>| ratio.map_or(FIRST_STEP, |ratio| ratio.clamp(STEP.0, STEP.1));
    let lower = below.is_none().then(|| best / step(above.map(|above| above / best)));
    let higher = above.is_none().then(|| best * step(below.map(|below| best / below)));
    let rounded = |value: f64| match is_count {
        true => Value::Count(value as u64),
        false => Value::Number(crate::text::rounded(value, 2)),
    };
    let is_new =
        |value: &Value| value.as_number().is_some_and(|value| value.is_finite() && !tried.contains(&value));
    let values: Vec<Value> = lower.into_iter().chain(higher).map(rounded).filter(is_new).collect();
    (!values.is_empty()).then_some(values)
}

#[cfg(test)]
mod tests {
    use Value::{Count, Number};

    use super::*;

    #[test]
    fn only_an_end_goes_on_and_by_the_step_of_its_grid() {
        let grid = [0.0, 0.01, 0.1, 0.3];
        let next = grid.map(|best| beyond(best, &grid, false));
        assert_eq!(next, [Some(vec![]), Some(vec![Number(0.001)]), None, Some(vec![Number(0.9)])]);
        assert_eq!(beyond(8.0, &[0.0, 8.0], true), Some(vec![Count(2), Count(32)]));
        assert_eq!(beyond(1.0, &[1.0, 4.0], true), Some(vec![Count(0)]));
        assert_eq!(beyond(1.0, &[0.0, 1.0, 4.0], true), None);
        assert_eq!(beyond(2.0, &[-1.0, 2.0], false), None);
    }
}
