"""The literature's text files: whitespace-separated numbers in an order that the file does not state."""

import re
from typing import Any

from cutbench.errors import InputError
from cutbench.formats.fields import Fields, Row

LAYOUT_EXAMPLE = "width height count / width height demand"


def read_draft(text: str, layout: str, source: str, *, surplus_is_known: bool = False) -> dict[str, Any]:
    """The one-sheet instance in `text`. `layout` names the header's fields and, after a slash, an item's.

    Some catalogued files hold more rows than their count says. In any other file that is a sign of a wrong layout.
    """
    header_fields, item_fields = _split(layout)
    words = [
        (number, word)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text.replace("\x1a", " ")), 1)
        for word in line.split()
    ]

    def row(start: int, names: list[str]) -> Row:
        found = words[start : start + len(names)]
        fields = {name: word for name, (_, word) in zip(names, found, strict=True) if name != "skip"}
        return Row(f"{source}, line {found[0][0]}", fields)

    if len(words) < len(header_fields):
        raise InputError(f"{source}: the file ends within the header '{' '.join(header_fields)}'")
    sheet = row(0, header_fields)
    count = Fields(sheet, source, None).count("count") or 0
    del sheet["count"]
    needed = len(header_fields) + count * len(item_fields)
    if len(words) < needed or (len(words) > needed and not surplus_is_known):
        raise InputError(f"{source}: the layout '{layout}' needs {needed} numbers for {count} items, not {len(words)}")
    items = [row(start, item_fields) for start in range(len(header_fields), needed, len(item_fields))]
    return {"goal": "max-value", "sheets": [sheet], "items": items}


def _split(layout: str) -> tuple[list[str], list[str]]:
    header, _, item = (part.replace(",", " ").split() for part in layout.lower().partition("/"))
    for names, needed, optional in ((header, {"count"}, set()), (item, set(), {"demand", "value"})):
        named = [name for name in names if name != "skip"]
        if len(set(named)) != len(named) or set(named) - optional != {"width", "height", *needed}:
            raise InputError(
                f"layout '{layout}': name the header's fields (width, height, count), a slash, and an item's (width, "
                f"height, and demand or value if present), with 'skip' for any other: '{LAYOUT_EXAMPLE}'"
            )
    return header, item
