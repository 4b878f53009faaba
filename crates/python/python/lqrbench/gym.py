"""A plant as a Gymnasium environment, with the noise and the regret of `lqrbench.run`.

Use it to train an agent of a reinforcement-learning library. It needs the extra `lqrbench[gym]`.

| In Gymnasium | Is here |
|---|---|
| Observation | The state x, or the outputs y on a plant that has them |
| Action | The input u |
| Reward | The step's cost, with a minus sign |
| `truncated` | True at the horizon |
| `terminated` | True at a divergence: the cost or the size of the observation passes 10³⁰, or is not a number |
| `info` | The episode's `seed`, and its `regret` and `realized` so far, as a run gives them |

`realized` is the plain sum of the costs above the optimal average. `regret` has the same mean, and less noise. At a
divergence both are infinite, and the reward and the observation are cut to ±10³⁰, so that they stay finite in float32.

`gymnasium.make` and `gymnasium.make_vec` know the environments as `"lqrbench.gym:lqrbench/Plant-v0"`, and take the
keywords of `make` and `make_vec`. There is no priming and no rendering. An environment cannot be copied or pickled.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

try:
    import gymnasium
    from gymnasium.vector import AutoresetMode
    from gymnasium.vector.utils import batch_space
except ImportError:
    raise ImportError('this needs Gymnasium 1.1 or later; install it with pip install "lqrbench[gym]"') from None

from ._arrays import Array, real, whole_number
from ._native import Episodes, InputError
from ._plant import Plant, native_plant

__all__ = ["Env", "VectorEnv", "make", "make_vec"]

_ID = "lqrbench/Plant-v0"
_UNUSED_SEEDS = (2**32, 2**63)
"""An episode without a seed draws one from this range, which no run reaches. So training never meets a test's noise."""

_LARGEST = 1e30
"""The largest cost and observation. The sum of 10⁸ such rewards is still finite in float32, which agents compute in."""
_LARGEST_USUAL_COST = 1e-6 * _LARGEST

_Table = str | Mapping[str, Any] | Plant
_Marks = NDArray[np.bool_]


def make(plant: _Table, horizon: float, *, master_seed: int = 0, max_input: float = math.inf) -> "Env":
    """Makes one environment.

    Args:
        plant (str | dict | Plant): A name from the catalogue, a `Plant`, or a dict as in `lqrbench.run`.
        horizon: The number of steps in an episode.
        master_seed: The `seed` of the experiment whose noise the episodes are to meet.
        max_input: A bound on each input in the action space, which some libraries need. The plant clips nothing.

    Returns:
        The environment. Call its `reset` before the first step.
    """
    return Env(plant, horizon, master_seed=master_seed, max_input=max_input)


def make_vec(
    plant: _Table, num_envs: int, horizon: float, *, master_seed: int = 0, max_input: float = math.inf
) -> "VectorEnv":
    """Makes many environments of one plant, which are stepped together across the processor's SIMD lanes.

    Args:
        plant (str | dict | Plant): The plant, as in `make`.
        num_envs: How many environments there are.
        horizon: The number of steps in an episode.
        master_seed: The `seed` of the experiment to agree with, as in `make`.
        max_input: A bound on each input in the action space, as in `make`.

    Returns:
        The vector of environments. Call its `reset` before the first step.
    """
    return VectorEnv(plant, num_envs, horizon, master_seed=master_seed, max_input=max_input)


@dataclass
class _Cohort:
    """Episodes that started together."""

    episodes: Episodes
    rows: NDArray[np.intp]
    """The environment of each."""
    are_running: _Marks
    steps: int = 0


