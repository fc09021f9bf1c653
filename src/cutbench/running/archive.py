"""The finished runs of a work folder. No record is removed here but to make that same run again."""

import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import BinaryIO

from cutbench.formats import files, native, problems, store
from cutbench.locks import locked
from cutbench.model import Instance
from cutbench.running.judge import Claims, Outcome, judge
from cutbench.running.provenance import provenance
from cutbench.running.request import RunRequest
from cutbench.running.rows import Row, evidence_in, names_of, row_of

_JUDGED = ("optimal", "feasible", "invalid", "infeasible")
"""The statuses that another verifier could change."""


@dataclass(frozen=True)
class Again:
    """A user's wish to have finished runs made again."""

    statuses: Sequence[str] = ()
    token: str = ""
    """Marks the runs made for this wish, so that a job that is tried twice makes none of them twice."""

    def rejects(self, row: Row) -> bool:
        return row["status"] in self.statuses and row.get("again") != self.token


class Archive:
    """`verifier` is the fingerprint of the code that judges. A record with another is judged again when it is found."""

    def __init__(self, root: Path = Path(), verifier: str = "", again: Again | None = None) -> None:
        self.root, self._verifier, self._again = root, verifier, again or Again()
        self._shelves: set[str] = set()

    def locked(self, request: RunRequest) -> BinaryIO:
        """Keeps two jobs from making one run twice: those of two suites, or of a killed workflow and its successor."""
        if (shelf := request.files.shelf) not in self._shelves:
            for folder in (store.RUNS, store.SOLUTIONS, store.LOGS):
                (self.root / folder / shelf).mkdir(parents=True, exist_ok=True)
            self._shelves.add(shelf)
        return locked(self.root / store.RESULTS / ".runs.lock", byte=int(request.key[:7], 16))

    def find(self, request: RunRequest) -> Row | None:
        """The run's record, which may have been made for another suite or label, or by release 0.1.0."""
        if not (row := self._read(request.files) or self._adopted(request)):
            return None
        return row if row.get("verifier_fingerprint") == self._verifier else self._judged_again(request, row)

    def forget(self, request: RunRequest) -> None:
        """Make way for a new run. Files are removed and not overwritten, since other suites may have links to them."""
        for path in (request.files.record, *_companions(request.files)):
            (self.root / path).unlink(missing_ok=True)

    def keep(self, request: RunRequest, instance: Instance, row: Row, claims: Claims, outcome: Outcome) -> Row:
        """Store a run's answer, and then its record."""
        place = request.files
        row["problem"] = problems.digest(instance)
        if outcome.solution:
            row["solution_file"] = str(place.solution())
            files.write_text(self.root / place.solution(), native.solution_text(instance, outcome.solution))
            if (self.root / place.solution(".certificate")).is_file():
                row["certificate_file"] = str(place.solution(".certificate"))
        elif outcome.answer and outcome.answer.stat().st_size <= native.SOLUTION_BYTES:
            with files.replacing(self.root / place.solution(".rejected")) as copy:
                shutil.copyfile(outcome.answer, copy)
        if outcome.status == "invalid":
            row["claims"] = asdict(claims)
        return self._write(place, {"again": self._again.token} | row | {"verifier_fingerprint": self._verifier})

    def _read(self, place: store.RunFiles) -> Row | None:
        with suppress(FileNotFoundError, ValueError):
            row: Row = json.loads((self.root / place.record).read_bytes())
            return None if self._again.rejects(row) else row
        return None

    def _write(self, place: store.RunFiles, row: Row) -> Row:
        files.write_text(self.root / place.record, json.dumps(row))
        return row

    def _adopted(self, request: RunRequest) -> Row | None:
        own, first = request.files, request.first_files
        shelves = os.listdir(self.root / store.RUNS)
        places = [first] if first.shelf in shelves else []
        if not (self.root / own.log).exists():  # A log without a record: the user has deleted that, to repeat the run.
            places += request.files_elsewhere(shelves)
        for place in places:
            row = self._read(place)
            if row and ("solution_file" not in row or (self.root / place.solution()).is_file()):
                self.forget(request)
                for source, target in zip(_companions(place), _companions(own), strict=True):
                    _link(self.root / source, self.root / target)
                paths = {"solution_file": own.solution(), "certificate_file": own.solution(".certificate")}
                row = self._write(own, row | names_of(request) | {key: str(paths[key]) for key in paths.keys() & row})
                (self.root / first.record).unlink(missing_ok=True)
                return row
        return None

    def _judged_again(self, request: RunRequest, before: Row) -> Row | None:
        """The record with today's verdict on the stored answer; None if that answer is gone."""
        place = request.files
        answer = self.root / place.solution("" if "solution_file" in before else ".rejected")
        if "solution_file" in before and not answer.is_file():
            return None
        instance = native.read_instance(self.root / request.instance.file)
        has_evidence = answer.is_file() or before["status"] == "infeasible" or before.get("claims", {}).get("said")
        if before["status"] not in _JUDGED or not has_evidence:
            return self._write(
                place, before | {"verifier_fingerprint": self._verifier, "problem": problems.digest(instance)}
            )
        claims, measured = evidence_in(before)
        outcome = judge(instance, claims, [answer], measured, request.limits.time_limit)
        history = {key: before[key] for key in (*provenance(), "finished_at", "again") if key in before}
        row = self.keep(request, instance, row_of(request, instance, measured, outcome) | history, claims, outcome)
        (self.root / place.solution(".rejected" if outcome.solution else "")).unlink(missing_ok=True)
        if row["status"] != before["status"]:
            log, note = self.root / place.log, f"[cutbench: judged again, {outcome.status}: {row['message']}]\n"
            with files.replacing(log) as longer:
                longer.write_bytes((log.read_bytes() if log.exists() else b"") + note.encode())
        return row


def _companions(place: store.RunFiles) -> list[Path]:
    return [place.log, place.solution(), place.solution(".rejected"), place.solution(".certificate")]


def _link(source: Path, target: Path) -> None:
    if source.is_file():
        try:
            target.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, target)
