"""Figures on matplotlib, for a paper."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from ._native import InputError, half_width

Row = dict[str, Any]
Look = dict[str, Any]
"""The colour, the dashes and the marker of a line, as matplotlib's keywords."""
_QUANTILES = {0.05: "q05", 0.25: "q25", 0.5: "median", 0.75: "q75", 0.95: "q95"}
_OVER_PLANTS = {"mean": ("regret", "low", "high"), "median": ("median", "median_low", "median_high")}
_POOLED = ("plant", "learner", "horizon", "plants", "regret_se", *_OVER_PLANTS["mean"], *_OVER_PLANTS["median"])
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dvx+*PX<>"


def curves(
    table: pl.DataFrame,
    quantity: str,
    statistic: str,
    band: tuple[float, float] | None,
    plants: str | Sequence[str] | None,
    learners: str | Sequence[str] | None,
    ax: Any,
) -> Any:
    """See `Results.plot`."""
    if band is not None and not (len(band) == 2 and all(level in _QUANTILES for level in band)):
        raise InputError(f"`band` is {band!r}; give two of {list(_QUANTILES)}, or None")
    rows = _chosen(_chosen(_chosen(table.to_dicts(), "quantity", quantity), "plant", plants), "learner", learners)
    by_plant = _grouped(rows, "plant")
    axes = _axes(ax, len(by_plant))
    looks = dict(zip(_grouped(rows, "learner"), _unused_looks(axes, marked=False), strict=False))
    for panel, (plant, of_plant) in zip(axes, by_plant.items(), strict=True):
        late: list[float] = []
        for learner, own in _grouped(of_plant, "learner").items():
            longest = max(row["horizon"] for row in own)
            own = [row for row in own if row["horizon"] == longest]
            middle = _column(own, statistic)
            if band is None:
                edges = None
            elif statistic == "mean":
                margin = _column(own, "se") * [half_width(row["seeds"]) for row in own]
                edges = middle - margin, middle + margin
            else:
                edges = _column(own, _QUANTILES[band[0]]), _column(own, _QUANTILES[band[1]])
            _draw(panel, learner, looks[learner], _column(own, "t"), middle, edges)
            late.extend(middle[len(middle) // 2 :])
        panel.set_xscale("log")
        _finish(panel, plant, "t", f"{statistic} {quantity}", late)
    return axes[0] if len(axes) == 1 else axes


def sweep(table: pl.DataFrame | None, key: str, statistic: str, learners: str | Sequence[str] | None, ax: Any) -> Any:
    """The final mean regret against a swept value of the plants: its mean or its median over each pool."""
    middle, low, high = _OVER_PLANTS[statistic]
    keys = [] if table is None else [name for name in table.columns if name not in _POOLED]
    if table is None or key not in keys:
        raise InputError(f"`against` is {key!r}, and the plants' swept values are {keys}; give one of them")
    rows = [row for row in _chosen(table.to_dicts(), "learner", learners) if row[key] is not None]
    longest = {plant: max(row["horizon"] for row in own) for plant, own in _grouped(rows, "plant").items()}
    rows = sorted((row for row in rows if row["horizon"] == longest[row["plant"]]), key=lambda row: row[key])
    sweeps = {plant: re.sub(r" \([^()]*=[^()]*\)$", "", plant) for plant in longest}
    for row in rows:
        others = ", ".join(f"{name}={row[name]}" for name in keys if name != key and row[name] is not None)
        where = f" on {sweeps[row['plant']]}" if len(set(sweeps.values())) > 1 else ""
        row["line"] = (f"{row['learner']} ({others})" if others else row["learner"]) + where
    (panel,) = _axes(ax, 1)
    for (name, own), look in zip(_grouped(rows, "line").items(), _unused_looks([panel], marked=True), strict=False):
        edges = _column(own, low), _column(own, high)
        _draw(panel, name, look, _column(own, key), _column(own, middle), edges)
    label = "mean regret" if statistic == "mean" else "mean regret on the median plant"
    _finish(panel, "", key, label, list(_column(rows, middle)))
    return panel


def _chosen(rows: list[Row], column: str, wanted: str | Sequence[str] | None) -> list[Row]:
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


def _column(rows: list[Row], name: str) -> Any:
    """With NaN, which leaves a gap, for what is missing or infinite."""
    values = np.array([row[name] for row in rows], dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def _axes(given: Any, count: int) -> Any:
    if given is not None:
        axes = np.ravel(given)
        if len(axes) != count:
            raise InputError(f"there are {count} plants to draw; give as many axes, or choose one with `plant`")
        return axes
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError('`plot` needs matplotlib; install it with pip install "lqrbench[plot]"') from None
    columns = min(count, 3)
    height = -(-count // columns)
    figure = pyplot.figure(figsize=(4.5 * columns, 3.4 * height), layout="constrained")
    return np.array([figure.add_subplot(height, columns, place + 1) for place in range(count)])


def _unused_looks(axes: Any, marked: bool) -> Iterator[Look]:
    """Without end, and none like a line that is on the axes. The colours come first, then dashes, then markers."""
    from matplotlib import colors, rcParams

    lines = [line for panel in axes for line in panel.get_lines()]
    used = {(colors.to_hex(line.get_color()), line.get_linestyle(), str(line.get_marker())) for line in lines}
    cycle = [f"C{place}" for place in range(len(rcParams["axes.prop_cycle"]))]
    numbers = (f"${number}$" for number in itertools.count(1))
    for marker in itertools.chain([] if marked else ["None"], _MARKERS, numbers):
        for dashes, colour in itertools.product(_DASHES, cycle):
            if (look := (colors.to_hex(colour), dashes, marker)) not in used:
                used.add(look)
                yield {"color": colour, "linestyle": dashes, "marker": marker}


def _draw(panel: Any, name: str, look: Look, x: Any, y: Any, edges: Any) -> None:
    panel.plot(x, y, label=name, gid="lqrbench", **look)
    if edges is not None:
        # Under NumPy 1.24.0, matplotlib 3.6 fails unless it is told where to fill.
        panel.fill_between(x, *edges, where=np.isfinite(edges).all(axis=0), color=look["color"], alpha=0.2, linewidth=0)


def _finish(panel: Any, title: str, x: str, y: str, values: list[float]) -> None:
    """The y axis is logarithmic unless one of `values` is not positive."""
    if any(value > 0 for value in values) and not any(value <= 0 for value in values):
        panel.set_yscale("log")
    lines = [line for line in panel.get_lines() if line.get_gid() == "lqrbench"]
    if panel.get_yscale() == "linear":
        _keep_lines_readable(panel, np.concatenate([line.get_ydata() for line in lines]))
    # A legend would hide a name that starts with an underscore, so the names go in afterwards.
    legend = panel.legend(lines, ["name"] * len(lines), frameon=False)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set_text(line.get_label())
    for text in (*legend.get_texts(), panel.set_title(title), panel.set_xlabel(x), panel.set_ylabel(y)):
        text.set(parse_math=False, usetex=False)


def _keep_lines_readable(panel: Any, heights: Any) -> None:
    """Cuts off a band that would flatten the lines, as one from a few seeds that blew up does."""
    heights = heights[np.isfinite(heights)]
    if len(heights) and (reach := 2 * max(np.ptp(heights), np.abs(heights).max())) > 0:
        low, high = panel.get_ylim()
        if high - low > 10 * reach:
            panel.set_ylim(max(low, heights.min() - 0.1 * reach), min(high, heights.max() + reach))