class _Plants:
    """So many copies of a plant, each in an episode of its own."""

    def __init__(self, plant: _Table, count: int, horizon: float, master_seed: int, max_input: float) -> None:
        if not (np.ndim(max_input) == 0 and max_input > 0):
            raise InputError(f"`max_input` is {max_input!r}; give one positive number for all inputs")
        self._horizon, self._master = whole_number("horizon", horizon, 1), whole_number("master_seed", master_seed)
        self._plant = native_plant(plant)
        if (steps := self._plant.longest_run()) is not None and steps < self._horizon:
            raise InputError(
                f"the disturbance has {steps} steps, and `horizon` is {horizon}; record more, or shorten it"
            )
        if self._plant.step_cost() > _LARGEST_USUAL_COST:
            raise InputError(
                f"a step costs about {self._plant.step_cost():.0e}, and an episode ends at {_LARGEST:.0e}, so that its "
                "rewards fit float32; scale Q and R down"
            )
        k, d = np.shape(self._plant.matrices()["K0"])
        self.observation_space = gymnasium.spaces.Box(-np.inf, np.inf, (d,), np.float64)
        self.action_space = gymnasium.spaces.Box(-max_input, max_input, (k,), np.float64)
        self._cohorts: list[_Cohort] = []
        self._inputs_shape = (count, k)
        self.x, self.seeds = np.zeros((count, d)), np.zeros(count, np.uint64)
        self.costs, self.regret, self.realized = np.zeros((3, count))
        self.is_started = False

    def start(self, rows: NDArray[np.intp], seeds: Sequence[int | None], rng: np.random.Generator) -> None:
        """Begins new episodes in these environments."""
        chosen = [int(rng.integers(*_UNUSED_SEEDS)) if seed is None else whole_number("seed", seed) for seed in seeds]
        for cohort in self._cohorts:
            cohort.are_running &= ~np.isin(cohort.rows, rows)
        self._cohorts = [cohort for cohort in self._cohorts if cohort.are_running.any()]
        episodes = Episodes(self._plant, self._master, chosen)
        self._cohorts.append(_Cohort(episodes, rows, np.ones(len(rows), bool)))
        self.x[rows], self.seeds[rows] = episodes.shown(), chosen
        self.costs[rows] = self.regret[rows] = self.realized[rows] = 0
        self.is_started = True

    def step(self, actions: ArrayLike) -> tuple[_Marks, _Marks]:
        """Moves on the episodes that are running, and marks those that have just diverged, and just reached T."""
        u = self._checked(actions)
        diverged, reached_horizon = np.zeros((2, len(u)), bool)
        for cohort in self._cohorts:
            charges = cohort.episodes.step(u[cohort.rows], _LARGEST)
            states = cohort.episodes.shown()
            rows = cohort.rows[cohort.are_running]
            self.x[rows] = states[cohort.are_running]
            self.costs[rows], self.regret[rows], self.realized[rows] = charges[cohort.are_running].T
            cohort.steps += 1
            diverged[rows], reached_horizon[rows] = np.isinf(self.regret[rows]), cohort.steps == self._horizon
            cohort.are_running[cohort.are_running] = ~(diverged | reached_horizon)[rows]
        if diverged.any():
            for values in (self.costs, self.x):
                values[diverged] = np.nan_to_num(values[diverged], nan=_LARGEST).clip(-_LARGEST, _LARGEST)
        return diverged, reached_horizon

    def info(self) -> dict[str, NDArray[Any]]:
        return {"seed": self.seeds.copy(), "regret": self.regret.copy(), "realized": self.realized.copy()}

    def _checked(self, actions: ArrayLike) -> Array:
        if not self.is_started:
            raise gymnasium.error.ResetNeeded("there is no episode yet; call `reset` first")
        u, (count, k) = real("action", actions), self._inputs_shape
        if u.size != count * k or (count > 1 and len(u) != count):
            wanted = f"{(count, k)}, with a row for each environment" if count > 1 else f"{(k,)}"
            raise InputError(f"the action has the shape {u.shape}; give {wanted}")
        return u.reshape(count, k)


