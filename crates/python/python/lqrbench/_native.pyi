from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ._arrays import Rows
from ._learner import Kind, PlanFields
from ._run import Request

__version__: str

class InputError(ValueError): ...

class Controller:
    def __new__(
        cls,
        kind: str,
        kinds: Sequence[Kind],
        costs: Sequence[Rows],
        told: tuple[Rows | None, Rows | None],
        conditions: tuple[float, Rows | None, int, int],
        given: Mapping[str, object],
    ) -> Controller: ...
    def act(self, state: Sequence[float]) -> list[float]: ...
    def plan(self) -> PlanFields | None: ...

def dare(a: Rows, b: Rows, q: Rows, r: Rows, n: Rows | None) -> tuple[Rows, Rows]: ...
def run(request: Request) -> tuple[str, list[str], list[tuple[str, str, int, list[Path], int, int]]]: ...
def fulfil(order: str, kinds: Sequence[Kind], seconds: float, poll: Callable[[], None]) -> tuple[bytes, bytes, int]: ...
