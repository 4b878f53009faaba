"""A user's program, written against release d0d35f1. It must pass for ever, so never edit it."""

import tempfile
from pathlib import Path

import matplotlib
import numpy as np
import polars as pl

import lqrbench
from lqrbench import FOREVER, Actor, BatchBriefing, Briefing, Controller, History, Plan, Solutions

HERE = Path(__file__).parent
A, B, N = np.array([[0.9, 0.2], [0.0, 0.7]]), np.array([[0.0], [1.0]]), np.array([[0.1], [0.3]])


class EveryStep:
    known, cross_term, needs_K0, batch, version = "none", True, True, 4, "1"

    def __init__(self, briefing: BatchBriefing, schedule: object = None) -> None:
        assert briefing.has_stabilizing_gain and briefing.W.shape == (2, 2) and callable(schedule)
        count = len(briefing.seeds)
        assert len(briefing.rngs) == count
        self.told, self.schedule = briefing, schedule
        self.zz, self.next_z = np.tile(np.eye(3), (count, 1, 1)), np.zeros((count, 2, 3))
        self.start = np.zeros((count, 2, 2))

    def observe(self, x: np.ndarray, u: np.ndarray, x_next: np.ndarray) -> None:
        z = np.hstack([x, u])
        self.zz += z[:, :, None] * z[:, None, :]
        self.next_z += x_next[:, :, None] * z[:, None, :]

    def act(self, t: int, x: np.ndarray) -> np.ndarray:
        told = self.told
        self.theta = self.next_z @ np.linalg.inv(self.zz)
        found = lqrbench.dare_batch(self.theta[:, :, :2], self.theta[:, :, 2:], told.Q, told.R, self.start, N=told.N)
        self.start, self.gain = found.P, np.where(found.solved[:, None, None], found.K, told.K0)
        return np.einsum("nij,nj->ni", self.gain, x) + self.schedule(t) * told.normal(1)

    def report(self) -> dict[str, np.ndarray]:
        return {"gain": self.gain, "estimate": self.theta, "trace": np.trace(self.zz, axis1=1, axis2=2)}


class Told:
    known, cross_term, version = "both", True, "1"

    def __init__(self, briefing: Briefing, level: float = 0.5) -> None:
        self.told, self.level = briefing, level

    def plan(self, history: History) -> Plan:
        told = self.told
        gain = lqrbench.dare(told.A, told.B, told.Q, told.R, told.N).K
        return Plan(gain, FOREVER, covariance=self.level * told.W[:1, :1], solves=1, report={"level": self.level})


class Holds:
    known, version = "b", "1"

    def __init__(self, briefing: Briefing) -> None:
        self.gain = briefing.K0

    def plan(self, history: History) -> Plan:
        return Plan(self.gain, FOREVER)


def decay(t: int) -> float:
    return t**-0.25


def an_old_file_keeps_its_numbers_and_columns() -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = lqrbench.run(HERE / "experiment.toml", folder, progress=False)
        for name in ("final", "curves", "pooled"):
            found, stored = getattr(results, name), pl.read_csv(HERE / "stored" / f"{name}.csv")
            assert {*stored.columns} <= {*found.columns}, name
            if name == "curves":
                found = found.filter(pl.col("quantity").is_in(stored["quantity"].unique().to_list()))
            column = "mean" if name == "curves" else "regret"
            np.testing.assert_allclose(found[column], stored[column], rtol=1e-7, atol=1e-12)
        assert results.final["regime"][0] == "primed" and results.final["tau0"].max() == 50
        assert {"suboptimality", "gain_error", "state_norm", "pseudo_regret"} <= {*results.runs.columns}
        assert "steps_off_k0" in results.seeds.columns and results.aborts is None and results.standings is None

        matplotlib.use("Agg")
        axes = results.plot("gain_error", statistic="mean", band=None, plant=results.final["plant"][0])
        assert len(axes.get_lines()) >= 3 and len(results.plot(learner="known-b")) == 4
        assert results.plot(against="sigma").get_xlabel() == "sigma"
        assert results.to_latex().count(r"\\") >= 13


def own_learners_act_and_plan() -> None:
    plant = {"A": A, "B": B, "Q": 1, "R": 1, "N": N, "W": [[2, 1], [1, 2]], "noise": {"law": "student-t", "dof": 5}}
    acts: type[Actor] = EveryStep
    learners = [{"kind": acts, "schedule": decay}, {"kind": Told, "level": [0.25, 1]}]
    spec = {"horizon": 200, "seeds": 6, "priming": {"steps": 30}, "plant": plant, "learner": learners}
    results = lqrbench.run({**spec, "record": ["suboptimality", "trace"]}, progress=False)
    np.testing.assert_allclose(results.final["regret"], [94.397547, 99.711859, 687.762475], rtol=1e-7)
    assert results.final["level"].to_list() == [None, 0.25, 1]
    assert {"regret", "suboptimality", "trace", "level"} <= {*results.curves["quantity"]}


def a_learner_joins_the_leaderboard() -> None:
    results = lqrbench.leaderboard(Holds, plants=["two-state"], seeds=8, threads=2, replace=True, progress=False)
    assert results.standings is not None and "Holds" in results.standings["learner"]
    names = "regime setting learner measure value low high best_rank worst_rank plants reference beats"
    assert {*names.split()} <= {*results.standings.columns}


def the_solvers_take_a_cross_term_in_either_order() -> None:
    one = lqrbench.dare(A, B, 1, 1, N)
    many: Solutions = lqrbench.dare_batch([A, 2 * np.eye(2)], B, 1, 1, one.P, N=N)
    assert many.solved.tolist() == [True, False] and np.isnan(many.P[1]).all()
    np.testing.assert_allclose(
        [one.K, many.K[0], lqrbench.dare(A, B, Q=1, R=1, N=N).K], [[[-0.3413427799, -0.5836643466]]] * 3
    )


def the_controller_takes_noise_a_cross_term_and_priming() -> None:
    told = {"Q": 1, "R": 1, "K0": [0.0, -0.5], "horizon": 100, "W": [[2, 1], [1, 2]], "N": N}
    planning = Controller(Told, **told, A=A, B=B, level=3)
    planning.act([1.0, 2.0])
    assert planning.plan is not None and planning.report() is None and planning.plan.report == {"level": 3}
    np.testing.assert_allclose(planning.plan.gain, [[-0.3413427799, -0.5836643466]])
    np.testing.assert_allclose(planning.plan.covariance, [[6]])
    acting = Controller(EveryStep, **told, schedule=decay)
    acting.prime([[1.0, 0.0], [0.0, 1.0]], [[1.0], [-1.0]], [[0.9, 1.0], [0.2, -0.3]])
    assert acting.act([1.0, 2.0]).shape == (1,) and acting.plan is None
    report = acting.report()
    assert report is not None and report["trace"] == 7 and report["gain"].shape == (1, 2)
    assert Controller("known-b", **told, B=B, tuning="safe").act([1.0, 2.0]).shape == (1,)


an_old_file_keeps_its_numbers_and_columns()
own_learners_act_and_plan()
a_learner_joins_the_leaderboard()
the_solvers_take_a_cross_term_in_either_order()
the_controller_takes_noise_a_cross_term_and_priming()
