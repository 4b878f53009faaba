use std::io::{Cursor, Write};

use flate2::{Compression, write::ZlibEncoder};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::*;

const COUNTS: [[f64; 3]; 2] = [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
const WORKSPACES: [&str; 3] = ["workspace-v6.mat", "workspace-v7.mat", "workspace.npz"];

fn variable(file: &str, key: &str) -> Result<Array, InputError> {
    by_key(fixture_bytes(file), key)
}

fn scalars(variables: &[(&str, f64)]) -> Vec<u8> {
    variables
        .iter()
        .flat_map(|(name, x)| format!("# name: {name}\n# type: scalar\n{x}\n\n").into_bytes())
        .collect()
}

pub(super) fn zipped(name: &str, content: &[u8]) -> Vec<u8> {
    archive(&[(name, content)])
}

pub(super) fn archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn npy_file(shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

// These build big-endian .mat files, which SciPy does not write.

pub(super) fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let mut bytes = [&kind.to_be_bytes(), &(data.len() as u32).to_be_bytes(), data].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

pub(super) fn words(kind: u32, words: [u32; 2]) -> Vec<u8> {
    element(kind, words.map(u32::to_be_bytes).as_flattened())
}

/// A variable of class double whose values are stored as int8.
pub(super) fn narrow(name: &str, shape: [u32; 2], data: &[u8]) -> Vec<u8> {
    element(14, &[words(6, [6, 0]), words(5, shape), element(1, name.as_bytes()), element(1, data)].concat())
}

pub(super) fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(variable).unwrap();
    let data = encoder.finish().unwrap();
    element(15, &data)[..8 + data.len()].to_vec()
}

pub(super) fn mat_file(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}\x01\0MI", "MATLAB 5.0 MAT-file").into_bytes(), variables.concat()].concat()
}

#[test]
fn each_container_gives_the_same_plant() {
    for file in ["plant.mat", "plant-v4.mat", "plant.npz", "plant-octave.txt"] {
        let found = read_named(&fixture(file), &["A", "B", "W", "Q", "r"]).unwrap();
        let (names, arrays): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        assert_eq!(names, ["A", "B", "Q", "r"]);
        let [a, b, q, r] = arrays.try_into().unwrap();
        assert!(!b.flat);
        assert_reads(Ok(a), &A, file);
        assert_reads(Ok(b), &[[0.0], [1.0]], file);
        assert_reads(Ok(q), &[[2.0, 0.0], [0.0, 1.0]], file);
        assert_reads(Ok(r), &[[0.5]], file);
    }
    for file in ["A.csv", "A.npy", "plant.mat"] {
        assert_reads(read(fixture_bytes(file), SQUARE), &A, file);
    }
}

#[test]
fn every_numeric_type_is_read_among_unreadable_variables() {
    for file in WORKSPACES {
        assert_reads(variable(file, "double"), &WIDE, file);
        assert_reads(variable(file, "single"), &WIDE, file);
        assert_reads(variable(file, "logical"), &[[0.0, 0.0, 1.0], [1.0; 3]], file);
        for key in ["int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"] {
            assert_reads(variable(file, key), &COUNTS, key);
        }
    }
}

#[test]
fn numpy_layouts_and_byte_orders_agree() {
    assert_reads(variable("workspace.npz", "fortran"), &WIDE, "fortran");
    assert_reads(variable("workspace.npz", "big_endian"), &WIDE, "big_endian");
    assert_reads(variable("workspace.npz", "vector"), &WIDE[..1], "vector");
    assert!(["vector", "scalar"].iter().all(|key| variable("workspace.npz", key).unwrap().flat));
}

#[test]
fn sparse_matrices_are_filled_in() {
    for file in ["workspace-v6.mat", "workspace-v7.mat"] {
        assert_reads(variable(file, "sparse"), &WIDE, file);
    }
    assert_reads(variable("workspace-octave.txt", "sparse"), &[[0.0, 5.0], [0.0, 0.0]], "octave");
    let outside = "# name: A\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n3 1 5\n";
    assert_refused(read(outside, ANY), "outside the shape", "outside");
}

#[test]
fn a_wanted_variable_that_is_unreadable_is_an_error() {
    let refused = |file: &str, cases: &[(&str, &str)]| {
        for (key, phrase) in cases {
            assert_refused(read_named(&fixture(file), &["double", key]), phrase, key);
        }
    };
    for file in WORKSPACES {
        refused(file, &[("complex", "imaginary"), ("cube", "3 dimensions"), ("empty", "no numbers")]);
        refused(file, &[("gap", "row 1, column 3 is NaN"), ("tall", "513 × 1")]);
    }
    for file in ["workspace-v6.mat", "workspace-v7.mat", "workspace-octave.txt"] {
        refused(file, &[("struct", "sys.A"), ("text", "numeric")]);
    }
    refused("workspace-v7.mat", &[("sys", "ssdata"), ("cell", "cell array")]);
    refused("workspace.npz", &[("cell", "pickled"), ("half", "astype"), ("records", "structured")]);
    refused(
        "workspace-octave.txt",
        &[("complex", "imaginary"), ("cube", "3 dimensions"), ("range", "a range")],
    );
}

#[test]
fn octave_fields_and_string_contents_are_not_variables() {
    assert_reads(variable("workspace-octave.txt", "double"), &WIDE, "double");
    assert_reads(variable("workspace-octave.txt", "int32"), &COUNTS, "int32");
    let listing = "holds `double`, `int32`, `struct`, `text`, `sparse`, `complex`, `range`, `cube`;";
    assert_refused(variable("workspace-octave.txt", "inner"), listing, "inner");
}

