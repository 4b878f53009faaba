"""Learners that act at every step."""

import runpy

import numpy as np
import polars as pl
import pytest
from conftest import ROOT

import lqrbench

SPEC = {"horizon": 200, "seeds": 40, "plant": "laplacian"}


def run(learner, **more):
    return lqrbench.run({**SPEC, "learner": learner, **more}, progress=False)


def column(results, learner, name="regret"):
    return results.runs.filter(learner=learner)[name].to_numpy()


class Holds:
    def __init__(self, briefing, noise=0.0):
        self.told, self.noise, self.seen = briefing, noise, 0

    def act(self, t, x):
        return (self.told.K0 * x[:, None, :]).sum(2) + self.noise * self.told.normal(len(self.told.R))

    def observe(self, x, u, x_next):
        self.seen += 1
        x[:] = u[:] = x_next[:] = np.nan  # The arrays are the learner's own.

    def report(self):
        return {"gain": self.told.K0, "seen": self.seen, "index": self.told.seeds}


class Plans:
    def __init__(self, briefing):
        self.gain = briefing.K0

    def plan(self, history):
        return lqrbench.Plan(self.gain, 100, exploration=0.5, report={"planned at": history.t})


@pytest.mark.parametrize("engine", ["step", "leap"])
def test_k0_gives_the_regret_of_fixed_and_exploration_is_paired(engine):
    learners = [{"kind": Holds, "name": "still"}, {"kind": Holds, "name": "noisy", "noise": 0.5}, "fixed", Plans]
    results = run(learners, engine=engine, record=["suboptimality", "gain_error", "state_norm"])
    for name in ("regret", "realized", "suboptimality", "gain_error", "state_norm"):
        assert column(results, "still", name) == pytest.approx(column(results, "fixed", name), rel=1e-9)
        assert column(results, "noisy", name) == pytest.approx(column(results, "Plans", name), rel=1e-9)
    assert results.curves.filter(quantity="planned at", t=200)["mean"].to_list() == [101]


def test_curves_are_numpys_statistics_of_the_stored_seeds():
    results = run(Holds, record="state_norm", priming={"steps": 7})
    assert set(results.curves["quantity"]) == {"regret", "state_norm", "seen", "index"}
    assert results.runs["seen"].to_list() == (results.runs["t"] + 7).to_list()
    for row in results.curves.iter_rows(named=True):
        values = results.runs.filter(t=row["t"])[row["quantity"]].to_numpy()
        expected = [values.mean(), values.std(ddof=1) / 40**0.5, *np.quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95])]
        assert [row[name] for name in ("mean", "se", "q05", "q25", "median", "q75", "q95")] == pytest.approx(expected)


def test_a_seed_is_the_same_in_any_batch_and_beside_seeds_that_diverge():
    class Small(Holds):
        batch = 3

    class Troubled(Holds):
        def act(self, t, x):
            u = super().act(t, x)
            u[self.told.seeds == 5] = np.nan
            u[self.told.seeds == 9] = 9 * x[self.told.seeds == 9]
            return u

    results = run([{"kind": kind, "noise": 1} for kind in (Holds, Small, Troubled)])
    assert column(results, "Small").tolist() == column(results, "Holds").tolist()
    others = results.runs.filter(~pl.col("seed").is_in([5, 9]))
    assert others.filter(learner="Troubled")["regret"].equals(others.filter(learner="Holds")["regret"])
    assert results.seeds.filter(pl.col("diverged_at") > 0)["seed"].to_list() == [5, 9]


def test_known_both_is_told_the_plant_in_a_run_and_in_the_controller():
    class Optimal:
        known = "both"

        def __init__(self, briefing):
            self.gain = lqrbench.dare(briefing.A, briefing.B, briefing.Q, briefing.R).K

        def act(self, t, x):
            return x @ self.gain.T

        def report(self):
            return {"gain": self.gain, "mine": 3}

    results = run([Optimal, {"kind": "built-in-optimal", "name": "optimal"}, {"kind": "cec", "known": "both"}])
    assert column(results, "Optimal") == pytest.approx(column(results, "optimal"), rel=1e-9)
    assert any("nothing to learn" in warning for warning in results.warnings)
    controller = lqrbench.Controller(Optimal, A=2, B=1, Q=0, R=1, K0=-2, horizon=10)
    assert controller.act([2]) == pytest.approx([-3])
    assert controller.report() == {"gain": pytest.approx(-1.5), "mine": 3} and controller.plan is None


def test_a_controller_is_primed_with_rows_and_only_before_it_acts():
    a, b = np.array([[0.5, 1], [0, 0.9]]), np.array([[0], [1.0]])
    x, u = np.split(1e4 * np.random.default_rng(0).standard_normal((30, 3)), [2], axis=1)
    controller = lqrbench.Controller("cec", Q=1, R=1, K0=[[0, 0]], horizon=10)
    controller.prime(x, u, x @ a.T + u @ b.T)
    with pytest.raises(lqrbench.InputError, match="in each row"):
        controller.prime(x.T, u.T, x.T)
    controller.act([0, 0])
    assert controller.plan.estimate == pytest.approx(np.hstack([a, b]), abs=1e-6)
    with pytest.raises(lqrbench.InputError, match="already acted"):
        controller.prime(x[0], u[0], x[1])


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("act", np.zeros(3), r"shape \(3,\); give \(40, 3\)"),
        ("act", None, "not an array of real numbers"),
        ("report", [1], "return a dict"),
        ("report", {"gain": np.zeros((40, 3))}, r"give \(40, 3, 3\)"),
        ("report", {"regret": 1}, "cannot be reported as `regret`"),
    ],
)
def test_a_malformed_answer_is_refused(method, answer, message):
    faulty = type("Faulty", (Holds,), {method: lambda *_: answer, "version": "1"})
    with pytest.raises(lqrbench.InputError, match=message):
        run(faulty)


def test_an_exception_in_the_last_step_names_its_place_and_stores_nothing(tmp_path):
    class Fails(Holds):
        def observe(self, x, u, x_next):
            self.seen += 1
            assert self.seen < 200

    with pytest.raises(AssertionError) as caught:
        lqrbench.run({**SPEC, "learner": Fails}, tmp_path)
    assert caught.value.__notes__ == ["in `Fails.observe`, for seeds 0 to 39 at t = 200"]
    assert not list(tmp_path.rglob("*.parquet"))


def test_what_cannot_be_recorded_or_leapt_is_said():
    class Silent(Holds):
        def report(self):
            return None

    warnings = " ".join(run(Silent, record=["gain_error", "suboptimalty"]).warnings)
    assert "reports no gain" in warnings and "`suboptimalty`, which no learner reported" in warnings
    assert "cannot be leapt" in " ".join(run([Holds, "fixed"], engine="leap", horizon=1e12).warnings)


def test_the_example_that_forgets_levels_off(tmp_path, monkeypatch):
    path = ROOT / "crates/python/examples/forgetting.py"
    monkeypatch.chdir(tmp_path)
    results = runpy.run_path(str(path), run_name="__main__")["results"]
    forgetting, cec = results.curves.filter(quantity="suboptimality", t=2000)["median"]
    assert 0 < 3 * cec < forgetting < 1
    assert "suboptimality on laplacian" in results.report
