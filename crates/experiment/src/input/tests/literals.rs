use super::*;

#[test]
fn every_notation_gives_the_same_matrix_in_a_string_or_a_file() {
    for text in [
        "[1.5 -2 0.25; 4 5.5 -6]",
        "A = [1.5, -2, .25;\r\n     4, +5.5, -6;];",
        "sys.A = [ % plant\n1.5 −2 2.5D-1\n4\u{A0}5.5 -6\n]",
        "[[ 1.5  -2.    0.25]\n [ 4.    5.5  -6.  ]]",
        "[\n  [1.5, -2, 0.25],\n  [4, 5.5, -6],\n]",
        "[[1.5 -2 0.25]; [4 5.5 -6]]",
        "array([[1.5, -2., 0.25],\n       [4., 5.5, -6.]],\n      dtype=float32)",
        "A = np.array([[1.5, -2, 0.25], [4, 5.5, -6]], dtype=np.float64)",
        "numpy.array([[1.5, 4], [-2, 5.5], [0.25, -6]], dtype='<f8').T",
        "[1.5 4; -2 5.5; 0.25 -6]'",
        "[1.5 4; -2 5.5; 0.25 -6].';",
        "A =\n\n    1.5000   -2.0000    0.2500\n    4.0000    5.5000   -6.0000\n",
        "A =\n\n   1.0e+03 *\n\n 0.0015 -0.002 0.00025\n 0.004 0.0055 -0.006",
        "1.0e-01 *\n Columns 1 through 2\n 15 -20\n 40 55\n Column 3\n 2.5\n -60",
        "A =\n Columns 1 and 2:\n 1.5 -2\n 4 5.5\n Column 3:\n 0.25\n -6",
    ] {
        assert_reads(parse_literal(text), &WIDE, text);
        assert_reads(read(text, ANY), &WIDE, text);
    }
}

#[test]
fn rows_that_numpy_wrapped_are_joined() {
    let values: Vec<_> = (0..60).map(|i| f64::from(i) / 8.0).collect();
    for file in ["long-printed.txt", "long-repr.txt"] {
        assert_reads(read(fixture_bytes(file), ANY), values.as_chunks::<30>().0, file);
    }
}

#[test]
fn only_a_source_without_two_dimensions_is_flat() {
    for (text, shape) in [
        ("0.5", (1, 1, true)),
        ("R = 1e-3;", (1, 1, true)),
        ("[0 1]", (1, 2, true)),
        ("[0; 1]", (2, 1, true)),
        ("array([1., 2.,\n 3., 4.])", (1, 4, true)),
        ("[[0], [1]]", (2, 1, false)),
        ("1 2; 3 4", (2, 2, false)),
    ] {
        let array = parse_literal(text).unwrap();
        assert_eq!((array.rows, array.cols, array.flat), shape, "{text}");
    }
}

#[test]
fn expressions_are_refused() {
    for text in [
        "[1 - 2]",
        "[1-2]",
        "[1- 2]",
        "1/3",
        "2*[1 2]",
        "1e3 * [1 2]",
        "[1 2]*2",
        "[1 2] -1",
        "-[1 2]",
        "[1:3]",
        "eye(2)",
        "[1+2i]",
        "[1 (2)]",
        "5 % 3",
        "5%",
        "[1 2]''",
        "[1 2]; [3 4]",
        "[[1 2] 3]",
        "[1 [2 3]]",
        "A = [1 2]\nB = [3 4]",
        "n = 2\n0\n1",
        "array([1.5], dtype=int)",
        "array([1, 2], ndmin=2)",
        "2.0e+03 *\n1 2",
    ] {
        assert!(parse_literal(text).is_err(), "{text}");
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let wrapped = format!("[{0}\n {0}]", ["0.125"; 12].join(" "));
    for (text, phrase) in [
        ("", "no numbers"),
        ("[]", "no numbers"),
        ("[1 2; 3 4", "close every bracket"),
        ("[1 2\n3]", "line 2 has length 1"),
        ("[1,,2]", "column 2 is empty"),
        ("[1 2\n3 NaN]", "line 2, column 2: `NaN` is not finite"),
        ("[1 2\n%{\n3 4\n%}\n]", "block comment"),
        ("1e999", "not finite"),
        ("[[1. 2. ... 3.]]", "np.save"),
        ("0,5", "decimal comma"),
        ("[0,9 0,2; 0 0,7]", "decimal commas"),
        ("[1\u{202F}234.5]", "thousands"),
        ("[[1 2] [3 4]]", "comma between rows"),
        ("[1, 2,\n 3, 4]", "wrapped vector"),
        (&wrapped, "wrapped vector"),
        ("Columns 3 through 4\n1 2", "whole display"),
        ("Columns 1 through 2\n1 2\n3 4\nColumn 3\n5", "whole display"),
        ("1 2\nColumn 3\n5", "whole display"),
        (&"[".repeat(100_000), "three or more dimensions"),
        (&"1 ".repeat(513), "more than 512 columns"),
        (&"1;".repeat(513), "more than 512 rows"),
    ] {
        assert_refused(parse_literal(text), phrase, text);
    }
}
