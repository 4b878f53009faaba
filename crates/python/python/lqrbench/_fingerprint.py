"""A hash of a learner's code, so that an edited learner never meets its old results.

It cannot see files, the environment or libraries. For those, a run repeats a few of the stored seeds.
"""

import copyreg
import dis
import hashlib
import importlib
import importlib.util
import sys
import sysconfig
import uuid
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
# What the interpreter adds to a class, and what changes when code merely moves.
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}


_CODE = (type, ModuleType, FunctionType, staticmethod, classmethod, property, cached_property)


class _Opaque(Exception):
    """A value whose content cannot be read."""


def _is_library(path: str) -> bool:
    return path.startswith(_LIBRARIES) or "site-packages" in path or "dist-packages" in path


def is_users(module_name: str) -> bool:
    """Whether a module is the user's own, and not part of Python or of an installed package."""
    if module_name == "__main__":
        return True
    package = module_name.partition(".")[0]
    if package in (*sys.stdlib_module_names, "lqrbench"):
        return False
    # A compiled submodule may have no file, and a namespace package has only folders.
    module = sys.modules.get(package)
    paths = [getattr(module, "__file__", None) or "", *getattr(module, "__path__", ())]
    return not any(map(_is_library, paths))


def fingerprint(value: object, remedy: str) -> str:
    """Covers a parameter, and the user's functions and values that it names.

    Where some part cannot be read, it warns with the `remedy`, and the result is unlike any other.
    """
    walk = _Walk(value)
    try:
        return walk.digest(value)
    except (_Opaque, RecursionError) as error:
        part = error if isinstance(error, _Opaque) else "a deeply nested value"
        name = getattr(value, "__name__", type(value).__name__)
        message = f"`{name}` uses {part}, in which a change cannot be seen, so its results are never reused; {remedy}"
        warnings.warn(message, stacklevel=2)
        return uuid.uuid4().hex


def class_fingerprint(learner: type, with_values: bool) -> str:
    """Covers a class's code and the user's code that it names. `with_values` adds the values that can be read."""
    try:
        return _Walk(learner, strict=False, with_values=with_values).digest(learner)
    except RecursionError:
        return class_fingerprint(learner, False) if with_values else uuid.uuid4().hex


def users_modules(value: object) -> set[str]:
    """The user's modules that a class or an object depends on."""
    walk = _Walk(value, strict=False)
    with suppress(RecursionError):
        walk.digest(value)
    return {name for name in walk.modules if is_users(name)}


class _Walk:
    def __init__(self, root: object, strict: bool = True, with_values: bool = True) -> None:
        self.strict = strict
        self.with_values = with_values
        self.modules = {root.__module__} if isinstance(root, type) else set()
        # Each object's number in the walk. Holding the object keeps its id from being reused.
        self.seen: dict[int, tuple[int, object]] = {}

    def enters(self, module: str) -> bool:
        if is_users(module):
            self.modules.add(module)
        return module in self.modules

    def counts(self, value: object) -> bool:
        """Whether something that a class holds, or that a function names, is part of the hash."""
        return self.with_values or isinstance(value, _CODE) or (callable(value) and hasattr(value, "__wrapped__"))

    def digest(self, value: object) -> str:
        digest = hashlib.sha256()
        for piece in self.describe(value):
            digest.update(piece if isinstance(piece, bytes) else piece.encode(errors="backslashreplace"))
            digest.update(b"\0")
        return digest.hexdigest()

    def describe(self, value: Any) -> Iterator[str | bytes]:
        if isinstance(value, bytes | bytearray):
            yield hashlib.sha256(value).digest()
        elif isinstance(value, int | float | complex | str | range | np.generic | None):
            yield repr(value)
        elif isinstance(value, set | frozenset):
            yield str(sorted(map(self.digest, value)))
        elif id(value) in self.seen:
            yield f"again {self.seen[id(value)][0]}"
        else:
            # Whether equal tuples are one object is the compiler's choice.
            if not isinstance(value, tuple):
                self.seen[id(value)] = len(self.seen), value
            parts = self.parts(value)
            yield f"{type(value).__name__} of {len(parts)}"
            for part in parts:
                yield from self.describe(part)

    def parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_varnames, value.co_consts]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, cached_property):
            return [value.func]
        if isinstance(value, FunctionType) and self.enters(value.__module__ or "builtins"):
            named = [*self.named_by(value), *(part for item in vars(value).items() for part in item)]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *filter(self.counts, named)]
        if isinstance(value, type) and self.enters(value.__module__):
            members = [(name, member) for name, member in sorted(vars(value).items()) if name not in _BOOKKEEPING]
            return [value.__bases__, *((name, member) for name, member in members if self.counts(member))]
        if isinstance(value, FunctionType) and "<locals>" in value.__qualname__:
            # A library made it on demand, and from the user's values.
            return [value.__qualname__, value.__defaults__, *_closure(value)]
        if isinstance(value, type | FunctionType | ModuleType):
            return [value.__name__, vars(value).get("__wrapped__")]
        if callable(value) and hasattr(value, "__wrapped__") and not is_users(type(value).__module__):
            # A cached or compiled function, which is its original and no more.
            return [value.__wrapped__]
        return self.pickled_parts(value)

    def pickled_parts(self, value: Any) -> list[Any]:
        """What pickle would store: how to make the object, and its state."""
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            if self.strict:
                raise _Opaque(f"a {type(value).__name__}") from None
            return [type(value), getattr(value, "__dict__", None)]
        if isinstance(reduced, str):
            return [reduced]
        return [type(value), *(list(part) if isinstance(part, Iterator) else part for part in reduced)]

    def named_by(self, function: FunctionType) -> list[Any]:
        """The globals and closure of a function, and what it may take from the user's modules among them."""
        codes = _codes(function.__code__)
        names = [name for code in codes for name in code.co_names]
        found = [function.__globals__[name] for name in names if name in function.__globals__]
        found += _closure(function) + [module for code in codes for module in _imported_by(code, function)]
        opened = set()
        for value in found:  # It grows, with the submodules that are named.
            if isinstance(value, ModuleType) and value not in opened and self.enters(value.__name__):
                opened.add(value)
                found += [vars(value)[name] for name in names if name in vars(value)]
        return found


def _closure(function: FunctionType) -> list[Any]:
    contents = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The variable is not assigned yet.
            contents.append(cell.cell_contents)
    return contents


def _codes(code: CodeType) -> list[CodeType]:
    return [code, *(inner for const in code.co_consts if isinstance(const, CodeType) for inner in _codes(const))]


def _imported_by(code: CodeType, function: FunctionType) -> Iterator[ModuleType]:
    """The user's modules that the code imports as it runs. Libraries are left unimported."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, step in zip(steps, steps[2:], strict=False):
        if step.opname != "IMPORT_NAME":
            continue
        with suppress(ImportError, ValueError):
            relative = "." * level.argval + step.argval
            name = importlib.util.resolve_name(relative, function.__globals__.get("__package__"))
            package = importlib.util.find_spec(name.partition(".")[0])
            if package and is_users(package.name) and not _is_library(package.origin or ""):
                yield importlib.import_module(name)
