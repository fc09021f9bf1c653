"""Where a number came from."""

import importlib.metadata
import json
import os
import platform
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

from cutbench import __version__
from cutbench.paths import EXPERIMENT

_LIBRARIES = ("highspy", "numba", "numpy", "ortools", "pyarrow", "rectpack", "snakemake")


@cache
def provenance() -> dict[str, str | None]:
    libraries = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(importlib.metadata.PackageNotFoundError):
            libraries[name] = importlib.metadata.version(name)
    return {
        "version": __version__,
        "commit": os.environ.get("CUTBENCH_COMMIT") or _own_commit(),
        "work_commit": os.environ.get("CUTBENCH_WORK_COMMIT") or _commit(Path()),
        "libraries": json.dumps(libraries),
        "processor": _processor(),
    }


def _own_commit() -> str | None:
    if (EXPERIMENT / ".git").exists():
        return _commit(EXPERIMENT)
    with suppress(importlib.metadata.PackageNotFoundError, KeyError):
        origin = importlib.metadata.distribution("cutbench").read_text("direct_url.json")
        return json.loads(origin or "{}")["vcs_info"]["commit_id"]
    return None


def _commit(folder: Path) -> str | None:
    """The folder's commit, with "-dirty" if a tracked file differs from it."""

    def git(*words: str) -> str:
        command = ["git", "--no-optional-locks", *words]
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace", check=True
        ).stdout.strip()

    with suppress(OSError, subprocess.CalledProcessError):
        return git("rev-parse", "HEAD") + ("-dirty" if git("status", "--porcelain", "--untracked-files=no") else "")
    return None


def _processor() -> str:
    with suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
