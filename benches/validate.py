"""Writes reports/validation.md: outside numbers, and leaping against stepping. Use `just validate`."""

from pathlib import Path
from typing import Any

import numpy as np
from markdown_table import table
from numpy.typing import NDArray

import lqrbench

ROOT = Path(__file__).parents[1]
SEEDS = 16_384

# (file, [(mean, standard error) for each of its learners], where they come from).
OUTSIDE: list[tuple[str, list[tuple[float, float]], str]] = [
    ("nominal", [(97.5, 0.8)], "The authors' code, 2,543 trials"),
    ("wang-janson", [(132, 2)], "The authors' code, 2,000 trials"),
    ("cec", [(27.6, 0.4), (54.0, 1.0), (473, 5)], "A re-implementation of public scripts"),
    ("lspi", [(143.0, 3.3)], "The authors' code, 400 trials"),
    ("ir-lqr", [(13.1, 2.2)], "Results stored in lenarttreven/lqr_research, 40 trials"),
]

LAPLACIAN = {"name": "laplacian", "K0": -0.5 * np.eye(3)}
# (name, plant, learner, horizon).
LEAPS: list[tuple[str, Any, dict[str, Any], int]] = [
    ("Algorithm 1, Laplacian", LAPLACIAN, {"kind": "known-b", "tau0": 200}, 819_199),
    ("Algorithm 2, Laplacian", LAPLACIAN, {"kind": "known-a", "tau0": 200}, 204_799),
    ("`epsilon-greedy`, `wang-janson`", "wang-janson", {"kind": "epsilon-greedy", "tau0": 200}, 204_799),
    (
        "Slow mixing: a = 0.99, b = 0.01",
        {"A": 0.99, "B": 0.01, "Q": 1, "R": 1},
        {"kind": "known-b", "tau0": 10_000},
        2_559_999,
    ),
    ("A guard that fires: x_b = 40", {"A": 0.9, "B": 0.5, "Q": 1, "R": 1}, {"kind": "known-b", "x_b": 40}, 409_599),
]


def outside_numbers() -> str:
    rows = []
    for name, references, source in OUTSIDE:
        final = lqrbench.run(ROOT / f"experiments/validation/{name}.toml").final
        for ours, (mean, error) in zip(final.iter_rows(named=True), references, strict=True):
            score = (ours["regret"] - mean) / np.hypot(ours["regret_se"], error)
            setting = f"`{ours['learner']}` on `{ours['plant']}`, T = {ours['horizon']}"
            rows.append(
                [
                    setting,
                    f"{ours['regret']:.2f} ± {ours['regret_se']:.2f}",
                    f"{mean} ± {error}",
                    f"{score:+.1f}",
                    source,
                ]
            )
    return table(["Learner", "Here", "Outside", "Errors apart", "Source"], rows)


def describe(sample: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.array([sample.mean(), sample.std(ddof=1), *np.quantile(sample, [0.05, 0.5, 0.95])])


def leaping() -> str:
    rows, rng = [], np.random.default_rng(0)
    for name, plant, learner, horizon in LEAPS:
        found, errors = [], []
        # Different master seeds make the two samples independent.
        for seed, engine in enumerate(("step", "leap")):
            spec = {
                "horizon": horizon,
                "seeds": SEEDS,
                "seed": seed,
                "engine": engine,
                "plant": plant,
                "learner": learner,
            }
            results = lqrbench.run(spec)
            sample = results.runs.filter(t=horizon)["regret"].to_numpy()
            found.append(describe(sample))
            errors.append(np.std([describe(rng.choice(sample, SEEDS)) for _ in range(400)], axis=0))
            shares = [f"{results.final[column][0]:.1%}" for column in ("aborted", "leapt")]
            rows.append(
                [f"{name}, T = {horizon:,}" if seed == 0 else "", engine, *(f"{x:,.1f}" for x in found[-1]), *shares]
            )
        rows.append(["", "errors apart", *(f"{x:+.1f}" for x in (found[1] - found[0]) / np.hypot(*errors)), "", ""])
    return table(
        ["Case", "Engine", "Mean", "Standard deviation", "5%", "Median", "95%", "Aborted", "Steps leapt"], rows
    )


def main() -> None:
    page = f"""# Validation

`just validate` writes this page. "Errors apart" is a difference over its standard error, so about one in twenty
should pass 2 by chance. The tests repeat these checks on fewer seeds, and also hold Algorithms 1 and 2 against an
independent implementation.

## The field's learners against outside numbers

Expected regret ± one standard error. The experiments are in `experiments/validation`.
Wang and Janson's own plots subtract a noisy optimum, and so show less than their code's regret.

{outside_numbers()}

## Leaping against stepping

Final regret on {SEEDS:,} independent seeds for each engine. Standard errors are from a bootstrap over seeds.
In the last case the guard can never be ruled out, so the leap engine steps exactly until a seed aborts.

{leaping()}
"""
    (ROOT / "reports/validation.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
