//! Splits delimited text into cells.

use super::array::Fit;
use super::number::{self, content_lines, is_comma_pair, is_name, is_number, is_space, trim, words};
use super::series::looks_like_clock;
use super::{Expect, InputError, MAX_DIMENSION, MAX_ENTRIES};

/// Rows or columns allowed around a matrix for titles, labels and margins.
pub(super) const MARGIN: usize = 64;
/// Room for a sequence of one column, with its labels. No matrix has so many.
const MOST_CELLS: usize = 3 * MAX_ENTRIES;
const DELIMITERS: [char; 4] = [';', '\t', ',', '|'];
/// What comments start with.
const MARKS: [char; 3] = ['#', '%', '/'];
pub(super) const SET_DECIMAL: &str =
    "set `decimal = \",\"` if the comma is the decimal mark, or `decimal = \".\"` if the point is";

#[derive(Clone)]
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) text: &'a str,
    /// Trimmed and unquoted, up to the last that is not empty.
    pub(super) cells: Vec<&'a str>,
    /// The number of cells, with the empty ones at the end.
    pub(super) fields: usize,
}

impl<'a> Row<'a> {
    /// The first cell, if numbers and nothing else follow it.
    fn label(&self) -> Option<&'a str> {
        let (label, rest) = self.cells.split_first()?;
        (!rest.is_empty() && rest.iter().all(|cell| is_number(cell))).then_some(label)
    }

    /// How many cells are numbers or formulas.
    pub(super) fn values(&self) -> usize {
        self.cells.iter().filter(|&&cell| is_number(cell) || (cell.starts_with('=') && cell != "=")).count()
    }
}

/// The rows of `text` that are not empty, and their delimiter. A space stands for any run of white space.
pub(super) fn split(
    text: &str,
    mut declared: Option<char>,
    decimal: Option<char>,
    expect: Expect,
) -> Result<(Vec<Row<'_>>, char), InputError> {
    let mut lines = Vec::new();
    for (line, content) in content_lines(text) {
        // pandas writes a missing value in a single column this way.
        if trim(content) == "\"\"" {
            return Err(InputError::MissingCell { line, col: 1 });
        }
        if lines.is_empty()
            && declared.is_none()
            && let Some(delimiter) = declaration(content)
        {
            declared = Some(delimiter);
        } else if lines.len() == expect.longest_side() + MARGIN {
            return Err(too_many(line, "rows", expect));
        } else if !content.chars().all(is_separator) {
            lines.push((line, content));
        }
    }
    // If the label of every row looks like a comment, only the whole lines show the delimiter.
    let has_numbers = lines.iter().any(|(_, content)| content.split(is_separator).any(is_number));
    let mut whole_lines = Vec::from_iter((1..).zip(text.lines()).take(MAX_DIMENSION));
    let evidence = if has_numbers { &mut lines } else { &mut whole_lines };
    let delimiter = declared.map_or_else(|| detect(evidence, decimal, expect), Ok)?;
    let (mut rows, mut cells) = (Vec::new(), 0);
    for &(line, text) in &lines {
        let row = row_within(line, text, delimiter, expect)?;
        cells += row.cells.len();
        if cells > MOST_CELLS {
            return Err(InputError::LongSequence { line });
        }
        rows.push(row);
    }
    rows.retain(|row| !row.cells.is_empty());
    Ok((rows, delimiter))
}

/// Takes off the last column if it holds only words beside the numbers, and returns its heading, which may be empty.
pub(super) fn take_notes<'a>(rows: &mut [Row<'a>]) -> Option<&'a str> {
    let data = || rows.iter().filter(|row| row.values() > 0);
    let column = data().map(|row| row.cells.len()).max()? - 1;
    // In 10:30 PM the word is a part of the time.
    let is_note = |cell: &&str| is_name(cell) && !matches!(*cell, "AM" | "PM");
    if !data().all(|row| row.cells.get(column).is_none_or(is_note)) {
        return None;
    }
    let heading =
        rows.iter().take_while(|row| row.values() == 0).find_map(|row| row.cells.get(column).copied());
    for row in rows.iter_mut().filter(|row| row.cells.iter().take(column).any(|cell| !cell.is_empty())) {
        let kept =
            row.cells.iter().take(column).rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        row.cells.truncate(kept);
        row.fields = row.fields.min(column);
    }
    Some(heading.unwrap_or_default())
}

fn too_many(line: usize, what: &'static str, expect: Expect) -> InputError {
    if expect.is_sequence { InputError::LongSequence { line } } else { InputError::TooMany { line, what } }
}

