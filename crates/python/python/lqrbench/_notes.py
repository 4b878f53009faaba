"""Telling where a learner's exception was raised."""

from collections.abc import Sequence


def add_note(error: Exception, note: str) -> None:
    """As the method of that name, which Python 3.10 lacks."""
    vars(error).setdefault("__notes__", []).append(note)


def named_seeds(seeds: Sequence[int]) -> str:
    """Consecutive seeds, in words."""
    return f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
