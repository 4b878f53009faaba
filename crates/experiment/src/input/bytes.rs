//! Bounded reading of files, and their decoding as text.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use super::InputError;

/// Reads a regular file of at most `limit` bytes.
///
/// # Errors
/// [`InputError::NotFile`], [`InputError::FileSize`] or [`InputError::Io`].
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    // Opening a FIFO blocks until it has a writer, so the type is checked first.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        let kind = if metadata.is_dir() { "a folder" } else { "a pipe, socket or device" };
        return Err(InputError::NotFile { kind });
    }
    if metadata.len() > limit {
        return Err(InputError::FileSize { limit });
    }
    // A growing or virtual file is longer than it claims.
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    File::open(path)?.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(InputError::FileSize { limit }) } else { Ok(bytes) }
}

/// Text without a byte-order mark, whose lines end in LF.
#[derive(Debug)]
pub struct Decoded {
    pub text: String,
    /// Whether all of it was Unicode. Other bytes have become U+FFFD.
    pub is_unicode: bool,
}

/// Decodes UTF-8, or UTF-16 with a byte-order mark.
pub fn decode(bytes: &[u8]) -> Decoded {
    let (text, _, has_errors) = encoding_rs::UTF_8.decode(bytes);
    Decoded {
        is_unicode: !has_errors && !text.contains('\0'),
        text: text.replace("\r\n", "\n").replace('\r', "\n"),
    }
}
