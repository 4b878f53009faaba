//! Riccati equations, one at a time and in batches.

use lqrbench::{Matrix, Plant, RiccatiBatch, Stack};
use lqrbench_core::internal::{cross_term, weights};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;

use crate::packed::{Packed, to_bytes};
use crate::{Rows, matrix, refusal};

/// The problems that are solved together, which keeps their matrices in the cache.
const BATCH: usize = 128;

/// (P, K).
#[pyfunction]
pub fn dare(py: Python<'_>, a: Rows, b: Rows, q: Rows, r: Rows, n: Option<Rows>) -> PyResult<(Rows, Rows)> {
    let (a, b, q, r) = (matrix(&a)?, matrix(&b)?, matrix(&q)?, matrix(&r)?);
    let n = n.as_ref().map(matrix).transpose()?.unwrap_or_else(|| Matrix::zeros(q.rows(), r.rows()));
    let plant = py.detach(|| Plant::with_cross_term(a, b, q, r, n)).map_err(refusal)?;
    Ok((plant.cost_to_go().to_rows(), plant.optimal_gain().to_rows()))
}

/// The P, the K and the marks of the solved problems. Those of the others are NaN.
type Solutions<'py> = (Bound<'py, PyByteArray>, Bound<'py, PyByteArray>, Bound<'py, PyByteArray>);

/// `models` has each problem's [A B]. `costs` has its [Q N; Nᵀ R], or one for all. `starts` may have its first P.
#[pyfunction]
pub fn dare_batch(
    py: Python<'_>,
    size: (usize, usize),
    models: PyBackedBytes,
    costs: PyBackedBytes,
    starts: Option<PyBackedBytes>,
) -> PyResult<Solutions<'_>> {
    let (d, k) = size;
    let models = Packed::new(&models, d, d + k);
    let costs = Packed::new(&costs, d + k, d + k);
    let starts = starts.as_ref().map(|starts| Packed::new(starts, d, d));
    let (mut p, mut gains, mut marks) = (Vec::new(), Vec::new(), Vec::new());
    py.detach(|| {
        for first in (0..models.count()).step_by(BATCH) {
            let count = BATCH.min(models.count() - first);
            let (mut batch, wanted) = match costs.count() {
                1 => with_costs(count, &Stack::shared(&costs.stack().get(0)), d),
                _ => with_costs(count, &costs.stack_of(first, count), d),
            };
            if let Some(starts) = starts {
                batch.start_from(&starts.stack_of(first, count));
            }
            let solved = batch.solve(&models.stack_of(first, count), &wanted);
            p.extend(where_solved(batch.cost_to_go(), &solved));
            gains.extend(where_solved(batch.gains(), &solved));
            marks.extend(solved.into_iter().map(u8::from));
        }
    });
    Ok((to_bytes(py, &p)?, to_bytes(py, &gains)?, PyByteArray::new(py, &marks)))
}

/// Raises what [`dare`] would of these weights.
#[pyfunction]
pub fn check_costs(joint: Rows, states: usize) -> PyResult<()> {
    fault_of(&matrix(&joint)?, states).map_or(Ok(()), |fault| Err(refusal(fault)))
}

fn fault_of(joint: &Matrix, d: usize) -> Option<lqrbench::MatrixError> {
    let k = joint.rows() - d;
    let (q, r, n) = (joint.block(0, 0, d, d), joint.block(d, d, k, k), joint.block(0, d, d, k));
    weights("Q", &q).err().or_else(|| weights("R", &r).err()).or_else(|| cross_term(&q, &r, n).err())
}

/// A solver for the weights [Q N; Nᵀ R], and for each problem whether those are symmetric and semidefinite.
fn with_costs(count: usize, joint: &Stack, d: usize) -> (RiccatiBatch, Vec<bool>) {
    let k = joint.shape().0 - d;
    let symmetric = 0.5 * (joint + joint.t());
    let skew = joint - &symmetric;
    let (definite, skews, sizes) = (symmetric.are_above(0.0), skew.dot(&skew), joint.dot(joint));
    let is_valid =
        |i: usize| (definite[i] && skews[i] <= 1e-30 * sizes[i]) || fault_of(&joint.get(i), d).is_none();
    let mut valid: Vec<bool> = (0..joint.seeds().max(1)).map(is_valid).collect();
    valid.resize(count, valid[0]);
    let (q, r, n) = (symmetric.block(0, 0, d, d), symmetric.block(d, d, k, k), symmetric.block(0, d, d, k));
    (RiccatiBatch::new(count, &q, &r, Some(&n)), valid)
}

fn where_solved(stack: &Stack, solved: &[bool]) -> Vec<f64> {
    let mut values = stack.to_vec();
    let matrices = values.chunks_exact_mut(stack.shape().0 * stack.shape().1);
    matrices.zip(solved).filter(|(_, solved)| !**solved).for_each(|(matrix, _)| matrix.fill(f64::NAN));
    values
}
