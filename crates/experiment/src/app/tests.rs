//! The seams: a study, a probe and a plant family that the generic modules have never heard of.

use std::fs;

use lqrbench_learners::{Registry, Value};

use super::*;
use crate::analysis::Analysis;
use crate::error::Result;
use crate::model::{Family, Parameter, Probe, SeedColumn, System, Template, Values};
use crate::render::Document;
use crate::spec::{Overrides, Source};
use crate::study::{Claim, Conclusion, Findings, Study};

fn run_with(library: Library, text: &str, out: &std::path::Path) -> Result<Results> {
    let source = Source::new("test.toml", text);
    Experiment::read(&source, &Registry::default(), library, Overrides::default())?
        .run(out, &RunOptions::default())
}

/// Runs an experiment, for the tests of a study.
pub(crate) fn analyse(text: &str) -> Analysis {
    let out = tempfile::tempdir().unwrap();
    run_with(Library::default(), text, out.path()).unwrap().analysis.unwrap()
}

/// A scalar plant with a = 1 − `gap`/T.
const NEARLY_MARGINAL: Family = Family {
    name: "nearly-marginal",
    summary: "a = 1 − gap/T",
    parameters: &[Parameter { key: "gap", values: Values::Real(0.0..=1.0), required: Some("0.5") }],
    template: |given| {
        let gap = given.get("gap").and_then(Value::as_number).unwrap();
        Template::with_unit_costs("nearly-marginal", String::new(), [[1.0 - gap]].into(), [[1.0]].into())
    },
    overridable: None,
    members: Some(|template, horizon| {
        let gap = 1.0 - template.a[(0, 0)];
        vec![System { a: [[1.0 - gap / horizon as f64]].into(), ..template.clone() }]
    }),
    secret: None,
    root_slope: |_, _| None,
};

#[test]
fn a_new_family_is_read_run_stored_and_fitted_across_horizons() {
    let mut library = Library::default();
    library.families.push(NEARLY_MARGINAL);
    let text = "horizon = [10, 30]\nseeds = 4\nplant = { name = 'nearly-marginal', gap = 0.5 }\nlearner = { kind = 'known-b' }";
    let out = tempfile::tempdir().unwrap();
    let analysis = run_with(library.clone(), text, out.path()).unwrap().analysis.unwrap();
    let poles: Vec<f64> = analysis.runs().map(|run| run.plant.a()[(0, 0)]).collect();
    assert_eq!(poles, [1.0 - 0.5 / 10.0, 1.0 - 0.5 / 30.0]);
    assert!(analysis.tracks().all(|(track, run)| track.is_across_horizons() && run.cell.predicted.is_none()));

    let refusal = run_with(library, &text.replace("0.5", "2"), out.path()).err().unwrap().to_string();
    assert!(refusal.contains("test.toml:3: `plant.gap` is `2`; give a number from 0 to 1"), "{refusal}");
    // A program without the family must not take the template for the plant.
    assert!(report(&out).err().unwrap().to_string().contains("no plant family `nearly-marginal`"));
}

const FINAL_STATE: SeedColumn = SeedColumn::new("final_state");

/// Claims that the final state is small, from a column of its own.
const STUDY: Study = Study {
    probe: Some(Probe {
        applies: |_, _| true,
        columns: &[FINAL_STATE],
        measure: |trial| vec![(FINAL_STATE, trial.outcome.history.state.norm().powi(2))],
        needs_plans: false,
        needs_sums: false,
    }),
    ..Study::named("final-state", &[], |analysis| examine(analysis, &FINAL_STATE))
};

fn examine(analysis: &Analysis, column: &SeedColumn) -> Result<Findings> {
    let mean = analysis.run(0).stats.tally(column)?.mean();
    let mut section = Document::default();
    section.heading(2, "The final state");
    // Under u = 0 the variance is 1/(1 − a²) = 4/3.
    let claim = Claim::new("It is near 4/3", "a mean", Conclusion::between(mean.interval(), 1.2, 1.5));
    Ok(Findings::new(vec![claim], section))
}

const WITH_STUDY: &str = "horizon = 50\nseeds = 4000\nstudies = ['final-state']\n\
                          plant = { A = 0.5, B = 1, Q = 1, R = 1 }\nlearner = { kind = 'fixed' }";

#[test]
fn a_new_study_is_asked_for_by_name_and_its_probe_and_findings_reach_the_report() {
    let mut library = Library::default();
    library.studies.push(STUDY);
    let out = tempfile::tempdir().unwrap();
    assert!(run_with(Library::default(), WITH_STUDY, out.path()).is_err());
    run_with(library, WITH_STUDY, out.path()).unwrap();
    let report = fs::read_to_string(out.path().join("report.md")).unwrap();
    assert!(
        report.contains("| It is near 4/3 | a mean | supported |") && report.contains("## The final state")
    );
}

#[test]
fn a_column_that_was_never_stored_is_an_error() {
    let misspelt = |analysis: &Analysis| examine(analysis, &SeedColumn::new("final_stat"));
    let mut library = Library::default();
    library.studies.push(Study { examine: misspelt, ..STUDY });
    let out = tempfile::tempdir().unwrap();
    assert!(run_with(library, WITH_STUDY, out.path()).err().unwrap().to_string().contains("`final_stat`"));
}

#[test]
fn a_learner_that_declares_no_growth_is_not_fitted_through_its_scallops() {
    use lqrbench_learners::{History, Learner, Plan, Recipe};

    #[derive(Clone)]
    struct Doubling;
    impl Learner for Doubling {
        fn plan(&mut self, history: &History) -> Plan {
            Plan::new([[0.0]].into(), history.t)
        }
    }
    let mut registry = Registry::default();
    registry.register("mine", "1", |_| Ok(Recipe::cloning(Doubling)));
    for (horizons, across) in [("[500, 700, 900, 1000]", false), ("[500, 2000, 8000, 32000]", true)] {
        let text = format!(
            "horizon = {horizons}\nseeds = 2\nplant = {{ A = 0.5, B = 1, Q = 1, R = 1 }}\nlearner = {{ kind = 'mine' }}"
        );
        let experiment = Experiment::parse("a", &text, &registry, Overrides::default()).unwrap();
        let results = experiment.run(tempfile::tempdir().unwrap(), &RunOptions::default()).unwrap();
        assert_eq!(results.analysis.unwrap().tracks().next().unwrap().0.is_across_horizons(), across);
    }
}

#[test]
fn the_front_page_insists_on_its_claims_only_where_the_suite_ran_as_it_ships() {
    let (name, text) = crate::paper::SUITE.iter().find(|(name, _)| *name == "phase-growth").unwrap();
    let is_as_shipped = |text: &str, overrides| {
        index::is_as_shipped(Experiment::parse(name, text, &Registry::default(), overrides).unwrap().design())
    };
    assert!(is_as_shipped(text, Overrides::default()));
    assert!(!is_as_shipped(text, Overrides { seeds: Some(3), horizon: None }));
    assert!(!is_as_shipped(text, Overrides { seeds: None, horizon: Some(1000) }));
    assert!(!is_as_shipped(&text.replace("tau0 = 200", "tau0 = 20"), Overrides::default()));
}
