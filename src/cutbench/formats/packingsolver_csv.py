"""PackingSolver's CSV files: NAME_items.csv and NAME_bins.csv, and NAME_parameters.csv if it is there."""

import re
from difflib import get_close_matches
from fractions import Fraction
from pathlib import Path
from typing import Any

from cutbench.errors import InputError, notice, suggestion
from cutbench.formats import files, packingsolver_parameters
from cutbench.formats.cells import Numbers, label, refuse_total, yes_or_no
from cutbench.formats.fields import Fields, Row
from cutbench.formats.grids import csv_text, read_grid
from cutbench.formats.numbers import show
from cutbench.formats.options import ReadOptions
from cutbench.formats.packingsolver_parameters import Extents, Objective
from cutbench.formats.vocabulary import folded
from cutbench.model import OPEN, Instance, Sheet, Trim

_MEMBER = re.compile(r"(.*?)(?<![^_ .-])(items|bins)(\.csv)", re.IGNORECASE | re.DOTALL)
_TRIMS = [f"{side} trim" for side in Trim._fields]
_WORDS = {"id", "label", "oriented", "stack id", "name", "value", *(f"{trim} type" for trim in _TRIMS)}
_COLUMNS = {
    "items": ["id", "width", "height", "profit", "copies", "copies min", "oriented", "stack id", "label"],
    "bins": ["id", "width", "height", "cost", "copies", "copies min", "label", *_TRIMS, *(f"{t} type" for t in _TRIMS)],
    "parameters": ["name", "value"],
    "defects": ["id", "bin", "bin type", "x", "y", "width", "height"],
}
_NO_LIMIT = {"weight": ("0",), "maximum weight": ("inf", "-1"), "group id": ("0",), "eligibility id": ("-1",)}
"""Columns of constraints that we lack, and what the peer writes there when they do not apply."""
_ENDLESS = Fraction(10**30)
_TURNED = {"width": "height", "left trim": "bottom trim", "right trim": "top trim", "horizontal": "vertical"}
_TURNED |= {other: one for one, other in _TURNED.items()}


def member(path: Path, kind: str) -> Path | None:
    """The file of this kind that belongs with `path`, which is an items or bins file or their common start."""
    named = _MEMBER.fullmatch(path.name)
    starts = [named[1]] if named else [] if path.exists() else [path.name + "_", path.name]
    spellings = [f"{word}.{ending}" for word in (kind, kind.title(), kind.upper()) for ending in ("csv", "CSV")]
    return next((p for s in starts for end in spellings if (p := path.parent / (s + end)).is_file()), None)


def read_draft(path: Path, options: ReadOptions) -> dict[str, Any]:
    refusals: list[str] = []
    items, bins, parameter_rows, defects = (_rows(path, kind, options, refusals) for kind in _COLUMNS)
    parameters = packingsolver_parameters.read(parameter_rows, _extents(items, bins, options), options, str(path))
    refusals += parameters.refusals + [f"{row.place}: defects are not supported" for row in defects[:1]]
    objective = parameters.objective or Objective(options.goal or _evident_goal(items, bins))
    refusals += _unmet(items, bins, objective.goal)
    if refusals:
        raise InputError(refusals[0] if len(refusals) == 1 else "\n  ".join([f"{path}: cannot honour", *refusals]))
    if not objective.goal:
        raise InputError(f"{path}: the files do not say what to optimise; add --goal min-cost or --goal max-value")

    named = _MEMBER.fullmatch(path.name)
    draft = {"name": (named[1] if named else path.name).rstrip("_ .-") or path.resolve().parent.name}
    draft |= parameters.fields | {"goal": objective.goal}
    if options.rotation is None and not any("oriented" in row for row in items):
        notice(f"{path}: there is no ORIENTED column, so items do not rotate; --rotate lets them")
    if objective.goal == "min-cost" and not any("copies" in row for row in bins):
        notice(f"{path}: the bins have no COPIES column, so their stock is unlimited")
    if objective.is_turned:
        notice(f"{path}: the strip is open along x, so widths and heights are swapped to make it open at the top")
        items, bins = ([_turned(row) for row in rows] for rows in (items, bins))
        draft["first_cut"] = _TURNED.get(draft.get("first_cut") or "")
    if parameters.objective and objective.goal == "min-height" and not parameters.is_ours:
        notice(f"{path}: the strip has no end here; PackingSolver ends it where the bin does")
    sheets = [_sheet(row, objective.goal) for row in bins]
    # The first release wrote bin-packing for a single sheet type of any cost.
    if objective.counts_bins and not (parameters.is_ours and len(bins) == 1):
        sheets = _counted(sheets, path, options)
    turning = [_may_turn(row) for row in items]
    uniform = len(set(turning)) == 1
    return draft | {
        "rotation": uniform and bool(turning[0]),
        "sheets": sheets,
        "items": [_item(row, None if uniform else turns) for row, turns in zip(items, turning, strict=True)],
    }


def _evident_goal(items: list[Row], bins: list[Row]) -> str:
    """The goal that the columns suggest, if they suggest just one."""
    has_profit, has_cost = any("profit" in row for row in items), any("cost" in row for row in bins)
    if has_profit == (has_cost or _several(bins)):
        return ""
    return "max-value" if has_profit else "min-cost"


