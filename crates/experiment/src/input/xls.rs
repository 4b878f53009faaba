//! Opens an .xls file within bounds on memory. `calamine` unpacks all of its sheets at once.

use std::io::{self, Cursor, Read};

use calamine::{Xls, XlsError, XlsOptions};

use super::format::SAVE_AS_CSV;
use super::{InputError, MAX_FILE_BYTES};

pub(super) const MAGIC: &[u8] = b"\xD0\xCF\x11\xE0";
/// In the rectangles around all sheets' cells, at 32 bytes each.
const MOST_CELLS: usize = 1 << 22;

// The types of record, from [MS-XLS] 2.3.
const SHARED_TEXTS: u16 = 0xFC;
const CONTINUATION: u16 = 0x3C;
const TEXT_CELL: u16 = 0xFD;

pub(super) fn open(bytes: &[u8]) -> Result<Xls<Cursor<&[u8]>>, InputError> {
    // A damaged file is left for `calamine` to refuse.
    if records(bytes).is_ok_and(|records| characters_shown(&records) > MAX_FILE_BYTES) {
        return Err(InputError::FileSize { limit: MAX_FILE_BYTES });
    }
    let mut options = XlsOptions::default();
    options.max_cells = MOST_CELLS;
    let what = "an encrypted or damaged workbook, or another Office file";
    Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
        XlsError::CellLimitExceeded { .. } => InputError::FarCell,
        _ => InputError::Unsupported { what, fix: SAVE_AS_CSV },
    })
}

/// The workbook's stream, in which each record is a type, a length and data.
fn records(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut records = Vec::new();
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes))?;
    file.open_stream("Workbook")?.take(MAX_FILE_BYTES).read_to_end(&mut records)?;
    Ok(records)
}

/// The length of all cells' texts. The file holds each text once, and `calamine` copies it into every cell.
fn characters_shown(mut records: &[u8]) -> u64 {
    let mut records = std::iter::from_fn(|| {
        let (kind, length) = (take_number(&mut records, 2)?, take_number(&mut records, 2)?);
        Some((kind as u16, records.split_off(..length)?))
    })
    .skip_while(|record| record.0 != SHARED_TEXTS)
    .peekable();
    let mut lengths = Vec::new();
    let table =
        std::iter::from_fn(|| records.next_if(|record| matches!(record.0, SHARED_TEXTS | CONTINUATION)));
    measure_texts(table.map(|record| record.1), &mut lengths);
    // A cell has its row, its column and its style, and then the number of its text.
    let length = |cell: &[u8]| lengths.get(take_number(&mut cell.get(6..)?, 4)?).copied();
    records.filter(|record| record.0 == TEXT_CELL).filter_map(|record| length(record.1)).sum()
}

/// Adds the length of each shared text, until the table ends. [MS-XLS] 2.5.293 gives a text's layout.
fn measure_texts<'a>(mut records: impl Iterator<Item = &'a [u8]>, lengths: &mut Vec<u64>) -> Option<()> {
    let mut data = records.next()?.get(8..)?;
    loop {
        if data.is_empty() {
            data = records.next()?;
        }
        let (mut left, flags) = (take_number(&mut data, 2)?, take_number(&mut data, 1)?);
        lengths.push(left as u64);
        let styles = if flags & 8 == 0 { 0 } else { 4 * take_number(&mut data, 2)? };
        let mut trailer = styles + if flags & 4 == 0 { 0 } else { take_number(&mut data, 4)? };
        // A character has one byte or two. Where a text goes on in the next record, that says again which.
        let mut width = 1 + (flags & 1);
        while left * width > data.len() {
            left -= data.len() / width;
            data = records.next()?;
            width = 1 + (take_number(&mut data, 1)? & 1);
        }
        trailer += left * width;
        while trailer > data.len() {
            trailer -= data.len();
            data = records.next()?;
        }
        data = &data[trailer..];
    }
}

fn take_number(data: &mut &[u8], bytes: usize) -> Option<usize> {
    Some(data.split_off(..bytes)?.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte)))
}
