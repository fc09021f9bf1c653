"""The papers' tables beside our runs, with computed verdicts. `instances/published/tables.yaml` defines them."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import yaml

from cutbench.paths import EXPERIMENT
from cutbench.reporting.tables import Cell, Table, cell, is_missing

FOLDER = EXPERIMENT / "instances" / "published"
VERDICTS = {"matches": "matched", "better": "beaten", "differs": "explained", "worse": "missed"}
"""Each verdict and its word in the summary. A row has the last in this order that any of its figures has."""
Spec = dict[str, Any]


@dataclass
class Reproduction:
    paper: str
    table: Table
    verdicts: Counter[str]


@cache
def definitions() -> dict[str, Any]:
    return yaml.safe_load((FOLDER / "tables.yaml").read_text(encoding="utf-8"))


def with_statistics(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with a column for each solver statistic."""
    statistics = pd.DataFrame([json.loads(text) for text in runs["statistics"]], index=runs.index)
    return runs.join(statistics.drop(columns=runs.columns, errors="ignore"))


def reproductions(suite: str, runs: pd.DataFrame) -> Iterator[Reproduction]:
    """The suite's tables. One that none of the runs belongs to, as after `--solver`, is left out."""
    for spec in definitions()["tables"]:
        if spec["suite"] == suite and (joined := _joined(spec, runs)) is not None:
            yield _reproduce(spec, joined)


def _joined(spec: Spec, runs: pd.DataFrame) -> pd.DataFrame | None:
    """The printed rows, and for each alias in `runs` the columns of its run (of the lowest seed) as ALIAS_COLUMN."""
    if "file" in spec:
        joined = pd.read_csv(FOLDER / spec["file"], dtype={"instance": str}).query(spec.get("where", "index >= 0"))
    else:
        joined = runs.loc[runs["group"] == spec["group"], ["instance"]].drop_duplicates()
    for alias, wanted in spec["runs"].items():
        own = runs[runs["solver"] == wanted["solver"]].sort_values("seed").drop_duplicates("instance")
        own = with_statistics(own.assign(status=own["status"].mask(own["refuted"], "refuted")))
        own.loc[own["refuted"], "bound"] = float("nan")
        own = own.assign(waste_pct=100 * own["loss_area"] / own["sheet_area"]).add_prefix(f"{alias}_")
        joined[f"{alias}_instance"] = joined["instance"] + wanted.get("suffix", "")
        joined = joined.merge(own, how="left", on=f"{alias}_instance")
    return joined if any(joined[f"{alias}_status"].notna().any() for alias in spec["runs"]) else None


def _values(joined: pd.DataFrame, expression: str | float) -> pd.Series:
    """An expression over the joined columns. It has no value where a statistic that it needs was not recorded."""
    try:
        found = joined.eval(expression, engine="python") if isinstance(expression, str) else expression
    except pd.errors.UndefinedVariableError:
        found = float("nan")
    return pd.Series(found, index=joined.index)


def _verdict(spec: Spec, printed: float, ours: float, reason: str) -> tuple[str, str]:
    if is_missing(ours):
        return "worse", "no result"
    if abs(float(ours) - float(printed)) <= spec.get("tolerance", 0):
        return "matches", ""
    if reason:
        return "differs", reason
    return ("better" if spec.get("better") == ("lower" if ours < printed else "higher") else "worse"), ""


def _reasons(spec: Spec, column: Spec, joined: pd.DataFrame) -> pd.Series:
    reasons = pd.Series("", index=joined.index)
    for reason in column.get("reasons", []):
        reasons = reasons.mask(_values(joined, reason["when"]).eq(True), reason["text"])
    for alias in spec["runs"]:
        reasons = reasons.mask(joined[f"{alias}_edition"] == "clean", "the clean edition is not the paper's instance")
        reasons = reasons.mask(joined[f"{alias}_edition"] == "other", "the suite has changed the paper's instance")
    return reasons


