use super::*;

#[test]
fn a_file_is_read_up_to_the_limit_and_refused_beyond_it() {
    let size = fixture_bytes("A.csv").len() as u64;
    assert_eq!(read_bytes(&fixture("A.csv"), size).unwrap(), fixture_bytes("A.csv"));
    assert!(matches!(read_bytes(&fixture("A.csv"), size - 1), Err(InputError::FileSize { .. })));

    let huge = tempfile::NamedTempFile::new().unwrap();
    huge.as_file().set_len(MAX_FILE_BYTES + 1).unwrap();
    assert_refused(read_matrix(huge.path(), "A", &Options::default(), ANY), "larger than", "huge");
}

#[test]
fn folders_and_missing_files_are_refused() {
    assert_refused(read_bytes(&fixture(""), 100), "a folder", "folder");
    assert_refused(read_bytes(&fixture("absent.csv"), 100), "check the path", "absent");
}

#[cfg(unix)]
#[test]
fn a_fifo_is_refused_without_waiting_for_a_writer() {
    let folder = tempfile::tempdir().unwrap();
    let fifo = folder.path().join("A.csv");
    assert!(std::process::Command::new("mkfifo").arg(&fifo).status().unwrap().success());
    assert_refused(read_bytes(&fifo, 100), "not a regular file", "fifo");
}

#[test]
fn utf_8_and_marked_utf_16_decode_alike() {
    let marked = "\u{FEFF}θ = 1 \r\n\tb\rc\n";
    let encoded: [Vec<u8>; 4] = [
        marked.bytes().collect(),
        marked.bytes().skip(3).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for bytes in encoded {
        let Decoded { text, is_unicode } = decode(&bytes);
        assert_eq!((&*text, is_unicode), ("θ = 1 \n\tb\nc\n", true));
    }
}

#[test]
fn numbers_read_under_labels_in_any_code_page() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253};
    for (encoding, [one, other]) in [
        (WINDOWS_1252, ["µ", "Ölmenge"]),
        (WINDOWS_1251, ["угол", "темп"]),
        (WINDOWS_1253, ["θ1", "θ2"]),
        (SHIFT_JIS, ["ポンプ", "速度"]),
        (GBK, ["位置", "速度"]),
    ] {
        for text in [
            format!("{one},{other}\n0.9,0.2\n0,0.7"),
            format!(";{one};{other}\n{one};0,9;0,2\n{other};0;0,7"),
            format!("{one} {other}\n0.9 0.2 # {one}\n0 0.7"),
        ] {
            assert_reads(read(encoding.encode(&text).0, SQUARE), &A, &text);
        }
    }
}

#[test]
fn a_number_that_is_not_unicode_and_binary_data_are_refused() {
    assert_refused(read(b"0.9,0.2\n\x960.1,0.7", ANY), "not UTF-8", "a dash of Windows-1252");
    assert_refused(read(b"1\0,\x002\0", ANY), "as UTF-8", "UTF-16 without a mark");
    assert_refused(read(b"\xFF\xFE\0\x001\0\0\0", ANY), "as UTF-8", "UTF-32");
    assert_refused(read(0.5f64.to_le_bytes(), ANY), "binary", "raw floats");
}

#[test]
fn other_formats_are_named_with_a_fix() {
    assert_refused(read(format!("{:124}\0\x02IM", "MATLAB 7.3 MAT-file"), ANY), "damaged", "v7.3");
    assert_refused(read(fixture_bytes("sparse.npz"), ANY), "toarray", "sparse");
    assert_refused(read(b"\xD0\xCF\x11\xE0\xA1\xB1", ANY), "as CSV", "xls");
    assert_refused(read(b"\x80\x04\x95", ANY), "pickle", "pickle");
    assert_refused(read("%%MatrixMarket matrix coordinate\n2 2 1\n1 1 5", ANY), "Matrix Market", "mtx");
}

#[test]
fn an_option_that_cannot_apply_is_refused() {
    let none = Options::default;
    for (file, options, phrase) in [
        ("A.csv", Options { key: Some("A".into()), ..none() }, "`key` does not apply"),
        ("A.npy", Options { header: Some(true), ..none() }, "`header` does not apply"),
        ("A.csv", Options { decimal: Some(';'), ..none() }, "not a decimal mark"),
    ] {
        assert_refused(read_matrix(&fixture(file), "A", &options, ANY), phrase, file);
    }
}
