//! Matrices in MATLAB's or NumPy's notation. Nothing is evaluated.

use super::array::Rows;
use super::number::{self, content_lines, is_space, trim, words};
use super::{Array, InputError, MAX_DIMENSION, display};

const NOTATION: &str = "write one matrix of plain numbers, such as [1 0.1; 0 1] or [[1, 0.1], [0, 1]]";
const UNCLOSED: &str = "close every bracket";
const PUNCTUATION: [char; 8] = ['[', ']', '(', ')', ',', ';', '=', '\''];
const CONSTRUCTORS: [&str; 3] = ["array", "asarray", "matrix"];
/// One line for each entry of the largest matrix, and as many again for brackets and headings.
const MAX_LINES: usize = 2 * MAX_DIMENSION * MAX_DIMENSION;
/// The width at which NumPy wraps what it prints.
const NUMPY_WIDTH: usize = 75;

type Line<'a> = (usize, &'a str);

/// What follows `A =`.
fn assigned(content: &str) -> Option<&str> {
    let (name, rest) = content.split_once('=')?;
    let name = trim(name);
    let is_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.');
    (name.starts_with(char::is_alphabetic) && name.chars().all(is_part)).then_some(rest)
}

fn is_constructor(word: &str) -> bool {
    CONSTRUCTORS.contains(&word.strip_prefix("np.").or_else(|| word.strip_prefix("numpy.")).unwrap_or(word))
}

/// Whether the text of a file is in this notation, as opposed to a table.
pub(super) fn is_literal(text: &str) -> bool {
    let mut lines = content_lines(text).map(|(_, content)| trim(content));
    let Some(first) = lines.next() else { return false };
    let value = trim(assigned(first).unwrap_or(first));
    // `[m]` starts a row of units, and `n = 2` above other lines is a title.
    value.is_empty()
        || value.strip_prefix('[').is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
        || value.split_once('(').is_some_and(|(name, _)| is_constructor(name))
        || (assigned(first).is_some() && lines.clone().next().is_none())
        || display::is_marker(first)
        || lines.any(display::is_marker)
}

