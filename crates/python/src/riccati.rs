//! Riccati equations, one at a time and in batches, and the floor that follows from one.

use lqrbench::{Matrix, MatrixError, Plant, RiccatiBatch, Stack};
use lqrbench_core::internal::{Cost, cross_term, weights};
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
    let plant = solved(py, [a, b, q, r], n)?;
    Ok((plant.cost_to_go().to_rows(), plant.optimal_gain().to_rows()))
}

/// The floor's coefficients with B, with A and with neither known. `matrices` are A, B, Q and R.
#[pyfunction]
pub fn floor(py: Python<'_>, matrices: [Rows; 4], n: Option<Rows>, w: Rows) -> PyResult<[Option<f64>; 3]> {
    let plant = solved(py, matrices, n)?.with_noise(matrix(&w)?).map_err(refusal)?;
    Ok(py.detach(|| lqrbench::internal::floors(&lqrbench_learners::internal::Oracle::new(plant))))
}

fn solved(py: Python<'_>, [a, b, q, r]: [Rows; 4], n: Option<Rows>) -> PyResult<Plant> {
    let (a, b, q, r) = (matrix(&a)?, matrix(&b)?, matrix(&q)?, matrix(&r)?);
    let n = n.as_ref().map(matrix).transpose()?.unwrap_or_else(|| Matrix::zeros(q.rows(), r.rows()));
    let mut cost = Cost { q, r, n };
    cost.mend();
    py.detach(|| Plant::with_cross_term(a, b, cost.q, cost.r, cost.n)).map_err(refusal)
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
                1 => with_costs(count, Stack::shared(&costs.stack().get(0)), d),
                _ => with_costs(count, costs.stack_of(first, count), d),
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
    mended(&matrix(&joint)?, states).map(drop).map_err(refusal)
}

/// [Q N; Nᵀ R] as [`dare`] would take it.
fn mended(joint: &Matrix, d: usize) -> Result<Matrix, MatrixError> {
    let mut cost = Cost::of_joint(joint, d);
    cost.mend();
    weights("Q", &cost.q)?;
    weights("R", &cost.r)?;
    cross_term(&cost.q, &cost.r, cost.n.clone())?;
    Ok(cost.joint())
}

/// A solver for the weights [Q N; Nᵀ R], and for each problem whether those are symmetric and semidefinite.
fn with_costs(count: usize, mut joint: Stack, d: usize) -> (RiccatiBatch, Vec<bool>) {
    let k = joint.shape().0 - d;
    let skew = &joint - joint.t();
    let (definite, skews, sizes) = (joint.are_above(0.0), skew.dot(&skew), joint.dot(&joint));
    let mut valid = vec![true; joint.seeds().max(1)];
    for problem in 0..valid.len() {
        if definite[problem] && skews[problem] <= 4e-30 * sizes[problem] {
            continue;
        }
        match mended(&joint.get(problem), d) {
            Ok(weights) if joint.seeds() == 0 => joint = Stack::shared(&weights),
            Ok(weights) => joint.set(problem, &weights),
            Err(_) => valid[problem] = false,
        }
    }
    valid.resize(count, valid[0]);
    let symmetric = 0.5 * (&joint + joint.t());
    let (q, r, n) = (symmetric.block(0, 0, d, d), symmetric.block(d, d, k, k), symmetric.block(0, d, d, k));
    (RiccatiBatch::new(count, &q, &r, Some(&n)), valid)
}

fn where_solved(stack: &Stack, solved: &[bool]) -> Vec<f64> {
    let mut values = stack.to_vec();
    let matrices = values.chunks_exact_mut(stack.shape().0 * stack.shape().1);
    matrices.zip(solved).filter(|(_, solved)| !**solved).for_each(|(matrix, _)| matrix.fill(f64::NAN));
    values
}
