//! Reading TOML values so that every complaint names its file, line and key.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use lqrbench_learners::Value;
use lqrbench_learners::internal::{Recording, canonical, suggest};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::limits;
use crate::error::{Error, Result};
use crate::input::{self, Decoded};

/// The text of an experiment, and where it came from.
pub(crate) struct Source {
    pub origin: String,
    pub text: String,
    /// The folder that relative paths start from.
    pub base: PathBuf,
    /// Whether the user sees this text, so that line numbers mean something.
    pub numbered: bool,
    /// The recordings that have been read, by their place in the text and their number of states.
    recordings: RefCell<HashMap<(usize, usize), Recording>>,
}

impl Source {
    pub fn new(origin: &str, text: &str) -> Self {
        Self {
            origin: origin.to_owned(),
            text: text.to_owned(),
            base: PathBuf::new(),
            numbered: true,
            recordings: RefCell::default(),
        }
    }

    /// A text that a program made, whose line numbers would mean nothing to the user.
    pub fn unnumbered(origin: &str, text: &str) -> Self {
        Self { numbered: false, ..Self::new(origin, text) }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let origin = path.display().to_string();
        let bytes = input::read_bytes(path, limits::FILE_BYTES);
        let Decoded { text, is_unicode } =
            input::decode(&bytes.map_err(|error| Error::spec(&origin, error.to_string()))?);
        if !is_unicode {
            let problem = "the text is not Unicode in UTF-8, or in UTF-16 with a byte-order mark; save it again as UTF-8";
            return Err(Error::spec(&origin, problem));
        }
        Ok(Self { base: path.parent().unwrap_or(Path::new("")).to_owned(), ..Self::new(&origin, &text) })
    }

    pub fn parse(&self) -> Result<Spanned<DeValue<'_>>> {
        let table = DeTable::parse(&self.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = self.text.lines().nth(self.line(offset) - 1).unwrap_or("").trim();
            let shown: String = line.chars().filter(|c| !c.is_control()).take(80).collect();
            let advice = "correct the TOML: words and MATLAB matrices go in quotes, text with backslashes in single \
                          quotes, decimals have a point with digits on both sides, and quotes, minus signs and spaces \
                          are the keyboard's, not a word processor's";
            Error::spec(self.place(offset), format!("{} in `{shown}`; {advice}", error.message().trim()))
        })?;
        Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
    }

    /// Whether the text gives this key above its tables.
    pub fn has_key(&self, key: &str) -> Result<bool> {
        Ok(Field::root(self, &self.parse()?).table()?.get(key).is_some())
    }

    fn line(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    fn place(&self, offset: usize) -> String {
        if self.numbered { format!("{}:{}", self.origin, self.line(offset)) } else { self.origin.clone() }
    }
}

