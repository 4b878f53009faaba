use super::containers::{archive, zipped};
use super::*;

const WORKBOOKS: [&str; 3] = ["sheets.xlsx", "sheets.ods", "sheets.xls"];

/// The smallest .xlsx file with these rows as its sheet `A`, and these settings for computing formulas.
pub(super) fn xlsx(rows: &str, settings: &str) -> Vec<u8> {
    let link = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(r#"<Relationships><Relationship Id="a" Type="{kind}" Target="{target}"/></Relationships>"#)
    };
    let workbook =
        format!(r#"<workbook><sheets><sheet name="A" r:id="a"/></sheets><calcPr {settings}/></workbook>"#);
    archive(&[
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", workbook.as_bytes()),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/a.xml").as_bytes()),
        ("xl/worksheets/a.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").as_bytes()),
    ])
}

pub(super) fn ods(rows: &str) -> Vec<u8> {
    zipped("content.xml", format!(r#"<table:table table:name="A">{rows}</table:table>"#).as_bytes())
}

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
fn a_formula_counts_only_with_a_computed_value() {
    let excel = |value: &str, settings| {
        xlsx(&format!("<row><c><v>2</v></c><c><f>A1-2</f>{value}</c></row>"), settings)
    };
    let open = |attributes: &str, shown: &str| {
        let cell = format!("<table:table-cell table:formula='of:=1' {attributes}>{shown}</table:table-cell>");
        ods(&format!("<table:table-row><table:table-cell office:value='2'/>{cell}</table:table-row>"))
    };
    let (pending, zero) = ("fullCalcOnLoad='1'", "office:value='0'");
    assert_reads(read(excel("<v>0</v>", ""), ANY), &[[2.0, 0.0]], "a true zero");
    let commented = "<office:annotation><text:p>#REF!</text:p></office:annotation><text:p>0 m</text:p>";
    assert_reads(read(open(zero, commented), ANY), &[[2.0, 0.0]], "a comment");
    for bytes in [
        excel("", ""),
        excel("<v>0</v>", pending),
        excel("<v>5</v>", pending),
        excel("<v>5</v>", "calcOnSave='0'"),
        excel("<v>5</v>", "calcMode='manual' calcCompleted='false'"),
        open("", ""),
        open(zero, ""),
    ] {
        assert_refused(read(bytes, ANY), "line 1, column 2: `=(formula not computed)`", "uncomputed");
    }
    assert_refused(read(fixture_bytes("formula.xls"), ANY), "formula not computed", "xls");
    for error in ["#WERT!", "#NV", "Err:502"] {
        assert_refused(read(open(zero, &format!("<text:p>{error}</text:p>")), ANY), error, error);
    }
}

#[test]
fn a_small_file_cannot_ask_for_much_memory() {
    let filled = |count: u64, text: &str| {
        let cell = format!(
            "<table:table-cell table:number-columns-repeated='{count}'><text:p>{text}</text:p></table:table-cell>"
        );
        ods(&format!("<table:table-row table:number-rows-repeated='{count}'>{cell}</table:table-row>"))
    };
    assert_refused(read(filled(u64::MAX, ""), ANY), "no numbers", "empty cells");
    assert_refused(read(filled(9000, "1"), ANY), "too far out", "many cells");
    assert_refused(read(filled(500, &"word ".repeat(1000)), ANY), "larger than", "a long text");
    // Its first sheet is small, so only a look at the whole file can refuse it.
    assert_refused(read(fixture_bytes("repeated-text.xls"), ANY), "larger than", "a long text");
    assert_refused(read(fixture_bytes("far-corner.xls"), ANY), "too far out", "a far cell");
}
