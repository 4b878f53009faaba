"""The Riccati solver and the online Controller."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Rows, is_state_space, real, rows
from ._learner import Kind, Plan
from ._objects import as_word


@dataclass(frozen=True, eq=False)
class Solution:
    """The stabilizing solution P of the Riccati equation, and the gain K for u = Kx."""

    P: Array
    K: Array


def dare(
    A: Any,
    B: ArrayLike | None = None,
    Q: ArrayLike | None = None,
    R: ArrayLike | None = None,
    N: ArrayLike | None = None,
) -> Solution:
    """Solves the discrete algebraic Riccati equation, as `dare(A, B, Q, R)` or `dare(system, Q, R)`.

    The cost is xᵀQx + uᵀRu + 2xᵀNu, and `N` may follow `R`. K is for **u = Kx**.
    python-control's `dlqr` and MATLAB's return −K.

    Raises:
        InputError: For a malformed matrix, or if there is no stabilizing solution.
    """
    weights = [weight for weight in (B, Q, R, N) if weight is not None]
    if is_state_space(A) and A.dt and len(weights) - (N is not None) >= 2 and len(weights) <= 3:
        A, B, Q, R, N = A.A, A.B, weights[0], weights[1], weights[2] if len(weights) == 3 else None
    elif is_state_space(A) or B is None or Q is None or R is None:
        raise _native.InputError("give A, B, Q and R, or a discrete-time StateSpace with Q and R")
    a = rows("A", A)
    b = rows("B", B, column=len(a) > 1)
    n = None if N is None else _cross_term(N, len(a), len(b[0]) if b else 1)
    p, k = _native.dare(a, b, rows("Q", Q, identity=len(a)), rows("R", R, identity=len(b[0]) if b else 1), n)
    return Solution(np.array(p), np.array(k))


def _cross_term(value: ArrayLike, states: int, inputs: int) -> Rows:
    """N, where a plain 0 stands for none."""
    given = rows("N", value, column=states > 1)
    return [[0.0] * inputs] * states if given == [[0.0]] else given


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
        k0 = rows("K0", K0)
        d, k = len(k0[0]) if k0 else 0, len(k0)
        if N is not None and isinstance(kind, type) and "N" in inspect.signature(kind).parameters:
            params["N"], N = N, None
        costs = [rows("Q", Q, identity=d), rows("R", R, identity=k), _cross_term(0 if N is None else N, d, k), k0]
        told = (None if A is None else rows("A", A), None if B is None else rows("B", B, column=d > 1))
        objects: dict[str, Any] = {}
        if not isinstance(kind, str):
            params = {key: as_word(value, objects) for key, value in params.items()}
        given = {key: rows(key, value, column=True) if np.ndim(value) else value for key, value in params.items()}
        name, kinds = (
            (kind, []) if isinstance(kind, str) else ("learner", [Kind.of("learner", kind, objects, is_stored=False)])
        )
        w = None if W is None else rows("W", W, identity=d)
        self._inner = _native.Controller(name, kinds, costs, told, (sigma, w, int(horizon), seed), given)

    def act(self, state: ArrayLike) -> Array:
        """The input for this state, as a flat array."""
        return np.array(self._inner.act(real("state", state).ravel().tolist()))

    @property
    def plan(self) -> Plan | None:
        """The plan in force, with its gain, status and estimate. None before the first step."""
        if (fields := self._inner.plan()) is None:
            return None
        gain, steps, exploration, guard, status, *matrices, solves = fields
        estimate, covariance = (None if matrix is None else np.array(matrix) for matrix in matrices)
        return Plan(np.array(gain), steps, exploration, guard, status, estimate, covariance, solves)
