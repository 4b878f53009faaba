"""The speed of what a researcher would use instead, as JSON.

    peers.py step D    seed-steps per second on all cores, with D states and D inputs
    peers.py dare N    microseconds per Riccati solve on one core, with N states and ceil(N/2) inputs

A step is one of Algorithm 1's main loop in f64, with a gain for each seed: draw the noise, move the state,
add to the two moment matrices and track the guard. Compiling and Riccati solves are not timed, which
favours the peers. Each figure is the best of three runs after one to warm up.
"""

import json
import os
import sys
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

# OpenBLAS reads these when NumPy loads. It must be free to choose its best kernel.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)
if "dare" in sys.argv:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np  # noqa: E402
from numpy.typing import NDArray  # noqa: E402

Array = NDArray[np.float64]
Job = Callable[[], object]


def seconds(job: Job, calls: int = 1) -> float:
    return min(timeit.repeat(job, number=calls, repeat=4)[1:]) / calls


def on_all_cores(work: Callable[[int], object], count: int) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(work, range(count)))


def numpy_peer(loops: Array, steps: int) -> Job:
    """Arrays over seeds, and a Python loop over time."""
    by_seed, rng = np.ascontiguousarray(np.moveaxis(loops, 0, -1)), np.random.default_rng(0)

    def job() -> None:
        x, peak = np.zeros(by_seed.shape[1:]), np.zeros(len(loops))
        xx, next_x = np.zeros_like(by_seed), np.zeros_like(by_seed)
        for _ in range(steps):
            moved = np.einsum("ijs,js->is", by_seed, x) + rng.standard_normal(x.shape)
            xx += x[:, None] * x
            next_x += moved[:, None] * x
            peak, x = np.maximum(peak, (x * x).sum(0)), moved

    return job


def numba_peer(loops: Array, steps: int) -> Job:
    """A compiled loop for each seed, with the size known at compile time."""
    import numba

    d = loops.shape[1]

    def one_seed(loop: Array, rng: np.random.Generator) -> tuple[Array, Array, float]:
        x, moved, xx, next_x, peak = np.zeros(d), np.zeros(d), np.zeros((d, d)), np.zeros((d, d)), 0.0
        for _ in range(steps):
            squared = 0.0
            for i in range(d):
                entry = rng.standard_normal()
                for j in range(d):
                    entry += loop[i, j] * x[j]
                moved[i] = entry
                squared += x[i] * x[i]
            for i in range(d):
                for j in range(d):
                    xx[i, j] += x[i] * x[j]
                    next_x[i, j] += moved[i] * x[j]
            for i in range(d):
                x[i] = moved[i]
            peak = max(peak, squared)
        return xx, next_x, peak

    compiled = numba.njit(one_seed, nogil=True, fastmath=True)
    return partial(on_all_cores, lambda seed: compiled(loops[seed], np.random.default_rng(seed)), len(loops))


def jax_peer(loops: Array, steps: int) -> Job:
    """`scan` over time under `vmap` over seeds."""
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    d = loops.shape[1]

    def step(loop: Any, carried: Any, noise: Any) -> tuple[Any, None]:
        x, xx, next_x, peak = carried
        moved = (loop * x).sum(1) + noise
        return (moved, xx + jnp.outer(x, x), next_x + jnp.outer(moved, x), jnp.maximum(peak, (x * x).sum())), None

    def one_seed(loop: Any, key: Any) -> Any:
        zeros = jnp.zeros((d, d))
        return jax.lax.scan(partial(step, loop), (zeros[0], zeros, zeros, 0.0), jax.random.normal(key, (steps, d)))[0]

    compiled, keys = jax.jit(jax.vmap(one_seed)), jax.random.split(jax.random.key(0), len(loops))
    return lambda: jax.block_until_ready(compiled(loops, keys))


def step_rates(d: int) -> dict[str, float]:
    def rate(peer: Callable[[Array, int], Job], seeds: int, steps: int) -> float:
        loops = 0.3 * np.eye(d) + 0.01 * np.random.default_rng(0).standard_normal((seeds, d, d))
        return seeds * steps / seconds(peer(loops, steps))

    return {
        "numpy": rate(numpy_peer, 2048, 3000 // d),
        "jax": rate(jax_peer, 1024, 6000 // d),
        "numba": rate(numba_peer, 64, 1_500_000 // d),
    }


def dare_times(n: int) -> dict[str, float]:
    """On the dense, mildly unstable plant of `dare.rs`."""
    import scipy.linalg
    import slycot

    k, (i, j) = (n + 1) // 2, np.indices((n, n)) + 1.0
    a, b = 0.9 * np.eye(n) + 0.3 / np.sqrt(n) * np.sin(i * j + i), np.cos(i * j + j)[:, :k].copy()
    q, r = np.eye(n), np.eye(k)
    solvers: dict[str, Job] = {
        "scipy": lambda: scipy.linalg.solve_discrete_are(a, b, q, r),
        "sb02od": lambda: slycot.sb02od(n, k, a, b, q, r, "D"),
        "sb02md": lambda: slycot.sb02md(n, a.copy(), b @ np.linalg.solve(r, b.T), q.copy(), "D"),
    }
    return {name: 1e6 * seconds(solver, max(3, 2000 // n**2)) for name, solver in solvers.items()}


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["step", size]:
            print(json.dumps(step_rates(int(size))))
        case ["dare", size]:
            print(json.dumps(dare_times(int(size))))
        case _:
            sys.exit(__doc__)
