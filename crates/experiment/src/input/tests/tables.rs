use super::*;

fn read_with(
    text: &str,
    header: Option<bool>,
    index: Option<bool>,
    decimal: Option<char>,
) -> Result<Array, InputError> {
    matrix_from(text.as_bytes(), "A", &Options { key: None, header, index, decimal }, ANY)
}

#[test]
fn tables_from_numpy_and_pandas_keep_their_values() {
    for file in [
        "wide-savetxt.txt",
        "wide-pandas.csv",
        "wide-pandas-no-index.csv",
        "wide-pandas-semicolons.csv",
        "wide-pandas-printed.txt",
        "wide-pandas-utf16.txt",
    ] {
        assert_reads(read(fixture_bytes(file), with_rows(2)), &WIDE, file);
    }
}

#[test]
fn text_as_people_save_it_reads_like_a_clean_file() {
    for text in [
        "\u{FEFF}0.9,0.2\r\n0,0.7\r\n\x1A",
        "0.9, 0.2,\n\n,,\n0, 0.7,",
        "0,9;0,2\n0;0,7",
        "0,9\t0,2\n0\t0,7",
        "0,9 0,2\n0 0,7",
        "0.9 0.2\n0\t0.7",
        "0.9,\t0.2\n0,\t0.7",
        "0.9 0.2;\n0 0.7;",
        "\"0,9\",\"0,2\"\n\"0\",\"0,7\"",
        "```csv\n0.9,0.2\n0,0.7\n```",
        "ratio,speed\n-,m/s\n0.9,0.2\n0,0.7",
        "sep=:\n0.9:0.2\n0:0.7",
        "| 0.9 | 0.2 |\n| 0 | 0.7 |",
        "9.0D-01\u{A0}2.0d−01\n0.0D+00 7.0E-01",
        "# 1,2\n% 3;4\n0.9,0.2 # first row\n// note\n0,0.7",
        "Plant; sampled at 0.1 s\n\nx1,x2\n[m],[m/s]\n0.9,0.2\n0,0.7",
        "Plant sampled at 0.1 s\n0.9 0.2\n0 0.7",
        "Plant A,,\n,,\n,0.9,0.2\n,0,0.7",
        "\"angle, \"\"raw\"\"\",rate\n0.9,0.2\n0,0.7",
        ",x1,x2\nx1,0.9,0.2\nx2,0,0.7",
        "cart position,0.9,0.2\ncart speed,0,0.7",
        "   pos  vel\n0  0.9  0.2\n1  0.0  0.7",
        "state,0,1\n0,0.9,0.2\n1,0.0,0.7",
        "Unnamed: 0,x1,x2\n0,0.9,0.2\n1,0,0.7",
        "#,x1,x2\n1,0.9,0.2\n2,0,0.7",
    ] {
        assert_reads(read(text, ANY), &A, text);
        assert_reads(read(text, SQUARE), &A, text);
    }
    assert_reads(read(b"L\xE4nge;Gr\xF6\xDFe\n0,9;0,2\n0;0,7", ANY), &A, "Windows-1252");
}

#[test]
fn a_slip_in_any_cell_is_an_error() {
    let slips = [
        "", "O.5", "o", "l", "1x", "x.5", "1.2.3", "-", "?", "NaN", "-inf", "NA", "#N/A", "#DIV/0!", "###",
        "1/3", "=A1", "5%",
    ];
    for (slip, delimiter) in slips.into_iter().flat_map(|slip| [",", ";", "\t", " "].map(|d| (slip, d))) {
        for (at, above) in (0..6).flat_map(|at| ["", "Plant\n"].map(|above| (at, above))) {
            let mut cells = ["0", "1", "0", "0.5", "1", "2"];
            cells[at] = slip;
            for cols in [2, 3] {
                let rows: Vec<_> = cells.chunks(cols).map(|row| row.join(delimiter)).collect();
                let text = format!("{above}{}", rows.join("\n"));
                assert!(read(&text, with_rows(6 / cols)).is_err(), "{text:?}");
            }
        }
        if !matches!(slip, "" | "###") {
            assert!(read(format!("{slip}\n1.5\n2.5"), ANY).is_err(), "{slip}");
        }
    }
}

