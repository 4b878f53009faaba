//! MATLAB's level 5 format, which `save` writes with `-v6` and `-v7`.
//!
//! A file is a 128-byte header and a run of elements, each a type, a length and data. A variable is a matrix
//! element, possibly inside a zlib stream, that holds elements for its flags, shape, name and values.
//!
//! `matfile` drops variables that it does not know, inflates without limit and trusts declared sizes. This
//! module therefore walks the elements itself, and gives `matfile` one checked variable at a time.

use std::borrow::Cow;
use std::io::Read;

use flate2::bufread::ZlibDecoder;
use matfile::{MatFile, NumericData};

use super::array::check_shape;
use super::container::{Container, MAX_VARIABLES, Unreadable};
use super::{Array, InputError, MAX_DIMENSION};

const HEADER_BYTES: usize = 128;
/// Room for the flags, shape and name of a variable.
const HEAD_BYTES: usize = 4096;
const VARIABLE_BYTES: usize = HEAD_BYTES + 8 * MAX_DIMENSION * MAX_DIMENSION;

const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

const CLASS_MASK: u32 = 0xFF;
const OPAQUE_CLASS: u32 = 17;
const COMPLEX_FLAG: u32 = 0x800;

pub(super) fn is_v5(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER_BYTES - 4..HEADER_BYTES), Some(b"\0\x01IM" | b"\x01\0MI"))
}

pub(super) fn is_v73(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER_BYTES - 4..HEADER_BYTES), Some(b"\0\x02IM" | b"\x02\0MI"))
}

/// Level 4 has no signature. It starts with a type code, rows, columns, a complex flag and a name's length.
pub(super) fn is_v4(bytes: &[u8]) -> bool {
    [Endian::Little, Endian::Big].into_iter().any(|endian| {
        let word = |i: usize| endian.word(bytes, 4 * i);
        matches!((word(0), word(3), word(4)), (Some(0..5000), Some(0 | 1), Some(1..=256)))
    })
}

fn damaged(cause: impl ToString) -> InputError {
    InputError::damaged(".mat", cause)
}

fn cut_short() -> InputError {
    damaged("a variable is cut short")
}

#[derive(Clone, Copy)]
enum Endian {
    Little,
    Big,
}

#[derive(Clone, Copy)]
struct Element<'a> {
    kind: u32,
    data: &'a [u8],
}

impl Endian {
    fn word(self, bytes: &[u8], at: usize) -> Option<u32> {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(match self {
            Self::Little => u32::from_le_bytes(word),
            Self::Big => u32::from_be_bytes(word),
        })
    }

    fn bytes(self, words: &[u32]) -> Vec<u8> {
        let convert = match self {
            Self::Little => u32::to_le_bytes,
            Self::Big => u32::to_be_bytes,
        };
        words.iter().copied().flat_map(convert).collect()
    }

    /// Takes the next element, with its padding, off `bytes`.
    fn take<'a>(self, bytes: &mut &'a [u8]) -> Option<Element<'a>> {
        let tag = self.word(bytes, 0)?;
        // Up to four bytes of data can share the tag, with their length in its upper half.
        let (kind, start, len) = match tag >> 16 {
            0 => (tag, 8, self.word(bytes, 4)? as usize),
            len @ 1..=4 => (tag & 0xFFFF, 4, len as usize),
            _ => return None,
        };
        let data = bytes.get(start..)?.get(..len)?;
        let end = if kind == COMPRESSED { start + len } else { (start + len).next_multiple_of(8) };
        *bytes = bytes.get(end..).unwrap_or_default();
        Some(Element { kind, data })
    }

    fn put(self, out: &mut Vec<u8>, kind: u32, data: &[u8]) {
        out.extend(self.bytes(&[kind, data.len() as u32]));
        out.extend(data);
        out.resize(out.len().next_multiple_of(8), 0);
    }

    /// The content of a variable, inflated to at most `limit` bytes. A shorter stream is also checksummed.
    fn content(self, element: Element<'_>, limit: usize) -> Result<Cow<'_, [u8]>, InputError> {
        match element.kind {
            MATRIX => Ok(Cow::Borrowed(element.data)),
            COMPRESSED => {
                let mut inner = Vec::new();
                ZlibDecoder::new(element.data).take(limit as u64).read_to_end(&mut inner).map_err(damaged)?;
                if inner.len() < 8 || self.word(&inner, 0) != Some(MATRIX) {
                    return Err(damaged("a compressed element is not a variable"));
                }
                Ok(Cow::Owned(inner.split_off(8)))
            }
            kind => Err(damaged(format_args!("an element has the unknown type {kind}"))),
        }
    }

    /// Takes the elements that precede a variable's values off `content`.
    fn head(self, content: &mut &[u8]) -> Option<Head> {
        let flags = self.word(self.take(content)?.data, 0)?;
        // An instance of a `classdef` class has no shape element.
        let shape = if flags & CLASS_MASK == OPAQUE_CLASS { &[] } else { self.take(content)?.data };
        let name = self.take(content)?.data;
        if shape.len() + name.len() > HEAD_BYTES {
            return None;
        }
        let shape = shape.chunks(4).map(|word| Some(self.word(word, 0)? as usize)).collect::<Option<_>>()?;
        Some(Head { flags, shape, name: String::from_utf8_lossy(name).into_owned() })
    }
}

