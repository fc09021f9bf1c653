"""A workshop's cut list: a table of parts, in CSV or xlsx."""

import re
from typing import Any

from cutbench.errors import InputError, notice
from cutbench.formats.cells import TOTAL, Numbers, folded, label, refuse_total, yes_or_no
from cutbench.formats.fields import Row
from cutbench.formats.grids import Cell, Grid, csv_text, read_grid
from cutbench.formats.numbers import show
from cutbench.formats.options import ReadOptions
from cutbench.model import Instance

_NAMES = {
    "label": "label|name|part name|item name|part|piece|panel|description|bezeichnung|teil|nome|nombre|nom|"
    "designation|descricao|item|ref|reference|code|id",
    "length": "length|len|l|lange|laenge|longueur|comprimento|largo|lunghezza",
    "width": "width|w|breite|b|largeur|largura|ancho|larghezza",
    "height": "height|h|hohe|hoehe|hauteur|altura|alto|altezza",
    "quantity": "quantity|qty|q|count|pcs|pieces|demand|copies|amount|anzahl|menge|stuck|stk|quantite|qte|"
    "quantidade|qtd|cantidad|quantita",
    "grain": "grain|grain direction|grained|maserung|veio|veta|fil",
    "rotation": "rotation|rotate|can rotate|rotatable|allow rotation|drehbar",
    "value": "value|profit",
    "material": "material|materiau|werkstoff",
    "thickness": "thickness|thick|dicke|starke|epaisseur|espessura|espesor",
    "unsupported": "defect|defects|stack|stack id|notch",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split("|")}
_SAME_UNITS = {"feet": "ft", "inches": "in", "inch": "in", '"': "in", "\u2033": "in"}
_UNIT = re.compile(r"[\s(\[]*(?<![a-z])(mm|cm|dm|m|ft|feet|inches|inch|in|\"|\u2033)[.)\]]*$", re.IGNORECASE)


def read_draft(content: bytes, source: str, options: ReadOptions) -> dict[str, Any]:
    grid = read_grid(content, source, _is_header, options)
    if grid is None:
        raise InputError(f"{source}: no header row that names two of the columns length, width and height")
    if not (options.sheet or options.stock):
        raise InputError(f"{source}: a cut list has no sheet; name one, such as --sheet 2800x2070")
    columns = _columns(grid)
    sides: list[str] = [role for role in ("length", "width", "height") if role in columns]
    if len(sides) > 2:
        raise InputError(f"{source}: length, width and height are all there; name the thickness column 'thickness'")
    rows = []
    for number, cells in grid.rows:
        first = folded(next(cell for cell in cells if cell != ""))
        is_comment = first.startswith("#") and sum(cell != "" for cell in cells) == 1
        if (TOTAL.match(first) or is_comment) and all(cells[columns[side]] == "" for side in sides):
            notice(f"{grid.place(number)}: left out as a {'comment' if is_comment else 'total'}")
        else:
            refuse_total(cells, grid.place(number))
            rows.append((grid.place(number), {role: cells[index] for role, index in columns.items()}))
    _strip_units(rows, sides, [grid.header[columns[side]] for side in sides], source)
    _check_one_material(rows)
    numeric = {"width": sides[0], "height": sides[1], "demand": "quantity", "value": "value"}
    numbers = Numbers(grid, (row.get(role, "") for _, row in rows for role in numeric.values()), options.decimal)
    items = []
    for place, row in rows:
        row.setdefault("quantity", "1")
        for role in (*sides, "quantity"):
            if row[role] == "":
                raise InputError(f"{place}: {role} is missing")
        fields: dict[str, Any] = {key: numbers.plain(row.get(role, ""), place, role) for key, role in numeric.items()}
        fields |= {"label": label(row.get("label", "")), "rotation": _rotation(place, row)}
        items.append(Row(place, fields, names=numeric))
    return {"goal": "min-cost", "items": items}


