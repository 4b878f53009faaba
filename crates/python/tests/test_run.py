import os
import signal
import threading
import time
import traceback

import control
import numpy as np
import polars as pl
import pytest
from algorithm1 import Algorithm1
from conftest import posix_only

import lqrbench

A, B = np.array([[0.9, 0.2], [0.0, 0.7]]), np.array([[0.0], [1.0]])
SPEC = {"horizon": 2000, "seeds": 100, "plant": {"A": A, "B": B, "Q": 1, "R": 1}, "learner": "known-b"}
TOML = (
    'horizon = 2000\nseeds = 100\n[plant]\nA = "[0.9 0.2; 0 0.7]"\nB = [0, 1]\nQ = 1\nR = 1\n'
    '[[learner]]\nkind = "known-b"\n'
)


def test_a_dict_a_file_and_the_command_line_give_the_same_numbers(tmp_path, cli):
    (tmp_path / "a.toml").write_text(TOML)
    assert cli("run", tmp_path / "a.toml", "--out", tmp_path / "cli").returncode == 0
    expected = (tmp_path / "cli/summary.csv").read_bytes()
    for spec in (SPEC, tmp_path / "a.toml"):
        results = lqrbench.run(spec, threads=1)
        assert (results.folder / "summary.csv").read_bytes() == expected
    finals = results.runs.filter(t=2000)["regret"]
    assert len(finals) == len(results.seeds) == 100
    assert finals.mean() == pytest.approx(results.summary["regret"][-1], rel=1e-12)
    assert results.fits["quantity"].to_list() == ["log_slope", "log2_slope", "sqrt_slope", "exponent"]
    assert "data:image/svg+xml" in results._repr_markdown_() and "](figures/" not in results._repr_markdown_()


def test_bad_input_raises_the_command_lines_message(tmp_path, cli):
    (tmp_path / "a.toml").write_text(TOML + "tau = 3\n")
    with pytest.raises(lqrbench.InputError) as raised:
        lqrbench.run(tmp_path / "a.toml")
    assert cli("run", tmp_path / "a.toml").stderr == f"error: {raised.value}\n"
    for plant, message in [({"Q": -np.eye(2)}, "semidefinite"), ({"A": 1j * A}, "real"), ({"R": np.nan}, "finite")]:
        with pytest.raises(lqrbench.InputError, match=message):
            lqrbench.run({**SPEC, "plant": {**SPEC["plant"], **plant}})


def test_a_state_space_is_a_plants_dynamics():
    continuous = control.ss([[0.0, 1.0], [-2.0, -1.0]], B, np.eye(2), 0)
    sampled, costs = continuous.sample(0.1), {"Q": 1, "R": 1}
    plants = [{"system": continuous, "dt": 0.1}, {"system": sampled}, {"A": sampled.A, "B": sampled.B}]
    final = lqrbench.run({**SPEC, "plant": [{**plant, **costs} for plant in plants]}).final["regret"]
    assert final.to_list() == pytest.approx([final[2]] * 3, rel=1e-9)
    with pytest.raises(lqrbench.InputError, match="dt"):
        lqrbench.run({**SPEC, "plant": {"system": continuous, **costs}})


@pytest.mark.parametrize(("engine", "horizon", "x_b"), [("step", 20_000, 60.0), ("leap", 1e10, 1e5)])
def test_algorithm_1_in_python_matches_the_built_in_one_seed_by_seed(engine, horizon, x_b):
    tuning = {"tau0": 50, "x_b": x_b, "kappa": 0.75}
    learners = [{"kind": Algorithm1, **tuning}, {"kind": "known-b", **tuning}]
    results = lqrbench.run({**SPEC, "engine": engine, "horizon": horizon, "learner": learners})
    ours, theirs = (results.runs.filter(learner=name) for name in ("Algorithm1", "known-b"))
    np.testing.assert_allclose(ours["regret"], theirs["regret"], rtol=1e-7, atol=1e-7)
    ours, theirs = (results.seeds.filter(learner=name)["aborted_at"] for name in ("Algorithm1", "known-b"))
    assert ours.equals(theirs) and 0 < (ours > 0).sum() < 100
    assert results.fits.filter(quantity="log_slope")["predicted"].n_unique() == 1


def test_a_learner_is_told_only_its_setting_and_draws_reproducibly():
    class Jitter:
        def __init__(self, briefing):
            assert briefing.B is None and not briefing.prior[:, 2:].any() and (briefing.A == A).all()
            self.gain = 0.1 * briefing.rng.standard_normal(2)

        def plan(self, history):
            return lqrbench.Plan(self.gain, lqrbench.FOREVER)

    spec = {**SPEC, "learner": {"kind": Jitter, "known": "a", "name": "=1+1"}}
    first, second = lqrbench.run(spec), lqrbench.run(spec, threads=1)
    assert first.runs.equals(second.runs) and first.final["learner"][0] == "=1+1"


