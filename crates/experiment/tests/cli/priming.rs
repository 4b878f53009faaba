//! A sweep of priming.

use crate::{Sandbox, number};

const REST: &str = "horizon = 20\nseeds = 100\nplant = { name = 'laplacian' }\n\
                    learner = [{ kind = 'greedy', tau0 = 0 }, { kind = 'known-b' }]";

#[test]
fn each_number_of_steps_gives_what_it_gives_alone() {
    let sandbox = Sandbox::with(&format!("priming = {{ steps = [40, 0, 8], noise = 0.5 }}\n{REST}"));
    let warnings = sandbox.ok("run a.toml --out swept").1;
    assert!(warnings.contains("known-b still starts with a warm-up after 0, 8 and 40 steps"), "{warnings}");
    let swept = sandbox.csv("swept/final.csv");
    for steps in ["0", "8", "40"] {
        sandbox.write("b.toml", format!("priming = {{ steps = {steps}, noise = 0.5 }}\n{REST}"));
        sandbox.ok(&format!("run b.toml --out {steps}"));
        let alone = sandbox.csv(&format!("{steps}/final.csv"));
        let found = swept.iter().filter(|row| row["priming"] == steps).map(|row| &row["regret"]);
        assert!(found.eq(alone.iter().map(|row| &row["regret"])));
    }

    let curves = sandbox.csv("swept/curves.csv");
    let is_wanted = |row: &&crate::Row| {
        ["quantity", "t", "learner", "priming"].map(|key| row[key].as_str())
            == ["suboptimality", "1", "greedy", "8"]
    };
    let stabilizing = number(curves.iter().find(is_wanted).unwrap(), "finite");
    let report = sandbox.read("swept/report.md");
    assert!(
        stabilizing < 100.0 && report.contains(&format!("| greedy | 8 | {stabilizing:.1}% |")),
        "{report}"
    );
    assert!(report.contains("![Stabilizing on laplacian]") && report.contains("![Regret against priming"));
    sandbox.ok("report swept");
    assert_eq!(sandbox.read("swept/report.md"), report);
}

#[test]
fn a_regime_can_sweep_it_and_a_bad_list_is_refused() {
    let regimes = "regime = [{ name = 'cold' }, { name = 'primed', priming = { steps = [10, 20] } }]";
    let sandbox = Sandbox::with(&format!("{regimes}\n{REST}"));
    sandbox.ok("run a.toml --out out");
    let plants: Vec<_> =
        sandbox.csv("out/final.csv").into_iter().step_by(2).map(|row| row["plant"].clone()).collect();
    assert_eq!(
        plants,
        ["laplacian (cold)", "laplacian (priming=10) (primed)", "laplacian (priming=20) (primed)"]
    );
    for (steps, word) in [("[]", "empty"), ("[10, -1]", "whole number")] {
        Sandbox::with(&format!("priming = {{ steps = {steps} }}\n{REST}"))
            .refuses("check a.toml", &["priming.steps", word]);
    }
}
