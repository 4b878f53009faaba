"""Algorithm 1 in Python, as the paper prints it."""

import numpy as np

import lqrbench
from lqrbench import FOREVER, Plan


class Algorithm1:
    known, growth, greedy = "b", 4, True

    def __init__(self, briefing, tau0, x_b, kappa, regularizer=1.0):
        self.told, self.tau0, self.x_b, self.kappa, self.regularizer = briefing, tau0, x_b, kappa, regularizer

    def plan(self, history):
        told, d = self.told, len(history.state)
        if history.t < self.tau0:
            return Plan(told.K0, self.tau0 - 1, status="warming-up")
        if history.guard_fired:
            return Plan(told.K0, FOREVER, status="aborted-state")
        target = history.next_z[:, :d] - told.B @ history.zz[d:, :d]
        a = np.linalg.solve(history.zz[:d, :d] + self.regularizer * np.eye(d), target.T).T
        gain = lqrbench.dare(a, told.B, told.Q, told.R).K
        if np.linalg.norm(gain, 2) > self.kappa:
            return Plan(told.K0, FOREVER, status="aborted-gain")
        return Plan(gain, 3 * history.t, guard=self.x_b, estimate=np.hstack([a, told.B]))
