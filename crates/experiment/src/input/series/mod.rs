//! Recordings: a row for each step, with a column for each channel, and perhaps a clock.
//!
//! Unlike a matrix, a recording has no shape that would show a lost row. So a clock is never a channel and has to be even,
//! and without one no line among the samples may be skipped.

mod clock;
mod log;
mod stamps;

use std::path::Path;

use clock::Sign;
pub(super) use clock::looks_like_clock;

use super::error::excerpt;
use super::format::{self, Source};
use super::{
    Array, Expect, InputError, MAX_FILE_BYTES, Options, Variables, check_options, npy, parse_literal,
    read_bytes,
};

/// What a container's recording is called, if the user names no other.
const VARIABLE: &str = "disturbance";
const ANY_LENGTH: Expect = Expect { rows: None, cols: None, square: false, is_sequence: true };

/// A recording without its clock.
#[derive(Debug)]
pub struct Series {
    /// A row for each step.
    pub steps: Array,
    /// The time from one row to the next, if a clock gives it. It is in seconds for dates, and else in unknown units.
    pub tick: Option<f64>,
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
                return Self::of_variable(variables, options, channels);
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

    /// Another variable of the file, such as `t`, may be the clock.
    fn of_variable(variables: Variables<'_>, options: &Options, channels: usize) -> Result<Self, InputError> {
        let is_clock = |name: &str| Sign::of(name) == Sign::Time;
        let (mut variables, position) = variables.locate(options.key.as_deref(), VARIABLE, is_clock)?;
        let columns = match variables.sheet_at(position)? {
            Some(text) => log::read(&text, true, options, channels),
            None => Ok(Columns::of_array(&variables.read_at(position, options, ANY_LENGTH)?, channels)),
        };
        let series = columns.and_then(|columns| columns.into_series(options.index, channels));
        let mut series = series.map_err(|cause| variables.blame(position, cause))?;

        for (other, name) in variables.names().to_vec().iter().enumerate() {
            if other != position
                && series.tick.is_none()
                && is_clock(name)
                && let Ok(times) = variables.read_at(other, &Options::default(), ANY_LENGTH)
                && times.values.len() == series.steps.rows
            {
                let name = format!("`{}`", excerpt(name));
                series.tick = clock::tick(&times.values, &name, |row| format!("sample {}", row + 1))?;
            }
        }
        Ok(series)
    }
}

struct Column {
    /// What a message calls it.
    name: String,
    /// What its headings say of it.
    sign: Sign,
    values: Vec<f64>,
}

impl Column {
    fn unnamed(name: &str) -> Self {
        Self { name: name.to_owned(), sign: Sign::Nothing, values: Vec::new() }
    }

    fn is_named_as_clock(&self) -> bool {
        self.sign == Sign::Time || (self.sign != Sign::Nothing && clock::has_trend(&self.values))
    }
}

/// A recording whose clock has yet to be found.
#[derive(Default)]
struct Columns {
    /// Those that hold numbers.
    columns: Vec<Column>,
    /// Each row's date and time, if they have them.
    stamps: Vec<String>,
    /// Each row's line, if they are from text.
    lines: Vec<usize>,
    /// Whether a first column of stamps or labels has been taken out.
    has_index: bool,
    /// Why a row may be missing, unless a clock shows that none is.
    doubt: Option<InputError>,
}

impl Columns {
    /// Time runs down the array or across it, whichever fits.
    fn of_array(array: &Array, channels: usize) -> Self {
        let &Array { rows, cols, ref values, .. } = array;
        let runs_down = cols == channels || (rows != channels && (cols == channels + 1 || cols <= rows));
        let mut columns = Vec::new();
        for at in 0..if runs_down { cols } else { rows } {
            let (side, values) = match runs_down {
                true => ("column", values.iter().skip(at).step_by(cols).copied().collect()),
                false => ("row", values[at * cols..][..cols].to_vec()),
            };
            columns.push(Column { values, ..Column::unnamed(&format!("{side} {}", at + 1)) });
        }
        Self { columns, ..Self::default() }
    }

