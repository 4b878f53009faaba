"""The names that a class shares with lqrbench: its attributes, its parameters and its own."""

import re

import numpy as np
import pytest
from algorithm1 import Algorithm1

import lqrbench

SPEC = {"horizon": 20, "seeds": 2, "plant": {"name": "random", "states": 2, "inputs": 1, "seed": [0, 1]}}
TOLD = {"Q": 1, "R": 1, "K0": -0.5, "horizon": 9}


class Holds:
    version = "1"

    def __init__(self, briefing, /):
        self._gain, self._numbers = briefing.K0, {}

    def plan(self, history):
        return lqrbench.Plan(self._gain, lqrbench.FOREVER, report=self._numbers)


def run(learner, **more):
    return lqrbench.run({**SPEC, "learner": learner, **more}, progress=False)


def test_the_controllers_keywords_are_its_own_and_params_reaches_the_class():
    seen = []

    class Windowed(Holds):
        cross_term = True

        def __init__(self, briefing, W=10, **rest):
            seen.append((W, rest, briefing.sigma, briefing.N.item()))

    lqrbench.Controller(Windowed, **TOLD, W=4, N=0.5)
    assert seen[-1] == (10, {}, 2.0, 0.5)
    lqrbench.Controller(Windowed, **TOLD, W=4, params={"W": 400, "horizon": 3}, rate=2)
    assert seen[-1] == (400, {"horizon": 3, "rate": 2}, 2.0, 0.0)
    with pytest.raises(lqrbench.InputError, match="`rate` is given both"):
        lqrbench.Controller(Windowed, **TOLD, params={"rate": 1}, rate=2)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cross_term", "yes"),
        ("needs_K0", np.eye(2)),
        ("greedy", lambda self: True),
        ("growth", 0.5),
        ("growth", "2"),
        ("growth", property(lambda self: 2)),
        ("exploration_cost_power", 7),
        ("version", lambda self: "1"),
        ("known", "c"),
        ("one_seed", "no"),
        ("batch", 2.5),
    ],
)
def test_a_bad_attribute_is_refused(name, value):
    learner = type("Bad", (), {"act": lambda self, t, x: 0, name: value})
    with pytest.raises(lqrbench.InputError, match=f"`Bad.{name}` is (.|\\n)*; give "):
        run(learner)
    with pytest.raises(lqrbench.InputError, match=f"`Bad.{name}`"):
        lqrbench.Controller(learner, **TOLD)


@pytest.mark.parametrize("name", ["floor", "failed", "median"])
def test_a_swept_parameter_gives_way_to_our_column_of_its_name(name):
    class Takes(Holds):
        def __init__(self, briefing, /, **own):
            super().__init__(briefing)

    final = run({"kind": Takes, name: [5, 10]}, plant="two-state").final
    assert final[f"learner_{name}"].to_list() == [5, 10]
    assert final[name][0] == run(Holds, plant="two-state").final[name][0]


def test_a_class_may_have_the_name_of_any_built_in_kind(cli):
    kinds = re.findall(r"^[a-z-]+", cli("list").stdout.partition("LEARNER")[2].partition("\n\n")[0], re.MULTILINE)
    assert {"greedy", "lspi"} <= {*kinds}
    results = lqrbench.run({**SPEC, "learner": kinds}, learners=dict.fromkeys(kinds, Holds), progress=False)
    assert results.final["regret"].n_unique() == 2

    with pytest.warns(UserWarning, match="built-in-greedy"):
        run([type("Greedy", (Holds,), {}), "greedy"])
    both = run([type("Greedy", (Holds,), {}), "built-in-greedy"]).final["regret"]
    assert both.to_list() == run([Holds, "greedy"]).final["regret"].to_list()


@pytest.mark.parametrize(("slip", "meant"), [("knwon", "known"), ("Known", "known"), ("needs_k0", "needs_K0")])
def test_a_misspelt_attribute_gets_a_warning(slip, meant):
    learner = type("Slipped", (Holds,), {slip: "b"})
    with pytest.warns(UserWarning, match=f"Slipped.{slip}.*`{meant}`"):
        assert any(slip in warning for warning in run(learner).warnings)
    with pytest.warns(UserWarning, match=slip):
        lqrbench.Controller(learner, **TOLD)


def test_a_declared_exploration_cost_rules_out_a_slower_rate():
    def verdict(value):
        declaring = type("Declaring", (Algorithm1,), {"exploration_cost_power": value})
        learner = {"kind": declaring, "tau0": 100, "x_b": 1e9, "kappa": 100}
        spec = {"horizon": 1e12, "seeds": 128, "engine": "leap", "plant": "two-state", "learner": learner}
        return lqrbench.run(spec, progress=False).fits["verdict"][0]

    assert [verdict(value) for value in (0.5, None)] == ["undetermined", "logarithmic"]