/// Parses a matrix as MATLAB, Octave or NumPy writes or prints it.
///
/// # Errors
/// An [`InputError`] that names the line, for an expression, an elided or ambiguous print-out, rows of
/// unequal length, a non-finite entry or more than [`MAX_DIMENSION`] rows or columns.
pub fn parse_literal(text: &str) -> Result<Array, InputError> {
    if text.contains('\r') {
        return parse_literal(&text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    if let Some(at) = text.lines().position(|content| content.trim() == "%{") {
        return Err(InputError::syntax(at + 1, "%{", "remove the block comment"));
    }
    let mut lines: Vec<Line<'_>> = Vec::new();
    for (line, content) in content_lines(text) {
        if number::is_elision(content) {
            return Err(InputError::Elided { line });
        }
        if lines.len() == MAX_LINES {
            return Err(InputError::TooMany { line, what: "rows" });
        }
        number::check_spacing(content, line)?;
        lines.push((line, content));
    }
    let &(line, first) = lines.first().ok_or(InputError::Empty)?;
    if let Some(rest) = assigned(first) {
        let is_complete = !trim(rest).is_empty() && !rest.contains(['[', '(']);
        if is_complete && let Some(&(line, next)) = lines.get(1) {
            return Err(InputError::syntax(line, next, NOTATION));
        }
        lines[0] = (line, rest);
    }
    lines.retain(|(_, content)| !matches!(trim(content), "" | "Diagonal Matrix" | "Permutation Matrix"));
    if lines.iter().any(|(_, content)| display::is_marker(content)) {
        return display::read(&lines);
    }
    let &(line, rest) = lines.first().ok_or(InputError::Empty)?;
    if lines.iter().all(|(_, content)| number::is_comma_pair(trim(content))) {
        let fix = "write decimals with a point, and a list in brackets";
        return Err(InputError::ambiguous(line, rest, "one number with a decimal comma or two numbers", fix));
    }
    Parser { line, rest, later: &lines[1..], all: &lines }.matrix()
}

/// A cursor over tokens: punctuation, words, `"\n"` between lines and `""` at the end.
#[derive(Clone, Copy)]
struct Parser<'a> {
    line: usize,
    rest: &'a str,
    later: &'a [Line<'a>],
    all: &'a [Line<'a>],
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> &'a str {
        self.rest = self.rest.trim_start_matches(is_space);
        if self.rest.is_empty() {
            let Some((&next, later)) = self.later.split_first() else { return "" };
            ((self.line, self.rest), self.later) = (next, later);
            return "\n";
        }
        let end = self.rest.find(|c| is_space(c) || PUNCTUATION.contains(&c));
        let (token, rest) = self.rest.split_at(end.map_or(self.rest.len(), |end| end.max(1)));
        self.rest = rest;
        token
    }

    fn peek(mut self) -> &'a str {
        self.next()
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            self.next();
        }
        found
    }

    /// Eats `token`, which may be on the next line.
    fn eat_below(&mut self, token: &str) -> bool {
        let mut ahead = *self;
        ahead.eat("\n");
        let found = ahead.eat(token);
        if found {
            *self = ahead;
        }
        found
    }

    fn unexpected(mut self) -> InputError {
        self.eat("\n");
        match self.peek() {
            "" => InputError::syntax(self.line, "end of text", UNCLOSED),
            _ => InputError::syntax(self.line, self.rest, NOTATION),
        }
    }

    fn require(&mut self, token: &str) -> Result<(), InputError> {
        if self.eat_below(token) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn matrix(mut self) -> Result<Array, InputError> {
        let in_call = is_constructor(self.peek());
        if in_call {
            self.next();
            self.require("(")?;
        }
        let bracketed = self.eat_below("[");
        let mut array = if bracketed && self.eat_below("[") {
            self.nested_rows()?
        } else if in_call {
            let mut rows = Rows::default();
            rows.push(self.line, &self.row(true)?)?;
            rows.finish()?
        } else {
            self.plain_rows(bracketed)?
        };
        if bracketed {
            self.require("]")?;
        }
        if in_call {
            self.arguments(&array)?;
        }
        if bracketed && (self.eat("'") || self.eat(".T")) {
            array = array.transposed();
        } else if bracketed && self.eat(".") {
            self.require("'")?;
            array = array.transposed();
        }
        self.eat(";");
        if self.peek().is_empty() { Ok(array) } else { Err(self.unexpected()) }
    }

    /// Reads numbers up to the next punctuation other than a comma, or the end of the line unless `wraps`.
    fn row(&mut self, wraps: bool) -> Result<Vec<f64>, InputError> {
        let start = *self;
        let mut row = Vec::new();
        let mut after_number = false;
        let mut spaced = false;
        let mut tight_comma = false;
        let mut has_point = false;
        loop {
            match self.peek() {
                "\n" if wraps => {}
                "," if after_number => {
                    tight_comma |=
                        self.rest.get(1..).is_some_and(|s| s.starts_with(|c: char| c.is_ascii_digit()));
                    after_number = false;
                }
                "," => return Err(InputError::MissingCell { line: self.line, col: row.len() + 1 }),
                token if matches!(token, "" | "\n") || token.starts_with(PUNCTUATION) => break,
                _ if row.len() == MAX_DIMENSION => {
                    return Err(InputError::TooMany { line: self.line, what: "columns" });
                }
                word => {
                    row.push(number::finite(word, self.line, row.len() + 1)?);
                    spaced |= after_number;
                    has_point |= word.contains('.');
                    after_number = true;
                }
            }
            self.next();
        }
        if spaced && tight_comma && !has_point {
            let fix = "write decimals with a point, and separate entries in one way";
            return Err(InputError::ambiguous(
                start.line,
                start.rest,
                "decimal commas or separate entries",
                fix,
            ));
        }
        Ok(row)
    }

    /// MATLAB's rows, which end at a semicolon or a line break.
    fn plain_rows(&mut self, bracketed: bool) -> Result<Array, InputError> {
        let mut rows = Rows::default();
        let may_wrap = bracketed
            && !self.all.iter().any(|(_, content)| trim(content).trim_end_matches(';').contains(';'));
        let mut is_first = true;
        loop {
            let start = *self;
            let row = self.row(false)?;
            if is_first && may_wrap && row.len() > 1 && self.peek() == "\n" && start.looks_wrapped() {
                let fix = "put a vector on one line, or end each row of a matrix with a semicolon";
                return Err(InputError::ambiguous(
                    start.line,
                    start.rest,
                    "a row or part of a wrapped vector",
                    fix,
                ));
            }
            is_first &= row.is_empty();
            rows.push(start.line, &row)?;
            if !self.eat(";") && !self.eat("\n") {
                break;
            }
        }
        if self.peek() == if bracketed { "]" } else { "" } { rows.finish() } else { Err(self.unexpected()) }
    }

    /// Whether this line breaks as in a Python list, or just where NumPy would wrap a vector.
    fn looks_wrapped(self) -> bool {
        let Some(&(_, next)) = self.later.first().filter(|(_, next)| !trim(next).starts_with(']')) else {
            return false;
        };
        let width = self.rest.len() + 1;
        // NumPy pads every entry to the same width.
        let entry = width / words(self.rest).count().max(1);
        let is_full = width <= NUMPY_WIDTH && width + entry + 2 >= NUMPY_WIDTH;
        trim(self.rest).ends_with(',') || (is_full && next.starts_with(' ') && !self.rest.contains(','))
    }

    /// NumPy's rows, each in its own brackets. The first has been opened.
    fn nested_rows(&mut self) -> Result<Array, InputError> {
        let mut rows = Rows::default();
        loop {
            if self.eat_below("[") {
                let fix = "give one two-dimensional slice of it";
                return Err(InputError::Unsupported { what: "an array of three or more dimensions", fix });
            }
            let line = self.line;
            let row = self.row(true)?;
            self.require("]")?;
            if row.is_empty() {
                return Err(InputError::MissingCell { line, col: 1 });
            }
            rows.push(line, &row)?;
            if self.peek() == "[" {
                let readings = "the next row (NumPy) or more of the same row (MATLAB)";
                return Err(InputError::ambiguous(
                    self.line,
                    self.rest,
                    readings,
                    "put a comma between rows",
                ));
            }
            let _ = self.eat(",") || self.eat(";");
            if !self.eat_below("[") {
                return Ok(Array { flat: false, ..rows.finish()? });
            }
        }
    }

    /// The rest of `array(…, dtype=float)`. A type that would change the values is refused.
    fn arguments(&mut self, array: &Array) -> Result<(), InputError> {
        if self.eat(",") && self.eat_below("dtype") {
            self.require("=")?;
            let quoted = self.eat("'");
            let dtype = self.next().trim_matches('"');
            let kind =
                dtype.rsplit('.').next().unwrap_or(dtype).trim_end_matches(|c: char| c.is_ascii_digit());
            let keeps_values = match kind.trim_start_matches(['<', '>']) {
                "float" | "double" | "single" | "f" | "d" => true,
                "int" | "i" => array.values.iter().all(|x| x.fract() == 0.0),
                "uint" | "u" => array.values.iter().all(|&x| x.fract() == 0.0 && x >= 0.0),
                _ => false,
            };
            if !keeps_values {
                return Err(InputError::syntax(self.line, dtype, "remove `dtype`, or make it `float`"));
            }
            if quoted {
                self.require("'")?;
            }
        }
        self.require(")")
    }
}
