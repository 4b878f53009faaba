"""Parameters that an experiment file has no form for. Each travels as a word that stands for the object."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import real
from ._fingerprint import fingerprint
from ._native import InputError

_LONGEST_SHOWN = 40


@dataclass(frozen=True, eq=False)
class Whole:
    """Passes a parameter to your class as it is.

    In an experiment's dict, a list, a tuple or a flat array is a sweep: each item makes a learner of its own. Wrap
    one that your class should get in one piece.

    - `"layers": Whole([64, 64])` is one learner, which gets the list.
    - `"layers": [Whole([64]), Whole([64, 64])]` is a sweep over two lists.
    - `"layers": Whole(None)` passes None. A key with a bare None is left out, so the class would use its default.

    Attributes:
        value: What the class gets. It may be any picklable object.
    """

    value: Any


class LostObjects(dict[str, Any]):
    """Stands for the objects of a run that is known only from its folder, which has no more than their words."""

    def get(self, word: Any, default: Any = None) -> Any:
        if isinstance(word, str) and re.search(r"#[0-9a-f]{16}$", word):
            raise InputError(
                f"the learner was given the object `{word}`, which a folder cannot hold; call `lqrbench.run` with the "
                "same spec and `out`, which computes nothing again, and replay from its results"
            )
        return default


def as_word(value: Any, objects: dict[str, Any]) -> Any:
    """A value that a file could hold, unchanged. For any other, its word, under which it joins `objects`."""
    if _is_plain(value):
        return value
    content = value.value if isinstance(value, Whole) else value
    name = getattr(content, "__name__", type(content).__name__)
    if isinstance(value, Whole) and _is_plain(content):
        shown = str(content.tolist() if isinstance(content, np.ndarray) else content)
        name = shown if len(shown) <= _LONGEST_SHOWN and shown.isprintable() else name
    # The reader of experiments takes a run of spaces for one.
    word = f"{' '.join(name.split())}#{fingerprint(content, 'give it a `__getstate__`')[:16]}"
    objects[word] = content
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