def _several(bins: list[Row]) -> bool:
    return len(bins) > 1 or any(_number(row, "copies") not in (None, 1) for row in bins)


def _extents(items: list[Row], bins: list[Row], options: ReadOptions) -> Extents:
    def sides(rows: list[Row], *keys: str) -> list[Fraction]:
        stated = [Fields(row, row.place, None).positive(key) for row in rows for key in keys]
        return list(map(Fraction, stated or [0]))

    least = min(sides(items, "width", "height"))
    if options.sheet or options.stock or options.goal == "min-height":  # The file's bins are not the sheets.
        return Extents(least, _ENDLESS, _ENDLESS)
    return Extents(least, max(sides(bins, "width")), max(sides(bins, "height")))


def _counted(sheets: list[Row], path: Path, options: ReadOptions) -> list[Row]:
    if options.sheet_cost is None and not options.sheet and not options.stock:
        differ = len({(sheet["width"], sheet["height"]) for sheet in sheets}) > 1
        order = "; any may be taken, where PackingSolver takes them in the order of the file" * differ
        notice(f"{path}: the objective counts bins, so each costs 1{order}")
    return [Row(sheet.place, sheet | {"cost": 1}, sheet.names) for sheet in sheets]


def _turned(row: Row) -> Row:
    return Row(row.place, {_TURNED.get(title, title): cell for title, cell in row.items()})


def _rows(path: Path, kind: str, options: ReadOptions, refusals: list[str]) -> list[Row]:
    file = member(path, kind)
    if file is None:
        if kind in ("items", "bins"):
            raise InputError(f"{path}: the {kind} file of the pair is missing")
        return []
    sides = {"x": "width", "y": "height"} if kind != "defects" else {}
    needed = {"name", "value"} if kind == "parameters" else {"width", "height"}

    def titles(cells: list[str]) -> list[str]:
        return [sides.get(folded(cell), folded(cell)) for cell in cells]

    content = files.read_bytes(file)
    grid = read_grid(content, str(file), lambda cells: needed <= set(titles(cells)), options)
    if grid is None:
        if kind == "defects" and len(content.strip().splitlines()) <= 1:
            return []
        raise InputError(f"{file}: no header row with the columns {' and '.join(sorted(needed)).upper()}")
    header = titles(grid.header)
    for index, title in enumerate(header):
        filled = [(number, cells[index]) for number, cells in grid.rows if cells[index] != ""]
        if filled and title not in _COLUMNS[kind]:
            limits = [(number, cell) for number, cell in filled if folded(cell) not in _NO_LIMIT.get(title, ())]
            if kind == "bins" and (meant := _misspelt_trim(title, header)):
                used = f"is read as {meant.upper().replace(' ', '_')}; PackingSolver passes it over"
                notice(f"{file}: the column '{grid.header[index]}' {used}")
                header[index] = meant
            # Every constraint that the peer knows is a number, so a column of words is a remark.
            elif any(not str(cell)[0].isalpha() for _, cell in limits):
                cause = f"the column '{grid.header[index]}' is not supported{suggestion(title, _COLUMNS[kind])}"
                refusals.append(f"{grid.place(limits[0][0])}: {cause}")
            elif limits:
                notice(f"{file}: the column '{grid.header[index]}' is not used")
        elif filled and header.count(title) > 1:
            raise InputError(f"{file}: the column '{grid.header[index]}' stands twice")
    rows = []
    for number, cells in grid.rows:
        row = Row(
            grid.place(number), {t: c for t, c in zip(header, cells, strict=True) if c != "" and t in _COLUMNS[kind]}
        )
        refuse_total(cells, row.place)
        if kind == "items" and "copies" in header and "copies" not in row:
            raise InputError(f"{row.place}: COPIES is missing")
        rows.append(row)
    numbers = Numbers(grid, (c for row in rows for t, c in row.items() if t not in _WORDS), options.decimal)
    for row in rows:
        row.update({title: numbers.plain(cell, row.place, title) for title, cell in row.items() if title not in _WORDS})
    return rows


def _misspelt_trim(title: str, header: list[str]) -> str | None:
    """The trim that the title is one letter away from. A plan that keeps it holds whether it was meant or not."""
    return next(iter(get_close_matches(title, [trim for trim in _TRIMS if trim not in header], 1, 0.87)), None)


def _number(row: Row, title: str) -> Fraction | int | None:
    return Fields(Row(row.place, row, {title: title.upper()}), row.place, None).number(title) if title in row else None


