"""A learner that acts at every step: least squares with forgetting, against `cec`."""

import numpy as np

import lqrbench


class Forgetting:
    """Certainty equivalence on recursive least squares. Each array has a row for each seed."""

    known = "none"

    def __init__(self, briefing: lqrbench.BatchBriefing, memory: float = 200) -> None:
        n, (self.k, self.d) = len(briefing.seeds), briefing.K0.shape
        self.told, self.decay = briefing, 1 - 1 / memory
        self.theta = np.tile(briefing.prior, (n, 1, 1))  # The estimate of [A B].
        self.spread = np.tile(np.eye(self.d + self.k), (n, 1, 1))  # The inverse of the discounted Σzzᵀ.
        self.cost_to_go = np.zeros((n, self.d, self.d))

    def observe(self, x: np.ndarray, u: np.ndarray, x_next: np.ndarray) -> None:
        z = np.hstack([x, u])
        pull = np.einsum("nij,nj->ni", self.spread, z)
        weight = 1 / (self.decay + np.einsum("ni,ni->n", z, pull))[:, None, None]
        surprise = x_next - np.einsum("nij,nj->ni", self.theta, z)
        self.theta += weight * np.einsum("ni,nj->nij", surprise, pull)
        self.spread = (self.spread - weight * np.einsum("ni,nj->nij", pull, pull)) / self.decay

    def act(self, t: int, x: np.ndarray) -> np.ndarray:
        a, b = self.theta[:, :, : self.d], self.theta[:, :, self.d :]
        found = lqrbench.dare_batch(a, b, self.told.Q, self.told.R, start=self.cost_to_go)
        self.cost_to_go, self.gain = found.P, np.where(found.solved[:, None, None], found.K, self.told.K0)
        u: np.ndarray = np.einsum("nij,nj->ni", self.gain, x) + t**-0.25 * self.told.normal(self.k)
        return u

    def report(self) -> dict[str, np.ndarray]:
        return {"gain": self.gain, "estimate": self.theta}


spec = {
    "horizon": 2000,
    "seeds": 1024,
    "priming": {"steps": 50, "noise": 1.0},
    "record": ["suboptimality"],
    "plant": "laplacian",
    "learner": [Forgetting, "cec"],
}

if __name__ == "__main__":
    results = lqrbench.run(spec, out="forgetting")
    print(results.curves.filter(quantity="suboptimality", t=2000).select("learner", "q25", "median", "q75"))
    print("The figure is in", results.folder / "report.html")
