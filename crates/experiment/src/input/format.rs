//! Recognises a file's format from its content.

use super::{
    Decoded, InputError, Variables, decode, json, literal, mat, mat4, mat73, npy, npz, octave, workbook, xls,
};

pub(super) const SAVE_AS_CSV: &str = "save the sheet as CSV";
pub(super) const SAVE_AS_V7: &str = "save it with `save('plant.mat', 'A', 'B', '-v7')`";
const SAVE_AS_NPY: &str = "save the matrix with `np.save(\"A.npy\", A)`";

/// Leading bytes of formats that are refused, with their name and the fix.
const REFUSED: [(&[u8], &str, &str); 8] = [
    (b"\x89HDF\r\n", "an HDF5 file", SAVE_AS_V7),
    (b"Octave-1-", "an Octave binary file", SAVE_AS_V7),
    (b"\x1F\x8B", "a gzip file", "unpack it first"),
    (b"PAR1\x15", "a Parquet file", "save the table with `to_csv`"),
    (b"\x80\x03", "a Python pickle", SAVE_AS_NPY),
    (b"\x80\x04", "a Python pickle", SAVE_AS_NPY),
    (b"\x80\x05", "a Python pickle", SAVE_AS_NPY),
    (b"%%MatrixMarket", "a Matrix Market file", SAVE_AS_NPY),
];

pub(super) enum Source<'a> {
    Container(Variables<'a>),
    Workbook(Variables<'a>),
    Npy,
    Literal(String),
    Table(String),
}

impl Source<'_> {
    pub(super) fn description(&self) -> &'static str {
        match self {
            Self::Container(_) => "a file of named variables",
            Self::Workbook(_) => "a spreadsheet",
            Self::Npy => "a .npy file",
            Self::Literal(_) => "a matrix in MATLAB or NumPy notation",
            Self::Table(_) => "delimited text",
        }
    }
}

pub(super) fn open(bytes: &[u8]) -> Result<Source<'_>, InputError> {
    if let Some(&(_, what, fix)) = REFUSED.iter().find(|(magic, ..)| bytes.starts_with(magic)) {
        return Err(InputError::Unsupported { what, fix });
    }
    if bytes.starts_with(npy::MAGIC) {
        return Ok(Source::Npy);
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        let mut zip = npz::zip(bytes)?;
        return Ok(match workbook::open_zipped(&mut zip, bytes)? {
            Some(sheets) => Source::Workbook(sheets),
            None => Source::Container(npz::open(zip)?),
        });
    }
    if bytes.starts_with(xls::MAGIC) {
        return Ok(Source::Workbook(workbook::open_xls(bytes)?));
    }
    if mat::is_v5(bytes) {
        return Ok(Source::Container(mat::File::open(bytes)?));
    }
    if mat::is_v73(bytes) {
        return Ok(Source::Container(mat73::File::open(bytes)?));
    }
    if mat4::endian(bytes).is_some() {
        return Ok(Source::Container(mat4::open(bytes)?));
    }
    // Labels may be in any code page. A number with a byte that is not Unicode is refused where it stands.
    let Decoded { mut text, .. } = decode(bytes);
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1A').len());
    if text.bytes().any(|byte| byte < b' ' && !byte.is_ascii_whitespace()) {
        Err(InputError::Binary)
    } else if octave::is_octave(&text) {
        Ok(Source::Container(octave::File::open(text, 1)?))
    } else if json::is_object(&text) {
        Ok(Source::Container(json::open(&text)?))
    } else if literal::is_literal(&text) {
        Ok(Source::Literal(text))
    } else {
        Ok(Source::Table(text))
    }
}
