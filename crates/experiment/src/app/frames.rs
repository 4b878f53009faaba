//! The tables of [`Results`], as polars DataFrames.

use std::io;

use polars::prelude::{Column as FrameColumn, DataFrame, PolarsError, PolarsResult, Schema};

use super::Results;
use crate::analysis::Analysis;
use crate::error::{Error, Result};
use crate::sections::{pooled, tables};
use crate::store::{CellStore, Column, DataTable, Nan, Part};
use crate::study::standings;

/// Each table has the columns of the file that it is named after, which `docs/reference/results.md` defines, and the
/// types of its twin in Python. An empty cell of a CSV file is null.
impl Results {
    /// `summary.csv`: the mean regret at each checkpoint.
    ///
    /// # Errors
    /// [`Error::Spec`] for a shard.
    pub fn summary(&self) -> Result<DataFrame> {
        self.statistics(tables::summary)
    }

    /// `curves.csv`: the mean and the quantiles, at each checkpoint, of regret and of all that was recorded.
    ///
    /// # Errors
    /// [`Error::Spec`] for a shard.
    pub fn curves(&self) -> Result<DataFrame> {
        self.statistics(tables::curves)
    }

    /// `fits.csv`: the slopes and the growth exponent, with their verdict.
    ///
    /// # Errors
    /// [`Error::Spec`] for a shard.
    pub fn fits(&self) -> Result<DataFrame> {
        self.statistics(tables::fits)
    }

    /// `final.csv`: the distribution of the final regret.
    ///
    /// # Errors
    /// [`Error::Spec`] for a shard.
    pub fn finals(&self) -> Result<DataFrame> {
        self.statistics(tables::finals)
    }

    /// `comparisons.csv`: each pair of learners.
    ///
    /// # Errors
    /// [`Error::Spec`] for a shard.
    pub fn comparisons(&self) -> Result<DataFrame> {
        self.statistics(tables::comparisons)
    }

    /// `pooled.csv`: the final regret on swept plants, with those that differ only in `seed` pooled.
    ///
    /// # Errors
    /// [`Error::Spec`] for a shard.
    pub fn pooled(&self) -> Result<DataFrame> {
        self.statistics(pooled)
    }

    /// `standings.csv`: each learner's summaries over the plants, and its ranks. It has no rows without the study
    /// `leaderboard`.
    ///
    /// # Errors
    /// [`Error::Spec`] for a shard.
    pub fn standings(&self) -> Result<DataFrame> {
        self.statistics(standings)
    }

    /// `aborts.csv`: the chance of an abort. Without the study `aborts`, it is from counting or a quick search.
    ///
    /// # Errors
    /// [`Error::Spec`] for a shard.
    pub fn aborts(&self) -> Result<DataFrame> {
        self.statistics(tables::aborts)
    }

    /// A row for each seed and checkpoint, read from the folder.
    ///
    /// # Errors
    /// [`Error::Folder`] if the stored seeds have since been removed or damaged.
    pub fn runs(&self) -> Result<DataFrame> {
        self.stored(|part| part.curves)
    }

    /// A row for each seed, with its aborts and its warm-up, read from the folder.
    ///
    /// # Errors
    /// As [`Self::runs`].
    pub fn seeds(&self) -> Result<DataFrame> {
        self.stored(|part| part.seeds)
    }

    fn statistics(&self, table: fn(&Analysis) -> DataTable) -> Result<DataFrame> {
        table(self.analysis()?).into_user_frame(Nan::IsNull).map_err(|error| self.failure(error))
    }

    fn stored(&self, table_of: fn(Part) -> DataTable) -> Result<DataFrame> {
        let design = &self.manifest.design;
        let mut frames = Vec::new();
        for cell in &design.cells {
            let store = CellStore::new(&self.folder, &cell.key);
            for piece in store.pieces(&self.manifest.seeds())? {
                let table = table_of(store.load(&piece)?);
                let names = DataTable::default()
                    .with("plant", Column::Texts(vec![design.plant_of(cell).label.clone(); table.rows()]))
                    .with("learner", Column::Texts(vec![cell.learner.clone(); table.rows()]))
                    .with("horizon", Column::Counts(vec![cell.horizon; table.rows()]));
                frames.push(
                    names.beside(table).into_user_frame(Nan::Stays).map_err(|error| self.failure(error))?,
                );
            }
        }
        stacked(&frames).map_err(|error| self.failure(error))
    }

    fn failure(&self, error: PolarsError) -> Error {
        Error::io(&self.folder)(io::Error::other(error))
    }
}

/// One above the other, with null in the columns that a frame lacks.
fn stacked(frames: &[DataFrame]) -> PolarsResult<DataFrame> {
    let mut schema = Schema::default();
    frames.iter().for_each(|frame| schema.merge_from_ref(frame.schema()));
    let mut whole = DataFrame::empty_with_schema(&schema);
    for frame in frames {
        let columns = schema.iter().map(|(name, dtype)| match frame.column(name) {
            Ok(column) => column.clone(),
            Err(_) => FrameColumn::full_null(name.clone(), frame.height(), dtype),
        });
        whole.vstack_mut(&DataFrame::new_infer_height(columns.collect())?)?;
    }
    Ok(whole)
}
