"""Learners in Python beside what they replace, as JSON. Each figure is a list of speed ratios, one for each round."""

import json
import runpy
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.linalg import solve_discrete_are

import lqrbench

PACKAGE = Path(__file__).parents[1] / "crates/python"
A = 1.01 * np.eye(3) + 0.01 * (np.eye(3, k=1) + np.eye(3, k=-1))
PLANT = {"A": A, "B": np.eye(3), "Q": 10 * np.eye(3), "R": np.eye(3), "K0": -0.5 * np.eye(3)}
PRIMING = 50


class Holds:
    def __init__(self, briefing: lqrbench.BatchBriefing) -> None:
        self.gain = briefing.K0

    def act(self, t: int, x: np.ndarray) -> np.ndarray:
        inputs: np.ndarray = x @ self.gain.T
        return inputs


class HoldsForOneSeed:
    one_seed = True

    def __init__(self, briefing: Any) -> None:
        self.gain = briefing.K0

    def act(self, t: int, x: np.ndarray) -> np.ndarray:
        inputs: np.ndarray = self.gain @ x
        return inputs


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def ratios(theirs: Callable[[], object], ours: Callable[[], object], scale: float = 1) -> list[float]:
    return [scale * seconds(theirs) / seconds(ours) for _ in range(5)]


def run(learner: object, seeds: int, horizon: int, **more: object) -> None:
    lqrbench.run({"horizon": horizon, "seeds": seeds, "plant": PLANT, "learner": learner, **more}, progress=False)


def own_loop(kind: Any, seeds: int, horizon: int) -> None:
    """What one would write without a harness: the dynamics and the cost, and nothing stored."""
    rng, b, q, r, k0 = np.random.default_rng(0), PLANT["B"], PLANT["Q"], PLANT["R"], PLANT["K0"]
    told = SimpleNamespace(**PLANT, seeds=range(seeds), prior=np.zeros((3, 6)))
    told.normal = lambda k: rng.standard_normal((seeds, k))
    learner, x, cost = kind(told), np.zeros((seeds, 3)), np.zeros(seeds)
    for t in range(1 - PRIMING, horizon + 1):
        u = learner.act(t, x) if t > 0 else x @ k0.T + told.normal(3)
        cost += np.einsum("ni,ni->n", x @ q, x) + np.einsum("ni,ni->n", u @ r, u)
        x_next = x @ A.T + u @ b.T + rng.standard_normal(x.shape)
        if hasattr(learner, "observe"):
            learner.observe(x, u, x_next)
        x = x_next


def acting(kind: Any, seeds: int, horizon: int) -> list[float]:
    return ratios(lambda: own_loop(kind, seeds, horizon), lambda: run(kind, seeds, horizon, priming={"steps": PRIMING}))


def seed_by_seed(seeds: int, horizon: int) -> None:
    """The leanest plain loop for a class of one seed: the noise is drawn beforehand, and no cost is summed."""
    for seed in range(seeds):
        learner, x, b = HoldsForOneSeed(SimpleNamespace(**PLANT)), np.zeros(3), PLANT["B"]
        for t, w in enumerate(np.random.default_rng(seed).standard_normal((horizon, 3)), 1):
            x = A @ x + b @ learner.act(t, x) + w


def one_seed(seeds: int, horizon: int) -> list[float]:
    return ratios(lambda: seed_by_seed(seeds, horizon), lambda: run(HoldsForOneSeed, seeds, horizon))


def planning() -> list[float]:
    in_python = runpy.run_path(str(PACKAGE / "tests/algorithm1.py"))["Algorithm1"]
    tuning = {"tau0": 200, "x_b": 1e5, "kappa": 20}
    return ratios(
        lambda: run({"kind": "known-b", **tuning}, 256, 10**7), lambda: run({"kind": in_python, **tuning}, 256, 10**7)
    )


def riccati() -> list[float]:
    """SciPy solves every twentieth problem, and its time is scaled up."""
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal((20_000, 3, 3)) / np.sqrt(3), rng.standard_normal((20_000, 3, 2))
    q, r = np.eye(3), np.eye(2)
    return ratios(
        lambda: [solve_discrete_are(*problem, q, r) for problem in zip(a[::20], b[::20], strict=True)],
        lambda: lqrbench.dare_batch(a, b, q, r),
        scale=20,
    )


if __name__ == "__main__":
    forgetting = runpy.run_path(str(PACKAGE / "examples/forgetting.py"))["Forgetting"]
    figures = {
        "`act` returns K0x, 1,024 seeds, T = 1,000|A NumPy loop": acting(Holds, 1024, 1000),
        "The same with 4,096 seeds, T = 5,000|A NumPy loop": acting(Holds, 4096, 5000),
        "K0x with `one_seed`, 256 seeds, T = 1,000|The class in a plain loop": one_seed(256, 1000),
        "The example `Forgetting`, 1,024 seeds, T = 2,000|The class in a NumPy loop": acting(forgetting, 1024, 2000),
        "Algorithm 1 as `plan`, 256 seeds, T = 10⁷|The built-in one": planning(),
        "`dare_batch`, 20,000 random problems, 2 inputs|SciPy in a loop": riccati(),
    }
    print(json.dumps(figures))
