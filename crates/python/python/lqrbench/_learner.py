"""Learners written in Python."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Rows, rows
from ._fingerprint import fingerprint
from ._native import InputError

FOREVER = 2**64 - 1
"""A number of steps that outlasts any horizon."""

Status = Literal["warming-up", "playing", "aborted-state", "aborted-gain", "aborted-unsolvable"]
PlanFields = tuple[Rows, int, float, float, Status, Rows | None, Rows | None, int]


class PlanError(InputError, RuntimeError):
    """A plan that cannot be played. Programs written against the first release catch it as a RuntimeError."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Briefing:
    """What a learner may know. `A` and `B` are None unless its setting gives them."""

    Q: Array
    R: Array
    K0: Array
    sigma: float
    horizon: int
    A: Array | None
    B: Array | None
    prior: Array
    """[A B] where known, and elsewhere the prior mean."""
    rng: np.random.Generator
    """This seed's own random numbers. Any other source makes runs irreproducible."""
    W: Array = field(default_factory=lambda: np.empty(0))
    """The noise's covariance. Left out, it is σ²I."""
    N: Array = field(default_factory=lambda: np.empty(0))
    """The cost's cross term, in 2xᵀNu. It is zero unless the class sets `cross_term = True`."""

    def __post_init__(self) -> None:
        if not self.W.size:
            object.__setattr__(self, "W", self.sigma**2 * np.eye(len(self.Q)))
        if not self.N.size:
            object.__setattr__(self, "N", np.zeros((len(self.Q), len(self.R))))


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """All that a learner has seen, with z = (x, u)."""

    t: int
    """The time of the next step, from 1."""
    state: Array
    zz: Array
    """Σzzᵀ."""
    next_z: Array
    """Σx⁺zᵀ."""
    samples: int
    guard_fired: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """Play u = gain·x + exploration·η for some steps, or until ‖x‖² is over the guard."""

    gain: ArrayLike
    steps: int
    exploration: float = 0.0
    guard: float = math.inf
    status: Status = "playing"
    estimate: ArrayLike | None = None
    """The current estimate of [A B], for reports."""
    covariance: ArrayLike | None = None
    """That of η, which is otherwise standard normal. With it, an `exploration` that is left at 0 becomes 1."""
    solves: int = 0
    """The Riccati equations attempted since the last plan, for reports."""

    def __post_init__(self) -> None:
        if self.covariance is not None and self.exploration == 0:
            object.__setattr__(self, "exploration", 1.0)


class Learner(Protocol):
    """A class that is built as `cls(briefing, **parameters)`, once for each seed.

    It may set the class attributes `known` ("a", "b" or "none"), `growth`, `greedy`, `cross_term` and `version`.
    """

    def plan(self, history: History) -> Plan:
        """Called at t = 1, when a plan's steps are used up, and when its guard fires."""
        ...


class Kind(NamedTuple):
    """A learner class as the native registry takes it."""

    name: str
    version: str
    known: str | None
    growth: float | None
    greedy: bool
    cross_term: bool
    learner: Callable[..., Learner]
    objects: dict[str, Any]
    """Parameters, by the word that stands for each."""

    @classmethod
    def of(cls, name: str, learner: Any, objects: dict[str, Any], is_stored: bool = True) -> "Kind":
        if not isinstance(learner, type) or not callable(getattr(learner, "plan", None)):
            raise InputError(f"the learner `{name}` is not a class with a `plan` method; give the class itself")
        known = getattr(learner, "known", None)
        if known is not None and str(known).lower() not in ("a", "b", "none"):
            raise InputError(f'`{name}.known` is {known!r}; give "a", "b" or "none"')
        version = getattr(learner, "version", None)
        if is_stored and not version:
            version = fingerprint(learner, "set the class's `version`, and change that with each edit")
        setting = None if known is None else str(known).lower()
        growth, greedy = getattr(learner, "growth", None), bool(getattr(learner, "greedy", False))
        cross_term = bool(getattr(learner, "cross_term", False))
        return cls(name, f"{setting} {version}", setting, growth, greedy, cross_term, learner, objects)

    def prepare(
        self, matrices: list[Rows], sigma: float, horizon: int, told: tuple[bool, bool], params: dict[str, Any]
    ) -> Callable[[int, int], Callable[..., PlanFields]]:
        def start(entropy: int, seed: int) -> Callable[..., PlanFields]:
            # Each seed gets its own arrays, so that none can change another's.
            q, r, n, k0, prior, w = map(np.array, matrices)
            a, b = (prior[:, : len(q)] if told[0] else None), (prior[:, len(q) :] if told[1] else None)
            rng = np.random.default_rng(entropy)
            briefing = Briefing(Q=q, R=r, N=n, K0=k0, sigma=sigma, W=w, horizon=horizon, A=a, B=b, prior=prior, rng=rng)
            own = {key: self._parameter(value) for key, value in params.items()}
            try:
                return _planner(self.learner(briefing, **own), seed, column=len(q) == 1)
            except Exception as error:
                _note(error, f"while building `{self.name}` for seed {seed}")
                raise

        start(0, 0)  # A wrong parameter shows now, before any simulation.
        return start

    def _parameter(self, value: Any) -> Any:
        """One seed's own copy."""
        return np.array(value) if isinstance(value, list) else deepcopy(self.objects.get(value, value))


def _note(error: Exception, note: str) -> None:
    """As `add_note`, which Python 3.10 lacks."""
    vars(error).setdefault("__notes__", []).append(note)


def _planner(learner: Learner, seed: int, column: bool) -> Callable[..., PlanFields]:
    def plan(t: int, state: list[float], sums: tuple[Rows, Rows, int], guard_fired: bool) -> PlanFields:
        zz, next_z = np.array(sums[0]), np.array(sums[1])
        history = History(t=t, state=np.array(state), zz=zz, next_z=next_z, samples=sums[2], guard_fired=guard_fired)
        try:
            made = learner.plan(history)
            if not isinstance(made, Plan):
                name = type(learner).__name__
                raise InputError(f"`{name}.plan` returned {type(made).__name__}; return a lqrbench.Plan")
            return _fields(made, column)
        except Exception as error:
            _note(error, f"in `{type(learner).__name__}.plan`, for seed {seed} at t = {t}")
            raise

    return plan


def _fields(plan: Plan, column: bool) -> PlanFields:
    steps = min(plan.steps, FOREVER)
    if not (steps >= 1 and steps == int(steps)):
        raise InputError(f"the plan's number of steps is {steps}; give a whole number of at least 1")
    if not (0 <= plan.solves < 2**32 and plan.solves == int(plan.solves)):
        raise InputError(f"the plan's number of solves is {plan.solves}; give a whole number from 0")
    estimate = None if plan.estimate is None else rows("estimate", plan.estimate)
    covariance = None if plan.covariance is None else rows("covariance", plan.covariance)
    gain = rows("gain", plan.gain, column=column)
    return gain, int(steps), plan.exploration, plan.guard, plan.status, estimate, covariance, int(plan.solves)
