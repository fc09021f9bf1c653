"""PackingSolver's CSV files: NAME_items.csv and NAME_bins.csv, and NAME_parameters.csv if it is there."""

import re
from fractions import Fraction
from pathlib import Path
from typing import Any

from cutbench.errors import InputError, notice, suggestion
from cutbench.formats import files
from cutbench.formats.cells import Numbers, folded, label, refuse_total, yes_or_no
from cutbench.formats.fields import Fields, Row
from cutbench.formats.grids import csv_text, read_grid
from cutbench.formats.numbers import show
from cutbench.formats.options import ReadOptions
from cutbench.model import Instance, Trim

_MEMBER = re.compile(r"(.*?)(?<![^_ .-])(items|bins)(\.csv)", re.IGNORECASE | re.DOTALL)
_TRIMS = [f"{side} trim" for side in Trim._fields]
_WORDS = {"id", "label", "oriented", "stack id", "name", "value", *(f"{trim} type" for trim in _TRIMS)}
_COLUMNS = {
    "items": ["id", "width", "height", "profit", "copies", "oriented", "stack id", "label"],
    "bins": ["id", "width", "height", "cost", "copies", "copies min", "label", *_TRIMS, *(f"{t} type" for t in _TRIMS)],
    "parameters": ["name", "value"],
    "defects": ["id", "bin", "bin type", "x", "y", "width", "height"],
}
_GOALS = {"knapsack": "max-value", "bin packing": "min-cost", "variable sized bin packing": "min-cost"}


def member(path: Path, kind: str) -> Path | None:
    """The file of this kind that belongs with `path`, which is an items or bins file or their common start."""
    named = _MEMBER.fullmatch(path.name)
    starts = [named[1]] if named else [] if path.exists() else [path.name + "_", path.name]
    spellings = [f"{word}.{ending}" for word in (kind, kind.title(), kind.upper()) for ending in ("csv", "CSV")]
    return next((p for s in starts for end in spellings if (p := path.parent / (s + end)).is_file()), None)


def read_draft(path: Path, options: ReadOptions) -> dict[str, Any]:
    items, bins, parameters, defects = (_rows(path, kind, options) for kind in _COLUMNS)
    if defects:
        raise InputError(f"{defects[0].place}: defects are not supported")
    named = _MEMBER.fullmatch(path.name)
    draft = {"name": (named[1] if named else path.name).rstrip("_ .-") or path.resolve().parent.name}
    draft |= _parameters(parameters)
    if "goal" not in draft and not options.goal:
        has_profit, has_cost = any("profit" in row for row in items), any("cost" in row for row in bins)
        several = len(bins) > 1 or any(row.get("copies") not in (None, "1") for row in bins)
        if has_profit == (has_cost or several):
            raise InputError(f"{path}: the files do not say what to optimise; add --goal min-cost or --goal max-value")
        draft["goal"] = "max-value" if has_profit else "min-cost"
    if options.rotation is None and not any("oriented" in row for row in items):
        notice(f"{path}: there is no ORIENTED column, so items do not rotate; --rotate lets them")
    if (options.goal or draft["goal"]) == "min-cost" and not any("copies" in row for row in bins):
        notice(f"{path}: the bins have no COPIES column, so their stock is unlimited")
    if (options.goal or draft["goal"]) == "max-value" and (
        len(bins) > 1 or (bins[:1] and bins[0].get("copies", "1") != "1")
    ):
        raise InputError(f"{bins[-1].place}: a knapsack with several bins is not supported")
    _refuse_stacks(items)
    turning = [_may_turn(row) for row in items]
    uniform = len(set(turning)) == 1
    return draft | {
        "rotation": uniform and bool(turning[0]),
        "sheets": [_sheet(row, (options.goal or draft["goal"]) == "max-value") for row in bins],
        "items": [_item(row, None if uniform else turns) for row, turns in zip(items, turning, strict=True)],
    }


