//! MATLAB's level 4 format, which `save -v4` and many instruments write.
//!
//! It has no signature. Each variable is five words, its name and its values. The words are a type code,
//! the rows, the columns, a flag for an imaginary part, and the name's length.

use super::array::check_shape;
use super::binary::{Endian, Stored};
use super::container::{Container, MAX_VARIABLES, Unreadable};
use super::{Array, Expect, InputError, MAX_DIMENSION, Options, Variables};

const HEAD_BYTES: usize = 20;
/// By the tens digit of the type code.
const STORED: [Stored; 6] = [Stored::F64, Stored::F32, Stored::I32, Stored::I16, Stored::U16, Stored::U8];
/// Its last digit.
const FULL: u32 = 0;
const SPARSE: u32 = 2;

fn damaged(cause: &str) -> InputError {
    InputError::damaged(".mat", cause)
}

/// The byte order, if these bytes start like a variable. The code's thousands digit names it.
pub(super) fn endian(bytes: &[u8]) -> Option<Endian> {
    [(Endian::Little, 0), (Endian::Big, 1000)].into_iter().find_map(|(endian, base)| {
        let word = |i: usize| endian.word(bytes, 4 * i);
        let is_head = (base..base + 60).contains(&word(0)?) && word(3)? <= 1 && (1..=256).contains(&word(4)?);
        is_head.then_some(endian)
    })
}

struct Variable<'a> {
    name: String,
    endian: Endian,
    stored: Stored,
    layout: u32,
    is_complex: bool,
    shape: [usize; 2],
    data: &'a [u8],
}

impl<'a> Variable<'a> {
    /// Takes the next one off `bytes`.
    fn take(bytes: &mut &'a [u8]) -> Option<Self> {
        let endian = endian(bytes)?;
        let [code, rows, cols, imaginary, name_len] = [0, 4, 8, 12, 16].map(|at| endian.word(bytes, at));
        let (code, shape) = (code?, [rows? as usize, cols? as usize]);
        let stored = STORED[code as usize / 10 % 10];
        let (name, rest) = bytes[HEAD_BYTES..].split_at_checked(name_len? as usize)?;
        let len = shape[0].checked_mul(shape[1])?.checked_mul(stored.width() * (1 + imaginary? as usize))?;
        let data;
        (data, *bytes) = rest.split_at_checked(len)?;
        let name = String::from_utf8_lossy(name).trim_end_matches('\0').to_owned();
        Some(Self { name, endian, stored, layout: code % 10, is_complex: imaginary? == 1, shape, data })
    }

    /// A sparse matrix is stored as a table of rows, columns and values, whose last line is its shape.
    fn sparse(&self) -> Result<Array, InputError> {
        let [lines, 3] = self.shape else { return Err(Unreadable::Complex.into()) };
        if !(1..=MAX_DIMENSION * MAX_DIMENSION + 1).contains(&lines) {
            return Err(damaged("a sparse matrix has no shape, or too many entries"));
        }
        let table = self.endian.numbers(self.stored, self.data);
        let line = |i: usize| (table[i], table[lines + i], table[2 * lines + i]);
        let (rows, cols, _) = line(lines - 1);
        let entries = (0..lines - 1).map(line).map(|(row, col, value)| (row - 1.0, col - 1.0, value));
        Array::sparse(&[rows as usize, cols as usize], entries)
    }
}

pub(super) fn open(mut bytes: &[u8]) -> Result<Variables<'_>, InputError> {
    let mut variables = Vec::new();
    while !bytes.is_empty() && variables.len() <= MAX_VARIABLES {
        variables.push(Variable::take(&mut bytes).ok_or_else(|| damaged("a variable is cut short"))?);
    }
    Variables::new(variables.iter().map(|variable| variable.name.clone()).collect(), variables)
}

impl Container for Vec<Variable<'_>> {
    fn read(&mut self, position: usize, _: &Options, _: Expect) -> Result<Array, InputError> {
        let variable = &self[position];
        match variable.layout {
            _ if variable.is_complex => Err(Unreadable::Complex.into()),
            FULL => {
                let (rows, cols) = check_shape(&variable.shape)?;
                let values = variable.endian.numbers(variable.stored, variable.data);
                Array::new((rows, cols), values, true, rows == 1)
            }
            SPARSE => variable.sparse(),
            _ => Err(Unreadable::Text.into()),
        }
    }
}
