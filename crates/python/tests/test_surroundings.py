"""What surrounds a Python learner: its stack, its process, its parameters and its streams."""

import dataclasses
import os
import signal
import subprocess
import sys
import threading
import time

import control
import numpy as np
import pytest
import scipy.signal
from conftest import posix_only

import lqrbench

SPEC = {"horizon": 100, "seeds": 8, "plant": "two-state", "learner": "known-b"}


def python(source):
    prelude = f"import lqrbench, multiprocessing, numpy as np\nSPEC = {SPEC}\n"
    return subprocess.run([sys.executable, "-c", prelude + source], capture_output=True, text=True, timeout=120)


def test_a_learner_has_the_stack_for_large_inverses_and_no_bar_enters_a_pipe():
    done = python("""
class Inverts:
    def __init__(self, briefing): self.gain = briefing.K0
    def plan(self, history):
        for size in (100, 128, 200, 300, 512): np.linalg.inv(np.eye(size) + 1)
        return lqrbench.Plan(self.gain, 100)
lqrbench.run({**SPEC, "learner": Inverts})
""")
    assert done.returncode == 0 and "so far" not in done.stderr


FORKED = """
def child():
    results = lqrbench.run(SPEC)
    print(results.final["regret"][0], flush=True)
    try:
        print(len(results.seeds), flush=True)
    except RuntimeError as error:
        print(error, flush=True)
process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
process.start()
process.join(30)
"""


@posix_only
def test_a_forked_child_has_all_its_tables_if_the_parent_left_polars_alone():
    regret, seeds = python(FORKED).stdout.splitlines()
    assert (float(regret), seeds) == (lqrbench.run(SPEC).final["regret"][0], "8")


@posix_only
def test_a_forked_child_runs_and_raises_where_polars_would_hang():
    # Whether a query hangs after a fork is up to polars' version, so here it is made to.
    parent = """
results = lqrbench.run(SPEC)
print(results.final["regret"][0], flush=True)
assert len(results.seeds) == 8
import polars, time
collect = polars.LazyFrame.collect
polars.LazyFrame.collect = lambda frame, **options: collect(frame, **options) if options else time.sleep(60)
"""
    parent, child, seeds = python(parent + FORKED).stdout.splitlines()
    assert parent == child and "spawn" in seeds


@posix_only
def test_after_ctrl_c_a_slow_learner_is_hardly_called_again():
    calls = []

    class Slow:
        version = 1

        def __init__(self, briefing):
            self.gain = briefing.K0

        def plan(self, history):
            calls.append(history.t)
            if len(calls) == 3:
                os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.2)
            return lqrbench.Plan(self.gain, 1)

    assert threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        lqrbench.run({**SPEC, "learner": Slow}, threads=1)
    signal.signal(signal.SIGINT, previous)
    assert len(calls) < 20  # of 800


def test_an_exception_names_its_seed_and_time():
    class Third:
        def __init__(self, briefing):
            self.gain, self.number = briefing.K0, briefing.rng.integers(2**60)

        def plan(self, history):
            if history.t == 1:
                numbers.append(self.number)
            if history.t == 11 and self.number == numbers[2]:
                raise KeyError
            return lqrbench.Plan(self.gain, 10)

    numbers = []
    with pytest.raises(KeyError) as raised:
        lqrbench.run({**SPEC, "learner": Third}, threads=1)
    assert raised.value.__notes__ == ["in `Third.plan`, for seed 2 at t = 11"]


@dataclasses.dataclass
class Tuning:
    scale: float
    used: bool = False


class Tuned:
    def __init__(self, briefing, tuning, options):
        assert not tuning.used
        tuning.used = True
        self.gain = options["shape"](np.full(briefing.K0.shape, tuning.scale))

    def plan(self, history):
        return lqrbench.Plan(self.gain, 50, solves=3)


def test_any_picklable_object_is_a_parameter_and_each_seed_has_its_own(tmp_path):
    def regrets(tuning):
        learner = {"kind": Tuned, "tuning": tuning, "options": {"shape": np.negative}}
        final = lqrbench.run({**SPEC, "learner": learner}, tmp_path, replace=True).final
        assert final["solves"].unique().to_list() == [6]
        return final["regret"].to_list()

    swept = regrets([Tuning(0.1), Tuning(0.2)])
    assert swept == regrets(Tuning(0.1)) + regrets(Tuning(0.2)) and swept[0] != swept[1]
    told = {"Q": 1, "R": 1, "K0": [[0, 0]], "horizon": 10}
    controller = lqrbench.Controller(Tuned, **told, tuning=Tuning(0.1), options={"shape": np.negative})
    assert controller.act([1, 1]) == pytest.approx([-0.2]) and controller.plan.solves == 3


def test_a_state_space_leaves_its_outputs_alone_and_scipys_is_continuous_without_dt():
    a, b, costs = [[0.0, 1.0], [-2.0, -1.0]], [[0.0], [1.0]], {"Q": 1, "R": 1, "dt": 0.1}
    partial = lqrbench.run({**SPEC, "plant": {"system": control.ss(a, b, [[1, 0]], 0), **costs}})
    whole = lqrbench.run({**SPEC, "plant": {"system": scipy.signal.StateSpace(a, b, np.eye(2), [[0], [0]]), **costs}})
    assert partial.final.equals(whole.final) and partial.warnings == whole.warnings

    system = control.ss(a, b, np.eye(2), 0).sample(0.1)
    expected = lqrbench.dare(system.A, system.B, 2, 3).K
    for solution in (lqrbench.dare(system, Q=2, R=3), lqrbench.dare(system, 2, R=3), lqrbench.dare(system, 2, 3)):
        np.testing.assert_array_equal(solution.K, expected)


@pytest.mark.parametrize("method", ["plan", "act"])
def test_a_controller_goes_on_after_its_learner_raised(method):
    calls = []

    def flaky(self, *arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise KeyError
        return lqrbench.Plan([[-0.5]], 1) if method == "plan" else -0.5 * arguments[1]

    learner = type("Flaky", (), {"__init__": lambda self, briefing: None, method: flaky})
    controller = lqrbench.Controller(learner, Q=1, R=1, K0=[[0]], horizon=10)
    controller.act([1])
    with pytest.raises(KeyError):
        controller.act([2])
    assert controller.act([2]) == [-1]
