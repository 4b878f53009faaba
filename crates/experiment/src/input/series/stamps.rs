//! Dates and times of day, as loggers, pandas, MATLAB and spreadsheets write them.

use chrono::format::{Item, Parsed, StrftimeItems, parse};
use chrono::{NaiveDateTime, TimeDelta};
use itertools::iproduct;

/// A point also stands for a comma.
const DATES: [&str; 11] = [
    "%Y-%m-%d",
    "%Y-%m",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%d-%b-%Y",
    "%d %B %Y",
    "%B %d. %Y",
    "",
];
/// The last is how an .ods file stores a time of day. A space matches any white space, or none.
const TIMES: [&str; 7] =
    [" %H:%M:%S%.f", "T%H:%M:%S%.f", " %H:%M", " %I:%M:%S%.f %p", " %I:%M %p", "", "PT%HH%MM%S%.fS"];
const ZONES: [&str; 2] = ["", " %#z"];
const DAY: f64 = 86_400.0;

fn formats() -> impl Iterator<Item = String> {
    let has_time_or_date =
        |(date, time, zone): &(&str, &str, &str)| !time.is_empty() || (!date.is_empty() && zone.is_empty());
    iproduct!(DATES, TIMES, ZONES)
        .filter(has_time_or_date)
        .map(|(date, time, zone)| [date, time, zone].concat())
}

/// A month alone starts on its first day, a date alone at midnight, and a time alone is on one fixed day.
fn moment(text: &str, format: &[Item<'_>]) -> Option<NaiveDateTime> {
    // pandas writes a duration as `0 days 00:00:01`.
    let (days, text) = text.split_once(" days ").unwrap_or(("0", text));
    let mut parsed = Parsed::new();
    parse(&mut parsed, &text.replace(',', "."), format.iter()).ok()?;
    if parsed.month().is_some() && parsed.day().is_none() {
        parsed.set_day(1).ok()?;
    }
    let date = if parsed.day().is_some() { parsed.to_naive_date().ok()? } else { Default::default() };
    let time = if parsed.minute().is_some() { parsed.to_naive_time().ok()? } else { Default::default() };
    let shift = TimeDelta::days(days.parse::<u16>().ok()?.into())
        - TimeDelta::seconds(parsed.offset().unwrap_or(0).into());
    date.and_time(time).checked_add_signed(shift)
}

/// Whether a cell is a date, a time of day, or both.
pub(super) fn is_stamp(cell: &str) -> bool {
    readings(&[cell]).next().is_some()
}

/// The seconds since the first stamp, under each format that all of them have. 01/02/2024 has two.
pub(super) fn readings(stamps: &[impl AsRef<str>]) -> impl Iterator<Item = Vec<f64>> {
    formats().filter_map(move |format| {
        let items = Vec::from_iter(StrftimeItems::new(&format));
        let start = moment(stamps.first()?.as_ref(), &items)?;
        let wraps_at_midnight = !format.contains("%Y");
        let mut times: Vec<f64> = Vec::new();
        for stamp in stamps {
            let mut time = (moment(stamp.as_ref(), &items)? - start).as_seconds_f64();
            if wraps_at_midnight && let Some(last) = times.last() {
                time += DAY * ((last - time) / DAY).round().max(0.0);
            }
            times.push(time);
        }
        Some(times)
    })
}
