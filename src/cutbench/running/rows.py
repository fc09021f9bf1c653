"""A run's row: the metrics' columns, and what it takes to judge the run again."""

import json
import math
import re
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from cutbench.model import Instance
from cutbench.running.judge import Claims, Outcome
from cutbench.running.provenance import provenance
from cutbench.running.request import RunRequest
from cutbench.running.supervisor import Measurement

Row = dict[str, Any]
_HISTORY_POINTS = 200
_MEASURES = ("wall_s", "cpu_s", "peak_rss_mb", "stopped_for", "exit_code")


def names_of(request: RunRequest) -> Row:
    """The columns in which the same run differs from one suite or label to another."""
    solver = request.solver
    return {"run_id": request.id, "solver": solver.label, "method": solver.method, "log_file": str(request.files.log)}


def row_of(request: RunRequest, instance: Instance, measured: Measurement | None, outcome: Outcome) -> Row:
    statistics = {
        key: None if isinstance(v, float) and not math.isfinite(v) else v for key, v in outcome.statistics.items()
    }
    lp_bound, nodes = statistics.get("lp_bound"), statistics.get("nodes")
    row: Row = {
        **names_of(request),
        "instance": request.instance.name,
        "seed": request.seed,
        "goal": instance.goal,
        "status": outcome.status,
        "timed_out": outcome.timed_out,
        "message": outcome.message.encode(errors="replace").decode()[:2000],
        "bound": None if outcome.bound is None else float(outcome.bound / instance.objective_scale),
        "lp_bound": float(lp_bound) if isinstance(lp_bound, int | float) and abs(lp_bound) < 1e300 else None,
        "nodes": nodes if type(nodes) is int and 0 <= nodes < 2**63 else None,
        "instance_file": request.instance.file,
        "parameters": json.dumps(request.solver.parameters, sort_keys=True),
        "statistics": json.dumps(statistics),
        "trace": json.dumps(outcome.trace),
        "solver_fingerprint": request.solver.fingerprint,
        "instance_fingerprint": request.instance.fingerprint,
        "finished_at": datetime.now(UTC).isoformat(timespec="milliseconds"),
        **asdict(request.limits),
        **provenance(),
    }
    if measured:
        row["threads"] = measured.cores or request.limits.threads
        row |= {name: getattr(measured, name) for name in _MEASURES}
    if measured and (verdict := outcome.verdict):
        row["objective"] = objective = verdict.objective / instance.objective_scale
        if outcome.bound is not None and (objective or outcome.status == "optimal"):
            row["gap_pct"] = objective and 100 * abs(objective - row["bound"]) / objective
        if row["lp_bound"] and (row["lp_bound"] - objective) * (1 if instance.minimises else -1) > 1e-6 * objective:
            row["lp_bound"], row["message"] = None, "its lp_bound is left out, since its own solution refutes it"
        row |= {"sheets": verdict.sheets, "leftover_count": verdict.leftover_count, "cut_count": verdict.cut_count}
        row["cut_length"] = None if verdict.cut_length is None else float(verdict.cut_length / instance.scale)
        for area in ("sheet_area", "item_area", "leftover_area", "loss_area", "largest_offcut"):
            row[area] = float(getattr(verdict, area) / instance.scale**2)
        history = _improvements([*outcome.history, (measured.wall_s, objective)], objective, instance.minimises)
        row |= {"history": json.dumps(history), "first_solution_s": history[0][0]}
    return row


def evidence_in(row: Row) -> tuple[Claims, Measurement]:
    """What `judge` was told about the run, so far as it bears on the verdict."""
    measured = Measurement(**{name: row[name] for name in _MEASURES if name in row}, cores=row["threads"])
    if "stopped_for" not in row:  # Release 0.1.0 did not store it.
        stopped = re.match(r"stopped at the (\w+) limit", row["message"])
        unproved = row["status"] == "feasible" and row["bound"] == row["objective"]
        measured.stopped_for = stopped[1] if stopped else "time" if unproved else ""
    if "claims" in row:
        return Claims(**row["claims"]), measured
    said = {"infeasible": row["message"]} if row["status"] == "infeasible" else {}
    statistics, history, trace = (json.loads(row.get(name, "[]")) for name in ("statistics", "history", "trace"))
    return Claims(said, None, statistics, history, trace), measured


def _improvements(claims: list[tuple[float, float]], verified: float, minimises: bool) -> list[tuple[float, float]]:
    """The claims that improved on those before, up to the verified objective, thinned out evenly."""
    sign = 1 if minimises else -1
    steps: list[tuple[float, float]] = []
    for seconds, objective in claims:
        if sign * verified <= sign * objective < (sign * steps[-1][1] if steps else math.inf):
            steps.append((round(seconds, 4), objective))
    return [*steps[: -1 : len(steps) // _HISTORY_POINTS + 1], steps[-1]]
