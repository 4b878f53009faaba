use itertools::Itertools;

use super::workbooks::{ods, xlsx};
use super::*;

const STEPS: usize = 120;

fn sample(step: usize) -> [f64; 2] {
    [(step as f64 + 0.5).sin(), (0.3 * step as f64 + 1.0).cos()]
}

/// `top`, and a line for each of `steps`, in which {t}, {n}, {a} and {b} are the time, the step and the two channels.
fn log_of(top: &str, line: &str, steps: impl Iterator<Item = usize>) -> String {
    let line = |step: usize| {
        let [a, b] = sample(step);
        line.replace("{t}", &format!("{:.2}", 0.02 * step as f64))
            .replace("{n}", &step.to_string())
            .replace("{mm:ss}", &format!("{:02}:{:02}", step / 60, step % 60))
            .replace("{mmss}", &format!("{:02}{:02}", step / 60, step % 60))
            .replace("{a}", &format!("{a:?}"))
            .replace("{b}", &format!("{b:?}"))
    };
    format!("{top}{}\n", steps.map(line).join("\n"))
}

fn log(top: &str, line: &str) -> String {
    log_of(top, line, 0..STEPS)
}

fn series(bytes: impl AsRef<[u8]>, index: Option<bool>) -> Result<Series, InputError> {
    Series::of_bytes(bytes.as_ref(), &Options { index, ..Options::default() }, 2)
}

#[track_caller]
fn assert_recording(found: Result<Series, InputError>, steps: usize, case: &str) {
    assert_reads(found.map(|series| series.steps), &Vec::from_iter((0..steps).map(sample)), case);
}

/// Each as a top and a line, with a clock.
const TIMED: [(&str, &str); 27] = [
    ("time,north,east\n", "{t},{a},{b}"),
    ("", "{t} {a} {b}"),
    ("# t, north, east\n", "{t},{a},{b}"),
    ("north,east,Time [s]\n", "{a},{b},{t}"),
    ("", "{a}\t{b}\t{t}"),
    (",north,east\n", "{n},{a},{b}"),
    (",0,1\n", "{n},{a},{b}"),
    (",time,north,east\n", "{n},{t},{a},{b}"),
    ("\"north\" \"east\"\n", "\"{n}\" {a} {b}"),
    ("time,north,east,state\n", "{t},{a},{b},running"),
    // Oscilloscopes.
    ("clock,1,2\ns,V,V\n", "{t},{a},{b}"),
    ("x-axis,1,2\n", "{t},{a},{b}"),
    ("Time,Channel A,Channel B\n(ms),(V),(V)\n\n", "{t},{a},{b}"),
    ("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-6e-3,1e-5\n", "{n},{a},{b},"),
    ("Model,MSO2024\nSample Interval,2e-2,\nVertical Scale,0.5,0.5\n,,\nTIME,CH1,CH2\n", "{t},{a},{b}"),
    // Dates and times.
    ("when,north,east\n", "2024-03-01 10:{mm:ss},{a},{b}"),
    ("", "2024-03-01T10:{mm:ss}.250Z;{a};{b}"),
    ("", "2024-03-01 10:{mm:ss} {a} {b}"),
    ("Date,Time,north,east\n", "03/13/2024,10:{mm:ss} PM,{a},{b}"),
    ("Time,north,east\n", "01-Mar-2024 10:{mm:ss},{a},{b}"),
    ("Time,north,east\n", "Mar 01 2024 10:{mm:ss} UTC,{a},{b}"),
    ("Time,north,east\n", "Fri Mar  1 10:{mm:ss} 2024,{a},{b}"),
    ("Time,north,east\n", "{mm:ss}.5,{a},{b}"),
    ("Time,north,east\n", "{t} sec,{a},{b}"),
    ("date,north,east\n", "2024030110{mmss},{a},{b}"),
    ("TIMESTAMP,RECORD,north,east\n", "2024-03-01 10:{mm:ss},{n},{a},{b}"),
    (",north,east\n", "0 days 00:{mm:ss},{a},{b}"),
];

