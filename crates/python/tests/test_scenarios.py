"""Disturbances, changes and outputs with Python learners, replays and Gymnasium."""

import control
import numpy as np
import pytest

import lqrbench
import lqrbench.gym

A, B = np.array([[0.8, 0.5], [0.0, 0.8]]), np.array([[0.0], [0.8]])
PLAIN = {"A": A, "B": B, "Q": 1, "R": 1, "W": 0.25}
WIND = np.random.default_rng(0).standard_normal((700, 2)).cumsum(0) / 10
PLANTS = {
    "disturbed": {**PLAIN, "disturbance": WIND, "memory": 2},
    "changing": {**PLAIN, "change": [{"from": 20, "at": 40, "B": -B}], "cycle": 70},
    "observed": {**PLAIN, "C": [1, 0], "V": 0.25},
}


def run(plant, learner, horizon=100, seeds=5):
    return lqrbench.run({"horizon": horizon, "seeds": seeds, "plant": plant, "learner": learner}, progress=False)


class Proportional:
    one_seed = True

    def __init__(self, briefing):
        self.gain = np.full(briefing.K0.shape, -0.1)

    def act(self, t, shown):
        return self.gain @ shown

    def report(self):
        return {"gain": self.gain}


class Holding:
    def __init__(self, briefing):
        self.gain = np.full(briefing.K0.shape, -0.1)

    def plan(self, history):
        return lqrbench.Plan(self.gain, 7)


@pytest.mark.parametrize("name", PLANTS)
def test_a_class_its_replay_and_the_environment_agree(name):
    path = run(PLANTS[name], Proportional).replay(Proportional, 3)
    shown = path.x[:-1] if path.y is None else path.y
    assert np.allclose(path.u[:, 0], -0.1 * shown.sum(1)) and (path.y is None) == (name != "observed")
    assert len(path.plot()) == 4

    env = lqrbench.gym.make(PLANTS[name], 100)
    observation, _ = env.reset(seed=3)
    for t in range(100):
        assert env.observation_space.contains(observation) and np.allclose(observation, shown[t])
        observation, *_, info = env.step(path.u[t])
        assert info["regret"] == pytest.approx(path.regret[t], abs=1e-9)


def test_a_class_that_plans_runs_wherever_it_sees_the_state():
    for name in ("disturbed", "changing"):
        acting, planning = run(PLANTS[name], [Proportional, Holding]).final["regret"]
        assert planning == pytest.approx(acting, rel=1e-10)
    with pytest.raises(lqrbench.InputError, match="shown only outputs"):
        lqrbench.run({"horizon": 9, "seeds": 1, "plant": PLANTS["observed"], "learner": Holding})


def test_a_class_that_knows_both_matrices_can_infer_the_disturbance():
    class Inferring:
        one_seed, known, version = True, "both", "1"

        def __init__(self, briefing):
            assert briefing.memory == 2
            self.told, self.steps, self.error = briefing, iter(WIND), 0.0

        def act(self, t, x):
            return np.ones(1)

        def observe(self, x, u, x_next):
            self.error += np.abs(x_next - self.told.A @ x - self.told.B @ u - next(self.steps)).sum()

        def report(self):
            return {"error": self.error}

    curves = run({**PLANTS["disturbed"], "W": 0}, Inferring, 700).curves
    assert 0 < curves.filter(quantity="error")["mean"].max() < 1e-10


def test_a_recording_must_last_an_episode():
    with pytest.raises(lqrbench.InputError, match="700 steps"):
        lqrbench.gym.make(PLANTS["disturbed"], 701)


def test_a_system_has_outputs_only_by_the_key():
    system = control.ss(A, B, [[1, 0]], 0, dt=1)
    assert lqrbench.plant({"system": system, "Q": 1, "R": 1}).C is None
    plant = lqrbench.plant({"system": system, "C": system.C, "V": 0.25, "Q": 2, "R": 1})
    assert (plant.C == system.C).all() and plant.Q == [[2]] and plant.K0.shape == (1, 1) and plant.floor.b is None
