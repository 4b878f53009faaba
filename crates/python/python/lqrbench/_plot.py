"""Figures on matplotlib, for a paper."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl

from . import _axes
from ._arrays import Array
from ._axes import Line
from ._native import InputError, curve_point, mean_interval, share, shown_number
from ._powers import with_e

Row = dict[str, Any]
Band = tuple[float, float] | None
Labels = str | Sequence[str] | None
Floors = dict[tuple[str, str], tuple[float, str]]
"""For a plant and a learner, the floor's coefficient and what it multiplies."""

ONLY_STORED = ("realized", "estimate_error")
"""The quantities that each seed has, and that `curves` does not sum up."""
_QUANTILES = {0.05: "q05", 0.25: "q25", 0.5: "median", 0.75: "q75", 0.95: "q95"}
_FLOOR_SCALES = {"log_slope": "ln t", "sqrt_slope": "√t"}
_FLOOR_GREYS = ("0.5", "0.1", "0.75")
_OVER_PLANTS = {"mean": ("regret", "low", "high"), "median": ("median", "median_low", "median_high")}
_POOLED = ("plant", "learner", "horizon", "plants", "regret_se", *_OVER_PLANTS["mean"], *_OVER_PLANTS["median"])


def curves_of(runs: pl.DataFrame, quantity: str) -> pl.DataFrame:
    """The rows that `curves` would have for a column of `runs`."""
    keys = ("plant", "learner", "horizon", "t")
    groups = runs.filter(pl.col(quantity).is_not_nan()).group_by(keys, maintain_order=True).agg(quantity)
    if groups.is_empty():
        raise InputError(f"no learner has an `{quantity}`; have yours report its estimate")
    rows = []
    for row, values in zip(groups.select(keys).to_dicts(), groups[quantity], strict=True):
        rows.append({**row, "quantity": quantity, "seeds": len(values), **curve_point(values.to_numpy())})
    return pl.DataFrame(rows)


def floors_in(fits: pl.DataFrame) -> Floors:
    rows = (row for row in fits.to_dicts() if row["floor"] is not None)
    return {(row["plant"], row["learner"]): (row["floor"], _FLOOR_SCALES[row["quantity"]]) for row in rows}


def curves(
    table: pl.DataFrame,
    quantity: str,
    statistic: str,
    band: Band,
    plants: Labels,
    learners: Labels,
    ax: Any,
    floors: Floors,
) -> Any:
    """A quantity against t, over each learner's longest run."""
    rows = table.to_dicts()
    if quantity not in (known := list(_grouped(rows, "quantity"))):
        hint = 'add against="priming"' if quantity == "stabilizing" else f"give one of {[*known, *ONLY_STORED]}"
        raise InputError(f"the results have no curve of {quantity!r}; {hint}")
    rows = _chosen(_chosen(_chosen(rows, "quantity", quantity), "plant", plants), "learner", learners)
    return _panels(_longest(rows), "t", "t", f"{statistic} {quantity}", statistic, band, ax, floors)


def first_gains(
    table: pl.DataFrame, quantity: str, statistic: str, band: Band, plants: Labels, learners: Labels, ax: Any
) -> Any:
    """A quantity at t = 1 against the steps of priming, or the share of the gains that are "stabilizing"."""
    is_share = quantity == "stabilizing"
    rows = [row for row in table.to_dicts() if row["t"] == 1 and re.search(r" \(priming=\d+\)", row["plant"])]
    if not rows:
        raise InputError('priming is not swept; give a list of steps, as in "priming": {"steps": [20, 40, 80]}')
    rows = _longest(_chosen(_chosen(rows, "quantity", "suboptimality" if is_share else quantity), "learner", learners))
    for row in rows:
        row["plant"] = re.sub(r" \(priming=\d+\)", "", row["plant"])
    label = "share of stabilizing gains" if is_share else f"{statistic} {quantity} at t = 1"
    statistic = "share" if is_share else statistic
    return _panels(_chosen(rows, "plant", plants), "priming", "steps of priming", label, statistic, band, ax, {})


def _longest(rows: list[Row]) -> list[Row]:
    """Those of each learner's longest run on each plant."""
    longest: dict[tuple[str, str], int] = {}
    for row in rows:
        longest[row["plant"], row["learner"]] = max(row["horizon"], longest.get((row["plant"], row["learner"]), 0))
    return [row for row in rows if row["horizon"] == longest[row["plant"], row["learner"]]]