#[test]
fn a_clock_in_any_usual_form_is_left_out() {
    for (top, line) in TIMED {
        assert_recording(series(log(top, line), None), STEPS, line);
    }
    let options = Options { header: Some(true), index: Some(true), ..Options::default() };
    let scope = log("clock,1,2\ns,V,V\n", "{t},{a},{b}");
    assert_recording(Series::of_bytes(scope.as_bytes(), &options, 2), STEPS, "with options");

    let beside = log("", ",,,{t},{a},{b},").replacen(",,,", "Record Length,1.2e+02,Points,", 1);
    assert_recording(series(beside, None), STEPS, "settings beside the samples");
    let german = log("Zeit [min];Nord;Ost\n", "{n};{a};{b}").replace('.', ",");
    assert_eq!(series(german, None).unwrap().tick, Some(Tick::Seconds(60.0)));
    for index in [None, Some(true)] {
        assert_refused(
            series(log("Time,north,east\n", "day {n},{a},{b}"), index),
            "delete the clock",
            "no known form",
        );
    }
}

#[test]
fn a_gap_a_repeat_and_reversed_time_are_refused_at_their_line() {
    for (top, line) in TIMED {
        let place = |row: usize| format!("line {}:", top.lines().count() + row + 1);
        let faults = [
            (Vec::from_iter((0..STEPS).filter(|step| *step != 40)), place(40), "2.00 times"),
            ((0..=40).chain(40..STEPS).collect(), place(41), "repeats"),
            ((0..STEPS).rev().collect(), place(1), "backwards"),
            ((0..60).chain((60..180).step_by(2)).collect(), "line".to_owned(), "resample"),
        ];
        for (steps, place, cause) in faults {
            let text = log_of(top, line, steps.into_iter());
            assert_refused(series(&text, None), &place, line);
            assert_refused(series(&text, None), cause, line);
        }
    }
}

#[test]
fn jitter_rounding_and_midnight_are_no_gaps_but_a_change_of_rate_is() {
    let timed = |time: &dyn Fn(usize) -> String| {
        let line = |step| format!("{},{}", time(step), sample(step).iter().join(","));
        series((0..STEPS).map(line).join("\n"), None)
    };
    assert_recording(timed(&|step| (step as f64 + 0.1 * sample(step)[0]).to_string()), STEPS, "jitter");
    assert_recording(timed(&|step| format!("{:.3}", step as f64 / 300.0)), STEPS, "rounding");
    assert_recording(
        timed(&|step| format!("{:02}:{:02}", (23 + step / 60) % 24, step % 60)),
        STEPS,
        "midnight",
    );
    let faster = |step: usize| (10 * step - 2 * step.saturating_sub(60)).to_string();
    assert_refused(timed(&faster), "line 61: the clock (column 1) changes its rate", "faster");
    let mistyped = |step: usize| format!("10:{:02}:{:02}", step / 60, if step == 7 { 77 } else { step % 60 });
    assert_refused(timed(&mistyped), "line 8", "a time that is none");
}

#[test]
fn a_clock_never_drives_a_state_unless_the_user_says_that_it_is_a_channel() {
    for (top, line) in [("time,ground\n", "{t},{a}"), ("", "{t},{a}"), ("", "{a},{t}"), (",0\n", "{n},{a}")] {
        assert_refused(series(log(top, line), None), "`index = false`", line);
        assert_eq!(series(log(top, line), Some(false)).unwrap().steps.rows, STEPS);
        assert_refused(series(log(top, line), Some(true)), "a column for each state", line);
    }
    for indexed in [log(",0,1\n", "{n},{t},{a}"), log("", "{n},{t},{a}")] {
        assert_refused(series(&indexed, None), "`index = true`", "an index and a clock");
        assert_eq!(series(&indexed, Some(true)).unwrap().steps.rows, STEPS);
    }
    for top in ["time,T,east\n", "time,time_delay,east\n"] {
        assert_eq!(series(log(top, "{t},{n},{b}"), None).unwrap().steps.values[2], 1.0, "{top}");
    }
    assert_refused(series(log("time,T,north,east\n", "{t},{n},{a},{b}"), None), "is 3", "a rising channel");
    assert_refused(series(log("", "{a},{b},{a}"), None), "the number of channels is 3", "no clock");
    assert_recording(series(log("T,s\n", "{a},{b}"), None), STEPS, "channels with a clock's names");
}