def _reproduce(spec: Spec, joined: pd.DataFrame) -> Reproduction:
    def run_ids(alias: str) -> list[str]:
        return list(joined[f"{alias}_run_id"].fillna(""))

    first = run_ids(next(iter(spec["runs"])))
    rows = [[cell(name, run_id=run_id)] for name, run_id in zip(joined["instance"], first, strict=True)]
    judged: list[list[tuple[str, str, str]]] = [[] for _ in rows]
    header, footer = ["Instance"], [cell("Mean")]
    means: list[tuple[str, str, str]] = []
    for column in spec["columns"]:
        title, decimals = column["title"], column.get("decimals")
        sides = {side: _values(joined, column[side]) for side in ("paper", "ours") if side in column}
        for used in spec["runs"]:
            if f"{used}_" in str(column.get("ours")) and sides["ours"].dtype == bool:
                sides["ours"] = sides["ours"].astype(object).where(joined[f"{used}_objective"].notna(), None)
        named = {"paper": f"{title}, paper", "ours": f"{title}, ours" if "paper" in sides else title}
        header += [named[side] for side in sides]
        alias = next((alias for alias in spec["runs"] if str(column.get("ours")).startswith(f"{alias}_")), None)
        links = run_ids(alias) if alias and len(spec["runs"]) > 1 else [""] * len(rows)
        reasons = _reasons(spec, column, joined)
        for n, row in enumerate(rows):
            verdict = ""
            if "tolerance" in column:
                verdict, why = _verdict(column, sides["paper"].iloc[n], sides["ours"].iloc[n], reasons.iloc[n])
                judged[n].append((verdict, title, why))
            for side, values in sides.items():
                value = values.iloc[n]
                shown = ("yes" if value else "no") if isinstance(value, bool | np.bool_) else value
                row.append(cell(shown, decimals, verdict, links[n]) if side == "ours" else cell(shown, decimals))
        footer += _mean(column, sides, next(filter(None, reasons), ""), means)

    remarks: list[str] = []
    if any(judged) or means:
        header.append("Verdict")
        for row, verdicts in zip([*rows, footer], [*judged, means], strict=True):
            row.append(_overall(verdicts, remarks))
    note = " ".join([*(f"({n}) {remark}." for n, remark in enumerate(remarks, 1)), spec.get("note", "")])
    table = Table(spec["name"], spec["title"], header, rows, note, [footer] if means else [])
    counts = Counter(verdict for verdicts in (*judged, means) for verdict, _, _ in verdicts)
    return Reproduction(definitions()["papers"][spec["suite"]], table, counts)


def _mean(column: Spec, sides: dict[str, pd.Series], reason: str, judged: list[tuple[str, str, str]]) -> list[Cell]:
    """The column's cells in the last row. A mean with a run missing has no value."""
    if not (mean := column.get("mean")):
        return [Cell("") for _ in sides]
    printed = mean["paper"] if "paper" in mean else sides["paper"].mean()
    ours = float(sides["ours"].mean(skipna=False))
    if "reason" in mean and not is_missing(ours):
        verdict, why = "differs", mean["reason"]
    else:
        verdict, why = _verdict(mean, printed, ours, reason)
    judged.append((verdict, f"Mean {column['title'][0].lower()}{column['title'][1:]}", why))
    cells = {"paper": cell(printed, column.get("decimals")), "ours": cell(ours, column.get("decimals"), verdict)}
    return [cells[side] for side in sides]


def _overall(verdicts: list[tuple[str, str, str]], remarks: list[str]) -> Cell:
    """A row's verdict, with the numbers of its reasons in `remarks`, to which new ones are added."""
    overall = max((verdict for verdict, _, _ in verdicts), key=list(VERDICTS).index, default="")
    own = [f"{title}: {why}" for _, title, why in verdicts if why]
    remarks += [remark for remark in own if remark not in remarks]
    numbers = ",".join(str(remarks.index(remark) + 1) for remark in own)
    return cell(f"{overall} ({numbers})" if own else overall, style=overall)


def summary(found: list[Reproduction]) -> Table:
    by_paper: dict[str, Counter[str]] = {}
    for reproduction in found:
        by_paper.setdefault(reproduction.paper, Counter()).update(reproduction.verdicts)

    def row(title: str, counts: Counter[str]) -> list[Cell]:
        return [cell(title), cell(counts.total()), *(cell(counts[verdict]) for verdict in VERDICTS)]

    header = ["Paper", "Printed figures", *map(str.capitalize, VERDICTS.values())]
    note = "Explained: ours differs for a reason that its row states. Missed: ours is worse, or there is none."
    total = [row("All", sum(by_paper.values(), Counter()))]
    return Table("published", "Published figures", header, [row(*pair) for pair in by_paper.items()], note, total)
