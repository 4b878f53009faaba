"""No name that lqrbench has gained, or will gain, is taken from a user's class."""

import inspect
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from algorithm1 import Algorithm1

import lqrbench

ROOT = Path(__file__).parents[3]
SPEC = {"horizon": 20, "seeds": 2, "plant": {"name": "random", "states": 2, "inputs": 1, "seed": [0, 1]}}
TOLD = {"Q": 1, "R": 1, "K0": -0.5, "horizon": 9}

# What was ours as soon as a user could give such a name at all. None of these may grow.
TABLE_KEYS = "kind name known a_prior b_prior"
CONTROLLER_KEYWORDS = "self kind Q R K0 horizon sigma A B seed"
CLASS_ATTRIBUTES = "known growth greedy version plan"
REPORTED_COLUMNS = (
    "plant learner horizon seed t regret realized estimated_at estimate_error gain estimate "
    "suboptimality gain_error state_norm pseudo_regret"
)
COLUMNS = {
    "summary": "horizon t seeds regret regret_se realized realized_se aborted diverged",
    "curves": "horizon t quantity mean se q05 q25 median q75 q95 seeds",
    "fits": "quantity estimate low high predicted from to verdict survivors_verdict horizon_needed",
    "final": "horizon seeds regret regret_se median iqm iqm_se q05 q25 q75 q95 q99 aborted diverged solves leapt "
    "aborted_low aborted_high survivors_regret survivors_regret_se unseen_regret",
    "comparisons": "other horizon difference low high improvement verdict",
}


class Holds:
    version = "1"

    def __init__(self, briefing, /):
        self._gain, self._numbers = briefing.K0, {}

    def plan(self, history):
        return lqrbench.Plan(self._gain, lqrbench.FOREVER, report=self._numbers)


def our_names(but):
    """Every word that the manual or a docstring sets as code, and every keyword of the Controller."""
    pages = [*(ROOT / "docs").rglob("*.md"), *Path(lqrbench.__file__).parent.glob("*.py")]
    manual = " ".join(page.read_text(encoding="utf-8") for page in pages)
    words = {*re.findall(r"`([A-Za-z]\w*)`", manual), *inspect.signature(lqrbench.Controller).parameters}
    return sorted(words - {*but.split()})


def run(learner, **more):
    return lqrbench.run({**SPEC, "learner": learner, **more}, progress=False)


@pytest.mark.filterwarnings("ignore:.*takes any keyword")
def test_every_parameter_reaches_the_class_and_changes_nothing_else():
    seen = []

    class Takes(Holds):
        def __init__(self, briefing, /, **own):
            super().__init__(briefing)
            seen.append((own, briefing.sigma, briefing.N.any()))

    names = [name for name in our_names(CONTROLLER_KEYWORDS) if name.lower() not in TABLE_KEYS.split()]
    assert {"W", "N", "batch", "record", "regime"} <= {*names}
    for name in names:
        lqrbench.Controller(Takes, **TOLD, **{name: 400})
        assert seen[-1] == ({name: 400}, 1.0, False)

    names = {name.lower() for name in our_names("")} - {*TABLE_KEYS.split()}
    for some in np.array_split(sorted(names), 1 + len(names) // 200):
        own = dict.fromkeys(map(str, some), 400)
        run({"kind": Takes, **own}, plant="two-state")
        assert seen[-1] == (own, 1.0, False)


def test_the_controller_keeps_the_keywords_that_a_class_does_not_take():
    seen = []

    class Windowed(Holds):
        def __init__(self, briefing, W=10):
            seen.append((W, briefing.sigma, briefing.N.item()))

    class Forwards(Windowed):
        def __init__(self, briefing, **rest):
            super().__init__(briefing, **rest)

    Windowed.cross_term = True
    for learner in (Windowed, Forwards):
        lqrbench.Controller(learner, **TOLD, W=400, N=0.5)
        assert seen[-1] == (400, 1.0, 0.5)

    class Swallows(Holds):
        def __init__(self, briefing, **rest):
            super().__init__(briefing)

    with pytest.warns(UserWarning, match="`W` went to `Swallows`"):
        lqrbench.Controller(Swallows, **TOLD, W=4)


@pytest.mark.filterwarnings("ignore:.*means nothing to lqrbench")
@pytest.mark.parametrize("value", [lambda self: 1 / 0, property(lambda self: 1 / 0), np.eye(2), 0.5, "mine"])
def test_own_attributes_declare_nothing(value):
    cluttered = type("Cluttered", (Holds,), dict.fromkeys(our_names(CLASS_ATTRIBUTES), value))
    plants = [{"name": "two-state", "K0": "none"}, {"name": "laplacian", "N": 1e-3 * np.eye(3)}]
    found, plain = (run({"kind": kind, "name": "mine"}, plant=plants) for kind in (cluttered, Holds))
    assert found.final.equals(plain.final) and len(found.final) == 1
    assert [warning for warning in found.warnings if "means nothing" not in warning] == plain.warnings


def test_a_swept_parameter_keeps_its_name_and_type_beside_every_column():
    class Takes(Holds):
        def __init__(self, briefing, /, **own):
            super().__init__(briefing)

    plain = run([Takes, "fixed"], studies=["aborts"])
    tables = [table for table in vars(plain).values() if isinstance(table, pl.DataFrame)]
    names = {column for table in tables for column in table.columns} | {"regime", "beats", "learner_horizon"}
    for values in ([5, 10], [0.5, 1.5], ["x", "y"]):
        learners = [{"kind": Takes, "name": "mine", "learner_horizon": 1, name: values} for name in names]
        results = run([{**table, "name": f"mine {place}"} for place, table in enumerate(learners)] + ["fixed"])
        for file, ours in COLUMNS.items():
            table = getattr(results, file)
            for name in names:
                column = f"learner_{name}" if name in f"plant learner seed {ours}".split() else name
                column = "learner_learner_horizon" if column != name == "horizon" else column
                assert {*table[column]} - {None, ""} == {*values}, (file, name)
        assert results.final["horizon"].dtype == pl.Int64 and results.to_latex()


def test_a_number_can_be_reported_under_any_name_that_was_free():
    class Reports(Holds):
        def __init__(self, briefing, names):
            super().__init__(briefing)
            self._numbers = dict.fromkeys(names["all"], 7.0)

    names = our_names(REPORTED_COLUMNS)
    for first in range(0, len(names), 64):
        some = names[first : first + 64]
        runs = run({"kind": Reports, "names": {"all": some}}).runs
        assert all((runs[name] == 7).all() for name in some)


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


def test_a_declared_exploration_cost_rules_out_a_slower_rate_and_other_values_are_the_users_own():
    def verdict(value):
        declaring = type("Declaring", (Algorithm1,), {"exploration_cost_power": value})
        learner = {"kind": declaring, "tau0": 100, "x_b": 1e9, "kappa": 100}
        spec = {"horizon": 1e12, "seeds": 128, "engine": "leap", "plant": "two-state", "learner": learner}
        return lqrbench.run(spec, progress=False).fits["verdict"][0]

    assert [verdict(value) for value in (0.5, "mine", 7)] == ["undetermined", "logarithmic", "logarithmic"]
