"""The final regrets as a LaTeX table."""

import math
from typing import Any

import polars as pl

from ._latex_text import as_latex
from ._native import half_width


def table(final: pl.DataFrame) -> str:
    """See `Results.to_latex`."""
    lines = [
        r"% Needs \usepackage{booktabs}. Each $\pm$ is the half-width of a 95% interval over seeds.",
        r"\begin{tabular}{llrrrrr}",
        r"\toprule",
        r"Plant & Learner & $T$ & Mean regret & Median & Aborted & Diverged \\",
    ]
    plant = None
    for row in final.to_dicts():
        is_first = row["plant"] != plant
        plant = row["plant"]
        cells = [as_latex(plant) if is_first else "", as_latex(row["learner"]), f"${_horizon(row['horizon'])}$"]
        cells += [f"${_mean(row)}$", f"${_number(row['median'], 4)}$"]
        cells += [f"${_number(100 * row[share], 2)}$\\%" for share in ("aborted", "diverged")]
        lines += [r"\midrule"] * is_first + [" & ".join(cells) + r" \\"]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _horizon(steps: int) -> str:
    lead, power = str(steps).rstrip("0"), len(str(steps)) - 1
    if power < 4 or len(lead) > 2:
        return f"{steps:,}".replace(",", "{,}")
    return f"10^{{{power}}}" if lead == "1" else _number(steps, len(lead), plain_below=0)


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _number(value: float, digits: int, plain_below: float = 1e6) -> str:
    if math.isinf(value):
        return r"\infty"
    if value == 0 or 1e-3 <= abs(value) < plain_below:
        return f"{value:.{max(digits - 1 - _magnitude(value), 0) if value else 0}f}"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    return rf"{mantissa} \times 10^{{{int(power)}}}"


def _mean(row: dict[str, Any]) -> str:
    """To the second digit of its half-width, and to at most five."""
    value, half = row["regret"], (row["regret_se"] or 0) * half_width(row["seeds"])
    if not (0 < half < math.inf and value):
        return _number(value, 4)
    digits = min(max(_magnitude(value) - _magnitude(half) + 2, 1), 5)
    if half < 1e-4 * abs(value):
        return rf"{_number(value, digits)} \pm {{<}}0.01\%"
    return rf"{_number(value, digits)} \pm {_number(half, 2)}"
