//! Runs whose verdict could mislead, one of each kind.

use super::*;

const LAPLACIAN: &str = "plant = { name = 'laplacian', K0 = '[-0.5 0 0; 0 -0.5 0; 0 0 -0.5]' }";
const RATES: &str = "engine = 'leap'\nstudies = ['rates']";

struct Outcome {
    sandbox: Sandbox,
    table: String,
    warnings: String,
    report: String,
}

impl Outcome {
    fn of(experiment: &str) -> Self {
        let sandbox = Sandbox::with(experiment);
        let (table, warnings) = sandbox.ok("run a.toml --out out");
        Self { table, warnings, report: sandbox.read("out/report.md"), sandbox }
    }

    /// A column of `fits.csv`, for each learner.
    fn fits(&self, column: &str) -> Vec<String> {
        let rows = self.sandbox.csv("out/fits.csv").into_iter().filter(|row| row["quantity"] == "log_slope");
        rows.map(|row| row[column].clone()).collect()
    }

    /// The conclusions on the first rate and the first slope.
    fn claims(&self) -> [String; 2] {
        [" regret |", "its closed form"].map(|claim| reports::conclusion(&self.report, claim))
    }
}

#[test]
fn aborts_rule_out_a_logarithm_and_the_other_seeds_get_their_own_verdict() {
    let most = Outcome::of(&format!(
        "horizon = 1e5\nseeds = 256\n{RATES}\nplant = {{ name = 'boeing747-lateral' }}\nlearner = {{ kind = 'known-a' }}"
    ));
    assert!(most.fits("verdict")[0].starts_with("undetermined"));
    assert_eq!(most.claims(), ["fails outside the theorem", "contradicted"]);
    assert!(most.report.contains("the paper assumes the parameters of"));
    assert!(
        most.warnings.contains("seeds aborted, a chance of") && most.warnings.contains("tuning = \"safe\"")
    );

    let few = Outcome::of(&format!(
        "horizon = 1e12\nseeds = 1024\n{RATES}\nplant = {{ A = 0.5, B = 1, Q = 1, R = 1 }}\n\
         learner = {{ kind = 'known-b', tau0 = 21, kappa = 0.46244047484 }}"
    ));
    assert_eq!([&few.fits("verdict")[0], &few.fits("survivors_verdict")[0]], ["linear", "logarithmic"]);
    let last = &few.sandbox.csv("out/final.csv")[0];
    assert!(number(last, "survivors_regret") < 100.0 && number(last, "regret") > 1e8);
    assert!((number(last, "aborted_low")..number(last, "aborted_high")).contains(&1.1018e-2));
}

#[test]
fn constants_that_are_false_for_the_plant_show_nothing_of_the_theorem() {
    let run = Outcome::of(&format!(
        "horizon = 1e6\nseeds = 64\n{RATES}\nplant = {{ A = 0.5, B = 1, Q = 1, R = 1 }}\n\
         learner = {{ kind = 'known-b', tuning = 'theory', eps0 = 1e3, c0 = 1e-12 }}"
    ));
    assert_eq!(reports::conclusion(&run.report, "O(log² T)"), "shows nothing");
    // Their ridge outlasts the run.
    assert_eq!(run.claims(), ["not reached yet"; 2]);
}

#[test]
fn fits_that_a_ridge_rules_beyond_the_search_are_not_taken_to_be_harmless() {
    let run = Outcome::of(&format!(
        "horizon = 1e16\nseeds = 128\n{RATES}\n{LAPLACIAN}\nlearner = {{ kind = 'known-b', tau0 = 200, lambda = 1000 }}"
    ));
    assert!(run.claims() == ["inconclusive"; 2] && run.warnings.contains("a large ridge"));
}

#[test]
fn aborts_that_were_not_looked_for_leave_every_claim_inconclusive_and_the_report_says_why() {
    let run = Outcome::of(
        "horizon = 1e15\nseeds = 256\nengine = 'leap'\nstudies = ['rates', 'growth']\nplant = { name = 'cart-pole' }\n\
         learner = { kind = 'known-b', tau0 = 4200, growth = [3, 4] }",
    );
    assert!(
        !run.report.contains("| supported |") && run.table.contains("logarithmic, with aborts not examined")
    );
    assert_eq!(run.claims(), ["inconclusive"; 2]);
    assert_eq!(reports::conclusion(&run.report, "follows c(g"), "inconclusive");
    assert!(run.warnings.contains("were not examined, because the steps before the first fit"));
    assert_eq!(run.sandbox.csv("out/final.csv")[0]["unseen_aborts"], "not examined");
    assert!(run.sandbox.ok("check a.toml").0.contains("aborts were not examined"));
}

