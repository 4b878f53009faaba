//! MATLAB's level 5 format, which `save` writes with `-v6` and `-v7`.
//!
//! A file is a 128-byte header and a run of elements, each a type, a length and data. A variable is a matrix
//! element, possibly inside a zlib stream, that holds elements for its flags, shape, name and values.
//!
//! The crate `matfile` reads no struct, inflates without limit and trusts declared sizes, so it is not used.

use std::borrow::Cow;
use std::io::Read;

use flate2::bufread::ZlibDecoder;

use super::array::check_shape;
use super::binary::{Endian, Stored};
use super::container::{Container, MAX_VARIABLES, Unreadable};
use super::{Array, Expect, InputError, MAX_DIMENSION, MAX_FILE_BYTES, Options, Variables};

const HEADER_BYTES: usize = 128;
/// Room for the flags, shape and name of a variable.
const HEAD_BYTES: usize = 4096;
/// The largest matrix, if it is stored as a sparse one without a zero.
const VARIABLE_BYTES: usize = 2 * HEAD_BYTES + 12 * MAX_DIMENSION * MAX_DIMENSION;

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

const CLASS_MASK: u32 = 0xFF;
const STRUCT_CLASS: u32 = 2;
const SPARSE_CLASS: u32 = 5;
const OPAQUE_CLASS: u32 = 17;
const LOGICAL_FLAG: u32 = 0x200;
const COMPLEX_FLAG: u32 = 0x800;

pub(super) fn is_v5(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER_BYTES - 4..HEADER_BYTES), Some(b"\0\x01IM" | b"\x01\0MI"))
}

pub(super) fn is_v73(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER_BYTES - 4..HEADER_BYTES), Some(b"\0\x02IM" | b"\x02\0MI"))
}

fn damaged(cause: impl ToString) -> InputError {
    InputError::damaged(".mat", cause)
}

fn cut_short() -> InputError {
    damaged("a variable is cut short")
}

fn wrong_count() -> InputError {
    damaged("the number of values does not match the shape")
}

#[derive(Clone, Copy)]
struct Element<'a> {
    kind: u32,
    data: &'a [u8],
}

impl Endian {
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

    /// Takes the next element off `bytes`, as numbers.
    fn take_numbers(self, bytes: &mut &[u8]) -> Result<Vec<f64>, InputError> {
        let Element { kind, data } = self.take(bytes).ok_or_else(cut_short)?;
        let stored = match kind {
            1 => Stored::I8,
            2 => Stored::U8,
            3 => Stored::I16,
            4 => Stored::U16,
            5 => Stored::I32,
            6 => Stored::U32,
            7 => Stored::F32,
            9 => Stored::F64,
            12 => Stored::I64,
            13 => Stored::U64,
            kind => return Err(damaged(format_args!("the values have the unknown type {kind}"))),
        };
        if data.len() > VARIABLE_BYTES || data.len() % stored.width() != 0 {
            return Err(wrong_count());
        }
        Ok(self.numbers(stored, data))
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

struct Variable<'a> {
    name: String,
    kind: u32,
    data: Cow<'a, [u8]>,
}

/// A file's variables, or a struct's fields.
pub(super) struct File<'a> {
    endian: Endian,
    variables: Vec<Variable<'a>>,
}

impl<'a> File<'a> {
    /// Lists a file that passed [`is_v5`].
    pub(super) fn open(bytes: &'a [u8]) -> Result<Variables<'a>, InputError> {
        let (header, mut rest) = bytes.split_at(HEADER_BYTES);
        let endian = if header.ends_with(b"IM") { Endian::Little } else { Endian::Big };
        let mut variables = Vec::new();
        while !rest.is_empty() {
            if variables.len() == MAX_VARIABLES {
                return Err(InputError::VariableCount { limit: MAX_VARIABLES });
            }
            let element = endian.take(&mut rest).ok_or_else(cut_short)?;
            let head = endian.head(&mut &*endian.content(element, HEAD_BYTES)?).ok_or_else(cut_short)?;
            variables.push(Variable { name: head.name, kind: element.kind, data: element.data.into() });
        }
        // The data behind objects is kept in a variable without a name.
        variables.retain(|variable| !variable.name.is_empty());
        Self { endian, variables }.listed()
    }

    fn listed(self) -> Result<Variables<'a>, InputError> {
        Variables::new(self.variables.iter().map(|variable| variable.name.clone()).collect(), self)
    }

