"""What cut lists and stock lists share: rows of rectangles, each with a material and a grain."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial

from cutbench.errors import InputError, notice
from cutbench.formats import columns, titles, vocabulary
from cutbench.formats.cells import TOTAL, Numbers, label, refuse_total, yes_or_no
from cutbench.formats.fields import Fields, Row
from cutbench.formats.grids import Cell, Grid, read_grid
from cutbench.formats.materials import Material
from cutbench.formats.measures import Measure, measure, roughly
from cutbench.formats.numbers import is_digits, show
from cutbench.formats.options import ReadOptions
from cutbench.formats.unknown_columns import refuse_doubtful
from cutbench.formats.vocabulary import folded, meaning

Numbered = list[tuple[int, list[Cell]]]
_NUMBERS = ("quantity", "value", "cost", "trim")
_CURRENCY = re.compile(r"R?\$|[\u20ac\u00a3]|EUR|USD|GBP|CHF|(?<=\d)[.,]-+")


@dataclass(frozen=True)
class Entry:
    number: int
    size: Row
    """Its width and height, with the grain along the width."""
    label: str
    material: Material
    rotation: bool | None
    numbers: dict[str, Cell | None]
    """By role. None for an empty cell; absent without a column."""


@dataclass(frozen=True)
class Table:
    entries: list[Entry]
    unit: str | None


def read_table(content: bytes, source: str, options: ReadOptions, *, of_stock: bool = False) -> Table:
    is_header = partial(columns.is_header, options=options, of_stock=of_stock)

    def is_likely(worksheet: str) -> bool:
        return (folded(worksheet) in vocabulary.section("titles")["stock"]) == of_stock

    grid = read_grid(content, source, is_header, options, is_likely)
    if grid is None:
        raise InputError(
            f"{source}: no header row that names two of the columns length, width and height; "
            "name them with --column TITLE=length --column TITLE=width"
        )
    found = columns.Columns(grid, options, of_stock)
    rows = _of_sheets(found, _switched_on(found, _shown(grid, _with_content(found), options.hidden_rows)), options)
    found.find_thickness([cells for _, cells in rows])
    refuse_doubtful(found, [cells for _, cells in rows])
    found.tell()
    _check_stages(found, rows)
    measures = [{side: _measure(found, cells, side) for side in found.sides} for _, cells in rows]
    unit = _unit(found, rows, measures)
    amounts = [{r: _amount(found.cell(cells, r), r) for r in _NUMBERS if r in found.of_role} for _, cells in rows]
    written = [*(m.number for row in measures for m in row.values()), *(c for row in amounts for c in row.values())]
    numbers = Numbers(grid, written, options.decimal)
    entries, crosswise = [], _crosswise_letters(found, rows)
    for (number, cells), sides, others in zip(rows, measures, amounts, strict=True):
        place = grid.place(number)
        rotation, is_across = _grain(found, cells, place, crosswise)
        names = dict(zip(("width", "height"), found.sides[:: -1 if is_across else 1], strict=True))
        size = Row(place, {key: _size(sides[s], unit, numbers, place, s) for key, s in names.items()}, names)
        plain = {role: numbers.plain(cell, place, role) for role, cell in others.items()}
        entries.append(Entry(number, size, label(found.cell(cells, "label")), _material(found, cells), rotation, plain))
    if rounded := [
        row for row, sides in zip(rows, measures, strict=True) if any(m.is_approximate for m in sides.values())
    ]:
        notice(f"{places(source, [number for number, _ in rounded])}: approximate sizes (~) are cut as written")
    return Table(entries, unit)


def places(source: str, numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - 6} more" * (len(numbers) > 6)
    return f"{source}, row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:6]))}{more}"


def _without(found: columns.Columns, rows: Numbered, out: Numbered, reason: str) -> Numbered:
    if out:
        names = list(filter(None, dict.fromkeys(label(found.cell(cells, "label"))[:40] for _, cells in out)))
        listed = f" ({', '.join(names[:4])}{', ...' * (len(names) > 4)})" * bool(names)
        notice(f"{places(found.grid.source, [number for number, _ in out])}{listed}: left out as {reason}")
    numbers = {number for number, _ in out}
    return [row for row in rows if row[0] not in numbers]


def _with_content(found: columns.Columns) -> Numbered:
    """Without totals, comments, and a template's rows that hold only a number, a default or zeros."""
    rows = []
    for number, cells in found.grid.rows:
        first, sizes = folded(next(c for c in cells if c != "")), [found.cell(cells, side) for side in found.sides]
        is_comment = first.startswith("#") and sum(cell != "" for cell in cells) == 1
        if is_comment and "material" not in found.of_role and vocabulary.has_sign("materials", first):
            raise InputError(
                f"{found.grid.place(number)}: this comment may name the material of the rows below; "
                "put that in a column 'material', or delete it"
            )
        name = label(found.cell(cells, "label"))
        if (TOTAL.match(first) or is_comment) and all(size == "" for size in sizes):
            notice(f"{found.grid.place(number)}: left out as a {'comment' if is_comment else 'total'}")
        elif any(c != "" and roughly(c) != 0 for c in (*sizes, found.cell(cells, "quantity"))) or name.strip(
            "0123456789"
        ):
            refuse_total(cells, found.grid.place(number))
            rows.append((number, cells))
        elif any(isinstance(cell, str) and len(cell) > 1 and not meaning("answers", cell) for cell in cells):
            # It may be a heading that names the material of the rows below.
            rows.append((number, cells))
    return rows


