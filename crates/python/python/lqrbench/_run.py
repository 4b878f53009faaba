"""Running an experiment, or joining the leaderboard."""

import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from tqdm.auto import tqdm

from . import _native
from ._attributes import misspellings
from ._dask import Workers
from ._kind import GUEST_PREFIX, Kind
from ._notes import add_note
from ._results import Finished, Results
from ._scratch import Scratch
from ._spec import Extras, to_toml

_SHOWN_WARNINGS = 5
_SWEPT = "A list is a sweep, so the class got one item of {names}. To pass a list itself, write lqrbench.Whole([…])."


class Request(NamedTuple):
    path: str | None
    text: str
    joins_leaderboard: bool
    out: Path
    kinds: list[Kind]
    threads: int | None
    replace: bool
    show: Callable[[float], object]
    cluster: Workers | None


def run(
    spec: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    client: Any = None,
    *,
    learners: Mapping[str, type] | None = None,
    threads: int | None = None,
    replace: bool = False,
    progress: bool = True,
    on_error: Literal["raise", "fail-seed"] = "raise",
) -> Results:
    """Runs an experiment, and returns its results.

    It shows its progress, and releases the GIL so that your other threads go on. Ctrl-C stops it within one call of
    a learner. With `out`, the finished seeds are kept, and the same call resumes.

    Stored seeds of your class are reused only if its code is unchanged, and a few of them come out the same when they
    are run again. A few new seeds are run twice too, and the report says if the class does not repeat.

    Args:
        spec: The path of an experiment file, or a dict with the same keys. See below for what a dict may hold.
        out: The results folder. Without it, the results go to a temporary one.
        client (dask.distributed.Client | None): A Dask client, whose workers then compute the seeds. See below.
        learners: Your classes, each under the `kind` that a file calls it, as in `{"my-kind": MyClass}`.
        threads: How many threads to use without a client, from 1 to 4096. By default, one for each core.
        replace: If `out` holds another experiment, move its files aside instead of refusing.
        progress: Show the warnings on standard error, and a progress bar if that is a terminal.
        on_error: What an exception in your class ends: the whole run with "raise", or only its seed with
            "fail-seed". See below.

    Returns:
        The tables and the report.

    Raises:
        InputError: For bad input, with the message that the command line gives.
        OSError: If the folder cannot be written, or another run is using it.

    **What a dict may hold.** It can hold more than a file can.

    - A matrix may be a NumPy array.
    - A `plant` may be a name from the catalogue, or a result of `lqrbench.plant`.
    - A `plant` may also be `{"system": ss, "Q": Q, "R": R}`, where `ss` is a `StateSpace` of python-control or
      SciPy. One in continuous time also needs the sampling time `"dt"`. The system's output matrix is used only if
      you give it as the key `"C"`. A feedthrough D is then refused, unless you add `"ignore": ["D"]`.
    - A `learner`, or its `kind`, may be the name of a built-in kind, or your own class (see `Learner` and `Actor`).
      Kinds match in any letter case. So beside a class called `Greedy`, the built-in one is `"built-in-greedy"`.
    - A parameter of your class may be any picklable object, None too. Each object of the class gets its own copy,
      just as you gave it. But a flat list, tuple or array is a sweep, and `{"file": path}` is a matrix to read, unless
      you wrap it in `Whole`.

    **When your learner raises.** An exception ends the run. It reaches you with its traceback, and a note of the
    seed and the time. A plan whose gain is not finite ends the run too. If that happens only on a few unlucky
    seeds, count them instead, with `on_error="fail-seed"`.

    - A seed that fails counts as diverged, so the mean regret is infinite. The median, and the mean of the other
      seeds, are still given.
    - The run and the report show the first traceback. In the results, `final["failed"]` has the share of failed
      seeds, and `seeds["failure"]` has every traceback.
    - Failed seeds can be replayed. A later run in the same `out` tries one of them again, and reuses the stored
      seeds only if it fails as before.
    - For a class that acts on a batch, the batch is run again in halves until the failing seed stands alone. That
      takes time.
    - A wrong parameter, Ctrl-C and a lack of memory still end the run.

    **On a Dask cluster.** This needs the extra `lqrbench[dask]`. The workers need the same version of `lqrbench`,
    but no shared file system. Your classes are sent with their code, and with your own modules that they use.

    - The seeds are cut into about eight tasks for each worker thread that is there at the start. So wait for the
      workers first, with `client.wait_for_workers`.
    - A task uses one thread. With Python learners, give each worker process one thread, because of the GIL.
    - The client stores each task's seeds as they arrive, so with `out` the same call resumes.
    - After a minute, a task hands in the seeds that it has finished, and the rest become a new task. A batch of
      seeds that are stepped together cannot be cut, so it must fit in a job's wall time.
    - Dask reruns the tasks of a lost worker. A task that Dask gives up on is submitted twice more, and then the run
      ends with a RuntimeError.
    - So does closing or restarting the client. Ctrl-C stops the running tasks too.

    **In a forked process.** `run` works there. But polars cannot compute in a forked child once the parent has used
    it, so `runs` and `seeds` of the results then raise a RuntimeError. To avoid that, start your processes with
    `multiprocessing.get_context("spawn")`.
    """
    extras = Extras(dict(learners or {}))
    path, text = (None, to_toml(spec, extras)) if isinstance(spec, Mapping) else (os.fspath(spec), "")
    return _execute(path, text, False, extras, out, client, threads, replace, progress, on_error)


