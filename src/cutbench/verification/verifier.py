"""The rules that a solution must keep."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from cutbench.model import Instance, Pattern, Rect, Sheet, Size, Solution
from cutbench.verification.geometry import bounding_box, first_clash, parts
from cutbench.verification.guillotine import first_axes, stages_needed
from cutbench.verification.sawing import sawing


@dataclass(frozen=True)
class Verdict:
    """What is wrong with a solution, and its figures as recomputed, in the instance's integer units."""

    problems: tuple[str, ...]
    objective: int = 0
    sheets: int = 0
    sheet_area: int = 0
    item_area: int = 0
    leftover_count: int = 0
    leftover_area: int = 0
    offcut_size: Size | None = None
    """Of the largest offcut. This and the next two are computed for valid solutions only."""
    cut_count: int | None = None
    cut_length: int | None = None
    """None, like the count, if some pattern cannot be cut by a guillotine."""

    @property
    def valid(self) -> bool:
        return not self.problems

    @property
    def largest_offcut(self) -> int:
        return self.offcut_size.width * self.offcut_size.height if self.offcut_size else 0

    @property
    def loss_area(self) -> int:
        return self.sheet_area - self.item_area - self.leftover_area


def verify(instance: Instance, solution: Solution) -> Verdict:
    """Check a solution against every rule of its instance, and recompute its objective."""
    patterns = solution.patterns
    if problems := [f"pattern {n}: {text}" for n, p in enumerate(patterns) for text in _references(instance, p)]:
        return Verdict(tuple(problems))
    if instance.goal == "min-height":
        boxes = (bounding_box(instance.items[placed.item], placed) for p in patterns for placed in p.placements)
        height = max((box.y + box.height for box in boxes), default=0)
        instance = replace(instance, sheets=(replace(instance.sheets[0], height=height),))
    problems = [f"pattern {n}: {text}" for n, p in enumerate(patterns) for text in _layout(instance, p)]

    sheets: Counter[int] = Counter()
    pieces: Counter[int] = Counter()
    for pattern in patterns:
        sheets[pattern.sheet] += pattern.count
        for placed in pattern.placements:
            pieces[placed.item] += pattern.count
    if instance.goal == "min-height":
        objective = instance.sheets[0].height
    elif instance.goal == "min-cost":
        objective = sum(count * instance.sheets[index].cost for index, count in sheets.items())
    else:
        objective = sum(count * instance.items[index].value for index, count in pieces.items())
    problems += [*_quantities(instance, sheets, pieces), *_claims(instance, solution, objective)]
    verdict = Verdict(
        tuple(problems),
        objective,
        sheets=sheets.total(),
        sheet_area=sum(count * instance.sheets[index].area for index, count in sheets.items()),
        item_area=sum(count * instance.items[index].area for index, count in pieces.items()),
        leftover_count=sum(p.count * len(p.leftovers) for p in patterns),
        leftover_area=sum(p.count * rect.area for p in patterns for rect in p.leftovers),
    )
    return _with_cuts(instance, patterns, verdict) if verdict.valid else verdict


def _with_cuts(instance: Instance, patterns: Iterable[Pattern], verdict: Verdict) -> Verdict:
    largest, count, length, sawn = Rect(0, 0, 0, 0), 0, 0, True
    for pattern in patterns:
        order = sawing(instance, pattern)
        largest, sawn = max(largest, order.largest, key=lambda rect: rect.area), sawn and order.cuts is not None
        count, length = count + pattern.count * len(order.cuts or ()), length + pattern.count * order.length
    verdict = replace(verdict, offcut_size=Size(largest.width, largest.height) if largest.area else None)
    return replace(verdict, cut_count=count, cut_length=length) if sawn else verdict


def _references(instance: Instance, pattern: Pattern) -> Iterator[str]:
    if not 0 <= pattern.sheet < len(instance.sheets):
        yield f"there is no sheet type {pattern.sheet}"
    if pattern.count < 1 or pattern.count != int(pattern.count):
        yield f"its count is {pattern.count}, not a positive whole number"
    for n, placed in enumerate(pattern.placements):
        if not 0 <= placed.item < len(instance.items):
            yield f"placement {n}: there is no item {placed.item}"
        if placed.turns not in (0, 1, 2, 3):
            yield f"placement {n}: turns is {placed.turns}, not 0, 1, 2 or 3"


