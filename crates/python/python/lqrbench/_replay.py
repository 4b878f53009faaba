"""One seed again, step by step."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np

from . import _axes, _native
from ._arrays import Array, whole_number
from ._kind import Kind

_MOST_ENTRIES = 9
"""Of a larger gain, the figure shows the first so many entries."""


class Request(NamedTuple):
    folder: Path
    manifest: str
    kinds: list[Kind]
    learner: str
    seed: int
    plant: str | None
    horizon: int | None
    steps: int | None


class Replayed(TypedDict):
    """A replay as the native module gives it."""

    title: str
    ending: str
    warning: str | None
    states: Array
    outputs: Array | None
    inputs: Array
    noise: Array
    gains: Array
    radii: Array
    regrets: Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Replay:
    """Every step of one seed, as `Results.replay` returns it.

    Here T counts the replayed steps, d the states and k the inputs. Row i is for the time t = i + 1, so
    `x[i + 1] = A @ x[i] + B @ u[i] + w[i]`. Priming is not included. Printing it says where the path ends, and why.

    Attributes:
        title: Names the seed, the learner and the plant.
        x: The state before each step, of shape (T + 1, d). The last row is the state at the end.
        u: The input of each step, of shape (T, k).
        w: The noise of each step, with any disturbance, of shape (T, d).
        K: The gain of each step, of shape (T, k, d). For a class that acts, it is what `report` gave after that
            step, or NaN if it gave none.
        spectral_radius: The spectral radius of A + BK, for the plant and the gain of each step, of shape (T,). The
            loop is stable only below 1.
        regret: The regret so far, after each step, of shape (T,).
        ending: Where the path ends, and why: at the horizon, a divergence, an exception, or the limit on steps.
            Under the engine "leap" it ends at the first leap, since a leap has no single steps.
        y: On a plant with p outputs, what the learner saw, of shape (T, p). The gains then act on y, and have the
            shape (T, k, p). On any other plant it is None.
    """

    title: str
    x: Array
    u: Array
    w: Array
    K: Array
    spectral_radius: Array
    regret: Array
    ending: str
    y: Array | None = None

    def __repr__(self) -> str:
        return f"{self.title}\n{self.ending}"

    def plot(self) -> Any:
        """Draws the sizes of x, u and w, the regret, and any gains with their spectral radius.

        It needs matplotlib, from the extra `lqrbench[plot]`. Of a large gain, it shows the first nine entries.

        Returns:
            An array of matplotlib axes: four, or two if there are no gains.
        """
        has_gains = np.isfinite(self.K).any()
        axes = _axes.new(4 if has_gains else 2, columns=2)
        for name, vectors in {"noise ‖w‖": self.w, "input ‖u‖": self.u, "state ‖x‖": self.x}.items():
            _line(axes[0], np.linalg.norm(vectors, axis=1), name)
        if self.y is not None:
            _line(axes[0], np.linalg.norm(self.y, axis=1), "output ‖y‖")
        axes[0].set_yscale("log", nonpositive="mask")
        _line(axes[1], self.regret, "regret")
        if len(self.regret) and self.regret[-1] > 0:
            axes[1].set_yscale("log", nonpositive="mask")
        if has_gains:
            self._plot_gains(axes[2], axes[3])
        for panel, label in zip(axes, ("size", "regret", "entry of the gain", "spectral radius"), strict=False):
            panel.set(xscale="log", xlabel="t", ylabel=label)
            if len(panel.get_lines()) > 1:
                panel.legend(frameon=False, ncols=1 if len(panel.get_lines()) <= 3 else 3, fontsize="small")
        axes[0].figure.suptitle(self.title, parse_math=False, usetex=False)
        return axes

    def _plot_gains(self, entries: Any, radius: Any) -> None:
        for i, j in list(np.ndindex(self.K.shape[1:]))[:_MOST_ENTRIES]:
            _line(entries, self.K[:, i, j], f"K[{i}, {j}]")
        _line(radius, self.spectral_radius, "ρ(A + BK)")
        radius.axhline(1, color="C3", linestyle="--", linewidth=1, label="edge of stability")
        if np.nanmax(self.spectral_radius) > 10:
            radius.set_yscale("log", nonpositive="mask")


def replay(
    folder: Path,
    manifest: str,
    kinds: Sequence[Kind],
    learner: Any,
    seed: int,
    plant: str | None,
    horizon: Any,
    steps: Any,
) -> Replay:
    """See `Results.replay`."""
    label = learner.__name__ if isinstance(learner, type) else str(learner)
    horizon = None if horizon is None else whole_number("horizon", horizon)
    steps = None if steps is None else whole_number("steps", steps)
    # The steps up to an exception are what there is to look at.
    kinds = [kind._replace(fails_alone=True) for kind in kinds]
    found = _native.replay(Request(folder, manifest, kinds, label, whole_number("seed", seed), plant, horizon, steps))
    if found["warning"]:
        warnings.warn(found["warning"], stacklevel=3)
    return Replay(
        title=found["title"],
        x=found["states"],
        u=found["inputs"],
        w=found["noise"],
        K=found["gains"],
        spectral_radius=found["radii"],
        regret=found["regrets"],
        ending=found["ending"],
        y=found["outputs"],
    )


def _line(panel: Any, values: Array, name: str) -> None:
    panel.plot(np.arange(1, len(values) + 1), values, label=name, linewidth=1)
