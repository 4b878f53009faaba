"""The parameters of a user's class, which gets each just as it was given.

An experiment's text holds a stand-in for each: the nearest value that a file could hold, or else a word made for it.
Reports show the stand-in, and it is swapped for the parameter when the class is built.
"""

import ast
import math
import os
import re
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Array
from ._fingerprint import fingerprint
from ._native import InputError

BRIEFING_KEYS = ("known", "a_prior", "b_prior")
"""The parameters that shape a class's briefing and are not passed to it, in lower case."""

_LONGEST_SHOWN = 120
_LONGEST_TEXT = 200
_LONGEST_SIDE = 512
_NONE = "<None>"
_NOT_TEXTS = ("inf", "-inf", _NONE)
"""A results folder would give these back as something else."""
_FILE_KEYS = {"file", "key", "header", "index", "decimal"}


@dataclass(frozen=True, eq=False)
class Whole:
    """Passes a list to your class in one piece.

    In an experiment's dict, a list, a tuple or a flat array is a sweep: each item makes a learner of its own. Wrap
    one that your class should get whole.

    - `"layers": Whole([64, 64])` is one learner, which gets the list.
    - `"layers": [Whole([64]), Whole([64, 64])]` is a sweep over two lists.

    Attributes:
        value: What the class gets. It may be any picklable object.
    """

    value: Any


class Objects(dict[Hashable, Any]):
    """The parameters of some classes, by their name and their stand-in."""

    def stand_in(self, key: str, value: Any, is_swept: bool = False) -> Any:
        """What goes into the experiment for one value of the parameter `key`."""
        if isinstance(value, Mapping) and {"file"} <= {str(name).lower() for name in value} <= _FILE_KEYS:
            return value
        content = value.value if isinstance(value, Whole) else value
        plain = _plain_form(content)
        if is_swept and isinstance(plain, np.ndarray):
            plain = None
        # Two values can have one plain form, as np.float32(0.5) and 0.5 do.
        if plain is not None and repr(self.setdefault(_entry(key, plain), content)) == repr(content):
            return plain
        word = _word_for(content)
        self[_entry(key, word)] = content
        return word

    def original(self, key: str, stand_in: Any) -> Any:
        """A value from an experiment file stands for itself."""
        return self.get(_entry(key, stand_in), stand_in)


class LostObjects(Objects):
    """Those of a run that is known only from its folder, which has no more than their stand-ins."""

    def original(self, key: str, stand_in: Any) -> Any:
        if not isinstance(stand_in, str):
            return stand_in
        if not (word := re.fullmatch(r"(.*)#[0-9a-f]{16}", stand_in)):
            return None if stand_in == _NONE else stand_in
        # A word spells out a path or a short list, and its hash tells which was meant.
        guesses: list[object] = [Path(word[1])]
        with suppress(ValueError, SyntaxError, TypeError):
            guesses.append(ast.literal_eval(word[1]))
            guesses.append(np.array(guesses[-1]))
        for guess in guesses:
            if _word_for(guess) == stand_in:
                return guess
        raise InputError(
            f"the learner was given the object `{stand_in}`, which a folder cannot hold; call `lqrbench.run` with the "
            "same spec and `out`, which computes nothing again, and replay from its results"
        )


def is_sweep(value: object) -> bool:
    """Whether a parameter's value is a list of several. A list of rows is one matrix."""
    if type(value) is list:
        return not any(isinstance(item, list) for item in value) and _as_matrix(value) is None
    if type(value) is tuple or type(value) is range:
        return all(np.isscalar(item) or item is None or isinstance(item, os.PathLike) for item in value)
    return isinstance(value, np.ndarray) and value.ndim == 1


def _entry(key: str, stand_in: Any) -> Hashable:
    if isinstance(stand_in, np.ndarray):
        return key, stand_in.shape, stand_in.tobytes()
    return key, repr(stand_in)


def _plain_form(value: Any) -> bool | int | float | str | Array | None:
    """The nearest value that comes back unchanged from a file, if there is one."""
    if value is None:
        return _NONE
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if type(value) is bool or (type(value) is float and not math.isnan(value)):
        return value
    if type(value) is int:
        return value if -(2**63) <= value < 2**64 else None
    if type(value) is str:
        return value if len(value) <= _LONGEST_TEXT and value.isprintable() and value not in _NOT_TEXTS else None
    return _as_matrix(value) if type(value) is np.ndarray and value.dtype == np.float64 else None


def _as_matrix(value: object) -> Array | None:
    if type(value) not in (list, tuple, np.ndarray):
        return None
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, RuntimeError):
        return None
    fits = array.ndim == 2 and array.size > 0 and max(array.shape) <= _LONGEST_SIDE
    return array.astype(np.float64) if fits and array.dtype.kind in "iuf" and np.isfinite(array).all() else None


def _word_for(value: object) -> str:
    """A path or a short list as it is written, or else a name, and then a hash."""
    shown = str(getattr(value, "__name__", type(value).__name__))[:_LONGEST_SHOWN]
    items = value.tolist() if isinstance(value, np.ndarray) and value.size <= _LONGEST_SHOWN else value
    if isinstance(items, os.PathLike) or _is_literal(items):
        written = str(items)
        shown = written if len(written) <= _LONGEST_SHOWN and written.isprintable() else shown
    return f"{shown}#{fingerprint(value, 'give it a `__getstate__`')[:16]}"


def _is_literal(value: object, depth: int = 3) -> bool:
    """Whether it is a number, a text or a short list of such, whose `str` is the same in every process."""
    if isinstance(value, list | tuple | range):
        return depth > 0 and len(value) <= _LONGEST_SHOWN and all(_is_literal(item, depth - 1) for item in value)
    return value is None or np.isscalar(value)
