"""A plant's matrices, as an experiment would take them."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any
from warnings import warn

import numpy as np

from . import _native
from ._arrays import Array
from ._floor import Floor
from ._spec import Extras, Tabled, to_toml


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant(Tabled):
    """x⁺ = Ax + Bu + w, with the cost xᵀQx + uᵀRu + 2xᵀNu. It can be the `plant` of a spec."""

    A: Array
    B: Array
    Q: Array
    R: Array
    N: Array
    W: Array
    """The covariance of w."""
    K0: Array
    """The stabilizing gain that learners are given, for u = Kx. It is zero under `K0 = "none"`."""
    floor: Floor
    C: Array | None = None
    """With outputs, learners see y = Cx + v. Q then weighs y, and K0 acts on y."""
    V: Array | None = None
    """The covariance of v."""
    _table: Any = field(repr=False)


def plant(table: str | Mapping[str, Any]) -> Plant:
    """A plant by its name in the catalogue, or from a dict with the keys of a `[plant]` table.

    Its arrays are read-only. To vary one, give it as a key: `plant({"name": "uav", "R": 10})`.

    Raises:
        InputError: As `run` would, and for a sweep.
    """
    read = native_plant(table)
    matrices = {name: np.array(rows) for name, rows in read.matrices().items()}
    for matrix in matrices.values():
        matrix.flags.writeable = False
    b, a, none = read.floors()
    return Plant(**matrices, floor=Floor(b=b, a=a, none=none), _table=deepcopy(table))


def native_plant(table: str | Mapping[str, Any] | Plant) -> _native.Plant:
    extras = Extras({})
    text = to_toml({"plant": table}, extras)
    for warning in extras.warnings:
        warn(warning, stacklevel=3)
    return _native.Plant(text)