    fn content(&self, position: usize, limit: usize) -> Result<Cow<'_, [u8]>, InputError> {
        let Variable { kind, data, .. } = &self.variables[position];
        self.endian.content(Element { kind: *kind, data }, limit)
    }

    /// The row of each entry, where each column's entries start, and the entries.
    fn sparse(&self, Head { flags, shape, .. }: &Head, rest: &mut &[u8]) -> Result<Array, InputError> {
        check_shape(shape)?;
        let (rows, starts) = (self.endian.take_numbers(rest)?, self.endian.take_numbers(rest)?);
        let values = match self.endian.take(&mut &**rest) {
            // MATLAB tags logical values as doubles, and yet gives each one byte.
            Some(Element { data, .. }) if flags & LOGICAL_FLAG != 0 && data.len() <= rows.len() => {
                self.endian.numbers(Stored::U8, data)
            }
            _ => self.endian.take_numbers(rest)?,
        };
        Array::compressed(shape, &rows, &starts, &values)
    }
}

impl Container for File<'_> {
    fn read(&mut self, position: usize, _: &Options, _: Expect) -> Result<Array, InputError> {
        let content = self.content(position, VARIABLE_BYTES)?;
        // A struct's field that was never set has no content at all.
        if content.is_empty() {
            return Err(InputError::Empty);
        }
        let mut rest = &*content;
        let head = self.endian.head(&mut rest).ok_or_else(cut_short)?;
        match head.flags & CLASS_MASK {
            1 => Err(Unreadable::Cell),
            STRUCT_CLASS => Err(Unreadable::Struct),
            4 => Err(Unreadable::Text),
            5..=15 if head.flags & COMPLEX_FLAG != 0 => Err(Unreadable::Complex),
            SPARSE_CLASS => return self.sparse(&head, &mut rest),
            6..=15 => Ok(()),
            _ => Err(Unreadable::Object),
        }?;
        let (rows, cols) = check_shape(&head.shape)?;
        let values = self.endian.take_numbers(&mut rest)?;
        if values.len() != rows * cols {
            return Err(wrong_count());
        }
        if !rest.is_empty() {
            return Err(damaged("data follows the values"));
        }
        Array::new((rows, cols), values, true, rows == 1)
    }

    /// After its head, a struct has the width of its fields' names, those names, and the fields.
    fn fields(&mut self, position: usize) -> Result<Option<Variables<'static>>, InputError> {
        let endian = self.endian;
        let is_one_struct = |head: Head| head.flags & CLASS_MASK == STRUCT_CLASS && head.shape == [1, 1];
        if !endian.head(&mut &*self.content(position, HEAD_BYTES)?).is_some_and(is_one_struct) {
            return Ok(None);
        }
        let content = self.content(position, MAX_FILE_BYTES as usize + 8)?;
        if content.len() as u64 >= MAX_FILE_BYTES {
            return Err(InputError::FileSize { limit: MAX_FILE_BYTES });
        }
        let mut rest = &*content;
        endian.head(&mut rest).ok_or_else(cut_short)?;
        let width =
            endian.take(&mut rest).and_then(|width| endian.word(width.data, 0)).ok_or_else(cut_short)?;
        let names = endian.take(&mut rest).ok_or_else(cut_short)?.data.chunks(width.max(1) as usize);
        let names = names.take(MAX_VARIABLES + 1);
        let field = |name: &[u8]| {
            let Element { kind, data } = endian.take(&mut rest).ok_or_else(cut_short)?;
            let name = String::from_utf8_lossy(name.split(|&byte| byte == 0).next().unwrap_or_default());
            Ok(Variable { name: name.into_owned(), kind, data: data.to_vec().into() })
        };
        File { endian, variables: names.map(field).collect::<Result<_, InputError>>()? }.listed().map(Some)
    }
}
