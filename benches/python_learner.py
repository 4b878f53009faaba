"""The speed of Algorithm 1 written in Python, over that of the built-in one. Run `just python-test` first."""

import runpy
import time
from pathlib import Path
from statistics import median

import lqrbench


def seconds(kind: object) -> float:
    learner = {"kind": kind, "tau0": 200, "x_b": 1e5, "kappa": 20}
    start = time.perf_counter()
    lqrbench.run({"horizon": 1e7, "seeds": 256, "plant": "laplacian", "learner": learner}, progress=False)
    return time.perf_counter() - start


if __name__ == "__main__":
    in_python = runpy.run_path(str(Path(__file__).parents[1] / "crates/python/tests/algorithm1.py"))["Algorithm1"]
    ratios = [seconds("known-b") / seconds(in_python) for _ in range(3)]
    print(f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")
