"""A comparison for the terminal, Markdown, HTML and JUnit XML."""

from collections import defaultdict
from typing import Any
from xml.etree import ElementTree

from cutbench.reporting import pages
from cutbench.reporting.regression import IMPROVEMENT, KINDS, NOT_COMPARED, REGRESSION, Comparison, Finding
from cutbench.reporting.tables import Table, cell, markdown_text

_MOST_LINES = 40


def headline(comparison: Comparison) -> str:
    verdict = (
        "FAILED" if comparison.count(REGRESSION) else "No regression" if comparison.compared else "Nothing compared"
    )
    counts = "".join(f"; {kind}: {comparison.count(kind)}" for kind in KINDS if comparison.count(kind))
    return f"{verdict}. Compared {comparison.compared} of {len(comparison.keys)} runs{counts}."


def _name(*key: Any) -> str:
    suite, instance, solver, seed = key
    return " / ".join(filter(None, (suite, instance, solver))) + ("" if seed is None else f", seed {seed}")


def _key(finding: Finding) -> tuple[Any, ...]:
    return finding.suite, finding.instance, finding.solver, finding.seed


def terminal(comparison: Comparison) -> list[str]:
    lines = []
    for kind in KINDS:
        own = [
            f"{kind}: {_name(*_key(finding))}: {finding.text}"
            for finding in comparison.findings
            if finding.kind == kind
        ]
        lines += own[:_MOST_LINES] + [f"{kind}: {len(own) - _MOST_LINES} more; --markdown lists all"] * (
            len(own) > _MOST_LINES
        )
    return [*lines, headline(comparison)]


def _table(comparison: Comparison) -> Table:
    styles = {REGRESSION: "worse", IMPROVEMENT: "better", NOT_COMPARED: "differs"}
    rows = [
        [cell(f.kind, style=styles.get(f.kind, "")), *map(cell, _key(f)), cell(f.text)] for f in comparison.findings
    ]
    return Table("", "Findings", ["Finding", "Suite", "Instance", "Solver", "Seed", "What"], rows)


def markdown(comparison: Comparison) -> str:
    table = f"\n{_table(comparison).markdown()}" if comparison.findings else ""
    return f"## cutbench compare\n\n{markdown_text(headline(comparison))}\n{table}"


def html(comparison: Comparison) -> str:
    return pages.render("comparison.html", headline=headline(comparison), table=_table(comparison))


def junit(comparison: Comparison) -> str:
    """A test case for each old run, and one for each finding about several runs."""

    def legal(text: str) -> str:
        return "".join(sign if sign.isprintable() else " " for sign in text)

    cases: dict[tuple[Any, ...], list[Finding]] = defaultdict(list, {key: [] for key in comparison.keys})
    for finding in comparison.findings:
        cases[_key(finding)].append(finding)
    suite = ElementTree.Element("testsuite", name="cutbench compare", tests=str(len(cases)), errors="0")
    for key, findings in cases.items():
        case = ElementTree.SubElement(suite, "testcase", classname=legal(key[0]), name=legal(_name("", *key[1:])))
        for kind, tag in ((REGRESSION, "failure"), (NOT_COMPARED, "skipped")):
            if (texts := [finding.text for finding in findings if finding.kind == kind]) and not len(case):
                ElementTree.SubElement(case, tag, message=legal("; ".join(texts)))
    for attribute, tag in (("failures", "failure"), ("skipped", "skipped")):
        suite.set(attribute, str(len(suite.findall(f"*/{tag}"))))
    (root := ElementTree.Element("testsuites")).append(suite)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"
