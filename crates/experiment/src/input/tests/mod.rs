//! Tests through the module's interface, by kind of input.

mod containers;
mod files;
mod literals;
mod mat73;
mod properties;
mod recordings;
mod structs;
mod tables;
mod workbooks;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use super::*;

const ANY: Expect = Expect { rows: None, cols: None, square: false, is_sequence: false };
const SQUARE: Expect = Expect { square: true, ..ANY };
const A: [[f64; 2]; 2] = [[0.9, 0.2], [0.0, 0.7]];
const WIDE: [[f64; 3]; 2] = [[1.5, -2.0, 0.25], [4.0, 5.5, -6.0]];

fn with_rows(rows: usize) -> Expect {
    Expect { rows: Some(rows), ..ANY }
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

fn fixture_bytes(name: &str) -> Vec<u8> {
    std::fs::read(fixture(name)).unwrap()
}

fn read(bytes: impl AsRef<[u8]>, expect: Expect) -> Result<Array, InputError> {
    matrix_from(bytes.as_ref(), "A", &Options::default(), expect)
}

fn named_from(bytes: &[u8], names: &[&str]) -> Result<Vec<(String, Array)>, InputError> {
    Ok(variables(bytes)?
        .take(names, &[], |_, _| with_rows(2))?
        .into_iter()
        .map(|taken| (taken.name, taken.array))
        .collect())
}

fn read_named(path: &Path, names: &[&str]) -> Result<Vec<(String, Array)>, InputError> {
    named_from(&read_bytes(path, MAX_FILE_BYTES)?, names)
}

fn by_key(bytes: impl AsRef<[u8]>, key: &str) -> Result<Array, InputError> {
    matrix_from(bytes.as_ref(), "A", &Options { key: Some(key.into()), ..Options::default() }, ANY)
}

#[track_caller]
fn assert_reads<const N: usize>(result: Result<Array, InputError>, rows: &[[f64; N]], case: &str) {
    let array = result.unwrap_or_else(|error| panic!("{case:?}: {error}"));
    assert_eq!((array.rows, array.cols, &array.values[..]), (rows.len(), N, rows.as_flattened()), "{case:?}");
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T, InputError>, phrase: &str, case: &str) {
    let message = result.expect_err(case).to_string();
    assert!(message.contains(phrase), "{case:?}: `{message}` lacks `{phrase}`");
}
