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
fn every_unicode_encoding_decodes_alike_with_or_without_a_mark() {
    for mark in ["", "\u{FEFF}"] {
        let text = format!("{mark}θ = 1 \r\n\tb\rc\n");
        let encoded: [Vec<u8>; 3] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ];
        let wide =
            [u32::to_le_bytes, u32::to_be_bytes].map(|f| text.chars().flat_map(|c| f(c.into())).collect());
        for bytes in encoded.into_iter().chain(wide) {
            let Decoded { text, guessed } = decode(&bytes).unwrap();
            assert_eq!((&*text, guessed), ("θ = 1 \n\tb\nc\n", false));
        }
    }
}

#[test]
fn a_legacy_code_page_is_reported_as_a_guess() {
    let Decoded { text, guessed } = decode(b"caf\xE9").unwrap();
    assert_eq!((&*text, guessed), ("café", true));
}

#[test]
fn broken_unicode_and_binary_data_are_refused() {
    assert_refused(decode(b"\xEF\xBB\xBFcaf\xE9"), "not valid UTF-8", "UTF-8");
    assert_refused(decode(b"\xFF\xFE1\x002"), "not valid UTF-16", "UTF-16");
    assert_refused(decode(b"\xFF\xFE\0\0\xFF\xFF\xFF\xFF"), "not valid UTF-32", "UTF-32");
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
