//! Numbers, durations and names as people read them.

use std::fmt::Display;

use itertools::Itertools;
use lqrbench_learners::internal::Rate;

use crate::stats::{Estimate, Interval};

/// What stands where there is no number.
pub(crate) const BLANK: &str = "–";

/// Numbers from this size on are written with a power of ten.
const LARGE: f64 = 1e9;
/// No value with an interval gets more significant digits than this.
const MOST_DIGITS: i32 = 6;

/// `digits` significant digits, as 1,467,000, or as 8.5×10¹⁶ when very large or small.
pub(crate) fn significant(value: f64, digits: i32) -> String {
    // Nobody wants to count seven zeros after two digits.
    let large = if digits <= 2 { 1e6 } else { LARGE };
    match rounded(value, digits) {
        _ if value.is_nan() => BLANK.to_owned(),
        _ if value.is_infinite() => if value > 0.0 { "∞" } else { "-∞" }.to_owned(),
        0.0 => "0".to_owned(),
        near if (1e-3..large).contains(&near.abs()) => to_place(near, magnitude(near) + 1 - digits),
        _ => scientific(value, digits),
    }
}

/// The nearest number that has only so many significant digits.
pub(crate) fn rounded(value: f64, digits: i32) -> f64 {
    format!("{value:.*e}", (digits - 1).max(0) as usize).parse().unwrap_or(value)
}

/// Such as 8.5×10¹⁶, or 10⁻¹² where the factor is a bare 1.
fn scientific(value: f64, digits: i32) -> String {
    let plain = format!("{value:.*e}", (digits - 1).max(0) as usize);
    match plain.split_once('e') {
        Some(("1", power)) => power_of_ten(power),
        Some((factor, power)) => format!("{factor}×{}", power_of_ten(power)),
        None => plain,
    }
}

fn power_of_ten(power: impl Display) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |sign: char| sign.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    format!("10{}", power.to_string().chars().map(raise).collect::<String>())
}

/// Rounded to a multiple of 10^`place`, with commas between the thousands.
fn to_place(value: f64, place: i32) -> String {
    let unit = 10f64.powi(place.max(0));
    let size = if place > 0 { (value.abs() / unit).round() * unit } else { value.abs() };
    let plain = format!("{size:.*}", (-place).max(0) as usize);
    let (whole, decimals) = plain.split_at(plain.find('.').unwrap_or(plain.len()));
    let is_negative = value < 0.0 && plain.contains(|digit| ('1'..='9').contains(&digit));
    format!("{}{}{decimals}", if is_negative { "-" } else { "" }, with_commas(whole))
}

fn with_commas(digits: &str) -> String {
    digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(",")
}

pub(crate) fn number(value: f64) -> String {
    significant(value, 4)
}

pub(crate) fn optional(value: Option<f64>) -> String {
    number(value.unwrap_or(f64::NAN))
}

fn magnitude(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}

/// A value and the half-width of an interval, both to the half-width's second digit, or to the value's sixth if that
/// comes first. A half-width too small to show there is left out.
pub(crate) fn plus_minus(value: f64, Interval { low, high }: Interval) -> String {
    let half = 0.5 * (high - low);
    if !half.is_normal() || !value.is_finite() {
        return number(value);
    }
    let power = magnitude(value.abs().max(half));
    let place = (magnitude(rounded(half, 2)) - 1).max(power + 1 - MOST_DIGITS);
    let unit = 10f64.powi(place);
    if half < 0.5 * unit {
        return significant(value, MOST_DIGITS);
    }
    // With a single digit left, rounding down could narrow the interval by a third.
    let half = if magnitude(half) <= place { (half / unit).ceil() * unit } else { half };
    if (half >= 1e-6 || power >= -3) && value.abs().max(half) < LARGE {
        return format!("{} ± {}", to_place(value, place), to_place(half, place));
    }
    let [value, half] = [value, half].map(|size| to_place(size / 10f64.powi(power), place - power));
    format!("({value} ± {half})×{}", power_of_ten(power))
}

/// A positive value with the two ends of its interval, or the upper end alone where nothing was found.
pub(crate) fn lopsided(value: f64, Interval { low, high }: Interval) -> String {
    if high == 0.0 {
        "0".to_owned()
    } else if value == 0.0 {
        format!("below {}", significant(high, 2))
    } else {
        format!("{} ({} to {})", significant(value, 2), significant(low, 2), significant(high, 2))
    }
}

/// The two ends of an interval, if there is one.
pub(crate) fn range(Interval { low, high }: Interval) -> String {
    if low.is_nan() { BLANK.to_owned() } else { format!("{} to {}", number(low), number(high)) }
}

