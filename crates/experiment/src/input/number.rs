//! Numbers as they are spelled in text, and the words that are safely not numbers.

use super::InputError;
use super::error::excerpt;

/// The longest cell looked at. The largest `f64` takes 316 characters in `%f` notation.
const MAX_BYTES: usize = 1024;
const MINUS_SIGNS: [char; 6] = ['\u{2212}', '\u{2010}', '\u{2011}', '\u{2012}', '\u{2013}', '\u{FF0D}'];
const NO_BREAK_SPACES: [char; 4] = ['\u{A0}', '\u{2007}', '\u{2009}', '\u{202F}'];
/// Words that stand for a value, or for the lack of one.
const VALUE_WORDS: [&str; 13] =
    ["na", "n/a", "n.a.", "<na>", "null", "none", "nil", "missing", "true", "false", "pi", "eps", "tbd"];

/// White space, including the kinds that have no width.
pub(super) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{FEFF}')
}

/// A byte that was not Unicode counts, since it is most likely a letter of some code page.
pub(super) fn is_letter(c: char) -> bool {
    c.is_alphabetic() || c == char::REPLACEMENT_CHARACTER
}

pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(is_space).filter(|word| !word.is_empty())
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(|c| matches!(c, '+' | '-') || MINUS_SIGNS.contains(&c)).unwrap_or(text)
}

/// Parses a number with a decimal point. It may have a Unicode minus or a Fortran exponent, or be non-finite.
pub(super) fn parse(text: &str) -> Option<f64> {
    if text.len() > MAX_BYTES {
        return None;
    }
    text.parse().or_else(|_| text.replace(MINUS_SIGNS, "-").replace(['d', 'D'], "e").parse()).ok()
}

/// Parses a number whose decimal mark is `mark`, without thousands separators.
pub(super) fn parse_with(text: &str, mark: char) -> Option<f64> {
    match mark {
        '.' => parse(text),
        _ if text.len() > MAX_BYTES || text.contains('.') => None,
        _ => parse(&text.replace(mark, ".")),
    }
}

/// Parses a number whose thousands are separated, such as `1,234.5` or `1 234,5`.
pub(super) fn parse_grouped(text: &str, mark: char) -> Option<f64> {
    if text.len() > MAX_BYTES {
        return None;
    }
    let whole = unsigned(text).split(mark).next()?;
    let separator = whole.chars().find(|c| !c.is_ascii_digit())?;
    let mut groups = whole.split(separator);
    let valid = (matches!(separator, '.' | ',' | ' ' | '\'' | '’') || NO_BREAK_SPACES.contains(&separator))
        && groups.next().is_some_and(is_leading_group)
        && groups.all(|group| group.len() == 3 && is_digits(group));
    valid.then(|| parse_with(&text.replacen(whole, &whole.replace(separator, ""), 1), mark))?
}

fn is_leading_group(text: &str) -> bool {
    is_digits(text) && text.len() <= 3 && !text.starts_with('0')
}

/// Whether `text` is a number under either decimal mark.
pub(super) fn is_number(text: &str) -> bool {
    ['.', ','].into_iter().any(|mark| parse_with(text, mark).or_else(|| parse_grouped(text, mark)).is_some())
}

/// Whether `text`, like `0,5`, is both one number and two.
pub(super) fn is_comma_pair(text: &str) -> bool {
    text.split_once(',').is_some_and(|(left, right)| {
        is_digits(unsigned(left)) && right.starts_with(|c: char| c.is_ascii_digit())
    }) && parse_with(text, ',').is_some()
}

/// Refuses a line, about to be split at spaces, in which a no-break space may separate thousands.
pub(super) fn check_spacing(content: &str, line: usize) -> Result<(), InputError> {
    let is_break = |c: char| c.is_ascii_whitespace() || matches!(c, '[' | ']' | ';' | '"');
    for word in content.split(is_break).filter(|word| !word.is_ascii()) {
        let parts = || word.split(NO_BREAK_SPACES);
        let is_group = |part: &str| part.bytes().take_while(u8::is_ascii_digit).count() == 3;
        if parts().zip(parts().skip(1)).any(|(a, b)| is_leading_group(unsigned(a)) && is_group(b)) {
            let fix = "remove thousands separators, and put plain spaces between numbers";
            return Err(InputError::ambiguous(line, word, "one number or several", fix));
        }
    }
    Ok(())
}

