"""A table, and its forms for LaTeX, Markdown and spreadsheets. In each of them, text stays text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cutbench.formats.grids import csv_text


@dataclass(frozen=True)
class Cell:
    text: str
    number: float | None = None
    style: str = ""
    run_id: str = ""
    """The run whose page the cell leads to."""


@dataclass
class Table:
    name: str
    """Of its files."""
    title: str
    header: Sequence[str]
    rows: list[list[Cell]] = field(default_factory=list)
    note: str = ""
    footer: list[list[Cell]] = field(default_factory=list)

    @property
    def numeric(self) -> list[bool]:
        return [any(row[n].number is not None for row in self.rows) for n in range(len(self.header))]

    def csv(self) -> str:
        def value(cell: Cell) -> object:
            return cell.text if cell.number is None else int(cell.number) if cell.number.is_integer() else cell.number

        return "\ufeff" + csv_text([self.header, *([value(cell) for cell in row] for row in self.rows + self.footer)])

    def markdown(self) -> str:
        def line(texts: Sequence[str]) -> str:
            return f"| {' | '.join(texts)} |\n"

        rule = ["---:" if numeric else "---" for numeric in self.numeric]
        body = [
            [c.text if c.number is not None else markdown_text(c.text) for c in row] for row in self.rows + self.footer
        ]
        note = f"\n{markdown_text(self.note)}\n" if self.note else ""
        return "".join(map(line, [[markdown_text(title) for title in self.header], rule, *body])) + note

    def latex(self) -> str:
        def lines(rows: Sequence[Sequence[Cell]]) -> list[str]:
            return [" & ".join(map(_latex_cell, row)) + r" \\" for row in rows]

        widest = [max((len(row[n].text) for row in self.rows), default=0) for n in range(len(self.header))]
        columns = [
            "r" if numeric else "p{6cm}" if width > 50 else "l"
            for numeric, width in zip(self.numeric, widest, strict=True)
        ]
        return "\n".join(
            [
                *(
                    f"% {' '.join(text.split())}"
                    for text in (self.title, self.note, r"Needs \usepackage{booktabs}.")
                    if text
                ),
                rf"\begin{{tabular}}{{{''.join(columns)}}}",
                r"\toprule",
                *lines([[Cell(title) for title in self.header]]),
                r"\midrule",
                *lines(self.rows),
                *([r"\midrule", *lines(self.footer)] if self.footer else []),
                r"\bottomrule",
                "\\end{tabular}\n",
            ]
        )


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def cell(value: Any, decimals: int | None = None, style: str = "", run_id: str = "") -> Cell:
    """A cell for text, a number or nothing. Without `decimals`, a number shows all its digits."""
    if is_missing(value) or isinstance(value, str):
        return Cell("" if is_missing(value) else value, None, style, run_id)
    number = float(value)
    if decimals is not None:
        return Cell(f"{number:z,.{decimals}f}", number, style, run_id)
    return Cell(f"{int(number):,}" if number.is_integer() else f"{number:,.15g}", number, style, run_id)


def markdown_text(text: str) -> str:
    plain = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", plain)


_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    # After a line break, these would be read as its argument.
    "[": "{[}",
    "*": "{*}",
}


def _latex_cell(cell: Cell) -> str:
    if cell.number is not None:
        return cell.text.replace("-", "$-$", 1) if cell.number < 0 else cell.text
    printable = "".join(sign for sign in " ".join(cell.text.split()) if sign.isprintable())
    return re.sub("-(?=-)", "-{}", "".join(_LATEX.get(sign, sign) for sign in printable))
