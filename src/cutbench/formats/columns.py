"""Which column of a cut list or a stock list gives what."""

import re
import shlex
from collections import defaultdict
from collections.abc import Sequence
from typing import NoReturn

from cutbench.errors import InputError, inform, notice, suggestion
from cutbench.formats import titles, vocabulary
from cutbench.formats.grids import Cell, Grid
from cutbench.formats.measures import roughly
from cutbench.formats.options import ReadOptions
from cutbench.formats.titles import SIDES, Title
from cutbench.formats.vocabulary import folded

ROLES: tuple[str, ...] = ("length", "width", "height", "thickness", "quantity", "label", "material", "material-type")
ROLES += ("grain", "rotation", "enabled", "disabled", "value", "cost", "trim", "ignore")
_ONLY_IN = {"value": "cut list", "cost": "stock list", "trim": "stock list"}
_NOT_BY_SHEET = re.compile(r"m\^?2|ft\^?2|sq|qm|mq|tota|gesamt")
_THIN = 5
"""A third size is the thickness if most parts are at least so many times longer."""


def is_header(cells: list[str], options: ReadOptions, of_stock: bool) -> bool:
    found = _titles(cells, _stated(cells, options), of_stock)
    return len({title.role for title in found} & set(SIDES)) >= 2


class Columns:
    def __init__(self, grid: Grid, options: ReadOptions, of_stock: bool) -> None:
        self.grid, self.stated, self.of_stock = grid, _stated(grid.header, options), of_stock
        self.titles = _titles(grid.header, self.stated, of_stock)
        self.of_role: dict[str, list[int]] = {}
        """A size may have several, of which the first that is filled counts. Those of the material are joined."""
        if not options.stock:
            _check_names(grid, options)
        candidates = defaultdict(list)
        for index, (role, _) in enumerate(self.titles):
            role = "quantity" if self._counts(index) else role
            if role and _ONLY_IN.get(role) != ("cut list" if of_stock else "stock list") and self._suits(index, role):
                candidates[role].append(index)
        for role, indices in candidates.items():
            self.of_role[role] = self._chosen(role, indices)
        self.of_role.pop("ignore", None)
        if unsupported := self.of_role.get("unsupported"):
            number = next(number for number, cells in grid.rows if cells[unsupported[0]] != "")
            title = grid.header[unsupported[0]]
            raise InputError(f"{grid.place(number)}: '{title}' is a constraint that cut lists do not support")
        for side in self.sides[::-1]:
            if len(self.sides) > 2 and not any(map(self.filled, self.of_role[side])):
                del self.of_role[side]

    @property
    def sides(self) -> list[str]:
        return [side for side in SIDES if side in self.of_role]

    def index(self, cells: Sequence[Cell], role: str) -> int:
        for index in self.of_role[role]:
            if cells[index] != "":
                return index
        return self.of_role[role][0]

    def cell(self, cells: Sequence[Cell], role: str) -> Cell:
        return cells[self.index(cells, role)] if role in self.of_role else ""

    def filled(self, index: int) -> list[Cell]:
        return [cells[index] for _, cells in self.grid.rows if cells[index] != ""]

    def name(self, index: int) -> str:
        return f"'{self.grid.header[index][:60]}'" if self.grid.header[index] else f"column {index + 1}"

    def flags(self, index: int, role: str | None) -> str:
        """The end of a message, with what to type."""
        title = self.grid.header[index]
        if not title.isprintable() or not title or self.grid.header.count(title) > 1:
            title = str(index + 1)
        ignore = f"pass it over with --ignore-column {shlex.quote(title)}"
        return f"say what it is, as in --column {shlex.quote(f'{title}={role}')}, or {ignore}" if role else ignore

    def refuse(self, cause: str, index: int, role: str | None) -> NoReturn:
        raise InputError(f"{self.grid.source}: {cause}; {self.flags(index, role)}")

    def find_thickness(self, rows: Sequence[Sequence[Cell]]) -> None:
        """Of three sizes, the one that is the least in every row."""
        if len(sides := self.sides) == 2:
            return
        sizes = [[roughly(self.cell(cells, side)) for side in sides] for cells in rows]
        known = [[size for size in row if size] for row in sizes if all(row)]
        for n in range(3)[::-1] if len(sides) == 3 and "thickness" not in self.of_role and known else ():
            thin = sum(row[n] * _THIN <= max(row) for row in known)
            if all(row[n] == min(row) for row in known) and 2 * thin >= len(known):
                self.of_role["thickness"] = self.of_role.pop(sides[n])
                notice(f"{self.grid.source}: {self.name(self.of_role['thickness'][0])} is taken as the thickness")
                return
        last = self.of_role[sides[-1]][0]
        cause = (
            f"{', '.join(sides[:-1])} and {sides[-1]} are all there, and {self.name(last)} is not plainly a thickness"
        )
        self.refuse(cause, last, "thickness")

    def unused(self) -> list[int]:
        used = {index for indices in self.of_role.values() for index in indices}
        return [index for index in range(len(self.titles)) if index not in used and self.filled(index)]

    def tell(self) -> None:
        source, roles = self.grid.source, [role for role in (*self.sides, *ROLES[3:], "type") if role in self.of_role]
        joined = {role: self.of_role[role][: None if role == "material" else 1] for role in roles}
        inform(f"{source}: " + ", ".join(f"{role} = {' + '.join(map(self.name, joined[role]))}" for role in roles))
        if later := [index for side in self.sides for index in self.of_role[side][1:] if self.filled(index)]:
            first = [self.name(self.of_role[side][0]) for side in self.sides if self.of_role[side][1:]]
            notice(f"{source}: the saw sizes {' and '.join(first)} are cut, not {' and '.join(map(self.name, later))}")
        if unused := self.unused():
            more = f" and {len(unused) - 8} more" * (len(unused) > 8)
            notice(f"{source}: not used: {', '.join(map(self.name, unused[:8]))}{more}")

    def _counts(self, index: int) -> bool:
        is_open = index not in self.stated and all(title.role != "quantity" for title in self.titles)
        may = is_open and folded(self.grid.header[index]) in vocabulary.section("titles")["quantity_if_whole"]
        return may and all(str(cell).isdigit() for cell in self.filled(index) or [""])

    def _suits(self, index: int, role: str) -> bool:
        """A title such as `Use` or `Type` has its role only if the cells agree."""
        if index in self.stated or role in ("length", "width", "height", "quantity"):
            return True
        cells = self.filled(index)
        if role == "depth":
            return len({title.role for title in self.titles} & set(SIDES)) == 2 or any(map(roughly, cells))
        if role in ("enabled", "disabled"):
            return any(vocabulary.meaning("answers", cell) for cell in cells)
        if role == "type":
            return any(vocabulary.meaning("material_types", cell) in ("hardware", "group") for cell in cells)
        return bool(cells) and not (role == "cost" and _NOT_BY_SHEET.search(folded(self.grid.header[index])))

    def _chosen(self, role: str, indices: list[int]) -> list[int]:
        if role in ("material", "ignore", "unsupported"):
            return indices
        indices = [index for index in indices if index in self.stated] or indices
        if role in ("label", "type"):
            return [min(indices, key=lambda index: titles.label_rank(self.grid.header[index]))]
        by_stage: dict[int, int] = {}
        for index in [index for index in indices if self.filled(index)] or indices[:1]:
            first = by_stage.setdefault(self.titles[index].stage, index)
            if any(cells[first] != cells[index] for _, cells in self.grid.rows):
                self.refuse(f"the columns {self.name(first)} and {self.name(index)} both give the {role}", index, None)
        return [index for _, index in sorted(by_stage.items())]


