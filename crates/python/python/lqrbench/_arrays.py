"""Arrays as the native module takes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import InputError

Array = NDArray[np.float64]


def real(name: str, value: object, *, most_axes: int = 2, kinds: str = "iuf") -> Array:
    """The value as an array of floats, from one whose type is of these `kinds`."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"`{name}` has rows of different lengths; make them equally long") from None
    if array.dtype.kind not in kinds or array.ndim > most_axes or np.ma.is_masked(value):
        raise InputError(f"`{name}` is not a real matrix; give a dense array of real numbers")
    return array.astype(np.float64)


def matrix(name: str, value: object, *, column: bool = False, identity: int = 1) -> Array:
    """A flat array is a row, or a `column`. A number is that multiple of the `identity` of this size."""
    array = real(name, value)
    if array.size == 1 and identity > 1:
        array = np.diag(np.full(identity, array.item()))
    return array[:, None] if column and array.ndim == 1 else np.atleast_2d(array)


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """1e6 is one."""
    is_whole = isinstance(value, int | np.integer) or (isinstance(value, float | np.floating) and value.is_integer())
    if not (is_whole and least <= int(value) < 2**64):
        raise InputError(f"`{name}` is {value!r}; give a whole number from {least}")
    return int(value)


def is_state_space(value: Any) -> bool:
    """Whether this is a StateSpace of python-control or SciPy, neither of which has to be installed."""
    return all(hasattr(value, name) for name in ("A", "B", "C", "dt"))
