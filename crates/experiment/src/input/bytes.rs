//! Bounded reading of files, and their decoding as text.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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
    /// The bytes were not Unicode and were read as Windows-1252.
    pub guessed: bool,
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and anything else as Windows-1252.
///
/// # Errors
/// - [`InputError::Encoding`] if the bytes break the encoding that they announce.
/// - [`InputError::Binary`] if the text holds NUL characters.
pub fn decode(bytes: &[u8]) -> Result<Decoded, InputError> {
    let (text, guessed) = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => (utf32(rest, u32::from_le_bytes)?, false),
        [0, 0, 0xFE, 0xFF, rest @ ..] => (utf32(rest, u32::from_be_bytes)?, false),
        [0xEF, 0xBB, 0xBF, rest @ ..] => (strict(rest, UTF_8)?, false),
        [0xFF, 0xFE, rest @ ..] => (strict(rest, UTF_16LE)?, false),
        [0xFE, 0xFF, rest @ ..] => (strict(rest, UTF_16BE)?, false),
        [_, _, 0, 0, ..] => (utf32(bytes, u32::from_le_bytes).map_err(|_| InputError::Binary)?, false),
        [0, 0, _, _, ..] => (utf32(bytes, u32::from_be_bytes).map_err(|_| InputError::Binary)?, false),
        _ if bytes.contains(&0) => (strict(bytes, unmarked_utf16(bytes).ok_or(InputError::Binary)?)?, false),
        _ => match str::from_utf8(bytes) {
            Ok(text) => (text.to_owned(), false),
            Err(_) => (WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(), true),
        },
    };
    if text.contains('\0') {
        return Err(InputError::Binary);
    }
    Ok(Decoded { text: unix_newlines(text), guessed })
}

fn strict(bytes: &[u8], encoding: &'static Encoding) -> Result<String, InputError> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(Into::into).ok_or(InputError::Encoding { encoding: encoding.name() })
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, InputError> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    match text {
        Some(text) if rest.is_empty() => Ok(text),
        _ => Err(InputError::Encoding { encoding: "UTF-32" }),
    }
}

/// Digits and punctuation have a zero high byte in UTF-16, so the zeros gather on one side of the pairs.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.as_chunks::<2>().0;
    let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
    let dominates = |high: usize, low: usize| high > 4 * low && 4 * high >= pairs.len();
    let (first, second) = (zeros(0), zeros(1));
    if dominates(second, first) { Some(UTF_16LE) } else { dominates(first, second).then_some(UTF_16BE) }
}

/// Works in place, since the text can be three times the size of the file.
fn unix_newlines(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    let mut bytes = text.into_bytes();
    let mut after_return = false;
    bytes.retain_mut(|byte| {
        let keep = !(after_return && *byte == b'\n');
        after_return = *byte == b'\r';
        if after_return {
            *byte = b'\n';
        }
        keep
    });
    String::from_utf8(bytes).expect("only ASCII bytes were changed")
}
