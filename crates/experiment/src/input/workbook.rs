//! Spreadsheets: .xlsx, .xls and .ods. Each sheet is a variable, and is read as delimited text would be.

use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, Xls, Xlsx, XlsxError};
use chrono::DateTime;

use super::container::Container;
use super::npz::Archive;
use super::sheet::{Sheet, UNCOMPUTED, spelled};
use super::{Array, Expect, InputError, MAX_FILE_BYTES, Options, Variables, ods, table, xls};

/// The settings by which a workbook says that the saved values of its formulas are not up to date.
const PENDING: [(&str, [&str; 2]); 3] =
    [("fullCalcOnLoad", ["1", "true"]), ("calcOnSave", ["0", "false"]), ("calcCompleted", ["0", "false"])];

pub(super) fn damaged(cause: impl ToString) -> InputError {
    InputError::damaged("spreadsheet", cause)
}

enum Workbook<'a> {
    /// With whether the file says that its formulas are still to be computed.
    Xlsx(Box<Xlsx<Cursor<&'a [u8]>>>, bool),
    Xls(Box<Xls<Cursor<&'a [u8]>>>),
    /// Each sheet's XML.
    Ods(Vec<String>),
}

pub(super) fn open_xls(bytes: &[u8]) -> Result<Variables<'_>, InputError> {
    let xls = xls::open(bytes)?;
    Variables::new(xls.sheet_names(), Workbook::Xls(Box::new(xls)))
}

/// `None` for another kind of archive. `calamine` unpacks without limit, so all is unpacked here first.
pub(super) fn open_zipped<'a>(
    zip: &mut Archive<'a>,
    bytes: &'a [u8],
) -> Result<Option<Variables<'a>>, InputError> {
    // Some Windows programs write paths with backslashes.
    let find = |path: &str| {
        zip.file_names_raw()
            .position(|name| String::from_utf8_lossy(name).replace('\\', "/").eq_ignore_ascii_case(path))
    };
    let ods_content = find("content.xml");
    let Some(main) = ods_content.or(find("xl/workbook.xml")) else { return Ok(None) };
    let mut left = MAX_FILE_BYTES;
    for index in 0..zip.len() {
        let mut member = zip.by_index(index).map_err(damaged)?.take(left + 1);
        let size = io::copy(&mut member, &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or(InputError::FileSize { limit: MAX_FILE_BYTES })?;
    }
    let mut xml = Vec::new();
    zip.by_index(main).map_err(damaged)?.read_to_end(&mut xml).map_err(damaged)?;
    if ods_content.is_some() {
        let (names, sheets) = ods::list(str::from_utf8(&xml).map_err(damaged)?)?.into_iter().unzip();
        return Variables::new(names, Workbook::Ods(sheets)).map(Some);
    }
    let settings = String::from_utf8_lossy(&xml).replace('\'', "\"");
    let is_pending = PENDING
        .iter()
        .any(|(name, values)| values.iter().any(|value| settings.contains(&format!("{name}=\"{value}\""))));
    let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    Variables::new(xlsx.sheet_names(), Workbook::Xlsx(Box::new(xlsx), is_pending)).map(Some)
}

impl Workbook<'_> {
    /// Fills an empty `sheet`.
    fn sheet(&mut self, position: usize, mut sheet: Sheet) -> Result<Sheet, InputError> {
        match self {
            Workbook::Ods(sheets) => return ods::sheet(&sheets[position], sheet),
            // Cell by cell, since a whole range takes memory for its empty cells too.
            Workbook::Xlsx(xlsx, is_pending) => {
                let name = xlsx.sheets_metadata()[position].name.clone();
                let mut reader = match xlsx.worksheet_cells_reader(&name) {
                    Err(XlsxError::NotAWorksheet(_)) => return Ok(sheet),
                    reader => reader.map_err(damaged)?,
                };
                while let Some(found) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
                    let value = Data::from(found.value);
                    let lacks_value = value == Data::Empty || *is_pending;
                    let text = cell_text(&value, found.formula.is_some() && lacks_value, &sheet);
                    sheet.add(found.pos.0 as usize, found.pos.1 as usize, &text)?;
                }
            }
            Workbook::Xls(xls) => {
                let name = &xls.sheets_metadata()[position].name.clone();
                let formulas = xls.worksheet_formula(name).map_err(damaged)?;
                let values = xls.worksheet_range(name).map_err(damaged)?;
                let (top, left) = values.start().unwrap_or_default();
                for (row, col, value) in values.used_cells() {
                    let (row, col) = (top as usize + row, left as usize + col);
                    let formula =
                        formulas.get_value((row as u32, col as u32)).filter(|text| !text.is_empty());
                    sheet.add(row, col, &cell_text(value, formula.is_some() && *value == "", &sheet))?;
                }
            }
        }
        Ok(sheet)
    }
}

fn cell_text(value: &Data, is_uncomputed: bool, sheet: &Sheet) -> String {
    match value {
        _ if is_uncomputed => UNCOMPUTED.to_owned(),
        Data::Float(number) => spelled(*number),
        Data::DateTime(days) => {
            // Only the differences of a clock count, so any epoch will do. Excel keeps milliseconds.
            let moment = DateTime::from_timestamp_millis((days.as_f64() * 86_400e3).round() as i64);
            sheet.date(moment.unwrap_or_default().naive_utc())
        }
        Data::DateTimeIso(stamp) | Data::DurationIso(stamp) => sheet.date(stamp),
        Data::Error(error) => format!("={error}"),
        other => other.to_string(),
    }
}

impl Container for Workbook<'_> {
    fn read(&mut self, position: usize, options: &Options, expect: Expect) -> Result<Array, InputError> {
        table::read(&self.sheet(position, Sheet::default())?.text(), true, options, expect)
    }

    fn recorded_sheet(&mut self, position: usize) -> Result<Option<String>, InputError> {
        Ok(Some(self.sheet(position, Sheet::of_recording())?.text()))
    }

    fn is_blank(&mut self, position: usize) -> bool {
        self.sheet(position, Sheet::default()).is_ok_and(|sheet| !sheet.has_values())
    }
}
