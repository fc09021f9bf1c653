"""The look of all plots, and saving them."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from tempfile import NamedTemporaryFile
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

GRID = "#dddddd"
# Seaborn's palette for colour-blind readers.
_COLOURS = (
    "#0173b2",
    "#de8f05",
    "#029e73",
    "#d55e00",
    "#cc78bc",
    "#ca9161",
    "#fbafe4",
    "#949494",
    "#ece133",
    "#56b4e9",
)
_COMMON_LETTERS = {*map(chr, range(32, 127)), "\u2026", "\u2212"}
_MARKERS = "osD^vPX<>*"
_DASHES = ("-", "--", "-.", ":")
_SETTINGS: Any = {
    "text.parse_math": False,  # A name with dollar signs is text.
    "svg.fonttype": "none",
    "svg.hashsalt": "cutbench",
    "pdf.fonttype": 42,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica", "sans-serif"],
    "axes.axisbelow": True,
    "axes.edgecolor": "#bbbbbb",
    "axes.grid": True,
    "grid.color": GRID,
    "xtick.bottom": False,
    "ytick.left": False,
    "legend.frameon": False,
}


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """For each name a colour that colour-blind readers can tell, and a marker and a dash in case they cannot."""
    return {
        name: {"color": _COLOURS[n % 10], "marker": _MARKERS[(n + n // 10) % 10], "linestyle": _DASHES[n % 4]}
        for n, name in enumerate(sorted(set(names)))
    }


def short(text: str, most: int = 48) -> str:
    plain = "".join(sign if sign.isprintable() else " " for sign in text)
    return plain if len(plain) <= most else plain[: most - 1] + "\u2026"


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as an SVG, PDF or PNG file, without a date in it."""
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=150, metadata={"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind))
    return out.getvalue()


def as_svg_and_pdf(figure: Figure) -> Iterator[tuple[str, bytes]]:
    """For a figure whose type is all upright and of normal weight."""
    yield "svg", rendered(figure, "svg")
    with NamedTemporaryFile(suffix=".ttf", buffering=0) as font:
        font.write(_small_font())
        for text in figure.findobj(Text):
            if set(text.get_text()) <= _COMMON_LETTERS:
                text.set_fontproperties(FontProperties(fname=font.name, size=text.get_fontsize()))
        pdf = rendered(figure, "pdf")
    yield "pdf", pdf


@cache
def _small_font() -> bytes:
    """A font with the common letters of DejaVu Sans.

    Each PDF embeds the letters that it uses. Taking them from the whole font costs as much as the rest of a plot.
    """
    from fontTools import subset

    options = subset.Options(layout_features=[], hinting=False, glyph_names=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH", "kern"]
    file = io.BytesIO()
    with subset.load_font(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf", options) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=map(ord, _COMMON_LETTERS))
        subsetter.subset(font)
        font.save(file)
    return file.getvalue()