struct Head {
    flags: u32,
    shape: Vec<usize>,
    name: String,
}

pub(super) struct File<'a> {
    header: &'a [u8],
    endian: Endian,
    variables: Vec<(String, Element<'a>)>,
}

impl<'a> File<'a> {
    /// Lists a file that passed [`is_v5`].
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, InputError> {
        let (header, mut rest) = bytes.split_at(HEADER_BYTES);
        let endian = if header.ends_with(b"IM") { Endian::Little } else { Endian::Big };
        let mut variables = Vec::new();
        while !rest.is_empty() {
            if variables.len() == MAX_VARIABLES {
                return Err(InputError::VariableCount { limit: MAX_VARIABLES });
            }
            let element = endian.take(&mut rest).ok_or_else(cut_short)?;
            let head = endian.head(&mut &*endian.content(element, HEAD_BYTES)?).ok_or_else(cut_short)?;
            variables.push((head.name, element));
        }
        // The data behind objects is kept in a variable without a name.
        variables.retain(|(name, _)| !name.is_empty());
        Ok(Self { header, endian, variables })
    }

    /// Decodes `stored` by wrapping it as the only variable of a new file.
    fn values(&self, stored: Element<'_>, count: usize) -> Result<Vec<f64>, InputError> {
        // Whole numbers are stored in the narrowest type that holds them, and `matfile` rejects several such
        // pairs of class and type. The wrapper's class is the stored type itself, except for int32, which
        // `matfile` accepts only under a wider class.
        let (class, width) = match stored.kind {
            INT8 => (8, 1),
            2 => (9, 1),       // uint8
            3 => (10, 2),      // int16
            4 => (11, 2),      // uint16
            INT32 => (6, 4),   // as double
            UINT32 => (13, 4), // uint32
            7 => (7, 4),       // single
            9 => (6, 8),       // double
            12 => (14, 8),     // int64
            13 => (15, 8),     // uint64
            kind => return Err(damaged(format_args!("the values have the unknown type {kind}"))),
        };
        if stored.data.len() != count * width {
            return Err(damaged("the number of values does not match the shape"));
        }
        let endian = self.endian;
        let mut variable = Vec::new();
        endian.put(&mut variable, UINT32, &endian.bytes(&[class, 0]));
        endian.put(&mut variable, INT32, &endian.bytes(&[count as u32, 1]));
        endian.put(&mut variable, INT8, b"x");
        endian.put(&mut variable, stored.kind, stored.data);
        let mut bytes = self.header.to_vec();
        endian.put(&mut bytes, MATRIX, &variable);

        let file = MatFile::parse(bytes.as_slice()).map_err(|_| damaged("the header is invalid"))?;
        macro_rules! widen {
            ($($variant:ident),*) => {
                match file.arrays().first().ok_or_else(cut_short)?.data() {
                    NumericData::Double { real, .. } => real.clone(),
                    $(NumericData::$variant { real, .. } => real.iter().map(|&x| x as f64).collect(),)*
                }
            };
        }
        Ok(widen!(Single, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64))
    }
}

impl Container for File<'_> {
    fn names(&self) -> Vec<String> {
        self.variables.iter().map(|(name, _)| name.clone()).collect()
    }

    fn read(&mut self, position: usize) -> Result<Array, InputError> {
        let content = self.endian.content(self.variables[position].1, VARIABLE_BYTES)?;
        let mut rest = &*content;
        let head = self.endian.head(&mut rest).ok_or_else(cut_short)?;
        match head.flags & CLASS_MASK {
            1 => Err(Unreadable::Cell),
            2 => Err(Unreadable::Struct),
            4 => Err(Unreadable::Text),
            5 => Err(Unreadable::Sparse),
            6..=15 if head.flags & COMPLEX_FLAG != 0 => Err(Unreadable::Complex),
            6..=15 => Ok(()),
            _ => Err(Unreadable::Object),
        }?;
        let (rows, cols) = check_shape(&head.shape)?;
        let stored = self.endian.take(&mut rest).ok_or_else(cut_short)?;
        if !rest.is_empty() {
            return Err(damaged("data follows the values"));
        }
        Array::new((rows, cols), self.values(stored, rows * cols)?, true, head.shape.len() < 2)
    }
}
