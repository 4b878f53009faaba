//! Columns of a part that earlier releases stored in another form.

use crate::store::{Column, DataTable};

/// A column of the seeds' table, and how to get it from one that an earlier release stored in its place.
struct Conversion {
    column: &'static str,
    stored_as: &'static str,
    convert: fn(f64) -> f64,
}

const CONVERSIONS: [Conversion; 2] = [
    // The share of large states was stored as the ⅔ of Lemma 16 over it.
    Conversion { column: "large_states", stored_as: "lemma_16", convert: |ratio| 2.0 / 3.0 / ratio },
    // The main loop's regret was stored only together with the terms of the first and the last state.
    Conversion { column: "main_loop_excess", stored_as: "main_loop_regret", convert: |regret| regret },
];

/// A part's table of seeds, with the columns that reports read and its release did not yet write.
pub(in crate::store) fn add_later_columns(mut seeds: DataTable) -> DataTable {
    for Conversion { column, stored_as, convert } in CONVERSIONS {
        if !seeds.has(column)
            && let Ok(stored) = seeds.get_numbers(stored_as)
        {
            let converted = stored.iter().copied().map(convert).collect();
            seeds = seeds.with(column, Column::Numbers(converted));
        }
    }
    seeds
}
