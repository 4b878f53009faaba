//! Matrices and stacks as NumPy arrays. A stack's first axis is its seeds.

use lqrbench::{Matrix, Stack};
use numpy::ndarray::{Array, Dimension, IntoDimension};
use numpy::{IntoPyArray, PyArray, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

/// An array of floats with the axes `D`.
pub type Floats<'py, D> = Bound<'py, PyArray<f64, D>>;

/// An array that takes over these entries, with the last axis varying fastest. There must be as many as the shape has.
pub fn array<S: IntoDimension>(py: Python<'_>, shape: S, entries: Vec<f64>) -> Floats<'_, S::Dim> {
    Array::from_shape_vec(shape, entries).expect("the entries fill the shape").into_pyarray(py)
}

/// A copy of an array's entries, with the last axis varying fastest.
pub fn entries<D: Dimension>(array: &Floats<'_, D>) -> PyResult<Vec<f64>> {
    if array.is_c_contiguous() && array.is_aligned() {
        return Ok(array.to_vec()?);
    }
    let in_fortran_order = false;
    Ok(array.cast_array::<f64>(in_fortran_order)?.to_vec()?)
}

/// A stack of columns, with a row for each seed.
pub fn rows_of<'py>(py: Python<'py>, columns: &Stack) -> Bound<'py, PyArray2<f64>> {
    array(py, (columns.seeds(), columns.shape().0), columns.to_vec())
}

/// The matrices of this shape that follow each other in `entries`.
pub fn stack(entries: &[f64], (rows, cols): (usize, usize)) -> Stack {
    Stack::from_fn(entries.len() / (rows * cols), rows, cols, |seed, i, j| {
        entries[(seed * rows + i) * cols + j]
    })
}

/// A matrix that is an array with two axes in Python.
pub struct PyMatrix(pub Matrix);

impl PyMatrix {
    pub fn of(matrix: &Matrix) -> Self {
        Self(matrix.clone())
    }
}

impl<'py> FromPyObject<'_, 'py> for PyMatrix {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = object.cast::<PyArray2<f64>>()?;
        let (rows, cols) = array.dims().into_pattern();
        let entries = entries(&array)?;
        Ok(Self(Matrix::from_fn(rows, cols, |i, j| entries[i * cols + j])))
    }
}

impl<'py> IntoPyObject<'py> for PyMatrix {
    type Target = PyArray2<f64>;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(array(py, self.0.shape(), self.0.as_slice().to_vec()))
    }
}
