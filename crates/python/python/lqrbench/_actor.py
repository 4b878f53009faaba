"""Learners that act at every step, for a batch of seeds at once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, real
from ._native import InputError
from ._notes import add_note, named_seeds

T = TypeVar("T")


class Actor(Protocol):
    """A class that is built as `cls(briefing, **parameters)` from a `BatchBriefing`, once for each batch of n seeds.

    It may also have `observe(x, u, x_next)`, which is called after each step and for each step of priming, and
    `report()`, which returns a dict at each checkpoint: "gain" (n, k, d), "estimate" (n, d, d + k), and (n,) for any
    name of its own. It may set the class attributes of a `Learner`, and `batch`, the most seeds in a batch.
    """

    def act(self, t: int, x: Array) -> ArrayLike:
        """The inputs (n, k) for the states (n, d). Time starts at 1. A row that is not finite is a divergence."""
        ...


class Adapter:
    """An `Actor` as the native module calls it, with arrays as their bytes."""

    def __init__(self, actor: Any, seeds: Sequence[int], states: int, inputs: int) -> None:
        self._actor, self._seeds, self._t = actor, seeds, 0
        self._shapes = {"gain": (inputs, states), "estimate": (states, states + inputs)}
        self._inputs = (len(seeds), inputs)
        self.observes = callable(getattr(actor, "observe", None))

    def act(self, t: int, x: bytearray) -> bytes:
        self._t = t
        return self._call("act", self._inputs_for, t, self._rows(x))

    def observe(self, x: bytearray, u: bytearray, x_next: bytearray) -> None:
        self._call("observe", self._actor.observe, self._rows(x), self._rows(u), self._rows(x_next))

    def report(self) -> dict[str, bytes]:
        return self._call("report", self._report) if callable(getattr(self._actor, "report", None)) else {}

    def _call(self, name: str, method: Callable[..., T], *arguments: object) -> T:
        try:
            return method(*arguments)
        except Exception as error:
            when = f"at t = {self._t}" if self._t else "in priming"
            add_note(error, f"in `{type(self._actor).__name__}.{name}`, for {named_seeds(self._seeds)} {when}")
            raise

    def _rows(self, data: bytearray) -> Array:
        return np.frombuffer(data).reshape(len(self._seeds), -1)

    def _inputs_for(self, t: int, x: Array) -> bytes:
        u: Array = self._actor.act(t, x)
        if type(u) is not np.ndarray or u.dtype != np.float64 or u.shape != self._inputs:
            u = self._for_each_seed("the result of `act`", u, self._inputs[1:], may_be_shared=False)
        return u.tobytes()

    def _report(self) -> dict[str, bytes]:
        report = self._actor.report()
        if report is not None and not isinstance(report, Mapping):
            raise InputError(f'`report` returned {type(report).__name__}; return a dict, such as {{"gain": K}}')
        return {
            str(name): self._for_each_seed(f"the reported `{name}`", value, self._shapes.get(name, ())).tobytes()
            for name, value in (report or {}).items()
            if value is not None
        }

    def _for_each_seed(self, what: str, value: object, shape: tuple[int, ...], may_be_shared: bool = True) -> Array:
        """An array of `shape` for each seed. Axes of length 1 may be added or left out."""
        try:
            array = real(what, value, most_axes=8, kinds="biuf")
        except InputError:
            raise InputError(f"{what} is not an array of real numbers; correct the learner") from None
        whole = (len(self._seeds), *shape)
        if _long_axes(array.shape) == _long_axes(whole):
            return array.reshape(whole)
        if may_be_shared and _long_axes(array.shape) == _long_axes(shape):
            return np.broadcast_to(array.reshape(shape), whole)
        raise InputError(f"{what} has the shape {array.shape}; give {whole}, with a row for each seed")


def _long_axes(shape: tuple[int, ...]) -> list[int]:
    return [size for size in shape if size != 1]