def _titles(header: list[str], stated: dict[int, str], of_stock: bool) -> list[Title]:
    found = [Title(stated[n]) if n in stated else titles.understand(t, of_stock=of_stock) for n, t in enumerate(header)]
    if len({title.role for title in found} & set(SIDES)) < 2:
        letters = ["" if n in stated else "".join(vocabulary.words(t[:40])[:1]) for n, t in enumerate(header)]
        for *pair, third in map(str.split, vocabulary.section("titles")["letters"]):
            if set(pair) <= set(letters):
                found[letters.index(pair[0])], found[letters.index(pair[1])] = Title("length"), Title("width")
                if third in letters and not found[letters.index(third)].role:
                    found[letters.index(third)] = Title("depth")
                break
    return found


def _pairs(options: ReadOptions) -> list[tuple[str, str]]:
    """The titles that the user names, and their roles."""
    pairs = [(title, "ignore") for title in options.ignore_column]
    for text in options.column:
        title, _, role = text.rpartition("=")
        if folded(role) not in ROLES and folded(text.partition("=")[0]) in ROLES:
            role, _, title = text.partition("=")
        if not title or folded(role) not in ROLES:
            raise InputError(f"--column {text}: write TITLE=ROLE, with one of the roles {', '.join(ROLES)}")
        pairs.append((title, folded(role)))
    return pairs


def _indices(header: list[str], title: str) -> list[int]:
    """The columns with this title, or else with this number."""
    numbered = [int(title) - 1] if re.fullmatch(r"[1-9]\d{0,3}", title) and int(title) <= len(header) else []
    return [index for index, text in enumerate(header) if folded(text) == folded(title)] or numbered


def _stated(header: list[str], options: ReadOptions) -> dict[int, str]:
    return {index: role for title, role in _pairs(options) for index in _indices(header, title)}


def _check_names(grid: Grid, options: ReadOptions) -> None:
    for title, role in _pairs(options):
        if not _indices(grid.header, title):
            text = f"{grid.source}: there is no column '{title}'{suggestion(title, filter(None, grid.header))}"
            if role != "ignore":
                raise InputError(text)
            notice(text)
