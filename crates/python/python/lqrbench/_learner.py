"""Learners that plan."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, matrix
from ._native import InputError
from ._notes import add_note, cause_or_raise

FOREVER = 2**64 - 1
"""A number of steps that outlasts any horizon. Give it as the `steps` of a `Plan` that is to be the last."""

Status = Literal["warming-up", "playing", "aborted-state", "aborted-gain", "aborted-unsolvable"]


class PlanFields(TypedDict):
    """A `Plan` as the native module takes and gives it."""

    gain: Array
    steps: int
    exploration: float
    guard: float
    status: Status
    estimate: Array | None
    covariance: Array | None
    solves: int
    report: dict[str, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """All that a learner has seen, as `plan` gets it.

    It holds sums in place of single steps, which is all that least squares needs. Write z = (x, u) for a step's d
    states and k inputs, and x⁺ for the next state. The least-squares estimate of [A B] is then `next_z` times the
    inverse of `zz`. The sums include any priming, the free steps of data before the run.

    Attributes:
        t: The time of the next step. It starts at 1, so t − 1 steps have been played.
        state: The state at time t, which has not been acted on yet, of shape (d,).
        zz: The sum of zzᵀ over the steps so far, of shape (d + k, d + k).
        next_z: The sum of x⁺zᵀ over the steps so far, of shape (d, d + k).
        samples: How many steps are in the sums.
        guard_fired: True if the last plan ended early, because ‖x‖² was over its guard. The next plan must then
            have a guard that `state` passes.
    """

    t: int
    state: Array
    zz: Array
    next_z: Array
    samples: int
    guard_fired: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """What a learner plays next: u = Kx + sη, for some steps.

    K is the `gain`, and s is the `exploration`. The noise η is drawn for you at each step, and is standard normal
    unless you give a `covariance`. Below, d counts the states and k the inputs.

    Attributes:
        gain: The gain K, of shape (k, d). Its entries must be finite.
        steps: How many steps to play, at least 1. Those beyond the horizon are not played. `FOREVER` holds the plan
            to the end.
        exploration: The size s of the noise on the input, from 0 up.
        guard: A bound on ‖x‖². The plan ends early, before it acts on a state that is over the bound, and `plan` is
            called again.
        status (str): What the learner is doing, for reports. "playing" is its main loop. "warming-up" is gathering
            first data, and the growth of regret is fitted well after that ends. A learner that has given up for
            good names the cause, and reports count it: "aborted-state" for too large a state, "aborted-gain" for
            too large a gain, or "aborted-unsolvable" for an estimate with no stabilizing Riccati solution.
        estimate: The current estimate of [A B], of shape (d, d + k). It is only for reports.
        covariance: The covariance of η, of shape (k, k). It may be singular. With it, an `exploration` that is left
            at 0 becomes 1.
        solves: How many Riccati equations the learner has attempted since the last plan. It is only for reports.
        report: Numbers of your own, by name. Each is recorded at the checkpoints that fall within the plan.
    """

    gain: ArrayLike
    steps: int
    exploration: float = 0.0
    guard: float = math.inf
    status: Status = "playing"
    estimate: ArrayLike | None = None
    covariance: ArrayLike | None = None
    solves: int = 0
    report: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.covariance is not None and self.exploration == 0:
            object.__setattr__(self, "exploration", 1.0)


class Learner(Protocol):
    """What a class needs to be a learner that plans: one that holds a gain for many steps.

    Write a class with a `plan` method, and give it to `run`, `leaderboard` or `Controller`. It need not inherit from
    this one. It is built as `cls(briefing, **parameters)` for each seed, from a `Briefing` and the parameters that
    the experiment gives it. It is also built before the run, so that a wrong parameter shows at once.

    Such a learner runs on both engines. A call of `plan` holds the GIL and takes tens of microseconds, and only long
    plans can be leapt. So refit on a geometric grid of times where you can. A learner that changes at every step, or
    needs the single samples, should be an `Actor` instead.

    The class attributes below are all optional. Anything else under one of their names is refused, a method too. An
    attribute that is nearly named like one of them, such as `knwon`, gets a warning.

    Attributes:
        known (str): Which of the matrices A and B the learner is told: "a", "b", "both" or "none". Without it, the
            learner's parameter `known` decides, and its default is "none".
        growth (float): Declares that the learner refits each time t has grown by this factor. The growth of regret
            is then fitted between whole phases. A parameter called `growth` takes its place.
        greedy (bool): Declares that the learner ends up not exploring. With `growth`, reports then show the
            predicted slope of its regret against ln t.
        exploration_cost_power (float): Declares that the cost of its exploration grows as t to this power. Reports
            then name no slower rate for its regret. It is above 0 and at most 1.
        cross_term (bool): Set it to True if the learner uses `briefing.N`. Otherwise it is not applicable to a
            plant whose cost has a cross term.
        needs_K0 (bool): Set it to True if the learner relies on K0 to stabilize the plant. It is then not
            applicable to a plant with `K0 = "none"`.
        version (str): Stored seeds are looked up by this, and by a hash of the class's code and of your own functions
            and values that the code names. If the class itself sets it, the hash leaves out those values, so that a
            counter or a cache does not keep seeds from being reused. Change it too for an edit that the few seeds
            which are run again could miss, such as one in a file that only rare seeds read.
    """

    def plan(self, history: History) -> Plan:
        """Says what to play for the next stretch of time.

        It is called at t = 1, when the last plan's steps are used up, and when that plan's guard fires.

        Args:
            history: The time, the state, and the sums over all that the learner has seen.

        Returns:
            The gain to play, and for how long.
        """
        ...


_SINGULAR = (
    "The sums of a seed whose state has blown up are singular to rounding, even with a ridge. "
    "Catch LinAlgError, and keep the last gain or fall back on K0."
)


def planner(
    build: Callable[[], Learner], seed: int, column: bool, fails_alone: bool
) -> Callable[..., PlanFields | str]:
    """A new learner's `plan` as the native module calls it. If the seed fails alone, that returns the cause."""
    try:
        learner = build()
    except Exception as error:
        cause = cause_or_raise(error, fails_alone)
        return lambda *_: cause

    def plan(t: int, state: Array, sums: tuple[Array, Array, int], guard_fired: bool) -> PlanFields | str:
        zz, next_z, samples = sums
        history = History(t=t, state=state, zz=zz, next_z=next_z, samples=samples, guard_fired=guard_fired)
        try:
            made = learner.plan(history)
            if not isinstance(made, Plan):
                name = type(learner).__name__
                raise InputError(f"`{name}.plan` returned {type(made).__name__}; return a lqrbench.Plan")
            return _fields(made, column)
        except Exception as error:
            add_note(error, f"in `{type(learner).__name__}.plan`, for seed {seed} at t = {t}")
            if isinstance(error, np.linalg.LinAlgError):
                add_note(error, _SINGULAR)
            return cause_or_raise(error, fails_alone)

    return plan


def _fields(plan: Plan, column: bool) -> PlanFields:
    steps = min(plan.steps, FOREVER)
    if not (steps >= 1 and steps == int(steps)):
        raise InputError(f"the plan's number of steps is {steps}; give a whole number of at least 1")
    if not (0 <= plan.solves < 2**32 and plan.solves == int(plan.solves)):
        raise InputError(f"the plan's number of solves is {plan.solves}; give a whole number from 0")
    return PlanFields(
        gain=matrix("gain", plan.gain, column=column),
        steps=int(steps),
        exploration=plan.exploration,
        guard=plan.guard,
        status=plan.status,
        estimate=None if plan.estimate is None else matrix("estimate", plan.estimate),
        covariance=None if plan.covariance is None else matrix("covariance", plan.covariance),
        solves=int(plan.solves),
        report=_numbers(plan.report),
    )


def _numbers(report: Mapping[str, float]) -> dict[str, float]:
    try:
        return {str(name): float(value) for name, value in report.items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError("the plan's `report` is not a dict of numbers; give one number for each name") from None
