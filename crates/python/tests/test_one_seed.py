"""Classes that are written for one seed, and what else published code does."""

import math
import runpy

import numpy as np
import polars as pl
import pytest
from conftest import ROOT

import lqrbench

SPEC = {"horizon": 100, "seeds": 70, "plant": "laplacian"}
OFF_THE_LAPLACIAN = [
    {"A": 0.999, "B": 0.01, "Q": 1, "R": 1, "K0": -1, "label": "slow"},
    {"name": "uav", "sigma": 1e6, "R": 1e-6},
    {"name": "two-state", "W": [[1, 1], [1, 1]], "K0": -0.3 * np.eye(2), "noise": {"law": "student-t", "dof": 3}},
]


def run(learner, on_error="raise", out=None, **more):
    return lqrbench.run({**SPEC, "learner": learner, **more}, out, progress=False, on_error=on_error)


class ForOneSeed:
    def __init__(self, briefing):
        self.told = briefing

    def act(self, t, x):
        return self.told.K0 @ x


class Holds(ForOneSeed):
    one_seed = True


def test_k0_gives_the_regret_of_fixed():
    runs = run([Holds, "fixed"], plant=["laplacian", *OFF_THE_LAPLACIAN]).runs
    own, fixed = (runs.filter(learner=name)["regret"].to_numpy() for name in ("Holds", "fixed"))
    assert own == pytest.approx(fixed, rel=1e-8)


def test_each_seed_has_its_own_object_generator_and_vectors():
    class Counts(Holds):
        def __init__(self, briefing):
            super().__init__(briefing)
            self.draw, self.seen = briefing.rng.random(), 0

        def act(self, t, x):
            assert self.seen == 4 + t and np.isfinite(x).all()
            return [math.nan] * 3 if self.draw < 0.1 and t == 9 else super().act(t, x)[:, None]

        def observe(self, x, u, x_next):
            assert x.shape == u.shape == x_next.shape == (3,)
            self.seen += 1

        def report(self):
            return {"gain": self.told.K0, "draw": self.draw}

    small = type("Small", (Counts,), {"batch": 5})
    results = run([Counts, small], priming={"steps": 5}, record="gain_error")
    first = results.runs.filter(t=1)
    draws = first.filter(learner="Counts")["draw"]
    assert draws.n_unique() == 70 and draws.equals(first.filter(learner="Small")["draw"])
    diverged_at = results.seeds.filter(learner="Counts")["diverged_at"]
    assert diverged_at.to_list() == [9 * (draw < 0.1) for draw in draws] and diverged_at.max() == 9
    assert first["gain_error"].n_unique() == 1 and first["gain_error"][0] > 0
    assert lqrbench.Controller(Holds, Q=1, R=1, K0=[[1, 2], [3, 4]], horizon=9).act([1, 0]).tolist() == [1, 3]


@pytest.mark.parametrize(
    ("plant", "seeds"), [("laplacian", 70), ("laplacian", 3), ("laplacian", 1027), ("two-state", 2)]
)
def test_without_the_attribute_it_is_an_error_even_with_as_many_seeds_as_states(plant, seeds):
    with pytest.raises(ValueError) as caught:
        run(ForOneSeed, plant=plant, seeds=seeds)
    assert "one_seed = True" in " ".join(caught.value.__notes__)


def test_a_wrong_shape_is_named_under_either_contract():
    with pytest.raises(lqrbench.InputError, match="one_seed = True"):
        run(type("Flat", (ForOneSeed,), {"act": lambda *_: np.zeros(3)}))
    with pytest.raises(lqrbench.InputError, match=r"shape \(2,\); give \(3,\)"):
        run(type("Short", (Holds,), {"act": lambda *_: np.zeros(2)}))


class Fragile(Holds):
    """Fails at t = 11 on the seeds whose first entry of x is then above 2."""

    def check(self, t, x):
        if t == 11 and np.any(x[..., 0] > 2):
            raise ZeroDivisionError("too far")

    def act(self, t, x):
        self.check(t, x)
        return x @ self.told.K0.T


class FragileBatch(Fragile):
    one_seed = False


class FragilePlans(Fragile):
    def plan(self, history):
        self.check(history.t, history.state)
        return lqrbench.Plan(self.told.K0, 5)


class InfiniteGain(Fragile):
    def plan(self, history):
        return lqrbench.Plan(self.told.K0 + (math.inf if history.t == 11 and history.state[0] > 2 else 0), 5)


