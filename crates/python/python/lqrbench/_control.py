"""The online Controller."""

import inspect
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, real, rows
from ._kind import Kind
from ._learner import Plan
from ._objects import as_word
from ._riccati import cross_term


class Controller:
    """A learner in your own loop: give `act` each state, and apply the input that it returns.

    `kind` is a built-in kind or a learner class, and `params` are its parameters. Give `A` or `B` if the
    learner is to know it. `K0` must stabilize the plant, for u = Kx. `W`, the noise's covariance, replaces `sigma`.
    `N` is the cost's cross term, unless the class has a parameter of that name.
    """

    def __init__(
        self,
        kind: str | type,
        *,
        Q: ArrayLike,
        R: ArrayLike,
        K0: ArrayLike,
        horizon: float,
        sigma: float = 1.0,
        W: ArrayLike | None = None,
        N: ArrayLike | None = None,
        A: ArrayLike | None = None,
        B: ArrayLike | None = None,
        seed: int = 0,
        **params: Any,
    ) -> None:
        if not (1 <= horizon < 2**64 and horizon == int(horizon) and 0 <= seed < 2**64):
            raise _native.InputError("`horizon` must be a whole number from 1, and `seed` from 0; change them")
        setting = "none" if isinstance(kind, str) else getattr(kind, "known", None) or params.get("known", "both")
        if A is not None and B is not None and str(setting).lower() != "both":
            raise _native.InputError(
                'with both A and B there is nothing to learn; give one, use `dare`, or set a class\'s `known` to "both"'
            )
        k0 = rows("K0", K0)
        d, k = len(k0[0]) if k0 else 0, len(k0)
        if N is not None and isinstance(kind, type) and "N" in inspect.signature(kind).parameters:
            params["N"], N = N, None
        costs = [rows("Q", Q, identity=d), rows("R", R, identity=k), cross_term(0 if N is None else N, d, k), k0]
        told = (None if A is None else rows("A", A), None if B is None else rows("B", B, column=d > 1))
        objects: dict[str, Any] = {}
        if not isinstance(kind, str):
            params = {key: as_word(value, objects) for key, value in params.items()}
        given = {key: rows(key, value, column=True) if np.ndim(value) else value for key, value in params.items()}
        name, kinds = (
            (kind, []) if isinstance(kind, str) else ("learner", [Kind.of("learner", kind, objects, is_stored=False)])
        )
        self._states, self._inputs = d, k
        w = None if W is None else rows("W", W, identity=d)
        self._inner = _native.Controller(name, kinds, costs, told, (sigma, w, int(horizon), seed), given)

    def act(self, state: ArrayLike) -> Array:
        """The input for this state, as a flat array."""
        return np.array(self._inner.act(real("state", state).ravel().tolist()))

    def prime(self, state: ArrayLike, input: ArrayLike, next_state: ArrayLike) -> None:
        """Shows the learner a transition from before the run, or with a row for each, several. Call it before `act`."""
        x, u, x_next = real("state", state), real("input", input), real("next_state", next_state)
        count = x.size // self._states
        if (x.shape[-1:] != (self._states,) and self._states > 1 and count != 1) or x.shape != x_next.shape:
            raise _native.InputError(f"give `state` and `next_state` with {self._states} numbers in each row")
        if x.size != count * self._states or u.size != count * self._inputs or (count > 1 and len(u) != count):
            raise _native.InputError(f"give {self._states} states and {self._inputs} inputs for each transition")
        if not all(np.isfinite(array).all() for array in (x, u, x_next)):
            raise _native.InputError("a transition has an entry that is not finite; leave it out")
        columns = x.reshape(count, self._states), u.reshape(count, self._inputs), x_next.reshape(count, self._states)
        for transition in zip(*(column.tolist() for column in columns), strict=True):
            self._inner.prime(*transition)

    def report(self) -> dict[str, Array] | None:
        """What a learner that acts reports now, without the axis of seeds. None for a learner that plans."""
        if (told := self._inner.report()) is None:
            return None
        return {name: np.array(value) for part in told for name, value in part.items()}

    @property
    def plan(self) -> Plan | None:
        """The plan in force, with its gain, status and estimate. None before the first step, or if it acts."""
        if (fields := self._inner.plan()) is None:
            return None
        gain, steps, exploration, guard, status, *matrices, solves, report = fields
        estimate, covariance = (None if matrix is None else np.array(matrix) for matrix in matrices)
        return Plan(np.array(gain), steps, exploration, guard, status, estimate, covariance, solves, report)