/// The lines that were taken for comments, and may be rows with a label such as `% full`.
pub(super) fn marked_rows<'a>(text: &'a str, rows: &[Row<'_>], delimiter: char) -> Vec<Row<'a>> {
    let last = rows.iter().rfind(|row| row.values() > 0);
    if last.is_some_and(|row| is_number(row.cells[0])) {
        return Vec::new();
    }
    // Between spaces, any remark with a number in it would pass for a row with slips.
    let fewest = last.filter(|_| delimiter == ' ').map_or(1, Row::values);
    let width = last.map_or(0, |row| row.cells.len());
    let is_marked = |row: &Row| row.values() >= fewest && row.fields >= width && row.cells[0].contains(MARKS);
    // `#x1` beside `x1` is a row that was commented out.
    let labels: Vec<&str> = rows.iter().filter_map(Row::label).filter(|label| is_name(label)).collect();
    let is_known = |cell: &&str| labels.contains(&trim(cell.trim_start_matches(MARKS)));
    let comments = (1..).zip(text.lines()).filter(|(_, raw)| number::uncommented(raw).len() < raw.len());
    let as_rows = comments.filter_map(|(line, raw)| row(line, raw, delimiter).ok());
    as_rows.filter(|row| is_marked(row) && !row.cells.iter().any(is_known)).take(MAX_DIMENSION).collect()
}

fn is_separator(c: char) -> bool {
    is_space(c) || c == '"' || DELIMITERS.contains(&c)
}

/// The delimiter that Excel's `sep=;` line declares.
pub(super) fn declaration(content: &str) -> Option<char> {
    let (key, rest) = content.trim_start_matches(|c| is_space(c) || c == '"').split_at_checked(4)?;
    if !key.eq_ignore_ascii_case("sep=") {
        return None;
    }
    let delimiter = rest.chars().next()?;
    let is_numeric = delimiter.is_alphanumeric() || matches!(delimiter, '.' | '-' | '+' | '"');
    (!is_numeric && rest.chars().all(|c| c == delimiter || is_separator(c))).then_some(delimiter)
}

fn has_unquoted(content: &str, delimiter: char) -> bool {
    content.split('"').step_by(2).any(|part| part.contains(delimiter))
}

/// Whether `content` is several numbers with only white space between them.
fn is_spaced(content: &str) -> bool {
    let is_plain = |word| number::parse(word).is_some() || is_comma_pair(word);
    let mut words =
        words(content).take(MAX_DIMENSION + MARGIN).skip_while(|word| is_name(word) && !word.contains(','));
    words.clone().all(is_plain) && words.nth(1).is_some()
}

/// Where row labels hold another delimiter, as in `x; m,1.0,0.1`: the only one that numbers alone follow.
fn after_labels(lines: &[&str]) -> Option<char> {
    let labels = |delimiter| {
        let labels = lines.iter().map(|line| row(0, line, delimiter).ok()?.label());
        Some((delimiter, labels.collect::<Option<Vec<_>>>()?))
    };
    let [(delimiter, labels)] = &Vec::from_iter(DELIMITERS.into_iter().filter_map(labels))[..] else {
        return None;
    };
    // `;x;0` is no label: it is a margin, a label and the start of 0,5.
    let is_label = |label: &&str| {
        let mut pieces = label.split(DELIMITERS).map(trim);
        pieces.next().is_some_and(is_name) || label.is_empty() || (is_name(label) && !pieces.any(is_number))
    };
    (labels.iter().all(is_label) && labels.iter().any(|label| label.contains(DELIMITERS)))
        .then_some(*delimiter)
}

/// Infers the delimiter from the lines that are mostly numbers, since a title can hold any character.
fn detect(lines: &mut [(usize, &str)], decimal: Option<char>, expect: Expect) -> Result<char, InputError> {
    let is_data = |content: &str| {
        let tokens = content.split(is_separator).filter(|token| !token.is_empty()).take(16);
        2 * tokens.clone().filter(|token| is_number(token)).count() > tokens.count()
    };
    let last = lines.len().saturating_sub(1);
    let sample: Vec<_> = (0..lines.len()).filter(|&i| i == last || is_data(lines[i].1)).collect();

    if let Some(delimiter) = after_labels(&Vec::from_iter(sample.iter().map(|&i| lines[i].1))) {
        return Ok(delimiter);
    }

    // Semicolons that only end rows, as MATLAB's do, separate nothing.
    let unterminated = |content| trim(content).trim_end_matches(';');
    if sample.iter().any(|&i| has_unquoted(unterminated(lines[i].1), ';')) {
        return Ok(';');
    }
    if sample.iter().any(|&i| trim(lines[i].1).ends_with(';')) {
        if sample.iter().all(|&i| number::parse(unterminated(lines[i].1)).is_some()) {
            return Ok(';');
        }
        lines.iter_mut().for_each(|(_, content)| *content = content.trim_end().trim_end_matches(';'));
    }

    let data: Vec<_> = sample.iter().map(|&i| lines[i]).collect();
    let any = |test: &dyn Fn(&str) -> bool| data.iter().any(|(_, content)| test(content));
    if any(&|content| has_unquoted(content, '|')) {
        return Ok('|');
    }
    if any(&|content| has_unquoted(trim(content), '\t')) && !any(&|content| content.contains(",\t")) {
        let mixed = any(&|content| {
            content.split('\t').take(MAX_DIMENSION).any(|cell| is_spaced(cell) && !is_number(trim(cell)))
        });
        return Ok(if mixed { ' ' } else { '\t' });
    }
    let separates = |content: &str| match decimal {
        Some(',') => content.contains('"'),
        Some(_) => true,
        None => !is_spaced(content),
    };
    if !any(&|content| has_unquoted(content, ',') && separates(content)) {
        // Tabs at the edges of a line still mark empty cells.
        let tabbed = any(&|content| content.contains('\t')) && !any(&is_spaced);
        return Ok(if tabbed { '\t' } else { ' ' });
    }
    let is_heading = |content: &str| {
        has_unquoted(content, ',') && !content.contains(", ") && content.split(',').take(3).count() == 2
    };
    let has_heading = sample[0].checked_sub(1).is_some_and(|above| is_heading(lines[above].1));
    if decimal.is_some() || has_heading { Ok(',') } else { comma_or_column(&data, expect) }
}

/// Lines such as `0,5` are two columns of integers or one of decimals, and only the shape can tell which.
fn comma_or_column(data: &[(usize, &str)], expect: Expect) -> Result<char, InputError> {
    let is_decimal =
        |content| is_comma_pair(content) || (!content.contains('.') && number::parse(content).is_some());
    let pair = data.iter().find(|(_, content)| is_comma_pair(trim(content)));
    let Some(&(line, content)) = pair else { return Ok(',') };
    if !data.iter().all(|(_, content)| is_decimal(trim(content))) {
        return Ok(',');
    }
    let (_, first) = data[0];
    let may_be_header = trim(first) == "0,1";
    let whole_part = |(_, content): &(usize, &str)| number::parse(trim(content).split(',').next()?);
    let has_clock =
        expect.is_sequence && looks_like_clock(&Vec::from_iter(data.iter().filter_map(whole_part)));
    let two_fit = has_clock
        || expect.fit(data.len(), 2) > Fit::No
        || (may_be_header && expect.fit(data.len() - 1, 2) > Fit::No);
    let below_header = trim(first) == "0" && expect.fit(data.len() - 1, 1) > Fit::No;
    match (expect.fit(data.len(), 1) > Fit::No || below_header, two_fit) {
        (false, _) => Ok(','),
        (true, false) if !below_header || data.len() > 2 || !expect.square => Ok(' '),
        (true, _) => Err(InputError::ambiguous(
            line,
            content,
            "one number with a decimal comma or two numbers",
            SET_DECIMAL,
        )),
    }
}

/// A row of a matrix.
fn row(line: usize, text: &str, delimiter: char) -> Result<Row<'_>, InputError> {
    row_within(line, text, delimiter, Expect::default())
}