def _role(title: str) -> str | None:
    name = re.sub(r"[(\[].*|[.:*?#]", "", _UNIT.sub("", folded(title)) or folded(title)).strip()
    return _ROLES.get(name) or _ROLES.get(re.sub(r"^(part|cut|finished|panel|piece|item) ", "", name))


def _is_header(cells: list[str]) -> bool:
    return len({_role(cell[:80]) for cell in cells} & {"length", "width", "height"}) >= 2


def _columns(grid: Grid) -> dict[str, int]:
    """The column of each role. Of several that could be the label, the one with the most usual name is taken."""
    columns: dict[str, int] = {}
    rank = {name: n for n, name in enumerate(_ROLES)}
    for index, title in sorted(enumerate(grid.header), key=lambda column: rank.get(folded(column[1]), len(rank))):
        role = _role(title)
        if role in columns and role != "label":
            raise InputError(
                f"{grid.source}: the columns '{grid.header[columns[role]]}' and '{title}' both give the {role}"
            )
        if role:
            columns.setdefault(role, index)
    for index, title in enumerate(grid.header):
        filled = [(number, cells[index]) for number, cells in grid.rows if cells[index] != ""]
        if filled and index == columns.get("unsupported"):
            raise InputError(f"{grid.place(filled[0][0])}: '{title}' is a constraint that cut lists do not support")
        if filled and index not in columns.values():
            if "quantity" not in columns and not _role(title) and all(str(cell).isdigit() for _, cell in filled):
                raise InputError(f"{grid.source}: no column is named quantity; if '{title}' is it, rename it")
            notice(f"{grid.source}: column {index + 1} ('{title}') is not used")
    if "quantity" not in columns:
        notice(f"{grid.source}: there is no quantity column, so each row is one piece")
    return columns


def _strip_units(rows: list[tuple[str, dict[str, Cell]]], sides: list[str], titles: list[str], source: str) -> None:
    def unit(text: str) -> str | None:
        found = _UNIT.search(text[-20:])
        return found and (_SAME_UNITS.get(found[1].lower(), found[1].lower()))

    bracketed = [re.search(r"[(\[]([a-z]{2,12})[)\]]", folded(title)) for title in titles]
    units = {unit(title) or (word and word[1]) for title, word in zip(titles, bracketed, strict=True)} - {None}
    for place, row in [(source, {}), *rows]:
        for side in sides:
            if isinstance(cell := row.get(side), str) and cell[:1].isdigit() and len(cell) < 80 and unit(cell):
                units.add(unit(cell))
                row[side] = _UNIT.sub("", cell)
        if len(units) > 1:
            raise InputError(f"{place}: the sizes are in {' and '.join(sorted(map(str, units)))}; use one unit")


def _check_one_material(rows: list[tuple[str, dict[str, Cell]]]) -> None:
    for role in ("material", "thickness"):
        named = [(place, label(row[role])) for place, row in rows if row.get(role, "") != ""]
        for place, text in named:
            if folded(text) != folded(named[0][1]):
                raise InputError(
                    f"{place}: {role} '{text}' cannot share a sheet with '{named[0][1]}'; make a list for each"
                )


def _rotation(place: str, row: dict[str, Cell]) -> bool | None:
    """A part with grain keeps the way round that the list gives it."""
    grain = row.get("grain", "")
    if folded(grain) in ("length", "lengthwise", "l", "along", "fixed", "langs") or yes_or_no(grain, place, "grain"):
        return False
    return yes_or_no(row.get("rotation", ""), place, "rotation")


def write_text(instance: Instance) -> str:
    rotation = {None: "", True: "yes", False: "no"}
    rows = [["label", "width", "height", "quantity", "rotation", "value"]] + [
        [
            item.label,
            *(show(side, instance.scale) for side in (item.width, item.height)),
            str(item.demand),
            rotation[item.rotation],
            show(item.value, instance.value_scale),
        ]
        for item in instance.items
    ]
    valued = any(item.value * instance.scale**2 != item.area * instance.value_scale for item in instance.items)
    return csv_text(row if valued else row[:-1] for row in rows)
