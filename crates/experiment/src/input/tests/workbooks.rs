use super::containers::zipped;
use super::*;

const WORKBOOKS: [&str; 3] = ["sheets.xlsx", "sheets.ods", "sheets.xls"];

#[test]
fn each_sheet_is_a_variable() {
    for file in WORKBOOKS {
        let [(_, a), (_, b)] = read_named(&fixture(file), &["A", "B"]).unwrap().try_into().unwrap();
        assert_reads(Ok(a), &A, file);
        assert_reads(Ok(b), &[[0.0], [1.0]], file);
        for sheet in ["pandas", "titled"] {
            assert_reads(by_key(fixture_bytes(file), sheet), &WIDE, sheet);
        }
    }
}

#[test]
fn a_gap_a_date_and_a_far_cell_are_refused() {
    for file in WORKBOOKS {
        assert_refused(by_key(fixture_bytes(file), "gap"), "line 2, column 2 is empty", file);
        assert_refused(by_key(fixture_bytes(file), "date"), "`a date` is not a number", file);
        assert_refused(by_key(fixture_bytes(file), "far"), "too far out", file);
    }
}

#[test]
fn a_small_file_cannot_ask_for_much_memory() {
    let repeated = r#"<table:table><table:table-row table:number-rows-repeated="9000">
        <table:table-cell table:number-columns-repeated="9000" office:value="1"/>"#;
    assert_refused(read(zipped("content.xml", repeated.as_bytes()), ANY), "too far out", "ods");
}