    /// `index` is the user's word on whether the first column is a clock.
    fn into_series(mut self, index: Option<bool>, channels: usize) -> Result<Series, InputError> {
        let clocks = self.take_clocks(index, channels)?;
        let tick = match clocks.iter().max_by_key(|clock| (clock.sign != Sign::Counter, clock.sign)) {
            _ if !self.stamps.is_empty() => self.tick_of_stamps()?,
            Some(clock) => {
                let tick = clock::tick(&clock.values, &clock.name, |row| self.place(row))?;
                let only_counts = clock.sign == Sign::Counter || tick == Some(1.0);
                if only_counts { None } else { tick }
            }
            None => self.doubt.take().map_or(Ok(None), Err)?,
        };
        let length = self.columns[0].values.len();
        let values = self.columns.into_iter().flat_map(|column| column.values).collect();
        Ok(Series { steps: Array::new((length, channels), values, true, false)?, tick })
    }

    /// Takes out the columns that are clocks or number the rows, and leaves exactly the channels.
    fn take_clocks(&mut self, index: Option<bool>, channels: usize) -> Result<Vec<Column>, InputError> {
        let found = self.columns.len();
        let mut clocks = Vec::new();
        if index == Some(true) && !self.has_index {
            clocks.push(self.columns.remove(0));
        }
        let first_is_named = self.columns.first().is_some_and(Column::is_named_as_clock);
        if index != Some(false) {
            clocks.extend(self.columns.extract_if(.., |column| column.is_named_as_clock()));
            if self.columns.len() == channels + 1
                && let Some(at) =
                    [0, channels].into_iter().find(|&at| clock::has_trend(&self.columns[at].values))
            {
                clocks.push(self.columns.remove(at));
            }
        }

        if index.is_none() {
            // There are just enough columns, so what is taken for a clock could be a channel, or the other way round.
            let has_time = !self.stamps.is_empty() || clocks.iter().any(|clock| clock.sign != Sign::Counter);
            let mut ends = self.columns.first().into_iter().chain(self.columns.last());
            let suspect = match clocks.first() {
                Some(clock) if found == channels => Some((clock, false)),
                _ if has_time || channels == 1 || self.columns.len() != channels => None,
                _ => ends.find(|end| looks_like_clock(&end.values)).map(|end| (end, first_is_named)),
            };
            if let Some((Column { name, .. }, index)) = suspect {
                return Err(InputError::MayBeClock { column: name.clone(), index });
            }
        }
        if self.columns.len() != channels {
            let beside = if clocks.is_empty() && self.stamps.is_empty() { "" } else { " beside the clock" };
            return Err(InputError::Channels { found: self.columns.len(), beside, channels });
        }
        Ok(clocks)
    }

    /// A date such as 01/02/2024 is read in whichever way makes the clock even.
    fn tick_of_stamps(&self) -> Result<Option<f64>, InputError> {
        let mut first_fault = None;
        for times in stamps::readings(&self.stamps) {
            match clock::tick(&times, "the dates and times", |row| self.place(row)) {
                Ok(tick) => return Ok(tick),
                Err(fault) => first_fault = first_fault.or(Some(fault)),
            }
        }
        Err(first_fault.unwrap_or_else(|| {
            // The shortest start of the column that has no format in common ends in the stamp to blame.
            let rows = Vec::from_iter(0..self.stamps.len());
            let row = rows.partition_point(|&row| stamps::readings(&self.stamps[..=row]).next().is_some());
            let fix = "write every date and time in one way, such as 2024-12-31 23:59:59.5";
            InputError::syntax(self.lines[row], &self.stamps[row], fix)
        }))
    }

    fn place(&self, row: usize) -> String {
        self.lines.get(row).map_or_else(|| format!("sample {}", row + 1), |line| format!("line {line}"))
    }
}
