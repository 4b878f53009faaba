"""The online Controller."""

import warnings
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, matrix, real, whole_number
from ._attributes import misspellings
from ._kind import Kind
from ._learner import Plan
from ._objects import BRIEFING_KEYS, Objects, Whole
from ._riccati import cross_term


class Controller:
    """Runs a learner one step at a time, in your own simulator or on hardware.

    Give `act` each state, and apply the input that it returns. Below, d counts the states and k the inputs.

    Args:
        kind: The name of a built-in kind, or your own `Learner` or `Actor` class. Take "auto" unless you have a
            reason for another. It learns whichever of A and B you do not give.
        Q: The cost's weight on the state, of shape (d, d). A number is that multiple of the identity.
        R: The cost's weight on the input, of shape (k, k). A number is that multiple of the identity.
        K0: A gain that stabilizes the plant, for u = Kx, of shape (k, d). The Controller cannot check that it does,
            since it does not know the plant.
        horizon: How many steps the run will have. If you do not know, give "auto" any horizon and `anytime=True`.
        sigma: The standard deviation of the noise on each state. Give it or `W`, since the default of 1 is unlikely
            to suit your plant's units.
        W: The covariance of the noise, in place of `sigma`. "auto" sizes its exploration by it, so far too large
            a W shakes the plant hard, and can keep it on K0. Too small a one usually does less harm.
        N: The cross term of the cost xᵀQx + uᵀRu + 2xᵀNu, of shape (d, k).
        A: The state matrix, if the learner is to know it.
        B: The input matrix, if the learner is to know it. Only your own class can be given both A and B.
        seed: The master seed of the learner's random numbers, like the `seed` of an experiment.
        seed_index: Which seed of that experiment to draw as, by default 0. With 5, the learner draws what it would
            on seed 5 of a run.
        params: The learner's own parameters as a dict, for those that are named like one of these arguments.
        **keywords: The learner's other parameters.

    Raises:
        InputError: For a malformed matrix or parameter, or a learner that needs the true plant. Those are
            "optimal", "bayes-sign" and "bayes-optimal", and any with `tuning="theory"` that is not given `theta`,
            `nu`, `nu0`, `c0` and `eps0`.

    **Saving it.** A Controller can be pickled or copied, and then goes on as the original would. A pickle holds what
    the learner was shown, and loading it shows that to a new learner. For one that refits on a grid of times, as
    "auto" does, that is a few sums for each refit. For one that acts or refits at every step, it is every state and
    input. The Controller keeps up to 256 MiB of those. Beyond that it still runs, but can no longer be pickled.
    """

    def __init__(
        self,
        kind: str | type,
        *,
        Q: ArrayLike,
        R: ArrayLike,
        K0: ArrayLike,
        horizon: float,
        sigma: float | None = None,
        W: ArrayLike | None = None,
        N: ArrayLike | None = None,
        A: ArrayLike | None = None,
        B: ArrayLike | None = None,
        seed: int = 0,
        seed_index: int | None = 0,
        params: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> None:
        if not isinstance(params, Mapping | None):
            raise _native.InputError('`params` is not a dict; give each parameter under its name, as in {"W": 400}')
        if twice := sorted(keywords.keys() & (params or {})):
            raise _native.InputError(f"`{twice[0]}` is given both in `params` and as a keyword; remove one")
        params = {**(params or {}), **keywords}
        if not (1 <= horizon < 2**64 and horizon == int(horizon) and 0 <= seed < 2**64):
            raise _native.InputError("`horizon` must be a whole number from 1, and `seed` from 0; change them")
        setting = "none" if isinstance(kind, str) else getattr(kind, "known", None) or params.get("known", "both")
        if A is not None and B is not None and str(setting).lower() != "both":
            raise _native.InputError(
                'with both A and B there is nothing to learn; give one, use `dare`, or set a class\'s `known` to "both"'
            )
        if sigma is not None and W is not None:
            raise _native.InputError("`sigma` and `W` both set the noise; remove one")
        k0 = matrix("K0", K0)
        k, d = k0.shape
        self._states, self._inputs = d, k
        costs = [matrix("Q", Q, identity=d), matrix("R", R, identity=k)]
        told = (None if A is None else matrix("A", A), None if B is None else matrix("B", B, column=d > 1))
        w = None if W is None else matrix("W", W, identity=d)
        conditions = (
            1.0 if sigma is None else sigma,
            w,
            int(horizon),
            seed,
            whole_number("seed_index", seed_index or 0),
        )
        matrices = [*costs, cross_term(0 if N is None else N, d, k), k0]
        made_from = (kind, params, matrices, told, conditions)
        self._inner = _native_controller(*made_from)
        self._made_from = deepcopy(made_from)
        for warning in () if isinstance(kind, str) else misspellings(kind):
            warnings.warn(warning, stacklevel=2)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_inner": self._journal()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._inner = self._resumed(state["_inner"])

    def _journal(self) -> Array:
        if (journal := self._inner.journal()) is None:
            raise _native.InputError(
                "this learner acts or refits at every step, and has seen more than the 256 MiB of steps that a "
                "controller keeps for being saved; take one that refits on a grid, such as `auto`"
            )
        return journal

    def _resumed(self, journal: Array) -> _native.Controller:
        inner = _native_controller(*self._made_from)
        inner.resume(journal)
        return inner

    def act(self, state: ArrayLike) -> Array:
        """Chooses the input for a state. Call it once for each step.

        A step at which the learner refits takes a little longer than the others.

        Args:
            state: The plant's state now, as d numbers.

        Returns:
            The input to apply, of shape (k,).

        Raises:
            InputError: If the state has the wrong length, or is not finite. The Controller is left as it was.
        """
        return self._inner.act(real("state", state).ravel())

    def applied(self, input: ArrayLike) -> None:
        """Tells the learner that the plant got another input than `act` returned, as when an actuator saturates.

        Call it before the next `act`. Otherwise the learner's estimate of B is biased. The learner still chooses its
        gain as if the input had no limit.

        Args:
            input: The input that the plant really got, as k numbers.
        """
        self._inner.applied(real("input", input).ravel())

    def prime(self, state: ArrayLike, input: ArrayLike, next_state: ArrayLike) -> None:
        """Shows the learner data from before the run: one step, or many with a row for each.

        Args:
            state: The state before each step, of shape (d,) or (steps, d).
            input: The input of each step, of shape (k,) or (steps, k).
            next_state: The state after each step, of the same shape as `state`.

        Raises:
            InputError: After the first `act`, or if the shapes do not fit or an entry is not finite. None of the
                data is then taken.
        """
        x, u, x_next = real("state", state), real("input", input), real("next_state", next_state)
        count = x.size // self._states
        if (x.shape[-1:] != (self._states,) and self._states > 1 and count != 1) or x.shape != x_next.shape:
            raise _native.InputError(f"give `state` and `next_state` with {self._states} numbers in each row")
        if x.size != count * self._states or u.size != count * self._inputs or (count > 1 and len(u) != count):
            raise _native.InputError(f"give {self._states} states and {self._inputs} inputs for each transition")
        columns = x.reshape(count, self._states), u.reshape(count, self._inputs), x_next.reshape(count, self._states)
        _check_finite(columns)
        for transition in zip(*columns, strict=True):
            self._inner.prime(*transition)

    def gain(self) -> Array | None:
        """Gives the gain in force. Asking changes nothing.

        Before the first step, it is the gain that the learner would start with at x = 0, given its priming. A
        learner that starts with a warm-up has K0 as that gain, however much it was primed. For the plain
        least-squares gain of your data, take the kind "greedy" with `tau0=0`.

        Returns:
            The gain for u = Kx, of shape (k, d). None if the learner is an actor that reports no gain.
        """
        inner = self._inner
        if not inner.has_acted():
            inner = self._resumed(self._journal())
            inner.act(np.zeros(self._states))
        if (plan := inner.plan()) is not None:
            return plan["gain"]
        matrices, _ = inner.report() or ({}, {})
        return matrices.get("gain")

    def report(self) -> dict[str, Array] | None:
        """Gives what a learner that acts reports now, such as its "gain" and its "estimate".

        The Controller runs an actor as a batch of one seed.

        Returns:
            The reported values by name, without the axis of seeds. None for a learner that plans.
        """
        if (told := self._inner.report()) is None:
            return None
        return {name: np.array(value) for part in told for name, value in part.items()}

    @property
    def plan(self) -> Plan | None:
        """The `Plan` in force, with its gain, status and estimate. None before the first step, and for an actor."""
        if (fields := self._inner.plan()) is None:
            return None
        return Plan(**fields)


def _check_finite(columns: tuple[Array, Array, Array]) -> None:
    """Names the first row of some transitions that has an entry which is not finite."""
    bad_rows = np.flatnonzero(~np.isfinite(np.hstack(columns)).all(axis=1))
    for row in bad_rows[:1]:
        named = zip(("state", "input", "next_state"), (column[row] for column in columns), strict=True)
        name, entries = next((name, entries) for name, entries in named if not np.isfinite(entries).all())
        raise _native.InputError(
            f"row {row} of `{name}`, counted from 0, has {entries[~np.isfinite(entries)][0]}, which is not finite; "
            f"leave out such rows, of which there are {len(bad_rows)}. None of the data was taken"
        )


def _native_controller(
    kind: str | type,
    params: dict[str, Any],
    matrices: list[Array],
    told: tuple[Array | None, Array | None],
    conditions: tuple[float, Array | None, int, int, int],
) -> _native.Controller:
    objects, given = Objects(), {}
    for key, value in params.items():
        if not isinstance(kind, str) and key.lower() not in BRIEFING_KEYS:
            given[key] = objects.stand_in(key, Whole(value) if isinstance(value, Mapping) else value)
        elif value is not None:
            given[key] = matrix(key, value, column=True) if np.ndim(value) else value
    if isinstance(kind, str):
        return _native.Controller(kind, [], matrices, told, conditions, given)
    kinds = [Kind.of("learner", kind, objects, is_stored=False)]
    return _native.Controller("learner", kinds, matrices, told, conditions, given)
