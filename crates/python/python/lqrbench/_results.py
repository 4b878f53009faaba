"""A finished experiment."""

import base64
import os
import re
import sys
import threading
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypedDict

import polars as pl
from numpy.typing import NDArray

from . import _latex, _plot, _replay
from ._kind import Kind
from ._native import InputError
from ._scratch import Scratch

Part = tuple[str, str, int, list[Path], int, int]
"""(plant, learner, horizon, the files of its curves and seeds, first seed, end)."""


class Finished(TypedDict):
    """Results as the native module gives them."""

    table: str
    manifest: str
    warnings: list[str]
    first_failure: str | None
    parts: list[Part]
    tables: dict[str, list[tuple[str, NDArray[Any] | list[str]]]]
    """The named columns of each table, by the name of its CSV file."""


_MAY_BE_ABSENT = ("verdict", "survivors_verdict", "method", "unseen_aborts")
"""The columns of text in which an empty cell is null."""

_FIGURE = re.compile(r"(?<!\\)\]\((figures/[\w-]+\.svg)\)")
"""The end of a report's link to a figure."""

_IMPORTED_BY = os.getpid()


def _check_polars() -> None:
    """A forked child lacks the threads of a polars that its parent had used, and would wait for them for ever."""
    if os.getpid() == _IMPORTED_BY:
        return
    query = threading.Thread(target=pl.LazyFrame({"a": [2, 1]}).sort("a").collect, daemon=True)
    query.start()
    query.join(timeout=2)
    if query.is_alive():
        raise RuntimeError(
            "polars cannot compute in a process that was forked after its parent used it; "
            'start the process with multiprocessing.get_context("spawn")'
        )


def _series(name: str, cells: NDArray[Any] | list[str]) -> pl.Series:
    """Built without polars' threads, so that it works in a forked child too."""
    if not isinstance(cells, list):
        return pl.Series(name, cells, nan_to_null=True)
    empty = None if name in _MAY_BE_ABSENT else ""
    return pl.Series(name, [cell or empty for cell in cells], pl.String)