#[test]
fn a_refusal_names_the_place_and_the_fix() {
    for (text, phrase) in [
        ("", "no numbers"),
        ("x1,x2\n", "no numbers"),
        ("# note\n1.5,2\n3,4x", "line 3, column 2: `4x` is not a number"),
        ("abc,2\n3,4", "`abc` is not a number"),
        ("1.5,Inf\n3,4", "line 1, column 2: `Inf` is not finite"),
        ("1.5,2,3\n4,5", "line 2 has length 2"),
        ("1.5,\n3,4", "line 1, column 2 is empty"),
        ("a,b\n1.5,\n2.5,", "line 2, column 2 is empty"),
        ("a,b\n,1.5\n,2.5", "line 2, column 1 is empty"),
        ("1.5\n\"\"\n2.5", "line 2, column 1 is empty"),
        ("x1,,\nx2,1,2\nx3,3,4", "row without values"),
        (",0\n0,1", "`header = true`"),
        (",0,1\n3,0.9,0.2\n5,0.0,0.7", "`index = true`"),
        (",1\n1,2", "column 1 is empty"),
        ("0 1\n0 0 1\n1 2 3", "has length 3"),
        ("1.5,2\n3,4\nTotal", "start the line with #"),
        ("0.5;1\n0,5;1", "one decimal mark"),
        ("1,000.5\n2,250.5", "inside a number"),
        ("1\u{A0}234,5\n2\u{A0}345,5", "thousands"),
        ("1 ... 2\n3 ... 4", "np.save"),
        (&"1.5\n".repeat(513), "more than 512 rows"),
        (&"1.5\n".repeat(5000), "more than 512 rows"),
        (&"1.5,".repeat(513), "more than 512 columns"),
        (&"1.5,".repeat(5000), "more than 512 columns"),
    ] {
        assert_refused(read(text, ANY), phrase, text);
    }
    assert_refused(read("abc\n1.5", with_rows(2)), "`abc` could be a header", "single column");
    assert_eq!(read("1.5\n".repeat(512), ANY).unwrap().rows, 512);
    assert_eq!(read("1.5,".repeat(512), ANY).unwrap().cols, 512);
}

#[test]
fn a_counting_first_row_is_settled_by_the_shape_or_the_option() {
    let pandas = "0,1\n0.9,0.2\n0.0,0.7";
    assert_reads(read(pandas, SQUARE), &A, "square");
    assert_refused(read(pandas, ANY), "`header = true`", "open");
    assert_reads(read_with(pandas, Some(true), None, None), &A, "option");

    let companion = "0,1\n-2,-3";
    assert_reads(read(companion, SQUARE), &[[0.0, 1.0], [-2.0, -3.0]], "square");
    assert_reads(read_with(companion, Some(false), None, Some('.')), &[[0.0, 1.0], [-2.0, -3.0]], "option");

    assert_reads(read("0\n1", with_rows(2)), &[[0.0], [1.0]], "column");
    assert_reads(read("0\n0.0\n1.0", with_rows(2)), &[[0.0], [1.0]], "pandas column");
    assert_refused(read("0\n0\n1", with_rows(2)), "`header = true`", "one row too many");
    assert_refused(read("0,1\n2.0,1.0", SQUARE), "`header = true`", "pandas row");
}

#[test]
fn a_counting_first_column_is_settled_by_the_shape_or_the_option() {
    let text = "0,0.9,0.2\n1,0.0,0.7";
    assert_reads(read(text, SQUARE), &A, "square");
    assert_refused(read(text, with_rows(2)), "`index = true`", "open");
    assert_reads(read_with(text, None, Some(true), None), &A, "index");
    assert_eq!(read_with(text, None, Some(false), None).unwrap().cols, 3);
    assert_reads(read("u1,u2\n0,1\n1,0", with_rows(2)), &[[0.0, 1.0], [1.0, 0.0]], "like names");
    assert_refused(read("0 1\n1 0", with_rows(2)), "`index = true`", "whole numbers");
    assert_reads(read_with("t,10,20\n5,0.9,0.2\n7,0,0.7", Some(true), Some(true), None), &A, "both");
}

#[test]
fn a_lone_comma_is_settled_by_the_shape_or_the_option() {
    let text = "0,5\n1,25";
    assert_reads(read(text, SQUARE), &[[0.0, 5.0], [1.0, 25.0]], "square");
    assert_reads(read("0,5", SQUARE), &[[0.5]], "scalar");
    assert_refused(read(text, with_rows(2)), "`decimal = \",\"`", "open");
    assert_reads(read("0\n0,5\n1,25", with_rows(2)), &[[0.5], [1.25]], "pandas column");
    assert_refused(read("0\n1,2", SQUARE), "`decimal = \",\"`", "header or missing cell");
    assert_refused(read("1,2\n3", SQUARE), "has length 1", "missing cell");
    assert_reads(read_with(text, None, None, Some(',')), &[[0.5], [1.25]], "comma");
    assert_reads(read_with(text, None, Some(false), Some('.')), &[[0.0, 5.0], [1.0, 25.0]], "point");
    assert_refused(read("1,0;0,1", SQUARE), "brackets", "rows without brackets");
}

