"""Side studies: totals by a parameter or by group, and the answer that they give. `tables.yaml` defines them."""

import json
from collections.abc import Iterator

import pandas as pd

from cutbench.reporting import published
from cutbench.reporting.tables import Table, cell


def answers(suite: str, runs: pd.DataFrame) -> Iterator[Table]:
    for spec in published.definitions()["studies"]:
        if suite in spec["suites"]:
            by, sums = spec["by"], spec["sums"]
            level = runs[by] if by in runs else runs["parameters"].map(lambda text, by=by: json.loads(text).get(by))
            values = published.with_statistics(runs).reindex(columns=[column["of"] for column in sums]).astype(float)
            # A total with a failed run in it has no value.
            totals = values.groupby(level).agg(lambda column: column.sum(skipna=False))
            sizes = level.value_counts()
            rows = [
                [cell(str(name)), cell(sizes[name]), *(cell(row[c["of"]], c.get("decimals")) for c in sums)]
                for name, row in totals.iterrows()
            ]
            header = ["Setting", "Runs", *(column["title"] for column in sums)]
            note = f"{_answer(spec, totals)} {spec.get('note', '')}".strip()
            if rows:
                yield Table(f"{suite}-{by}", spec["question"], header, rows, note)


def _answer(spec: published.Spec, totals: pd.DataFrame) -> str:
    base, other = spec["against"], spec["try"]
    if not {base, other} <= set(totals.index) or totals.isna().any(axis=None):
        return "No answer: some runs are missing or have failed."
    changes = [
        f"{column['title']} {100 * (totals.at[other, column['of']] / totals.at[base, column['of']] - 1):+z.1f} %"
        for column in spec["sums"]
        if totals.at[base, column["of"]]
    ]
    return f"Answer, for '{other}' against '{base}': {'; '.join(changes)}."
