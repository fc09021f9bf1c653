"""`.2bp` files (Berkey and Wang; Martello and Vigo): many bin packing instances, with heights before widths."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from cutbench.errors import InputError
from cutbench.formats.fields import Fields, Row


def read_drafts(text: str, source: str, stem: str) -> Iterator[dict[str, Any]]:
    """Each instance, as the literature poses it: free cuts, no rotation, fewest sheets."""
    lines = ((n, words) for n, line in enumerate(text.replace("\x1a", "").splitlines(), 1) if (words := line.split()))

    def row(line: tuple[int, list[str]] | None, *names: str) -> Row:
        """The numbers that open a line. A comment may follow them."""
        if line is None:
            raise InputError(f"{source}: the file ends in the middle of an instance")
        numbers = list(takewhile(lambda word: not word[0].isalpha(), line[1]))
        if len(numbers) != len(names):
            raise InputError(
                f"{source}, line {line[0]}: expected {' and '.join(names)}, not {' '.join(line[1])[:60]!r}"
            )
        return Row(f"{source}, line {line[0]}", dict(zip(names, numbers, strict=True)))

    for position, first in enumerate(lines, 1):
        row(first, "the problem class")
        count = Fields(row(next(lines, None), "count"), source, None).count("count") or 0
        row(next(lines, None), "the relative number", "the absolute number")
        sheet = row(next(lines, None), "height", "width")
        sheet["cost"] = 1
        items = [row(next(lines, None), "height", "width") for _ in range(count)]
        for item in items:
            item["demand"] = 1
        yield {"name": f"{stem}-{position}", "goal": "min-cost", "cuts": "free", "sheets": [sheet], "items": items}
