"""The final regrets, or a leaderboard's ranks, as a LaTeX table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import polars as pl

from ._latex_text import as_latex, with_mathematics
from ._native import InputError, shown_mean, shown_number
from ._powers import in_latex

Row = dict[str, Any]
T = TypeVar("T")

_USUAL = ("plant", "learner", "horizon", "regret", "median", "aborted", "diverged")
_USUAL_RANKED = ("regime", "setting", "learner", "rank", "value", "over_floor", "mean_over_floor")
_SHARES = ("aborted", "diverged", "failed", "leapt", "aborted_low", "aborted_high")
_MEASURES = {"capped_mean": "Capped mean", "median": "Median", "q99": r"99\% quantile", "failures": "Failures"}

_GREEDY, _NO_FLOOR = r"$^\circ$", r"$^\dagger$"
_FOOTNOTES = {
    _GREEDY: "Tuning has made it plain certainty equivalence.",
    _NO_FLOOR: "The floor does not apply on every plant.",
}


class _Column(NamedTuple):
    heading: str
    cell: Callable[[Row], str]
    align: str = "r"


def finals(final: pl.DataFrame, names: Sequence[str] | None, statistic: str | None, math: bool) -> str:
    """See `Results.to_latex`."""
    regrets = {
        "mean": _Column("Mean regret", lambda row: _mean(row["regret"], row["regret_se"], row["seeds"])),
        "median": _Column("Median regret [quartiles]", lambda row: _within(row["median"], row["q25"], row["q75"])),
        # The interval is that of the middle half of the seeds.
        "iqm": _Column("IQM of regret", lambda row: _mean(row["iqm"], row["iqm_se"], _middle_half(row["seeds"]))),
    }
    columns = _plain_columns(final, math)
    columns["horizon"] = _Column("$T$", lambda row: _horizon(row["horizon"]))
    columns["regret"] = _one_of("statistic", statistic or "mean", regrets)
    usual = [name for name in _USUAL if name != statistic]
    note = r"Each $\pm$ is the half-width of a 95% interval over seeds."
    return _table(final.to_dicts(), columns, usual if names is None else names, ("plant",), note)


def ranks(standings: pl.DataFrame | None, names: Sequence[str] | None, statistic: str | None, math: bool) -> str:
    """See `Results.to_latex`."""
    if standings is None:
        raise InputError("these results have no ranks; call `lqrbench.leaderboard`, or add the study `leaderboard`")
    measure = statistic or "capped_mean"
    heading = _one_of("statistic", measure, _MEASURES)
    rows = [row for row in standings.to_dicts() if row["measure"] == measure]
    leagues = list(dict.fromkeys((row["regime"], row["setting"]) for row in rows))
    rows.sort(key=lambda row: (leagues.index((row["regime"], row["setting"])), row["value"] is None, row["value"] or 0))

    columns = _plain_columns(standings, math)
    columns["rank"] = _Column("Rank", lambda row: "--".join(map(str, sorted({row["best_rank"], row["worst_rank"]}))))
    ratio = "" if measure == "failures" else ", relative"
    columns["value"] = _Column(rf"{heading}{ratio} [95\%]", lambda row: _within(row["value"], row["low"], row["high"]))
    columns["over_floor"] = _Column("Over floor", lambda row: _over_floor(row, "over_floor"))
    columns["mean_over_floor"] = _Column(
        "Mean over floor", lambda row: "blows up" if row["blow_ups"] else _over_floor(row, "mean_over_floor")
    )
    empty = {"regime": not any(row["regime"] for row in rows), "over_floor": measure == "failures"}
    usual = [name for name in _USUAL_RANKED if not empty.get(name)]
    note = "A range of ranks has all that the data leave open. The report defines each measure."
    return _table(rows, columns, usual if names is None else names, ("regime", "setting"), note)


def _over_floor(row: Row, name: str) -> str:
    return _number(row[name], 3) + (_NO_FLOOR if row["plants_with_floor"] < row["plants"] else "")


def _plain_columns(table: pl.DataFrame, math: bool) -> dict[str, _Column]:
    """Each of the table's columns as it is."""
    escape = with_mathematics if math else as_latex

    def column(name: str, dtype: pl.DataType) -> _Column:
        heading = as_latex(name[:1].upper() + name[1:].replace("_", " "))
        if name == "learner":
            return _Column(heading, lambda row: escape(row[name]) + _GREEDY * (row.get("tuned_into_greedy") == 1), "l")
        if dtype == pl.String:
            return _Column(heading, lambda row: escape(row[name] or ""), "l")
        if dtype == pl.Int64:
            return _Column(heading, lambda row: f"${row[name]}$")
        if name in _SHARES:
            return _Column(heading, lambda row: _number(100 * row[name], 2) + r"\%")
        return _Column(heading, lambda row: _number(row[name], 4))

    return {name: column(name, dtype) for name, dtype in table.schema.items()}


def _table(rows: list[Row], columns: dict[str, _Column], names: Sequence[str], groups: Sequence[str], note: str) -> str:
    """A rule parts the rows that differ in the columns `groups`, which are filled in only below it."""
    names = [names] if isinstance(names, str) else list(names)
    if not names:
        raise InputError(f"`columns` is empty; give some of {list(columns)}")
    chosen = [_one_of("columns", name, columns) for name in names]
    lines = [
        rf"% Needs \usepackage{{booktabs}}. {note}",
        rf"\begin{{tabular}}{{{''.join(column.align for column in chosen)}}}",
        r"\toprule",
        " & ".join(column.heading for column in chosen) + r" \\",
    ]
    group = None
    for row in rows:
        is_first = group != [row[name] for name in groups]
        group = [row[name] for name in groups]
        cells = [columns[name].cell(row) if is_first or name not in groups else "" for name in names]
        lines += [r"\midrule"] * is_first + [" & ".join(cells) + r" \\"]
    used = [f"{mark}{words}" for mark, words in _FOOTNOTES.items() if any(mark in line for line in lines)]
    notes = [rf"\multicolumn{{{len(chosen)}}}{{l}}{{\footnotesize {words}}} \\" for words in used]
    return "\n".join([*lines, r"\bottomrule", *notes, r"\end{tabular}", ""])


def _one_of(argument: str, name: str, choices: Mapping[str, T]) -> T:
    if name not in choices:
        raise InputError(f"`{argument}` has {name!r}; give one of {list(choices)}")
    return choices[name]


def _middle_half(seeds: int) -> int:
    return seeds - 2 * (seeds // 4)


def _number(value: float | None, digits: int) -> str:
    return _math(shown_number(float("nan") if value is None else value, digits))


def _mean(value: float | None, se: float | None, seeds: int) -> str:
    return _math(shown_mean(float("nan") if value is None else value, se or 0, seeds))


def _within(value: float | None, low: float | None, high: float | None) -> str:
    return f"{_number(value, 3)} [{_number(low, 3)}, {_number(high, 3)}]"


def _horizon(steps: int) -> str:
    lead, power = str(steps).rstrip("0"), len(str(steps)) - 1
    if power < 4 or len(lead) > 2:
        return f"${steps:,}$".replace(",", "{,}")
    factor = "" if lead == "1" else rf"{steps / 10**power:g} \times "
    return f"${factor}10^{{{power}}}$"


def _math(shown: str) -> str:
    """A number as reports print it, in LaTeX."""
    for sign, command in {"±": r"\pm", "∞": r"\infty", ",": "{,}", "–": r"\mbox{--}"}.items():
        shown = shown.replace(sign, command)
    return f"${in_latex(shown)}$"
