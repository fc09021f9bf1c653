"""The tables that compare solvers. Each verdict comes out both ways, and no failure flatters."""

import json
import math

import pytest
from made_up import by_name, frame, scores, texts
from support import beside_the_literature

from cutbench.formats import records
from cutbench.reporting import contradictions, figures, pairs, plots, record_tables, results, standings

FAILURES = ["crash", "unsupported", "invalid", None]


def proved(objective):
    return {"objective": objective, "bound": objective, "status": "optimal"}


def table(tables, kind):
    return next((own for own in tables if own.name == f"s-{kind}"), None)


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_counts_with_the_worst_gap_and_its_whole_time(failure):
    found = scores(a=[10, 100, 7], b=[failure, 90, 7])
    rows = by_name(standings.summary(found, ""))
    assert rows["a"]["Gap %"].number == pytest.approx(math.cbrt(1 * 11 * 1) - 1)
    assert rows["b"]["Gap %"].number == pytest.approx(math.cbrt(101) - 1)
    assert rows["b"]["Time s"].number == pytest.approx(math.cbrt(16 * 2 * 2) - 1)
    assert (rows["b"]["Runs"].number, rows["b"]["No solution"].text) == (3, f"1 {failure or 'missing'}")
    assert texts(table(results.tables(found, [], "s"), "results"))[::3] == [
        f"i0 | 10! | {failure or 'missing'}",
        "Total | 117! | 1 unsolved",
    ]
    assert [row[2].number for row in table(pairs.tables(found, "s"), "difference").rows] == pytest.approx([-30, 5])


def test_a_crash_and_an_empty_sheet_are_counted_apart_from_a_win():
    found = scores("max-value", a=[9, 9, 9, 9, 9, "timeout", "crash"], b=[8, 9, 10, "crash", 0, 5, "crash"])
    assert texts(table(pairs.tables(found, "s"), "pairs")) == ["a | b | 1 | 1 | 1 | 2 | 1 | 1"]


@pytest.mark.parametrize("others", [{}, {"b": ["unsupported"] * 8}])
def test_a_solver_is_not_its_own_best(others):
    found = scores(a=[[5, 6]] * 8, **others)
    assert not {"Best", "Gap %"} & set(standings.summary(found, "").header)
    assert not standings.speed(found, "").rows
    assert not table(pairs.tables(found, "s"), "difference")


def test_a_lone_solver_is_measured_against_the_records_that_there_are():
    summary = standings.summary(scores(known=[9, 10], a=[10, 10, 10]), "")
    assert by_name(summary)["a"]["Best"].number == 1
    assert by_name(summary)["a"]["Gap %"].number == pytest.approx(math.sqrt(11) - 1)
    assert "over the 2 runs" in summary.note


@pytest.mark.parametrize(("goal", "bold"), [("min-cost", "a"), ("min-height", "a"), ("max-value", "b")])
def test_the_best_is_bold_in_the_direction_of_the_goal(goal, bold):
    (found,) = results.tables(scores(goal, a=[1], b=[2]), [], "s")
    assert [title for title, cell in by_name(found)["i0"].items() if cell.style == "best"] == [bold]


def test_seeds_families_and_proofs():
    a = [[proved(4), 6], [proved(3), proved(3)], [7, 9]]
    found = scores(known=[4, 3, 6], families="xxy", a=a, b=[[5, 5], [3, 3], [8, "crash"]])
    families, instances = results.tables(found, [], "s")
    assert instances.flat_header[1:5] == ["Best known", "a, best", "a, mean", "a, spread"]
    assert texts(instances)[0] == "i0 | 4! | 4!* | 5.00! | 1.41 | 5 | 5.00! | 0.00"
    assert texts(families) == [
        "x | 2 | 7! | 7!* | 8.00! | 1.41 | 8 | 8.00! | 0.00",
        "y | 1 | 6! | 7 | 8.00! | 1.41 | 8 | 1 failed | ",
        "Total | 3 | 13! | 14 | 16.00! | 2.83 | 16 | 1 failed | ",
    ]


def test_sums_leave_out_what_has_no_solution_and_do_not_mix_goals():
    (found,) = results.tables(scores(a=[1, 2, "infeasible"], b=[1, 3, "timeout"]), [], "s")
    assert texts(found)[2:] == ["i2 | infeasible | timeout", "Total | 3! | 4"]
    (found,) = results.tables(scores(a=[1, {"objective": 2, "goal": "max-value"}]), [], "s")
    assert not found.footer


def test_saying_that_there_is_no_solution_gains_nothing():
    found = scores(a=[10, 10, *["infeasible"] * 8], b=[9, 10, *["timeout"] * 8])
    rows = by_name(standings.summary(found, ""))
    assert [rows["a"][title].text for title in ("Best", "Proved", "No solution")] == ["1", "0", "8 infeasible"]
    assert rows["a"]["Gap %"].number > rows["b"]["Gap %"].number == 0
    assert table(pairs.tables(found, "s"), "difference").note.startswith("No difference")
    assert "Best" not in standings.summary(scores(a=[10, "crash"], b=["crash", "infeasible"]), "").header
    assert not list(pairs.tables(scores(a=["infeasible"], b=["timeout"]), "s"))


