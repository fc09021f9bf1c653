"""Numbers, words and labels in a table's cells, as people type them."""

import re
from collections.abc import Iterable
from fractions import Fraction

from cutbench.errors import InputError
from cutbench.formats.grids import Cell, Grid, unguarded
from cutbench.formats.numbers import is_digits, show
from cutbench.formats.vocabulary import folded, meaning

TOTAL = re.compile(r"(grand |sub)?(total[se]?|totaal|sum|summe|gesamt)\b:?")
_MIGHT_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def yes_or_no(cell: Cell, place: str, column: str) -> bool | None:
    if not folded(cell):
        return None
    if (answer := meaning("answers", cell)) is None:
        raise InputError(f"{place}: {column} must be yes or no, not {str(cell)[:40]!r}")
    return answer != "no"


def refuse_total(cells: list[Cell], place: str) -> None:
    """A row of sums would pass for a part."""
    if any(isinstance(cell, str) and TOTAL.fullmatch(cell.lower()) for cell in cells):
        raise InputError(f"{place}: this looks like a row of totals; delete it, or rename the part")


def label(cell: Cell) -> str:
    return show(cell) if isinstance(cell, Fraction) else unguarded(cell)


class Numbers:
    """Rewrites a table's numbers with a decimal point and no grouping.

    `1.200` and `1,200` can each be 1200 or 1.2. They are read by the decimal mark that the user names or that the
    table's other numbers show, and refused if there is none.
    """

    def __init__(self, grid: Grid, cells: Iterable[Cell], decimal: str | None) -> None:
        shown = {_decimal_mark(cell) for cell in set(cells) if isinstance(cell, str)} - {None}
        self._mark = decimal or (shown.pop() if len(shown) == 1 else None)
        self._point_is_decimal = grid.comma_separated

    def plain(self, cell: Cell, place: str, column: str) -> Cell | None:
        """The cell as `Fields` reads it. What is no number passes through, to be refused there."""
        if isinstance(cell, Fraction) or not cell:
            return cell if cell != "" else None
        if is_digits(cell):
            return cell
        if re.fullmatch(r"\d{1,3}([ '\u2019\u00a0\u202f]\d{3})+([.,]\d+)?", cell):
            return re.sub(r"[^\d.,]", "", cell).replace(",", ".")
        mark = _decimal_mark(cell)
        if _MIGHT_GROUP.fullmatch(cell):
            mark = self._mark or ("." if self._point_is_decimal and "." in cell else None)
            if mark is None:
                raise InputError(
                    f"{place}: {column} {cell} could be {re.sub('[.,]', '', cell)} or a fraction; name the decimal "
                    "mark with --decimal . or --decimal ,"
                )
        grouping = "," if mark == "." else "."
        if mark and re.fullmatch(rf"[+-]?(\d{{1,3}}(\{grouping}\d{{3}})+|\d*)(\{mark}\d*)?([eE][+-]?\d+)?", cell):
            return cell.replace(grouping, "").replace(mark, ".")
        return cell


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves."""
    marks = re.findall("[.,]", text)
    if not marks or _MIGHT_GROUP.fullmatch(text) or not re.fullmatch(r"[+-]?[\d.,]+([eE][+-]?\d+)?", text):
        return None
    if marks.count(marks[-1]) > 1:
        return "." if marks[-1] == "," else ","
    return marks[-1]
