"""Seed-steps per second of certainty equivalence in Numba on all cores, as JSON.

    refit_peer.py every-step D   refits at every step by recursive least squares, to T = 2,000, as `cec` does
    refit_peer.py phased D       refits from the sums as t grows by a tenth, to T = 1,000, as `greedy` does

The plant has A = 0.69 I + 0.01 and B = Q = R = I. After each fit, value iteration is repeated from the last P until
that moves by less than 1e-10. The peer makes none of our learners' tests and stores nothing, which favours it.
"""

import json
import os
import sys

# Each core has a seed of its own to solve for.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numba  # noqa: E402
import numpy as np  # noqa: E402
from peers import Array, on_all_cores, seconds  # noqa: E402

WORK, D = sys.argv[1], int(sys.argv[2])
N = 2 * D
STEPS, SEEDS = {"every-step": (2000, max(32, 2048 // D**2)), "phased": (1000, max(64, 16384 // D**2))}[WORK]


def improve(theta: Array, p: Array, product: Array, h: Array) -> bool:
    """One step of value iteration, and whether it has converged. It leaves ΘᵀPΘ + I, half eliminated, in `h`."""
    for i in range(D):
        for j in range(N):
            entry = 0.0
            for m in range(D):
                entry += p[i, m] * theta[m, j]
            product[i, j] = entry
    for i in range(N):
        for j in range(i + 1):
            entry = 1.0 if i == j else 0.0
            for m in range(D):
                entry += theta[m, i] * product[m, j]
            h[i, j] = entry
    for pivot in range(N - 1, D - 1, -1):
        reciprocal = 1 / h[pivot, pivot]
        for i in range(pivot):
            multiple = reciprocal * h[pivot, i]
            for j in range(i + 1):
                h[i, j] -= multiple * h[pivot, j]
    moved, norm = 0.0, 0.0
    for i in range(D):
        for j in range(i + 1):
            moved, norm = moved + (h[i, j] - p[i, j]) ** 2, norm + h[i, j] ** 2
            p[i, j] = p[j, i] = h[i, j]
    return moved <= 1e-20 * norm


def read_gain(h: Array, gain: Array) -> None:
    for i in range(D):
        for j in range(D):
            entry = h[D + i, j]
            for earlier in range(i):
                entry += h[D + i, D + earlier] * gain[earlier, j]
            gain[i, j] = -entry / h[D + i, D + i]


def learn(z: Array, x_next: Array, theta: Array, spread: Array, pull: Array) -> None:
    """Sherman and Morrison's update of the estimate and of the inverse Gram matrix."""
    denominator = 1.0
    for i in range(N):
        entry = 0.0
        for j in range(N):
            entry += spread[i, j] * z[j]
        pull[i], denominator = entry, denominator + entry * z[i]
    weight = 1 / denominator
    for i in range(N):
        for j in range(N):
            spread[i, j] -= weight * pull[i] * pull[j]
    for i in range(D):
        surprise = x_next[i]
        for j in range(N):
            surprise -= theta[i, j] * z[j]
        for j in range(N):
            theta[i, j] += weight * surprise * pull[j]


def move(a: Array, gain: Array, deviation: float, z: Array, x_next: Array, rng: np.random.Generator) -> float:
    """Fills in the input and the next state, and returns the step's cost."""
    cost = 0.0
    for i in range(D):
        u, drift = deviation * rng.standard_normal(), rng.standard_normal()
        for j in range(D):
            u, drift = u + gain[i, j] * z[j], drift + a[i, j] * z[j]
        z[D + i], x_next[i], cost = u, drift + u, cost + z[i] ** 2 + u**2
    return cost


IMPROVE, READ_GAIN, LEARN, MOVE = (
    numba.njit(part, fastmath=True, inline="always") for part in (improve, read_gain, learn, move)
)


def refitting_at_every_step(a: Array, rng: np.random.Generator) -> tuple[float, Array]:
    theta, spread, p, gain = np.zeros((D, N)), np.eye(N), np.eye(D), np.zeros((D, D))
    z, x_next, pull, product, h = np.zeros(N), np.zeros(D), np.zeros(N), np.zeros((D, N)), np.zeros((N, N))
    cost = 0.0
    for t in range(1, STEPS + 1):
        cost += MOVE(a, gain, np.sqrt(np.sqrt(D / t)), z, x_next, rng)
        LEARN(z, x_next, theta, spread, pull)
        for i in range(D):
            z[i] = x_next[i]
        if t >= 4 * N:
            for _ in range(200):
                if IMPROVE(theta, p, product, h):
                    break
            READ_GAIN(h, gain)
    return cost, gain


def refitting_in_phases(a: Array, rng: np.random.Generator) -> tuple[float, Array]:
    gram, cross, p, gain = np.eye(N), np.zeros((D, N)), np.eye(D), np.zeros((D, D))
    z, x_next, product, h = np.zeros(N), np.zeros(D), np.zeros((D, N)), np.zeros((N, N))
    cost, deviation, refit_at = 0.0, 1.0, 10 * N
    for t in range(1, STEPS + 1):
        cost += MOVE(a, gain, deviation, z, x_next, rng)
        for i in range(N):
            for j in range(N):
                gram[i, j] += z[i] * z[j]
        for i in range(D):
            for j in range(N):
                cross[i, j] += x_next[i] * z[j]
        for i in range(D):
            z[i] = x_next[i]
        if t == refit_at:
            theta = np.ascontiguousarray(np.linalg.solve(gram, cross.T).T)
            for _ in range(200):
                if IMPROVE(theta, p, product, h):
                    break
            READ_GAIN(h, gain)
            deviation, refit_at = t**-0.25, t + 1 + t // 10
    return cost, gain


def main() -> None:
    learner = refitting_in_phases if WORK == "phased" else refitting_at_every_step
    compiled, a, cores = numba.njit(learner, nogil=True, fastmath=True), 0.69 * np.eye(D) + 0.01, os.cpu_count() or 1

    def run_share(core: int) -> None:
        rng = np.random.default_rng(core)
        for _ in range(core, SEEDS, cores):
            compiled(a, rng)

    print(json.dumps({"numba": SEEDS * STEPS / seconds(lambda: on_all_cores(run_share, cores))}))


if __name__ == "__main__":
    main()
