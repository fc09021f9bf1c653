"""What the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from cutbench.reporting.tables import Table, cell


def timed_run(folder: Path, *words: str) -> float:
    """The seconds that `cutbench run` takes with these arguments."""
    start = time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "cutbench", "run", "--workdir", str(folder), *words], check=True, stdout=sys.stderr
    )
    return time.monotonic() - start


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], decimals: int = 2) -> None:
    cells = [[cell(value, decimals if isinstance(value, float) else None) for value in row] for row in rows]
    print(Table("", "", header, cells).markdown())
