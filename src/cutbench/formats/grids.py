"""The cells of a CSV file or a workbook."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from cutbench.errors import InputError, notice, suggestion
from cutbench.formats import files, limits
from cutbench.formats.options import ReadOptions

Cell = str | Fraction
"""Trimmed text, or a number that a workbook stored as one."""
IsHeader = Callable[[list[str]], bool]
IsLikely = Callable[[str], bool]
Numbered = Iterable[tuple[int, list[Cell]]]

_HEADER_WITHIN = 100


@dataclass(frozen=True)
class Grid:
    source: str
    header: list[str]
    rows: list[tuple[int, list[Cell]]]
    """The rows below the header that are not empty, each with its number in the file and as long as the header."""
    comma_separated: bool = False
    hidden: frozenset[int] = frozenset()
    """The numbers of the rows that a worksheet hides."""

    def place(self, number: int) -> str:
        return f"{self.source}, row {number}"


def read_grid(
    content: bytes, source: str, is_header: IsHeader, options: ReadOptions, is_likely: IsLikely = bool
) -> Grid | None:
    """The table under the first row that `is_header`; None if there is no such row.

    Of several worksheets with such a row, a visible one is preferred, and then one whose name `is_likely`.
    """
    if content.startswith(b"PK\x03\x04"):
        return _worksheet(content, source, is_header, options.worksheet, is_likely)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old or encrypted Excel file; save it as .xlsx or .csv")
    text = files.decode(content, source, options.encoding).rstrip("\x1a")
    for delimiter in ";\t,|":
        if _holds_header(_records(text, delimiter, source, strict=False), is_header):
            return _grid(source, _records(text, delimiter, source, strict=True), is_header, delimiter == ",")
    return None


def _records(text: str, delimiter: str, source: str, *, strict: bool) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    swallowed = re.compile(rf"[\r\n][^\r\n]*[{delimiter}]\s*\d+[^\r\n]*[{delimiter}]")
    try:
        start = 1
        for record in reader:
            # An unclosed quote swallows the rows below it, which would be lost in silence.
            if strict and any(map(swallowed.search, record)):
                raise InputError(f"{source}, row {start}: a quote is opened and not closed")
            yield start, [cell.strip().strip("\u200b\ufeff") for cell in record]
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{source}, row {reader.line_num}: {error}") from error


def _holds_header(rows: Numbered, is_header: IsHeader) -> bool:
    return any(is_header(list(map(str, cells))) for _, cells in islice(rows, _HEADER_WITHIN))


def _grid(source: str, rows: Numbered, is_header: IsHeader, comma_separated: bool = False) -> Grid:
    header: list[str] = []
    body: list[tuple[int, list[Cell]]] = []
    for number, cells in rows:
        if not header:
            header = texts if is_header(texts := list(map(str, cells))) else []
            if not header and sum(bool(re.fullmatch(r"\d[\d.,/ ]*", text)) for text in texts) >= 2:
                notice(f"{source}, row {number}: left out, since it stands above the header")
        elif any(cell != "" for cell in cells) and cells != header:
            if any(cell != "" for cell in cells[len(header) :]):
                hint = " (a decimal comma, or a comma in a label, needs quotes)" if comma_separated else ""
                raise InputError(f"{source}, row {number}: more cells than the header has{hint}")
            if len(body) == limits.ITEM_TYPES:
                raise InputError(f"{source}, row {number}: over the limit of {limits.ITEM_TYPES:,} rows")
            body.append((number, [*cells, *[""] * len(header)][: len(header)]))
        if len(header) > limits.COLUMNS:
            raise InputError(f"{source}, row {number}: over the limit of {limits.COLUMNS} columns")
    return Grid(source, header, body, comma_separated)


def _worksheet(
    content: bytes, source: str, is_header: IsHeader, wanted: str | None, is_likely: IsLikely
) -> Grid | None:
    from cutbench.formats import workbooks

    pages = workbooks.read_pages(content, source, limits.ITEM_TYPES + _HEADER_WITHIN)
    if wanted is not None and wanted not in pages:
        raise InputError(f"{source}: there is no worksheet {wanted!r}{suggestion(wanted, pages)}")
    holding = [name for name, page in pages.items() if wanted in (None, name) and _holds_header(page.rows, is_header)]
    found = [name for name in holding if pages[name].is_visible] or holding
    found = [name for name in found if is_likely(name)] or found
    if len(found) > 1:
        raise InputError(f"{source}: the worksheets {', '.join(found)} each hold a list; choose one with --worksheet")
    if not found:
        return None
    page = pages[found[0]]
    if others := [f"'{name}'{' (hidden)' * (not pages[name].is_visible)}" for name in holding if name != found[0]]:
        notice(f"{source}: the worksheet '{found[0]}' is read, not {' or '.join(others)}")
    elif not page.is_visible and wanted is None:
        notice(f"{source}: the only list is on the hidden worksheet '{found[0]}'")
    return replace(_grid(source, page.rows, is_header), hidden=page.hidden_rows)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which text stays text: what a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    csv.writer(out).writerows([_guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return out.getvalue()


_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])(?!\d+\.?\d*$)|'*\s*[=@]")


def _guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The inverse of the guard that `csv_text` puts before a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
