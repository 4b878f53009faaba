"""Stored seeds of a class are reused only on evidence, and results stay those of their own run."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from conftest import ROOT, posix_only

import lqrbench

PLANT = {"A": 0.9, "B": 1, "Q": 1, "R": 1}


def run(learner, out, seeds=128, horizon=50, **options):
    spec = {"horizon": horizon, "seeds": seeds, "plant": PLANT, "learner": learner}
    return lqrbench.run(spec, out=out, progress=False, **options)


class Trained:
    def __init__(self, briefing, weights):
        self.gain = np.load(weights)

    def act(self, t, x):
        return x @ self.gain.T


class Configured:
    version = "1"
    built = 0

    def __init__(self, briefing):
        Configured.built += 1

    def plan(self, history):
        return lqrbench.Plan(float(os.environ["GAIN"]), lqrbench.FOREVER)


def test_retrained_weights_get_new_results_and_the_earlier_results_stay_their_own(tmp_path):
    weights = tmp_path / "policy.npy"
    learner = {"kind": Trained, "weights": weights}
    np.save(weights, [[0.0]])
    first = run(learner, tmp_path / "out")
    np.save(weights, [[-0.54]])
    again = run(learner, tmp_path / "out")
    assert again.final.equals(run(learner, tmp_path / "fresh").final) and "not repeat" not in again.report
    assert first.runs.filter(t=50)["regret"].mean() == pytest.approx(first.final["regret"][0])
    assert lqrbench.load(tmp_path / "out/previous/1").final.equals(first.final)


def test_a_setting_from_the_environment_is_seen_and_checking_costs_under_a_twentieth(tmp_path, monkeypatch):
    def built(gain):
        monkeypatch.setenv("GAIN", gain)
        before = Configured.built
        run(Configured, tmp_path, seeds=1024)
        return Configured.built - before

    assert built("-0.5") >= 1024
    assert built("-0.5") < 1024 / 20
    assert built("-0.5001") >= 1024


def test_seeds_that_failed_are_not_served_once_their_cause_is_gone(tmp_path):
    class Licensed:
        one_seed = True

        def __init__(self, briefing, licence):
            self.licence = licence

        def act(self, t, x):
            if x[0] > 3.5:
                open(self.licence).close()
            return -0.5 * x

    learner = {"kind": Licensed, "licence": tmp_path / "solver.lic"}
    assert 0 < run(learner, tmp_path / "out", on_error="fail-seed").final["failed"][0] < 0.5
    with pytest.raises(FileNotFoundError):
        run(learner, tmp_path / "out")
    learner["licence"].touch()
    assert run(learner, tmp_path / "out").final.equals(run(learner, tmp_path / "fresh").final)


def test_every_reader_is_told_of_a_class_that_draws_from_the_global_generator(tmp_path):
    class Global:
        one_seed = True

        def __init__(self, briefing):
            pass

        def act(self, t, x):
            return -0.5 * x + np.random.randn(1)

    first, second = run(Global, tmp_path), run(Global, tmp_path)
    assert first.final["regret"][0] != second.final["regret"][0]
    for results in (first, second, lqrbench.load(tmp_path)):
        assert "global generator" in results.report and "briefing.rng" in results.warnings[0]
    with pytest.warns(UserWarning, match="not the path of the run"):
        second.replay("Global", 0)


def test_older_results_replay_and_show_their_own_run(tmp_path):
    older = run({"kind": "greedy", "tau0": 5}, tmp_path)
    shown = older._repr_markdown_()
    run({"kind": "greedy", "tau0": 30}, tmp_path)
    assert older.replay("greedy", 3).regret[-1] == pytest.approx(older.runs.filter(seed=3, t=50)["regret"][0])
    assert older._repr_markdown_() == shown


KILLED = """
import sys, time, lqrbench

class Slow:
    one_seed, batch = True, 8

    def __init__(self, briefing):
        print("built", flush=True)
        self.rng = briefing.rng

    def act(self, t, x):
        time.sleep(0.001)
        return -0.5 * x + self.rng.standard_normal(1)

spec = {"horizon": 20, "seeds": 96, "plant": {"A": 0.9, "B": 1, "Q": 1, "R": 1}, "learner": Slow}
lqrbench.run(spec, out=sys.argv[1], threads=1)
"""


@posix_only
def test_a_killed_run_resumes(tmp_path):
    def command(out):
        return [sys.executable, "-c", KILLED, tmp_path / out]

    with subprocess.Popen(command("out"), stdout=subprocess.DEVNULL) as child:
        while len(list(tmp_path.glob("out/results/*/*.seeds.parquet"))) < 2 and child.poll() is None:
            time.sleep(0.01)
        child.kill()
    assert child.returncode == -signal.SIGKILL
    resumed, unbroken = (subprocess.check_output(command(out)).count(b"built") for out in ("out", "unbroken"))
    assert resumed < unbroken
    assert (tmp_path / "out/final.csv").read_bytes() == (tmp_path / "unbroken/final.csv").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of the peak memory is Linux's")
@pytest.mark.parametrize(("plant", "numbers_per_step"), [("{ name = 'laplacian' }", 20), (None, 6)])
def test_a_replay_takes_little_more_memory_than_its_numbers(tmp_path, cli, plant, numbers_per_step):
    plant, steps = plant or "{ A = 0.5, B = 1, Q = 1, R = 1 }", 1_000_000
    (tmp_path / "a.toml").write_text(f"horizon = {steps}\nseeds = 1\nplant = {plant}\nlearner = {{ kind = 'auto' }}")
    assert cli("run", tmp_path / "a.toml", "--out", tmp_path).returncode == 0
    binary = os.path.join(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "release", "lqrbench")
    # A child's peak starts at its parent's, so a small process must start it.
    peak_of = "import os, subprocess, sys; print(os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)[2].ru_maxrss)"
    said = subprocess.check_output([sys.executable, "-c", peak_of, binary, "replay", tmp_path, "--seed", "0"])
    assert b"After all" in said
    assert 1024 * int(said.split()[-1]) < 1.5 * 8 * numbers_per_step * steps + 50e6
