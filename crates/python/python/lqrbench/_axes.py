"""Lines with bands on matplotlib's axes, kept readable beside one that blows up."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array
from ._native import InputError, sane_height, shown_number
from ._powers import with_e

Look = dict[str, Any]
"""The colour, the dashes and the marker of a line, as matplotlib's keywords."""
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dvx+*PX<>"
_HEADROOM = {"log": 100, "linear": 3}
"""By what factor an axis goes above the lines that have not blown up, if anything reaches there."""
_FAR = 1e200
"""Where the edge of a band is drawn if it is infinite."""
_OURS = "lqrbench"


class Line(NamedTuple):
    name: str
    look: Look
    x: Array
    y: Array
    edges: tuple[Array, Array] | None
    """Those of its band."""


def given_or_new(given: Any, count: int) -> Any:
    if given is None:
        return new(count, columns=min(count, 3))
    axes = np.ravel(given)
    if len(axes) != count:
        raise InputError(f"there are {count} plants to draw; give as many axes, or choose one with `plant`")
    return axes


def new(count: int, columns: int) -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError('`plot` needs matplotlib; install it with pip install "lqrbench[plot]"') from None
    height = -(-count // columns)
    figure = pyplot.figure(figsize=(4.5 * columns, 3.4 * height), layout="constrained")
    return np.array([figure.add_subplot(height, columns, place + 1) for place in range(count)])


def unused_looks(axes: Any, marked: bool) -> Iterator[Look]:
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


def draw(panel: Any, lines: Sequence[Line], is_log: bool, title: str, x_label: str, y_label: str) -> None:
    """On a logarithmic y axis, a line and its band have a gap wherever the line is not positive."""
    # Axes keep their scale once they hold our lines, or limits that a logarithmic one lacks.
    if is_log and not _our_lines(panel) and (panel.get_autoscaley_on() or min(panel.get_ylim()) > 0):
        panel.set_yscale("log", nonpositive="mask")
    earlier = [
        Line("", {}, np.asarray(line.get_xdata()), np.asarray(line.get_ydata()), None) for line in _our_lines(panel)
    ]
    ceiling = _ceiling(panel, [*earlier, *lines])
    view, earlier_view = _view(panel, lines, ceiling), panel.dataLim.get_points().copy()
    marked = 0
    for line in lines:
        is_beyond, name = line.y >= ceiling, line.name
        finite = np.where(np.isfinite(line.y), line.y, np.nan)
        if is_beyond.any():
            name += f" (to {with_e(shown_number(np.nanmax(line.y), 1))})"  # Not every font has raised digits.
        elif (line.y <= 0).any() and not _has_place(panel, line.y).any():
            name += " (never positive)"
        panel.plot(line.x, finite, label=name, gid=_OURS, **line.look)
        if view is not None:
            _add_band(panel, line, ceiling, view[0, 1])
        if is_beyond.any():
            _add_arrowheads(panel, line.x[is_beyond], line.look, row=marked)
            marked += 1
    if view is not None:
        # In place of the limits, so that the margins are matplotlib's and later drawing widens the axes as usual.
        panel.dataLim.set_points(np.array([np.minimum(view[0], earlier_view[0]), np.maximum(view[1], earlier_view[1])]))
        panel.autoscale_view()
    _label(panel, title, x_label, y_label)


def _our_lines(panel: Any) -> list[Any]:
    return [line for line in panel.get_lines() if line.get_gid() == _OURS]


def _has_place(panel: Any, heights: Array) -> Any:
    return heights > (0 if panel.get_yscale() == "log" else -np.inf)


def _ceiling(panel: Any, lines: Sequence[Line]) -> float:
    """The height at which the axes cut off what has blown up."""
    times = np.concatenate([line.x[line.x > 0] for line in lines])
    span = times.max() / times.min() if len(times) else 1.0
    return _HEADROOM.get(panel.get_yscale(), 100) * sane_height([line.y.tolist() for line in lines], span)


def _view(panel: Any, lines: Sequence[Line], ceiling: float) -> Array | None:
    """The lower left and the upper right corner of what is to be seen. None if no point has a place."""
    places = np.concatenate([line.x[_has_place(panel, line.y)] for line in lines])
    if not len(places):
        return None
    middles = np.concatenate([line.y for line in lines])
    edges = [edge[_has_place(panel, line.y) & (line.y < ceiling)] for line in lines for edge in line.edges or ()]
    heights = np.concatenate([middles, *edges])
    heights = heights[np.isfinite(heights) & _has_place(panel, heights)]
    low, high = (heights.min(), heights.max()) if len(heights) else (1, 1)
    # A band that reaches far below the lines would squash them.
    lowest = middles[_has_place(panel, middles)].min()
    floor = min(lowest / 3, high) if panel.get_yscale() == "log" else min(lowest, -ceiling)
    return np.array([[places.min(), max(low, floor)], [places.max(), min(high, ceiling)]], dtype=float)


def _add_band(panel: Any, line: Line, ceiling: float, bottom: float) -> None:
    """An edge that has no place on the axis is drawn a little beyond its `bottom`, or far beyond its top."""
    if line.edges is None:
        return
    low, high = (np.clip(edge, -_FAR, _FAR) for edge in line.edges)
    low = np.where(_has_place(panel, low), low, bottom / 10)
    where = _has_place(panel, line.y) & (line.y < ceiling) & ~np.isnan(high)
    panel.fill_between(line.x, low, high, where=where, color=line.look["color"], alpha=0.2, linewidth=0)


def _add_arrowheads(panel: Any, x: Array, look: Look, row: int) -> None:
    heights = np.full(len(x), 0.98 - 0.04 * row)
    panel.scatter(x, heights, s=16, marker="^", color=look["color"], transform=panel.get_xaxis_transform())


def _label(panel: Any, title: str, x_label: str, y_label: str) -> None:
    lines = _our_lines(panel)
    # A legend would hide a name that starts with an underscore, so the names go in afterwards.
    legend = panel.legend(lines, ["name"] * len(lines), frameon=False)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set_text(line.get_label())
    for text in (*legend.get_texts(), panel.set_title(title), panel.set_xlabel(x_label), panel.set_ylabel(y_label)):
        text.set(parse_math=False, usetex=False)
