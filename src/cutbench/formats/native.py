"""Our JSON formats for instances and solutions. Files are in the user's units; the model is in whole numbers."""

import json
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

from cutbench.formats import by_material, files, limits
from cutbench.formats.draft import KEYS, build
from cutbench.formats.fields import Fields
from cutbench.formats.numbers import show
from cutbench.model import Instance, Item, Loss, Pattern, Placement, Rect, Sheet, Solution

FORMAT = 1
SOLUTION_BYTES = 8 * limits.FILE_BYTES


def instance_draft(content: Any, source: str) -> dict[str, Any]:
    _check_format(Fields(content, source, None))
    top = Fields(content, source, KEYS)
    _check_format(top)
    return dict(top.content)


def read_instance(path: Path) -> Instance:
    return build(instance_draft(files.parse_json(files.read_text(path), str(path)), str(path)), str(path))


def to_draft(instance: Instance) -> dict[str, Any]:
    """The instance in the user's units: the inverse of `draft.build`."""

    def lengths(names: tuple[str, ...], owner: object) -> dict[str, Fraction | int | None]:
        return {name: None if (n := getattr(owner, name)) is None else _exact(n, instance.scale) for name in names}

    def sheet(sheet: Sheet) -> dict[str, Any]:
        row = {"cost": _exact(sheet.cost, instance.cost_scale), "stock": sheet.stock}
        if instance.goal == "min-height":
            del row["cost"]
        extra = {
            "label": sheet.label or None,
            "trim": lengths(sheet.trim._fields, sheet.trim) if any(sheet.trim) else None,
        }
        return lengths(("width", "height"), sheet) | row | _present(extra)

    def item(item: Item) -> dict[str, Any]:
        row = {"demand": item.demand, "value": _exact(item.value, instance.value_scale)}
        notch = lengths(item.notch._fields, item.notch) if item.notch else None
        extra = {"rotation": item.rotation, "notch": notch, "label": item.label or None}
        return lengths(("width", "height"), item) | row | _present(extra)

    draft: dict[str, Any] = {"format": FORMAT}
    draft |= {key: getattr(instance, key) for key in ("name", "goal", "cuts", "stages", "rotation")}
    # Left out at their defaults, so that an instance of an earlier release keeps its fingerprint.
    draft |= _present({"first_cut": instance.first_cut, "trimming": None if instance.trimming else False})
    draft |= _present({"material": instance.material or None})
    draft |= lengths(("kerf",), instance)
    if rule := instance.leftover:
        shares = {"min_width_share": rule.min_width_share or None, "min_height_share": rule.min_height_share or None}
        draft["leftover"] = lengths(("min_width", "min_height"), rule) | _present(shares)
    return draft | {"sheets": [sheet(s) for s in instance.sheets], "items": [item(i) for i in instance.items]}


def _exact(amount: int, scale: int) -> Fraction | int:
    return amount if scale == 1 and type(amount) is int else Fraction(amount, scale)


def instance_text(instance: Instance) -> str:
    return dumps(to_draft(instance))


def solution_text(instance: Instance, solution: Solution) -> str:
    def length(amount: int) -> str:
        return _number(amount, instance.scale)

    def rect(r: Rect) -> str:
        return ", ".join(f'"{key}": {length(amount)}' for key, amount in zip(r._fields, r, strict=True))

    def pattern(p: Pattern) -> str:
        lists = {
            "placements": [
                f'"item": {item}, "x": {length(x)}, "y": {length(y)}, "turns": {turns}, '
                f'"mirrored": {"true" if mirrored else "false"}'
                for item, x, y, turns, mirrored in p.placements
            ],
            "leftovers": [rect(r) for r in p.leftovers],
            "losses": [f'{rect(loss.rect)}, "kind": "{loss.kind}"' for loss in p.losses],
        }
        body = "".join(
            f', "{key}": [' + ",".join(f"\n   {{{row}}}" for row in rows) + "]"
            for key, rows in lists.items()
            if rows or key == "placements"
        )
        return f'\n  {{"sheet": {p.sheet}, "count": {p.count}{body}}}'

    claims = _present({"objective": solution.objective, "bound": solution.bound})
    head = "".join(f', "{key}": {_number(amount, instance.objective_scale)}' for key, amount in claims.items())
    return f'{{"format": {FORMAT}{head},\n "patterns": [{",".join(map(pattern, solution.patterns))}]}}\n'


