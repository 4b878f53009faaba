"""A class among the leaderboard's rivals."""

import numpy as np
import polars as pl
import pytest

import lqrbench


class Greedy:
    """Named like a rival, which it must not replace. It holds K0, shifted."""

    known = "b"

    def __init__(self, briefing, shift=0.0):
        self.gain = briefing.K0 + shift

    def plan(self, history):
        return lqrbench.Plan(self.gain, steps=lqrbench.FOREVER)


class Acting:
    known = "b"

    def __init__(self, briefing):
        self.gain = briefing.K0

    def act(self, t, x):
        return x @ self.gain.T


def regrets(results, learner):
    return results.final.filter(pl.col("learner") == learner)["regret"].to_list()


def test_classes_meet_the_rivals_on_the_same_seeds():
    results = lqrbench.leaderboard([{"kind": Greedy, "shift": [0.2, 0.0]}, Acting], "wang-janson", 16, progress=False)
    fixed = regrets(results, "fixed")
    assert len(fixed) == 3
    assert regrets(results, "Greedy") == pytest.approx(fixed, rel=1e-9)
    assert regrets(results, "Acting") == pytest.approx(fixed[:2], rel=1e-8)
    assert all(rival < ours / 2 for rival, ours in zip(regrets(results, "greedy"), fixed, strict=True))

    ours = results.standings.filter(learner="Greedy", measure="capped_mean")
    assert ours["regime"].to_list() == ["primed", "cold", "long"]
    assert ours["best_rank"].min() > 5
    assert "Acting ran on 0 of 1 plants" in repr(results)
    assert any("Acting does not apply" in warning for warning in results.warnings)


def test_a_class_meets_the_presets_in_the_regimes_that_it_names():
    results = lqrbench.leaderboard(Greedy, "wang-janson", 16, regimes="primed", progress=False)
    assert set(results.standings["regime"]) == {"primed"} and "no advice" in repr(results)
    spec = {"horizon": 10_000, "seeds": 16, "priming": {"steps": 100}, "plant": "wang-janson"}
    alone = lqrbench.run({**spec, "learner": {"kind": "ofu", "known": "b", "preset": "leaderboard"}}, progress=False)
    assert regrets(results, "ofu") == regrets(alone, "ofu")

    table = results.to_latex(ranks=True)
    assert r"cec (grid)$^\circ$ &" in table and r"& greedy &" in table and "made it plain certainty" in table
    assert r"$^\dagger$The floor does not apply" in table and r"$^\circ$" in results.to_latex()


def test_a_sweep_beyond_the_rivals_budget_is_refused():
    with pytest.raises(lqrbench.InputError, match="9 candidates"):
        lqrbench.leaderboard({"kind": Greedy, "shift": list(range(9))}, ["laplacian"])


def test_a_singular_matrix_ends_the_run_with_advice():
    class Inverts(Greedy):
        def plan(self, history):
            np.linalg.inv(history.zz)

    with pytest.raises(np.linalg.LinAlgError) as raised:
        lqrbench.run({"horizon": 10, "seeds": 1, "plant": "laplacian", "learner": Inverts})
    assert "Catch LinAlgError" in raised.value.__notes__[-1]
