"""The final regrets as a LaTeX table."""

import re

import polars as pl

from ._latex_text import as_latex
from ._native import shown_mean, shown_number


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
        cells = [as_latex(plant) if is_first else "", as_latex(row["learner"]), _horizon(row["horizon"])]
        cells += [_math(shown_mean(row["regret"], row["regret_se"] or 0, row["seeds"]))]
        cells += [_math(shown_number(row["median"], 4))]
        cells += [_math(shown_number(100 * row[share], 2)) + r"\%" for share in ("aborted", "diverged")]
        lines += [r"\midrule"] * is_first + [" & ".join(cells) + r" \\"]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _horizon(steps: int) -> str:
    lead, power = str(steps).rstrip("0"), len(str(steps)) - 1
    if power < 4 or len(lead) > 2:
        return f"${steps:,}$".replace(",", "{,}")
    return f"$10^{{{power}}}$" if lead == "1" else _math(f"{steps / 10**power:g}e{power}")


def _math(shown: str) -> str:
    """A number as reports print it, in LaTeX."""
    for sign, command in {"±": r"\pm", "∞": r"\infty", "<": "{<}", "%": r"\%", "–": r"\mbox{--}"}.items():
        shown = shown.replace(sign, command)
    return "$" + re.sub(r"e(-?\d+)", r" \\times 10^{\1}", shown) + "$"
