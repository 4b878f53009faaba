//! Riccati equations, one at a time and in batches, and the floor that follows from one.

use lqrbench::{Matrix, MatrixError, Plant, RiccatiBatch, Stack};
use lqrbench_core::internal::{Cost, cross_term, weights};
use numpy::{PyArray1, PyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{PyMatrix, array, entries, stack};
use crate::refusal;

/// The problems that are solved together, which keeps their matrices in the cache.
const BATCH: usize = 128;

/// (P, K). `matrices` are A, B, Q and R.
#[pyfunction]
pub fn dare(py: Python<'_>, matrices: [PyMatrix; 4], n: Option<PyMatrix>) -> PyResult<(PyMatrix, PyMatrix)> {
    let plant = solved(py, matrices, n)?;
    Ok((PyMatrix::of(plant.cost_to_go()), PyMatrix::of(plant.optimal_gain())))
}

/// The floor's coefficients with B, with A and with neither known. `matrices` are A, B, Q and R.
#[pyfunction]
pub fn floor(
    py: Python<'_>,
    matrices: [PyMatrix; 4],
    n: Option<PyMatrix>,
    w: PyMatrix,
) -> PyResult<[Option<f64>; 3]> {
    let plant = solved(py, matrices, n)?.with_noise(w.0).map_err(refusal)?;
    Ok(py.detach(|| lqrbench::internal::floors(&lqrbench_learners::internal::Oracle::new(plant))))
}

fn solved(py: Python<'_>, matrices: [PyMatrix; 4], n: Option<PyMatrix>) -> PyResult<Plant> {
    let [a, b, q, r] = matrices.map(|matrix| matrix.0);
    let n = n.map_or_else(|| Matrix::zeros(q.rows(), r.rows()), |n| n.0);
    let mut cost = Cost { q, r, n };
    cost.mend();
    py.detach(|| Plant::with_cross_term(a, b, cost.q, cost.r, cost.n)).map_err(refusal)
}

/// A matrix for each problem.
type Matrices<'py> = Bound<'py, PyArray3<f64>>;

/// `models` has each problem's [A B]. `costs` has its [Q N; Nᵀ R], or one for all. `starts` may have its first P.
///
/// It returns the P, the K and the marks of the solved problems. Those of the others are NaN.
#[pyfunction]
pub fn dare_batch<'py>(
    models: &Matrices<'py>,
    costs: &Matrices<'py>,
    starts: Option<&Matrices<'py>>,
) -> PyResult<(Matrices<'py>, Matrices<'py>, Bound<'py, PyArray1<bool>>)> {
    let py = models.py();
    let (problems, d, size) = (models.shape()[0], models.shape()[1], models.shape()[2]);
    let is_cost_shared = costs.shape()[0] == 1;
    let (models, costs, starts) = (entries(models)?, entries(costs)?, starts.map(entries).transpose()?);
    let (mut p, mut gains, mut marks) = (Vec::new(), Vec::new(), Vec::new());
    py.detach(|| {
        for first in (0..problems).step_by(BATCH) {
            let count = BATCH.min(problems - first);
            let part = |all: &[f64], rows: usize, cols: usize| {
                stack(&all[first * rows * cols..][..count * rows * cols], (rows, cols))
            };
            let (mut batch, wanted) = match is_cost_shared {
                true => with_costs(count, Stack::shared(&stack(&costs, (size, size)).get(0)), d),
                false => with_costs(count, part(&costs, size, size), d),
            };
            if let Some(starts) = &starts {
                batch.start_from(&part(starts, d, d));
            }
            let solved = batch.solve(&part(&models, d, size), &wanted);
            p.extend(where_solved(batch.cost_to_go(), &solved));
            gains.extend(where_solved(batch.gains(), &solved));
            marks.extend(solved);
        }
    });
    Ok((
        array(py, (problems, d, d), p),
        array(py, (problems, size - d, d), gains),
        PyArray1::from_vec(py, marks),
    ))
}

/// Raises what [`dare`] would of these weights.
#[pyfunction]
pub fn check_costs(joint: PyMatrix, states: usize) -> PyResult<()> {
    mended(&joint.0, states).map(drop).map_err(refusal)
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
