"""Parameters that an experiment file has no form for. Each travels as a word that stands for the object."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ._arrays import real
from ._fingerprint import fingerprint
from ._native import InputError


def as_word(value: Any, objects: dict[str, Any]) -> Any:
    """A value that a file could hold, unchanged. For any other, its word, under which it joins `objects`."""
    if _is_plain(value):
        return value
    name = getattr(value, "__name__", type(value).__name__)
    word = f"{name}#{fingerprint(value, 'give it a `__getstate__`')[:16]}"
    objects[word] = value
    return word


def _is_plain(value: Any) -> bool:
    if isinstance(value, bool | np.bool_ | int | float | str | os.PathLike | None):
        return True
    if isinstance(value, Mapping):
        return "file" in map(str.lower, map(str, value))
    if isinstance(value, list | tuple | range):
        return all(map(_is_plain, value))
    with suppress(InputError, TypeError):
        real("", value)
        return True
    return False
