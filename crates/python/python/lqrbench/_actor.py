"""Learners that act at every step: for a batch of seeds at once, or with an object for each seed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, real
from ._native import InputError
from ._notes import add_note, cause_or_raise, named_seeds

_ONE_SEED = "If the class is written for one seed, with x as a vector, set its attribute `one_seed = True`."


class Actor(Protocol):
    """What a class needs to be a learner that acts: one that chooses each input itself.

    Write one if your learner changes at every step, or needs single samples, forgetting, memory or an offset. It
    need not inherit from this class. If it also has `plan`, it is run as a `Learner` instead. Both sorts meet the
    same noise, so their comparisons are paired. Under the engine "leap", an actor is stepped up to T = 10⁷, and
    beyond that is not applicable.

    **For a batch of seeds.** By default the class is built as `cls(briefing, **parameters)` from a `BatchBriefing`,
    once for each batch of n seeds. Each array has a row for each seed, so NumPy can do them all in one call.

    **For one seed.** Published code is mostly written for one seed. With `one_seed = True`, each seed gets its own
    object, built from a `Briefing`. No array then has the axis n, so states and inputs are plain vectors.

    **Methods.** Only `act` is required. With d states and k inputs, the two optional ones are:

    - `observe(x, u, x_next)` shows the learner a step: the states (n, d), the inputs (n, k) and the next states
      (n, d). It is called after each step, and before the first for each step of priming.
    - `report()` says what to record. It is called at each checkpoint, and returns a dict. That may have the "gain"
      (n, k, d), the "estimate" of [A B] (n, d, d + k), and numbers (n,) under any name of your own. One value may
      stand for all seeds. The quantities `suboptimality` and `gain_error` are measured on the reported gain.

    **Rules.**

    - A row must depend only on its own seed, or the results will depend on the batching. NumPy's matrix products
      can still differ in their last digits with the size of the batch.
    - With more than one state, no batch has as many seeds as states. So a `K @ x` that was meant for one seed is
      always an error, and never mixes the seeds.
    - An input that is not finite, or a state beyond 10⁶⁰, is a divergence of that seed. Its row then gets harmless
      values, and the others go on. An exception ends the whole run, unless `on_error` of `run` says otherwise.
    - On a plant with outputs, the learner gets the outputs y in place of x, and is told neither A nor B.
    - Batches run one at a time, because of the GIL. To use many cores, give `run` a Dask client with a process for
      each core.

    The class may set the class attributes of a `Learner`, and these two.

    Attributes:
        one_seed (bool): Set it to True if the class is written for one seed.
        batch (int): The most seeds in a batch: 1,024 by default, and 64 with `one_seed`. Lower it if a seed needs
            much memory.
    """

    def act(self, t: int, x: Array) -> ArrayLike:
        """Chooses the inputs of one step.

        Args:
            t: The time of the step, from 1.
            x: The states, of shape (n, d). With `one_seed`, the shape is (d,).

        Returns:
            The inputs, of shape (n, k). With `one_seed`, the shape is (k,).
        """
        ...


class Adapter(ABC):
    """The actors of one batch as the native module calls them. Each array has a row for each seed.

    Attributes:
        failures: By place in the batch, why a seed has failed. Without `fails_alone` the exception is raised instead.
    """

    def __init__(self, name: str, seeds: Sequence[int], size: tuple[int, int], fails_alone: bool) -> None:
        states, inputs = size
        self._name, self._seeds, self._fails_alone = name, seeds, fails_alone
        self._inputs = inputs
        self._shapes = {"gain": (inputs, states), "estimate": (states, states + inputs)}
        self._t = 0
        # By place. One that serves the whole batch is at 0.
        self._actors: dict[int, Any] = {}
        self.failures: dict[int, str] = {}

    def start(self, place: int, build: Callable[[], Any]) -> None:
        try:
            self._actors[place] = build()
        except Exception as error:
            self.failures[place] = cause_or_raise(error, self._fails_alone)

    @property
    def observes(self) -> bool:
        return any(_has(actor, "observe") for actor in self._actors.values())

    @abstractmethod
    def act(self, t: int, x: Array) -> Array: ...

    @abstractmethod
    def observe(self, x: Array, u: Array, x_next: Array) -> None: ...

    @abstractmethod
    def report(self) -> dict[str, Array]: ...

    def diverged(self, place: int) -> None:
        self.failures.pop(place, None)

    def _fail(self, place: int, seeds: Sequence[int], method: str, error: Exception) -> None:
        when = f"at t = {self._t}" if self._t else "in priming"
        add_note(error, f"in `{self._name}.{method}`, for {named_seeds(seeds)} {when}")
        self.failures[place] = cause_or_raise(error, self._fails_alone)
        # A new dict, since a loop may be going over the old one.
        self._actors = {other: actor for other, actor in self._actors.items() if other != place}

    def _no_inputs(self) -> Array:
        return np.full((len(self._seeds), self._inputs), np.nan)


class Together(Adapter):
    """One actor for all the seeds."""

    def act(self, t: int, x: Array) -> Array:
        self._t = t
        for actor in self._actors.values():
            try:
                u: Array = actor.act(t, x)
                if type(u) is not np.ndarray or u.dtype != np.float64 or u.shape != (len(self._seeds), self._inputs):
                    u = self._for_each_seed("the result of `act`", u, (self._inputs,), may_be_shared=False)
                return u
            except Exception as error:
                self._fail_all("act", error)
        return self._no_inputs()

    def observe(self, x: Array, u: Array, x_next: Array) -> None:
        for actor in self._actors.values():
            try:
                actor.observe(x, u, x_next)
            except Exception as error:
                self._fail_all("observe", error)

    def report(self) -> dict[str, Array]:
        for actor in self._actors.values():
            try:
                return {
                    name: self._for_each_seed(f"the reported `{name}`", value, self._shapes.get(name, ()))
                    for name, value in _report_of(actor).items()
                }
            except Exception as error:
                self._fail_all("report", error)
        return {}

    def _fail_all(self, method: str, error: Exception) -> None:
        if _is_about_shapes(error):
            add_note(error, f"Each array has a row for each of the {len(self._seeds)} seeds. {_ONE_SEED}")
        self._fail(0, self._seeds, method, error)

    def _for_each_seed(self, what: str, value: object, shape: tuple[int, ...], may_be_shared: bool = True) -> Array:
        """An array of `shape` for each seed. Axes of length 1 may be added or left out."""
        array, whole = _numbers(what, value), (len(self._seeds), *shape)
        if _fits(array, whole):
            return array.reshape(whole)
        if may_be_shared and _fits(array, shape):
            return np.broadcast_to(array.reshape(shape), whole)
        raise InputError(f"{what} has the shape {array.shape}; give {whole}, with a row for each seed. {_ONE_SEED}")


class OneByOne(Adapter):
    """An actor for each seed, until that seed diverges."""

    def act(self, t: int, x: Array) -> Array:
        self._t = t
        inputs, shape = self._no_inputs(), (self._inputs,)
        for place, actor in self._actors.items():
            try:
                u = actor.act(t, x[place])
                if type(u) is not np.ndarray or u.shape != shape or u.dtype != np.float64:
                    u = _shaped("the result of `act`", u, shape)
                inputs[place] = u
            except Exception as error:
                self._fail(place, [self._seeds[place]], "act", error)
        return inputs

    def observe(self, x: Array, u: Array, x_next: Array) -> None:
        for place, actor in self._actors.items():
            try:
                actor.observe(x[place], u[place], x_next[place])
            except Exception as error:
                self._fail(place, [self._seeds[place]], "observe", error)

    def report(self) -> dict[str, Array]:
        gathered: dict[str, Array] = {}
        for place, actor in self._actors.items():
            try:
                for name, value in _report_of(actor).items():
                    shape = self._shapes.get(name, ())
                    if name not in gathered:
                        gathered[name] = np.full((len(self._seeds), *shape), np.nan)
                    gathered[name][place] = _shaped(f"the reported `{name}`", value, shape)
            except Exception as error:
                self._fail(place, [self._seeds[place]], "report", error)
        return gathered

    def diverged(self, place: int) -> None:
        super().diverged(place)
        self._actors.pop(place, None)


def _has(actor: object, method: str) -> bool:
    return callable(getattr(actor, method, None))


def _report_of(actor: Any) -> dict[str, object]:
    report = actor.report() if _has(actor, "report") else None
    if report is not None and not isinstance(report, Mapping):
        raise InputError(f'`report` returned {type(report).__name__}; return a dict, such as {{"gain": K}}')
    return {str(name): value for name, value in (report or {}).items() if value is not None}


def _is_about_shapes(error: Exception) -> bool:
    """Whether it reads like what NumPy raises when code for a vector is given rows."""
    words = ("dimension", "shape", "axis", "ambiguous", "scalar", "unpack", "sequence")
    is_numpys = isinstance(error, ValueError | TypeError | IndexError) and not isinstance(error, InputError)
    return is_numpys and any(word in str(error) for word in words)


def _numbers(what: str, value: object) -> Array:
    try:
        return real(what, value, most_axes=8, kinds="biuf")
    except InputError:
        raise InputError(f"{what} is not an array of real numbers; correct the learner") from None


def _shaped(what: str, value: object, shape: tuple[int, ...]) -> Array:
    array = _numbers(what, value)
    if not _fits(array, shape):
        raise InputError(f"{what} has the shape {array.shape}; give {shape}, for the one seed")
    return array.reshape(shape)


def _fits(array: Array, shape: tuple[int, ...]) -> bool:
    """Whether it has this shape, but for axes of length 1."""
    return [size for size in array.shape if size != 1] == [size for size in shape if size != 1]
