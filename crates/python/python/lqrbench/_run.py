"""Running an experiment, or joining the leaderboard."""

import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from tqdm.auto import tqdm

from . import _global_draws, _native
from ._dask import Workers
from ._kind import GUEST_PREFIX, Kind
from ._names import misspellings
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
    """Runs an experiment, or what `out` still lacks of it. Ctrl-C stops it and keeps the finished seeds.

    Args:
        spec: An experiment file, or a dict of the same shape. In a dict, matrices may be arrays, a plant's
            `system` may be a StateSpace, and a learner's `kind` may be a class, whose parameters may then be any
            picklable objects.
        out: The results folder. Without it, a temporary one.
        client: A `dask.distributed.Client` whose workers compute the seeds.
        learners: Classes by the `kind` that a file calls them.
        threads: Threads to use without a client; by default, one for each core.
        replace: Move another experiment's files in `out` aside, instead of refusing.
        progress: Show the warnings on standard error, and a bar if that is a terminal.
        on_error: With "fail-seed", an exception in your class, or a gain that is not finite, ends only its seed.
            That seed counts as diverged, and the report shows the first traceback.

    Raises:
        InputError: With the command line's message. A learner's own exception comes through, with a note of
            its seed and time.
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
    """Puts your learner among the leaderboard's rivals of its setting, on the same seeds.

    Args:
        learner: A class, a table such as `{"kind": Mine, "rate": [0.1, 1]}`, or a list of them. A sweep of up to
            eight candidates is tuned as the rivals' were, on other plants than the ranked ones.
        plants: Names or tables, as in `run`; by default, the leaderboard's. Your learner is then run on no others, so
            a sweep is tuned on each of them, and so are the rivals.
        seeds: By default, the leaderboard's 512.
        regimes: Any of "primed", "cold" and "long"; by default, all. "long" is most of a slow learner's time.

    The other arguments and the errors are those of `run`. `standings` of the result has the ranks.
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
    draws = _global_draws.GlobalDraws()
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
    if kinds and (cluster.drew_globally if cluster else draws.happened()):
        extras.warnings.append(_global_draws.warning(extras.classes))
        warnings.warn(extras.warnings[-1], stacklevel=3)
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
