"""The least regret that any learner can have in the long run."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import rows
from ._riccati import plant_rows


@dataclass(frozen=True, kw_only=True)
class Floor:
    """The floor's coefficient in each setting, named as `known` names them.

    The floor is `b` · ln T with B known, `a` · ln T with A known, and `none` · √T with neither. A coefficient on ln T
    is None if K⋆ leaves a direction of the unknown matrix unexcited, as a degenerate one does, or above 64 states.
    """

    b: float | None
    a: float | None
    none: float | None


def floor(
    A: Any,
    B: ArrayLike | None = None,
    Q: ArrayLike | None = None,
    R: ArrayLike | None = None,
    N: ArrayLike | None = None,
    *,
    W: ArrayLike = 1.0,
) -> Floor:
    """The floor on regret, for a plant given as `dare` takes it and Gaussian noise of covariance `W`.

    It is a formal limit as T grows, and not a proof. At a finite T, priming or a good K0 can beat it.

    Raises:
        InputError: For a malformed matrix, or if there is no stabilizing solution.
    """
    matrices, n = plant_rows(A, B, Q, R, N)
    b, a, none = _native.floor(matrices, n, rows("W", W, identity=len(matrices[0])))
    return Floor(b=b, a=a, none=none)
