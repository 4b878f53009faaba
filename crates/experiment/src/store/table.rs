//! Named columns, and their passage through polars to Parquet and CSV.

use std::io::{self, Cursor};

use polars::prelude::{
    CompatLevel, CsvWriter, DataFrame, DataType, Float64Chunked, IntoColumn, IntoSeries, NamedFrom,
    ParallelStrategy, ParquetReader, PolarsResult, SchemaExt, SerReader, SerWriter, Series, UInt64Chunked,
};
use polars_parquet::write::{
    CompressionOptions, Encoding, FileWriter, StatisticsOptions, Version, WriteOptions, row_group_iter,
};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Column {
    Counts(Vec<u64>),
    /// NaN is an empty cell in CSV.
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Table(pub Vec<(String, Column)>);

impl Table {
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
        self.0.push((name.to_owned(), column));
        self
    }

    fn get(&self, name: &str) -> Option<&Column> {
        self.0.iter().find(|column| column.0 == name).map(|column| &column.1)
    }

    pub fn get_counts(&self, name: &str) -> Option<&[u64]> {
        if let Column::Counts(values) = self.get(name)? { Some(values) } else { None }
    }

    pub fn get_numbers(&self, name: &str) -> Option<&[f64]> {
        if let Column::Numbers(values) = self.get(name)? { Some(values) } else { None }
    }

    /// Adds the rows of a table with the same columns.
    pub fn append(&mut self, other: Self) {
        for ((_, column), (_, more)) in self.0.iter_mut().zip(other.0) {
            match (column, more) {
                (Column::Counts(values), Column::Counts(more)) => values.extend(more),
                (Column::Numbers(values), Column::Numbers(more)) => values.extend(more),
                (Column::Texts(values), Column::Texts(more)) => values.extend(more),
                _ => unreachable!("the batches of one cell have the same columns"),
            }
        }
    }

    fn into_frame(self, for_people: bool) -> PolarsResult<DataFrame> {
        let series = |(name, column): (String, Column)| match column {
            Column::Counts(values) => UInt64Chunked::from_vec(name.into(), values).into_series(),
            Column::Numbers(values) if for_people => Series::new(
                name.into(),
                values.into_iter().map(|x| (!x.is_nan()).then_some(x)).collect::<Vec<_>>(),
            ),
            Column::Numbers(values) => Float64Chunked::from_vec(name.into(), values).into_series(),
            Column::Texts(values) => {
                Series::new(name.into(), values.into_iter().map(inert).collect::<Vec<_>>())
            }
        };
        DataFrame::new_infer_height(self.0.into_iter().map(|column| series(column).into_column()).collect())
    }

    pub fn into_csv(self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let written = self
            .into_frame(true)
            .and_then(|mut frame| CsvWriter::new(&mut bytes).n_threads(1).finish(&mut frame));
        written.map_err(io::Error::other)?;
        Ok(bytes)
    }

    /// Plain and uncompressed, because simulated numbers do not compress. Polars' usual writer first tries
    /// a dictionary on every column, which at short horizons takes as long as the simulation.
    pub fn into_parquet(self) -> io::Result<Vec<u8>> {
        let write = || {
            let (frame, level) = (self.into_frame(false)?, CompatLevel::newest());
            let options = WriteOptions {
                statistics: StatisticsOptions::empty(),
                version: Version::V1,
                compression: CompressionOptions::Uncompressed,
                data_page_size: None,
            };
            let mut writer = FileWriter::try_new(Vec::new(), frame.schema().to_arrow(level), options)?;
            for chunk in frame.iter_chunks(level, false) {
                let (rows, encodings) = (chunk.len() as u64, vec![vec![Encoding::Plain]; frame.width()]);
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
            for column in frame.columns() {
                let column = column.rechunk();
                let values = match column.dtype() {
                    DataType::UInt64 => Column::Counts(column.u64()?.cont_slice()?.to_vec()),
                    _ => Column::Numbers(column.f64()?.cont_slice()?.to_vec()),
                };
                table = table.with(column.name(), values);
            }
            PolarsResult::Ok(table)
        };
        read().map_err(io::Error::other)
    }
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula.
fn inert(text: String) -> String {
    if text.starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
