"""A class gets its parameters just as they were given, and one without effect is refused."""

import enum
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import lqrbench

PLANT = {"A": 0.5, "B": 1, "Q": 1, "R": 1}
Pair = namedtuple("Pair", "low high")
Mode = enum.IntEnum("Mode", "FAST SLOW")
got = []


class Mine:
    version = "1"

    def __init__(self, briefing, **parameters):
        got.append(parameters)

    def act(self, t, x):
        return 0 * x


def run(out=None, **parameters):
    got.clear()
    spec = {"horizon": 2, "seeds": 2, "plant": PLANT, "learner": {"kind": Mine, **parameters}}
    return lqrbench.run(spec, out, threads=1, progress=False)


def test_each_value_arrives_with_its_type_in_a_run_and_in_a_controller():
    texts = ["runs/my  policy.npy", " padded ", "007", "true", "inf", "", "<None>", "two\nlines", "x" * 300]
    numbers = [2.0, -3, -0.0, 2**60 + 1, -(2**60) - 1, 2**70, np.nan, -np.inf, 1j, np.float32(0.1), np.int8(3)]
    arrays = [[[64, 64], [32, 32]], ((1, 2), (3, 4)), np.eye(2, dtype=int), np.full((1, 2), np.nan), np.ones((600, 1))]
    others = [None, True, Path("a  b"), Mode.SLOW, Pair(1, 2), {"file": "net.pt", "layers": 2}, [[1], [2, 3]]]
    given = {f"p{place}": value for place, value in enumerate([*texts, *numbers, *arrays, *others])}
    given["weight_prior"] = 0.5
    expected = {key: repr(value) for key, value in given.items()}

    run(**given)
    lqrbench.Controller(Mine, Q=1, R=1, K0=0, horizon=2, **given).act(0)
    assert len(got) > 2
    assert all({key: repr(value) for key, value in seen.items()} == expected for seen in got)


def test_a_sweep_keeps_its_items_and_shows_them():
    items = [None, -3, "007", np.float32(0.5)]
    assert run(value=items).final["value"].to_list() == ["<None>", "-3", "007", "0.5"]
    assert {repr(seen["value"]) for seen in got} == set(map(repr, items))

    gains = [np.eye(2), -np.eye(2)]
    assert run(value=gains).final.height == 2
    assert {seen["value"].trace() for seen in got} == {2, -2}


def test_a_file_and_a_stored_run_keep_them_too(tmp_path):
    given = {"a": None, "b": -3, "c": "007", "d": "my  file"}
    spelled_out = {"e": [[8, 8], [4, 4]], "f": Path("w"), "g": np.eye(2, dtype=int), "h": np.eye(2)}
    run(tmp_path / "out", **given, **spelled_out)
    got.clear()
    lqrbench.load(tmp_path / "out", learners={"Mine": Mine}).replay("Mine", 0)
    assert repr(got[-1]) == repr(given | spelled_out)

    learner = 'learner = { kind = "Mine", b = -3, c = "007", d = "my  file" }'
    (tmp_path / "a.toml").write_text(f'horizon = 2\nseeds = 2\nplant = {{ name = "two-state" }}\n{learner}')
    lqrbench.run(tmp_path / "a.toml", learners={"Mine": Mine}, progress=False)
    assert repr({"a": None, **got[-1]}) == repr(given)


@pytest.mark.parametrize(
    ("kind", "arguments", "words"),
    [
        ("auto", {"A_prior": 0.9}, "`A_prior` has no effect"),
        ("greedy", {"B": 1, "B_prior": 1}, "`B_prior` has no effect"),
        ("greedy", {"B": 1, "known": "none"}, "`B` has no effect"),
        ("auto", {"sigma": 2, "W": 1}, "both set the noise"),
    ],
)
def test_a_controller_refuses_what_has_no_effect(kind, arguments, words):
    with pytest.raises(lqrbench.InputError, match=words):
        lqrbench.Controller(kind, Q=1, R=1, K0=0, horizon=10, **arguments)