def test_a_claim_that_the_record_contradicts_is_no_proof():
    found = scores(known=[9, 10, 9], a=[proved(10), proved(10), "infeasible"])
    assert list(found["proved"]) == [False, True, False]
    assert list(found["gap"]) == [10, 0, 100]
    assert len(contradictions.with_records(found)) == 2


def test_time_to_the_record_and_the_primal_integral():
    def run(*steps):
        return {"objective": steps[-1][1], "history": json.dumps(steps), "wall_s": 12}

    found = scores(known=[80], a=[run((1, 100), (3, 80))], b=[run((2, 100))], c=["crash"])
    assert texts(standings.speed(found, "")) == [
        "a | 1 | 1 | 3.000 | 1.400",
        "b | 1 | 0 | 15.000 | 4.600",
        "c | 1 | 0 | 15.000 | 15.000",
    ]
    assert list(scores(known=[80], a=[run((1, 80), (3, 70))])["time_to_target"]) == [1]


@pytest.mark.parametrize(
    ("goal", "a", "b", "verdict"),
    [
        ("min-cost", [10] * 8, [11, 12] * 4, "a is better"),
        ("max-value", [10] * 8, [11, 12] * 4, "b is better"),
        ("min-cost", [10] * 8, [11, 9] * 4, "No difference"),
        ("min-cost", [[10] * 20] * 2, [[11] * 20] * 2, "No difference"),
        ("min-cost", [10] * 11 + ["crash"], [11] * 12, "No difference"),
    ],
)
def test_the_paired_difference(goal, a, b, verdict):
    assert table(pairs.tables(scores(goal, a=a, b=b), "s"), "difference").note.startswith(verdict)


def test_the_interval_of_the_paired_difference():
    found = table(pairs.tables(scores(a=[10, 10, 10], b=[11, 12, 13]), "s"), "difference")
    assert texts(found)[1] == "Objective (lower is better) | 3 | -2.000 | -4.484 | 0.484"


@pytest.mark.parametrize(("instances", "beaten"), [(6, ["", "", ""]), (7, ["a, c", "c", ""])])
def test_ranks_are_corrected_for_the_number_of_pairs(instances, beaten):
    """Six wins of six have p = 0.031, which is too much for three pairs."""
    found = table(pairs.tables(scores(a=[11] * instances, b=[10] * instances, c=["crash"] * instances), "s"), "ranks")
    assert [(row[0].text, row[1].number) for row in found.rows] == [("b", 1), ("a", 2), ("c", 3)]
    assert [row[-1].text for row in found.rows] == beaten


def against_the_records(suite, changes):
    """A run on each instance of a suite, at its record except for the first few."""
    rows = [
        {"instance": record.instance, "problem": record.problem, "solver": "a"}
        | ({"status": change} if isinstance(change, str) else {"objective": record.solution + change})
        for record, change in zip(
            (r for r in records.reported() if r.suite == suite), changes + [0] * 500, strict=False
        )
    ]
    return list(record_tables.tables(standings.scored(beside_the_literature(frame(*rows))), "s"))


@pytest.mark.parametrize(
    ("changes", "tally", "verdict"),
    [
        ([-1, 3], "1 | 498 | 1 | 0 | 1 | 3 | 7,243 | 7,241", "behind by 10"),
        ([-1] * 8, "8 | 492 | 0 | 0 | 8 | 0 | 7,233 | 7,241", "equal"),
        ([-1] * 9, "9 | 491 | 0 | 0 | 9 | 0 | 7,232 | 7,241", "ahead by 1"),
        (["unsupported"], "0 | 499 | 0 | 1 | 0 | 0 |  | 7,241", "not comparable: solved 499 of 500"),
    ],
)
def test_records_and_published_totals(changes, tally, verdict):
    tallies, totals = against_the_records("class-guillotine", changes)
    assert tally in texts(tallies)[0]
    assert "no record" in tallies.note
    assert "Fontan" in tallies.note
    assert next(row for row in texts(totals) if "7,233" in row).endswith(verdict)


def test_only_values_that_are_behind_are_called_so():
    assert "no record" not in against_the_records("velasco", [1])[0].note


def test_plots_that_would_say_nothing_are_left_out():
    def panels(**more):
        with figures.style():
            return {name: len(figure.axes) for name, _, figure in plots.of_group(scores(**more))}

    improving = {"objective": 5, "history": "[[0.1, 6], [0.5, 5]]"}
    assert panels(a=[improving] * 5) == {"gap-and-time": 1}
    assert panels(a=["crash"] * 5) == {}
    assert panels(a=[improving] * 5, b=[6] * 4 + ["crash"]) == {"gap-and-time": 2, "profiles": 3, "convergence": 1}