def solution_content(path: Path, source: str) -> Any:
    """The JSON of a solution file. `source` names it in messages."""
    return files.parse_json(files.decode(files.read_bytes(path, SOLUTION_BYTES), source), source, lenient=True)


def read_solution(instance: Instance, path: Path) -> Solution:
    content = by_material.part(solution_content(path, str(path)), instance.material, str(path))
    return parse_solution(instance, content, str(path))


def parse_solution(instance: Instance, content: Any, source: str) -> Solution:
    """The solution as stated, right or wrong: judging it is the verifier's job."""
    top = Fields(content, source, None)
    _check_format(top)
    if not top.has("patterns"):
        top.refuse("patterns is missing")

    def scaled(fields: Fields, key: str, scale: int = instance.scale) -> int:
        exact = fields.number(key) * scale
        # A position between the instance's whole numbers stays a fraction, which the verifier handles exactly.
        return int(exact) if exact.denominator == 1 else cast(int, exact)

    def claim(key: str, slack: float = 0) -> int:
        exact = scaled(top, key, instance.objective_scale)
        # A program that sums doubles writes 0.30000000000000004 for 0.3.
        off = abs(exact - round(exact))
        return round(exact) if off * 10**12 <= abs(exact) or off <= slack else exact

    def rect(fields: Fields) -> Rect:
        return Rect(*(scaled(fields, key) for key in Rect._fields))

    def placement(p: Fields) -> Placement:
        turns = p.whole("turns") if p.has("turns") else 0
        return Placement(p.whole("item"), scaled(p, "x"), scaled(p, "y"), turns, bool(p.flag("mirrored")))

    def pattern(p: Fields) -> Pattern:
        return Pattern(
            p.whole("sheet"),
            p.whole("count"),
            tuple(map(placement, p.rows("placements", Placement._fields, limits.PIECES))),
            tuple(map(rect, p.rows("leftovers", Rect._fields, limits.PIECES))),
            tuple(
                Loss(rect(loss), loss.choice("kind", ("small", "undesirable")))
                for loss in p.rows("losses", (*Rect._fields, "kind"), limits.PIECES)
            ),
        )

    patterns = top.rows("patterns", ("sheet", "count", "placements", "leftovers", "losses"), limits.PIECES)
    return Solution(
        tuple(map(pattern, patterns)), claim("objective"), claim("bound", 1e-6) if top.has("bound") else None
    )


def dumps(content: Any) -> str:
    """JSON with exact numbers and one line for each entry of a list."""
    return _dumps(content) + "\n"


def _dumps(content: Any) -> str:
    if type(content) is int:
        return str(content)
    if isinstance(content, Mapping):
        return "{" + ", ".join(f'"{key}": {_dumps(value)}' for key, value in content.items()) + "}"
    if isinstance(content, list):
        return "[" + ",".join(f"\n  {_dumps(entry)}" for entry in content) + "\n]"
    return _number(content, 1) if isinstance(content, Fraction) else json.dumps(content, ensure_ascii=False)


def _number(amount: int | Fraction, scale: int) -> str:
    """A JSON number, or a string for a fraction such as 1/3 that has no decimal form."""
    if scale == 1 and type(amount) is int:
        return str(amount)
    text = show(amount if isinstance(amount, int | Fraction) else Fraction(str(amount)), scale)
    return f'"{text}"' if "/" in text else text


def _present(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _check_format(top: Fields) -> None:
    if top.has("format") and top.whole("format") != FORMAT:
        top.refuse(f"format {top.whole('format')} is not one that this cutbench reads ({FORMAT}); upgrade cutbench")
