"""What a learner is told."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array
from ._native import InputError, Normals

_MOST_NORMALS = 2**28


@dataclass(frozen=True, kw_only=True, eq=False)
class _Told:
    """What both briefings hold. `Briefing` describes each field."""

    Q: Array
    R: Array
    K0: Array
    sigma: float
    horizon: int
    A: Array | None
    B: Array | None
    prior: Array
    W: Array = field(default_factory=lambda: np.empty(0))
    N: Array = field(default_factory=lambda: np.empty(0))
    has_stabilizing_gain: bool = True
    memory: int = 3

    def __post_init__(self) -> None:
        if not self.W.size:
            object.__setattr__(self, "W", self.sigma**2 * np.eye(len(self.Q)))
        if not self.N.size:
            object.__setattr__(self, "N", np.zeros((len(self.Q), len(self.R))))


@dataclass(frozen=True, kw_only=True, eq=False)
class Briefing(_Told):
    """What a learner for one seed is told before it starts. It is the first argument of your constructor.

    The plant is x⁺ = Ax + Bu + w, with d states and k inputs. A step costs xᵀQx + uᵀRu + 2xᵀNu.

    Attributes:
        Q: The cost's weight on the state, of shape (d, d).
        R: The cost's weight on the input, of shape (k, k).
        N: The cost's cross term, of shape (d, k). It is zero unless the class sets `cross_term = True`.
        K0: A gain that stabilizes the plant, for u = Kx, of shape (k, d).
        has_stabilizing_gain: False for a plant with `K0 = "none"`. K0 is then zero, and may not stabilize it.
        A: The true state matrix, of shape (d, d). None unless the learner's `known` is "a" or "both".
        B: The true input matrix, of shape (d, k). None unless the learner's `known` is "b" or "both".
        prior: A first guess of [A B], of shape (d, d + k). It has the true matrix where that is known. Elsewhere it
            has the prior mean, which is zero unless the experiment gives `A_prior` or `B_prior`.
        W: The covariance of the noise w, of shape (d, d). A disturbance adds its mean squares to the diagonal.
        sigma: The noise's standard deviation σ, as one number. Unless the plant gives a covariance, W is σ²I.
        horizon: The number of steps in the run.
        memory: Under a disturbance, regret is measured against the policies that answer this many of its past
            values.
        rng: This seed's own random numbers. Draw only from it, or the run cannot be repeated.
    """

    rng: np.random.Generator


@dataclass(frozen=True, kw_only=True, eq=False)
class BatchBriefing(_Told):
    """What an `Actor` for a batch of n seeds is told before it starts. It is the first argument of your constructor.

    It has the attributes of a `Briefing`: `Q`, `R`, `N`, `K0`, `has_stabilizing_gain`, `A`, `B`, `prior`, `W`,
    `sigma`, `horizon` and `memory`. All seeds share them, so they have no axis of seeds. For random numbers it has
    `normal` and `rngs`, which keep each seed's numbers apart from the others'.

    Attributes:
        seeds: The numbers of the batch's seeds within the experiment, of shape (n,).
    """

    seeds: NDArray[np.int64]
    _normals: Normals = field(repr=False)
    _entropies: Sequence[int] = field(repr=False)

    def normal(self, *shape: int) -> Array:
        """Draws standard normal numbers, with each row from its own seed's stream.

        With k inputs, one call of `normal(k)` in each step gives the exploration noise that other learners meet.

        Args:
            *shape: The shape of the numbers for one seed.

        Returns:
            An array of shape `(n, *shape)`.
        """
        count = len(self.seeds)
        is_shape = all(isinstance(size, int | np.integer) and size > 0 for size in shape)
        if not is_shape or count * math.prod(shape) > _MOST_NORMALS:
            raise InputError(f"`normal` was given {shape}; give the size for one seed, as in `normal(k)`")
        return self._normals.draw(math.prod(shape)).reshape(count, *shape)

    @cached_property
    def rngs(self) -> list[np.random.Generator]:
        """A NumPy generator for each seed, in the order of `seeds`. Use them for draws that are not normal."""
        return [np.random.default_rng(entropy) for entropy in self._entropies]

    @property
    def rng(self) -> NoReturn:
        """Raises AttributeError, as one generator would tie a seed's numbers to its batch. Use `normal` or `rngs`."""
        raise AttributeError(
            "one `rng` would tie a seed's numbers to its batch; use `normal(k)` or `rngs`, or set `one_seed = True`"
        )
