"""The Gymnasium environments."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import lqrbench

PLANTS = [
    "uav",
    {"A": 0.999, "B": 0.01, "Q": 1, "R": 1e-6, "K0": -1, "sigma": 1e5, "x0": 3e5},
    {"name": "two-state", "W": [[1, 1], [1, 1]], "N": 0.1 * np.eye(2), "noise": {"law": "student-t", "dof": 3}},
]


@pytest.mark.filterwarnings("ignore:.*(infinity|normalized)")
@pytest.mark.parametrize("plant", PLANTS)
def test_it_passes_the_checker(plant):
    check_env(lqrbench.gym.make(plant, horizon=50))
    check_env(lqrbench.gym.make(plant, horizon=50, max_input=1))


@pytest.mark.parametrize("plant", PLANTS)
def test_both_meet_the_noise_of_a_run_and_give_its_regret(plant):
    results = lqrbench.run({"horizon": 50, "seeds": 16, "seed": 2, "plant": plant, "learner": "fixed"}, progress=False)
    stored, told = results.runs.filter(t=50)[5:], lqrbench.plant(plant)

    env, paid = lqrbench.gym.make(plant, horizon=50, master_seed=2), 0
    x, info = env.reset(seed=5)
    for t, expected in enumerate(results.replay("fixed", 5).x[1:], 1):
        x, reward, terminated, truncated, info = env.step(told.K0 @ x)
        paid -= reward
        assert x == pytest.approx(expected) and (terminated, truncated) == (False, t == 50)
    assert info == {"seed": 5, **{name: pytest.approx(stored[name][0], rel=1e-9) for name in ("regret", "realized")}}
    optimal = np.trace(lqrbench.dare(told.A, told.B, told.Q, told.R, told.N).P @ told.W)
    assert paid - 50 * optimal == pytest.approx(info["realized"])
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(told.K0 @ x)

    envs = lqrbench.gym.make_vec(plant, 11, horizon=50, master_seed=2)
    x, info = envs.reset(seed=5)
    for _ in range(50):
        x, _, _, truncated, info = envs.step(x @ told.K0.T)
    assert truncated.all() and x in envs.observation_space
    assert info["regret"] == pytest.approx(stored["regret"].to_numpy(), rel=1e-9)


def test_each_environment_of_a_vector_restarts_by_itself_as_a_single_one_would():
    envs = gymnasium.make_vec(lqrbench.gym.make("two-state", horizon=6).spec.id, 3, plant="two-state", horizon=6)
    singles = [lqrbench.gym.make("two-state", horizon=6) for _ in range(3)]
    envs.reset(seed=[4, 9, 2])
    for single, seed in zip(singles, [4, 9, 2], strict=True):
        single.reset(seed=seed)
    are_over, diverged = [False] * 3, 0
    for t in range(20):
        actions = np.array([[0.1, 0], [np.nan if t == 2 else 0.2, 0], [1e70 if t == 9 else 0.3, 1]])
        x, rewards, terminated, truncated, info = envs.step(actions)
        for row, single in enumerate(singles):
            if are_over[row]:
                assert info["seed"][row] >= 2**32
                expected = (single.reset(seed=int(info["seed"][row]))[0], -0.0, False, False)
            else:
                expected = single.step(actions[row])[:4]
            np.testing.assert_equal((x[row], rewards[row], terminated[row], truncated[row]), expected)
        assert (np.isinf(info["regret"]) == terminated).all()
        are_over, diverged = terminated | truncated, diverged + terminated.sum()
    assert diverged == 2


@pytest.mark.parametrize("mode", ["sync", "vector_entry_point"])
def test_a_vector_is_made_from_a_spec_and_restarts_only_the_marked_environments(mode):
    envs = gymnasium.make_vec(lqrbench.gym.make("two-state", horizon=3).spec, 3, mode)
    assert envs.reset(seed=[7, None, None])[1]["seed"][0] == 7
    rest = np.zeros(envs.action_space.shape)
    before = envs.step(rest)[0]
    after, info = envs.reset(seed=[4, 5, 6], options={"reset_mask": np.array([False, True, False])})
    assert not after[1].any() and np.array_equal(after[::2], before[::2])
    assert info["seed"][1] == 5 and info["_seed"].tolist() == [False, True, False]
    ends = [envs.step(rest)[3].tolist() for _ in range(3)]
    assert ends == [[False, False, False], [True, False, True], [False, True, False]]


@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_a_render_mode_is_refused_in_the_way_that_stable_baselines_expects():
    with pytest.raises(TypeError, match="nothing to render"):
        gymnasium.make("lqrbench.gym:lqrbench/Plant-v0", render_mode="rgb_array", plant="two-state", horizon=3)


@pytest.mark.parametrize(("weight", "action"), [(1, 0), (1e-40, 0), (1, 1e200), (1, np.nan)])
def test_all_that_an_agent_is_given_is_finite_in_float32(weight, action):
    env = lqrbench.gym.make({"A": 3, "B": 1, "Q": weight, "R": weight}, horizon=1000)
    env.reset(seed=0)
    given, terminated = [], False
    while not terminated:
        x, reward, terminated, _, info = env.step([action])
        given += [x[0], reward]
    assert np.isfinite(np.float32(given).sum()) and info["regret"] == np.inf


def test_bad_input_is_refused():
    with pytest.raises(lqrbench.InputError, match="scale Q and R down"):
        lqrbench.gym.make({"name": "two-state", "sigma": 1e14}, horizon=5)
    with pytest.raises(lqrbench.InputError, match="horizon"):
        lqrbench.gym.make("uav", horizon=0)
    with pytest.raises(lqrbench.InputError, match="options"):
        lqrbench.gym.make("uav", horizon=5).reset(options={"x0": 1})
    envs = lqrbench.gym.make_vec("uav", 3, horizon=5)
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.step(np.zeros((3, 2)))
    envs.reset()
    with pytest.raises(lqrbench.InputError, match=r"give \(3, 2\)"):
        envs.step(np.zeros((2, 3)))
