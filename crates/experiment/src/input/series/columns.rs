//! The columns of a recording, and which of them is its clock.

use super::clock::{self, Sign, has_trend, looks_like_clock};
use super::{Series, Tick, stamps};
use crate::input::{Array, InputError};

pub(super) struct Column {
    /// What a message calls it.
    pub name: String,
    /// What its headings say of it.
    pub sign: Sign,
    /// The unit of time that its headings name, in seconds.
    pub unit: Option<f64>,
    pub values: Vec<f64>,
}

impl Column {
    pub fn unnamed(name: &str) -> Self {
        Self { name: name.to_owned(), sign: Sign::Nothing, unit: None, values: Vec::new() }
    }

    /// Whether it only numbers the rows, and so says nothing of the time between them.
    fn is_counter(&self) -> bool {
        let moves_by_one = matches!(self.values[..], [first, second, ..] if second - first == 1.0);
        self.sign == Sign::Counter || (moves_by_one && self.unit.is_none())
    }

    /// Checks it as a clock. `place` names a row in an error.
    pub fn tick(&self, place: impl Fn(usize) -> String) -> Result<Option<Tick>, InputError> {
        let step = clock::tick(&self.values, &self.name, place)?;
        Ok(match self.unit {
            _ if self.is_counter() => None,
            Some(seconds) => step.map(|step| Tick::Seconds(step * seconds)),
            None => step.map(Tick::InUnknownUnits),
        })
    }

    /// Its values as texts, if they are dates such as 20241231.
    fn compact_dates(&self) -> Option<Vec<String>> {
        let first = self.values.first()?.to_string();
        // The seconds since 1970, or their thousandths, have other lengths.
        let is_date = self.sign == Sign::Time
            && matches!(first.len(), 8 | 14)
            && self.values[0] >= 1.9e7
            && stamps::is_stamp(&first);
        is_date.then(|| self.values.iter().map(f64::to_string).collect())
    }
}

/// A recording whose clock has yet to be found.
#[derive(Default)]
pub(super) struct Columns {
    /// Those that hold numbers.
    pub columns: Vec<Column>,
    /// Each row's date and time, if they have them.
    pub stamps: Vec<String>,
    /// Each row's line, if they are from text.
    pub lines: Vec<usize>,
    /// Whether a first column of stamps or labels has been taken out.
    pub has_index: bool,
    /// Why a row may be missing, unless a clock shows that none is.
    pub doubt: Option<InputError>,
}

impl Columns {
    /// Time runs down the array or across it, whichever fits.
    pub fn of_array(array: &Array, channels: usize) -> Self {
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
    pub fn into_series(mut self, index: Option<bool>, channels: usize) -> Result<Series, InputError> {
        let clocks = self.take_clocks(index, channels)?;
        let best = clocks.iter().max_by_key(|clock| (!clock.is_counter(), clock.sign));
        if self.stamps.is_empty() {
            self.stamps = best.and_then(Column::compact_dates).unwrap_or_default();
        }
        let tick = match best {
            _ if !self.stamps.is_empty() => self.tick_of_stamps()?.map(Tick::Seconds),
            Some(clock) => clock.tick(|row| self.place(row))?,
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
        if index != Some(false) {
            while let Some(at) = self.next_clock(&clocks, channels) {
                clocks.push(self.columns.remove(at));
            }
        }

        // With just enough columns, what was taken for a clock may be a channel, or the other way round.
        if index.is_none() {
            if let Some(clock) = clocks.first().filter(|_| found == channels) {
                return Err(InputError::MayBeClock { column: clock.name.clone(), index: false });
            }
            let mut ends = self.columns.first().into_iter().chain(self.columns.last());
            if self.columns.len() == channels
                && channels > 1
                && !self.has_time(&clocks)
                && let Some(end) = ends.find(|end| looks_like_clock(&end.values))
            {
                return Err(InputError::MayBeClock { column: end.name.clone(), index: !clocks.is_empty() });
            }
        }
        if self.columns.len() != channels {
            let beside = if clocks.is_empty() && self.stamps.is_empty() { "" } else { " beside the clock" };
            return Err(InputError::Channels { found: self.columns.len(), beside, channels });
        }
        Ok(clocks)
    }

    /// Whether the time of each row is known, by stamps or by one of `clocks` that is more than a count of the rows.
    fn has_time(&self, clocks: &[Column]) -> bool {
        !self.stamps.is_empty() || clocks.iter().any(|clock| clock.sign == Sign::Time || !clock.is_counter())
    }

    /// The place of a further clock, beside the `clocks` that have been taken out. The surest signs come first.
    fn next_clock(&self, clocks: &[Column], channels: usize) -> Option<usize> {
        let place_of = |is_clock: &dyn Fn(&Column) -> bool| self.columns.iter().position(is_clock);
        let counter = place_of(&|column| column.sign == Sign::Counter && looks_like_clock(&column.values));
        let time = place_of(&|column| column.sign == Sign::Time && has_trend(&column.values));
        if self.has_time(clocks) {
            // A channel may be named like a clock, so another time counts only if it is one column too many.
            return counter.or(time.filter(|_| self.columns.len() > channels));
        }
        let spare = || {
            let is_spare =
                |at: &usize| self.columns.len() == channels + 1 && has_trend(&self.columns[*at].values);
            [0, channels].into_iter().find(is_spare)
        };
        counter
            .or(time)
            .or_else(|| place_of(&|column| column.sign == Sign::Time))
            .or_else(|| place_of(&|column| column.sign == Sign::MaybeTime && has_trend(&column.values)))
            .or_else(spare)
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
            let fix = "write every date and time in one way, such as 2024-12-31 23:59:59.5, or delete the clock to play the rows as they stand";
            InputError::syntax(self.lines[row], &self.stamps[row], fix)
        }))
    }

    fn place(&self, row: usize) -> String {
        self.lines.get(row).map_or_else(|| format!("sample {}", row + 1), |line| format!("line {line}"))
    }
}
