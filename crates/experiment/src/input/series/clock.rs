//! Telling a clock from a channel, and checking that it is even.

use crate::input::InputError;
use crate::input::number::is_letter;

/// Words that make a heading that of a clock, whatever stands under it.
const TIME_WORDS: [&str; 9] =
    ["time", "times", "timestamp", "datetime", "date", "clock", "tout", "zeit", "tiempo"];
/// Headings of a column that numbers the rows.
const COUNTERS: [&str; 12] =
    ["index", "idx", "id", "row", "no", "n", "k", "step", "sample", "sequence", "record", "unnamed"];

/// A step may be off the mean by this share, for jitter and for rounded digits. A missing row doubles one.
const JITTER: f64 = 0.3;
/// Over many steps, the clock may stray from an even one by this share of the whole time.
const DRIFT: f64 = 0.01;

/// What a heading says of its column, from the weakest sign to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sign {
    Nothing,
    Counter,
    /// A name or a unit that a channel may have too.
    MaybeTime,
    Time,
}

impl Sign {
    pub fn of(heading: &str) -> Self {
        let words = words(heading);
        let Some(&first) = words.first() else { return Self::Nothing };
        let is_among = |word: &str, names: &[&str]| names.contains(&word.to_lowercase().as_str());
        // A longer heading is a title, and T may be a temperature.
        if words.len() <= 3 && (first == "t" || words.iter().any(|word| is_among(word, &TIME_WORDS))) {
            Self::Time
        } else if is_among(first, &["t", "elapsed"]) || seconds_in(first).is_some() || heading == "x-axis" {
            Self::MaybeTime
        } else if is_among(first, &COUNTERS) {
            Self::Counter
        } else {
            Self::Nothing
        }
    }
}

fn words(heading: &str) -> Vec<&str> {
    heading.split(|c: char| !is_letter(c) && !c.is_numeric()).filter(|word| !word.is_empty()).collect()
}

/// The length of a unit of time, in seconds.
pub(super) fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit.to_lowercase().as_str() {
        "ns" => 1e-9,
        "us" | "µs" => 1e-6,
        "ms" => 1e-3,
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "min" | "minutes" => 60.0,
        "h" | "hr" | "hours" => 3600.0,
        _ => return None,
    })
}

/// The unit of time that a heading such as `Time [ms]` names, in seconds.
pub(super) fn unit_of(heading: &str) -> Option<f64> {
    words(heading).into_iter().find_map(seconds_in)
}

fn steps(times: &[f64]) -> Vec<f64> {
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// There must be at least one.
fn median(mut values: Vec<f64>) -> f64 {
    let middle = (values.len() - 1) / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

fn is_near(step: f64, usual: f64) -> bool {
    (step - usual).abs() <= JITTER * usual.abs()
}

/// Whether the values nearly always move one way, as those of any clock do, even a faulty one.
pub(super) fn has_trend(values: &[f64]) -> bool {
    let steps = steps(values);
    let rising = steps.iter().filter(|step| **step > 0.0).count();
    let falling = steps.iter().filter(|step| **step < 0.0).count();
    rising.max(falling) > 8 * rising.min(falling)
}

/// Whether the values mostly move by equal steps, or rise at every step, as a solver's times do.
pub(in crate::input) fn looks_like_clock(values: &[f64]) -> bool {
    let steps = steps(values);
    if steps.len() < 4 {
        return false;
    }
    let usual = median(steps.clone());
    let even = steps.iter().filter(|step| is_near(**step, usual)).count();
    (usual != 0.0 && 4 * even >= 3 * steps.len()) || steps.iter().all(|step| *step > 0.0)
}

/// The time from one row to the next, or `None` for a single row. `place` names a row in an error.
pub(super) fn tick(
    times: &[f64],
    name: &str,
    place: impl Fn(usize) -> String,
) -> Result<Option<f64>, InputError> {
    let steps = steps(times);
    if steps.is_empty() {
        return Ok(None);
    }
    let fault = |row: usize, fault: String, fix: &'static str| {
        Err(InputError::UnevenClock { place: place(row), clock: name.to_owned(), fault, fix })
    };
    if let Some(before) = steps.iter().position(|step| *step < 0.0) {
        return fault(
            before + 1,
            "runs backwards".to_owned(),
            "sort the rows by time, with the earliest first",
        );
    }
    if let Some(before) = steps.iter().position(|step| *step == 0.0) {
        let fix = "remove a row that is there twice, or save the times with more digits";
        return fault(before + 1, "repeats a time".to_owned(), fix);
    }

    let fix = "fill in the missing rows, or resample the recording at even times";
    let duration = times[steps.len()] - times[0];
    let mean = duration / steps.len() as f64;
    if !steps.iter().all(|step| is_near(*step, mean)) {
        // A long gap moves the mean, so the median finds the step to blame.
        let usual = median(steps.clone());
        let before = place_of_largest(steps.iter().map(|step| (step - usual).abs()));
        let ratio = steps[before] / usual;
        return fault(before + 1, format!("moves by {ratio:.2} times its usual step"), fix);
    }
    let stray = |row: usize| (times[row] - times[0] - row as f64 * mean).abs();
    let worst = place_of_largest((0..times.len()).map(stray));
    if stray(worst) > mean.max(DRIFT * duration) {
        return fault(worst, "changes its rate".to_owned(), fix);
    }
    Ok(Some(mean))
}

fn place_of_largest(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().max_by(|one, other| one.1.total_cmp(&other.1)).map_or(0, |(place, _)| place)
}