def _layout(instance: Instance, pattern: Pattern) -> Iterator[str]:
    sheet = instance.sheets[pattern.sheet]
    losses = [loss.rect for loss in pattern.losses]
    names = [f"placement {n} (item {placed.item})" for n, placed in enumerate(pattern.placements)]
    for name, placed in zip(names, pattern.placements, strict=True):
        if (placed.turns or placed.mirrored) and not instance.may_turn(instance.items[placed.item]):
            yield f"{name} is turned or mirrored, but the item allows no rotation"
    names += [f"leftover {n}" for n in range(len(pattern.leftovers))] + [f"loss {n}" for n in range(len(losses))]

    boxes = [bounding_box(instance.items[p.item], p) for p in pattern.placements] + list(pattern.leftovers)
    for name, box in zip(names, boxes + losses, strict=True):
        if box.width <= 0 or box.height <= 0:
            yield f"{name} has no area"
            return
        if box.x < 0 or box.y < 0 or box.x + box.width > sheet.width or box.y + box.height > sheet.height:
            yield f"{name} lies outside the sheet"
    yield from _leftover_sizes(instance, pattern)

    bodies = [parts(instance.items[p.item], p) for p in pattern.placements] + [[rect] for rect in pattern.leftovers]
    too_close = first_clash(bodies, instance.kerf)  # Bodies that keep the kerf do not overlap either.
    if (too_close or losses) and (clash := first_clash(bodies + [[rect] for rect in losses], 0)):
        yield f"{names[clash[0]]} overlaps {names[clash[1]]}"
    elif too_close:
        yield f"{names[too_close[0]]} and {names[too_close[1]]} are closer than the kerf"
    elif instance.cuts == "guillotine":
        yield from _cuts(instance, sheet, boxes, "items and leftovers" if pattern.leftovers else "items")


def _leftover_sizes(instance: Instance, pattern: Pattern) -> Iterator[str]:
    if instance.leftover is None:
        if pattern.leftovers:
            yield "it claims leftovers, but the instance has no leftover rule"
        return
    width, height = instance.leftover.least_size(instance.sheets[pattern.sheet])
    for n, rect in enumerate(pattern.leftovers):
        upright = rect.width >= width and rect.height >= height
        if not (upright or (instance.rotation and rect.height >= width and rect.width >= height)):
            yield f"leftover {n} is too small"


def _cuts(instance: Instance, sheet: Sheet, boxes: list[Rect], what: str) -> Iterator[str]:
    untrimmed = None if instance.trimming else Rect(0, 0, sheet.width, sheet.height)
    # Whether a guillotine can part them at all does not depend on its first cut.
    axes = first_axes(instance)[: 1 if instance.stages is None else 2]
    stages = stages_needed(boxes, instance.kerf, axes, untrimmed)
    if stages is None:
        yield f"no sequence of guillotine cuts parts its {what}"
    elif instance.stages is not None and stages > instance.stages:
        how = f" with a {instance.first_cut} first cut" * bool(instance.first_cut)
        how += " without trimming" * (not instance.trimming)
        yield f"its {what} need {stages} stages{how}, but the limit is {instance.stages}"


def _quantities(instance: Instance, sheets: Counter[int], pieces: Counter[int]) -> Iterator[str]:
    for index, sheet in enumerate(instance.sheets):
        if sheet.stock is not None and sheets[index] > sheet.stock:
            yield f"sheet type {index} is used {sheets[index]} times, but its stock is {sheet.stock}"
    if instance.goal != "min-cost" and sheets.total() > 1:
        yield f"{sheets.total()} sheets are used, but the goal is to fill one"
    for index, item in enumerate(instance.items):
        if item.demand is None:
            continue
        if pieces[index] > item.demand or (instance.minimises and pieces[index] < item.demand):
            yield f"item {index} is cut {pieces[index]} times, but its demand is {item.demand}"


def _claims(instance: Instance, solution: Solution, objective: int) -> Iterator[str]:
    def shown(amount: int) -> str:
        exact = Fraction(amount) / instance.objective_scale
        return str(exact) if exact.denominator == 1 else repr(float(exact))

    if solution.objective != objective:
        yield f"the objective is stated as {shown(solution.objective)}, but it is {shown(objective)}"
    bound = solution.bound
    if bound is not None and (bound > objective if instance.minimises else bound < objective):
        yield f"the bound {shown(bound)} is contradicted by the solution's own objective {shown(objective)}"
