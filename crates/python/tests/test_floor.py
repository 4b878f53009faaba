"""The floor against SciPy, and `auto` in the Controller."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

import lqrbench

A, B = np.array([[0.9, 0.2], [0.0, 0.7]]), np.array([[0.0], [1.0]])


def test_the_floor_takes_a_cross_term_and_singular_noise():
    Q, R, N, W = np.eye(2), np.eye(1), np.array([[0.3], [-0.2]]), np.diag([2.0, 0.0])
    P = solve_discrete_are(A, B, Q, R, s=N)
    L = A - B @ np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A + N.T)
    gamma = np.trace(W @ P @ L @ solve_discrete_lyapunov(L, W) @ L.T @ P)
    assert lqrbench.floor(A, B, Q, R, N, W=W).none == pytest.approx(2 * np.sqrt(gamma), rel=1e-10)


def test_it_is_what_a_run_is_measured_against():
    floor = lqrbench.floor(A, B, 1, 1, W=4)
    plant = {"A": A, "B": B, "Q": 1, "R": 1, "sigma": 2}
    learner = {"kind": "auto", "known": ["b", "a", "none"]}
    final = lqrbench.run({"horizon": 100, "seeds": 4, "plant": plant, "learner": learner}, progress=False).final
    assert final["floor"].to_list() == pytest.approx([floor.b * np.log(100), floor.a * np.log(100), floor.none * 10])


def test_a_degenerate_gain_has_no_floor_with_a_known_and_bad_noise_is_refused():
    assert lqrbench.floor(0.5, [[1, 1]], 1, 1).a is None
    with pytest.raises(lqrbench.InputError, match="W"):
        lqrbench.floor(A, B, 1, 1, W=np.diag([1, -1]))


@pytest.mark.parametrize("told", [{"B": B}, {"A": A}, {}, {"anytime": True}])
def test_auto_finds_the_gain_in_every_setting_with_no_parameter(told):
    controller = lqrbench.Controller("auto", Q=1, R=1, K0=[[0, 0]], horizon=5000, **told)
    x = np.zeros(2)
    for noise in np.random.default_rng(0).standard_normal((5000, 2)):
        x = A @ x + B @ controller.act(x) + noise
    assert controller.plan.gain == pytest.approx(lqrbench.dare(A, B, 1, 1).K, abs=0.25)