/// Parses a finite number with a decimal point.
pub(super) fn finite(text: &str, line: usize, col: usize) -> Result<f64, InputError> {
    let fix = "write a plain real number, such as -0.25 or 1e-3, and work out any expression first";
    require(parse(text), text, (line, col), fix)
}

/// Turns the outcome of parsing `text` into a finite number or an error at that line and column.
pub(super) fn require(
    parsed: Option<f64>,
    text: &str,
    (line, col): (usize, usize),
    fix: &'static str,
) -> Result<f64, InputError> {
    match parsed {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(InputError::NotFiniteText { line, col, value: excerpt(text) }),
        None if text.is_empty() => Err(InputError::MissingCell { line, col }),
        None if is_elision(text) => Err(InputError::Elided { line }),
        None if text.contains(char::REPLACEMENT_CHARACTER) => {
            let fix = "it has bytes that are not UTF-8, so save the file again as UTF-8";
            Err(InputError::NotNumber { line, col, value: excerpt(text), fix })
        }
        None => Err(InputError::NotNumber { line, col, value: excerpt(text), fix }),
    }
}

pub(super) fn is_elision(text: &str) -> bool {
    text.contains("...") || text.contains(['…', '⋮', '⋯'])
}

/// Whether `text` starts as a spreadsheet's error value does, in any language: `#DIV/0!`, `#WERT!`, `#N/A`, `Err:502`.
pub(super) fn is_error_value(text: &str) -> bool {
    let is_numbered = |(word, code): (&str, &str)| word.len() > 2 && code.len() == 2 && is_digits(code);
    let Some(rest) = text.strip_prefix('#') else { return text.split_once(":5").is_some_and(is_numbered) };
    let code = rest.split(|c| is_space(c) || matches!(c, ',' | ';' | '|' | '"')).next().unwrap_or_default();
    let shouts = code.len() > 1 && code.ends_with(['!', '?']) && !code.contains(char::is_lowercase);
    let overflows = code.len() > 1 && code.bytes().all(|byte| byte == b'#') && {
        let after = &rest[code.len()..];
        after.contains(|c: char| c.is_ascii_digit()) && !after.contains(char::is_alphabetic)
    };
    shouts || overflows || matches!(code, "N/A" | "NV" | "N/D" | "N/B" | "ND" | "Н/Д")
}

/// Whether `text` is a word for a value that is not there, such as `NA` or `#N/A`.
pub(super) fn is_missing(text: &str) -> bool {
    is_error_value(text) || VALUE_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether `text` is a label. Anything that could be a mistyped or missing number is not.
pub(super) fn is_name(text: &str) -> bool {
    if text.len() > MAX_BYTES {
        return false;
    }
    let core = text.trim_start_matches(|c: char| !is_letter(c) && !c.is_numeric());
    let mut after_letter = core.chars();
    let has_letter = after_letter.next().is_some_and(is_letter);
    let after_letter = after_letter.as_str();
    let lookalike = core.chars().all(|c| c.is_ascii_digit() || "OolI.,-".contains(c));
    let stray_letter = after_letter.contains(['.', ',', '-']) && is_number(after_letter);
    let is_value = parse(core).is_some() || is_missing(text);
    let is_formula = text.starts_with('=') || unsigned(text).len() < text.len();
    has_letter && !(lookalike || stray_letter || is_value || is_formula)
}

/// The lines of `text` that have content, with their numbers, and without comments.
pub(super) fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..)
        .zip(text.lines())
        .map(|(line, raw)| (line, uncommented(raw)))
        .filter(|(_, raw)| !trim(raw).is_empty())
}

pub(super) fn uncommented(raw: &str) -> &str {
    // A spreadsheet quotes a comment that holds the delimiter.
    let start = trim(raw).trim_start_matches('"');
    let after_hash = start.strip_prefix("#,").or_else(|| start.strip_prefix("#;"));
    let heads_row_numbers = after_hash.is_some_and(|rest| rest.starts_with(is_letter));
    if (start.starts_with(['#', '%']) || start.starts_with("//") || start.starts_with("```"))
        && !is_error_value(start)
        && !heads_row_numbers
    {
        return "";
    }
    // After data, only a mark between a space and a word starts a comment: `5 %` and `5 % 3` have none.
    let comment = raw.match_indices(['#', '%']).find(|&(at, _)| {
        raw[..at].ends_with(is_space)
            && raw[at + 1..].trim_start_matches(' ').starts_with(is_letter)
            && !is_error_value(&raw[at..])
    });
    comment.map(|(at, _)| &raw[..at]).filter(|kept| kept.matches('"').count() % 2 == 0).unwrap_or(raw)
}
