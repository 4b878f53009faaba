//! Recorded disturbances, from the file to the regret. The layouts of files are tested in `input`.

use super::*;

/// Both learners are sized by the W that they are told.
fn with_recording(horizon: &str, keys: &str, text: &str) -> Sandbox {
    let sandbox = Sandbox::with(&format!(
        "horizon = {horizon}\nseeds = 4\nlearner = [{{ kind = 'greedy' }}, {{ kind = 'ftl' }}]\n\
         plant = {{ A = 0.9, B = 1, Q = 1, R = 1, disturbance = {{ file = 'log.csv' }}, {keys} }}"
    ));
    sandbox.write("log.csv", text);
    sandbox
}

/// Each learner's regret in its run of 200 steps.
fn regrets(sandbox: &Sandbox) -> Vec<String> {
    sandbox.ok("run a.toml --out out");
    let rows = sandbox.csv("out/final.csv").into_iter().filter(|row| row["horizon"] == "200");
    rows.map(|row| row["regret"].clone()).collect()
}

fn wave(size: f64) -> String {
    (1..=200).map(|t| format!("{:?}\n", size * f64::from(t).sin())).collect()
}

#[test]
fn rows_beyond_the_horizon_change_nothing() {
    let expected = regrets(&with_recording("200", "sigma = 0.1", &wave(1.0)));
    assert_eq!(expected.len(), 2);
    for horizon in ["200", "[200, 400]"] {
        assert_eq!(regrets(&with_recording(horizon, "sigma = 0.1", &(wave(1.0) + &wave(100.0)))), expected);
    }
    with_recording("[200, 400]", "sigma = 0", &(wave(0.0) + &wave(1.0)))
        .refuses("run a.toml", &["first 200 steps", "`sigma`"]);
}

#[test]
fn a_clock_is_left_out_and_must_tick_as_the_plant_does() {
    let timed = |tick: f64| {
        let rows = wave(1.0);
        let rows = rows.lines().enumerate().map(|(row, value)| format!("{},{value}\n", row as f64 * tick));
        format!("time,wind\n{}", String::from_iter(rows))
    };
    let keys = "continuous = true, dt = 0.05";
    let expected = regrets(&with_recording("200", keys, &wave(1.0)));
    for tick in [0.05, 50.0] {
        assert_eq!(regrets(&with_recording("200", keys, &timed(tick))), expected);
    }
    with_recording("200", keys, &timed(0.01)).refuses("run a.toml", &["a row every 0.01", "`dt` = 0.05"]);
    with_recording("200", keys, &timed(50.0).replace("time", "time [s]"))
        .refuses("run a.toml", &["every 50"]);
    with_recording("200", keys, &timed(-0.05)).refuses("run a.toml", &["log.csv", "line 3", "backwards"]);
}
