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
    size: tuple[int, int]
    shown: int
    states: bytearray
    outputs: bytearray
    inputs: bytearray
    noise: bytearray
    gains: bytearray
    radii: bytearray
    regrets: bytearray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Replay:
    """The T steps of one seed. Row i is for the time t = i + 1, so `x[i + 1] = A @ x[i] + B @ u[i] + w[i]`."""

    title: str
    x: Array
    """The states, (T + 1, d)."""
    u: Array
    """The inputs, (T, k)."""
    w: Array
    """The noise, with any disturbance, (T, d)."""
    K: Array
    """The gains, (T, k, d). For a class that acts, each is what `report` gave after that step, or NaN without one."""
    spectral_radius: Array
    """That of A + BK for each gain, (T,). The loop is unstable from 1 up."""
    regret: Array
    """The regret after each step, (T,)."""
    ending: str
    """Where the path ends, and why: at the horizon, a divergence, a failure, the first leap, or the limit on steps."""
    y: Array | None = None
    """On a plant with p outputs, what the learner saw, (T, p). The gains are then on y, (T, k, p)."""

    def __repr__(self) -> str:
        return f"{self.title}\n{self.ending}"

    def plot(self) -> Any:
        """Draws the sizes of x, u and w, the regret, and any gains with their spectral radius, with matplotlib.

        Returns:
            An array of the axes.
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
    folder: Path, kinds: Sequence[Kind], learner: Any, seed: int, plant: str | None, horizon: Any, steps: Any
) -> Replay:
    """See `Results.replay`."""
    label = learner.__name__ if isinstance(learner, type) else str(learner)
    horizon = None if horizon is None else whole_number("horizon", horizon)
    steps = None if steps is None else whole_number("steps", steps)
    # The steps up to an exception are what there is to look at.
    kinds = [kind._replace(fails_alone=True) for kind in kinds]
    found = _native.replay(Request(folder, kinds, label, whole_number("seed", seed), plant, horizon, steps))
    if found["warning"]:
        warnings.warn(found["warning"], stacklevel=3)
    d, k = found["size"]
    return Replay(
        title=found["title"],
        x=np.frombuffer(found["states"]).reshape(-1, d),
        u=np.frombuffer(found["inputs"]).reshape(-1, k),
        w=np.frombuffer(found["noise"]).reshape(-1, d),
        K=np.frombuffer(found["gains"]).reshape(-1, k, found["shown"]),
        spectral_radius=np.frombuffer(found["radii"]),
        regret=np.frombuffer(found["regrets"]),
        ending=found["ending"],
        y=np.frombuffer(found["outputs"]).reshape(-1, found["shown"]) if found["outputs"] else None,
    )


def _line(panel: Any, values: Array, name: str) -> None:
    panel.plot(np.arange(1, len(values) + 1), values, label=name, linewidth=1)
