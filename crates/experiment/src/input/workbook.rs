//! Spreadsheets: .xlsx, .xls and .ods. Each sheet is a variable, and is read as delimited text would be.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};

use calamine::{Data, Ods, Reader, Sheets, Xls, Xlsx};
use zip::ZipArchive;

use super::cells::MARGIN;
use super::container::Container;
use super::format::SAVE_AS_CSV;
use super::{Array, Expect, InputError, MAX_DIMENSION, MAX_FILE_BYTES, Options, table};

/// The leading bytes of an .xls file.
pub(super) const XLS_MAGIC: &[u8] = b"\xD0\xCF\x11\xE0";
/// No cell beyond this row or column belongs to a matrix.
const FARTHEST: usize = MAX_DIMENSION + MARGIN;

type Bytes<'a> = Cursor<&'a [u8]>;

fn damaged(cause: impl ToString) -> InputError {
    InputError::damaged("spreadsheet", cause)
}

fn too_far() -> InputError {
    InputError::Unsupported {
        what: "a sheet with a cell too far out for any matrix",
        fix: "save the matrices in a workbook of their own, each at the top left of its sheet",
    }
}

pub(super) struct Workbook<'a> {
    sheets: Sheets<Bytes<'a>>,
    /// How to read a sheet.
    pub options: Options,
    expect: Expect,
}

impl<'a> Workbook<'a> {
    fn new(sheets: Sheets<Bytes<'a>>) -> Self {
        Self { sheets, options: Options::default(), expect: Expect::default() }
    }

    pub(super) fn xls(bytes: &'a [u8]) -> Result<Self, InputError> {
        let what = "an encrypted or damaged workbook, or another Office file";
        let refusal = InputError::Unsupported { what, fix: SAVE_AS_CSV };
        Ok(Self::new(Sheets::Xls(Xls::new(Cursor::new(bytes)).map_err(|_| refusal)?)))
    }

    /// `None` for another kind of archive. `calamine` unpacks without limit, so all is unpacked here first.
    pub(super) fn zipped(
        zip: &mut ZipArchive<Bytes<'a>>,
        bytes: &'a [u8],
    ) -> Result<Option<Self>, InputError> {
        let is_ods = zip.index_for_name("content.xml").is_some();
        if !is_ods && zip.index_for_name("xl/workbook.xml").is_none() {
            return Ok(None);
        }
        let mut left = MAX_FILE_BYTES;
        for index in 0..zip.len() {
            let mut member = zip.by_index(index).map_err(damaged)?.take(left + 1);
            let size = io::copy(&mut member, &mut io::sink()).map_err(damaged)?;
            left = left.checked_sub(size).ok_or(InputError::FileSize { limit: MAX_FILE_BYTES })?;
        }
        if !is_ods {
            return Ok(Some(Self::new(Sheets::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?))));
        }
        check_repeats(&io::read_to_string(zip.by_name("content.xml").map_err(damaged)?).map_err(damaged)?)?;
        Ok(Some(Self::new(Sheets::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?))))
    }

    /// The cells that are not empty, by row and column.
    fn cells(&mut self, sheet: &str) -> Result<BTreeMap<(usize, usize), Data>, InputError> {
        let mut cells = BTreeMap::new();
        let mut add = |row: usize, col: usize, value: Data| {
            if value == Data::Empty {
                return Ok(());
            }
            if row.max(col) >= FARTHEST {
                return Err(too_far());
            }
            cells.insert((row, col), value);
            Ok(())
        };
        // One by one where that is possible, since a whole range takes memory for its empty cells too.
        if let Sheets::Xlsx(xlsx) = &mut self.sheets {
            let mut reader = xlsx.worksheet_cells_reader(sheet).map_err(damaged)?;
            while let Some(cell) = reader.next_cell().map_err(damaged)? {
                let (row, col) = cell.get_position();
                add(row as usize, col as usize, cell.get_value().clone().into())?;
            }
        } else {
            let range = self.sheets.worksheet_range(sheet).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, col, value) in range.used_cells() {
                add(top as usize + row, left as usize + col, value.clone())?;
            }
        }
        Ok(cells)
    }
}

/// An .ods file repeats rows and cells by a count, so a few bytes can ask for gigabytes. This bounds the area
/// up to each sheet's last value, and leaves out the million empty rows that LibreOffice writes after it.
fn check_repeats(content: &str) -> Result<(), InputError> {
    let repeats = |tag: &str, attribute: &str| {
        let count =
            tag.split_once(attribute).and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)?.parse().ok());
        count.unwrap_or(1.0f64).max(1.0)
    };
    let (mut row, mut col, mut width, mut height, mut earlier) = (0.0, 0.0, 0.0f64, 0.0, 0.0);
    for tag in content.split('<').filter_map(|piece| piece.split('>').next()) {
        match tag.split([' ', '\t', '\r', '\n', '/']).next() {
            Some("table:table") => (earlier, row, width, height) = (earlier + width * height, 0.0, 0.0, 0.0),
            Some("table:table-row") => (row, col) = (row + repeats(tag, "number-rows-repeated"), 0.0),
            Some("table:table-cell" | "table:covered-table-cell") => {
                col += repeats(tag, "number-columns-repeated");
                if tag.contains("value") || tag.contains("formula") {
                    (width, height) = (width.max(col), row);
                }
            }
            _ => {}
        }
    }
    if earlier + width * height > (8 * FARTHEST * FARTHEST) as f64 { Err(too_far()) } else { Ok(()) }
}

/// A cell as delimited text. A date is never a number, though it is stored as one.
fn spelled(value: &Data) -> String {
    match value {
        Data::Float(number) => {
            if number.fract() == 0.0 && number.abs() < 1e15 {
                number.to_string()
            } else {
                format!("{number:?}")
            }
        }
        Data::Int(number) => number.to_string(),
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => "a date".to_owned(),
        other => other.to_string().replace(|c: char| c.is_control() || "|;\"".contains(c), " "),
    }
}

impl Container for Workbook<'_> {
    fn names(&self) -> Vec<String> {
        self.sheets.sheet_names()
    }

    fn expect(&mut self, expect: Expect) {
        self.expect = expect;
    }

    fn read(&mut self, position: usize) -> Result<Array, InputError> {
        let cells = self.cells(&self.names()[position])?;
        let (Some(&(last_row, _)), Some(last_col)) =
            (cells.keys().last(), cells.keys().map(|&(_, col)| col).max())
        else {
            return Err(InputError::Empty);
        };
        // From A1 on, so that a message's line and column are the sheet's.
        let line = |row| {
            (0..=last_col).map(|col| cells.get(&(row, col)).map_or(String::new(), spelled) + "|").collect()
        };
        let lines: Vec<String> = (0..=last_row).map(line).collect();
        table::read(&lines.join("\n"), &self.options, self.expect)
    }
}
