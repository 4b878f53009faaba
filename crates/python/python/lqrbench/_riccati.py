"""Riccati equations, one at a time and in batches."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Array, is_state_space, matrix, real

_WORK_PER_CALL = 2**26
"""In problems times (d + k)³. It bounds the memory of a native call, and the wait for Ctrl-C."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer of `dare`, for a plant with d states and k inputs.

    Attributes:
        P: The stabilizing solution of the Riccati equation, of shape (d, d).
        K: The optimal gain, for u = Kx, of shape (k, d).
    """

    P: Array
    K: Array


def dare(
    A: Any,
    B: ArrayLike | None = None,
    Q: ArrayLike | None = None,
    R: ArrayLike | None = None,
    N: ArrayLike | None = None,
) -> Solution:
    """Solves the discrete algebraic Riccati equation, which gives the optimal gain of a known plant.

    Call it as `dare(A, B, Q, R, N)`, or as `dare(system, Q, R, N)`. N may be left out of both. The plant is
    x⁺ = Ax + Bu + w, with d states and k inputs. A step costs xᵀQx + uᵀRu + 2xᵀNu. The answer is

        K = −(R + BᵀPB)⁻¹(BᵀPA + Nᵀ),  where  P = Q + AᵀPA + (AᵀPB + N)K.

    **The sign.** K is for u = Kx. The `dlqr` of python-control and of MATLAB return the gain for u = −Kx. Negate
    theirs before you pass it as `K0`.

    Weights that were formed in single precision can be indefinite by a rounding error. They are made semidefinite.

    Args:
        A: The state matrix, of shape (d, d). Or a discrete-time `StateSpace` of python-control or SciPy, which
            stands for both A and B.
        B: The input matrix, of shape (d, k). With one input it may be a flat array.
        Q: The cost's weight on the state, of shape (d, d). A number is that multiple of the identity.
        R: The cost's weight on the input, of shape (k, k). A number is that multiple of the identity.
        N: The cost's cross term, of shape (d, k). By default there is none.

    Returns:
        The solution P and the gain K.

    Raises:
        InputError: For a malformed matrix, or if there is no stabilizing solution.
    """
    return Solution(*_native.dare(*plant_matrices(A, B, Q, R, N)))


def plant_matrices(
    A: Any, B: ArrayLike | None, Q: ArrayLike | None, R: ArrayLike | None, N: ArrayLike | None
) -> tuple[list[Array], Array | None]:
    """([A, B, Q, R], N) from the arguments of `dare`."""
    weights = [weight for weight in (B, Q, R, N) if weight is not None]
    if is_state_space(A) and A.dt and len(weights) - (N is not None) >= 2 and len(weights) <= 3:
        A, B, Q, R, N = A.A, A.B, weights[0], weights[1], weights[2] if len(weights) == 3 else None
    elif is_state_space(A) or B is None or Q is None or R is None:
        raise _native.InputError("give A, B, Q and R, or a discrete-time StateSpace with Q and R")
    a = matrix("A", A)
    b = matrix("B", B, column=len(a) > 1)
    n = None if N is None else cross_term(N, len(a), b.shape[1])
    return [a, b, matrix("Q", Q, identity=len(a)), matrix("R", R, identity=b.shape[1])], n


def cross_term(value: ArrayLike, states: int, inputs: int) -> Array:
    """N, where a plain 0 stands for none."""
    given = matrix("N", value, column=states > 1)
    return np.zeros((states, inputs)) if given.shape == (1, 1) and not given.any() else given


@dataclass(frozen=True, eq=False)
class Solutions:
    """The answers of `dare_batch`. Below, … stands for the axes of the batch.

    Attributes:
        P: The stabilizing solution of each problem, of shape (…, d, d). It is NaN where `solved` is False.
        K: The optimal gain of each problem, for u = Kx, of shape (…, k, d). It is NaN where `solved` is False.
        solved: Whether each problem was solved, of shape (…). It is False for one with no stabilizing solution, with
            an entry that is not finite, or with weights of its own that are not symmetric and semidefinite.
    """

    P: Array
    K: Array
    solved: NDArray[np.bool_]


def dare_batch(
    A: ArrayLike,
    B: ArrayLike,
    Q: ArrayLike,
    R: ArrayLike,
    *,
    N: ArrayLike | None = None,
    start: ArrayLike | None = None,
) -> Solutions:
    """Solves many Riccati equations at once, such as one for each seed of an `Actor`.

    The equation is that of `dare`, and K is for u = Kx. The last two axes of each argument are a matrix, and the
    axes before them broadcast as in NumPy. The problems are solved side by side, across the processor's SIMD lanes,
    with the GIL released.

    The answers are checked, but not refined to the last digit as those of `dare` are. An unsolvable problem raises
    nothing. It takes about a hundred times as long as another, since the scalar solver has to confirm it.

    Args:
        A: The state matrices, of shape (…, d, d).
        B: The input matrices, of shape (…, d, k).
        Q: The weights on the state, of shape (…, d, d). A number is that multiple of the identity.
        R: The weights on the input, of shape (…, k, k). A number is that multiple of the identity.
        N: The cross terms of the cost, of shape (…, d, k). By default there are none.
        start: A guess of each P, such as the last solution, of shape (…, d, d). A poor guess costs only time, and
            zero or NaN stands for none.

    Returns:
        The solution and the gain of each problem, and which problems were solved.

    Raises:
        InputError: For shapes that do not fit, or faulty weights that all problems share.
    """
    b = real("B", B, most_axes=32)
    if b.ndim < 2 or 0 in b.shape[-2:]:
        raise _native.InputError(f"`B` has the shape {b.shape}; give (…, d, k), for d states and k inputs")
    d, k = b.shape[-2:]
    a = _matrices("A", A, d, d)
    q, r = _matrices("Q", Q, d, d, may_be_number=True), _matrices("R", R, k, k, may_be_number=True)
    n = np.zeros((d, k)) if N is None else _matrices("N", N, d, k)
    guess = None if start is None else _matrices("start", start, d, d)
    leading = _leading_axes(a, b, q, r, n, *([] if guess is None else [guess]))

    models = np.empty((*leading, d, d + k))
    models[..., :d], models[..., d:] = a, b
    costs = np.empty((*_leading_axes(q, r, n), d + k, d + k))
    costs[..., :d, :d], costs[..., :d, d:], costs[..., d:, :d], costs[..., d:, d:] = q, n, n.swapaxes(-1, -2), r
    is_shared = costs.ndim == 2
    if is_shared:
        _native.check_costs(costs, d)

    count, step = math.prod(leading), max(8, _WORK_PER_CALL // (d + k) ** 3)
    models, guess = _in_a_row(models, leading), None if guess is None else _in_a_row(guess, leading)
    costs = costs[None] if is_shared else _in_a_row(costs, leading)
    p, gains, solved = np.empty((count, d, d)), np.empty((count, k, d)), np.empty(count, np.bool_)
    for first in range(0, count, step):
        some = slice(first, first + step)
        own_costs, own_guess = costs if is_shared else costs[some], None if guess is None else guess[some]
        p[some], gains[some], solved[some] = _native.dare_batch(models[some], own_costs, own_guess)
    return Solutions(p.reshape(*leading, d, d), gains.reshape(*leading, k, d), solved.reshape(leading))


def _matrices(name: str, value: ArrayLike, height: int, width: int, may_be_number: bool = False) -> Array:
    array = real(name, value, most_axes=32)
    if may_be_number and array.ndim == 0:
        return np.diag(np.full(height, array))
    if array.shape[-2:] != (height, width):
        raise _native.InputError(f"`{name}` has the shape {array.shape}; to fit `B`, give (…, {height}, {width})")
    return array


def _leading_axes(*arrays: Array) -> tuple[int, ...]:
    shapes = {array.shape[:-2] for array in arrays}
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise _native.InputError(
            f"the leading axes {sorted(shapes)} do not broadcast; give one matrix, or one for each problem"
        ) from None


def _in_a_row(array: Array, leading: tuple[int, ...]) -> Array:
    """A matrix for each problem, along one axis."""
    return np.broadcast_to(array, leading + array.shape[-2:]).reshape(-1, *array.shape[-2:])
