"""A printable cutting plan: for each pattern a drawing with labels and sizes, its parts, and the order of cuts."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Polygon

from cutbench.formats import files
from cutbench.formats.numbers import show
from cutbench.model import Instance, Pattern, Rect, Solution
from cutbench.reporting import drawings, figures
from cutbench.verification import guillotine
from cutbench.verification.geometry import bounding_box

_PAGE = (11.69, 8.27)
_DRAWING = (0.04, 0.06, 0.62, 0.82)
_LINES_A_COLUMN = 50
_HATCHES = {"leftover": "//", "small": "..", "undesirable": "xx"}


@dataclass(frozen=True)
class Cut:
    piece: Rect
    axis: int
    """0 for an upright cut."""
    position: int
    """Of the blade's left or lower side, on the sheet."""


def cuts(instance: Instance, pattern: Pattern) -> list[Cut] | None:
    """Edge-to-edge cuts that free every item and leftover, in order; None if the pattern needs other cuts."""
    boxes = [bounding_box(instance.items[p.item], p) for p in pattern.placements] + list(pattern.leftovers)
    stages = {axis: guillotine.stages_from(boxes, axis, instance.kerf) for axis in (1, 0)}
    if None in stages.values():
        return None
    sheet = instance.sheets[pattern.sheet]
    order: list[Cut] = []
    pending = [(Rect(0, 0, sheet.width, sheet.height), boxes, min(stages, key=lambda axis: stages[axis] or 0))]
    while pending:
        piece, inside, axis = pending.pop()
        following = []
        for group in guillotine.split(inside, axis, instance.kerf):
            start, end = min(box[axis] for box in group), max(box[axis] + box[axis + 2] for box in group)
            limit = piece[axis] + piece[axis + 2]
            if start > piece[axis]:
                order.append(Cut(piece, axis, start - instance.kerf))
                piece = _between(piece, axis, start, limit)
            if end < limit:
                order.append(Cut(piece, axis, end))
            if group != [part := _between(piece, axis, start, end)]:
                following.append((part, group, 1 - axis))
            piece = _between(piece, axis, min(end + instance.kerf, limit), limit)
        pending += reversed(following)
    return order


def _between(piece: Rect, axis: int, start: int, end: int) -> Rect:
    return piece._replace(y=start, height=end - start) if axis else piece._replace(x=start, width=end - start)


def write(instance: Instance, solution: Solution, path: Path) -> None:
    """Write A4 pages: a PDF, or one SVG with the pages below each other."""
    pages = [page for number, pattern in enumerate(solution.patterns, 1) for page in _pages(instance, number, pattern)]
    with figures.style(), files.replacing(path) as scratch:
        if path.suffix.lower() == ".svg":
            figure = Figure(figsize=(_PAGE[0], _PAGE[1] * max(len(pages), 1)))
            for part, page in zip(figure.subfigures(max(len(pages), 1), 1, squeeze=False).flat, pages, strict=False):
                _draw(part, instance, solution, page)
            scratch.write_bytes(figures.rendered(figure, "svg"))
        else:
            with PdfPages(content := io.BytesIO()) as document:
                for page in pages:
                    _draw(figure := Figure(figsize=_PAGE), instance, solution, page)
                    document.savefig(figure)
                if not pages:
                    document.savefig(Figure(figsize=_PAGE))
            scratch.write_bytes(content.getvalue())


@dataclass(frozen=True)
class _Page:
    number: int
    pattern: Pattern
    order: list[Cut] | None
    """None on a page that only continues the list."""
    columns: Sequence[list[str]]


