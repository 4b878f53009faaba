"""A plant's matrices, as an experiment would take them."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any
from warnings import warn

from . import _native
from ._arrays import Array
from ._floor import Floor
from ._spec import Extras, Tabled, to_toml


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant(Tabled):
    """A plant's matrices, as `lqrbench.plant` returns them. It can be the `plant` of an experiment's dict.

    The plant is x⁺ = Ax + Bu + w, with d states and k inputs. A step costs xᵀQx + uᵀRu + 2xᵀNu.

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
    floor: Floor
    C: Array | None = None
    V: Array | None = None
    _table: Any = field(repr=False)


def plant(table: str | Mapping[str, Any]) -> Plant:
    """Gives a plant's matrices, as an experiment would read them.

    The arrays are read-only. To vary one, give it as a key, as in `{"name": "uav", "R": 10}`.

    Args:
        table: A name from the catalogue, such as "laplacian", or a dict with the keys of an experiment's `[plant]`
            table. The dict may hold all that it may in `run`.

    Returns:
        The matrices, the stabilizing gain and the floor.

    Raises:
        InputError: For a plant that `run` would refuse, and for a sweep of plants.
    """
    read = native_plant(table)
    matrices = read.matrices()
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
