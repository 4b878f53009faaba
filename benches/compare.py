"""Runs the peers and lqrbench in turn, and writes reports/benchmarks.md. Use `just compare`, on an idle machine."""

import json
import os
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import Any

from markdown_table import table

ROOT = Path(__file__).parents[1]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
CORES = os.cpu_count() or 1
ROUNDS = 3
SEEDS = 512
HORIZONS = {1: 6_000_000, 3: 2_000_000, 10: 300_000}
# By learner, the sizes of plant and their seeds.
PHASED = {"greedy": [(1, 65_536), (3, 32_768), (3, 4096), (10, 4096)], "auto": [(1, 16_384), (3, 8192), (10, 1024)]}
EVERY_STEP = {"cec": [(1, 32_768), (3, 16_384), (3, 4096), (10, 512)]}


def script(name: str, *arguments: object, python: str | Path = sys.executable) -> dict[str, Any]:
    print(name, *arguments, file=sys.stderr)
    return dict(json.loads(subprocess.check_output([python, ROOT / "benches" / name, *map(str, arguments)])))


def peers(work: str, size: int) -> dict[str, float]:
    return script("peers.py", work, size)


def timed_run(experiment: str, threads: int = CORES) -> tuple[float, dict[str, str]]:
    """The seconds of one `lqrbench run`, from start to exit, and its hardware."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.toml").write_text(experiment)
        command = [str(TARGET / "release/lqrbench"), "run", "a.toml", "--out", "out", "--threads", str(threads)]
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start, json.loads(Path(folder, "out/manifest.json").read_text())["hardware"]


def whole_run(d: int, seeds: int, horizon: int, threads: int = CORES) -> tuple[float, dict[str, str]]:
    """The seed-steps per second of Algorithm 1, and the hardware."""
    plant = f"{{ name = 'random', states = {d}, radius = 0.7 }}"
    took, hardware = timed_run(
        f"horizon = {horizon}\nseeds = {seeds}\nplant = {plant}\nlearner.kind = 'known-b'", threads
    )
    return seeds * horizon / took, hardware


def best_rate(d: int, seeds: int, horizon: int, threads: int = CORES, repeats: int = 3) -> float:
    return max(whole_run(d, seeds, horizon, threads)[0] for _ in range(repeats))


def criterion(bench: str, pattern: str) -> dict[str, float]:
    """Nanoseconds by benchmark id, for each element where the benchmark counts elements."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--warm-up-time", "0.2", "--measurement-time", "0.6", pattern]
        command = ["cargo", "bench", "--quiet", "--bench", bench, "--", *options]
        subprocess.run(command, cwd=ROOT, env={**os.environ, "CRITERION_HOME": folder}, check=True, capture_output=True)
        times = {}
        for path in Path(folder).rglob("new/benchmark.json"):
            about, estimates = (json.loads(file.read_text()) for file in (path, path.with_name("estimates.json")))
            elements = (about["throughput"] or {}).get("Elements", 1)
            times[about["full_id"]] = estimates["median"]["point_estimate"] / elements
        return times


def ratio(values: list[float], digits: int = 1) -> str:
    return f"**{median(values):.{digits}f}** ({min(values):.{digits}f} to {max(values):.{digits}f})"


def millions(rate: float) -> str:
    return f"{rate / 1e6:,.1f}"


def stepping() -> str:
    rows = []
    for d, horizon in HORIZONS.items():
        rounds = [{**peers("step", d), "ours": best_rate(d, SEEDS, horizon)} for _ in range(ROUNDS)]
        rates = [millions(median(r[name] for r in rounds)) for name in ("ours", "numba", "numpy", "jax")]
        plain = ratio([r["ours"] / max(r["numba"], r["numpy"], r["jax"]) for r in rounds])
        rows.append([d, *rates, plain])
    return table(["d", "lqrbench", "Numba", "NumPy", "JAX", "Over the fastest"], rows)


def refit_rate(kind: str, d: int, seeds: int, horizon: int) -> float:
    """The seed-steps per second of a whole run on the plant of `refit_peer.py`, as the best of three."""
    a = [[0.01 + 0.69 * (i == j) for j in range(d)] for i in range(d)]
    b = [[int(i == j) for j in range(d)] for i in range(d)]
    plant = f"{{ A = {a}, B = {b}, Q = 1, R = 1 }}"
    text = f"horizon = {horizon}\nseeds = {seeds}\nplant = {plant}\nlearner.kind = '{kind}'"
    return seeds * horizon / min(timed_run(text)[0] for _ in range(3))


