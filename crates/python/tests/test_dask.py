import importlib
import os
import signal
import sys
import threading
import time
import traceback

import pytest
from algorithm1 import Algorithm1
from conftest import posix_only
from distributed import Client, KilledWorker, LocalCluster

import lqrbench

TOML = """
horizon = 300_000
seeds = 1500
plant = { name = "laplacian" }
learner = [{ kind = "known-b" }, { kind = "thompson" }]
"""
SPEC = {"horizon": 5000, "seeds": 200, "plant": "wang-janson"}
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as cluster, Client(cluster) as client:
        yield client


def test_a_run_in_several_rounds_matches_a_local_one(client):
    # The tuning, the run itself, and then the check of a rival against its preset.
    learners = [{"kind": "known-b", "tau0": [20, 200]}, {"kind": "epsilon-greedy", "known": "b"}]
    spec = {**SPEC, "tuning_seeds": 32, "learner": learners}
    remote, local = lqrbench.run(spec, client=client, progress=False), lqrbench.run(spec, progress=False)
    assert remote.runs.equals(local.runs) and remote.report == local.report


@posix_only
def test_the_cluster_matches_python_and_the_cli_when_a_worker_is_killed(client, tmp_path, cli):
    (tmp_path / "a.toml").write_text(TOML)
    workers, stored_at_the_kill = set(client.run(os.getpid).values()), []

    def kill_one_once_something_is_stored():
        while not (stored := list(tmp_path.glob("dask/results/*/*.seeds.parquet"))):
            time.sleep(0.005)
        os.kill(min(workers), signal.SIGKILL)
        stored_at_the_kill.append(len(stored))

    threading.Thread(target=kill_one_once_something_is_stored, daemon=True).start()
    remote = lqrbench.run(tmp_path / "a.toml", tmp_path / "dask", client)
    parts = {path: path.stat().st_mtime_ns for path in tmp_path.glob("dask/results/*/*.seeds.parquet")}
    assert stored_at_the_kill[0] < len(parts) / 2

    assert remote.runs.equals(lqrbench.run(tmp_path / "a.toml").runs)
    assert cli("run", tmp_path / "a.toml", "--out", tmp_path / "cli").returncode == 0
    assert (tmp_path / "cli/summary.csv").read_bytes() == (tmp_path / "dask/summary.csv").read_bytes()

    lost = min(parts)
    lost.unlink()
    assert lqrbench.run(tmp_path / "a.toml", tmp_path / "dask", client).summary.equals(remote.summary)
    assert all(path.stat().st_mtime_ns == written for path, written in parts.items() if path != lost)


def test_a_learner_from_a_file_that_workers_cannot_see_runs_there(client, tmp_path, monkeypatch):
    (tmp_path / "private_gain.py").write_text(
        "import functools\n@functools.lru_cache\ndef gain(): return [-0.1, -0.4]\n"
    )
    (tmp_path / "private_learner.py").write_text(
        "import functools, lqrbench\nfrom private_gain import gain\n"
        "class Private:\n"
        "    def __init__(self, briefing): pass\n"
        "    @functools.cached_property\n"
        "    def gain(self): return gain()\n"
        "    def plan(self, history): return lqrbench.Plan(self.gain, 1000, exploration=0.1)\n"
    )
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    private = importlib.import_module("private_learner").Private
    monkeypatch.undo()
    spec = {**SPEC, "learner": [private, {"kind": Algorithm1, "tau0": 50, "x_b": 1e5, "kappa": 20}]}
    assert lqrbench.run(spec, client=client).runs.equals(lqrbench.run(spec).runs)


def test_an_exception_on_a_worker_reaches_the_user(client):
    class Faulty:
        def __init__(self, briefing):
            pass

        def plan(self, history):
            raise KeyError("lost")

    with pytest.raises(KeyError, match="lost") as raised:
        lqrbench.run({**SPEC, "learner": Faulty}, client=client)
    assert ", in plan" in "".join(traceback.format_tb(raised.tb))
    assert "at t = 1" in raised.value.__notes__[0]


def test_a_task_that_runs_out_of_time_hands_in_what_it_has(client, tmp_path, monkeypatch):
    spec = {**SPEC, "horizon": 100, "seeds": 32_768, "learner": "known-b"}
    monkeypatch.setattr(lqrbench._dask, "_TASK_SECONDS", 0.0)
    remote = lqrbench.run(spec, tmp_path, client)
    assert len(list(tmp_path.glob("results/*/*.seeds.parquet"))) > 64
    assert remote.runs.equals(lqrbench.run(spec).runs)