fn row_within(line: usize, text: &str, delimiter: char, expect: Expect) -> Result<Row<'_>, InputError> {
    let spaced = delimiter == ' ';
    if spaced && !words(text).take(1).any(is_name) {
        number::check_spacing(text, line)?;
    }
    let is_delimiter = |c: char| if spaced { is_space(c) } else { c == delimiter };
    let mut row = Row { line, text, cells: Vec::new(), fields: 0 };
    let mut rest = Some(text);
    while let Some(remaining) = rest {
        let start = remaining.trim_start_matches(|c| is_space(c) && (spaced || c != delimiter));
        let quoted = quoted_len(start);
        let (cell, after) = match start[quoted..].char_indices().find(|&(_, c)| is_delimiter(c)) {
            Some((at, c)) => (&start[..quoted + at], Some(&start[quoted + at + c.len_utf8()..])),
            None => (start, None),
        };
        rest = after;
        let cell = unquote(trim(cell));
        if !cell.is_empty() {
            if row.fields >= expect.longest_side() + MARGIN {
                return Err(too_many(line, "columns", expect));
            }
            row.cells.resize(row.fields, "");
            row.cells.push(cell);
        }
        row.fields += usize::from(!spaced || !cell.is_empty() || quoted > 0);
    }
    Ok(row)
}

/// The length of the quoted text at the start of a cell, in which `""` is a quote; 0 if there is none.
fn quoted_len(cell: &str) -> usize {
    let mut len = 0;
    while let Some(end) = cell[len..].strip_prefix('"').and_then(|rest| rest.find('"')) {
        len += end + 2;
    }
    len
}

fn unquote(cell: &str) -> &str {
    let quotes = [("\"", '"'), ("'", '\''), ("“", '”'), ("=\"", '"')];
    quotes.iter().find_map(|&(open, close)| cell.strip_prefix(open)?.strip_suffix(close)).map_or(cell, trim)
}
