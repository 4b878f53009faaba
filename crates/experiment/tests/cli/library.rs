//! The crate as a Rust program uses it, with nothing but `lqrbench` in its dependencies.

use lqrbench::polars::prelude::{ChunkAgg, DataFrame, DataType};
use lqrbench::{
    ControlError, Experiment, Matrix, MatrixError, Overrides, PlanError, Plant, PlantError, Registry,
    Results, Riccati, RiccatiError, RunOptions, Solution, StrongStability, Unstable,
};

use super::*;

const TEXT: &str = "horizon = 12000\nseeds = 10\nplant = [{ name = 'two-state' }, { name = 'lower-bound' }]\n\
                    learner = [{ kind = 'known-b', name = '=mine' }, { kind = 'fixed' }]";

fn run(sandbox: &Sandbox, text: &str, options: &RunOptions) -> Results {
    let experiment = Experiment::parse("a", text, &Registry::default(), Overrides::default()).unwrap();
    experiment.run(sandbox.path("out"), options).unwrap()
}

#[test]
fn the_tables_hold_what_the_files_hold() {
    let sandbox = Sandbox::new();
    let results = run(&sandbox, TEXT, &RunOptions::default());
    let tables = [results.summary(), results.fits(), results.finals(), results.comparisons()];
    for (table, file) in tables.into_iter().zip(["summary", "fits", "final", "comparisons"]) {
        let table: DataFrame = table.unwrap();
        let rows = sandbox.csv(&format!("out/{file}.csv"));
        assert_eq!(table.shape(), (rows.len(), rows[0].len()));
        for column in table.columns().iter().filter(|column| column.dtype() != &DataType::String) {
            let numbers = column.cast(&DataType::Float64).unwrap();
            let in_file = rows.iter().map(|row| row[column.name().as_str()].parse::<f64>().ok());
            assert!(numbers.f64().unwrap().iter().eq(in_file), "{file}, {}", column.name());
        }
    }
    let finals = results.finals().unwrap();
    assert_eq!(finals["learner"].str().unwrap().get(0), Some("=mine"));
    assert!(finals["horizon"].dtype() == &DataType::Int64 && finals.to_string().contains("two-state"));
}

#[test]
fn the_tables_of_seeds_leave_out_stored_seeds_that_are_not_wanted() {
    let sandbox = Sandbox::new();
    run(&sandbox, &TEXT.replace("seeds = 10", "seeds = 40"), &RunOptions::default());
    let results = run(&sandbox, TEXT, &RunOptions::default());
    let seeds = results.seeds().unwrap();
    assert_eq!((seeds.height(), seeds["seed"].i64().unwrap().max()), (40, Some(9)));
    // Only the second plant has the lemmas' columns.
    assert_eq!(seeds["input_energy"].null_count(), 20);
    let total = |table: DataFrame| table["regret"].f64().unwrap().sum().unwrap();
    assert!((total(results.runs().unwrap()) / total(results.summary().unwrap()) - 10.0).abs() < 1e-9);
}

#[test]
fn a_shard_gives_its_seeds_and_no_statistics() {
    let sandbox = Sandbox::new();
    let mut options = RunOptions::default();
    options.shard = "2/2".parse().ok();
    let results = run(&sandbox, TEXT, &options);
    assert_eq!(results.seeds().unwrap()["seed"].i64().unwrap().min(), Some(5));
    assert!(results.summary().unwrap_err().to_string().contains("merge"));
}

#[test]
fn every_type_that_a_function_returns_can_be_named() {
    let one = Matrix::identity(1);
    let solved: Result<Solution, RiccatiError> = Riccati::new(&one, &one, &one, &one).solve();
    let plant = Plant::new(one.clone(), one.clone(), one.clone(), one.clone()).unwrap();
    let stability: Result<StrongStability, PlantError> = plant.strong_stability(&solved.unwrap().k);
    assert!(stability.is_ok() && matches!(plant.cost(&one), Err(PlantError::Unstable(Unstable { .. }))));
    assert!(matches!(plant.cost(&Matrix::identity(2)), Err(PlantError::Matrix(MatrixError::Shape { .. }))));
    assert_eq!(ControlError::from(PlanError::Stuck), ControlError::Plan(PlanError::Stuck));
}