/// With its 95% interval.
pub(crate) fn estimate(estimate: impl Into<Option<Estimate>>) -> String {
    estimate
        .into()
        .map_or_else(|| BLANK.to_owned(), |estimate| plus_minus(estimate.value, estimate.interval()))
}

/// The same, in brackets if it needs them to multiply something.
pub(crate) fn as_factor(factor: Estimate) -> String {
    let shown = estimate(factor);
    if shown.contains('±') && !shown.starts_with('(') { format!("({shown})") } else { shown }
}

/// Such as √t, t^0.67 or √t (ln t)^2.
pub(crate) fn rate(Rate { power, logs }: Rate) -> String {
    let factor = |base: &str, exponent: f64| match exponent {
        0.0 => None,
        0.5 => Some(format!("√{base}")),
        1.0 => Some(base.to_owned()),
        _ => Some(format!("{base}^{}", (100.0 * exponent).round() / 100.0)),
    };
    [factor("t", power), factor("(ln t)", logs)].into_iter().flatten().join(" ")
}

pub(crate) fn percent(share: f64) -> String {
    match share {
        _ if share.is_nan() => BLANK.to_owned(),
        _ if share > 0.9995 && share < 1.0 => "> 99.9%".to_owned(),
        _ if share > 0.0 && share < 1e-5 => "< 0.001%".to_owned(),
        _ => format!("{}%", significant(100.0 * share, 3)),
    }
}

/// With thousands separators, or as 1.5×10⁹ where that is exact and shorter.
pub(crate) fn count(value: u64) -> String {
    let digits = value.to_string();
    let leading = digits.trim_end_matches('0').len() as i32;
    match value {
        1_000_000.. if leading <= 3 => scientific(value as f64, leading),
        1_000_000_000_000.. => significant(value as f64, 4),
        _ => with_commas(&digits),
    }
}

/// In the largest unit of which there are at least two, or at least one below a minute.
pub(crate) fn duration(seconds: f64) -> String {
    let long = [(3.156e7, "years"), (86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    let short = [(1.0, "s"), (1e-3, "ms")];
    let long = long.into_iter().find(|&(unit, _)| seconds >= 2.0 * unit);
    let short = short.into_iter().find(|&(unit, _)| seconds >= unit);
    let (unit, name) = long.or(short).unwrap_or((1e-6, "µs"));
    format!("{} {name}", significant(seconds / unit, 2))
}

/// "a", "a and b", or "a, b and c".
pub(crate) fn listed(items: &[impl Display]) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.iter().join(", ")),
        _ => items.iter().join(""),
    }
}

/// In quotes, if a shell would need them.
pub(crate) fn shell_word(text: &str) -> String {
    match text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        true => text.to_owned(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

/// Rows as aligned columns, for a terminal.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).join("  ");
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// Builds a row of cells from anything that displays.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_keeps_the_digits_that_its_interval_supports() {
        let shown =
            |value: f64, half: f64| plus_minus(value, Interval { low: value - half, high: value + half });
        assert_eq!(shown(2448.1874, 5.987), "2,448.2 ± 6.0");
        assert_eq!(shown(-0.00012, 0.0153), "0.000 ± 0.015");
        assert_eq!(shown(199.172, 0.997), "199.2 ± 1.0");
        assert_eq!(shown(-17_453_116.0, 186_279.0), "-17,450,000 ± 190,000");
        assert_eq!(shown(8.54321e16, 2.1e14), "(8.543 ± 0.021)×10¹⁶");
        assert_eq!(shown(0.0976563, 4.6e-7), "0.0976563 ± 0.0000005");
        assert_eq!(shown(3e-9, 4.2e-8), "(0.3 ± 4.2)×10⁻⁸");
        assert_eq!(shown(1_201_912.0, 83.0), "1,201,910 ± 90");
        assert_eq!(shown(97_656_248.51, 0.18), "97,656,200");
        assert_eq!(shown(f64::INFINITY, f64::NAN), "∞");
    }

    #[test]
    fn numbers_have_commas_or_a_raised_power() {
        let shown =
            [1799.0, 9.96, -0.04567, 5.8e7, 9.99e5, 2.4e-35, f64::MAX].map(|value| significant(value, 2));
        assert_eq!(shown, ["1,800", "10", "-0.046", "5.8×10⁷", "1.0×10⁶", "2.4×10⁻³⁵", "1.8×10³⁰⁸"]);
        assert_eq!(significant(1.2e-12, 1), "10⁻¹²");
        assert_eq!([12_799, 1_000_000, 1_500_000_000].map(count), ["12,799", "10⁶", "1.5×10⁹"]);
        assert_eq!([0.0042, 30.0, 260_000.0].map(duration), ["4.2 ms", "30 s", "3.0 days"]);
    }
}
