use super::containers::{compressed, element, mat_file, narrow, words};
use super::*;

/// A struct of one-letter fields.
fn mat_struct(name: &str, fields: &[(u8, Vec<u8>)]) -> Vec<u8> {
    let names: Vec<u8> = fields.iter().flat_map(|&(name, _)| [name, 0]).collect();
    let head = [
        words(6, [2, 0]),
        words(5, [1, 1]),
        element(1, name.as_bytes()),
        element(5, &[0, 0, 0, 2]),
        element(1, &names),
    ];
    element(14, &[head.concat(), fields.iter().flat_map(|(_, field)| field.clone()).collect()].concat())
}

#[test]
fn a_key_leads_into_a_struct() {
    for file in ["workspace-v6.mat", "workspace-v7.mat"] {
        assert_reads(by_key(fixture_bytes(file), "struct.A"), &WIDE, file);
        assert_refused(by_key(fixture_bytes(file), "struct.B"), "holds `struct.A`", file);
        assert_refused(by_key(fixture_bytes(file), "double.A"), "not a single struct", file);
    }
    assert_reads(by_key(fixture_bytes("workspace-octave.txt"), "struct.double"), &[[9.0]], "octave");
    let nested = mat_struct(
        "s",
        &[(b'e', element(14, &[])), (b't', mat_struct("", &[(b'A', narrow("", [1, 1], &[4]))]))],
    );
    assert_reads(by_key(mat_file(&[compressed(&nested)]), "s.t.A"), &[[4.0]], "nested");
    assert_refused(by_key(mat_file(&[nested]), "s.e"), "no numbers", "unset");
    let json = r#"{"a\"": "\\", "NaN": {"t": {"A": [[1, 2]], "most": -Infinity}}, "n": [NaN, null]}"#;
    assert_reads(by_key(json, "NaN.t.A"), &[[1.0, 2.0]], "json");
}

#[test]
fn a_struct_stands_for_the_file_only_if_it_is_alone() {
    let model = mat_struct("sys", &[(b'B', narrow("", [1, 1], &[1])), (b'A', narrow("", [1, 1], &[2]))]);
    assert_reads(read(mat_file(std::slice::from_ref(&model)), ANY), &[[2.0]], "alone");
    assert_refused(read(mat_file(&[model, narrow("x", [1, 1], &[0])]), ANY), "holds `sys`, `x`", "two");
}

#[test]
fn a_struct_that_unpacks_beyond_the_limit_is_refused() {
    let bomb = mat_struct("s", &[(b'A', narrow("", [1, 1], &vec![0; MAX_FILE_BYTES as usize]))]);
    assert_refused(by_key(mat_file(&[compressed(&bomb)]), "s.A"), "larger than", "bomb");
}

#[test]
fn a_field_after_the_result_of_find_replaces_no_variable() {
    let text = "# name: A\n# type: scalar\n1\n# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n\
                # name: at\n# type: lazy_index\n# name: index_value\n# type: scalar\n3\n# name: A\n# type: scalar\n2\n";
    assert_reads(read(text, ANY), &[[1.0]], "variable");
    assert_reads(by_key(text, "s.A"), &[[2.0]], "field");
}

#[test]
fn json_that_is_no_matrix_is_refused() {
    for value in ["[[1, 2], [3]]", "[[1], 2]", "[1, null]", "\"1\"", "[[[1]]]"] {
        assert_refused(read(format!("{{\"A\": {value}}}"), ANY), "equally long rows", value);
    }
    for value in ["[NaN]", "[[1, -Infinity]]"] {
        assert_refused(read(format!("{{\"A\": {value}}}"), ANY), "no NaN or Infinity", value);
    }
    assert_refused(read(format!("{{\"A\": {:?}}}", [0; 513]), ANY), "at most 512", "long");
}