#[test]
fn without_a_clock_no_sample_is_skipped() {
    let with_line = |top: &str, line: &str, at: usize, replacement: &str| {
        let text = log(top, line);
        text.lines().enumerate().map(|(i, own)| if i + 1 == at { replacement } else { own }).join("\n")
    };
    for at in [2, 42] {
        for missing in [",", "\"\",\"\"", "NaN,NaN", "NA,NA", "#N/A,#N/A", "-,-", "0.5,", ",0.5", "err,0.5"] {
            assert_refused(
                series(with_line("north,east\n", "{a},{b}", at, missing), None),
                &format!("line {at}"),
                missing,
            );
        }
        let one_column =
            Series::of_bytes(with_line("north\n", "{a}", at, "").as_bytes(), &Options::default(), 1);
        assert_refused(one_column, &format!("line {at} is empty"), "one column");
    }
    for slip in ["n/a", "about 0", "０．０"] {
        let text = with_line("time,north,east\n", "{t},{a},{b}", 2, &format!("{slip},0.5,0.5"));
        assert_refused(series(text, None), "line 2", slip);
    }
    assert_refused(series(with_line("", "{a},{b}", 1, ","), None), "line 1 is empty", "no header");

    let plain = log("north,east\nm/s,1/s\n", "{a},{b}");
    for text in [
        plain.clone(),
        plain.replace('\n', "\r\r\n"),
        plain.clone() + ",\n,\n",
        format!("Wind over time\n,\n{plain}"),
    ] {
        assert_recording(series(&text, None), STEPS, &text);
    }
    let spaced_out = log("t,north,east\n", "{t},{a},{b}").replacen("\n0.80", "\n,,\n0.80", 1);
    assert_recording(series(spaced_out, None), STEPS, "a clock shows that nothing is missing");
}

#[test]
fn arrays_have_their_clock_in_a_row_a_column_or_a_variable() {
    let steps = 700;
    let times =
        |gap: usize| Vec::from_iter((0..steps).map(|step| 0.05 * (step + usize::from(step >= gap)) as f64));
    let channel = |at: usize| Vec::from_iter((0..steps).map(|step| sample(step)[at]));
    let forms = |times: Vec<f64>| {
        let across = [times.clone(), channel(0), channel(1)];
        let down = Vec::from_iter((0..steps).map(|step| across.each_ref().map(|row| row[step])));
        [
            format!("{{\"signals\": {across:?}}}"),
            format!("{{\"signals\": {down:?}}}"),
            format!("{{\"t\": {times:?}, \"w\": {:?}}}", &across[1..]),
            across.iter().map(|row| row.iter().join(",")).join("\n"),
        ]
    };
    for (even, uneven) in forms(times(steps)).iter().zip(forms(times(40))) {
        assert_recording(series(even, None), steps, &even[..20]);
        assert_refused(series(uneven, None), "sample 41", &even[..20]);
    }
    let simulink = format!(
        r#"{{"out": {{"time": {:?}, "signals": {{"values": {:?}}}}}}}"#,
        times(40),
        [channel(0), channel(1)]
    );
    let options = Options { key: Some("out.signals.values".to_owned()), ..Options::default() };
    assert_refused(
        Series::of_bytes(simulink.as_bytes(), &options, 2),
        "sample 41",
        "a clock in the outer struct",
    );
    for form in [0, 3] {
        assert_recording(series(&forms(times(steps))[form], Some(true)), steps, "on the user's word");
    }
}

#[test]
fn a_sheet_may_be_long_and_have_dates() {
    let steps = 3000;
    let excel_row = |step: usize| {
        let [a, b] = sample(step);
        format!("<row><c><v>{}</v></c><c><v>{a}</v></c><c><v>{b}</v></c></row>", 0.1 * step as f64)
    };
    assert_recording(series(xlsx(&String::from_iter((0..steps).map(excel_row)), ""), None), steps, "xlsx");

    let open_row = |step: usize| {
        let date = format!(
            "office:value-type='date' office:date-value='2024-03-01T10:{:02}:{:02}'",
            step / 60,
            step % 60
        );
        let [a, b] = sample(step).map(|value| format!("office:value='{value}'"));
        let cells = [date, a, b].map(|attributes| format!("<table:table-cell {attributes}/>"));
        format!("<table:table-row>{}</table:table-row>", cells.concat())
    };
    assert_recording(series(ods(&String::from_iter((0..steps).map(open_row))), None), steps, "ods");
    let gapped = ods(&String::from_iter((0..steps).filter(|step| *step != 900).map(open_row)));
    assert_refused(series(gapped, None), "line 901", "ods");
}