@pytest.mark.parametrize("learner", [Fragile, FragileBatch, FragilePlans, InfiniteGain])
def test_with_the_option_only_the_seeds_that_fail_are_lost(learner, tmp_path, capsys):
    with pytest.raises((ZeroDivisionError, lqrbench.InputError)):
        run(learner)
    results = lqrbench.run({**SPEC, "learner": [learner, "fixed"]}, tmp_path, on_error="fail-seed")
    doomed = [seed for seed in range(70) if results.replay("fixed", seed).x[10, 0] > 2]
    failed = results.seeds.filter(pl.col("failure").is_not_null())
    assert 0 < len(doomed) < 20 and failed["seed"].to_list() == doomed and set(failed["diverged_at"]) == {11}
    assert results.final["failed"].to_list() == [len(doomed) / 70, 0] and results.final["regret"][0] == math.inf

    others = results.runs.filter(~pl.col("seed").is_in(doomed))
    own, fixed = (others.filter(learner=name)["regret"].to_numpy() for name in (learner.__name__, "fixed"))
    assert own == pytest.approx(fixed, rel=1e-8)
    cause = "must be finite" if learner is InfiniteGain else 'raise ZeroDivisionError("too far")'
    assert cause in capsys.readouterr().err and cause in lqrbench.load(tmp_path).report
    assert any(f"failed on {len(doomed)} of 70 seeds" in warning for warning in results.warnings)
    path = results.replay(learner, doomed[0])
    assert len(path.u) == 10 and cause in path.ending


def test_the_option_covers_every_method_but_not_a_wrong_parameter_or_an_interrupt(tmp_path):
    class Anywhere(Holds):
        def __init__(self, briefing, where):
            super().__init__(briefing)
            # The trial of the parameters has the generator of the entropy 0.
            self.where = where if briefing.rng.random() < 0.3 else None
            self.visit("init")

        def visit(self, where):
            assert self.where != where

        def observe(self, x, u, x_next):
            self.visit("observe")

        def report(self):
            self.visit("report")

    learner = {"kind": Anywhere, "where": ["init", "observe", "report"]}
    shares = run(learner, "fail-seed", priming={"steps": 2}).final["failed"]
    assert shares.n_unique() == 1 and 0.1 < shares[0] < 0.5
    with pytest.raises(TypeError, match="typo"):
        run({**learner, "typo": 1}, "fail-seed")

    def interrupt(*_):
        raise KeyboardInterrupt

    for method in ("act", "plan"):
        with pytest.raises(KeyboardInterrupt):
            run(type("Stopped", (Holds,), {method: interrupt}), "fail-seed", tmp_path / method)
    assert not list(tmp_path.rglob("*.parquet"))
    with pytest.raises(lqrbench.InputError, match="fail-seed"):
        run(Holds, "ignore")


def test_a_list_can_be_passed_whole_and_a_number_can_be_infinite(tmp_path):
    seen = []

    class Takes(Holds):
        version = "1"

        def __init__(self, briefing, net_arch=(), limit=0):
            super().__init__(briefing)
            seen.append((repr(net_arch), limit))
            self.layers = len(net_arch)

    for value in ([64, 64], (64, 64), np.array([1, 2]), [], [[1], [2, 3]], {"file": "mine"}):
        seen.clear()
        run({"kind": Takes, "net_arch": lqrbench.Whole(value)}, seeds=1)
        lqrbench.Controller(Takes, Q=1, R=1, K0=0, horizon=9, net_arch=lqrbench.Whole(value))
        assert set(seen) == {(repr(value), 0)}
    labels = run({"kind": Takes, "net_arch": [lqrbench.Whole([8]), lqrbench.Whole([8, 8])]}).final["learner"]
    assert labels[1].startswith("Takes (net_arch=[8, 8]")

    with pytest.raises(lqrbench.InputError, match="`learner.net_arch` has 64 twice.*lqrbench.Whole"):
        run({"kind": Takes, "net_arch": [64, 64]})
    with pytest.raises(TypeError) as caught:
        run({"kind": Takes, "net_arch": [64, 32]})
    assert "lqrbench.Whole" in caught.value.__notes__[-1]

    limits = [-math.inf, 1.5, math.inf]
    run({"kind": Takes, "limit": limits}, out=tmp_path)
    loaded = lqrbench.load(tmp_path, learners={"Takes": Takes})
    assert loaded.final["limit"].to_list() == limits and len(list((tmp_path / "results").iterdir())) == 3
    loaded.replay("Takes (limit=inf)", 0)
    assert seen[-1] == ("()", math.inf)


def test_oslo_without_optimism_is_riccati_and_with_it_learns():
    oslo = runpy.run_path(str(ROOT / "crates/python/examples/oslo.py"))
    plant = lqrbench.plant("two-state")
    gain = oslo["optimistic_gain"](np.hstack([plant.A, plant.B]), np.eye(4), 0, plant)
    assert gain == pytest.approx(lqrbench.dare(plant.A, plant.B, plant.Q, plant.R).K, abs=1e-3)

    results = lqrbench.run({**oslo["spec"], "seeds": 6, "record": "suboptimality"}, progress=False)
    last = results.curves.filter(quantity="suboptimality", t=2000)
    assert last.filter(learner="Oslo")["median"][0] < 0.05 * last.filter(learner="fixed")["median"][0]
