"""Orders as Dask tasks. Scheduling, and rerunning the tasks of a lost worker, are Dask's."""

import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from . import _native
from ._kind import Kind

# A task hands in what it has after this many seconds, far within any job's wall time.
_TASK_SECONDS = 60.0
# How often an order is submitted before Dask's giving up on it ends the run.
_ATTEMPTS = 3
# How often a wait for an answer looks whether the client is still there.
_POLL_SECONDS = 0.5
_GONE = (
    "the Dask client was closed or restarted, or has lost its scheduler. With `out`, the finished seeds are kept: make "
    "the same call with a running client to resume"
)

Answer = tuple[bytes, bytes, int]
"""The curves and the seeds as Parquet, and the first seed that is left to do."""


class _Order(NamedTuple):
    position: int
    text: str
    attempt: int


def _fulfil(order: str, kinds: bytes, seconds: float) -> Answer:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def stop_if_cancelled() -> None:
        # Dask cannot stop a task that has started. It only marks it.
        task = worker.state.tasks.get(key)
        if task is None or task.state == "cancelled":
            raise RuntimeError("the client cancelled this task")

    return _native.fulfil(order, pickle.loads(kinds), seconds, stop_if_cancelled)


class Workers:
    """A `dask.distributed.Client` as the native module drives it."""

    def __init__(self, client: Any, kinds: Sequence[Kind]) -> None:
        if not all(hasattr(client, name) for name in ("map", "nthreads", "cancel")):
            raise _native.InputError("`client` is not a dask.distributed.Client; give one, or leave it out")
        if client.status != "running":
            raise RuntimeError(_GONE)
        from ._travel import by_value

        self._client, self._kinds = client, by_value(kinds)
        self._submitted = 0
        self._pending: dict[Any, _Order] = {}
        self._finished: SimpleQueue[Any] = SimpleQueue()

    def slots(self) -> int:
        # Workers that a batch system has yet to start must find orders waiting too.
        with self._while_connected():
            return max(sum(self._client.nthreads().values()), 8)

    def submit(self, orders: list[str]) -> None:
        self._start([_Order(position, text, 1) for position, text in enumerate(orders, self._submitted)])
        self._submitted += len(orders)

    def _start(self, orders: list[_Order]) -> None:
        texts = [order.text for order in orders]
        with self._while_connected():
            futures = self._client.map(_fulfil, texts, kinds=self._kinds, seconds=_TASK_SECONDS, pure=False)
        self._pending.update(zip(futures, orders, strict=True))
        for future in futures:
            future.add_done_callback(self._finished.put)

    def next_answer(self) -> tuple[int, Answer]:
        from distributed import KilledWorker

        while True:
            # Dropping the future frees the worker's copy.
            future = self._next_finished()
            order = self._pending.pop(future)
            try:
                with self._while_connected():
                    return order.position, future.result()
            except KilledWorker as error:
                if order.attempt == _ATTEMPTS:
                    raise RuntimeError(
                        f"workers died under the same seeds in all {_ATTEMPTS} attempts; give the jobs more wall time "
                        "or memory, or run a few seeds without the client to see whether the learner crashes. "
                        "With `out`, the same call resumes"
                    ) from error
                self._start([order._replace(attempt=order.attempt + 1)])

    def _next_finished(self) -> Any:
        while self._client.status == "running":
            with suppress(Empty):
                return self._finished.get(timeout=_POLL_SECONDS)
        raise RuntimeError(_GONE)

    @contextmanager
    def _while_connected(self) -> Iterator[None]:
        """Dask has many errors for a client that is gone, and a restart cancels every task."""
        from distributed.comm.core import CommClosedError

        try:
            yield
        except Exception as error:
            if isinstance(error, CancelledError | CommClosedError) or self._client.status != "running":
                raise RuntimeError(_GONE) from error
            raise

    def close(self) -> None:
        if self._pending and self._client.status == "running":
            self._client.cancel(list(self._pending))