#[test]
fn the_theorems_bound_on_aborts_is_said_to_be_assumed_and_only_under_its_conditions() {
    let run = |plant: &str| {
        Outcome::of(&format!(
            "horizon = 1e18\nseeds = 128\n{RATES}\nplant = {{ A = 0.5, B = 1, Q = 1, R = 1{plant} }}\n\
             learner = {{ kind = 'known-b', tuning = 'theory' }}"
        ))
    };
    let within = run("");
    assert!(within.claims()[0] == "supported" && within.report.contains("assumed from the theorem"));
    for outside in [", noise = 'uniform'", ", x0 = 1"] {
        assert_eq!(run(outside).claims()[0], "inconclusive");
    }
}

#[test]
fn aborts_are_searched_for_under_noise_that_is_not_gaussian() {
    let run = Outcome::of(&format!(
        "horizon = 1e15\nseeds = 128\n{RATES}\nplant = {{ name = 'he1', noise = 'uniform' }}\n\
         learner = {{ kind = 'known-b', tau0 = 1500 }}"
    ));
    assert_eq!(run.claims(), ["inconclusive"; 2]);
    // About 3 in 10,000 seeds abort, which adds 6·10¹².
    assert!((1e12..3e13).contains(&number(&run.sandbox.csv("out/final.csv")[0], "unseen_regret")));
}

#[test]
fn safe_tuning_under_heavy_tails_is_warned_of_with_advice_that_helps() {
    let run = |learner: &str| {
        Outcome::of(&format!(
            "horizon = 1e6\nseeds = 256\nstudies = ['rates']\nlearner = {{ kind = 'known-b', {learner} }}\n\
             plant = {{ A = 0.5, B = 1, Q = 1, R = 1, noise = {{ law = 'student-t', dof = 4.5 }} }}"
        ))
    };
    let safe = run("tuning = 'safe'");
    assert_eq!(safe.claims()[0], "fails outside the theorem");
    for told in [&safe.warnings, &safe.report, &safe.sandbox.ok("check a.toml").0] {
        assert!(
            told.contains("heavy tails")
                && told.contains("raise its guard")
                && !told.contains("Raise `tau0`")
        );
    }
    let advised = run("x_b = 1e9");
    assert_eq!((advised.claims()[0].as_str(), advised.warnings.contains("abort")), ("supported", false));
}

#[test]
fn safe_tuning_with_a_cheap_input_is_warned_of_with_advice_that_helps() {
    let run = |exploration: f64| {
        Outcome::of(&format!(
            "horizon = 1e6\nseeds = 128\nengine = 'leap'\nplant = {{ A = 0.9, B = 1, Q = 1, R = 1e-6 }}\n\
             learner = {{ kind = 'epsilon-greedy', tuning = 'safe', exploration = {exploration} }}"
        ))
    };
    let (costly, advised) = (run(1.0), run(1e-3));
    for told in [&costly.warnings, &costly.sandbox.ok("check a.toml").0] {
        assert!(told.contains("costs 1.0×10⁶ times J⋆") && told.contains("`exploration = 0.001`"), "{told}");
    }
    let regret = |run: &Outcome| number(&run.sandbox.csv("out/final.csv")[0], "regret");
    assert!(!advised.warnings.contains("J⋆") && regret(&advised) < 1e-5 * regret(&costly));
}

#[test]
fn no_rate_is_named_that_is_slower_than_the_learners_exploration() {
    let primed = "seeds = 256\nengine = 'leap'\npriming = { steps = 100 }\nplant = { name = 'laplacian' }";
    let run = Outcome::of(&format!(
        "horizon = 1e7\nfit_from = 2e4\n{primed}\nlearner = [{{ kind = 'greedy', known = 'b', exploration = [0.003, 0], growth = 2 }}]"
    ));
    // The two cannot be told apart by their seeds.
    assert_eq!(run.fits("verdict"), ["undetermined", "logarithmic"]);
    assert!(run.report.contains("undetermined, at least √t by its exploration"));

    let quiet = "learner = { kind = 'greedy', known = 'b', exploration = 0.03, growth = 2 }";
    let verdict = |horizon: f64| {
        Outcome::of(&format!("horizon = {horizon:e}\n{primed}\n{quiet}")).fits("verdict").remove(0)
    };
    assert_eq!([1e7, 1e14].map(verdict), ["undetermined (short run)", "square root"]);

    let run =
        Outcome::of(&format!("horizon = 1e6\n{primed}\nlearner = {{ kind = 'nominal', growth = 1.2 }}"));
    assert_eq!(run.fits("verdict"), ["undetermined"]);
    assert!(run.table.contains("t^(0.6") && run.table.contains("at least t^0.67"), "{}", run.table);
}

