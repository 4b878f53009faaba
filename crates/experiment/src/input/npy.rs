//! NumPy's .npy format: a header that is a Python dictionary, then the values.

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use super::array::check_shape;
use super::{Array, InputError, MAX_DIMENSION};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 4096;
/// More than the size of any file that [`read`] accepts.
pub(super) const MAX_BYTES: usize = 2 * MAX_HEADER_BYTES + 8 * MAX_DIMENSION * MAX_DIMENSION;

fn damaged(cause: impl ToString) -> InputError {
    InputError::damaged(".npy", cause)
}

fn unsupported<T>(what: &'static str, fix: &'static str) -> Result<T, InputError> {
    Err(InputError::Unsupported { what, fix })
}

pub(super) fn read(bytes: &[u8]) -> Result<Array, InputError> {
    let (header, data) = split(bytes).ok_or_else(|| damaged("the header is cut short"))?;
    let shape = checked_shape(header)?;
    let (rows, cols) = check_shape(&shape)?;
    let file = NpyFile::new(bytes).map_err(damaged)?;
    let DType::Plain(dtype) = file.dtype() else { return Err(damaged("the type is invalid")) };
    if !file.shape().iter().map(|&len| len as usize).eq(shape.iter().copied()) {
        return Err(damaged("the shape is invalid"));
    }
    let column_major = file.order() == Order::Fortran;
    let values = match (dtype.type_char(), dtype.size_field()) {
        (TypeChar::Float, 8) => widen(file, |x: f64| x),
        (TypeChar::Float, 4) => widen::<f32>(file, f64::from),
        (TypeChar::Int, 8) => widen(file, |x: i64| x as f64),
        (TypeChar::Int, 4) => widen::<i32>(file, f64::from),
        (TypeChar::Int, 2) => widen::<i16>(file, f64::from),
        (TypeChar::Int, 1) => widen::<i8>(file, f64::from),
        (TypeChar::Uint, 8) => widen(file, |x: u64| x as f64),
        (TypeChar::Uint, 4) => widen::<u32>(file, f64::from),
        (TypeChar::Uint, 2) => widen::<u16>(file, f64::from),
        (TypeChar::Uint, 1) => widen::<u8>(file, f64::from),
        (TypeChar::Bool, 1) => widen::<bool>(file, f64::from),
        (TypeChar::Complex, _) => {
            unsupported("a complex array", "save `A.real` if the imaginary part is negligible")
        }
        (TypeChar::Object, _) => unsupported(
            "a pickled object array",
            "save `np.asarray(A, dtype=float)`, or several matrices with `np.savez(\"plant.npz\", A=A, B=B)`",
        ),
        _ => unsupported("an array of neither float32, float64 nor integers", "save `A.astype(float)`"),
    }?;
    if data.len() != values.len() * dtype.size_field() as usize {
        let fix = "call `np.save` once per file, or use `np.savez`";
        return unsupported("an array with more data after it", fix);
    }
    Array::new((rows, cols), values, column_major, shape.len() < 2)
}

fn widen<T: Deserialize>(file: NpyFile<&[u8]>, convert: fn(T) -> f64) -> Result<Vec<f64>, InputError> {
    Ok(file.into_vec().map_err(damaged)?.into_iter().map(convert).collect())
}

/// The header's text and the data after it.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (len, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [_, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    rest.split_at_checked(len as usize)
}

/// Reads the shape ahead of `npyz`, which multiplies it out unchecked and whose parser takes time exponential
/// in the depth of brackets. The header of a plain array has one pair of braces and one of parentheses.
fn checked_shape(header: &[u8]) -> Result<Vec<usize>, InputError> {
    if header.contains(&b'[') {
        return unsupported("a structured array", "save a plain one, such as `df.to_numpy(dtype=float)`");
    }
    let shape = || {
        let text = str::from_utf8(header).ok().filter(|text| text.len() <= MAX_HEADER_BYTES)?;
        if text.matches('{').count() != 1 || text.matches('(').count() != 1 {
            return None;
        }
        let lengths = text.split_once('(')?.1.split_once(')')?.0.split(',').map(str::trim);
        lengths.filter(|len| !len.is_empty()).map(|len| len.parse().ok()).collect()
    };
    shape().ok_or_else(|| damaged("the header is invalid"))
}
