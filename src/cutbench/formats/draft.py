"""From what a reader found, in the user's units, to a checked instance in whole numbers.

Every format comes through here, so all of them scale and refuse alike. A draft has the fields of our JSON format.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import lcm
from typing import Any, get_args

from cutbench.formats import limits
from cutbench.formats.fields import Fields
from cutbench.formats.numbers import show
from cutbench.model import OPEN, Direction, Goal, Instance, Item, LeftoverRule, Sheet, Size, Trim

KEYS: tuple[str, ...] = ("format", "name", "goal", "cuts", "stages", "rotation", "kerf", "leftover", "sheets", "items")
KEYS += ("first_cut", "trimming", "material")
_SHEET = ("width", "height", "cost", "stock", "label", "trim")
_ITEM = ("width", "height", "demand", "value", "rotation", "notch", "label")
_LEFTOVER = ("min_width", "min_height", "min_width_share", "min_height_share")


def build(draft: Mapping[str, Any], source: str, default_name: str = "") -> Instance:
    """The instance that `draft` states. `source` names the file in messages."""
    top = Fields(draft, source, KEYS)
    goal: Goal = top.choice("goal", ("min-cost", "max-value", "min-height"))
    sheets = top.rows("sheets", _SHEET, limits.SHEET_TYPES, least=1)
    items = top.rows("items", _ITEM, limits.ITEM_TYPES, least=1)
    rule = top.part("leftover", _LEFTOVER)
    notches = [item.part("notch", Size._fields) for item in items]
    trims = [sheet.part("trim", Trim._fields) for sheet in sheets]

    sides = [(fields, key) for fields in (*sheets, *items, *notches) if fields for key in Size._fields]
    if is_strip := goal == "min-height":
        _check_strip(top, sheets)
        sides.remove((sheets[0], "height"))
    gaps = [(top, "kerf"), *((trim, key) for trim in trims if trim for key in Trim._fields)]
    gaps += [(rule, key) for key in _LEFTOVER[:2] if rule]
    lengths = {(fields, key): fields.positive(key) for fields, key in sides}
    lengths |= {(fields, key): fields.amount(key, 0) for fields, key in gaps}
    scale = _common_denominator(lengths.values(), limits.DIMENSION)

    def length(fields: Fields, key: str) -> int:
        if (stated := lengths.get((fields, key))) is None:
            return OPEN
        if (scaled := stated * scale) > limits.DIMENSION:
            steps = f" steps of {show(1, scale)}; round the finest sizes" if scale > 1 else ""
            fields.refuse(f"{key} {show(stated)} is over the limit of {limits.DIMENSION:,}{steps}")
        return int(scaled)

    def size(fields: Fields) -> Size:
        return Size(length(fields, "width"), length(fields, "height"))

    def area(fields: Fields | None) -> Fraction | int:
        return lengths[fields, "width"] * lengths[fields, "height"] if fields else 0

    for item, notch in zip(items, notches, strict=True):
        if notch and not all(lengths[notch, key] < lengths[item, key] for key in Size._fields):
            item.refuse("the notch must be narrower and lower than the item")
    costs = [0 if is_strip else sheet.amount("cost", area(sheet)) for sheet in sheets]
    values = [item.amount("value", area(item) - area(notch)) for item, notch in zip(items, notches, strict=True)]
    cost_scale, value_scale = (_common_denominator(amounts, limits.OBJECTIVE) for amounts in (costs, values))

    instance = Instance(
        name=top.text("name") or default_name,
        goal=goal,
        sheets=tuple(
            Sheet(
                *size(sheet),
                cost=int(cost * cost_scale),
                stock=sheet.count("stock"),
                label=sheet.text("label"),
                trim=Trim(*(length(trim, key) for key in Trim._fields)) if trim else Trim(),
            )
            for sheet, cost, trim in zip(sheets, costs, trims, strict=True)
        ),
        items=tuple(
            Item(
                *size(item),
                demand=item.count("demand"),
                value=int(value * value_scale),
                rotation=item.flag("rotation"),
                notch=size(notch) if notch else None,
                label=item.text("label"),
            )
            for item, value, notch in zip(items, values, notches, strict=True)
        ),
        cuts=top.choice("cuts", ("guillotine", "free"), "guillotine"),
        stages=top.count("stages"),
        rotation=bool(top.flag("rotation")),
        kerf=length(top, "kerf"),
        leftover=_leftover(rule, length(rule, "min_width"), length(rule, "min_height")) if rule else None,
        scale=scale,
        cost_scale=cost_scale,
        value_scale=value_scale,
        first_cut=top.choice("first_cut", get_args(Direction)) if top.has("first_cut") else None,
        trimming=top.flag("trimming") is not False,
        material=top.text("material"),
    )
    _check_items(instance, items)
    _check_whole(instance, top)
    if max(cost_scale, value_scale) > limits.OBJECTIVE:
        top.refuse("the costs or values are too fine to count exactly; round them")
    return instance


def _common_denominator(amounts: Iterable[Fraction | int], limit: int) -> int:
    """The least common denominator, or some number over `limit`."""
    common = 1
    for amount in amounts:
        common = lcm(common, amount.denominator)
        if common > limit * limit:
            break
    return common


def _check_strip(top: Fields, sheets: list[Fields]) -> None:
    if len(sheets) > 1 or sheets[0].has("height"):
        top.refuse('the goal min-height needs one sheet, with "height": null')
    if sheets[0].count("stock") == 0:
        sheets[0].refuse("stock is 0, so there is no strip to cut")
    if top.has("leftover"):
        top.refuse("the goal min-height takes no leftover rule: all of the strip above the items is left over")


def _leftover(rule: Fields, min_width: int, min_height: int) -> LeftoverRule:
    width_share, height_share = (Fraction(rule.amount(key, 0)) for key in _LEFTOVER[2:])
    if max(width_share, height_share) > 1:
        rule.refuse("a share must be between 0 and 1")
    if not (min_width or width_share) or not (min_height or height_share):
        rule.refuse("it needs min_width and min_height (or min_width_share and min_height_share), above zero")
    return LeftoverRule(min_width, min_height, width_share, height_share)


def _check_items(instance: Instance, rows: list[Fields]) -> None:
    for item, row in zip(instance.items, rows, strict=True):
        if instance.minimises and item.demand is None:
            row.refuse(f"demand is missing, and the goal {instance.goal} needs it")
        if item.notch and instance.cuts != "free":
            row.refuse('an item with a notch needs "cuts": "free"')
        if not any(instance.fits(item, sheet) for sheet in instance.sheets):
            turned = any(s.holds(item.height, item.width) for s in instance.sheets)
            size = f"{show(item.width, instance.scale)} x {show(item.height, instance.scale)}"
            row.refuse(f"the item ({size}) fits no sheet" + (" unless it may be rotated" if turned else ""))


def _check_whole(instance: Instance, top: Fields) -> None:
    if instance.stages is not None and (instance.stages < 1 or instance.cuts == "free"):
        top.refuse("stages must be at least 1, and needs guillotine cuts")
    if instance.stages is None and (instance.first_cut or not instance.trimming):
        top.refuse(f"{'first_cut' if instance.first_cut else 'cutting without trimming'} needs a number of stages")
    if instance.goal == "min-height":
        pieces, most = sum(item.demand or 0 for item in instance.items), limits.PIECES_A_SHEET
        largest = pieces * (limits.DIMENSION + instance.kerf)
    elif instance.minimises:
        pieces, most = sum(item.demand or 0 for item in instance.items), limits.PIECES
        largest = max(pieces, 1) * max(sheet.cost for sheet in instance.sheets)
    else:
        room = max(sheet.area for sheet in instance.sheets)
        copies = [min(room // i.area, room if i.demand is None else i.demand) for i in instance.items]
        pieces, most = min(sum(copies), room // min(i.area for i in instance.items)), limits.PIECES_A_SHEET
        largest = max(-(-room // item.area) * item.value for item in instance.items)
    if pieces > most:
        top.refuse(f"{pieces:,} pieces are over the limit of {most:,}")
    if largest > limits.OBJECTIVE:
        top.refuse("the objective could pass the limit of 2^62; use coarser costs or values")
