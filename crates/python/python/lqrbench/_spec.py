"""A dict as the TOML that the native module reads, so that both are checked by the same code."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import is_state_space, real
from ._native import InputError
from ._objects import BRIEFING_KEYS, Objects, is_sweep

_DEEPEST = 16


class Tabled:
    """A plant that keeps the table that it was read from, and stands for it in a spec."""

    _table: Any


@dataclass
class Extras:
    """What a dict holds that TOML cannot."""

    classes: dict[str, type]
    """Learners, by the name that stands for each."""
    objects: Objects = field(default_factory=Objects)
    """Their parameters."""
    swept: set[str] = field(default_factory=set)
    """The names of their parameters that were given as flat lists."""
    warnings: list[str] = field(default_factory=list)
    prefix: str = ""
    """Goes before the name of a class to make its kind."""


def to_toml(spec: Mapping[str, Any], extras: Extras) -> str:
    lines = []
    for key, value in spec.items():
        if str(key).lower() in ("plant", "tuning_plant", "learner") and value is not None:
            tables = value if isinstance(value, list | tuple) else [value]
            value = [(_learner if str(key).lower() == "learner" else _plant)(table, extras) for table in tables]
        if value is not None:
            lines.append(f"{_text(key)} = {_value(str(key), value, 0)}\n")
        if str(key).lower() == "learner" and value is not None:
            extras.warnings += _namesakes(tables, extras)
    return "".join(lines)


def _namesakes(tables: Sequence[Any], extras: Extras) -> list[str]:
    """Kinds match in any letter case, so beside a class `Greedy` the word "greedy" means that class too."""
    kinds = [table.get("kind") if isinstance(table, Mapping) else table for table in tables]
    classes = {kind.__name__.lower(): kind.__name__ for kind in kinds if isinstance(kind, type) and not extras.prefix}
    return [
        f'"{word}" is your class `{classes[word.lower()]}` here. For a built-in learner, write "built-in-{word}".'
        for word in kinds
        if isinstance(word, str) and classes.get(word.lower(), word) != word
    ]


def _learner(table: Any, extras: Extras) -> Any:
    if isinstance(table, type | str):
        table = {"kind": table}
    if not isinstance(table, Mapping):
        return table
    kind = table.get("kind")
    if isinstance(kind, type):
        if extras.classes.setdefault(kind.__name__, kind) is not kind:
            raise InputError(f"two learner classes are called `{kind.__name__}`; rename one")
        kind = kind.__name__
    if not isinstance(kind, str) or kind not in extras.classes:
        return table

    written = {**table, "kind": extras.prefix + kind}
    if extras.prefix:
        written.setdefault("name", kind)
    for key, value in table.items():
        if str(key).lower() in ("kind", "name", *BRIEFING_KEYS):
            continue
        if is_sweep(value):
            extras.swept.add(key)
            written[key] = [extras.objects.stand_in(key, item, is_swept=True) for item in value]
        else:
            written[key] = extras.objects.stand_in(key, value)
    return written


def _plant(table: Any, extras: Extras) -> Any:
    if isinstance(table, Tabled):
        return _plant(table._table, extras)
    if isinstance(table, str):
        return {"name": table}
    if is_state_space(table):
        raise InputError('a StateSpace has no costs; give the plant as {"system": system, "Q": ..., "R": ...}')
    if not isinstance(table, Mapping) or not is_state_space(table.get("system")):
        return table
    system = table["system"]
    rest = {key: value for key, value in table.items() if key != "system"}
    if not np.array_equal(system.C, np.eye(len(system.A))) and "c" not in map(str.lower, map(str, rest)):
        extras.warnings.append(
            "`plant.system` has an output matrix C, which is not used: the learner sees the whole state. "
            'To show it only the outputs, add the keys "C": system.C and "V". '
            "Otherwise give the system's A and B in its place."
        )
    # Continuous time is dt = 0 in python-control and dt = None in SciPy. python-control's None leaves it open.
    is_scipys = any(base.__module__.startswith("scipy.") for base in type(system).__mro__)
    if system.dt is None and "continuous" not in rest and not is_scipys:
        raise InputError("`plant.system` has no time base; set `continuous` to True or False")
    continuous = rest.get("continuous", True) if system.dt is None else not system.dt
    if rest.get("continuous", continuous) != continuous or (not continuous and "dt" in rest) or {"A", "B"} & {*rest}:
        raise InputError("`plant.system` already sets A, B and the time base; remove the keys that repeat it")
    return {"A": system.A, "B": system.B, **rest, "continuous": continuous}


def _text(value: object) -> str:
    return json.dumps(str(value), ensure_ascii=False)


def _value(key: str, value: Any, depth: int) -> str:
    if depth > _DEEPEST:
        raise InputError(f"`{key}` is nested more than {_DEEPEST} deep; give a matrix as a list of rows")
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, int | np.integer):
        return str(value)
    if isinstance(value, float | np.floating):
        return repr(float(value))
    if isinstance(value, str | os.PathLike):
        return _text(os.fspath(value))
    if isinstance(value, Mapping):
        given = ((name, item) for name, item in value.items() if item is not None)
        return (
            "{" + ", ".join(f"{_text(name)} = {_value(f'{key}.{name}', item, depth + 1)}" for name, item in given) + "}"
        )
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_value(key, item, depth + 1) for item in value) + "]"
    array = real(key, value)
    return _value(key, (np.asarray(value) if np.asarray(value).dtype.kind in "iu" else array).tolist(), depth + 1)
