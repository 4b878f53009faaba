//! NumPy's .npz format: a zip archive of .npy files.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::container::{Container, MAX_VARIABLES};
use super::format::SAVE_AS_CSV;
use super::{Array, Expect, InputError, Options, Variables, npy};

fn damaged(cause: impl ToString) -> InputError {
    InputError::damaged(".npz", cause)
}

pub(super) type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// Opens any zip archive.
pub(super) fn zip(bytes: &[u8]) -> Result<Archive<'_>, InputError> {
    // `zip` keeps a few hundred bytes for each record of the directory, so they are counted first.
    let records = bytes.windows(4).filter(|window| matches!(window, [b'P', b'K', 1, 2] | [b'P', b'K', 5, 6]));
    if records.count() > MAX_VARIABLES + 1 {
        return Err(InputError::VariableCount { limit: MAX_VARIABLES });
    }
    ZipArchive::new(Cursor::new(bytes)).map_err(|error| InputError::damaged(".npz or spreadsheet", error))
}

pub(super) fn open(zip: Archive<'_>) -> Result<Variables<'_>, InputError> {
    let members: Vec<_> = zip.file_names_raw().map(String::from_utf8_lossy).collect();
    let has = |name: &str| members.iter().any(|member| member == name);
    let refuse = |what, fix| Err(InputError::Unsupported { what, fix });
    if has("[Content_Types].xml") {
        return refuse("an Office file other than an .xlsx workbook", SAVE_AS_CSV);
    }
    if has("format.npy") && has("shape.npy") && has("data.npy") {
        return refuse("a SciPy sparse matrix", "save it with `np.save(\"A.npy\", A.toarray())`");
    }
    if !members.is_empty() && !members.iter().any(|member| member.ends_with(".npy")) {
        return refuse("a zip archive without NumPy arrays", "unpack it first");
    }
    let names = members.iter().map(|name| name.strip_suffix(".npy").unwrap_or(name).to_owned()).collect();
    Variables::new(names, zip)
}

impl Container for Archive<'_> {
    fn read(&mut self, position: usize, _: &Options, _: Expect) -> Result<Array, InputError> {
        // A member that reaches the cap fails in `npy::read`. A shorter one has its checksum verified here.
        let mut bytes = Vec::new();
        let member = self.by_index(position).map_err(damaged)?;
        member.take(npy::MAX_BYTES as u64).read_to_end(&mut bytes).map_err(damaged)?;
        npy::read(&bytes)
    }
}