#[test]
fn octave_values_must_match_their_shape() {
    for values in ["1 2", "1 2\n3", "1 2 3\n4", "1 2\n3 4\n5 6"] {
        let text = format!("# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n{values}\n");
        assert_refused(read(text, ANY), "damaged", values);
    }
}

#[test]
fn a_variable_is_chosen_by_key_then_name_then_by_being_alone() {
    assert_reads(read(scalars(&[("a", 1.0), ("A", 2.0)]), ANY), &[[2.0]], "exact case");
    assert_reads(read(scalars(&[("a", 1.0), ("B", 2.0)]), ANY), &[[1.0]], "other case");
    assert_reads(read(scalars(&[("A", 1.0), ("A", 2.0)]), ANY), &[[2.0]], "appended");
    assert_reads(read(scalars(&[("Ad", 1.0)]), ANY), &[[1.0]], "alone");
    assert_refused(read(scalars(&[("Ad", 1.0), ("Bd", 2.0)]), ANY), "holds `Ad`, `Bd`; set `key`", "two");
    let options = Options { key: Some("Ac".into()), ..Options::default() };
    assert_refused(matrix_from(&scalars(&[("A", 1.0)]), "A", &options, ANY), "no variable `Ac`", "key");
}

#[test]
fn named_reading_never_guesses() {
    assert_refused(named_from(&scalars(&[("k0", 1.0)]), &["A", "B"]), "holds `k0`", "none");
    assert_refused(named_from(&scalars(&[("AD", 1.0), ("ad", 2.0)]), &["Ad"]), "any of `AD`, `ad`", "two");
    assert_eq!(named_from(&scalars(&[("k", 1.0)]), &["K", "k"]).unwrap().len(), 1);
    assert_refused(read_named(&fixture("A.csv"), &["A"]), "no named variables", "table");
}

#[test]
fn narrow_storage_is_read_beside_an_opaque_object_and_its_data() {
    let object = [words(6, [17, 0]), element(1, b"sys"), element(1, b"MCOS"), element(1, b"ss")].concat();
    let file = mat_file(&[element(14, &object), narrow("A", [1, 2], &[3, 0xFE]), narrow("", [1, 1], &[0])]);
    assert_reads(read(&file, ANY), &[[3.0, -2.0]], "int8");
    assert_refused(named_from(&file, &["sys"]), "ssdata", "opaque");
    assert_refused(named_from(&file, &["B"]), "holds `sys`, `A`;", "listing");
}

#[test]
fn a_file_that_is_cut_short_or_corrupt_is_refused() {
    for file in ["plant.mat", "plant-v4.mat", "workspace-v6.mat", "plant.npz", "A.npy"] {
        let bytes = fixture_bytes(file);
        assert_refused(read(&bytes[..bytes.len() - 9], ANY), "damaged", file);
    }
    let mut bytes = mat_file(&[compressed(&narrow("A", [100, 100], &[1; 10_000]))]);
    *bytes.last_mut().unwrap() ^= 1;
    assert_refused(read(bytes, ANY), "damaged", "checksum");
    assert_refused(read(fixture_bytes("A.npy").repeat(2), ANY), "once per file", "two arrays");
}

#[test]
fn declared_sizes_are_checked_before_use() {
    assert_refused(read(mat_file(&[narrow("A", [1 << 30, 1 << 30], &[])]), ANY), "at most 512", "mat");
    assert_refused(read(mat_file(&[narrow("A", [2, 2], &[1])]), ANY), "does not match", "mat");
    assert_refused(read(npy_file("(4294967296, 4294967296)", &[]), ANY), "at most 512", "npy");
    assert_refused(read(npy_file(&"(".repeat(2000), &[]), ANY), "damaged", "nesting");
    let octave = "# name: A\n# type: diagonal matrix\n# rows: 9999999\n# columns: 9999999\n";
    assert_refused(read(octave, ANY), "at most 512", "octave");
    let many = vec![narrow("x", [1, 1], &[0]); container::MAX_VARIABLES + 1];
    assert_refused(read(mat_file(&many), ANY), "more than 10000 variables", "mat");
    assert_refused(read(scalars(&vec![("x", 0.0); many.len()]), ANY), "more than 10000 variables", "octave");
}

#[test]
fn the_largest_matrix_unpacks_but_a_bomb_does_not() {
    let zeros = vec![0; 3 << 20];
    let largest = zipped("A.npy", &npy_file("(512, 512)", &zeros[..2 << 20]));
    assert_eq!(read(largest, ANY).unwrap().values.len(), MAX_DIMENSION * MAX_DIMENSION);
    assert_refused(read(zipped("A.npy", &npy_file("(1, 1)", &zeros)), ANY), "more data", "zip");

    let file = mat_file(&[compressed(&narrow("log", [1, 1], &zeros)), narrow("A", [1, 1], &[7])]);
    assert_reads(read(&file, ANY), &[[7.0]], "unrelated");
    assert_refused(named_from(&file, &["log"]), "damaged", "zlib");
}

#[test]
fn other_zip_archives_are_named() {
    assert_refused(read(zipped("[Content_Types].xml", b""), ANY), "as CSV", "docx");
    assert_refused(read(zipped("A.csv", b"1"), ANY), "unpack", "zip");
}