#[test]
fn a_learner_that_only_ever_played_k0_says_so() {
    let odd_units = Outcome::of(
        "horizon = 4000\nseeds = 100\nplant = { name = 'two-state', sigma = 1000 }\n\
         learner = [{ kind = 'cec' }, { kind = 'wang-janson' }, { kind = 'fixed' }]",
    );
    assert_eq!(odd_units.fits("verdict")[..2], ["only played K0", "only played K0"]);
    assert!(
        odd_units.warnings.contains("100 of 100 seeds only ever played K0")
            && !odd_units.warnings.contains("fixed")
    );
}

/// Under K0 = 0 the noise never reaches the second state.
pub(super) const MISSED_STATE: &str =
    "plant = { A = '[0.9 0.5; 0 0.6]', B = [0, 0.4], Q = 1, R = 0.1, W = '[1 0; 0 0]' }";

#[test]
fn noise_that_misses_a_state_stalls_algorithm_1_unless_its_tuning_is_safe() {
    let run = Outcome::of(&format!(
        "horizon = 1e14\nseeds = 1024\n{RATES}\n{MISSED_STATE}\nlearner = {{ kind = 'known-b', tuning = ['safe', 'practical'] }}"
    ));
    assert_eq!(run.fits("verdict"), ["logarithmic", "only played K0"]);
    assert_eq!(run.claims(), ["supported", "supported"]);
}

