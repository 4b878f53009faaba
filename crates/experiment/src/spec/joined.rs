//! One file, joined by the learners of others.

use itertools::Itertools;
use lqrbench_learners::internal::canonical;

use super::field::{Field, Source, TomlTable};
use super::{Overrides, Reading, Spec, Vocabulary, learner, model};
use crate::error::Result;

/// What can be brought to another file's experiment.
const GUEST_KEYS: [&str; 5] = ["learner", "plant", "regimes", "seeds", "title"];

/// The experiment `host`, joined by the learners of `guests`. Their plants, seeds and title replace its own, and so do
/// those of `flags`.
///
/// A sweep is chosen on the host's tuning plants. But a learner may have been written for the plants that it comes
/// with, and is never run on others. Its sweep is then tuned on each of them, and so are the host's.
pub(crate) fn read_joined(
    host: &Source,
    [guests, flags]: [&Source; 2],
    vocabulary: Vocabulary<'_>,
    overrides: Overrides,
) -> Result<Spec> {
    let documents = [host.parse()?, guests.parse()?, flags.parse()?];
    let guests = Field::root(guests, &documents[1]).table()?.only(&GUEST_KEYS)?;
    let guests = guests.overlaid_with(&Field::root(flags, &documents[2]).table()?);
    let (has_sweep, has_plants) = (has_sweep(&guests, vocabulary)?, guests.get("plant").is_some());

    let mut replacements = guests.clone();
    replacements.entries.retain(|(key, _)| canonical(key) != "learner");
    let mut root = Field::root(host, &documents[0]).table()?.overlaid_with(&replacements);
    if has_sweep && has_plants {
        root.entries.retain(|(key, _)| *key != "tuning_plant");
    }
    let reading = Reading { source: host, root, guests: Some(guests), vocabulary, overrides };
    match has_sweep {
        true => reading.with_tuning_ground(),
        false => Ok(Spec { model: model(&reading)?, tuning_ground: None }),
    }
}

/// A list of settings gives tuning nothing to choose.
fn has_sweep(guests: &TomlTable<'_>, vocabulary: Vocabulary<'_>) -> Result<bool> {
    let learners =
        guests.read("learner", |field| learner::read(field, vocabulary.registry))?.unwrap_or_default();
    let mut in_setting = learners.iter().map(|learner| {
        let known = learner.params.iter().find(|(key, _)| canonical(key) == "known");
        (&learner.table_name, known.map(|(_, value)| value.to_string()))
    });
    Ok(!in_setting.all_unique())
}
