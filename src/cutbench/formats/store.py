"""The names of the files under `results/`. All are relative to the work folder."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

RESULTS = Path("results")
METRICS = RESULTS / "metrics.parquet"
SUITES = RESULTS / "suites"
STUDIES = RESULTS / "studies"
REPORTS = Path("reports")
SUMMARY = REPORTS / "summary.json"


def digest(*parts: Any) -> str:
    """A fingerprint of JSON data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def slug(name: str) -> str:
    """A file name for any text: the text itself if that is safe everywhere, else its safe part and a fingerprint."""
    safe = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:60]
    return safe if safe and safe == name else f"{safe or 'x'}_{digest(name)[:8]}"


def file_stem(name: str) -> str:
    """Like `slug`, but keeps capitals and underscores."""
    return name if re.fullmatch(r"\w[\w-]{0,99}", name, re.ASCII) else slug(name)


def instance_file(name: str, fingerprint: str) -> Path:
    return RESULTS / "instances" / f"{slug(name).partition('_')[0]}-{fingerprint[:12]}.json"


def record_file(run_id: str) -> Path:
    """The row of a finished run. It is written last, so a run is finished if and only if this file exists."""
    return RESULTS / "runs" / run_id[:2] / f"{run_id}.json"


def solution_file(run_id: str, kind: str = "") -> Path:
    return RESULTS / "solutions" / run_id[:2] / f"{run_id}{kind}.json"


def log_file(run_id: str) -> Path:
    return RESULTS / "logs" / run_id[:2] / f"{run_id}.log"


def scratch_folder(run_id: str) -> Path:
    return RESULTS / "scratch" / run_id


def task_file(job_id: str) -> Path:
    """What a job is to do. With it, a job on a cluster node need not plan the whole campaign again."""
    return RESULTS / "tasks" / f"{job_id}.json"
