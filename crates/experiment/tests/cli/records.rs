//! The key `record`, and `curves.csv`.

use super::*;

const TEXT: &str = "horizon = 500\nseeds = 50\nrecord = ['gain-error', 'Suboptimality', 'regret']\n\
                    plant = { A = 0.5, B = 1, Q = 1, R = 1 }\nlearner = [{ kind = 'fixed' }, { kind = 'cec' }]";

#[test]
fn records_reach_the_table_and_a_figure_and_change_no_regret() {
    let sandbox = Sandbox::with(TEXT);
    sandbox.write("b.toml", TEXT.replace("record", "# record"));
    sandbox.ok("run a.toml b.toml --out out");
    assert_eq!(sandbox.read("out/a/summary.csv"), sandbox.read("out/b/summary.csv"));
    assert!(sandbox.csv("out/b/curves.csv").iter().all(|row| row["quantity"] == "regret"));

    let curves = sandbox.csv("out/a/curves.csv");
    let last = |learner: &str, quantity: &str| {
        curves.iter().rfind(|row| row["learner"] == learner && row["quantity"] == quantity).unwrap()
    };
    let p = 0.125 + (1.0f64 + 1.0 / 64.0).sqrt();
    let idle = 4.0 / 3.0 / p - 1.0;
    assert!((number(last("fixed", "suboptimality"), "q05") - idle).abs() < 1e-12);
    assert!(number(last("cec", "suboptimality"), "median") < 0.1 * idle);
    assert_eq!(last("cec", "regret")["median"], sandbox.csv("out/a/final.csv")[1]["median"]);
    assert!(sandbox.read("out/a/report.md").contains("![gain\\_error on plant]"));
}

#[test]
fn threads_and_shards_change_no_record() {
    let sandbox = Sandbox::with(TEXT);
    sandbox.ok("run a.toml --out whole --threads 1");
    for shard in 1..=3 {
        sandbox.ok(&format!("run a.toml --out {shard} --shard {shard}/3 --threads 3"));
    }
    sandbox.ok("merge 1 2 3 --out joined");
    assert_eq!(sandbox.read("whole/curves.csv"), sandbox.read("joined/curves.csv"));
}

#[test]
fn a_misspelt_quantity_is_refused() {
    Sandbox::with(&TEXT.replace("gain-error", "gain_eror"))
        .refuses("run a.toml", &["a.toml:3", "gain_error"]);
}
