"""Plants as Python's objects: a changed `Plant`, a system, and a data frame as a recording."""

import copy
import dataclasses
import warnings

import control
import numpy as np
import polars as pl
import pytest
import scipy.signal

import lqrbench

A, B, C = [[0.8, 0.3], [0.0, 0.7]], [[0.0], [1.0]], [[1.0, 0.0]]
MOTOR = {"A": [[0, 1], [0, -2]], "B": [0, 3], "continuous": True, "dt": 0.1, "Q": 1, "R": 1, "Sigma": 0.1}
OBSERVED = {"A": A, "B": B, "C": C, "V": 0.1, "Q": 1, "R": 1}


def regret(plant, learner="fixed"):
    spec = {"horizon": 50, "seeds": 4, "plant": plant, "learner": learner}
    return lqrbench.run(spec, threads=1, progress=False).final["regret"][0]


@pytest.mark.parametrize("table", [{"name": "two-state"}, MOTOR, OBSERVED])
def test_a_changed_plant_runs_as_its_matrices_say(table):
    plant = lqrbench.plant(table)
    for name in ("A", "B", "Q", "R", "W", "V")[: 5 if plant.C is None else 6]:
        varied = dataclasses.replace(plant, **{name: 0.9 * getattr(plant, name)})
        assert np.array_equal(getattr(varied, name), 0.9 * getattr(plant, name))
        typed = {key: getattr(varied, key) for key in ("A", "B", "Q", "R", "W", "K0", "C", "V")}
        assert regret(varied) == pytest.approx(regret(typed), rel=1e-12) != regret(plant)
        assert varied.floor == lqrbench.plant(typed).floor


def test_so_does_one_that_is_changed_twice_or_in_place():
    plant = lqrbench.plant("two-state")
    expected = regret({"name": "two-state", "R": 3, "Q": 2})
    assert regret(dataclasses.replace(dataclasses.replace(plant, R=3), Q=2)) == expected
    writable = copy.deepcopy(plant)
    writable.R[:], writable.Q[:] = 3 * np.eye(2), 2 * np.eye(2)
    assert regret(writable) == expected
    unstable = lqrbench.plant({"A": 2, "B": 1, "Q": 1, "R": 1})
    assert dataclasses.replace(unstable, R=100).K0 == unstable.K0 != dataclasses.replace(unstable, R=100, K0=None).K0
    with pytest.raises(lqrbench.InputError, match="does not stabilize"):
        dataclasses.replace(plant, K0=5 * np.eye(2))


@pytest.mark.parametrize(
    "make", [lambda d: scipy.signal.StateSpace(A, B, C, d, dt=0.1), lambda d: control.ss(A, B, C, d, 0.1)]
)
def test_a_systems_outputs_are_left_alone_until_they_are_asked_for(make):
    costs = {"Q": 1, "R": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert regret({"system": make(2.0), **costs}) == regret({"A": A, "B": B, **costs})
    asked = {"C": C, "V": 0.1, **costs}
    assert regret({"system": make(0.0), **asked}) == regret(OBSERVED)
    with pytest.raises(lqrbench.InputError, match="feedthrough"):
        regret({"system": make(2.0), **asked})
    assert regret({"system": make(2.0), "ignore": ["D"], **asked}) == regret(OBSERVED)
    with pytest.raises(lqrbench.InputError, match="feedthrough"):
        dataclasses.replace(lqrbench.plant({"system": make(2.0), **costs}), C=C, Q=1, K0=None)
    with pytest.raises(lqrbench.InputError, match="system.C"):
        regret({"system": make(0.0), "V": 0.1, **costs})


def test_a_transfer_function_is_refused_for_a_state_space_model():
    for model in (scipy.signal.dlti([1.0], [1.0, -0.5], dt=0.1), control.tf([1.0], [1.0, -0.5], 0.1)):
        with pytest.raises(lqrbench.InputError, match="state-space"):
            lqrbench.plant({"system": model, "Q": 1, "R": 1})
        assert pytest.approx(0.5) == lqrbench.plant({"system": model.to_ss(), "Q": 1, "R": 1}).A


def test_the_clock_of_an_array_or_a_frame_pushes_no_state():
    time = 0.1 * np.arange(50)
    north, east = np.sin(7 * time), np.cos(9 * time)

    def disturbed(recording):
        return regret({"name": "two-state", "disturbance": recording}, "gpc")

    frame = pl.DataFrame({"time": time, "north": north, "east": east})
    assert disturbed(frame) == disturbed(frame.to_numpy()) == disturbed(np.c_[north, east])
    assert disturbed(pl.DataFrame({"0": north, "1": east})) == disturbed(frame)
    with pytest.raises(lqrbench.InputError, match="looks like a clock"):
        disturbed(frame.drop("east"))
    with pytest.raises(lqrbench.InputError, match="sample 8"):
        disturbed(np.delete(frame.to_numpy(), 7, axis=0))