def _shown(grid: Grid, rows: Numbered, answer: str | None) -> Numbered:
    if hidden := [number for number, _ in rows if number in grid.hidden]:
        if answer is None:
            raise InputError(
                f"{places(grid.source, hidden)}: hidden in the worksheet. Do hidden rows count? "
                "Answer with --hidden-rows include or --hidden-rows skip"
            )
        notice(f"{places(grid.source, hidden)}: hidden, and {'counted' if answer == 'include' else 'left out'}")
    return [row for row in rows if answer == "include" or row[0] not in grid.hidden]


def _switched_on(found: columns.Columns, rows: Numbered) -> Numbered:
    for role in {"enabled", "disabled"} & set(found.of_role):
        name, cells = found.name(found.of_role[role][0]), {number: found.cell(row, role) for number, row in rows}
        answers = {number: yes_or_no(cell, found.grid.place(number), name) for number, cell in cells.items()}
        blank = role == "enabled"
        if blank and None in answers.values() and True in answers.values() and False not in answers.values():
            if any(meaning("answers", cell) == "yes" for cell in cells.values()):
                empty = places(found.grid.source, [number for number, answer in answers.items() if answer is None])
                raise InputError(
                    f"{empty}: {name} is empty; write yes or no, or {found.flags(found.of_role[role][0], None)}"
                )
            blank = False  # The others are ticked.
        off = [row for row in rows if (blank if answers[row[0]] is None else answers[row[0]]) != (role == "enabled")]
        rows = _without(found, rows, off, f"switched off in {name}")
    return rows


def _kind(found: columns.Columns, cells: Sequence[Cell]) -> str | None:
    """A plain `Type` may hold a part's, such as the Dutch for a shelf, which is also that for timber."""
    loose = (meaning("material_types", found.cell(cells, role)) for role in ("type", "material"))
    stated = meaning("material_types", found.cell(cells, "material-type"))
    return stated or next((kind for kind in loose if kind in ("hardware", "group")), None)


def _of_sheets(found: columns.Columns, rows: Numbered, options: ReadOptions) -> Numbered:
    kinds: defaultdict[str | None, Numbered] = defaultdict(list)
    types = {number: folded(found.cell(cells, "material-type")) for number, cells in rows}
    sized = {types[n] for n, cells in rows if any(found.cell(cells, side) != "" for side in found.sides)} | {""}
    for number, cells in rows:
        # A type that is not known, and of which no row has a size, is not cut from sheets.
        kind = _kind(found, cells) or (None if types[number] in sized else "hardware")
        kinds[kind].append((number, cells))
        if kind == "group" and roughly(found.cell(cells, "quantity")) not in (None, 1):
            raise InputError(f"{found.grid.place(number)}: a group's quantity is not supported; multiply its parts'")
    rows = _without(found, rows, kinds["hardware"], "hardware or edging")
    rows = _without(found, rows, kinds["group"], "the heading of a group")
    if kinds["sheet"] and not options.material:
        rows = _without(found, rows, kinds["timber"], "solid wood; --material NAME plans it")
    return rows


def _check_stages(found: columns.Columns, rows: Numbered) -> None:
    """A row has both saw sizes or none. A lone `Cut width` that is far from the width may be the kerf."""
    saw = [found.of_role[side][0] for side in found.sides if found.of_role[side][1:]]
    finished = []
    for number, cells in rows:
        if len(saw) == 1:
            first, second = next(found.of_role[side][:2] for side in found.sides if found.of_role[side][1:])
            if (a := roughly(cells[first])) and (b := roughly(cells[second])) and max(a, b) > 2 * min(a, b):
                found.refuse(f"{found.name(first)} is too far from {found.name(second)} to be a saw size", first, None)
        if (empty := [index for index in saw if cells[index] == ""]) and len(empty) < len(saw):
            raise InputError(f"{found.grid.place(number)}: {found.name(empty[0])} is missing")
        finished += [number] * bool(empty)
    if finished:
        notice(f"{places(found.grid.source, finished)}: there are no saw sizes, so the finished sizes are cut")