def test_a_learners_exception_arrives_with_its_traceback_and_finished_work_is_kept(tmp_path):
    class Faulty:
        def __init__(self, briefing):
            pass

        def plan(self, history):
            return 1 / 0

    with pytest.raises(ZeroDivisionError) as raised:
        lqrbench.run({**SPEC, "learner": ["known-b", Faulty]}, tmp_path, threads=1)
    assert "return 1 / 0" in "".join(traceback.format_tb(raised.tb))
    assert len(pl.read_parquet(tmp_path / "results/*/*.seeds.parquet")) == 100
    with pytest.raises(TypeError, match="typo"):
        lqrbench.run({**SPEC, "learner": {"kind": Faulty, "typo": 1}})


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"gain": np.zeros((2, 2))}, "must be 1 × 2"),
        ({"gain": [np.nan, 0.0]}, "finite"),
        ({"covariance": -1.0}, "semidefinite"),
        ({"steps": 0}, "at least 1"),
        ({"status": "resting"}, "resting"),
    ],
)
def test_every_malformed_plan_is_an_input_error(fault, message):
    class Malformed:
        def __init__(self, briefing):
            pass

        def plan(self, history):
            return lqrbench.Plan(**{"gain": [0.0, 0.0], "steps": 10, **fault})

    with pytest.raises(lqrbench.InputError, match=message):
        lqrbench.run({**SPEC, "learner": Malformed})


def test_a_learner_is_told_w_and_explores_with_a_covariance():
    def learner(**noise):
        class Noisy:
            version = str(noise)

            def __init__(self, briefing):
                np.testing.assert_array_equal(briefing.W, [[2.0, 1.0], [1.0, 2.0]])

            def plan(self, history):
                return lqrbench.Plan([0.0, 0.0], lqrbench.FOREVER, **noise)

        return Noisy

    spec = {**SPEC, "plant": {**SPEC["plant"], "W": [[2, 1], [1, 2]]}}
    ways = [{"exploration": 3.0}, {"covariance": [[9.0]]}, {"covariance": 4.0, "exploration": 1.5}]
    regrets = [lqrbench.run({**spec, "learner": learner(**way)}).final["regret"][0] for way in ways]
    assert regrets == pytest.approx([regrets[0]] * 3, rel=1e-12)


def test_the_study_of_aborts_gives_a_table():
    learner = {"kind": "known-b", "tau0": 51, "lambda": 1, "kappa": 0.46244047484}
    spec = {"horizon": 60, "seeds": 4, "plant": {"A": 0.5, "B": 1, "Q": 1, "R": 1}, "learner": learner}
    assert lqrbench.run(spec).aborts is None
    aborts = lqrbench.run({**spec, "studies": ["aborts"]}).aborts
    assert aborts["method"][0] == "splitting" and aborts["probability"][0] == pytest.approx(2.825e-4, rel=0.2)


def test_an_edited_learner_is_recomputed_and_an_unchanged_one_is_not(tmp_path):
    def run(constant, factor):
        scope = {"__name__": "__main__", "lqrbench": lqrbench, "GAIN": np.array([constant, 0.0])}
        exec(
            f"def gain(): return {factor} * GAIN\n"
            "class Mine:\n"
            "    def __init__(self, briefing): pass\n"
            "    def plan(self, history): return lqrbench.Plan(gain(), 500)\n",
            scope,
        )
        regret = lqrbench.run({**SPEC, "learner": scope["Mine"]}, tmp_path).final["regret"][0]
        return regret, len(list(tmp_path.glob("results/*")))

    outcomes = [run(-0.1, 1), run(-0.1, 1), run(-0.2, 1), run(-0.2, 2)]
    assert [folders for _, folders in outcomes] == [1, 1, 2, 3] and len({regret for regret, _ in outcomes}) == 3


@posix_only
def test_the_gil_is_released_and_ctrl_c_stops_the_run(tmp_path):
    def interrupt_once_something_is_stored():
        while not list(tmp_path.glob("results/*/*.seeds.parquet")):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_once_something_is_stored, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        lqrbench.run({**SPEC, "horizon": 1e6, "seeds": 50_000}, tmp_path)
    signal.signal(signal.SIGINT, previous)
    assert not (tmp_path / "summary.csv").exists()


def test_a_report_asks_for_the_growth_that_would_give_a_verdict(tmp_path):
    class Tripling:
        known = "none"

        def __init__(self, briefing):
            pass

        def plan(self, history):
            return lqrbench.Plan([[0.0]], steps=2 * history.t, exploration=history.t**-0.25)

    class Declared(Tripling):
        growth = 3

    def outcome(learner):
        # With A = 0 the optimal gain is zero, so all regret is the exploration's, which grows as √t.
        plant = {"A": 0, "B": 1, "Q": 1, "R": 1, "K0": 0.2}
        experiment = {"horizon": 1e12, "engine": "leap", "seeds": 64, "plant": plant, "learner": learner}
        out = tmp_path / learner.__name__
        results = lqrbench.run(experiment, out=out, progress=False)
        return results.fits["verdict"][0], "as its `growth`" in (out / "report.md").read_text(encoding="utf-8")

    assert [outcome(Tripling), outcome(Declared)] == [("undetermined", True), ("square root", False)]
