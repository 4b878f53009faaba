//! Recordings: a row for each step, with a column for each channel, and perhaps a clock.
//!
//! Unlike a matrix, a recording has no shape that would show a lost row. So a clock is never a channel and has to be even,
//! and without one no line among the samples may be skipped.

mod clock;
mod columns;
mod log;
mod stamps;

use std::path::Path;

use clock::Sign;
pub(super) use clock::looks_like_clock;
use columns::{Column, Columns};

use super::error::excerpt;
use super::format::{self, Source};
use super::{
    Array, Expect, InputError, MAX_FILE_BYTES, Options, Variables, check_options, npy, parse_literal,
    read_bytes, variables_beside,
};

/// What a container's recording is called, if the user names no other.
const VARIABLE: &str = "disturbance";
const ANY_LENGTH: Expect = Expect { rows: None, cols: None, square: false, is_sequence: true };

/// A recording without its clock.
#[derive(Debug)]
pub struct Series {
    /// A row for each step.
    pub steps: Array,
    /// What its clock says, unless it has none or only counts the rows.
    pub tick: Option<Tick>,
}

/// The time from one row to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tick {
    Seconds(f64),
    InUnknownUnits(f64),
}

impl Series {
    /// Reads a file with so many channels.
    ///
    /// # Errors
    /// As [`super::read_matrix`], and for a missing row, an uneven clock or another number of channels.
    pub fn read(path: &Path, options: &Options, channels: usize) -> Result<Self, InputError> {
        Self::of_bytes(&read_bytes(path, MAX_FILE_BYTES)?, options, channels)
    }

    /// As [`Self::read`], for the content of a file.
    pub fn of_bytes(bytes: &[u8], options: &Options, channels: usize) -> Result<Self, InputError> {
        let source = format::open(bytes)?;
        // In a recording of any format, `index` says whether there is a clock.
        check_options(&source, &Options { index: None, ..options.clone() })?;
        let columns = match source {
            Source::Container(variables) | Source::Workbook(variables) => {
                let mut series = Self::of_variable(variables, options, channels)?;
                series.take_clock_beside(bytes, options)?;
                return Ok(series);
            }
            Source::Npy => Columns::of_array(&npy::read(bytes)?, channels),
            Source::Literal(text) => Columns::of_array(&parse_literal(&text)?, channels),
            Source::Table(text) => log::read(&text, false, options, channels)?,
        };
        columns.into_series(options.index, channels)
    }

    /// From an array that stands in an experiment. If it has the shape that is wanted, all of it is channels.
    pub fn of_array(array: &Array, channels: usize) -> Result<Self, InputError> {
        let columns = Columns::of_array(array, channels);
        let index = (columns.columns.len() == channels).then_some(false);
        columns.into_series(index, channels)
    }

    fn of_variable(variables: Variables<'_>, options: &Options, channels: usize) -> Result<Self, InputError> {
        let (mut variables, position) = variables.locate(options.key.as_deref(), VARIABLE, is_time)?;
        let columns = match variables.sheet_at(position)? {
            Some(text) => log::read(&text, true, options, channels),
            None => Ok(Columns::of_array(&variables.read_at(position, options, ANY_LENGTH)?, channels)),
        };
        let series = columns.and_then(|columns| columns.into_series(options.index, channels));
        series.map_err(|cause| variables.blame(position, cause))
    }

    /// Checks the other variables of its file that are named as clocks and are as long, such as `t`.
    fn take_clock_beside(&mut self, bytes: &[u8], options: &Options) -> Result<(), InputError> {
        for mut variables in variables_beside(bytes, options.key.as_deref()) {
            for (position, name) in variables.names().to_vec().iter().enumerate() {
                let sign = Sign::of(name);
                if self.tick.is_none()
                    && matches!(sign, Sign::Time | Sign::Counter)
                    && let Ok(Array { values, .. }) =
                        variables.read_at(position, &Options::default(), ANY_LENGTH)
                    && values.len() == self.steps.rows
                    && values != self.steps.values
                    && (sign == Sign::Time || looks_like_clock(&values))
                {
                    let clock = Column { name: format!("`{}`", excerpt(name)), sign, unit: None, values };
                    self.tick = clock.tick(|row| format!("sample {}", row + 1))?;
                }
            }
        }
        Ok(())
    }
}

fn is_time(name: &str) -> bool {
    Sign::of(name) == Sign::Time
}
