"""The cells of a CSV file or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from cutbench.errors import InputError, notice, suggestion
from cutbench.formats import files, limits
from cutbench.formats.options import ReadOptions

Cell = str | Fraction
"""Trimmed text, or a number that a workbook stored as one."""
IsHeader = Callable[[list[str]], bool]
Numbered = Iterable[tuple[int, list[Cell]]]

_HEADER_WITHIN = 100


@dataclass(frozen=True)
class Grid:
    source: str
    header: list[str]
    rows: list[tuple[int, list[Cell]]]
    """The rows below the header that are not empty, each with its number in the file and as long as the header."""
    comma_separated: bool = False

    def place(self, number: int) -> str:
        return f"{self.source}, row {number}"


def read_grid(content: bytes, source: str, is_header: IsHeader, options: ReadOptions) -> Grid | None:
    """The table under the first row that `is_header`; None if there is no such row."""
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, source, is_header, options.worksheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old or encrypted Excel file; save it as .xlsx or .csv")
    text = files.decode(content, source, options.encoding).rstrip("\x1a")
    for delimiter in ";\t,|":
        if _holds_header(_records(text, delimiter, source, strict=False), is_header):
            return _grid(source, _records(text, delimiter, source, strict=True), is_header, delimiter == ",")
    return None


def _records(text: str, delimiter: str, source: str, *, strict: bool) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        start = 1
        for record in reader:
            # An unclosed quote swallows the rows below it, which would be lost in silence.
            if strict and any(re.search(rf"[\r\n][^\r\n]*[{delimiter}]\s*\d+[^\r\n]*[{delimiter}]", c) for c in record):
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


def _workbook(content: bytes, source: str, is_header: IsHeader, wanted: str | None) -> Grid | None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
                raise InputError(f"{source}: unpacked, the workbook is over the limit of {limits.FILE_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):
            pages = _pages(content)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, zlib and three XML parsers through
        raise InputError(f"{source}: not a readable xlsx workbook ({error})") from error
    if wanted is not None and wanted not in pages:
        raise InputError(f"{source}: there is no worksheet {wanted!r}{suggestion(wanted, pages)}")
    found = [name for name, rows in pages.items() if wanted in (None, name) and _holds_header(rows, is_header)]
    if len(found) > 1:
        raise InputError(f"{source}: the worksheets {', '.join(found)} each hold a list; choose one with --worksheet")
    return _grid(source, pages[found[0]], is_header) if found else None


def _pages(content: bytes) -> dict[str, list[tuple[int, list[Cell]]]]:
    """Each worksheet's rows that are not empty. A formula gives its stored result, or its text if it has none."""
    import openpyxl

    results, formulas = (openpyxl.load_workbook(io.BytesIO(content), True, data_only=only) for only in (True, False))
    pages: dict[str, list[tuple[int, list[Cell]]]] = {}
    for result, formula in zip(results.worksheets, formulas.worksheets, strict=True):
        result.reset_dimensions()
        formula.reset_dimensions()
        rows = pages[result.title] = []
        for number, (values, texts) in enumerate(zip(result.values, formula.values, strict=True), 1):
            if number > 2**20 or len(rows) > limits.ITEM_TYPES + _HEADER_WITHIN:
                break
            cells = [_cell(t if v is None else v) for v, t in zip(values[: limits.COLUMNS + 1], texts, strict=False)]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                rows.append((number, cells))
    return pages


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Fraction(f"{value:.15g}")  # the digits that a spreadsheet keeps
    return "" if value is None else str(value).strip()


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
