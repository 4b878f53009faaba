import control
import numpy as np
import pytest
import scipy.linalg
from algorithm1 import Algorithm1

import lqrbench

A, B = np.array([[1.1, 0.2], [0.0, 0.7]]), np.array([[0.3], [1.0]])


def test_dare_matches_scipy_and_has_the_opposite_sign_to_dlqr():
    q, r = np.diag([2.0, 1.0]), np.eye(1)
    system = control.ss(A, B, np.eye(2), 0, dt=True)
    for solution in (
        lqrbench.dare(A, B, q, r),
        lqrbench.dare(np.asfortranarray(A), B.ravel(), q, 1),
        lqrbench.dare(system, q, r),
    ):
        np.testing.assert_allclose(solution.P, scipy.linalg.solve_discrete_are(A, B, q, r), rtol=1e-12)
        np.testing.assert_allclose(solution.K, -control.dlqr(A, B, q, r)[0], rtol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((A, [0.0, 0.0], 1, 1), "not stabilizable"),
        ((A, B.T, 1, 1), "one row per state"),
        ((A * np.nan, B, 1, 1), "finite"),
        (([[1.0], [1.0, 2.0]], B, 1, 1), "equally long"),
        (([], [], [], []), "must be"),
        ((control.ss(A, B, np.eye(2), 0), 1, 1), "discrete-time"),
    ],
)
def test_dare_refuses_with_the_cause(arguments, message):
    with pytest.raises(lqrbench.InputError, match=message):
        lqrbench.dare(*arguments)


def test_controllers_learn_the_optimal_gain_in_the_users_loop():
    told = {"Q": 1, "R": 1, "K0": [-0.5, -0.2], "B": B, "horizon": 1e4, "tau0": 50, "x_b": 1e5, "kappa": 20}
    built_in, own = lqrbench.Controller("known-b", **told), lqrbench.Controller(Algorithm1, **told)
    rng, x = np.random.default_rng(0), np.zeros(2)
    assert built_in.plan is None
    for _ in range(4000):
        u = built_in.act(x)
        np.testing.assert_allclose(own.act(x), u, atol=1e-10)
        x = A @ x + B @ u + rng.standard_normal(2)
    assert built_in.plan.status == "playing"
    np.testing.assert_allclose(built_in.plan.gain, lqrbench.dare(A, B, 1, 1).K, atol=0.06)
    with pytest.raises(lqrbench.InputError, match="one number per state"):
        built_in.act([1.0])
    with pytest.raises(lqrbench.InputError, match="`A` is missing"):
        lqrbench.Controller("known-a", **told)


def test_a_safe_controller_learns_a_plant_whose_noise_misses_a_state():
    a, b, w = np.array([[0.9, 0.5], [0.0, 0.6]]), np.array([[0.0], [0.4]]), np.diag([1.0, 0.0])
    controller = lqrbench.Controller("known-b", Q=1, R=0.1, K0=[0.0, 0.0], B=b, W=w, horizon=2e4, tuning="safe")
    rng, x = np.random.default_rng(0), np.zeros(2)
    for t in range(20_000):
        x = a @ x + b @ controller.act(x) + w @ rng.standard_normal(2)
        if t == 0:
            np.testing.assert_allclose(controller.plan.covariance, [[1 / 0.26]])
    assert controller.plan.status == "playing" and controller.plan.covariance is None
    np.testing.assert_allclose(controller.plan.gain, lqrbench.dare(a, b, 1, 0.1).K, rtol=0.1)


def test_a_cross_term_reaches_dare_the_controller_and_a_learner_that_takes_it():
    a, b = np.array([[0.9, 0.2], [0.0, 0.7]]), np.array([[0.0], [1.0]])
    q, r, n = np.eye(2), np.eye(1), np.array([[0.6], [0.3]])
    system = control.ss(a, b, q, 0, dt=1)
    gain = -control.dlqr(a, b, q, r, n)[0]
    for solution in lqrbench.dare(a, b, q, r, n), lqrbench.dare(system, q, r, n), lqrbench.dare(system, q, r, N=n):
        np.testing.assert_allclose(solution.K, gain)

    controller = lqrbench.Controller("known-b", Q=q, R=r, N=n, K0=[0, 0], B=b, horizon=10, tau0=1, A_prior=a)
    np.testing.assert_allclose(controller.act([1, 2]), gain @ [1, 2])

    class Silent:
        def __init__(self, briefing):
            self.gain = lqrbench.dare(a, b, briefing.Q, briefing.R, briefing.N).K

        def plan(self, history):
            return lqrbench.Plan(self.gain, lqrbench.FOREVER)

    class Declared(Silent):
        cross_term = True

    plant = {"A": a, "B": b, "Q": q, "R": r, "N": n}
    results = lqrbench.run({"horizon": 100, "seeds": 8, "plant": plant, "learner": [Silent, Declared, "optimal"]})
    assert results.final["learner"].to_list() == ["Declared", "optimal"] and "cross term" in results.report
    assert results.final["regret"][0] == results.final["regret"][1]
