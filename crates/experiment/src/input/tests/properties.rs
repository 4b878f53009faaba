use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

/// Opening, separator of entries, separator of rows, closing and decimal mark.
const STYLES: [(&str, &str, &str, &str, &str); 11] = [
    ("", ",", "\n", "\n", "."),
    ("\u{FEFF}Plant\r\n", "\t", "\r\n", "", "."),
    ("# note\n  ", "   ", "\n  ", "", "."),
    ("", ";", ";\n", ";", ","),
    ("sep=;\n", ";", "\n\n", "", ","),
    ("\"", "\",\"", "\"\n\"", "\"", ","),
    ("[", " ", "; ", "]", "."),
    ("A = [", ", ", "\n", "];", "."),
    ("[[", " ", "]\n [", "]]", "."),
    ("np.array([[", ", ", "], [", "]])", "."),
    ("A =\n\n ", "  ", "\n ", "\n", "."),
];
const TOKENS: [&str; 24] = [
    "0",
    "1",
    "0,1",
    "2.5",
    "-",
    "−",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\"",
    "'",
    "[",
    "]",
    "array(",
    ")",
    "=",
    "x",
    "#",
    "é",
    "sep=",
    "Column 1\n",
    "1e3 *\n",
];
const CONTAINERS: [&str; 7] = [
    "plant.mat",
    "workspace-v6.mat",
    "plant.npz",
    "workspace.npz",
    "A.npy",
    "plant-octave.txt",
    "workspace-octave.txt",
];

fn is_sound(result: Result<Array, InputError>) -> bool {
    result.map_or(true, |a| a.values.len() == a.rows * a.cols && a.values.iter().all(|x| x.is_finite()))
}

fn matrices() -> impl Strategy<Value = Vec<Vec<f64>>> {
    let entry = prop_oneof![-10.0..10.0, prop::num::f64::NORMAL, (-3..4).prop_map(f64::from)];
    (1..5usize).prop_flat_map(move |cols| vec(vec(entry.clone(), cols), 1..5))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_text_style_round_trips_exactly(matrix in matrices()) {
        let expect = Expect { rows: Some(matrix.len()), cols: Some(matrix[0].len()), square: false };
        for (open, comma, newline, close, mark) in STYLES {
            let spell = |x: &f64| format!("{x:?}").replace('.', mark);
            let rows = matrix.iter().map(|row| row.iter().map(spell).collect::<Vec<_>>().join(comma));
            let text = format!("{open}{}{close}", rows.collect::<Vec<_>>().join(newline));
            let options = Options { decimal: mark.chars().next(), ..Options::default() };
            let array = match read(&text, expect) {
                Err(InputError::Ambiguous { .. }) if mark == "," => {
                    matrix_from(text.as_bytes(), "A", &options, expect)
                }
                result => result,
            };
            let array = array.map_err(|error| TestCaseError::fail(format!("{text:?}: {error}")))?;
            prop_assert_eq!((array.rows, array.values), (matrix.len(), matrix.concat()), "{:?}", text);
        }
    }

    #[test]
    fn no_text_panics(
        tokens in vec(select(&TOKENS[..]), 0..24),
        noise: String,
        header: Option<bool>,
        index: Option<bool>,
    ) {
        for text in [tokens.concat(), noise] {
            let options = Options { header, index, ..Options::default() };
            prop_assert!(is_sound(parse_literal(&text)));
            prop_assert!(is_sound(matrix_from(text.as_bytes(), "A", &options, SQUARE)));
        }
    }

    #[test]
    fn no_damaged_file_panics(edits in vec(any::<(Index, u8)>(), 1..4), cut: Option<Index>) {
        for file in CONTAINERS {
            let mut bytes = fixture_bytes(file);
            for (at, byte) in &edits {
                *at.get_mut(&mut bytes) = *byte;
            }
            bytes.truncate(cut.map_or(bytes.len(), |at| at.index(bytes.len())));
            prop_assert!(is_sound(read(&bytes, ANY)));
            let _ = named_from(&bytes, &["B", "Q", "R", "double", "int32"]);
        }
    }
}
