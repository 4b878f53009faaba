//! Named columns, and their passage through polars to Parquet and CSV.

use std::io::{self, Cursor};
use std::ops::Range;

use polars::prelude::{
    CompatLevel, CsvWriter, DataFrame, DataType, Float64Chunked, Float64Type, IntoColumn, IntoSeries,
    NamedFrom, ParallelStrategy, ParquetReader, PolarsNumericType, PolarsResult, SchemaExt, SerReader,
    SerWriter, Series, UInt64Chunked, UInt64Type,
};
use polars_parquet::write::{
    CompressionOptions, Encoding, FileWriter, StatisticsOptions, Version, WriteOptions, row_group_iter,
};

/// The cells of one column.
#[derive(Debug, Clone, PartialEq)]
pub enum Column {
    /// Whole numbers.
    Counts(Vec<u64>),
    /// Other numbers, with NaN for none.
    Numbers(Vec<f64>),
    /// Texts.
    Texts(Vec<String>),
}

/// Columns of one length, in the order in which they were added.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct DataTable {
    columns: Vec<(String, Column)>,
}

/// What a NaN becomes in a data frame.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Nan {
    IsNull,
    Stays,
}

/// Why a table is not as its reader expects.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TableError {
    #[error("it has no column `{0}`")]
    MissingColumn(String),
    #[error("it has other rows than expected")]
    Rows,
}

impl DataTable {
    pub fn counts<T>(self, name: &str, rows: &[T], value: impl Fn(&T) -> u64) -> Self {
        self.with(name, Column::Counts(rows.iter().map(value).collect()))
    }

    pub fn numbers<T>(self, name: &str, rows: &[T], value: impl Fn(&T) -> f64) -> Self {
        self.with(name, Column::Numbers(rows.iter().map(value).collect()))
    }

    pub fn texts<'r, T>(self, name: &str, rows: &'r [T], value: impl Fn(&'r T) -> &'r str) -> Self {
        self.with(name, Column::Texts(rows.iter().map(|row| value(row).to_owned()).collect()))
    }

    pub fn with(mut self, name: &str, column: Column) -> Self {
        self.columns.push((name.to_owned(), column));
        self
    }

