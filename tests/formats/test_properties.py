"""Round trips, and fuzzing. HYPOTHESIS_PROFILE=long searches for longer."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cutbench import InputError, Pattern, Placement, Rect, Solution, read_instances, verify
from cutbench.formats import files, native, writing
from cutbench.formats.draft import build
from cutbench.formats.numbers import parse_number, show
from cutbench.paths import EXPERIMENT
from cutbench.running import config

pytestmark = pytest.mark.filterwarnings("ignore::cutbench.InputNotice")
HOSTILE = ["<script>", "=1+1", "'=1", "a_b & 50%", "../x", "$(x)", '"q", r; s', "-5", "@x", "Tür"]
labels = st.sampled_from(["", *HOSTILE])


@st.composite
def instances(draw, whole=False, plain=False):
    step = Fraction(1, 1 if whole else draw(st.sampled_from([1, 2, 3, 8, 10])))

    def size(low, high):
        return {key: draw(st.integers(low, high)) * step for key in ("width", "height")}

    def some(make):
        return [make() | {"label": draw(labels)} for _ in range(draw(st.integers(1, 3)))]

    goal = draw(st.sampled_from(["min-cost", "max-value"]))
    counts, amounts = st.integers(0, 9), st.none() | st.integers(0, 99).map(lambda n: Fraction(n, 4))
    turning = st.none() if plain else st.none() | st.booleans()
    demands = counts if goal == "min-cost" else st.none() | counts
    draft = {
        "name": "job",
        "goal": goal,
        "kerf": draw(counts) * step,
        "rotation": draw(st.booleans()),
        "stages": draw(st.none() | st.integers(1, 4)),
        "sheets": some(lambda: size(50, 99) | {"cost": draw(amounts), "stock": draw(st.none() | counts)}),
        "items": some(
            lambda: size(1, 50) | {"value": draw(amounts), "demand": draw(demands), "rotation": draw(turning)}
        ),
    }
    return build(draft, "job")


def through(instance, to, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("job" + writing.ENDINGS[to])
        for target, text in writing.texts(instance, path, to).items():
            files.write_text(target, text)
        return read_instances(path, **options)[0]


@given(st.fractions(max_denominator=10**6, min_value=0, max_value=10**12))
def test_numbers_survive(number):
    assert parse_number(show(number)) == number


@given(instances())
def test_our_json_survives(instance):
    assert through(instance, "json") == instance


@given(instances(plain=True))
def test_or_datasets_survives(instance):
    assert through(instance, "or-datasets") == instance


@given(instances(whole=True))
def test_a_packingsolver_pair_survives(instance):
    if not instance.minimises:
        sheet = {"sheets": [native.to_draft(instance)["sheets"][0] | {"stock": None}]}
        instance = build(native.to_draft(instance) | sheet, "job")

    def explicit(one):
        return replace(one, rotation=False, items=tuple(replace(i, rotation=one.may_turn(i)) for i in one.items))

    assert explicit(through(instance, "packingsolver")) == explicit(instance)


@given(instances().filter(lambda instance: instance.minimises))
def test_a_cut_lists_items_survive(instance):
    assert native.to_draft(through(instance, "cut-list", sheet="99x99"))["items"] == native.to_draft(instance)["items"]


@given(instances(), st.lists(st.tuples(*[st.integers(0, 999)] * 3, st.integers(0, 3), st.booleans())))
def test_solutions_survive(instance, rows):
    solution = Solution((Pattern(0, 2, tuple(Placement(*row) for row in rows), (Rect(1, 2, 3, 4),)),), 17, 5)
    assert (
        native.parse_solution(instance, files.parse_json(native.solution_text(instance, solution), ""), "") == solution
    )


SPLICES = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"0",
    b"1e99",
    b"1/0",
    b"null",
    b"[]",
    b"{}",
    b"true",
    b"9" * 5000,
]
SPLICES += [b"&a ", b"*a", b"<<: ", b": ", b"!!python/name:os.system ", b"\\ud800", b".", b"x"]


@st.composite
def spoiled(draw, text):
    content = text.encode()
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        splice = draw(st.sampled_from(SPLICES) | st.binary(max_size=3))
        content = content[:start] + splice + content[start + draw(st.integers(0, 6)) :]
    return content


PAIR = {
    "a_items.csv": "ID,WIDTH,HEIGHT,COPIES,ORIENTED\n0,4,5,2,1\n",
    "a_bins.csv": "WIDTH,HEIGHT,COST,TOP_TRIM\n20,10,7,1\n",
}
PAIR["a_parameters.csv"] = "NAME,VALUE\nobjective,bin-packing\ncut_thickness,2\n"
SEEDS = {
    "a.json": ((EXPERIMENT / "instances" / "embedded" / "cherri.json").read_text(), {}),
    "b.json": (
        '{"Name": "b", "Objects": [{"Length": 9, "Height": 8, "Stock": 2}],'
        ' "Items": [{"Length": 2, "Height": 3, "Demand": 4, "DemandMax": null}]}',
        {},
    ),
    "c.csv": ("label;width (mm);height;qty;grain\na;600,5;23 1/2;2;yes\nb;1.200;3;1;\n", {"sheet": "2800x2070"}),
    "d.2bp": ("1 CLASS\n2 N\n1 1 NO\n10 10 BIN\n2 5 H,W\n3 4\n", {}),
    "e.txt": ("10 20\n2\n3 4 5\n1 2 3\n", {"layout": "width height count / width height demand"}),
} | {name: (text, {}) for name, text in PAIR.items()}


@pytest.mark.parametrize("name", SEEDS)
@given(data=st.data())
def test_a_spoiled_instance_is_read_or_refused(name, data):
    text, options = SEEDS[name]
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        for other, content in PAIR.items():
            (Path(folder) / other).write_text(content)
        (Path(folder) / name).write_bytes(data.draw(spoiled(text)))
        for instance in read_instances(Path(folder) / name.replace("parameters", "items"), **options):
            assert all(
                item.width > 0 and any(instance.fits(item, s) for s in instance.sheets) for item in instance.items
            )
            assert native.instance_text(instance).encode()


@given(
    spoiled(
        '{"format": 1, "objective": 15000, "bound": 3, "patterns": [{"sheet": 0, "count": 1, '
        '"placements": [{"item": 0, "x": 0, "y": 0, "turns": 1}], '
        '"leftovers": [{"x": 50, "y": 0, "width": 90, "height": 50}]}]}'
    )
)
def test_a_spoiled_solution_is_refused_or_judged(content):
    instance = read_instances("cherri")[0]
    with suppress(InputError):
        solution = native.parse_solution(instance, files.parse_json(files.decode(content, ""), ""), "")
        assert not verify(instance, solution).valid


@given(
    spoiled(
        "time_limit: 5\nsolvers: {a: {base: cg, params: {x: 1}}}\n"
        "suites:\n  s: &s\n    instances: [a, {from: b}]\n  t: {<<: *s}\n"
    )
)
def test_a_spoiled_config_is_read_or_refused(content):
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        (Path(folder) / "config.yaml").write_bytes(content)
        assert config.load(Path(folder))["time_limit"] > 0
