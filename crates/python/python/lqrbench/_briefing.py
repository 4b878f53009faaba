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
    Q: Array
    R: Array
    K0: Array
    sigma: float
    horizon: int
    A: Array | None
    B: Array | None
    prior: Array
    """[A B] where known, and elsewhere the prior mean."""
    W: Array = field(default_factory=lambda: np.empty(0))
    """The noise's covariance, or σ²I if left out. A disturbance adds its mean squares to the diagonal."""
    N: Array = field(default_factory=lambda: np.empty(0))
    """The cost's cross term, in 2xᵀNu. It is zero unless the class sets `cross_term = True`."""
    has_stabilizing_gain: bool = True
    """False for a plant with `K0 = "none"`, where K0 is zero."""
    memory: int = 3
    """H: under a disturbance, regret is against the policies that answer its last H values."""

    def __post_init__(self) -> None:
        if not self.W.size:
            object.__setattr__(self, "W", self.sigma**2 * np.eye(len(self.Q)))
        if not self.N.size:
            object.__setattr__(self, "N", np.zeros((len(self.Q), len(self.R))))


@dataclass(frozen=True, kw_only=True, eq=False)
class Briefing(_Told):
    """What a learner for one seed may know. `A` and `B` are None unless its setting gives them."""

    rng: np.random.Generator
    """This seed's own random numbers. Any other source makes runs irreproducible."""


@dataclass(frozen=True, kw_only=True, eq=False)
class BatchBriefing(_Told):
    """What a learner that acts for n seeds may know. `A` and `B` are None unless its setting gives them."""

    seeds: NDArray[np.int64]
    """Their numbers within the experiment, of shape (n,)."""
    _normals: Normals = field(repr=False)
    _entropies: Sequence[int] = field(repr=False)

    def normal(self, *shape: int) -> Array:
        """Standard normal numbers of shape (n, *shape), each row from its seed's own stream.

        One call of `normal(k)` in each step gives the exploration noise that other learners meet.
        """
        count = len(self.seeds)
        is_shape = all(isinstance(size, int | np.integer) and size > 0 for size in shape)
        if not is_shape or count * math.prod(shape) > _MOST_NORMALS:
            raise InputError(f"`normal` was given {shape}; give the size for one seed, as in `normal(k)`")
        return np.frombuffer(self._normals.draw(math.prod(shape))).reshape(count, *shape)

    @cached_property
    def rngs(self) -> list[np.random.Generator]:
        """A generator for each seed, for draws that are not normal."""
        return [np.random.default_rng(entropy) for entropy in self._entropies]

    @property
    def rng(self) -> NoReturn:
        """There is none."""
        raise AttributeError(
            "one `rng` would tie a seed's numbers to its batch; use `normal(k)` or `rngs`, or set `one_seed = True`"
        )