class Results:
    """A finished experiment: its tables, its report, and ways to draw them.

    You get one from `run`, `leaderboard`, `load` or `merge`. Printing it shows a short table, and a notebook shows
    the whole report. Each table is a polars DataFrame, with the columns of the CSV file of its name. A checkpoint is
    a time at which the run records its numbers.

    Attributes:
        folder (Path): Where the results are. Without `out` it is temporary, and lasts as long as this object.
        summary (polars.DataFrame): The mean regret at each checkpoint.
        curves (polars.DataFrame): The mean and the quantiles at each checkpoint, of regret and of all that was
            recorded.
        fits (polars.DataFrame): How regret grows: the fitted slopes and the growth exponent, with their verdict.
        final (polars.DataFrame): The distribution of the final regret.
        comparisons (polars.DataFrame): The paired difference in regret for each pair of learners, with its verdict.
        aborts (polars.DataFrame | None): The chance that a learner gives up learning. None without the study
            `aborts`.
        pooled (polars.DataFrame | None): The final regret on swept plants, pooled over those that differ only in
            their random seed. None without a sweep of plants.
        standings (polars.DataFrame | None): A leaderboard's measures and ranks. None without the study
            `leaderboard`.
        report (str): The text of the report, in Markdown.
        warnings (list[str]): What to know before you trust the numbers.
    """

    def __init__(self, folder: Path, finished: Finished, scratch: Scratch | None, kinds: Sequence[Kind]) -> None:
        """The report and the tables are in `scratch`, if there is one."""
        self.folder, self.warnings = folder, finished["warnings"]
        self._table, self._parts = finished["table"], finished["parts"]
        self._scratch, self._kinds = scratch, kinds
        # A later run in the same folder replaces its manifest and its figures, and keeps only the seeds.
        self._manifest = finished["manifest"]
        written = scratch.path if scratch else folder
        tables = {
            file.removesuffix(".csv"): pl.DataFrame([_series(name, cells) for name, cells in columns])
            for file, columns in finished["tables"].items()
        }
        self.summary, self.curves, self.fits = tables["summary"], tables["curves"], tables["fits"]
        self.final, self.comparisons = tables["final"], tables["comparisons"]
        self.aborts, self.pooled, self.standings = tables.get("aborts"), tables.get("pooled"), tables.get("standings")
        self.report = (written / "report.md").read_text(encoding="utf-8")
        self._figures = {path: (written / path).read_bytes() for path in _FIGURE.findall(self.report)}

    def __getstate__(self) -> dict[str, Any]:
        """Without the user's classes, which need not be picklable."""
        return {**vars(self), "_kinds": []}

    def _parquet(self, which: int) -> pl.DataFrame:
        _check_polars()
        frames = []
        for plant, learner, horizon, files, first, end in self._parts:
            frame = pl.read_parquet(files[which].read_bytes()).filter(pl.col("seed").is_between(first, end - 1))
            names = pl.lit(plant).alias("plant"), pl.lit(learner).alias("learner")
            frames.append(frame.select(*names, pl.lit(horizon, pl.UInt64).alias("horizon"), pl.all()))
        return pl.concat(frames, how="diagonal").cast({pl.UInt64: pl.Int64})

    @cached_property
    def runs(self) -> pl.DataFrame:
        """A table with a row for each seed and checkpoint. It is read from `folder` on first use."""
        return self._parquet(0)

    @cached_property
    def seeds(self) -> pl.DataFrame:
        """A table with a row for each seed: its warm-up, abort or divergence. It is read from `folder` on first use."""
        seeds = self._parquet(1)
        return seeds.with_columns(pl.col("failure").replace("", None)) if "failure" in seeds.columns else seeds

    def replay(
        self,
        learner: str | type,
        seed: int,
        *,
        plant: str | None = None,
        horizon: float | None = None,
        steps: float | None = None,
    ) -> _replay.Replay:
        """Runs one seed again, on the same noise, and keeps every step. Use it to see why a seed went wrong.

        The path is checked against the stored regrets, with a warning if it is not the one that the run took.

        A folder does not hold your code. To replay your own class, use the results that `run` returned, or give the
        class to `load`. You may edit the class first, to print or to set a breakpoint. A replay calls an actor's
        `report` after every step, so that method must change nothing. An exception ends the path, and `ending` of
        the replay has its traceback.

        Args:
            learner: The learner's label in the tables. A class stands for its name.
            seed: The seed's number, from 0.
            plant: The plant's label, if there are several.
            horizon: The horizon of the run, if there are several. By default, the longest.
            steps: The most steps to replay. By default a million, or fewer on a large plant.

        Returns:
            The states, inputs, noise, gains and regret of each step.
        """
        return _replay.replay(self.folder, self._manifest, self._kinds, learner, seed, plant, horizon, steps)

    def plot(
        self,
        quantity: str = "regret",
        *,
        statistic: Literal["median", "mean"] | None = None,
        band: tuple[float, float] | None = (0.25, 0.75),
        plant: str | Sequence[str] | None = None,
        learner: str | Sequence[str] | None = None,
        against: str | None = None,
        ax: Any = None,
        floor: bool = False,
    ) -> Any:
        """Draws a quantity against time, with a line for each learner and a panel for each plant.

        It needs matplotlib, from the extra `lqrbench[plot]`. With several horizons, it draws each learner's longest
        run. No two lines in a panel look alike. Names are shown as text, and are not read as LaTeX.

        The y axis is logarithmic, unless some line is zero or below in its later half, as the regret of `optimal`
        is. A line that blows up, or is infinite, does not set the axis. It leaves by the top, where arrowheads mark
        it, and the legend says how high it gets.

        Args:
            quantity: What to draw: "regret", "realized" (the plain sum of the costs above the optimal average),
                "estimate_error" (that of the estimate of [A B]), or the name of a quantity that was recorded.
            statistic: How to sum up the seeds. "median", the default, has the quantiles `band` around it. "mean"
                has its 95% interval.
            band: The quantiles at the edges of the median's band: two of 0.05, 0.25, 0.5, 0.75 and 0.95. None draws
                no band, for the mean too.
            plant: The label of the plant to draw, or a list of labels. By default, all.
            learner: The label of the learner to draw, or a list of labels. By default, all.
            against: A swept value to put on the x axis in place of time. See below.
            ax: The matplotlib axes to draw on, one for each plant. By default, those of a new figure.
            floor: Also draw the floor of each learner that has one, in grey. It is only for regret against time.

        Returns:
            The axes, or an array of them for several plants. Save the figure with `ax.figure.savefig`.

        **Against a swept value of the plants.** Give its key as `against`, and leave out `quantity` and `plant`. The
        figure shows the final mean regret, from the table `pooled`. `statistic` is then taken over the pooled
        plants, and its default is "mean". Prefer "median", since its 95% interval holds however heavy the tails are.

        **Against the steps of priming.** If the experiment sweeps them, give `against="priming"`. A recorded
        quantity is then drawn as it is at t = 1, so "suboptimality" is that of the first gain. The quantity
        "stabilizing" is the share of the first gains that stabilize the plant.
        """
        if statistic not in (None, "median", "mean"):
            raise InputError(f'`statistic` is {statistic!r}; give "median" or "mean"')
        if floor and (quantity != "regret" or against is not None):
            raise InputError("the floor is for regret against time; leave out `floor`, or `quantity` and `against`")
        if against is None:
            table = _plot.curves_of(self.runs, quantity) if quantity in _plot.ONLY_STORED else self.curves
            floors = _plot.floors_in(self.fits) if floor else {}
            return _plot.curves(table, quantity, statistic or "median", band, plant, learner, ax, floors)
        if against == "priming" and quantity != "regret":
            return _plot.first_gains(self.curves, quantity, statistic or "median", band, plant, learner, ax)
        if quantity != "regret" or plant is not None:
            raise InputError("`against` draws regret over all the swept plants; leave out `quantity` and `plant`")
        return _plot.sweep(self.pooled, against, statistic or "mean", learner, ax)

    def to_latex(
        self,
        columns: Sequence[str] | None = None,
        *,
        statistic: str | None = None,
        math: bool = False,
        ranks: bool = False,
    ) -> str:
        """Writes the final regrets, or a leaderboard's ranks, as a table for a paper.

        Names are shown as text, and are not read as LaTeX. Greek letters, common signs and powers such as 10⁻³ keep
        their look.

        Args:
            columns: Which columns of `final` to show, in order, such as `["learner", "regret", "over_floor"]`. With
                `ranks`, they are columns of `standings`, or "rank".
            statistic: What the column "regret" shows. "mean", the default, and "iqm", the mean of the middle half
                of the seeds, come with a 95% interval. "median" comes with the quartiles. With `ranks`, it is the
                measure to rank by: "capped_mean", the default, "median", "q99" or "failures".
            math: Leave alone what stands between dollar signs in a name, so that LaTeX sets it as mathematics.
            ranks: Show `standings` instead, with the best learner of each regime and setting first. Footnotes mark
                rivals that tuning has turned into `greedy`, and floors that do not apply.

        Returns:
            The text of a `tabular`, which needs the LaTeX package booktabs.
        """
        if ranks:
            return _latex.ranks(self.standings, columns, statistic, math)
        return _latex.finals(self.final, columns, statistic, math)

    def __repr__(self) -> str:
        # Standard output may lack some signs, as when it is redirected on Windows.
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return self._table.rstrip().encode(encoding, errors="backslashreplace").decode(encoding)

    def _repr_markdown_(self) -> str:
        def inline(link: re.Match[str]) -> str:
            return f"](data:image/svg+xml;base64,{base64.b64encode(self._figures[link[1]]).decode()})"

        return _FIGURE.sub(inline, self.report)
