"""Orders as Dask tasks. Scheduling, and rerunning the tasks of a lost worker, are Dask's."""

import pickle
import sys
from collections.abc import Sequence
from typing import Any

from . import _native
from ._fingerprint import users_modules
from ._learner import Kind


def _fulfil(order: str, kinds: bytes) -> tuple[bytes, bytes]:
    return _native.fulfil(order, pickle.loads(kinds))


def _by_value(kinds: Sequence[Kind]) -> bytes:
    """Pickles learners with their code, since workers may not see the user's files."""
    import cloudpickle

    names = {name for kind in kinds if isinstance(kind.learner, type) for name in users_modules(kind.learner)}
    added = [sys.modules[name] for name in names - cloudpickle.list_registry_pickle_by_value() if name in sys.modules]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(kinds))
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


class Workers:
    """A `dask.distributed.Client` as the native module drives it."""

    def __init__(self, client: Any, kinds: Sequence[Kind]) -> None:
        if not all(hasattr(client, name) for name in ("map", "nthreads", "cancel")):
            raise _native.InputError("`client` is not a dask.distributed.Client; give one, or leave it out")
        self._client, self._kinds = client, _by_value(kinds)
        self._pending: dict[Any, int] = {}

    def slots(self) -> int:
        # Workers that a batch system has yet to start must find orders waiting too.
        return max(sum(self._client.nthreads().values()), 8)

    def submit(self, orders: list[str]) -> None:
        from distributed import as_completed

        futures = self._client.map(_fulfil, orders, kinds=self._kinds, pure=False)
        self._pending = {future: position for position, future in enumerate(futures)}
        self._finished: Any = as_completed(futures, loop=self._client.loop)  # type: ignore[no-untyped-call]

    def next_answer(self) -> tuple[int, tuple[bytes, bytes]]:
        future = next(self._finished)
        answer = future.result()
        # Dropping the future frees the worker's copy.
        return self._pending.pop(future), answer

    def close(self) -> None:
        if self._pending and self._client.status == "running":
            self._client.cancel(list(self._pending))
