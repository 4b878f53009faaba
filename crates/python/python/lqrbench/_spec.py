"""A dict as the TOML that the native module reads, so that both are checked by the same code."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import is_state_space, real
from ._native import InputError

_DEEPEST = 16


def to_toml(spec: Mapping[str, Any], classes: dict[str, type]) -> str:
    """Learner classes in `spec` are replaced by their names, and added to `classes`."""
    lines = []
    for key, value in spec.items():
        if str(key).lower() in ("plant", "learner"):
            tables = value if isinstance(value, list | tuple) else [value]
            value = [_plant(table) if str(key).lower() == "plant" else _learner(table, classes) for table in tables]
        if value is not None:
            lines.append(f"{_text(key)} = {_value(str(key), value, 0)}\n")
    return "".join(lines)


def _learner(table: Any, classes: dict[str, type]) -> Any:
    if isinstance(table, type | str):
        table = {"kind": table}
    if not isinstance(table, Mapping) or not isinstance(learner := table.get("kind"), type):
        return table
    if classes.setdefault(learner.__name__, learner) is not learner:
        raise InputError(f"two learner classes are called `{learner.__name__}`; rename one")
    return {**table, "kind": learner.__name__}


def _plant(table: Any) -> Any:
    if isinstance(table, str):
        return {"name": table}
    if is_state_space(table):
        raise InputError('a StateSpace has no costs; give the plant as {"system": system, "Q": ..., "R": ...}')
    if not isinstance(table, Mapping) or not is_state_space(table.get("system")):
        return table
    system = table["system"]
    rest = {key: value for key, value in table.items() if key != "system"}
    # python-control marks continuous time by dt = 0. With dt = None, the plant's own `continuous` must say.
    if system.dt is None and "continuous" not in rest:
        raise InputError("`plant.system` has no time base; set `continuous` to True or False")
    continuous = rest.get("continuous") if system.dt is None else not system.dt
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
