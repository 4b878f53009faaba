"""A finished experiment."""

import base64
import csv
import os
import re
import threading
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import polars as pl

Part = tuple[str, str, int, list[Path], int, int]
"""(plant, learner, horizon, the files of its curves and seeds, first seed, end)."""

_NAMES = ("plant", "learner", "other")
_WORDS = ("quantity", "verdict", "survivors_verdict", "method")
_COUNTS = ("horizon", "t", "seeds", "from", "to")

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


class Results:
    """The tables of a results folder, as polars DataFrames. A notebook shows its report.

    Attributes:
        folder: Where the results are. Without `out` it is temporary, and lasts as long as this object.
        summary: `summary.csv`, the mean regret at each checkpoint.
        curves: `curves.csv`, the mean and quantiles of regret and of all that was recorded, at each checkpoint.
        fits: `fits.csv`, the slopes and the growth exponent with their verdict.
        final: `final.csv`, the distribution of the final regret.
        comparisons: `comparisons.csv`, each pair of learners.
        aborts: `aborts.csv`, the chance of an abort. None unless the study `aborts` wrote it.
        report: The Markdown report.
        warnings: What to know before trusting the numbers.
    """

    def __init__(self, folder: Path, table: str, warnings: list[str], parts: Sequence[Part], keep: object) -> None:
        self.folder, self.warnings = folder, warnings
        self._table, self._parts, self._keep = table, parts, keep
        self.summary, self.curves, self.fits = self._csv("summary"), self._csv("curves"), self._csv("fits")
        self.final, self.comparisons = self._csv("final"), self._csv("comparisons")
        self.aborts = self._csv("aborts") if (folder / "aborts.csv").exists() else None
        self.report = (folder / "report.md").read_text(encoding="utf-8")

    def _csv(self, name: str) -> pl.DataFrame:
        """Read without polars' threads, so that it works in a forked child too."""

        def typed(column: str, *cells: str) -> pl.Series:
            if column in _NAMES:
                # The file guards a name that a spreadsheet would take for a formula with an apostrophe.
                return pl.Series(column, [re.sub(r"^'(?=[=+@-])", "", cell) for cell in cells], pl.String)
            if column in _WORDS:
                return pl.Series(column, [cell or None for cell in cells], pl.String)
            parse, kind = (int, pl.Int64) if column in _COUNTS else (float, pl.Float64)
            return pl.Series(column, [parse(cell) if cell else None for cell in cells], kind)

        with (self.folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return pl.DataFrame([typed(*column) for column in zip(*csv.reader(file), strict=True)])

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
        """A row for each seed and checkpoint, read on first use."""
        return self._parquet(0)

    @cached_property
    def seeds(self) -> pl.DataFrame:
        """A row for each seed, with its aborts and its warm-up, read on first use."""
        return self._parquet(1)

    def __repr__(self) -> str:
        return self._table.rstrip()

    def _repr_markdown_(self) -> str:
        def inline(link: re.Match[str]) -> str:
            return f"](data:image/svg+xml;base64,{base64.b64encode((self.folder / link[1]).read_bytes()).decode()})"

        return re.sub(r"(?<!\\)\]\((figures/[\w-]+\.svg)\)", inline, self.report)
