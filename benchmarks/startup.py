"""How long a user waits, beside the first release: python benchmarks/startup.py [solve] [quick] [clone].

`solve` times a first and later solves of a cut list, `quick` times `cutbench run quick` with compiled kernels, and
`clone` times `make bench` in a fresh clone of the last commit. Exits with 1 if a ratio is over its target.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from measuring import print_table

from cutbench.paths import EXPERIMENT

RELEASE = "6407e4a"
PARTS = ("solve", "quick", "clone")
CUT_LIST = """name,width,height,quantity
side,2050,600,4
top,1364,600,4
shelf,664,560,10
door,2046,696,4
drawer front,696,196,6
drawer bottom,630,480,6
plinth,1364,100,4
"""
"""Two wardrobes, 38 pieces."""
SOLVE = ("solve", "parts.csv", "--sheet", "2800x2070", "--kerf", "4", "--rotate")
Line = tuple[str, float, float, float]
"""What is timed, the release's seconds, ours, and the target for their ratio."""


@dataclass
class Side:
    """An installed cutbench, with an empty cache of kernels in its `scratch`."""

    python: Path
    scratch: Path

    def seconds(self, *words: str) -> float:
        """In a new work folder."""
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        (folder / "parts.csv").write_text(CUT_LIST)
        return timed([self.python, "-m", "cutbench", *words], folder, NUMBA_CACHE_DIR=str(self.scratch / "kernels"))


def timed(command: list[str | Path], folder: Path, **settings: str) -> float:
    unusual = ("NUMBA_", "MAKE", "PYTHONDONTWRITEBYTECODE")
    plain = {name: value for name, value in os.environ.items() if not name.startswith(unusual)}
    start = time.monotonic()
    subprocess.run(command, cwd=folder, env=plain | settings, check=True, stdout=sys.stderr)
    return time.monotonic() - start


def cloned(revision: str, folder: Path) -> Path:
    commit = subprocess.check_output(["git", "rev-parse", revision], cwd=EXPERIMENT, text=True).strip()
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", EXPERIMENT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=folder, check=True)
    return folder


def made(target: str, revision: str, folder: Path) -> float:
    python = Path(sys.base_prefix, "bin", "python3")
    return timed(["make", target, f"PYTHON={python}"], cloned(revision, folder), PIP_NO_CACHE_DIR="1")


def medians(sides: list[Side], words: tuple[str, ...], repeats: int) -> tuple[float, float]:
    """The sides take turns, so that a change in the machine's speed hits both."""
    release, ours = zip(*([side.seconds(*words) for side in sides] for _ in range(repeats)), strict=True)
    return statistics.median(release), statistics.median(ours)


def measure(parts: list[str], release: Path | None, repeats: int, scratch: Path) -> Iterator[Line]:
    python = Path(sys.executable)
    if "clone" in parts:
        before, now = made("bench", RELEASE, scratch / "release"), made("bench", "HEAD", scratch / "ours")
        yield "make bench in a fresh clone", before, now, 0.6
        python = scratch / "ours" / ".venv" / "bin" / "python"
    elif not release:
        made("install", RELEASE, scratch / "release")
    pythons = ((release or scratch / "release").absolute() / ".venv" / "bin" / "python", python)
    sides = [Side(python, Path(tempfile.mkdtemp(dir=scratch))) for python in pythons]
    if "solve" in parts:
        medians(sides, ("convert", "gcut-style-1", "one.json"), 1)  # Brings the libraries into the system's cache.
        yield "The first solve", *medians(sides, SOLVE, 1), 1 / 3
        yield "A later solve", *medians(sides, SOLVE, 2 * repeats + 1), 0.5
    if "quick" in parts:
        medians(sides, ("run", "quick", "--", "--until", "compile"), 1)
        yield "run quick, kernels compiled", *medians(sides, ("run", "quick"), repeats), 0.4


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--release", type=Path, help="a clone of the release in which `make install` has been run")
    parser.add_argument("--repeats", type=int, default=3, help="of `quick`; the median counts")
    asked = parser.parse_args()
    if unknown := set(asked.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    with tempfile.TemporaryDirectory() as name:
        lines = list(measure(asked.parts or list(PARTS), asked.release, asked.repeats, Path(name)))
    rows = [(what, before, now, now / before, target) for what, before, now, target in lines]
    print_table(("Waiting for", f"Release {RELEASE}, s", "Now, s", "Ratio", "Target"), rows)
    sys.exit(any(now > target * before for _, before, now, target in lines))
