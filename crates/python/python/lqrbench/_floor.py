"""The least regret that any learner can have in the long run."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import matrix
from ._riccati import plant_matrices


@dataclass(frozen=True, kw_only=True)
class Floor:
    """The coefficients of the floor, the least regret that any learner can have over T steps as T grows.

    There is one for each setting, named as a learner's `known` names it. A coefficient is None if it has no closed
    form. For `a` and `b`, that happens if play under the optimal gain leaves a direction of the unknown matrix
    unexcited, as a degenerate gain does. Those two are also None above 64 states.

    Attributes:
        b: With B known, the floor is this number times ln T.
        a: With A known, the floor is this number times ln T.
        none: With neither known, the floor is this number times √T.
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
    """Gives the floor: the least regret that any learner can have on a plant in the long run.

    Use it to judge whether a regret is good. It is a formal limit as T grows, for Gaussian noise, and not a proof.
    At a finite T, priming or a good K0 can beat it.

    Args:
        A: The state matrix, or a `StateSpace` that stands for A and B, as in `dare`.
        B: The input matrix, as in `dare`.
        Q: The cost's weight on the state, as in `dare`.
        R: The cost's weight on the input, as in `dare`.
        N: The cost's cross term, as in `dare`.
        W: The covariance of the noise. A number is that multiple of the identity.

    Returns:
        The floor's coefficient with B known, with A known, and with neither.

    Raises:
        InputError: For a malformed matrix, or if there is no stabilizing solution.
    """
    matrices, n = plant_matrices(A, B, Q, R, N)
    b, a, none = _native.floor(matrices, n, matrix("W", W, identity=len(matrices[0])))
    return Floor(b=b, a=a, none=none)
