"""Seed-steps per second of a fixed gain in Numba on all cores, as JSON.

    scenario_peer.py disturbance D   a sine, with the sums from which the best policy in hindsight follows
    scenario_peer.py change D        a jump half-way, with both estimators of regret
    scenario_peer.py outputs D       half as many outputs as states, with the Kalman filter and both estimators

The plant has D states and half as many inputs. The sizes are known at compile time, and each step does the arithmetic
that ours does. All Riccati solutions and the sine come from tables, the filter is steady, and nothing is solved at the
end or stored, which favours the peer.
"""

import json
import sys

import numba
import numpy as np
from peers import Array, on_all_cores, seconds

WORK, D = sys.argv[1], int(sys.argv[2])
K = P = (D + 1) // 2
H = 3
STEPS, SEEDS = 400_000 // D, 32


def add_product(out: Array, matrix: Array, vector: Array, rows: int, cols: int) -> None:
    for i in range(rows):
        entry = out[i]
        for j in range(cols):
            entry += matrix[i, j] * vector[j]
        out[i] = entry


def product(out: Array, matrix: Array, vector: Array, rows: int, cols: int) -> None:
    for i in range(rows):
        entry = 0.0
        for j in range(cols):
            entry += matrix[i, j] * vector[j]
        out[i] = entry


def form(matrix: Array, vector: Array, size: int) -> float:
    """The quadratic form of a symmetric matrix."""
    total = 0.0
    for i in range(size):
        row = 0.0
        for j in range(i):
            row += matrix[i, j] * vector[j]
        total += (2 * row + matrix[i, i] * vector[i]) * vector[i]
    return total


def copy(out: Array, vector: Array, size: int) -> None:
    for i in range(size):
        out[i] = vector[i]


def squared(vector: Array, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += vector[i] * vector[i]
    return total


add_product, product, form, copy, squared = map(
    numba.njit(inline="always"), (add_product, product, form, copy, squared)
)


def disturbance(m: Array, sine: Array, rng: np.random.Generator) -> float:
    """`m` stands for every matrix, since their values do not change the work."""
    a, b, q, r, gain, loop, p, weights = m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]
    x, u, e, moved, baseline, row = np.zeros(D), np.zeros(K), np.zeros(D), np.zeros(D), np.zeros(D), np.zeros(D)
    recent, squares = np.zeros(H * D), np.zeros((H * D, H * D))
    response, pull = np.zeros((H * D * K, D)), np.zeros(H * D * K)
    excess = peak = 0.0
    for t in range(STEPS):
        peak = max(peak, squared(x, D))
        product(u, gain, x, K, D)
        excess += form(q, x, D) + form(r, u, K) - form(weights, baseline, D)
        for i in range(D):
            e[i] = moved[i] = rng.standard_normal() + sine[t]
        add_product(moved, a, x, D, D)
        add_product(moved, b, u, D, K)
        copy(x, moved, D)
        copy(moved, e, D)
        add_product(moved, loop, baseline, D, D)
        copy(baseline, moved, D)
        product(moved, p, e, D, D)
        for n in range(H * D):
            for j in range(n + 1):
                squares[n, j] += recent[n] * recent[j]
            for c in range(K):
                for i in range(D):
                    entry = recent[n] * b[i, c]
                    for j in range(D):
                        entry += loop[i, j] * response[n * K + c, j]
                    row[i] = entry
                for i in range(D):
                    response[n * K + c, i] = row[i]
                    pull[n * K + c] += row[i] * moved[i]
        for n in range(H * D - 1, D - 1, -1):
            recent[n] = recent[n - D]
        copy(recent, e, D)
    return float(excess + peak + pull.sum() + squares.sum())


def change(m: Array, _: Array, rng: np.random.Generator) -> float:
    q, r, gain = m[0], m[1], m[2]
    x, u, moved = np.zeros(D), np.zeros(K), np.zeros(D)
    realized = excess = peak = 0.0
    for half in range(2):
        a, b, best, curvature = m[3 + half], m[5 + half], m[7 + half], m[9 + half]
        for _step in range(STEPS // 2):
            peak = max(peak, squared(x, D))
            product(u, gain, x, K, D)
            realized += form(q, x, D) + form(r, u, K) - 1.0
            for i in range(D):
                moved[i] = rng.standard_normal()
            add_product(moved, a, x, D, D)
            add_product(moved, b, u, D, K)
            add_product(u, best, x, K, D)
            excess += form(curvature, u, K)
            copy(x, moved, D)
    return realized + excess + peak


def outputs(m: Array, _: Array, rng: np.random.Generator) -> float:
    a, b, c, q, r, gain, best, curvature, blend, kalman = m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8], m[9]
    x, y, u, moved, mean, estimate = np.zeros(D), np.zeros(P), np.zeros(K), np.zeros(D), np.zeros(D), np.zeros(D)
    realized = excess = peak = 0.0
    for _step in range(STEPS):
        peak = max(peak, squared(x, D))
        for i in range(P):
            y[i] = 0.5 * rng.standard_normal()
        add_product(y, c, x, P, D)
        product(u, gain, y, K, P)
        realized += form(q, y, P) + form(r, u, K) - 1.0
        for i in range(D):
            moved[i] = rng.standard_normal()
        add_product(moved, a, x, D, D)
        add_product(moved, b, u, D, K)
        copy(x, moved, D)
        product(estimate, blend, mean, D, D)
        add_product(estimate, kalman, y, D, P)
        product(mean, a, estimate, D, D)
        add_product(mean, b, u, D, K)
        add_product(u, best, estimate, K, D)
        excess += form(curvature, u, K)
    return realized + excess + peak


if __name__ == "__main__":
    work = {"disturbance": disturbance, "change": change, "outputs": outputs}[WORK]
    compiled = numba.njit(work, nogil=True, fastmath=True)
    matrices, sine = np.random.default_rng(0).uniform(-0.3, 0.3, (11, D, D)) / D, np.sin(np.arange(STEPS))
    took = seconds(lambda: on_all_cores(lambda seed: compiled(matrices, sine, np.random.default_rng(seed)), SEEDS))
    print(json.dumps({"numba": SEEDS * STEPS / took}))
