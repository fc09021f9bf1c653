"""The report on all results in a work folder."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cutbench.formats import catalogue, files, metrics, records, store
from cutbench.formats.reported import Reported
from cutbench.reporting import (
    against_records,
    claims,
    contradictions,
    latex,
    pages,
    pairs,
    published,
    record_tables,
    reported_tables,
    results,
    run_pages,
    standings,
    studies,
    verdicts,
)
from cutbench.reporting.folder import Folder, Made, Working, one_by_one
from cutbench.reporting.tables import Table, cell
from cutbench.reporting.verdicts import Reproduction

MOST_ROWS = 5000
"""Of a table on the page. Its CSV, Markdown and LaTeX files have all rows."""
_GALLERY = 6
_IDENTITY = [*(name for name in metrics.SCHEMA.names if name not in ("history", "trace")), "refuted", "is_study"]
"""What tells a row from any that looks different. A run that is judged again keeps its id and its time."""


@dataclass
class Group:
    title: str
    tables: list[Table]
    runs: Table
    comparisons: list[Table] = field(default_factory=list)
    plot_files: dict[str, str] = field(default_factory=dict)
    gallery: list[dict[str, Any]] = field(default_factory=list)

    @property
    def plots(self) -> list[tuple[str, str]]:
        return [(name.removesuffix(".svg"), text) for name, text in self.plot_files.items() if name.endswith(".svg")]


@dataclass
class Section:
    name: str
    is_study: bool
    scores: pd.DataFrame
    papers: list[Reproduction]
    reported: list[Reproduction]
    tables: list[Table]
    groups: list[Group]

    @property
    def results(self) -> list[tuple[str, list[Table]]]:
        """All tables but the lists of runs, under their headings."""
        found = {self.name: list(self.tables)}
        for group in self.groups:
            found.setdefault(": ".join(filter(None, (self.name, group.title))), []).extend(
                group.tables + group.comparisons
            )
        return list(found.items())


def write(
    output: Path,
    tables_of_user: Mapping[str, Mapping[str, Any]] | None = None,
    side: Iterable[Path] = (),
    working: Working = one_by_one,
) -> None:
    """`tables_of_user` is the configuration's key `tables`, and `side` the side studies' files."""
    runs = _runs(list(side))
    reported = list(reported_tables.read(tables_of_user or {}, runs))
    refuted = contradictions.find(runs)
    runs["refuted"] = runs.index.isin([contradiction.row for contradiction in refuted])

    folder = Folder()
    sections = [
        _section(folder, str(suite), bool(is_study), own, runs, [t for t in reported if t.settings["suite"] == suite])
        for (is_study, suite), own in runs.groupby(["is_study", "suite"])
    ]
    overview = [_overview(sections)]
    if papers := [found for section in sections for found in section.papers]:
        overview.append(verdicts.summary(papers, "published", "Published figures", "Paper"))
    if theirs := [found for section in sections for found in section.reported]:
        overview.append(verdicts.summary(theirs, "reported", "Your published tables", "Comparison", total=False))
    chapters = [("Overview", overview), *(chapter for section in sections for chapter in section.results)]
    groups = [group for section in sections for group in section.groups]
    tables = [*(table for _, own in chapters for table in own), *(group.runs for group in groups)]
    folder.provide([_identity(runs), repr(reported)], partial(_table_files, tables, chapters))
    folder.provide("style", lambda: [("runs/style.css", pages.render("style.css").encode(), "")])
    shown = {c.run_id for table in tables for row in table.rows[:MOST_ROWS] for c in row}
    shown |= {exhibit["run"]["run_id"] for group in groups for exhibit in group.gallery}
    for run in runs[runs["run_id"].isin(shown)].drop_duplicates("run_id").to_dict("records"):
        folder.provide([run[key] for key in _IDENTITY], partial(run_pages.page, run))
    folder.finish(working)

    disputed = [text for section in sections for text in contradictions.with_records(section.scores)]
    summary = {
        "suites": {section.name: _outcome(section) for section in sections},
        "contradictions": [*(contradiction.text for contradiction in refuted), *disputed],
    }
    files.write_text(store.SUMMARY, json.dumps(summary, indent=1))
    content: dict[str, Any] = {"overview": overview, "sections": sections, "refuted": refuted, "disputed": disputed}
    content["bounds"] = [claim.text for claim in claims.find(runs) if claim.kind == "refutes"]
    page = pages.render("index.html", most_rows=MOST_ROWS, slug=store.slug, provenance=_provenance(runs), **content)
    files.write_text(output, page)


def _runs(side: list[Path]) -> pd.DataFrame:
    """All rows with their records and families, sorted so that gcut2 comes before gcut10."""
    runs = metrics.load(store.METRICS).assign(is_study=False)
    if side:
        runs = pd.concat([runs, metrics.load(*side).assign(is_study=True)], ignore_index=True)
    runs = records.joined(runs, details=True)
    names = runs["record_instance"].fillna(runs["instance"])
    padded = {name: re.sub(r"\d+", lambda m: m[0].zfill(12), name.lower()) for name in runs["instance"].unique()}
    runs = runs.assign(
        family=names.map({name: catalogue.family(name) or "" for name in names.unique()}),
        order=runs["instance"].map(padded),
    )
    return runs.sort_values(["suite", "order", "instance", "solver", "seed"]).reset_index(drop=True)


def _identity(runs: pd.DataFrame) -> list[Any]:
    return [runs[key].tolist() for key in _IDENTITY]


def _section(
    folder: Folder, suite: str, is_study: bool, runs: pd.DataFrame, everything: pd.DataFrame, reported: list[Reported]
) -> Section:
    stem = store.slug(suite)
    largest_first = sorted(runs.groupby("group"), key=lambda pair: -len(pair[1]))
    by_group = {str(title): standings.scored(standings.completed(own)) for title, own in largest_first}
    scores = pd.concat(by_group.values(), ignore_index=True)
    papers = list(published.reproductions(suite, runs, everything))
    theirs = [found for table in reported for found in reported_tables.reproductions(table, scores)]
    answers = list(studies.answers(suite, runs))
    tables = [*{found.table.name: found.table for found in (*papers, *theirs)}.values(), *answers]
    if is_study and (answers or published.is_spread(suite)):
        groups = [Group("", [], standings.all_runs(scores, f"{stem}-runs"))]
    else:
        tables[len(papers) : len(papers)] = record_tables.tables(scores, stem)
        groups = [_group(folder, stem, title, own, reported) for title, own in by_group.items()]
    return Section(suite, is_study, scores, papers, theirs, tables, groups)


def _group(folder: Folder, suite_stem: str, title: str, scores: pd.DataFrame, reported: list[Reported]) -> Group:
    stem = suite_stem + (f"--{store.slug(title)}" if title else "")
    tables = [
        standings.summary(scores, f"{stem}-solvers"),
        *results.tables(scores, reported, stem),
    ]
    comparisons = [
        table for table in (*pairs.tables(scores, stem), standings.speed(scores, f"{stem}-speed")) if table.rows
    ]
    made = folder.provide([stem, _identity(scores)], partial(_plot_files, stem, scores))
    return Group(title, tables, standings.all_runs(scores, f"{stem}-runs"), comparisons, made, list(_gallery(scores)))


def _plot_files(stem: str, scores: pd.DataFrame) -> Iterator[Made]:
    if len(scores) < standings.FEWEST_TO_PLOT:
        return
    from cutbench.reporting import figures, plots  # Half a second, which an unchanged report need not wait for.

    with figures.style():
        for name, caption, figure in plots.of_group(scores):
            for kind, content in figures.as_svg_and_pdf(figure):
                yield f"plots/{stem}-{name}.{kind}", content, caption


def _gallery(scores: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """A few patterns of the best solutions, from instances all over the group."""
    best = scores[scores["objective"] == scores["best"]].sort_values("loss_area", kind="stable")
    best = best.drop_duplicates("instance").sort_index()
    chosen = best.iloc[:: max(1, len(best) // _GALLERY)].head(_GALLERY).to_dict("records")
    for run in chosen:
        if answer := run_pages.answer(run):
            instance, solution = answer
            few = [pattern for pattern in solution.patterns if len(pattern.placements) <= run_pages.MOST_PIECES // 20]
            yield from ({"run": run, "instance": instance, "pattern": p} for p in few[: _GALLERY // len(chosen)])


def _table_files(tables: list[Table], chapters: list[tuple[str, list[Table]]]) -> Iterator[Made]:
    for table in tables:
        for ending, text in (("csv", table.csv()), ("md", table.markdown()), ("tex", latex.tabulars(table))):
            yield f"tables/{table.name}.{ending}", text.encode(), ""
    yield "tables.tex", latex.document(chapters).encode(), ""


def _overview(sections: list[Section]) -> Table:
    rows = []
    for section in sections:
        runs = section.scores
        solved = runs["objective"].notna()
        counts = (len(runs), solved.sum(), (solved & runs["proved"]).sum(), runs["timed_out"].sum())
        rows.append(
            [
                cell(section.name + " (side study)" * section.is_study),
                *map(cell, counts),
                cell(standings.counted(runs["status"][~solved])),
                cell(runs["wall_s"].sum(), 2),
            ]
        )
    header = ["Suite", "Runs", "Verified", "Optimal", "Timed out", "No solution", "Solving, s"]
    return Table("suites", "Suites", header, rows)


def _outcome(section: Section) -> dict[str, Any]:
    """What the terminal says of a suite."""
    runs = section.scores
    failed = runs[runs["objective"].isna()].groupby(["solver", "status", "message"]).size()
    return {
        "runs": len(runs),
        "statuses": standings.counted(runs["status"]),
        "seconds": float(runs["wall_s"].sum()),
        "figures": verdicts.counts(section.papers),
        "failures": [f"{solver}, {count} {status}: {message}" for (solver, status, message), count in failed.items()],
        "records": [*against_records.lines(runs), *claims.lines(runs)],
        "lines": [
            f"{found.paper}: " + ", ".join(f"{count} {word}" for word, count in verdicts.counts([found]).items())
            for found in section.reported
        ],
    }


def _provenance(runs: pd.DataFrame) -> list[str]:
    kinds = runs[["version", "commit", "processor", "libraries"]].drop_duplicates().fillna("").to_numpy()
    return [
        f"cutbench {version} {commit} on {processor}; " + ", ".join(map(" ".join, json.loads(libraries).items()))
        for version, commit, processor, libraries in kinds
    ]
