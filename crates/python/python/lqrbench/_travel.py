"""Learners pickled with their code, since workers may not see the user's files."""

import io
import sys
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import cloudpickle

from ._fingerprint import is_users, users_modules
from ._kind import Kind

_CACHED_FUNCTION = type(lru_cache(len))


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends the two caches of `functools` empty. One would go by name, and the other can hold a lock."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _CACHED_FUNCTION) and is_users(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, cached_property):
            return type(value), (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def by_value(kinds: Sequence[Kind]) -> bytes:
    """For `pickle.loads` on a worker."""
    values = [value for kind in kinds for value in (kind.learner, *kind.objects.values())]
    names = {name for value in values for name in users_modules(value)}
    added = [sys.modules[name] for name in names - cloudpickle.list_registry_pickle_by_value() if name in sys.modules]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        file = io.BytesIO()
        _Pickler(file).dump(kinds)
        return file.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