#[test]
fn with_safe_tuning_the_units_of_states_and_inputs_change_nothing() {
    let run = |plant: &str| {
        let learners = "learner = [{ kind = 'known-b', tuning = 'safe' }, { kind = 'known-a', tuning = 'safe' },\n\
                        { kind = 'epsilon-greedy', tuning = 'safe' }, { kind = 'known-b', name = 'practical' }]";
        Outcome::of(&format!("horizon = 1e12\nseeds = 64\nengine = 'leap'\n{learners}\n[plant]\n{plant}"))
            .sandbox
            .csv("out/final.csv")
    };
    let metres =
        run("A = '[1.02 0.01; 0.01 0.5]'\nB = '[1 0; 0 1]'\nQ = 1\nR = 1\nK0 = '[-0.27 -0.01; -0.01 -0.13]'");
    // The second state is in thousandths, and the first input in thousands.
    let mixed = run(
        "A = '[1.02 1e-5; 10 0.5]'\nB = '[1000 0; 0 1000]'\nQ = '[1 0; 0 1e-6]'\nR = '[1e6 0; 0 1]'\nW = '[1 0; 0 1e6]'\n\
         K0 = '[-0.27e-3 -1e-8; -0.01 -1.3e-4]'",
    );
    for (metres, mixed) in metres.iter().zip(&mixed).take(3) {
        assert!(
            (number(mixed, "regret") / number(metres, "regret") - 1.0).abs() < 1e-3,
            "{metres:?}, {mixed:?}"
        );
    }
    assert!(number(&mixed[3], "aborted") > 0.9 && number(&metres[3], "aborted") == 0.0);
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn no_seed_aborts_on_the_hard_plants_with_safe_tuning_and_many_do_without() {
    let run = Outcome::of(
        "horizon = 1e12\nseeds = 64\nengine = 'leap'\nplant = [{ name = 'dis2' }, { name = 'boeing747-lateral' }]\n\
         learner = [{ kind = 'known-b', tuning = ['safe', 'practical'] }, { kind = 'known-a', tuning = ['safe', 'practical'] }]",
    );
    let aborted: Vec<f64> =
        run.sandbox.csv("out/final.csv").iter().map(|row| number(row, "aborted")).collect();
    assert!(
        aborted.chunks(4).all(|plant| plant[0] + plant[2] == 0.0 && plant[1] + plant[3] > 0.2),
        "{aborted:?}"
    );
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn a_closed_form_is_not_reached_until_priming_and_the_ridge_wear_off_and_then_it_is() {
    for setup in [
        "priming = { steps = 3000 }\nplant = { name = 'two-state' }\nlearner = { kind = 'known-b' }"
            .to_owned(),
        format!("{LAPLACIAN}\nlearner = {{ kind = 'known-b', tau0 = 200, lambda = 30 }}"),
    ] {
        let early = Outcome::of(&format!("horizon = 1e5\nseeds = 128\n{RATES}\n{setup}"));
        assert_eq!(early.claims(), ["not reached yet", "not reached yet"]);
        let needed = &early.fits("horizon_needed")[0];
        let just = Outcome::of(&format!("horizon = {needed}\nseeds = 2048\n{RATES}\n{setup}"));
        assert_eq!(just.claims()[0], "supported");
        assert_ne!(just.claims()[1], "contradicted");
        let late = Outcome::of(&format!("horizon = 1e16\nseeds = 1024\n{RATES}\n{setup}"));
        assert_eq!(late.claims(), ["supported", "supported"]);
    }
}

#[test]
fn regret_that_grows_more_slowly_than_a_logarithm_keeps_to_an_upper_bound() {
    let run = Outcome::of(&format!(
        "horizon = 1e6\nseeds = 512\nfit_from = 1e4\n{RATES}\n{LAPLACIAN}\nlearner = {{ kind = 'known-b', tau0 = 200, lambda = 1000 }}"
    ));
    assert!(number(&run.sandbox.csv("out/fits.csv")[3], "high") < -0.15);
    assert!(run.claims().iter().all(|verdict| verdict != "contradicted"));
}

#[test]
fn a_baseline_is_contradicted_where_it_has_another_rate() {
    // With A = 0, K0 is K⋆, so `fixed` has no regret to speak of. Under this guard ε-greedy aborts.
    for (a, learner) in [(0.0, "{ kind = 'fixed' }"), (0.5, "{ kind = 'epsilon-greedy', x_b = 1 }")] {
        let plant = format!("plant = {{ A = {a}, B = 1, Q = 1, R = 1 }}");
        let run = Outcome::of(&format!("horizon = 1e9\nseeds = 256\n{RATES}\n{plant}\nlearner = {learner}"));
        assert_eq!(reports::conclusion(&run.report, "Baseline"), "contradicted");
    }
}

#[test]
fn an_abort_to_an_optimal_k0_contradicts_nothing() {
    let run = Outcome::of(&format!(
        "horizon = 1e9\nseeds = 64\n{RATES}\nplant = {{ A = 0, B = 1, Q = 1, R = 1 }}\nlearner = {{ kind = 'known-b', x_b = 1 }}"
    ));
    assert_eq!(run.claims(), ["inconclusive"; 2]);
    assert!(run.report.contains("only because K0 is optimal") && !run.report.contains("grows linearly"));
}

#[test]
fn a_large_start_is_data_that_has_to_wear_off_too() {
    let conclusion = |horizon: f64| {
        let plant = "plant = { A = 0.5, B = 1, Q = 1, R = 1, x0 = 1e3 }";
        Outcome::of(&format!(
            "horizon = {horizon:e}\nseeds = 4096\n{RATES}\n{plant}\nlearner = {{ kind = 'known-b' }}"
        ))
        .claims()[1]
            .clone()
    };
    assert_eq!([conclusion(1e8), conclusion(1e18)], ["not reached yet", "supported"]);
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn no_limit_is_refuted_while_an_effect_that_is_only_bounded_may_last() {
    for (horizon, plant, learner) in [
        (1e10, "he2", "kind = 'known-a'"),
        (1e10, "aircraft-pitch", "kind = 'epsilon-greedy', tuning = 'safe'"),
    ] {
        let run = Outcome::of(&format!(
            "horizon = {horizon:e}\nseeds = 256\n{RATES}\nplant = {{ name = '{plant}' }}\nlearner = {{ {learner} }}"
        ));
        assert!(run.report.contains("| not reached yet |") && !run.report.contains("| contradicted |"));
    }
}

#[test]
fn safe_tuning_survives_a_first_fit_on_no_data_or_at_a_large_state() {
    for setup in [
        "plant = { A = 0.5, B = 100, Q = 1, R = 1 }\nlearner = { kind = 'epsilon-greedy', known = 'a', tuning = 'safe', tau0 = 1 }",
        "plant = { A = 0.5, B = 1, Q = 1, R = 1, x0 = 1e3 }\npriming = { steps = 3000 }\nlearner = { kind = 'known-b', tuning = 'safe', tau0 = 1 }",
    ] {
        let run = Outcome::of(&format!("horizon = 1e4\nseeds = 64\n{setup}"));
        assert_eq!(number(&run.sandbox.csv("out/final.csv")[0], "aborted"), 0.0, "{setup}");
    }
}
