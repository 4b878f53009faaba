use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::workbooks::{ods, xlsx};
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
const CONTAINERS: [&str; 12] = [
    "workspace-v73.mat",
    "sheets.xlsx",
    "sheets.ods",
    "sheets.xls",
    "plant-v4.mat",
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

/// With the first entry in row `top`.
fn xlsx_of(matrix: &[Vec<f64>], top: usize) -> Vec<u8> {
    let mut rows = String::new();
    for (row, entries) in (top..).zip(matrix) {
        let cells = ('A'..).zip(entries).map(|(col, x)| format!(r#"<c r="{col}{row}"><v>{x:?}</v></c>"#));
        rows += &format!(r#"<row r="{row}">{}</row>"#, cells.collect::<String>());
    }
    xlsx(&rows, "")
}

fn ods_of(matrix: &[Vec<f64>]) -> Vec<u8> {
    let cell = |x: &f64| format!(r#"<table:table-cell office:value-type="float" office:value="{x:?}"/>"#);
    let row = |row: &Vec<f64>| {
        format!("<table:table-row>{}</table:table-row>", String::from_iter(row.iter().map(cell)))
    };
    ods(&String::from_iter(matrix.iter().map(row)))
}

fn mat_v73(matrix: &[Vec<f64>]) -> Vec<u8> {
    let (rows, cols) = (matrix.len(), matrix[0].len());
    let by_column: Vec<f64> = (0..rows * cols).map(|at| matrix[at % rows][at / rows]).collect();
    let mut file = hdf5_pure::FileBuilder::new();
    file.with_userblock(512);
    file.create_dataset("A")
        .with_f64_data(&by_column)
        .with_shape(&[cols as u64, rows as u64])
        .set_attr("MATLAB_class", hdf5_pure::AttrValue::AsciiString("double".into()));
    let mut bytes = file.finish().unwrap();
    bytes[..128].copy_from_slice(format!("{:124}\0\x02IM", "MATLAB 7.3 MAT-file").as_bytes());
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_text_style_round_trips_exactly(matrix in matrices()) {
        let expect = Expect { rows: Some(matrix.len()), cols: Some(matrix[0].len()), ..ANY };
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
    fn json_and_level_4_round_trip_exactly(matrix in matrices(), is_big: bool) {
        let (rows, cols) = (matrix.len(), matrix[0].len());
        let level_4 = |layout: u32, shape: [usize; 2], values: Vec<f64>| {
            let head = [layout + 1000 * u32::from(is_big), shape[0] as u32, shape[1] as u32, 0, 2];
            let head = head.map(if is_big { u32::to_be_bytes } else { u32::to_le_bytes });
            let values = values.into_iter().flat_map(if is_big { f64::to_be_bytes } else { f64::to_le_bytes });
            [head.as_flattened(), b"A\0", &Vec::from_iter(values)].concat()
        };
        let by_column = (0..rows * cols).map(|at| [(at % rows + 1) as f64, (at / rows + 1) as f64, matrix[at % rows][at / rows]]);
        let mut table: Vec<[f64; 3]> = by_column.clone().filter(|entry| entry[2] != 0.0).collect();
        table.push([rows as f64, cols as f64, 0.0]);
        for bytes in [
            serde_json::json!({ "A": matrix, "note": "a plant" }).to_string().into_bytes(),
            level_4(0, [rows, cols], by_column.map(|entry| entry[2]).collect()),
            level_4(2, [table.len(), 3], (0..3).flat_map(|part| table.iter().map(move |entry| entry[part])).collect()),
        ] {
            let array = read(bytes, ANY).map_err(|error| TestCaseError::fail(error.to_string()))?;
            prop_assert_eq!((array.rows, array.values), (rows, matrix.concat()));
        }
    }

    #[test]
    fn workbooks_and_v73_round_trip_exactly(matrix in matrices(), top in 1..4usize) {
        let expect = Expect { rows: Some(matrix.len()), cols: Some(matrix[0].len()), ..ANY };
        for bytes in [xlsx_of(&matrix, top), ods_of(&matrix), mat_v73(&matrix)] {
            let array = read(bytes, expect).map_err(|error| TestCaseError::fail(error.to_string()))?;
            prop_assert_eq!((array.rows, array.values), (matrix.len(), matrix.concat()));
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
            for key in ["sparse", "struct.A", "struct.double"] {
                prop_assert!(is_sound(by_key(&bytes, key)));
            }
        }
    }
}

/// Cells that leave the layout of a small table in doubt.
const DOUBTFUL_CELLS: [&str; 14] =
    ["0", "1", "2", "0.5", "1.0", "1.234", "\"0,5\"", "", "x", "time", "-", "NA", "% x", "10:30"];

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(38), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_advice_names_an_option_that_is_set_or_does_not_apply(
        rows in vec(vec(select(&DOUBTFUL_CELLS[..]), 1..5), 1..7),
        delimiter in select(&[",", ";", " "][..]),
        (header, index) in any::<(Option<bool>, Option<bool>)>(),
        decimal in select(&[None, Some('.'), Some(',')][..]),
        size in 1..3usize,
    ) {
        let text = String::from_iter(rows.iter().map(|row| row.join(delimiter) + "\n"));
        let options = Options { key: None, header, index, decimal };
        let set = [
            header.map(|flag| format!("`header = {flag}` to")),
            header.map(|flag| format!("set `header = {flag}`")),
            index.map(|flag| format!("`index = {flag}`")),
            decimal.map(|mark| format!("`decimal = \"{mark}\"`")),
        ];
        let of_matrix = matrix_from(text.as_bytes(), "A", &options, with_rows(size)).err();
        let of_series = Series::of_bytes(text.as_bytes(), &options, size).err();
        for message in of_matrix.into_iter().chain(of_series).map(|error| error.to_string()) {
            prop_assert!(set.iter().flatten().all(|option| !message.contains(option)), "{message}");
        }

        let of_sheet = table::read(&text.replace(delimiter, "|"), true, &Options::default(), with_rows(size));
        prop_assert!(!of_sheet.is_err_and(|error| error.to_string().contains("`decimal")));
    }
}
