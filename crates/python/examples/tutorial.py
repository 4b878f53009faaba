"""Load a plant, write a learner, compare it with Algorithm 1, and read the verdict."""

import numpy as np

import lqrbench
from lqrbench import Briefing, History, Plan

plant = {"A": np.array([[0.9, 0.2], [0.0, 0.7]]), "B": np.array([0.0, 1.0]), "Q": 1, "R": 1}


class Doubling:
    """Knows B, and refits A each time t doubles."""

    known = "b"

    def __init__(self, briefing: Briefing, warm_up: int = 50) -> None:
        self.briefing, self.warm_up = briefing, warm_up

    def plan(self, history: History) -> Plan:
        told, d = self.briefing, len(history.state)
        assert told.B is not None
        if history.t == 1:
            return Plan(told.K0, steps=self.warm_up, status="warming-up")
        # Least squares for x⁺ − Bu = Ax, from the sums over z = (x, u).
        xx, ux = history.zz[:d, :d], history.zz[d:, :d]
        try:
            a = (history.next_z[:, :d] - told.B @ ux) @ np.linalg.inv(xx + np.eye(d))
            gain = lqrbench.dare(a, told.B, told.Q, told.R).K
        except (lqrbench.InputError, np.linalg.LinAlgError):
            gain = told.K0
        return Plan(gain, steps=history.t)


learners = [{"kind": Doubling, "warm_up": 100}, {"kind": "known-b", "name": "Algorithm 1", "tuning": "safe"}]
results = lqrbench.run({"horizon": 1e9, "engine": "leap", "seeds": 1024, "plant": plant, "learner": learners})

print(results)
print(results.comparisons.select("learner", "verdict", "other", "difference", "low", "high"))
