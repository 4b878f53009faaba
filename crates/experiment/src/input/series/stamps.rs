//! Dates, times of day and durations, as loggers, pandas, MATLAB and spreadsheets write them.

use chrono::format::{Item, Parsed, StrftimeItems, parse};
use chrono::{NaiveDateTime, TimeDelta};
use itertools::iproduct;

use super::clock::seconds_in;
use crate::input::number;

/// A point also stands for a comma, and a space for any white space or none.
const DATES: [&str; 13] = [
    "%Y-%m-%d",
    "%Y-%m",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%d-%b-%Y",
    "%d %B %Y",
    "%B %d %Y",
    "%B %d. %Y",
    "",
];
const TIMES: [&str; 9] = [
    " %H:%M:%S%.f",
    "T%H:%M:%S%.f",
    " %H:%M:%S:%3f",
    " %H:%M",
    " %I:%M:%S%.f %p",
    " %I:%M %p",
    "%H%M%S",
    "_%H%M%S",
    "",
];
const ZONES: [&str; 3] = ["", " %#z", " UTC"];
/// C's `ctime`, a time of day in an .ods file, and Excel's minutes and seconds.
const OTHER_FORMATS: [&str; 3] = ["%a %b %e %H:%M:%S %Y", "PT%HH%MM%S%.fS", "%M:%S%.f"];

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

fn formats() -> impl Iterator<Item = String> {
    let joined = iproduct!(DATES, TIMES, ZONES).map(|(date, time, zone)| [date, time, zone].concat());
    joined
        .filter(|format| format.contains("%Y") || format.contains("%M"))
        .chain(OTHER_FORMATS.map(str::to_owned))
}

/// What a format leaves out is the same for all stamps.
fn moment(text: &str, format: &[Item<'_>]) -> Option<NaiveDateTime> {
    // pandas writes a duration as `0 days 00:00:01`.
    let (days, text) = text.split_once(" days ").unwrap_or(("0", text));
    let mut parsed = Parsed::new();
    parse(&mut parsed, &text.replace(',', "."), format.iter()).ok()?;
    if parsed.year().is_none() {
        parsed.set_year(2000).and(parsed.set_month(1)).ok()?;
    }
    if parsed.day().is_none() {
        parsed.set_day(1).ok()?;
    }
    if parsed.hour_mod_12().is_none() {
        parsed.set_hour(0).ok()?;
    }
    if parsed.minute().is_none() {
        parsed.set_minute(0).ok()?;
    }
    let local = parsed.to_naive_date().ok()?.and_time(parsed.to_naive_time().ok()?);
    let zone = TimeDelta::seconds(parsed.offset().unwrap_or(0).into());
    local.checked_add_signed(TimeDelta::days(days.parse::<u16>().ok()?.into()) - zone)
}

/// The seconds since the first stamp, if all have this format. A clock without a date may start again from zero.
fn times_in(format: &str, stamps: &[impl AsRef<str>]) -> Option<Vec<f64>> {
    let items = Vec::from_iter(StrftimeItems::new(format));
    let start = moment(stamps.first()?.as_ref(), &items)?;
    let cycle = if format.starts_with("%M") { HOUR } else { DAY };
    let mut times: Vec<f64> = Vec::new();
    for stamp in stamps {
        let mut time = (moment(stamp.as_ref(), &items)? - start).as_seconds_f64();
        if !format.contains("%Y")
            && let Some(last) = times.last()
        {
            time += cycle * ((last - time) / cycle).round().max(0.0);
        }
        times.push(time);
    }
    Some(times)
}

/// The seconds in a duration as MATLAB writes it, such as `0.25 sec`.
fn duration(text: &str) -> Option<f64> {
    let (amount, unit) = text.split_once(' ')?;
    Some(number::parse(amount).filter(|amount| amount.is_finite())? * seconds_in(unit)?)
}

/// Whether a cell is a date, a time of day, both, or a duration.
pub(super) fn is_stamp(cell: &str) -> bool {
    readings(&[cell]).next().is_some()
}

/// The stamps in seconds, under each format that all of them have. 01/02/2024 has two.
pub(super) fn readings(stamps: &[impl AsRef<str>]) -> impl Iterator<Item = Vec<f64>> {
    let durations: Option<Vec<f64>> = stamps.iter().map(|stamp| duration(stamp.as_ref())).collect();
    durations.into_iter().chain(formats().filter_map(move |format| times_in(&format, stamps)))
}
