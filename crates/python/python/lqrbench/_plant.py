"""A plant's matrices, as an experiment would take them."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _native
from ._arrays import Array
from ._floor import Floor
from ._spec import Extras, Tabled, plant_table, to_toml

_MATRICES = ("A", "B", "Q", "R", "N", "W", "K0", "C", "V")


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant(Tabled):
    """A plant's matrices, as `lqrbench.plant` returns them. It can be the `plant` of an experiment's dict.

    The plant is x⁺ = Ax + Bu + w, with d states and k inputs. A step costs xᵀQx + uᵀRu + 2xᵀNu.

    The arrays are read-only. To vary one, write `dataclasses.replace(plant, R=10 * plant.R)`. The floor follows. K0
    stays, unless it is zero or you pass `K0=None`.

    Attributes:
        A: The state matrix, of shape (d, d).
        B: The input matrix, of shape (d, k).
        Q: The cost's weight on the state, of shape (d, d).
        R: The cost's weight on the input, of shape (k, k).
        N: The cost's cross term, of shape (d, k). It is zero if there is none.
        W: The covariance of the noise w, of shape (d, d).
        K0: The stabilizing gain that learners are given, for u = Kx, of shape (k, d). It is zero under
            `K0 = "none"`.
        floor: The least regret that any learner can have on this plant in the long run.
        C: The output matrix, or None if learners see the whole state. With p outputs it has the shape (p, d), and
            learners see y = Cx + v. Q then weighs y, and K0 acts on y.
        V: The covariance of the measurement noise v, of shape (p, p). None without outputs.
    """

    A: Array
    B: Array
    Q: Array
    R: Array
    N: Array
    W: Array
    K0: Array
    floor: Floor = field(init=False)
    C: Array | None = None
    V: Array | None = None
    _table: dict[str, Any] = field(repr=False)
    _as_read: dict[str, Array] = field(repr=False)
    """The matrices that the table gives, which show what has been changed since."""

    def __post_init__(self) -> None:
        self._read(self._as_table())

    def _read(self, table: Any) -> None:
        read = native_plant(table)
        shown = dict.fromkeys(_MATRICES) | read.matrices()
        for matrix in shown.values():
            if matrix is not None:
                matrix.flags.writeable = False
        b, a, none = read.floors()
        (table,) = table if isinstance(table, list | tuple) else [table]
        vars(self).update(shown, floor=Floor(b=b, a=a, none=none))
        table = dict(table) if isinstance(table, Mapping) else plant_table(table)
        vars(self).update(_table=deepcopy(table), _as_read=read.matrices())

    def _as_table(self) -> dict[str, Any]:
        now = {name: getattr(self, name) for name in _MATRICES}
        changed = {name: value for name, value in now.items() if not _is_same(value, self._as_read.get(name))}
        # A system's feedthrough matters once outputs are asked for.
        table = plant_table(_overlaid(self._table, {name: changed[name] for name in changed.keys() & {"C", "V"}}))
        given = {str(key).lower(): value for key, value in table.items()}
        if changed and "C" not in changed and np.any(self.K0):
            changed["K0"] = self.K0
        # A key whose value is None is left out.
        if "W" in changed:
            if isinstance(given.get("noise"), Mapping) and "shift" in given["noise"]:
                raise _native.InputError("this plant's W includes its mixture's shift; change the key `W` of its dict")
            changed["sigma"] = None
        if changed.keys() & {"A", "B"} and given.get("continuous"):
            if given.get("change"):
                raise _native.InputError("this plant's changes are in continuous time; change `A` or `B` in its dict")
            changed |= {"A": self.A, "B": self.B, "continuous": False, "dt": None}
        if "C" in changed and self.C is None:
            changed["V"] = None
        return _overlaid(table, changed)


def _overlaid(table: dict[str, Any], keys: dict[str, Any]) -> dict[str, Any]:
    """With these keys in place of the table's own, which match in any letter case."""
    return {key: value for key, value in table.items() if str(key).lower() not in map(str.lower, keys)} | keys


def _is_same(value: Any, as_read: Array | None) -> bool:
    return value is None if as_read is None else np.array_equal(value, as_read)


def plant(table: str | Mapping[str, Any]) -> Plant:
    """Gives a plant's matrices, as an experiment would read them.

    Args:
        table: A name from the catalogue, such as "laplacian", or a dict with the keys of an experiment's `[plant]`
            table. The dict may hold all that it may in `run`.

    Returns:
        The matrices, the stabilizing gain and the floor.

    Raises:
        InputError: For a plant that `run` would refuse, and for a sweep of plants.
    """
    made = object.__new__(Plant)
    made._read(table)
    return made


def native_plant(table: str | Mapping[str, Any] | Plant) -> _native.Plant:
    return _native.Plant(to_toml({"plant": table}, Extras({})))
