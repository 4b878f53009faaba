//! A learner's parameters, by name.

use std::collections::BTreeMap;
use std::fmt;

use lqrbench_core::Matrix;
use serde::{Deserialize, Serialize};

/// The value of one parameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "parameters are read once, before the run")]
pub enum Value {
    /// True or false.
    Flag(bool),
    /// A whole number, exact up to 2⁶⁴.
    Count(u64),
    /// A negative whole number, for a learner of your own.
    Negative(i64),
    /// Any other number.
    Number(#[serde(with = "maybe_infinite")] f64),
    /// A word, such as the name of a choice.
    Text(String),
    /// A matrix, such as a prior mean.
    Matrix(Matrix),
}

/// JSON has no infinite numbers, so they are stored as the texts `inf` and `-inf`.
mod maybe_infinite {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Stored {
        Number(f64),
        Text(String),
    }

    pub fn serialize<S: Serializer>(number: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        if number.is_infinite() { serializer.collect_str(number) } else { number.serialize(serializer) }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        match Stored::deserialize(deserializer)? {
            Stored::Number(number) => Ok(number),
            Stored::Text(text) if text == "inf" => Ok(f64::INFINITY),
            Stored::Text(text) if text == "-inf" => Ok(f64::NEG_INFINITY),
            Stored::Text(_) => Err(D::Error::custom("not a number")),
        }
    }
}

/// Parameters by name, as in a `[[learner]]` table.
pub type Params = BTreeMap<String, Value>;

impl Value {
    /// The value as a float, if it is a number.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Count(count) => Some(count as f64),
            Self::Negative(whole) => Some(whole as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    /// The number that this spells if it is such a text, and otherwise itself.
    #[doc(hidden)]
    pub fn unquoted(self) -> Self {
        let Self::Text(text) = &self else { return self };
        let text = text.trim();
        text.parse().map(Self::Count).or_else(|_| text.parse().map(Self::Number)).unwrap_or(self)
    }

    /// The value as a whole number, if it is one. `1e6` is.
    pub fn as_count(&self) -> Option<u64> {
        match *self {
            Self::Count(count) => Some(count),
            // The shortest decimal is what was written, where the float itself is only its neighbour.
            Self::Number(x) if x.fract() == 0.0 => x.to_string().parse().ok(),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => write!(formatter, "{flag}"),
            Self::Count(count) => write!(formatter, "{count}"),
            Self::Negative(whole) => write!(formatter, "{whole}"),
            Self::Number(x) if *x == 0.0 || (1e-4..1e7).contains(&x.abs()) => write!(formatter, "{x}"),
            Self::Number(x) => write!(formatter, "{x:e}"),
            Self::Text(text) => formatter.write_str(text),
            Self::Matrix(matrix) => write!(formatter, "{matrix:?}"),
        }
    }
}

/// A name without the differences that users do not mean: letter case, `-` or `_`, and outer spaces.
pub fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' '], "-")
}

/// The end of a message about an unknown name: the nearest choice if one is near, else all of them.
pub fn suggest<'a>(unknown: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<&str> = choices.into_iter().collect();
    let unknown: String = canonical(unknown).chars().take(64).collect();
    let distance = |choice: &str| strsim::damerau_levenshtein(&unknown, &canonical(choice));
    match choices.iter().min_by_key(|choice| distance(choice)) {
        Some(nearest) if 3 * distance(nearest) <= nearest.len().max(unknown.len()) + 1 => {
            format!("did you mean `{nearest}`?")
        }
        Some(_) => format!("use one of `{}`", choices.join("`, `")),
        None => "remove it".to_owned(),
    }
}