class Env(gymnasium.Env[Array, Array]):
    """One plant as a `gymnasium.Env`. Get one from `make`."""

    def __init__(
        self,
        plant: _Table,
        horizon: float,
        *,
        master_seed: int = 0,
        max_input: float = math.inf,
        render_mode: None = None,
    ) -> None:
        _refuse_rendering(render_mode)
        self._plants = _Plants(plant, 1, horizon, master_seed, max_input)
        self.observation_space, self.action_space = self._plants.observation_space, self._plants.action_space
        arguments = {"plant": plant, "horizon": horizon, "master_seed": master_seed, "max_input": max_input}
        self.spec = replace(gymnasium.spec(_ID), kwargs=arguments, max_episode_steps=int(horizon))
        self._is_over = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        """Starts an episode.

        Args:
            seed: Which seed of a run to take the noise from. With 5, the episode meets the noise of seed 5. Without
                it, a seed is drawn that no run uses, so training does not meet the noise of a later comparison.
            options: Part of Gymnasium's interface. There are none here, so leave it out.

        Returns:
            The first observation, and `info`.
        """
        _refuse_options(options)
        seed = None if seed is None else whole_number("seed", seed)
        super().reset(seed=seed)
        self._plants.start(np.arange(1), [seed], self.np_random)
        self._is_over = False
        return self._plants.x[0].copy(), self._info()

    def step(self, action: ArrayLike) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Applies an input for one step. Once the episode has ended, call `reset` first.

        Args:
            action: The input u, of shape (k,) for k inputs.

        Returns:
            The next observation, the reward, `terminated`, `truncated` and `info`.
        """
        if self._is_over:
            raise gymnasium.error.ResetNeeded("the episode is over; call `reset`")
        terminated, truncated = (bool(marks[0]) for marks in self._plants.step(action))
        self._is_over = terminated or truncated
        return self._plants.x[0].copy(), -float(self._plants.costs[0]), terminated, truncated, self._info()

    def _info(self) -> dict[str, Any]:
        return {name: values[0].item() for name, values in self._plants.info().items()}


class VectorEnv(gymnasium.vector.VectorEnv[Array, Array, NDArray[Any]]):
    """Many copies of a plant as a `gymnasium.vector.VectorEnv`. Get one from `make_vec`.

    Each array has a row for each environment. An episode that has ended is restarted by the next step, as is
    Gymnasium's default. The new episode has a seed that no run uses.
    """

    def __init__(
        self,
        plant: _Table,
        num_envs: int,
        horizon: float,
        *,
        master_seed: int = 0,
        max_input: float = math.inf,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        _refuse_rendering(render_mode)
        if max_episode_steps is not None:
            # `gymnasium.make_vec` passes this on from an environment's `spec`.
            horizon = min(horizon, whole_number("max_episode_steps", max_episode_steps, 1))
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}
        self.num_envs = whole_number("num_envs", num_envs, 1)
        self._plants = _Plants(plant, self.num_envs, horizon, master_seed, max_input)
        self.single_observation_space = self._plants.observation_space
        self.single_action_space = self._plants.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._are_over = np.zeros(self.num_envs, bool)
        arguments = {"plant": plant, "horizon": horizon, "master_seed": master_seed, "max_input": max_input}
        self.spec = replace(gymnasium.spec(_ID), kwargs={**arguments, "num_envs": self.num_envs})

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Starts an episode in every environment, or in some.

        Args:
            seed: Which seeds of a run to take the noise from. With 5, the environments meet seeds 5, 6 and so on. A
                list gives one for each. For None, a seed is drawn that no run uses.
            options: With `{"reset_mask": marks}`, only the environments that are marked True start anew.

        Returns:
            The first observations, and `info`.
        """
        options = dict(options or {})
        marks = self._marks(options.pop("reset_mask", None))
        _refuse_options(options)
        rows, all_seeds = np.flatnonzero(marks), self._seeds(seed)
        seeds = [all_seeds[row] for row in rows.tolist()]
        super().reset(seed=next((one for one in seeds if one is not None), None))
        self._plants.start(rows, seeds, self.np_random)
        self._are_over[rows] = False
        return self._plants.x.copy(), self._info(marks)

    def step(self, actions: ArrayLike) -> tuple[Array, Array, _Marks, _Marks, dict[str, Any]]:
        """Applies an input in every environment, for one step.

        Args:
            actions: The inputs, of shape (num_envs, k) for k inputs.

        Returns:
            result (tuple): The next observations, the rewards, `terminated`, `truncated` and `info`.
        """
        terminated, truncated = self._plants.step(actions)
        if len(over := np.flatnonzero(self._are_over)):
            self._plants.start(over, [None] * len(over), self.np_random)
        self._are_over = terminated | truncated
        return self._plants.x.copy(), -self._plants.costs, terminated, truncated, self._info(self._marks(None))

    def _seeds(self, seed: Any) -> Sequence[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if np.ndim(seed) == 0:
            return [whole_number("seed", seed) + place for place in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"there are {len(seed)} seeds for {self.num_envs} environments; give one for each")
        return [None if one is None else whole_number("seed", one) for one in seed]

    def _marks(self, reset_mask: Any) -> _Marks:
        """The environments that a call is for: all of them, unless a mask says otherwise."""
        if reset_mask is None:
            return np.ones(self.num_envs, bool)
        marks = np.array(reset_mask)
        if marks.shape != (self.num_envs,) or marks.dtype != bool or not marks.any():
            raise InputError(f"`reset_mask` is {reset_mask!r}; give {self.num_envs} booleans, with at least one True")
        if not (self._plants.is_started or marks.all()):
            raise gymnasium.error.ResetNeeded("there is no episode yet; call `reset` without a mask first")
        return marks

    def _info(self, marks: _Marks) -> dict[str, Any]:
        """With Gymnasium's masks, which say what environments each entry is for."""
        info = self._plants.info()
        return {**info, **{f"_{name}": marks.copy() for name in info}}


def _refuse_options(options: Mapping[str, Any] | None) -> None:
    if options:
        raise InputError(f"`options` has {list(options)}, which this environment does not know; leave that out")


def _refuse_rendering(render_mode: str | None) -> None:
    # After a TypeError, and no other, Stable-Baselines3 asks again without a mode.
    if render_mode is not None:
        raise TypeError(f"`render_mode` is {render_mode!r}, and a plant has nothing to render; leave it out")


gymnasium.register(_ID, entry_point=f"{__name__}:Env", vector_entry_point=f"{__name__}:VectorEnv")
