"""The look of all plots, and saving them."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import seaborn as sns
from matplotlib.figure import Figure

_MARKERS = "osD^vPX<>*"
_DASHES = ("-", "--", "-.", ":")
_SETTINGS: Any = {
    "text.parse_math": False,  # A name with dollar signs is text.
    "svg.fonttype": "none",
    "svg.hashsalt": "cutbench",
    "pdf.fonttype": 42,
    "font.size": 9,
    "legend.frameon": False,
}


@contextmanager
def style() -> Iterator[None]:
    with sns.axes_style("whitegrid"), matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        matplotlib.rcParams["font.sans-serif"] = ["DejaVu Sans", "Arial", "Helvetica", "sans-serif"]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """For each name a colour that colour-blind readers can tell, and a marker and a dash in case they cannot."""
    colours = sns.color_palette("colorblind")
    return {
        name: {"color": colours[n % 10], "marker": _MARKERS[(n + n // 10) % 10], "linestyle": _DASHES[n % 4]}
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