def _panels(
    rows: list[Row], x: str, x_label: str, y_label: str, statistic: str, band: Band, ax: Any, floors: Floors
) -> Any:
    """Axes for each plant, with a line for each learner."""
    if band is not None and not (np.shape(band) == (2,) and all(level in _QUANTILES for level in band)):
        raise InputError(f"`band` is {band!r}; give two of {list(_QUANTILES)}, or None")
    by_plant = _grouped(rows, "plant")
    axes = _axes.given_or_new(ax, len(by_plant))
    looks = dict(zip(_grouped(rows, "learner"), _axes.unused_looks(axes, marked=x != "t"), strict=False))
    for panel, (plant, of_plant) in zip(axes, by_plant.items(), strict=True):
        lines = [
            Line(learner, looks[learner], _column(own, x), *_heights(own, statistic, band))
            for learner, own in _grouped(of_plant, "learner").items()
        ]
        if all(row[x] > 0 for row in of_plant):
            panel.set_xscale("log")
        # Any run from rest is negative for its first steps, which a logarithmic axis may leave out.
        is_log = statistic != "share" and _are_positive(line.y[len(line.y) // 2 :] for line in lines)
        _axes.draw(panel, [*lines, *_floor_lines(plant, lines, floors)], is_log, plant, x_label, y_label)
    return axes[0] if len(axes) == 1 else axes


def _floor_lines(plant: str, learners: list[Line], floors: Floors) -> list[Line]:
    """One for each floor that some of these learners have, over the times at which their regret is positive."""
    times = {floors[plant, line.name]: line.x[line.y > 0] for line in learners if (plant, line.name) in floors}
    lines = []
    for ((coefficient, scale), t), grey in zip(times.items(), _FLOOR_GREYS, strict=False):
        t = t[t > 1]
        name = f"long-run floor, {with_e(shown_number(coefficient, 3))} {scale}"
        heights = coefficient * (np.log(t) if scale == "ln t" else np.sqrt(t))
        lines.append(Line(name, {"color": grey, "linestyle": "--"}, t, heights, None))
    return lines


def _heights(rows: list[Row], statistic: str, band: Band) -> tuple[Array, tuple[Array, Array] | None]:
    """A line, and the edges of its band."""
    if statistic == "share":
        middle, low, high = np.transpose([share(row["finite"], row["seeds"]) for row in rows])
    elif statistic == "mean":
        middle = _column(rows, "mean")
        points = zip(middle, _column(rows, "se"), (row["seeds"] for row in rows), strict=True)
        low, high = np.transpose([mean_interval(*point) for point in points])
    else:
        middle = _column(rows, "median")
        low, high = (_column(rows, _QUANTILES[level]) for level in band or (0.5, 0.5))
    return middle, None if band is None else (low, high)


def sweep(table: pl.DataFrame | None, key: str, statistic: str, learners: Labels, ax: Any) -> Any:
    """The final mean regret against a swept value of the plants: its mean or its median over each pool."""
    middle, low, high = _OVER_PLANTS[statistic]
    keys = [] if table is None else [name for name in table.columns if name not in _POOLED]
    if table is None or key not in keys:
        raise InputError(f"`against` is {key!r}, and the plants' swept values are {keys}; give one of them")
    rows = [row for row in _chosen(table.to_dicts(), "learner", learners) if row[key] is not None]
    longest = {plant: max(row["horizon"] for row in own) for plant, own in _grouped(rows, "plant").items()}
    rows = sorted((row for row in rows if row["horizon"] == longest[row["plant"]]), key=lambda row: row[key])
    sweeps = {plant: re.sub(r"( \([^()]*=[^()]*\))+$", "", plant) for plant in longest}
    for row in rows:
        others = ", ".join(f"{name}={row[name]}" for name in keys if name != key and row[name] is not None)
        where = f" on {sweeps[row['plant']]}" if len(set(sweeps.values())) > 1 else ""
        row["line"] = (f"{row['learner']} ({others})" if others else row["learner"]) + where
    (panel,) = _axes.given_or_new(ax, 1)
    looks = _axes.unused_looks([panel], marked=True)
    lines = [
        Line(name, next(looks), _column(own, key), _column(own, middle), (_column(own, low), _column(own, high)))
        for name, own in _grouped(rows, "line").items()
    ]
    label = "mean regret" if statistic == "mean" else "mean regret on the median plant"
    _axes.draw(panel, lines, _are_positive(line.y for line in lines), "", key, label)
    return panel


def _are_positive(lines: Iterable[Array]) -> bool:
    values = np.concatenate(list(lines))
    return bool((values > 0).any() and not (values <= 0).any())


def _chosen(rows: list[Row], column: str, wanted: Labels) -> list[Row]:
    if wanted is None:
        return rows
    names, known = [wanted] if isinstance(wanted, str) else list(wanted), list(_grouped(rows, column))
    if not names or any(name not in known for name in names):
        raise InputError(f"the {column} is {wanted!r}, and the results have {known}; give some of those")
    return [row for row in rows if row[column] in names]


def _grouped(rows: list[Row], column: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def _column(rows: list[Row], name: str) -> Array:
    """With NaN for what is missing."""
    return np.array([row[name] for row in rows], dtype=float)
