"""Replaying a seed, and opening results and plants."""

import array
import pickle
import re
import shutil

import matplotlib
import numpy as np
import polars as pl
import pytest
from algorithm1 import Algorithm1
from conftest import ROOT

import lqrbench

matplotlib.use("Agg")

BLOWS_UP = {
    "horizon": 1000,
    "seeds": 128,
    "priming": {"steps": 100},
    "plant": "laplacian",
    "learner": ["nominal", "lspi"],
}


class Dithers:
    def __init__(self, briefing, size=1.0):
        self.told, self.size = briefing, size

    def act(self, t, x):
        return x @ self.told.K0.T + self.size * self.told.normal(len(self.told.R))


class DithersAlone(Dithers):
    one_seed = True

    def act(self, t, x):
        return self.told.K0 @ x + self.told.rng.standard_normal(len(self.told.R))

    def report(self):
        return {"gain": self.told.K0}


@pytest.mark.filterwarnings("error")
def test_a_path_obeys_the_plant_and_ends_at_the_stored_regret():
    plant = lqrbench.plant({"name": "uav", "noise": "laplace", "x0": [1, 2, 3, 4]})
    learners = ["auto", "cec", Dithers, DithersAlone, {"kind": Algorithm1, "tau0": 50, "x_b": 1e9, "kappa": 100}]
    spec = {"horizon": [50, 300], "seeds": 9, "seed": 4, "plant": [plant, "two-state"], "learner": learners}
    results = lqrbench.run(spec, progress=False)
    optimal = lqrbench.dare(plant.A, plant.B, plant.Q, plant.R)
    for row in results.runs.filter(pl.col("t") == pl.col("horizon"), plant="uav", seed=7).to_dicts():
        path = results.replay(row["learner"], 7, plant="uav", horizon=row["horizon"])
        assert path.x.shape == (row["t"] + 1, 4) and path.K.shape == (row["t"], 2, 4)
        assert path.x[1:] == pytest.approx(path.x[:-1] @ plant.A.T + path.u @ plant.B.T + path.w, abs=1e-9)
        cost = np.einsum("ti,ij,tj", path.x[:-1], plant.Q, path.x[:-1]) + np.einsum("ti,ij,tj", path.u, plant.R, path.u)
        assert cost - row["t"] * np.trace(optimal.P @ plant.W) == pytest.approx(row["realized"], rel=1e-8)
        assert path.regret[-1] == pytest.approx(row["regret"], rel=1e-8)
        assert np.isnan(path.K).all() == (row["learner"] == "Dithers")
        assert len(path.plot()) == (2 if row["learner"] == "Dithers" else 4)
        matplotlib.pyplot.close("all")
    assert results.replay("auto", 0, plant="uav", steps=20).u.shape == (20, 2)


@pytest.mark.filterwarnings("error")
def test_the_call_in_a_warning_shows_the_worst_seed():
    results = lqrbench.run(BLOWS_UP, progress=False)
    (call,) = re.findall(r"`(results\.replay\(\"lspi\", \d+\))\.plot\(\)`", " ".join(results.warnings))
    path = eval(call)
    assert "diverged" in path.ending and np.abs(path.x[-1]).max() > 1e50 and path.spectral_radius[-1] > 1
    assert results.report.startswith("# Regret of nominal and lspi on laplacian")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("autto", 0), "did you mean `auto`"),
        (("auto", 2), "from 0 to 1"),
        (("auto", -1), "whole number"),
        (("auto", 0.5), "whole number"),
    ],
)
def test_what_was_not_run_is_not_replayed(arguments, message):
    results = lqrbench.run({"horizon": 9, "seeds": 2, "plant": "uav", "learner": "auto"}, progress=False)
    with pytest.raises(lqrbench.InputError, match=message):
        results.replay(*arguments)


def test_a_loaded_folder_has_the_same_results_and_replays_with_the_class(tmp_path):
    learners = [Dithers, {"kind": Dithers, "name": "boxed", "size": array.array("d", [0.5])}]
    ran = lqrbench.run({"horizon": 50, "seeds": 4, "plant": "uav", "learner": learners[1:] + ["auto"]}, tmp_path / "a")
    loaded = lqrbench.load(tmp_path / "a", learners={"Dithers": Dithers})
    assert loaded.final.equals(ran.final) and loaded.runs.equals(ran.runs) and loaded.report == ran.report
    assert loaded.folder == tmp_path / "a" and "data:image" in loaded._repr_markdown_()
    assert pickle.loads(pickle.dumps(ran)).final.equals(ran.final)
    with pytest.raises(lqrbench.InputError, match="same spec"):
        loaded.replay("boxed", 0)

    ran = lqrbench.run({"horizon": 50, "seeds": 4, "plant": "uav", "learner": Dithers}, tmp_path / "b")
    with pytest.raises(lqrbench.InputError, match="learners="):
        lqrbench.load(tmp_path / "b").replay("Dithers", 0)
    again = lqrbench.load(tmp_path / "b", learners={"Dithers": Dithers}).replay("Dithers", 3)
    assert (again.u == ran.replay(Dithers, 3).u).all()
    with pytest.raises(lqrbench.InputError, match="manifest"):
        lqrbench.load(tmp_path / "nowhere")


def test_the_folder_of_a_release_loads_and_is_left_as_it_was(tmp_path):
    folder = shutil.copytree(ROOT / "crates/experiment/tests/data/release-2/stored", tmp_path / "stored")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    final = lqrbench.load(folder).final
    assert final["regret"].to_list() == pytest.approx(pl.read_csv(folder / "final.csv")["regret"].to_list())
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_shards_merge_to_the_whole(cli, tmp_path):
    (tmp_path / "a.toml").write_text("horizon = 99\nseeds = 10\nplant.name = 'uav'\nlearner.kind = 'auto'")
    shards = [tmp_path / f"shard{index}" for index in (1, 2)]
    for index, shard in enumerate(shards, 1):
        assert cli("run", tmp_path / "a.toml", "--shard", f"{index}/2", "--out", shard).returncode == 0
    with pytest.raises(lqrbench.InputError, match="shard 2/2 is missing"):
        lqrbench.merge(shards[:1], tmp_path / "whole")
    assert lqrbench.merge(shards, tmp_path / "whole").final.equals(lqrbench.run(tmp_path / "a.toml").final)


def test_a_plant_has_its_matrices_and_its_floor():
    plant = lqrbench.plant("laplacian")
    assert plant.A[0].tolist() == [1.01, 0.01, 0] and not plant.N.any() and plant.K0.shape == plant.W.shape == (3, 3)
    assert plant.floor == lqrbench.floor(plant.A, plant.B, plant.Q, plant.R, W=plant.W)
    assert plant.floor.none == pytest.approx(9.65206, rel=1e-6)
    assert lqrbench.plant({"name": "laplacian", "R": 7}).R[0, 0] == 7
    for wrong, message in [
        ("laplacain", "did you mean"),
        ({"name": "uav", "sigma": [1, 2]}, "sweep"),
        ("lower-bound", "horizon"),
    ]:
        with pytest.raises(lqrbench.InputError, match=message):
            lqrbench.plant(wrong)
