import importlib
import os
import subprocess
import sys
import types

import pytest

from lqrbench import _fingerprint
from lqrbench._fingerprint import fingerprint, is_users
from lqrbench._kind import Kind

PRELUDE = """
import collections, dataclasses, enum, functools, logging, threading, types
import control, numpy as np, polars as pl, scipy.interpolate, lqrbench
"""
# Each defines VALUE from the number {x}.
HOLDERS = [
    "VALUE = lqrbench.dare(0.5, 1, 1, {x})",
    "VALUE = control.ss({x}, 1, 1, 0, name='it')",
    "VALUE = pl.DataFrame(dict(a=[{x}]))",
    "VALUE = np.ma.array([1, 2], mask=[0, {x} > 1])",
    "VALUE = np.array([types.SimpleNamespace(a={x})])",
    "VALUE = scipy.interpolate.CubicSpline([0, 1], [0, {x}])",
    "VALUE = np.random.default_rng({x}).normal",
    "VALUE = collections.deque([{x}]), logging.getLogger('it')",
    "VALUE = functools.partial(np.add, {x})",
    "VALUE = functools.lru_cache(lambda: {x})",
    "a, b = [0], [1]\nVALUE = [a, b, a if {x} == 1 else b]",
    "def VALUE(): pass\nVALUE.gain = {x}",
    "@dataclasses.dataclass(slots=True)\nclass Gain:\n    k: int | None\nVALUE = Gain({x})",
    "class Gain(enum.Enum):\n    K = {x}\nVALUE = Gain.K",
    "class VALUE:\n    @functools.cached_property\n    def k(self): return {x}",
    "class Gain:\n    def __init__(self, k): self.k = k\n    def get(self): return self.k\nVALUE = Gain({x}).get",
]


def learner_with(source):
    scope = {"__name__": "__main__"}
    exec(f"{PRELUDE}{source}\nclass Mine:\n    def plan(self, history): return VALUE\n", scope)
    return scope["Mine"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("holder", HOLDERS)
def test_a_change_is_seen_wherever_the_value_is_kept(holder):
    first, again, edited = (fingerprint(learner_with(holder.format(x=x)), "") for x in (1, 1, 2))
    assert first == again != edited


def test_a_value_that_cannot_be_read_is_never_reused():
    learner = learner_with("VALUE = threading.Lock()")
    with pytest.warns(UserWarning, match="never reused; the remedy"):
        assert fingerprint(learner, "the remedy") != fingerprint(learner, "the remedy")


def test_an_unchanged_learner_keeps_its_fingerprint_in_another_process():
    source = f"{PRELUDE}{HOLDERS[-4].format(x=1)}\nNAMES = {{'a', 'b', 'c'}}\n"
    source += "class Mine:\n    def plan(self, history): return VALUE, NAMES\n"
    source += "print(lqrbench._fingerprint.fingerprint(Mine, ''))"
    command = [sys.executable, "-W", "error::UserWarning", "-c", source]
    assert len({subprocess.check_output(command, env={**os.environ, "PYTHONHASHSEED": seed}) for seed in "12"}) == 1


def test_a_module_that_is_imported_inside_a_method_is_seen(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    prints = set()
    for gain in (1, 22):
        (tmp_path / "late_helper.py").write_text(f"GAIN = {gain}")
        sys.modules.pop("late_helper", None)
        importlib.invalidate_caches()
        prints.add(fingerprint(learner_with("def VALUE():\n    from late_helper import GAIN\n    return GAIN"), ""))
    assert len(prints) == 2


def test_a_package_in_dist_packages_is_a_library(monkeypatch):
    monkeypatch.setattr(_fingerprint, "_LIBRARIES", ())
    for folder, expected in [("/usr/lib/python3/dist-packages", False), ("/home/me", True)]:
        module = types.ModuleType("debian")
        module.__file__ = f"{folder}/debian/__init__.py"
        monkeypatch.setitem(sys.modules, "debian", module)
        assert is_users("debian.part") == expected


def test_a_version_stands_in_for_the_values_of_its_own_class_and_never_for_code():
    def key(source, inherits=False):
        learner = learner_with(source)
        learner.version = "1"
        return Kind.of(
            "mine", type("Heir", (learner,), {"__module__": "__main__"}) if inherits else learner, {}
        ).version

    assert key("VALUE = [1]") == key("VALUE = [2]")
    assert key("VALUE = [1]", inherits=True) != key("VALUE = [2]", inherits=True)
    assert key("def VALUE(): return 1") != key("def VALUE(): return 2")


@pytest.mark.filterwarnings("error")
def test_a_class_that_holds_a_lock_keeps_its_fingerprint():
    first, again = (Kind.of("mine", learner_with("VALUE = threading.Lock()"), {}).version for _ in range(2))
    assert first == again