/// A value with its dotted key.
#[derive(Clone)]
pub(crate) struct Field<'a> {
    pub source: &'a Source,
    pub key: String,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Field<'a> {
    pub fn root(source: &'a Source, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { source, key: String::new(), value }
    }

    /// A complaint at this value's line.
    pub fn at(&self, problem: impl Into<String>) -> Error {
        Error::spec(self.source.place(self.value.span().start), problem)
    }

    /// A complaint that follows the key, as in "is 0; give a positive number".
    pub fn fault(&self, problem: impl AsRef<str>) -> Error {
        self.at(format!("`{}` {}", self.key, problem.as_ref()))
    }

    /// "is `value`; give `wanted`".
    pub fn expected(&self, wanted: &str) -> Error {
        let written = self.source.text.get(self.value.span()).unwrap_or("");
        match written.len() <= 40 && !written.contains(char::is_control) {
            true => self.fault(format!("is `{written}`; give {wanted}")),
            false => self.fault(format!("is not usable; give {wanted}")),
        }
    }

    /// The recording for so many states that this value gives. It is `read` only once for all the plants of a sweep.
    pub fn recording(&self, states: usize, read: impl FnOnce() -> Result<Recording>) -> Result<Recording> {
        let place = (self.value.span().start, states);
        if let Some(recording) = self.source.recordings.borrow().get(&place) {
            return Ok(recording.clone());
        }
        let recording = read()?;
        self.source.recordings.borrow_mut().insert(place, recording.clone());
        Ok(recording)
    }

    /// The items, if this is a list.
    pub fn list(&self) -> Option<Vec<Self>> {
        let DeValue::Array(items) = self.value.get_ref() else { return None };
        Some(items.iter().map(|value| Self { value, ..self.clone() }).collect())
    }

    /// The items of a list of 1 to `most`, or the one value that stands in its place.
    pub fn one_or_more(&self, most: usize) -> Result<Vec<Self>> {
        match self.list().unwrap_or_else(|| vec![self.clone()]) {
            items if items.is_empty() => Err(self.fault("is an empty list; give at least one entry")),
            items if items.len() > most => {
                Err(self.fault(format!("has {} entries, and the limit is {most}; give fewer", items.len())))
            }
            items => Ok(items),
        }
    }

    pub fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn table(&self) -> Result<TomlTable<'a>> {
        let DeValue::Table(table) = self.value.get_ref() else {
            return Err(self.expected("a table of keys"));
        };
        let mut entries: Vec<(&str, Self)> = Vec::new();
        for (name, value) in table {
            let name: &str = name.get_ref();
            let shown: String = name.chars().filter(|c| !c.is_control()).take(limits::NAME).collect();
            let key = if self.key.is_empty() { shown } else { format!("{}.{shown}", self.key) };
            let field = Self { source: self.source, key, value };
            if entries.len() >= 256 {
                return Err(field.fault("is the 257th key of its table; remove the unused ones"));
            }
            if let Some((earlier, _)) =
                entries.iter().find(|(earlier, _)| canonical(earlier) == canonical(name))
            {
                return Err(
                    field.fault(format!("repeats `{earlier}`, as letter case does not count; remove one"))
                );
            }
            entries.push((name, field));
        }
        Ok(TomlTable { field: self.clone(), entries })
    }

    /// A flag, number or text, just as it was written.
    pub fn verbatim(&self) -> Option<Value> {
        match self.value.get_ref() {
            DeValue::Boolean(flag) => Some(Value::Flag(*flag)),
            DeValue::Integer(whole) => {
                let (digits, radix) = (whole.as_str(), whole.radix());
                let count = u64::from_str_radix(digits, radix).map(Value::Count);
                let exact = count.or_else(|_| i64::from_str_radix(digits, radix).map(Value::Negative)).ok();
                exact.or_else(|| digits.parse().ok().filter(|_| radix == 10).map(Value::Number))
            }
            DeValue::Float(float) => float.as_str().parse().ok().map(Value::Number),
            DeValue::String(text) => Some(Value::Text(text.to_string())),
            _ => None,
        }
    }

    /// As [`Self::verbatim`], but text that spells a number is that number, and −3 is −3.0.
    pub fn scalar(&self) -> Option<Value> {
        Some(match self.verbatim()?.unquoted() {
            Value::Negative(whole) => Value::Number(whole as f64),
            value => value,
        })
    }

    pub fn as_text(&self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub fn text(&self) -> Result<&'a str> {
        self.as_text().ok_or_else(|| self.expected("text in quotes"))
    }

    /// A title or label: one line of limited length, without characters that could hide or reorder text.
    pub fn name(&self) -> Result<String> {
        let name = self.text()?.split_whitespace().join(" ");
        if name.is_empty() || name.chars().count() > limits::NAME || name.contains(is_hidden) {
            return Err(
                self.fault(format!("must have 1 to {} printable characters; change it", limits::NAME))
            );
        }
        Ok(name)
    }

    pub fn flag(&self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("`true` or `false`, without quotes"))
    }

    pub fn number(&self, wanted: &str, accepts: impl Fn(f64) -> bool) -> Result<f64> {
        self.scalar()
            .and_then(|value| value.as_number())
            .filter(|&x| accepts(x))
            .ok_or_else(|| self.expected(wanted))
    }

    pub fn count(&self, least: u64, most: u64) -> Result<u64> {
        let count =
            self.scalar().and_then(|value| value.as_count()).filter(|count| (least..=most).contains(count));
        count.ok_or_else(|| self.expected(&format!("a whole number from {least} to {most}")))
    }

    /// The one of these words that this is, in any letter case.
    pub fn word<'w>(&self, words: impl IntoIterator<Item = &'w str>) -> Result<&'w str> {
        self.choice(&words.into_iter().map(|word| (word, word)).collect_vec())
    }

    /// The option that this word names, in any letter case.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T> {
        let word = self.name()?;
        let found = options.iter().find(|(name, _)| canonical(name) == canonical(&word));
        let advice = || suggest(&word, options.iter().map(|&(name, _)| name));
        found.map(|&(_, value)| value).ok_or_else(|| self.fault(format!("is `{word}`; {}", advice())))
    }
}

/// Control characters, bidirectional overrides, and what XML forbids.
pub(super) fn is_hidden(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// A table whose keys match in any letter case.
#[derive(Clone)]
pub(crate) struct TomlTable<'a> {
    pub field: Field<'a>,
    pub entries: Vec<(&'a str, Field<'a>)>,
}

impl<'a> TomlTable<'a> {
    pub fn get(&self, key: &str) -> Option<&Field<'a>> {
        self.entries.iter().find(|(name, _)| canonical(name) == canonical(key)).map(|(_, field)| field)
    }

    /// With the keys of `other` added, in place of any that it has itself.
    pub fn overlaid_with(&self, other: &Self) -> Self {
        let kept = self.entries.iter().filter(|(key, _)| other.get(key).is_none());
        Self { field: self.field.clone(), entries: kept.chain(&other.entries).cloned().collect() }
    }

    /// Reads a key if it is there.
    pub fn read<T>(&self, key: &str, reader: impl FnOnce(&Field<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(reader).transpose()
    }

    /// `example` shows how to add the key if it is missing.
    pub fn require(&self, key: &str, example: &str) -> Result<&Field<'a>> {
        self.get(key).ok_or_else(|| self.missing(key, example))
    }

    pub fn missing(&self, key: &str, example: &str) -> Error {
        let dot = if self.field.key.is_empty() { "" } else { "." };
        self.field.at(format!("`{}{dot}{key}` is missing; add it, as in {example}", self.field.key))
    }

    /// Refuses any key but these.
    pub fn only(self, keys: &[&str]) -> Result<Self> {
        let unknown =
            self.entries.iter().find(|(name, _)| keys.iter().all(|key| canonical(key) != canonical(name)));
        match unknown {
            None => Ok(self),
            Some((name, field)) if !self.field.key.is_empty() && super::is_top_level(name) => {
                Err(field.fault("is not a key of this table; move it above the first table of the file"))
            }
            Some((name, field)) => {
                Err(field.fault(format!("is not a known key; {}", suggest(name, keys.iter().copied()))))
            }
        }
    }
}
