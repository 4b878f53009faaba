"""Batches of Riccati equations, against SciPy."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import lqrbench


@pytest.mark.filterwarnings("ignore:`start` is not positive")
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
        assert np.allclose(lqrbench.dare_batch(a, b, q, r, start=start, N=n).P, cold.P, rtol=1e-8, atol=1e-8)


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


def test_weights_formed_in_single_precision_are_taken_everywhere():
    rng = np.random.default_rng(10)
    a, b = 0.6 * rng.normal(size=(3, 3)), rng.normal(size=(3, 2))
    outputs = rng.normal(size=(40, 3, 5)).astype(np.float32)
    joint = outputs.transpose(0, 2, 1) @ outputs
    alone = outputs[:, :2, :3].transpose(0, 2, 1) @ outputs[:, :2, :3]
    for q, r, n in [
        (alone, np.tile(0.1 * np.eye(2), (40, 1, 1)), np.zeros((40, 3, 2))),
        (joint[:, :3, :3], joint[:, 3:, 3:], joint[:, :3, 3:]),
    ]:
        batch = lqrbench.dare_batch(a, b, q, r, N=n).P
        for i in range(40):
            own = [np.array(weight[i], dtype=float) for weight in (q, r, n)]
            p = solve_discrete_are(a, b, (own[0] + own[0].T) / 2, (own[1] + own[1].T) / 2, s=own[2])
            shared = lqrbench.dare_batch(a, b, q[i], r[i], N=n[i]).P
            for found in (batch[i], shared, lqrbench.dare(a, b, q[i], r[i], n[i]).P):
                assert np.linalg.norm(found - p) < 1e-4 * np.linalg.norm(p)
            lqrbench.Controller("greedy", Q=q[i], R=r[i], N=n[i], W=alone[i], K0=np.zeros((2, 3)), horizon=9)


def test_a_fifth_argument_is_refused_since_dare_would_take_it_for_the_cross_term():
    a, b, q, r, n = ([[value]] for value in (0.9, 1.0, 1.0, 4.0, 1.5))
    with pytest.raises(TypeError, match="positional"):
        lqrbench.dare_batch(a, b, q, r, n)
    assert np.allclose(lqrbench.dare_batch(a, b, q, r, N=n).K, lqrbench.dare(a, b, q, r, n).K)


def test_any_start_gives_the_solution():
    p = lqrbench.dare(0.5 * np.eye(2), np.eye(2), 1, 1).P
    for start in (p, 1000 * p, p.astype(np.float32), np.eye(2), 0 * p, np.nan * p):
        assert np.allclose(lqrbench.dare_batch(0.5 * np.eye(2), np.eye(2), 1, 1, start=start).P, p)