    fn get(&self, wanted: &str) -> Option<&Column> {
        self.columns.iter().find(|(name, _)| name == wanted).map(|(_, column)| column)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn get_counts(&self, name: &str) -> Result<&[u64], TableError> {
        match self.get(name) {
            Some(Column::Counts(values)) => Ok(values),
            _ => Err(TableError::MissingColumn(name.to_owned())),
        }
    }

    pub fn get_numbers(&self, name: &str) -> Result<&[f64], TableError> {
        match self.get(name) {
            Some(Column::Numbers(values)) => Ok(values),
            _ => Err(TableError::MissingColumn(name.to_owned())),
        }
    }

    /// `None` if there is no such column.
    pub fn get_texts(&self, name: &str) -> Option<&[String]> {
        match self.get(name) {
            Some(Column::Texts(values)) => Some(values),
            _ => None,
        }
    }

    /// Each column of numbers, with its name.
    pub fn all_numbers(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.columns.iter().filter_map(|(name, column)| match column {
            Column::Numbers(values) => Some((name.as_str(), &values[..])),
            _ => None,
        })
    }

    /// Each with its name, in order.
    pub fn columns(&self) -> &[(String, Column)] {
        &self.columns
    }

    pub fn rows(&self) -> usize {
        match self.columns.first() {
            None => 0,
            Some((_, Column::Counts(values))) => values.len(),
            Some((_, Column::Numbers(values))) => values.len(),
            Some((_, Column::Texts(values))) => values.len(),
        }
    }

    /// Drops all rows but these, which must exist.
    pub fn keep_rows(&mut self, rows: Range<usize>) {
        fn keep<T>(values: &mut Vec<T>, rows: &Range<usize>) {
            values.truncate(rows.end);
            values.drain(..rows.start);
        }
        for (_, column) in &mut self.columns {
            match column {
                Column::Counts(values) => keep(values, &rows),
                Column::Numbers(values) => keep(values, &rows),
                Column::Texts(values) => keep(values, &rows),
            }
        }
    }

    /// The rows of these tables in turn. A column that only some of them have is NaN, or empty, in the others' rows.
    pub fn joined(tables: Vec<Self>) -> Self {
        let all_rows = tables.iter().map(Self::rows).sum();
        let (mut whole, mut rows) = (Self::default(), 0);
        for table in tables {
            let rows_before = rows;
            rows += table.rows();
            for (name, more) in table.columns {
                let place = whole.columns.iter().position(|(own, _)| *own == name).unwrap_or_else(|| {
                    whole.columns.push((name, more.with_room_for(all_rows)));
                    whole.columns.len() - 1
                });
                match (&mut whole.columns[place].1, more) {
                    (Column::Counts(values), Column::Counts(more)) => values.extend(more),
                    (Column::Numbers(values), Column::Numbers(more)) => {
                        values.resize(rows_before, f64::NAN);
                        values.extend(more);
                    }
                    (Column::Texts(values), Column::Texts(more)) => {
                        values.resize(rows_before, String::new());
                        values.extend(more);
                    }
                    _ => unreachable!("a column has one type in all the batches of a cell"),
                }
            }
        }
        for (_, column) in &mut whole.columns {
            match column {
                Column::Counts(_) => {}
                Column::Numbers(values) => values.resize(all_rows, f64::NAN),
                Column::Texts(values) => values.resize(all_rows, String::new()),
            }
        }
        whole
    }

    /// With the values as they are.
    fn into_frame(self) -> PolarsResult<DataFrame> {
        let columns = self.columns.into_iter().map(|(name, column)| column.into_series(&name).into_column());
        DataFrame::new_infer_height(columns.collect())
    }

    /// With the types that Python's tables have: counts are signed, so that they can be subtracted.
    pub fn into_user_frame(self, nan: Nan) -> PolarsResult<DataFrame> {
        let series = |(name, column): (String, Column)| match column {
            Column::Counts(values) => {
                Series::new(name.into(), values.into_iter().map(u64::cast_signed).collect::<Vec<_>>())
            }
            Column::Numbers(values) if nan == Nan::IsNull => without_nan(&name, values),
            other => other.into_series(&name),
        };
        DataFrame::new_infer_height(
            self.columns.into_iter().map(|column| series(column).into_column()).collect(),
        )
    }

    /// These columns, and then those of `right`.
    pub fn beside(mut self, right: Self) -> Self {
        self.columns.extend(right.columns);
        self
    }

    /// With an empty cell for NaN, and no text that a spreadsheet would run.
    pub fn into_csv(self) -> io::Result<Vec<u8>> {
        let series = |(name, column): (String, Column)| match column {
            Column::Numbers(values) => without_nan(&name, values),
            Column::Texts(values) => {
                Column::Texts(values.into_iter().map(inert).collect()).into_series(&name)
            }
            counts => counts.into_series(&name),
        };
        let columns = self.columns.into_iter().map(|column| series(column).into_column());
        let mut frame = DataFrame::new_infer_height(columns.collect()).map_err(io::Error::other)?;
        let mut bytes = Vec::new();
        CsvWriter::new(&mut bytes).n_threads(1).finish(&mut frame).map_err(io::Error::other)?;
        Ok(bytes)
    }

    /// Plain and uncompressed, because simulated numbers do not compress. Polars' usual writer first tries
    /// a dictionary on every column, which at short horizons takes as long as the simulation.
    pub fn into_parquet(self) -> io::Result<Vec<u8>> {
        let write = || {
            let frame = self.into_frame()?;
            let level = CompatLevel::newest();
            let options = WriteOptions {
                statistics: StatisticsOptions::empty(),
                version: Version::V1,
                compression: CompressionOptions::Uncompressed,
                data_page_size: None,
            };
            // The values, with ample room for the headers.
            let bytes = Vec::with_capacity(frame.width() * (9 * frame.height() + 1024));
            let mut writer = FileWriter::try_new(bytes, frame.schema().to_arrow(level), options)?;
            for chunk in frame.iter_chunks(level, false) {
                let rows = chunk.len() as u64;
                let encodings = vec![vec![Encoding::Plain]; frame.width()];
                let fields = writer.parquet_schema().fields().to_vec();
                writer.write(rows, row_group_iter(chunk, encodings.into(), fields, options))?;
            }
            writer.end(None)?;
            PolarsResult::Ok(writer.into_inner())
        };
        write().map_err(io::Error::other)
    }

    pub fn from_parquet(bytes: Vec<u8>) -> io::Result<Self> {
        let read = || {
            let frame =
                ParquetReader::new(Cursor::new(bytes)).read_parallel(ParallelStrategy::None).finish()?;
            let mut table = Self::default();
            for column in frame.into_columns() {
                let (name, series) = (column.name().clone(), column.take_materialized_series());
                let values = match series.dtype() {
                    DataType::UInt64 => Column::Counts(into_values::<UInt64Type>(series)?),
                    DataType::String => Column::Texts(
                        series.str()?.iter().map(|text| text.unwrap_or("").to_owned()).collect(),
                    ),
                    _ => Column::Numbers(into_values::<Float64Type>(series)?),
                };
                table = table.with(&name, values);
            }
            PolarsResult::Ok(table)
        };
        read().map_err(io::Error::other)
    }
}

/// Takes over the storage of a series without nulls.
fn into_values<T: PolarsNumericType>(series: Series) -> PolarsResult<Vec<T::Native>> {
    let whole = series.unpack::<T>()?.rechunk().into_owned();
    whole.cont_slice()?;
    let values = whole.downcast_as_array().values().clone();
    // With these gone, the values have no other owner, and need no copy.
    drop((series, whole));
    Ok(values.to_vec())
}

impl Column {
    /// An empty one of the same type.
    fn with_room_for(&self, rows: usize) -> Self {
        match self {
            Self::Counts(_) => Self::Counts(Vec::with_capacity(rows)),
            Self::Numbers(_) => Self::Numbers(Vec::with_capacity(rows)),
            Self::Texts(_) => Self::Texts(Vec::with_capacity(rows)),
        }
    }

    fn into_series(self, name: &str) -> Series {
        match self {
            Self::Counts(values) => UInt64Chunked::from_vec(name.into(), values).into_series(),
            Self::Numbers(values) => Float64Chunked::from_vec(name.into(), values).into_series(),
            Self::Texts(values) => Series::new(name.into(), values),
        }
    }
}

/// With null in place of NaN.
fn without_nan(name: &str, values: Vec<f64>) -> Series {
    let present: Vec<Option<f64>> = values.into_iter().map(|x| (!x.is_nan()).then_some(x)).collect();
    Series::new(name.into(), present)
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula.
fn inert(text: String) -> String {
    if text.starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_that_some_tables_lack_is_nan_in_their_rows() {
        let table = |seed: u64, name: &str| {
            DataTable::default().counts("seed", &[seed], |&x| x).numbers(name, &[seed], |&x| x as f64)
        };
        let joined = DataTable::joined(vec![table(1, "a"), table(2, "b"), table(3, "a")]);
        let stored = DataTable::from_parquet(joined.into_parquet().unwrap()).unwrap();
        assert_eq!(stored.into_csv().unwrap(), b"seed,a,b\n1,1.0,\n2,,2.0\n3,3.0,\n");
    }
}
