"""Results that are already in a folder."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from . import _native
from ._kind import GUEST_PREFIX, Kind
from ._objects import LostObjects
from ._results import Results
from ._scratch import Scratch


def load(folder: str | os.PathLike[str], *, learners: Mapping[str, type] | None = None) -> Results:
    """Opens stored results, without running anything.

    The folder may be from any release, and from Python or the command line. The tables and the report are made anew
    from the stored seeds. The folder's own report and tables are left as they are.

    Args:
        folder: One experiment's results folder.
        learners: Your classes, each under its `kind`, as in `{"Mine": Mine}`. A folder does not hold your code, so
            `Results.replay` needs them. Nothing else does.

    Returns:
        Results like those of `run`.

    Raises:
        InputError: If the folder is a shard, is not lqrbench's, or lacks some of its seeds.
    """
    kinds, path, scratch = _kinds(learners), Path(folder).absolute(), Scratch()
    return Results(path, _native.load(path, scratch.path), scratch, kinds)


def merge(
    shards: Iterable[str | os.PathLike[str]], out: str | os.PathLike[str], *, learners: Mapping[str, type] | None = None
) -> Results:
    """Joins the shards of an experiment into one results folder.

    A shard is a range of the seeds, which `lqrbench run --shard` has computed in a folder of its own.

    Args:
        shards: A list with the folder of every shard.
        out: The folder for the joined results.
        learners: Your classes, for `Results.replay`, as in `load`.

    Returns:
        Results like those of `run`.

    Raises:
        InputError: For a shard that is missing, doubled, unfinished, or from another experiment.
    """
    if isinstance(shards, str | os.PathLike):
        raise _native.InputError("`shards` is one path; give a list with the folder of every shard")
    kinds, path = _kinds(learners), Path(out).absolute()
    return Results(path, _native.merge([Path(shard) for shard in shards], path), None, kinds)


def _kinds(learners: Mapping[str, type] | None) -> list[Kind]:
    if not isinstance(learners, Mapping | None):
        raise _native.InputError('`learners` is not a dict; give each class under its kind, as in {"Mine": Mine}')
    return [
        Kind.of(prefix + name, learner, LostObjects(), is_stored=False)
        for name, learner in (learners or {}).items()
        for prefix in ("", GUEST_PREFIX)
    ]
