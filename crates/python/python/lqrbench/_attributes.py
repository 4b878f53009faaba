"""The attributes that lqrbench reads on a learner class."""

import difflib
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._native import InputError

_LARGEST_BATCH = 2**20


class _Rule(NamedTuple):
    accepts: Callable[[Any], bool]
    wanted: str


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


_FLAG = _Rule(lambda value: isinstance(value, numbers.Integral | np.bool_) and value in (0, 1), "True or False")
_RULES = {
    "known": _Rule(
        lambda value: isinstance(value, str) and value.lower() in ("a", "b", "both", "none"),
        '"a", "b", "both" or "none"',
    ),
    "growth": _Rule(lambda value: _is_number(value) and 1 <= value < np.inf, "a finite number from 1"),
    "greedy": _FLAG,
    "exploration_cost_power": _Rule(lambda value: _is_number(value) and 0 < value <= 1, "a number above 0, up to 1"),
    "cross_term": _FLAG,
    "needs_K0": _FLAG,
    "version": _Rule(lambda value: isinstance(value, str | numbers.Real | tuple), "a text or a number"),
    "one_seed": _FLAG,
    "batch": _Rule(
        lambda value: _is_number(value) and 1 <= value <= _LARGEST_BATCH and value == int(value),
        f"a whole number from 1 to {_LARGEST_BATCH}",
    ),
}
_ACTORS_ATTRIBUTES = ("batch", "one_seed")
_ACTORS_METHODS = ("observe", "report")
_LIKENESS = 0.8
"""As difflib measures it. One slip in five letters is this alike."""


def declared(learner: type, name: str, default: Any = None) -> Any:
    """One of those attributes, or the `default` where it is missing or None. A bad value is refused."""
    value = getattr(learner, name, None)
    if value is None:
        return default
    rule = _RULES[name]
    if not rule.accepts(value):
        shown = "a method, a property or a slot" if hasattr(value, "__get__") else repr(value)
        raise InputError(
            f"`{learner.__name__}.{name}` is {shown}; give {rule.wanted}. If it is not meant for lqrbench, rename it"
        )
    return value


def misspellings(learner: type) -> list[str]:
    """A warning for each attribute or method that is nearly named like one that we read, and which the class lacks."""
    acts = not callable(getattr(learner, "plan", None))
    attributes = tuple(name for name in _RULES if acts or name not in _ACTORS_ATTRIBUTES)
    methods = _ACTORS_METHODS if acts else ()
    found = []
    for name in dir(learner):
        if name.startswith("_") or name in attributes + methods:
            continue
        ours = methods if callable(getattr(learner, name, None)) else attributes
        lacking = {meant.lower(): meant for meant in ours if not hasattr(learner, meant)}
        for near in difflib.get_close_matches(name.lower(), lacking, n=1, cutoff=_LIKENESS):
            found.append(
                f"`{learner.__name__}.{name}` means nothing to lqrbench. If you mean `{lacking[near]}`, rename it."
            )
    return found