def _measure(found: columns.Columns, cells: Sequence[Cell], side: str) -> Measure:
    size = measure(found.cell(cells, side))
    return size._replace(unit=size.unit or titles.unit(found.grid.header[found.index(cells, side)]))


def _unit(found: columns.Columns, rows: Numbered, measures: list[dict[str, Measure]]) -> str | None:
    """The one unit of all sizes. Feet beside inches become inches."""
    units = {titles.unit(found.grid.header[found.of_role[side][0]]) for side in found.sides} - {None}
    places = [found.grid.source, *(found.grid.place(number) for number, _ in rows)]
    for place, sides in zip(places, [{}, *measures], strict=True):
        units |= {size.unit for size in sides.values() if size.unit}
        if len(units) > 1 and units != {"ft", "in"}:
            raise InputError(f"{place}: the sizes are in {' and '.join(sorted(map(str, units)))}; use one unit")
    if len(units) > 1 or any(size.feet is not None for sides in measures for size in sides.values()):
        notice(f"{found.grid.source}: feet are read as 12 inches, so give the sheets and the kerf in inches")
    return max(map(str, units), default=None)


def _size(size: Measure, unit: str | None, numbers: Numbers, place: str, side: str) -> Fraction | int:
    if isinstance(size.number, str) and is_digits(size.number):
        number: Fraction | int = int(size.number)
    else:
        number = Fields({side: numbers.plain(size.number, place, side)}, place, None).number(side)
    if size.feet:
        return 12 * size.feet + number
    return 12 * number if (size.unit, unit) == ("ft", "in") else number


def _amount(cell: Cell, role: str) -> Cell:
    if isinstance(cell, str) and role == "cost":
        return _CURRENCY.sub("", cell).strip()
    if role == "quantity" and folded(cell) in vocabulary.section("titles")["unlimited"]:
        return ""
    if role == "quantity" and (counted := re.fullmatch(r"(\d+) *(\D+)", str(cell))):
        is_count = folded(counted[2]) in ("x", "\u00d7") or titles.understand(counted[2]).role == "quantity"
        return counted[1] if is_count else cell
    return measure(cell).number if role == "trim" else cell


def _material(found: columns.Columns, cells: Sequence[Cell]) -> Material:
    names = tuple(label(cells[index]) for index in found.of_role.get("material", ()))
    return _named(names, label(found.cell(cells, "material-type")), found.cell(cells, "thickness"))


@lru_cache(256)
def _named(names: tuple[str, ...], kind: str, cell: Cell) -> Material:
    # A type such as `Plywood` is part of the name. Without a name, any but the usual type keeps its parts apart.
    if meaning("material_types", kind) in ((None,) if any(names) else (None, "timber", "undefined")):
        names += (kind,)
    thickness = label(cell).replace(",", " ") if (size := roughly(cell)) is None else show(size)
    name = "".join(sign for sign in " ".join(dict.fromkeys(names)) if sign.isprintable() or sign.isspace())
    return Material(" ".join(name.split()).rstrip("."), thickness)


def _crosswise_letters(found: columns.Columns, rows: Numbered) -> set[str]:
    """`T` is true by itself, but transverse in a column that also holds `L`."""
    written = {folded(found.cell(cells, "grain")) for _, cells in rows}
    groups = map(str.split, vocabulary.section("titles")["grain_letters"])
    return {letter for along, *others in groups if along in written for letter in others}


def _grain(found: columns.Columns, cells: Sequence[Cell], place: str, crosswise: set[str]) -> tuple[bool | None, bool]:
    """Whether the part may turn, and whether its grain runs along its second size."""
    is_upright = "height" in found.sides
    across = {"across", "vertical" if is_upright else "horizontal"} | ({"width"} - {found.sides[0]})
    rotation = None
    for role in ("grain", "rotation"):
        cell = found.cell(cells, role)
        if isinstance(cell, str) and len(each := set(cell.split(","))) == 1:
            cell = each.pop()  # Some programs repeat the word for every piece.
        if role == "grain" and folded(cell) in crosswise:
            return False, True
        # In MaxCut's `Can Rotate`, 2 leaves it to the material.
        word = "unstated" if (role, str(cell)) == ("rotation", "2") else meaning("grain", cell)
        if word is None and cell != "":
            if (answer := meaning("answers", cell)) is None:
                choices = "yes or no, or length or width" if role == "grain" else "yes or no"
                flags = found.flags(found.of_role[role][0], None)
                raise InputError(f"{place}: {role} must be {choices}, not {str(cell)[:40]!r}; mend it, or {flags}")
            word = {"grain": ("fixed", "unstated"), "rotation": ("free", "fixed")}[role][answer == "no"]
        if word not in (None, "free", "unstated"):
            return False, word in across
        rotation = rotation or (True if word == "free" else None)
    return rotation, False
