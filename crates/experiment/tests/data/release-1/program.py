"""A user's program, written against release 977b39f. It must pass for ever, so never edit it."""

import tempfile
from pathlib import Path

import numpy as np

import lqrbench
from lqrbench import FOREVER, Briefing, Controller, History, InputError, Learner, Plan, Results, Solution

HERE = Path(__file__).parent
A, B = np.array([[0.9, 0.2], [0.0, 0.7]]), np.array([[0.0], [1.0]])


class Doubling:
    known, growth, greedy, version = "b", 2, True, "1"

    def __init__(self, briefing: Briefing, warm_up: int = 50) -> None:
        assert briefing.A is None and briefing.prior.shape == (2, 3) and briefing.horizon > 0
        self.told, self.warm_up = briefing, warm_up

    def plan(self, history: History) -> Plan:
        told = self.told
        assert told.B is not None and history.samples == history.t - 1 and history.state.shape == (2,)
        if history.guard_fired:
            return Plan(told.K0, FOREVER, status="aborted-state")
        if history.t == 1:
            return Plan(told.K0, self.warm_up, told.sigma * told.rng.random(), status="warming-up")
        a = (history.next_z[:, :2] - told.B @ history.zz[2:, :2]) @ np.linalg.inv(history.zz[:2, :2] + np.eye(2))
        gain = lqrbench.dare(a, told.B, told.Q, told.R).K
        return Plan(gain=gain, steps=history.t, exploration=0.0, guard=1e6, estimate=np.hstack([a, told.B]))


class Misshapen:
    def __init__(self, briefing: Briefing) -> None:
        pass

    def plan(self, history: History) -> Plan:
        return Plan(np.zeros((3, 3)), 1)


def an_old_file_keeps_its_numbers() -> None:
    with tempfile.TemporaryDirectory() as folder:
        results: Results = lqrbench.run(HERE / "experiment.toml", folder, None, threads=2, replace=True, progress=False)
        assert results.folder == Path(folder) and results.report.startswith("# An old experiment")
        expected = np.loadtxt(HERE / "regrets.txt").reshape(3, -1)[:, :-2].ravel()
        np.testing.assert_allclose(results.final["regret"], expected, rtol=1e-8)


def an_own_learner_runs_and_the_tables_keep_their_columns() -> None:
    learners = [{"kind": "mine", "warm_up": 30}, "fixed"]
    spec = {"horizon": 1e4, "seeds": 8, "plant": {"A": A, "B": B, "Q": 1, "R": 1}, "learner": learners}
    results = lqrbench.run(spec=spec, out=None, client=None, learners={"mine": Doubling}, progress=False)
    np.testing.assert_allclose(results.final["regret"][1], 35593.195044, rtol=1e-8)
    assert results.comparisons.select("learner", "verdict", "other").row(0) == ("mine", "better", "fixed")
    assert results.summary["t"][-1] == 10_000 and "log_slope" in results.fits["quantity"] and results.warnings
    runs = "plant learner horizon seed t regret realized estimated_at estimate_error"
    seeds = "seed warm_up_end aborted_at abort_cause diverged_at solves unsolvable peak leapt missed_guard rounding"
    assert {*runs.split()} <= {*results.runs.columns} and {*seeds.split(), "seconds"} <= {*results.seeds.columns}
    assert "mine" in repr(results)


def the_lemmas_keep_their_columns() -> None:
    spec = {"horizon": 12_000, "seeds": 2, "plant": "lower-bound", "learner": "fixed"}
    seeds = lqrbench.run(spec, progress=False).seeds
    np.testing.assert_allclose(seeds["lemma_16"][0], 0.92293493309, rtol=1e-8)
    names = "lemma_14_first lemma_14_first_slack lemma_14_second lemma_14_second_slack input_energy total_variation"
    assert {*names.split()} <= {*seeds.columns}
    plant, learner = {"A": 0.5, "B": 1, "Q": 1, "R": 1}, {"kind": "known-b", "tuning": "theory"}
    spec = {"horizon": 1e12, "engine": "leap", "seeds": 2, "plant": plant, "learner": learner}
    names = "lemma_4 lemma_6 stability estimation state warm_up_regret main_loop_regret"
    assert {*names.split()} <= {*lqrbench.run(spec, progress=False).seeds.columns}


def the_solver_and_the_controller_work() -> None:
    solution: Solution = lqrbench.dare(A=1.0, B=1.0, Q=1.0, R=1.0)
    np.testing.assert_allclose([solution.P[0, 0], solution.K[0, 0]], [(1 + 5**0.5) / 2, (1 - 5**0.5) / 2])
    own: type[Learner] = Doubling
    for controller in (
        Controller("known-b", Q=1, R=1, K0=[0.0, -0.5], B=B, horizon=1e3, sigma=1.0, seed=3, tau0=10),
        Controller(own, Q=1, R=1, K0=[0.0, -0.5], B=B, horizon=1e3, warm_up=9),
    ):
        assert controller.act([1.0, 2.0]).shape == (1,)
        assert controller.plan is not None and (controller.plan.status, controller.plan.steps) == ("warming-up", 9)


def errors_keep_their_classes() -> None:
    assert issubclass(InputError, ValueError) and isinstance(lqrbench.__version__, str)
    for learner, expected in (("absent", InputError), (Misshapen, RuntimeError)):
        try:
            lqrbench.run({"horizon": 10, "seeds": 1, "plant": "two-state", "learner": learner}, progress=False)
        except expected:
            continue
        raise AssertionError(f"{learner} raised nothing")


an_old_file_keeps_its_numbers()
an_own_learner_runs_and_the_tables_keep_their_columns()
the_lemmas_keep_their_columns()
the_solver_and_the_controller_work()
errors_keep_their_classes()
