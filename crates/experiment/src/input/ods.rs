//! The sheets in the `content.xml` of an .ods file.
//!
//! `calamine` is not used: it expands repeated cells without limit, and hides the text that tells an error from a 0.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::InputError;
use super::number::is_error_value;
use super::sheet::{Sheet, UNCOMPUTED, spelled};
use super::workbook::damaged;

fn reader(xml: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    reader
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Result<Option<String>, InputError> {
    let Some(found) = element.try_get_attribute(name).map_err(damaged)? else { return Ok(None) };
    Ok(Some(unescape(&found.value).map_err(damaged)?.into_owned()))
}

/// The rows or columns that an element takes after the `last` one's, by its attribute `count`.
fn after(last: Range<usize>, element: &BytesStart<'_>, count: &str) -> Result<Range<usize>, InputError> {
    let count = attribute(element, count)?.map_or(Ok(1), |count| count.parse().map_err(damaged))?;
    Ok(last.end..last.end.saturating_add(count.max(1)))
}

/// Each sheet's name and XML.
pub(super) fn list(content: &str) -> Result<Vec<(String, String)>, InputError> {
    let mut reader = reader(content);
    let mut sheets = Vec::new();
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(table) if table.name().as_ref() == "table:table" => {
                let xml = reader.read_text(table.name()).map_err(damaged)?.to_string();
                sheets.extend(attribute(&table, "table:name")?.map(|name| (name, xml)));
            }
            Event::Eof => return Ok(sheets),
            _ => {}
        }
    }
}

/// Fills an empty `sheet`.
pub(super) fn sheet(xml: &str, mut sheet: Sheet) -> Result<Sheet, InputError> {
    let mut reader = reader(xml);
    let (mut rows, mut cols) = (0..0usize, 0..0usize);
    loop {
        let element = match reader.read_event().map_err(damaged)? {
            Event::Start(element) => element,
            Event::Eof => return Ok(sheet),
            _ => continue,
        };
        match element.name().as_ref() {
            "table:table-row" => {
                rows = after(rows, &element, "table:number-rows-repeated")?;
                cols = 0..0;
            }
            "table:table-cell" | "table:covered-table-cell" => {
                cols = after(cols, &element, "table:number-columns-repeated")?;
                let shown = shown_text(&reader.read_text(element.name()).map_err(damaged)?)?;
                let text = cell_text(&element, shown, &sheet)?;
                // LibreOffice ends a sheet with a million empty rows.
                if !text.is_empty() {
                    for row in rows.clone() {
                        cols.clone().try_for_each(|col| sheet.add(row, col, &text))?;
                    }
                }
            }
            _ => {}
        }
    }
}

/// The words in a cell's paragraphs, without those of a comment on it.
fn shown_text(xml: &str) -> Result<String, InputError> {
    let mut reader = reader(xml);
    let mut text = String::new();
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(element) => match element.name().as_ref() {
                "text:p" | "text:s" | "text:tab" | "text:line-break" => text.push(' '),
                name if name.starts_with("text:") => {}
                _ => _ = reader.read_to_end(element.name()).map_err(damaged)?,
            },
            Event::Text(words) => text += &words,
            Event::GeneralRef(name) => text += &unescape(&format!("&{};", &*name)).map_err(damaged)?,
            Event::Eof => return Ok(text.trim().to_owned()),
            _ => {}
        }
    }
}

fn cell_text(cell: &BytesStart<'_>, shown: String, sheet: &Sheet) -> Result<String, InputError> {
    let get = |name| attribute(cell, name);
    let kind = get("calcext:value-type")?.or(get("office:value-type")?).unwrap_or_default();
    let number = get("office:value")?.map(|value| value.trim().parse()).transpose().map_err(damaged)?;
    let is_formula = get("table:formula")?.is_some();
    Ok(match (kind.as_str(), number) {
        ("date", _) => sheet.date(get("office:date-value")?.unwrap_or(shown)),
        ("time", _) => sheet.date(get("office:time-value")?.unwrap_or(shown)),
        ("boolean", _) => get("office:boolean-value")?.unwrap_or(shown),
        ("error", _) => format!("={shown}"),
        // OpenOffice stores an error as the number 0.
        (_, Some(0.0)) if is_error_value(&shown) => format!("={shown}"),
        ("string", None) => get("office:string-value")?.filter(|text| !text.is_empty()).unwrap_or(shown),
        (_, None | Some(0.0)) if is_formula && shown.is_empty() => UNCOMPUTED.to_owned(),
        (_, number) => number.map_or(shown, spelled),
    })
}