def refitting(work: str, horizon: int, shapes: dict[str, list[tuple[int, int]]]) -> str:
    """`shapes` has each learner's sizes of plant, with their seeds."""
    cases = [(kind, d, seeds) for kind, of_kind in shapes.items() for d, seeds in of_kind]
    rounds: dict[tuple[str, int, int], list[tuple[float, float]]] = {case: [] for case in cases}
    for size in sorted({d for _, d, _ in cases}) * ROUNDS:
        peer = script("refit_peer.py", work, size)["numba"]
        for kind, d, seeds in cases:
            if d == size:
                rounds[kind, d, seeds].append((refit_rate(kind, d, seeds, horizon), peer))
    rows = []
    for (kind, d, seeds), pairs in rounds.items():
        rates = [f"{median(side) / 1e6:.2f}" for side in zip(*pairs, strict=True)]
        rows.append([f"`{kind}`", d, f"{seeds:,}", *rates, ratio([ours / theirs for ours, theirs in pairs])])
    return table(["Learner", "d", "Seeds", "lqrbench", "Numba", "Times faster"], rows)


def scenario_rate(work: str, d: int) -> float:
    """The seed-steps per second of a whole run of `fixed` on the plant of `scenario_peer.py`, as the best of three."""
    seeds, horizon, half = 2048, 100_000 // d, (d + 1) // 2
    keys = {
        "disturbance": "disturbance = { kind = 'sine', amplitude = 1, period = 17 }",
        "change": f"change = {{ at = {horizon // 2}, B = {[[int(i == j) for j in range(half)] for i in range(d)]} }}",
        "outputs": f"V = 0.25, C = {[[int(i == j) for j in range(d)] for i in range(half)]}, Q = 1",
    }
    plant = f"{{ name = 'random', states = {d}, inputs = {half}, radius = 0.7, {keys[work]} }}"
    text = f"horizon = {horizon}\nseeds = {seeds}\nplant = {plant}\nlearner.kind = 'fixed'"
    return seeds * horizon / min(timed_run(text)[0] for _ in range(3))


def scenarios() -> str:
    rows = []
    for work in ("disturbance", "change", "outputs"):
        for d in (2, 4):
            pairs = [(scenario_rate(work, d), script("scenario_peer.py", work, d)["numba"]) for _ in range(ROUNDS)]
            rates = [millions(median(side)) for side in zip(*pairs, strict=True)]
            rows.append([work, d, *rates, ratio([ours / theirs for ours, theirs in pairs])])
    return table(["Scenario", "d", "lqrbench", "Numba", "Times faster"], rows)


def python() -> str:
    figures = script("python_learner.py", python=ROOT / ".venv" / Path(sys.executable).relative_to(sys.prefix))
    rows = ([*name.split("|"), ratio(values, digits=2)] for name, values in figures.items())
    return table(["With lqrbench", "Against", "Times faster"], rows)


def riccati() -> str:
    rows = []
    for n in (3, 10, 50, 200):
        rounds = []
        for _ in range(ROUNDS):
            theirs, ours = peers("dare", n), criterion("dare", f"/{n}$")
            own = {level: ours[f"dare/{level}/{n}"] / 1e3 for level in ("fast", "refined")}
            rounds.append({**own, "slicot": min(theirs["sb02od"], theirs["sb02md"]), "scipy": theirs["scipy"]})
        times = {name: f"{median(r[name] for r in rounds):,.1f}" for name in rounds[0]}
        fast, refined = ([r[peer] / r[own] for r in rounds] for peer, own in (("slicot", "fast"), ("scipy", "refined")))
        rows.append([n, times["fast"], times["slicot"], ratio(fast), times["refined"], times["scipy"], ratio(refined)])
    return table(["N", "Fast", "SLICOT", "Times faster", "Refined", "SciPy", "Times faster"], rows)


def threads() -> str:
    counts = sorted({1, min(2, CORES), CORES})
    rounds = [{count: best_rate(3, SEEDS, HORIZONS[3], count, repeats=2) for count in counts} for _ in range(5)]
    gains = {count: [r[count] / r[1] for r in rounds] for count in counts}
    rows = ([count, millions(median(r[count] for r in rounds)), ratio(gain, digits=2)] for count, gain in gains.items())
    return table(["Threads", "Million seed-steps a second", "Over one thread"], rows)


