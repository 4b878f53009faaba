"""A dict as the TOML that the native module reads, so that both are checked by the same code."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import is_state_space, real
from ._native import InputError
from ._objects import BRIEFING_KEYS, Objects, is_sweep
from ._systems import with_matrices

_DEEPEST = 16


class Tabled(ABC):
    """A plant that stands for a table in a spec."""

    @abstractmethod
    def _as_table(self) -> dict[str, Any]: ...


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
            is_learner = str(key).lower() == "learner"
            value = [_learner(table, extras) if is_learner else plant_table(table) for table in tables]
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


def plant_table(table: Any) -> Any:
    """Any form of a plant as a table with the keys of a file."""
    if isinstance(table, Tabled):
        return table._as_table()
    if isinstance(table, str):
        return {"name": table}
    if is_state_space(table) or hasattr(table, "to_ss"):
        raise InputError('a model has no costs; give the plant as {"system": state_space, "Q": ..., "R": ...}')
    if not isinstance(table, Mapping):
        return table
    table = table if table.get("system") is None else with_matrices(table)
    return {key: _recording(value) if str(key).lower() == "disturbance" else value for key, value in table.items()}


def _recording(value: Any) -> Any:
    """A data frame of pandas or polars goes as delimited text, so that its headings and its index can show a clock."""
    write = getattr(value, "to_csv", None) or getattr(value, "write_csv", None)
    return value if write is None else write()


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
