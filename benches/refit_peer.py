"""Seed-steps per second of certainty equivalence in Numba on all cores, as JSON: `refit_peer.py D`.

The plant has A = 0.69 I + 0.01 and B = Q = R = I. Each step updates recursive least squares, and then repeats value
iteration from the last P until that moves by less than 1e-10. It makes none of `cec`'s tests, which favours it.
"""

import json
import sys

import numba
import numpy as np
from peers import Array, on_all_cores, seconds

STEPS = 2000
D = int(sys.argv[1])
N = 2 * D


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


IMPROVE, READ_GAIN, LEARN = (numba.njit(part, fastmath=True, inline="always") for part in (improve, read_gain, learn))


def one_seed(a: Array, rng: np.random.Generator) -> float:
    theta, spread, p, gain = np.zeros((D, N)), np.eye(N), np.eye(D), np.zeros((D, D))
    z, x_next, pull, product, h = np.zeros(N), np.zeros(D), np.zeros(N), np.zeros((D, N)), np.zeros((N, N))
    cost = 0.0
    for t in range(1, STEPS + 1):
        deviation = np.sqrt(np.sqrt(D / t))
        for i in range(D):
            u, drift = deviation * rng.standard_normal(), rng.standard_normal()
            for j in range(D):
                u, drift = u + gain[i, j] * z[j], drift + a[i, j] * z[j]
            z[D + i], x_next[i], cost = u, drift + u, cost + z[i] ** 2 + u**2
        LEARN(z, x_next, theta, spread, pull)
        for i in range(D):
            z[i] = x_next[i]
        if t >= 4 * N:
            for _ in range(200):
                if IMPROVE(theta, p, product, h):
                    break
            READ_GAIN(h, gain)
    return cost


if __name__ == "__main__":
    compiled, a, seeds = numba.njit(one_seed, nogil=True, fastmath=True), 0.69 * np.eye(D) + 0.01, max(32, 2048 // D**2)
    took = seconds(lambda: on_all_cores(lambda seed: compiled(a, np.random.default_rng(seed)), seeds))
    print(json.dumps({"numba": seeds * STEPS / took}))