def sizes() -> str:
    shapes = [(16, 10**7), (256, 10**6), (4096, 10**5), (4096, 10**4), (4096, 10**3), (65_536, 10**3)]
    rounds = [
        (max(peers("step", 3).values()), {shape: best_rate(3, *shape) for shape in shapes}) for _ in range(ROUNDS)
    ]
    rows = []
    for shape in shapes:
        over_peer = ratio([ours[shape] / peer for peer, ours in rounds])
        rows.append([*(f"{size:,}" for size in shape), millions(median(ours[shape] for _, ours in rounds)), over_peer])
    return table(["Seeds", "Horizon", "Million seed-steps a second", "Over the fastest peer"], rows)


def limits(times: dict[str, float]) -> str:
    rows = []
    for d in sorted(int(name.rpartition("/")[2]) for name in times if name.startswith("step/kernel/")):
        # Multiply-adds in a step: Lx, the lower half of xxᵀ, wxᵀ and ‖x‖².
        arithmetic = (2 * d * d + d * (d + 1) // 2 + d) * times["step/multiply-add"]
        kernel, noise = times[f"step/kernel/{d}"], times[f"step/noise/{d}"]
        rows.append([d, f"{kernel:.2f}", f"{noise:.2f}", f"{arithmetic:.2f}", f"{kernel / (noise + arithmetic):.2f}"])
    return table(["d", "Kernel", "Noise alone", "Arithmetic at peak", "Kernel over their sum"], rows)


def runners(times: dict[str, float]) -> str:
    names = sorted({name.split("/")[1] for name in times if name.startswith(("step/engine", "step/controller"))})
    rows = ([f"`{name}`", *(f"{times[f'step/{name}/{d}']:,.2f}" for d in HORIZONS)] for name in names)
    return table(["Benchmark", *(f"d = {d}" for d in HORIZONS)], rows)


def main() -> None:
    subprocess.run(["cargo", "bench", "--quiet", "--no-run"], cwd=ROOT, check=True)
    hardware = whole_run(1, 1, 1)[1]
    passes = [criterion("step", "step"), *(criterion("step", "kernel|noise|multiply") for _ in range(2))]
    times = {name: min(one[name] for one in passes if name in one) for name in passes[0]}
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "jax", "scipy", "slycot"))
    page = f"""# Speed beside the peers

`just compare` wrote this on {hardware["cpu"]} with {hardware["instruction_set"]} and {CORES} cores, against {versions}.
The peers and lqrbench run in turn. A bold figure is the median of the ratios within rounds, with their range.

## Simulation

Millions of seed-steps a second on all cores, over {ROUNDS} rounds of the best of three. lqrbench's figure is a whole
`lqrbench run` of Algorithm 1 on {SEEDS} seeds, from start to exit, with its solves, storage and report. The peers do
only the main loop's steps (`benches/peers.py`).

{stepping()}

## Refitting in phases

Millions of seed-steps a second at T = 1,000, again for whole runs. The peer does the work of `greedy`, and stores
nothing (`benches/refit_peer.py`). `auto` does several times as much at each refit. With few
seeds, starting the program and writing its report take much of the time.

{refitting("phased", 1000, PHASED)}

## Refitting at every step

Millions of seed-steps a second at T = 2,000. The peer makes none of the tests of `cec`.

{refitting("every-step", 2000, EVERY_STEP)}

## Disturbances, changes and outputs

Millions of seed-steps a second under a fixed gain, with half as many inputs as states, for whole runs on 2,048 seeds.
The peer takes the same steps and keeps the same sums, and solves nothing
(`benches/scenario_peer.py`).

{scenarios()}

## Python

Whole calls of `lqrbench.run` with 3 states, over five rounds
(`benches/python_learner.py`).

{python()}

## Riccati

Microseconds a solve, on one thread from a cold start. SLICOT is the faster of `sb02od` and `sb02md`. The peers are
called from Python, whose overhead is much of their time at N = 3.

{riccati()}

## Scaling

Whole runs at d = 3. At short horizons the checkpoints and the output take much of the time.

{threads()}

{sizes()}

## The kernel's limits

Nanoseconds a seed-step on one core, the best of three passes. Noise alone is the kernel's own generator with no
dynamics. Arithmetic at peak is the step's multiply-adds at the fastest rate measured on this core. From about 13
states the gains, sums and noise of a batch no longer fit in the first-level cache.

{limits(times)}

## Learners and runners

Nanoseconds a seed-step on one core, from `cargo bench --bench step`. `epsilon-greedy` always explores, which doubles
the noise. A short run is to T = 1,000 with its checkpoints. The rows named after an instruction set alone
run Algorithm 1 on it. The Controller's rows include the plant.

{runners(times)}
"""
    (ROOT / "reports/benchmarks.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
