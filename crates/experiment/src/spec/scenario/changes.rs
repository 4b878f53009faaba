//! The keys `change` and `cycle`.

use itertools::Itertools;
use lqrbench_core::Matrix;
use lqrbench_learners::internal::{Change, Changes};

use crate::error::Result;
use crate::spec::field::{Field, TomlTable};
use crate::spec::limits;
use crate::spec::matrix::{self, Shape};
use crate::text;

/// A note lists at most so many.
const MOST_LISTED: usize = 4;

/// `None` without any. `first` has the plant's A and B as the table gives them, and `discretised` turns such a pair into
/// [A B] for one step.
pub(in crate::spec) fn read(
    table: &TomlTable<'_>,
    mut first: [Matrix; 2],
    discretised: impl Fn(&[Matrix; 2]) -> Result<Matrix>,
) -> Result<Option<Changes>> {
    let cycle = table.read("cycle", |cycle| cycle.count(2, limits::HORIZON))?;
    let Some(field) = table.get("change").filter(|field| field.list().is_none_or(|items| !items.is_empty()))
    else {
        return match table.get("cycle") {
            Some(cycle) => Err(cycle.fault("repeats the plant's `change`; give one, or remove it")),
            None => Ok(None),
        };
    };
    let in_force = &mut first;
    let mut list: Vec<Change> = Vec::new();
    for item in field.one_or_more(limits::CHANGES)? {
        let change = item.table()?.only(&["at", "from", "A", "B"])?;
        let (from, at) = times(&change, list.last().map_or(1, |last| last.at), cycle)?;
        if change.get("A").is_none() && change.get("B").is_none() {
            return Err(item.fault("changes nothing; give it an `A` or a `B`"));
        }
        for (key, held) in ["A", "B"].into_iter().zip(&mut *in_force) {
            if let Some(field) = change.get(key) {
                *held = shaped_like(field, key, held)?;
            }
        }
        list.push(Change { from, at, theta: discretised(in_force)? });
    }
    Ok(Some(Changes { list, cycle }))
}

/// `from` and `at`, for a change of the plant that came into force at step `since`.
fn times(change: &TomlTable<'_>, since: u64, cycle: Option<u64>) -> Result<(u64, u64)> {
    let field = change.require("at", "`{ at = 151, A = 0.95 }`")?;
    let at = field.count(1, limits::HORIZON)?;
    if at <= since {
        return Err(field.fault(format!(
            "is {at}, and the plant before it starts at step {since}; give the changes in order, each at a later step"
        )));
    }
    if let Some(cycle) = cycle.filter(|&cycle| at > cycle) {
        return Err(field.fault(format!("is {at}, beyond the `cycle` of {cycle} steps; lengthen that")));
    }
    Ok((change.read("from", |from| from.count(since, at - 1))?.unwrap_or(at - 1), at))
}

fn shaped_like(field: &Field<'_>, key: &str, old: &Matrix) -> Result<Matrix> {
    let (rows, cols) = old.shape();
    let new = matrix::read(field, key, Shape::new(Some(rows), Some(cols)))?;
    if new.shape() != old.shape() {
        let problem =
            format!("is {} × {}; give a {rows} × {cols} matrix, as the plant has", new.rows(), new.cols());
        return Err(field.fault(problem));
    }
    Ok(new)
}

/// A sentence for the report.
pub(in crate::spec) fn note(Changes { list, cycle }: &Changes) -> String {
    let described = |&Change { from, at, .. }: &Change| match at - from {
        1 => format!("jumps at step {}", text::count(at)),
        _ => format!("drifts from step {} to {}", text::count(from), text::count(at)),
    };
    let moves = match list.len() {
        ..=MOST_LISTED => text::listed(&list.iter().map(described).collect_vec()),
        count => format!("changes {count} times"),
    };
    let repeats =
        cycle.map_or(String::new(), |cycle| format!(", and starts over every {} steps", text::count(cycle)));
    format!("The plant {moves}{repeats}.")
}

/// About a cycle or a later plant that `k0` does not stabilize. `first` is the first plant's [A B].
pub(in crate::spec) fn warning(changes: &Changes, first: &Matrix, k0: &Matrix) -> Option<String> {
    if changes.outgrow(first, k0) {
        return Some(
            "under K0 the state grows from cycle to cycle, so a learner that falls back on it may diverge."
                .to_owned(),
        );
    }
    let lift = Matrix::identity(k0.cols()).above(k0);
    let change = changes.list.iter().find(|change| (&change.theta * &lift).spectral_radius() >= 1.0)?;
    Some(format!(
        "K0 does not stabilize the plant of step {}, so a learner that falls back on it may diverge.",
        text::count(change.at)
    ))
}
