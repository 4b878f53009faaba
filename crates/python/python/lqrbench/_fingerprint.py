"""A hash of a learner's code, so that an edited learner never meets its old results."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
# What the interpreter adds to a class, and what changes when code merely moves.
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}


def is_users(module_name: str) -> bool:
    """Whether a module is the user's own, and not part of Python or of an installed package."""
    if module_name.partition(".")[0] in (*sys.stdlib_module_names, "lqrbench") and module_name != "__main__":
        return False
    path = getattr(sys.modules.get(module_name), "__file__", None) or ""
    return module_name == "__main__" or not (path.startswith(_LIBRARIES) or "site-packages" in path)


def fingerprint(learner: type) -> str:
    """Covers the class, its bases, and the user's functions and values that they name. It cannot see files."""
    digest = hashlib.sha256()
    for piece in _Walk(learner.__module__).describe(learner):
        digest.update(f"{piece}\0".encode(errors="backslashreplace"))
    return digest.hexdigest()


def users_modules(learner: type) -> set[str]:
    """The user's modules that the class depends on."""
    walk = _Walk(learner.__module__)
    for _ in walk.describe(learner):
        pass
    return {name for name in walk.modules if is_users(name)}


class _Walk:
    def __init__(self, home: str) -> None:
        self.modules = {home}
        # Holding each object keeps its id from being reused.
        self.seen: dict[int, object] = {}

    def enters(self, module: str) -> bool:
        if is_users(module):
            self.modules.add(module)
        return module in self.modules

    def describe(self, value: Any) -> Iterator[object]:
        if isinstance(value, int | float | complex | str | bytes | range | np.generic | None):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield value.tolist()
        elif isinstance(value, set | frozenset):
            yield sorted(map(repr, value))
        elif isinstance(value, tuple) or id(value) not in self.seen:
            self.seen[id(value)] = value
            for part in self.parts(value):
                yield from self.describe(part)

    def parts(self, value: Any) -> list[Any]:
        if isinstance(value, list | tuple):
            return [len(value), *value]
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, FunctionType) and self.enters(value.__module__ or "builtins"):
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *self.named_by(value)]
        if isinstance(value, type) and self.enters(value.__module__):
            return [value.__bases__, *(item for item in sorted(vars(value).items()) if item[0] not in _BOOKKEEPING)]
        if isinstance(value, type | FunctionType | ModuleType) or hasattr(value, "__wrapped__"):
            return [value.__name__, getattr(value, "__wrapped__", None)]
        # Any other object: its class, and its attributes if the class is the user's or a plain namespace.
        plain = self.enters(type(value).__module__) or "Namespace" in type(value).__name__
        return [type(value), getattr(value, "__dict__", None) if plain else None]

    def named_by(self, function: FunctionType) -> list[Any]:
        names = _names(function.__code__)
        found = [function.__globals__[name] for name in names if name in function.__globals__]
        found += [cell.cell_contents for cell in function.__closure__ or ()]
        modules = [value for value in found if isinstance(value, ModuleType) and self.enters(value.__name__)]
        return found + [vars(module)[name] for module in modules for name in names if name in vars(module)]


def _names(code: CodeType) -> list[str]:
    nested = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant))
    return [*code.co_names, *nested]