def _rows(path: Path, kind: str, options: ReadOptions) -> list[Row]:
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
            # Every constraint that the peer knows is a number, so a column of words is a remark.
            if any(not str(cell)[0].isalpha() for _, cell in filled):
                cause = f"the column '{grid.header[index]}' is not supported{suggestion(title, _COLUMNS[kind])}"
                raise InputError(f"{grid.place(filled[0][0])}: {cause}")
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


def _parameters(rows: list[Row]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for row in rows:
        name, word = (folded(re.sub("(?<=[a-z])(?=[A-Z])|-", " ", str(row.get(key, "")))) for key in ("name", "value"))
        if name == "objective" and word in _GOALS:
            found["goal"] = _GOALS[word]
        elif name in ("cut thickness", "number of stages", "cuts"):
            key = {"cut thickness": "kerf", "number of stages": "stages"}.get(name, name)
            found[key] = None if word == "unlimited" else row.get("value")
        elif (name, word) not in (("cut type", "non exact"), ("first stage orientation", "any")):
            raise InputError(f"{row.place}: {row.get('name')} = {row.get('value')} is not supported")
    return found


def _refuse_stacks(items: list[Row]) -> None:
    seen = set()
    for row in items:
        if (stack := row.get("stack id", "-1")) != "-1" and stack in seen:
            raise InputError(f"{row.place}: stacks (an order in which items must be cut) are not supported")
        seen.add(stack)


def _may_turn(row: Row) -> bool | None:
    oriented = yes_or_no(row.get("oriented", ""), row.place, "ORIENTED")
    return None if oriented is None else not oriented


def _item(row: Row, rotation: bool | None) -> Row:
    copies = row.get("copies", 1)
    fields = {"width": row.get("width"), "height": row.get("height"), "value": row.get("profit")}
    fields |= {"demand": None if copies == "-1" else copies, "rotation": rotation, "label": label(row.get("label", ""))}
    return Row(row.place, fields, names={"demand": "COPIES", "value": "PROFIT"})


def _sheet(row: Row, one_sheet: bool) -> Row:
    fields = Fields(row, row.place, None)
    if fields.count("copies min"):
        fields.refuse("COPIES_MIN (sheets that must be used) is not supported")
    trim = {side: fields.amount(f"{side} trim", Fraction(0)) for side in Trim._fields}
    width, height = fields.positive("width"), fields.positive("height")
    usable = {"width": width - trim["left"] - trim["right"], "height": height - trim["bottom"] - trim["top"]}
    if min(usable.values()) <= 0:
        fields.refuse("the trims leave nothing of the sheet")
    stock = None if row.get("copies") == "-1" or one_sheet else row.get("copies")
    more = {"cost": row.get("cost", width * height), "stock": stock, "trim": trim, "label": label(row.get("label", ""))}
    return Row(row.place, usable | more, names={"stock": "COPIES"})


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
        whole = lengths(sheet.width + sum(sheet.trim[:2]), sheet.height + sum(sheet.trim[2:]))
        cost = show(sheet.cost, instance.cost_scale)
        bins.append(
            [n, *whole, cost, unlimited(sheet.stock) if instance.minimises else 1, *lengths(*sheet.trim), sheet.label]
        )
    packing = "bin-packing" if len(instance.sheets) == 1 else "variable-sized-bin-packing"
    parameters: list[list[object]] = [["NAME", "VALUE"], ["objective", packing if instance.minimises else "knapsack"]]
    parameters += [["cut_thickness", *lengths(instance.kerf)], ["cuts", instance.cuts]]
    if instance.stages:
        parameters += [["number_of_stages", instance.stages], ["cut_type", "non-exact"]]
        parameters += [["first_stage_orientation", "any"]]
    tables = {"items": items, "bins": bins, "parameters": parameters}
    return {kind: csv_text(rows).replace("\r\n", "\n") for kind, rows in tables.items()}