def leaderboard(
    learner: type | Mapping[str, Any] | Sequence[type | Mapping[str, Any]],
    plants: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] | None = None,
    seeds: int | None = None,
    *,
    regimes: str | Sequence[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    client: Any = None,
    threads: int | None = None,
    replace: bool = False,
    progress: bool = True,
    on_error: Literal["raise", "fail-seed"] = "raise",
) -> Results:
    """Ranks your learner among the leaderboard's rivals.

    The rivals are the built-in learners that are told as much of the plant as yours. All run on the same seeds.

    Args:
        learner: Your class, a dict such as `{"kind": Mine, "rate": [0.1, 1]}`, or a list of those. A sweep may have
            up to eight candidates. It is tuned as the rivals were, on other plants than the ranked ones.
        plants: Names or dicts, as in `run`. By default, the leaderboard's plants. If you give plants, your learner
            runs on no others. A sweep is then tuned on each of them, and so are the rivals.
        seeds: How many seeds to run on each plant. By default, the leaderboard's 512.
        regimes: Which kinds of run to rank in, by default all three. "cold" is 10⁴ steps, and "primed" is the same
            after 100 free steps of data. "long" is 10⁹ steps, and takes most of a slow learner's time.
        out: The results folder, as in `run`.
        client (dask.distributed.Client | None): A Dask client, as in `run`.
        threads: How many threads to use, as in `run`.
        replace: Move another experiment's files aside, as in `run`.
        progress: Show warnings and progress, as in `run`.
        on_error: Whether an exception in your class ends the run or only its seed, as in `run`.

    Returns:
        Results like those of `run`. Printing them shows your ranks, and `standings` has the numbers.

    Raises:
        InputError: For bad input, as in `run`.
    """
    # With the prefix, a class called Greedy and the built-in `greedy` can both be among your learners.
    extras = Extras({}, prefix=GUEST_PREFIX)
    text = to_toml({"learner": learner, "plant": plants, "seeds": seeds, "regimes": regimes}, extras)
    return _execute(None, text, True, extras, out, client, threads, replace, progress, on_error)


def _execute(
    path: str | None,
    text: str,
    joins_leaderboard: bool,
    extras: Extras,
    out: str | os.PathLike[str] | None,
    client: Any,
    threads: int | None,
    replace: bool,
    progress: bool,
    on_error: str,
) -> Results:
    if on_error not in ("raise", "fail-seed"):
        raise _native.InputError(f'`on_error` is {on_error!r}; give "raise" or "fail-seed"')
    if threads is not None and not 1 <= threads <= 4096:
        raise _native.InputError(f"`threads` is {threads}; give a whole number from 1 to 4096")
    kinds = [Kind.of(name, learner, extras.objects) for name, learner in extras.classes.items()]
    kinds = [kind._replace(name=extras.prefix + kind.name, fails_alone=on_error == "fail-seed") for kind in kinds]
    for learner in extras.classes.values():
        extras.warnings += misspellings(learner)
    for warning in extras.warnings:
        warnings.warn(warning, stacklevel=3)
    scratch = Scratch() if out is None else None
    folder = scratch.path if scratch else Path(out or ".").absolute()
    cluster = None if client is None else Workers(client, kinds)
    layout = "{percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left"
    # With None, tqdm stays out of a stream that is no terminal.
    with tqdm(total=1.0, bar_format=layout, disable=None if progress else True, leave=False) as bar:
        request = Request(
            path,
            text,
            joins_leaderboard,
            folder,
            kinds,
            threads,
            replace,
            lambda share: bar.update(share - bar.n),
            cluster,
        )
        try:
            finished = _native.run(request)
        except (TypeError, IndexError, AttributeError) as error:
            if extras.swept:
                add_note(error, _SWEPT.format(names=", ".join(f"`{name}`" for name in sorted(extras.swept))))
            raise
        finally:
            if cluster:
                cluster.close()
    if progress:
        _show_warnings(finished)
    finished["warnings"][:0] = extras.warnings
    return Results(folder, finished, scratch, kinds)


def _show_warnings(finished: Finished) -> None:
    shown, hidden = finished["warnings"][:_SHOWN_WARNINGS], finished["warnings"][_SHOWN_WARNINGS:]
    if hidden:
        shown.append(f"`warnings` of the results has {len(hidden)} more")
    if finished["first_failure"]:
        shown.append(f"the first failure was {finished['first_failure'].rstrip()}")
    for warning in shown:
        print(f"warning: {warning}", file=sys.stderr)