#[test]
fn thousands_separators_are_read_only_when_certain() {
    assert_reads(read("1.234,5;2", ANY), &[[1234.5, 2.0]], "both marks");
    assert_reads(read("\"1,234.5\",2", ANY), &[[1234.5, 2.0]], "quoted");
    for text in ["1.234;2", "1,234\t2", "0,5;1.234"] {
        assert_refused(read(text, ANY), "`decimal = \",\"`", text);
    }
    assert_reads(read_with("1.234;2", None, None, Some(',')), &[[1234.0, 2.0]], "comma");
    assert_reads(read_with("1.234;2", None, None, Some('.')), &[[1.234, 2.0]], "point");
}

#[test]
fn a_label_may_hold_another_delimiter() {
    for text in [
        ",x; m,v; m/s\nx; m,0.9,0.2\nv; m/s,0.0,0.7",
        ",0,1\n|i|,0.9,0.2\n\"a,b\",0.0,0.7",
        ";x;0,9;0,2\n;y;0;0,7",
        ",a|b,c\na|b,0.9,0.2\nc|d,0.0,0.7",
        "\tx; m\tv\nx; m\t0.9\t0.2\nv; s\t0\t0.7",
    ] {
        assert_reads(read(text, SQUARE), &A, text);
    }
}

#[test]
fn a_label_may_start_as_a_comment_does() {
    for text in [
        "level,0.9,0.2\n% full,0,0.7",
        "# a note\n;a;b\n# cars;0,9;0,2\n% full;0;0,7",
        ",0,1\n% a,0.9,0.2\n// b,0.0,0.7",
        "x\ta\tb\ntank % full\t0.9\t0.2\nx2 #new\t0\t0.7",
        "% full,0.9,0.2\n# cars,0,0.7",
        "x1,0.9,0.2\n#x2,5,5\nx2,0,0.7",
    ] {
        assert_reads(read(text, with_rows(2)), &A, text);
    }
    for row in
        ["#0,2\n0.5,1", ",a,b\n# u,0,2\nu,0.5,1", "# dt 0.1\nx a b\nu 0.5 1", "# T = 1\nx a b\nu 0.5 1"]
    {
        assert_reads(read(row, with_rows(2)), &[[0.5, 1.0]], row);
    }
    assert_refused(read(",a,b\nx1,0.9,0.2\n% full,0,O.7", with_rows(2)), "`O.7`", "a slip");
    let open = "x1,0.9,0.2\nx2,0,0.7\n% full,1,1";
    assert_refused(read(open, ANY), "`index = true`", "open");
    assert_eq!(read_with(open, None, Some(true), None).unwrap().rows, 3);
}

#[test]
fn a_row_of_units_is_skipped_if_the_shape_has_no_room_for_it() {
    for text in [
        "x,a,b\n,1/s,%\nx1,0.9,0.2\nx2,0,0.7",
        "°,[-]\na,b\n0.9,0.2\n0,0.7",
        ",I,l,\nunit,-,-\nx1,0.9,0.2\nx2,0,0.7",
    ] {
        assert_reads(read(text, SQUARE), &A, text);
    }
    assert_refused(read("a,b\n-,-\n0.5,1", with_rows(2)), "0 for a zero", "dashes for zeros");
    assert_reads(
        read_with(",a,b,c\nm\nx1,1.5,-2,0.25\nx2,4,5.5,-6", Some(true), None, None),
        &WIDE,
        "a short row",
    );
}

#[test]
fn a_last_column_of_notes_is_skipped_only_where_it_cannot_be_entries() {
    assert_reads(read("x,v,by\n0.9,0.2,checked\n0,0.7,", SQUARE), &A, "the shape says so");
    assert_reads(
        read("u,Notes\n0.5,checked\n1.5,checked", with_rows(2)),
        &[[0.5], [1.5]],
        "the heading says so",
    );
    assert_refused(read("u1,u2\n0.5,alpha\n1.5,beta", with_rows(2)), "`alpha` is not a number", "symbols");
    assert_refused(read("0.9,alpha\n0,beta", SQUARE), "`alpha` is not a number", "symbols");
}

#[test]
fn rows_and_columns_must_have_their_labels_in_one_order() {
    assert_reads(read(",x,v\nx,0.9,0.2\nv,0,0.7", SQUARE), &A, "one order");
    assert_refused(read(",v,x\nx,0.2,0.9\nv,0.7,0", SQUARE), "different orders", "two orders");
}
