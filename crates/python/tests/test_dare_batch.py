"""Batches of Riccati equations, against SciPy."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import lqrbench


@pytest.mark.parametrize(("d", "k"), [(1, 1), (3, 2), (7, 4)])
def test_leading_axes_broadcast_and_any_start_gives_scipys_answer(d, k):
    rng = np.random.default_rng(d)
    a, b = rng.standard_normal((50, 1, d, d)) / d**0.5, rng.standard_normal((d, k))
    root = rng.standard_normal((3, d + k, 2 * (d + k)))
    joint = root @ root.swapaxes(1, 2)
    q, r, n = joint[:, :d, :d], joint[:, d:, d:], joint[:, :d, d:]
    cold = lqrbench.dare_batch(a, b, q, r, N=n)
    assert cold.solved.shape == (50, 3) and cold.solved.all()
    for i, j in np.ndindex(50, 3):
        p = solve_discrete_are(a[i, 0], b, q[j], r[j], s=n[j])
        assert cold.P[i, j] == pytest.approx(p, rel=1e-7, abs=1e-7)
        gain = -np.linalg.solve(r[j] + b.T @ p @ b, b.T @ p @ a[i, 0] + n[j].T)
        assert cold.K[i, j] == pytest.approx(gain, rel=1e-7, abs=1e-7)
    for start in (1.01 * cold.P, -np.eye(d), np.full((d, d), np.nan)):
        assert np.allclose(lqrbench.dare_batch(a, b, q, r, start, N=n).P, cold.P, rtol=1e-8, atol=1e-8)


def test_unsolvable_problems_are_marked_and_disturb_no_other():
    a, b, q, r = np.array(
        [[2, 1, 0, 1], [2, 0, 1, 1], [np.nan, 1, 1, 1], [1, 1, 0, 1], [0.5, 1, 1, -3], [2, 1, 0, 1]]
    ).T
    found = lqrbench.dare_batch(*(array[:, None, None] for array in (a, b, q, r)))
    assert found.solved.tolist() == [True, False, False, False, False, True]
    assert found.K.ravel() == pytest.approx([-1.5, *[np.nan] * 4, -1.5], nan_ok=True)


def test_one_problem_and_none_are_batches_too():
    assert lqrbench.dare_batch([[2]], [[1]], 0, 1).P.tolist() == [[pytest.approx(3)]]
    assert lqrbench.dare_batch(np.empty((0, 2, 2)), np.ones((2, 1)), 1, 1).K.shape == (0, 1, 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": np.ones((5, 3, 3))}, "`A` has the shape"),
        ({"B": np.ones(2)}, "`B` has the shape"),
        ({"B": np.ones((4, 2, 1))}, "do not broadcast"),
        ({"Q": [[1, 1], [0, 1]]}, "symmetric"),
        ({"R": -1}, "semidefinite"),
        ({"A": 1j * np.eye(2)}, "real"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(lqrbench.InputError, match=message):
        lqrbench.dare_batch(**{"A": np.ones((5, 2, 2)), "B": np.ones((2, 1)), "Q": 1, "R": 1, **change})
