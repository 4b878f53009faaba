//! NumPy's .npz format: a zip archive of .npy files.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::container::{Container, MAX_VARIABLES};
use super::format::SAVE_AS_CSV;
use super::{Array, InputError, npy};

fn damaged(cause: impl ToString) -> InputError {
    InputError::damaged(".npz", cause)
}

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    names: Vec<String>,
}

/// Opens any zip archive.
pub(super) fn zip(bytes: &[u8]) -> Result<ZipArchive<Cursor<&[u8]>>, InputError> {
    // `zip` keeps a few hundred bytes for each record of the directory, so they are counted first.
    let records = bytes.windows(4).filter(|window| matches!(window, [b'P', b'K', 1, 2] | [b'P', b'K', 5, 6]));
    if records.count() > MAX_VARIABLES + 1 {
        return Err(InputError::VariableCount { limit: MAX_VARIABLES });
    }
    ZipArchive::new(Cursor::new(bytes)).map_err(|error| InputError::damaged(".npz or spreadsheet", error))
}

impl<'a> Archive<'a> {
    pub(super) fn open(zip: ZipArchive<Cursor<&'a [u8]>>) -> Result<Self, InputError> {
        let members: Vec<_> = zip.file_names_raw().map(String::from_utf8_lossy).collect();
        let has = |name: &str| members.iter().any(|member| member == name);
        let refusal = if has("[Content_Types].xml") {
            Some(("an Office file other than an .xlsx workbook", SAVE_AS_CSV))
        } else if has("format.npy") && has("shape.npy") && has("data.npy") {
            Some(("a SciPy sparse matrix", "save it with `np.save(\"A.npy\", A.toarray())`"))
        } else if !members.is_empty() && !members.iter().any(|member| member.ends_with(".npy")) {
            Some(("a zip archive without NumPy arrays", "unpack it first"))
        } else {
            None
        };
        if let Some((what, fix)) = refusal {
            return Err(InputError::Unsupported { what, fix });
        }
        let names = members.iter().map(|name| name.strip_suffix(".npy").unwrap_or(name).to_owned()).collect();
        Ok(Self { zip, names })
    }
}

impl Container for Archive<'_> {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn read(&mut self, position: usize) -> Result<Array, InputError> {
        // A member that reaches the cap fails in `npy::read`. A shorter one has its checksum verified here.
        let mut bytes = Vec::new();
        let member = self.zip.by_index(position).map_err(damaged)?;
        member.take(npy::MAX_BYTES as u64).read_to_end(&mut bytes).map_err(damaged)?;
        npy::read(&bytes)
    }
}