def _unmet(items: list[Row], bins: list[Row], goal: str) -> list[str]:
    """What the rows ask for and we lack, each with the first row that does."""
    stacks = [(row, stack) for row in items if (stack := folded(row.get("stack id", "-1"))) != "-1"]
    heads = {stack: row for row, stack in reversed(stacks)}

    def is_partly_wanted(row: Row) -> bool:
        usual = 0 if goal == "max-value" else _number(row, "copies") if "copies" in row else 1
        return _number(row, "copies min") not in (None, -1, usual)

    asking = {
        "stacks (an order in which items must be cut) are": [row for row, stack in stacks if heads[stack] is not row],
        "COPIES_MIN (a least number of pieces) is": [row for row in items if is_partly_wanted(row)],
        "COPIES_MIN (sheets that must be used) is": [row for row in bins if _number(row, "copies min")],
        "a knapsack with several bins is": bins[-1:] if goal == "max-value" and _several(bins) else [],
    }
    return [f"{rows[0].place}: {what} not supported" for what, rows in asking.items() if rows]


def _unless_default(row: Row, title: str) -> Any:
    """The cell, or None for the peer's -1: no limit on copies, and the area as a profit or cost."""
    return None if _number(row, title) == -1 else row.get(title)


def _may_turn(row: Row) -> bool | None:
    oriented = yes_or_no(row.get("oriented", ""), row.place, "ORIENTED")
    return None if oriented is None else not oriented


def _item(row: Row, rotation: bool | None) -> Row:
    fields = {"width": row.get("width"), "height": row.get("height"), "value": _unless_default(row, "profit")}
    fields["demand"] = _unless_default(row, "copies") if "copies" in row else 1
    fields |= {"rotation": rotation, "label": label(row.get("label", ""))}
    return Row(row.place, fields, names={"demand": "COPIES", "value": "PROFIT"})


def _sheet(row: Row, goal: str) -> Row:
    fields = Fields(row, row.place, None)
    trim = {side: fields.amount(f"{side} trim", Fraction(0)) for side in Trim._fields}
    width, height = fields.positive("width"), fields.positive("height")
    usable = {"width": width - trim["left"] - trim["right"], "height": height - trim["bottom"] - trim["top"]}
    if min(usable.values()) <= 0:
        fields.refuse("the trims leave nothing of the sheet")
    cost = _unless_default(row, "cost")
    more = {"cost": width * height if cost is None else cost, "trim": trim, "label": label(row.get("label", ""))}
    more["stock"] = _unless_default(row, "copies") if goal == "min-cost" else None
    return Row(row.place, usable | more | ({"height": None} if goal == "min-height" else {}), {"stock": "COPIES"})


def write_texts(instance: Instance) -> dict[str, str]:
    """The text of each kind of file. The peer's reader takes -1 copies as no limit."""

    def lengths(*amounts: int) -> list[str]:
        return [show(amount, instance.scale) for amount in amounts]

    def unlimited(count: int | None) -> int:
        return -1 if count is None else count

    items: list[list[object]] = [["ID", "WIDTH", "HEIGHT", "PROFIT", "COPIES", "ORIENTED", "LABEL"]]
    for n, item in enumerate(instance.items):
        profit, oriented = show(item.value, instance.value_scale), int(not instance.may_turn(item))
        items.append([n, *lengths(item.width, item.height), profit, unlimited(item.demand), oriented, item.label])
    trims = [f"{side.upper()}_TRIM" for side in Trim._fields]
    bins: list[list[object]] = [["ID", "WIDTH", "HEIGHT", "COST", "COPIES", *trims, "LABEL"]]
    for n, sheet in enumerate(instance.sheets):
        whole = lengths(sheet.width + sum(sheet.trim[:2]), _height(instance, sheet) + sum(sheet.trim[2:]))
        cost = -1 if sheet.height is OPEN else show(sheet.cost, instance.cost_scale)
        copies = unlimited(sheet.stock) if instance.goal == "min-cost" else 1
        bins.append([n, *whole, cost, copies, *lengths(*sheet.trim), sheet.label])
    tables = {"items": items, "bins": bins, "parameters": packingsolver_parameters.rows_of(instance)}
    return {kind: csv_text(rows).replace("\r\n", "\n") for kind, rows in tables.items()}


def _height(instance: Instance, sheet: Sheet) -> int:
    """A strip becomes a bin that holds all pieces, one above the other."""
    if sheet.height is not OPEN:
        return sheet.height
    return sum(max(item.demand or 0, 1) * (max(item.width, item.height) + instance.kerf) for item in instance.items)


def caveats(instance: Instance) -> list[str]:
    """What the peer makes of the written files, where that is not the instance."""
    is_free, sheets = instance.cuts == "free", instance.sheets
    labels = [item.label for item in instance.items] + [sheet.label for sheet in sheets]
    found = {
        "the cuts are free, so the files are for PackingSolver's `rectangle`": is_free,
        "its `rectangle` passes over the kerf; add that to all sizes": is_free and instance.kerf,
        "its `rectangle` passes over the trims; take them off the bins": is_free and any(any(s.trim) for s in sheets),
        "PackingSolver refuses rows with COPIES 0; delete them": 0 in {i.demand for i in instance.items}
        or 0 in {sheet.stock for sheet in sheets},
        "PackingSolver refuses a bin with COST 0": any(s.cost == 0 and s.height is not OPEN for s in sheets),
        "PackingSolver needs at least two stages": instance.stages == 1,
        "PackingSolver cannot read a label with a line break": "\n" in "".join(labels),
    }
    return [text for text, applies in found.items() if applies]