def _pages(instance: Instance, number: int, pattern: Pattern) -> Iterator[_Page]:
    def length(amount: int) -> str:
        return show(amount, instance.scale)

    lines = ["PARTS ON EACH SHEET"]
    for index, count in sorted(Counter(placed.item for placed in pattern.placements).items()):
        item = instance.items[index]
        notch = f" less {drawings.size_text(instance, *item.notch)}" if item.notch else ""
        name = figures.short(drawings.item_name(instance, index), 30)
        lines.append(f"{count} of {name}: {drawings.size_text(instance, item.width, item.height)}{notch}")
    if any(trim := instance.sheets[pattern.sheet].trim):
        lines += ["", "TRIM FIRST", ", ".join(f"{side} {length(n)}" for side, n in trim._asdict().items() if n)]
    order = cuts(instance, pattern)
    if order is None:
        lines += ["", "No order of edge-to-edge cuts frees these parts.", "LOWER LEFT CORNERS"]
        lines += [
            f"{figures.short(drawings.item_name(instance, p.item), 30)}: {length(p.x)}, {length(p.y)}"
            for p in pattern.placements
        ]
    else:
        lines += ["", f"CUTS, IN ORDER (kerf {length(instance.kerf)}, beyond the measure)"]
    for n, cut in enumerate(order or [], 1):
        measure, edge = cut.position - cut.piece[cut.axis], "bottom" if cut.axis else "left"
        action = (
            f"{length(measure)} from the {edge}"
            if measure > 0
            else f"shave {length(measure + instance.kerf)} off the {edge}"
        )
        lines.append(f"{n}. {action} of {drawings.size_text(instance, cut.piece.width, cut.piece.height)}")
    if any(instance.items[placed.item].notch for placed in pattern.placements) and order is not None:
        lines.append("Then cut the notches.")
    columns = [lines[start : start + _LINES_A_COLUMN] for start in range(0, len(lines), _LINES_A_COLUMN)]
    yield _Page(number, pattern, order or [], columns[:1])
    for start in range(1, len(columns), 3):
        yield _Page(number, pattern, None, columns[start : start + 3])


def _draw(figure: Figure | SubFigure, instance: Instance, solution: Solution, page: _Page) -> None:
    title = f"{figures.short(instance.name)}: pattern {page.number} of {len(solution.patterns)}"
    figure.text(0.04, 0.945, title + (", continued" if page.order is None else ""), size=14, weight="bold")
    figure.text(0.04, 0.915, "Cut " + figures.short(drawings.caption(instance, page.pattern), 120), size=11)
    for n, lines in enumerate(page.columns):
        left = 0.04 + 0.32 * n if page.order is None else 0.69
        figure.text(left, 0.88, "\n".join(lines), size=8, va="top", linespacing=1.2)
    if page.order is not None:
        _draw_pattern(figure.add_axes(_DRAWING), instance, page.pattern, page.order)


def _draw_pattern(axes: Axes, instance: Instance, pattern: Pattern, order: list[Cut]) -> None:
    sheet = instance.sheets[pattern.sheet]
    axes.set(xlim=(0, sheet.width), ylim=(0, sheet.height), xticks=[], yticks=[], aspect="equal", anchor="NW")
    axes.set_facecolor("#eeeeee")
    points = 72 * min(_PAGE[0] * _DRAWING[2] / sheet.width, _PAGE[1] * _DRAWING[3] / sheet.height)
    for shape in drawings.shapes(instance, pattern):
        hatch = _HATCHES.get(shape.kind)
        axes.add_patch(Polygon(shape.corners, fc=shape.colour, ec="#999999" if hatch else "black", lw=0.6, hatch=hatch))
        room, lines = shape.room, [figures.short(shape.label, 24), shape.size]
        along, across = sorted((float(room.width) * points, float(room.height) * points), reverse=True)
        needed = 0.68 * max(map(len, lines))
        upright = room.height > room.width and across < 9 * needed
        size = min(9, along / needed, across / 2.6)
        if size >= 2.5:
            centre = float(room.x + room.width / 2), float(room.y + room.height / 2)
            axes.text(*centre, "\n".join(lines), size=size, ha="center", va="center", rotation=90 * upright)
    for n, cut in enumerate(order, 1):
        along_cut = [float(cut.piece[1 - cut.axis] + share * cut.piece[3 - cut.axis]) for share in (0, 0.15, 1)]
        blade = [float(cut.position + instance.kerf / 2)] * 3
        x, y = (along_cut, blade) if cut.axis else (blade, along_cut)
        axes.plot(x, y, color="#882255", lw=0.8)
        badge = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "#882255", "lw": 0.5}
        axes.text(x[1], y[1], str(n), size=6, ha="center", va="center", color="#882255", bbox=badge)
