"""A learner class as the native registry takes it."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ._actor import Adapter, OneByOne, Together
from ._arrays import Array
from ._attributes import declared
from ._briefing import BatchBriefing, Briefing
from ._fingerprint import class_fingerprint
from ._learner import PlanFields, planner
from ._native import InputError, Normals
from ._notes import add_note, named_seeds
from ._objects import Objects

GUEST_PREFIX = "own-"
"""Goes before the name of a class on the leaderboard, to make its kind."""
_BATCH = 1024
"""So many seeds make the cost of calling NumPy small beside its arithmetic."""
_ONE_SEED_BATCH = 64
"""Enough to share the cost of the plant's step. A batch is saved only when it ends, and such learners can be slow."""


class Kind(NamedTuple):
    name: str
    version: str
    known: str | None
    growth: float | None
    greedy: bool
    exploration_cost_power: float | None
    cross_term: bool
    needs_k0: bool
    batch: int | None
    """None for a learner that plans."""
    one_seed: bool
    learner: Callable[..., Any]
    objects: Objects
    fails_alone: bool = False

    @classmethod
    def of(cls, name: str, learner: Any, objects: Objects, is_stored: bool = True) -> "Kind":
        plans, acts = (callable(getattr(learner, method, None)) for method in ("plan", "act"))
        if not isinstance(learner, type) or not (plans or acts):
            raise InputError(
                f"the learner `{name}` is not a class with a `plan` method or an `act` method; give the class itself"
            )
        known = declared(learner, "known")
        setting = None if known is None else known.lower()
        one_seed = not plans and bool(declared(learner, "one_seed"))
        batch = None if plans else int(declared(learner, "batch", _ONE_SEED_BATCH if one_seed else _BATCH))
        version = declared(learner, "version")
        # A class's own version vouches for the values that its code names. One that it inherits was not written for it.
        with_values = version is None or "version" not in vars(learner)
        code = class_fingerprint(learner, with_values) if is_stored else ""
        return cls(
            name=name,
            version=f"{setting} {version} {code}",
            known=setting,
            growth=declared(learner, "growth"),
            greedy=bool(declared(learner, "greedy")),
            exploration_cost_power=declared(learner, "exploration_cost_power"),
            cross_term=bool(declared(learner, "cross_term")),
            needs_k0=bool(declared(learner, "needs_K0")),
            batch=batch,
            one_seed=one_seed,
            learner=learner,
            objects=objects,
        )

    def prepare(
        self,
        matrices: list[Array],
        sigma: float,
        horizon: int,
        memory: int,
        told: tuple[bool, bool, bool],
        params: dict[str, Any],
    ) -> Callable[..., object]:
        """The function that starts a learner on one plant, for a seed or for a batch of them."""
        d, k = len(matrices[0]), len(matrices[1])
        originals = {key: self.objects.original(key, value) for key, value in params.items()}

        def build(briefing: type, seeds: Sequence[int], /, **rest: object) -> Any:
            # Each learner gets its own arrays, so that none can change another's.
            q, r, n, k0, prior, w = map(np.array, matrices)
            a, b = (prior[:, :d] if told[0] else None), (prior[:, d:] if told[1] else None)
            rest |= {"has_stabilizing_gain": told[2], "memory": memory}
            given = briefing(Q=q, R=r, N=n, K0=k0, sigma=sigma, W=w, horizon=horizon, A=a, B=b, prior=prior, **rest)
            own = deepcopy(originals)
            try:
                return self.learner(given, **own)
            except Exception as error:
                add_note(error, f"while building `{self.name}` for {named_seeds(seeds)}")
                raise

        def build_for_one(seed: int, entropy: int) -> Any:
            return build(Briefing, [seed], rng=np.random.default_rng(entropy))

        def start_planning(entropy: int, seed: int, fails_alone: bool) -> Callable[..., PlanFields | str]:
            return planner(partial(build_for_one, seed, entropy), seed, d == 1, fails_alone)

        def start_together(seeds: list[int], entropies: list[int], normals: Normals, fails_alone: bool) -> Adapter:
            adapter = Together(self.learner.__name__, seeds, (d, k), fails_alone)
            own = {"seeds": np.array(seeds), "_normals": normals, "_entropies": entropies}
            adapter.start(0, partial(build, BatchBriefing, seeds, **own))
            return adapter

        def start_one_by_one(seeds: list[int], entropies: list[int], _: Normals, fails_alone: bool) -> Adapter:
            adapter = OneByOne(self.learner.__name__, seeds, (d, k), fails_alone)
            for place, seed in enumerate(seeds):
                adapter.start(place, partial(build_for_one, seed, entropies[place]))
            return adapter

        if self.batch is None:
            return start_planning
        return start_one_by_one if self.one_seed else start_together