@posix_only
def test_ctrl_c_stops_the_tasks_that_have_started(client, tmp_path):
    started = str(tmp_path / "started")

    class Endless:
        def __init__(self, briefing):
            self.gain = briefing.K0

        def plan(self, history):
            os.close(os.open(started, os.O_CREAT))
            time.sleep(0.1)
            return lqrbench.Plan(self.gain, 1)

    def interrupt_once_started():
        while not os.path.exists(started):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_once_started, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        lqrbench.run({**SPEC, "learner": Endless}, client=client)
    signal.signal(signal.SIGINT, previous)
    # Each worker has one thread, which those tasks would hold for hours.
    for worker in client.nthreads():
        assert client.submit(abs, -1, workers=worker, pure=False).result(timeout=60) == 1


def test_a_task_that_keeps_killing_workers_is_resubmitted_and_then_explained(tmp_path):
    deaths = str(tmp_path / "deaths")

    class Fatal:
        def __init__(self, briefing, times):
            self.gain, self.times = briefing.K0, times

        def plan(self, history):
            file = os.open(deaths, os.O_CREAT | os.O_APPEND | os.O_WRONLY)
            if os.fstat(file).st_size < self.times:
                os.write(file, b"x")
                os._exit(1)
            os.close(file)
            return lqrbench.Plan(self.gain, lqrbench.FOREVER)

    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 1}
    scheduler = {"dashboard_address": "127.0.0.1:0", "allowed_failures": 0}
    with LocalCluster(**local, scheduler_kwargs=scheduler) as cluster, Client(cluster) as client:
        spec = {**SPEC, "seeds": 1}
        assert len(lqrbench.run({**spec, "learner": {"kind": Fatal, "times": 1}}, client=client).seeds) == 1
        with pytest.raises(RuntimeError, match="wall time") as raised:
            lqrbench.run({**spec, "learner": {"kind": Fatal, "times": 100}}, client=client)
    assert isinstance(raised.value.__cause__, KilledWorker)


def test_a_learner_that_cannot_be_leapt_sits_out_on_the_cluster_too(client):
    regime = {"name": "long", "horizon": 1e9, "engine": "leap"}
    spec = {
        "seeds": 8,
        "give_up_early": True,
        "regime": regime,
        "plant": "wang-janson",
        "learner": ["greedy", "nominal"],
    }
    results = lqrbench.run(spec, client=client)
    assert results.final["learner"].to_list() == ["greedy"] and "plans too often" in results.report
    assert results.runs.equals(lqrbench.run(spec).runs)


def test_failures_infinite_parameters_and_global_draws_come_back_from_workers(client):
    class Careless:
        one_seed = True

        def __init__(self, briefing, limit):
            self.gain = briefing.K0

        def act(self, t, x):
            import numpy

            assert t < 5 or x[0] < 1, "too far"
            return self.gain @ x + 0.01 * numpy.random.random()

    spec = {**SPEC, "horizon": 5, "learner": {"kind": Careless, "limit": float("inf")}}
    remote = lqrbench.run(spec, client=client, on_error="fail-seed")
    assert "does not repeat" in remote.report
    assert 0 < remote.final["failed"][0] < 1 and "too far" in remote.report


@pytest.mark.parametrize("end", ["close", "restart", "scheduler"])
def test_a_client_that_goes_away_says_how_to_resume(tmp_path, end):
    (tmp_path / "a.toml").write_text(TOML)
    with LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster, Client(cluster, timeout=2) as client:

        def end_it_once_something_is_stored():
            while not list(tmp_path.glob("out/results/*/*.seeds.parquet")):
                time.sleep(0.005)
            cluster.close() if end == "scheduler" else getattr(client, end)()

        ender = threading.Thread(target=end_it_once_something_is_stored, daemon=True)
        ender.start()
        with pytest.raises(RuntimeError, match="same call with a running client"):
            lqrbench.run(tmp_path / "a.toml", tmp_path / "out", client)
        ender.join()
    with pytest.raises(RuntimeError, match="same call with a running client"):
        lqrbench.run(tmp_path / "a.toml", tmp_path / "out", client)
