"""Markdown tables for the generated pages."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (" | ".join(map(str, cells)) for cells in [header, ["---"] * len(header), *rows])
    return "\n".join(f"| {line} |" for line in lines)
