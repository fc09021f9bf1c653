import json
from dataclasses import replace

import pytest
from harness import TINY, invoke, samples
from support import load, needs_data

from cutbench import InputError, read_instance, read_instances

pytestmark = pytest.mark.filterwarnings("ignore::cutbench.InputNotice")
ITEMS, BINS = "ID,WIDTH,HEIGHT,COPIES\n0,4,5,2\n1,3,3,1\n", "ID,WIDTH,HEIGHT,COST\n0,20,10,7\n"


def write(folder, **texts):
    for kind, text in texts.items():
        (folder / f"job_{kind}.csv").write_text(text)
    return folder / "job_items.csv"


@needs_data
def test_the_samples_are_the_instances_that_they_stand_for():
    assert read_instance(samples() / "packingsolver" / "CW1_items.csv") == load("CW1")
    pair = read_instance(samples() / "packingsolver" / "gcut1v")
    assert (pair.items, set(pair.sheets)) == (load("gcut1v").items, set(load("gcut1v").sheets))
    for path in (samples() / "or-datasets").glob("*.json"):
        stated, instance = json.loads(path.read_text()), read_instance(path)
        assert [(s.width, s.stock) for s in instance.sheets] == [(s["Length"], s["Stock"]) for s in stated["Objects"]]
        assert [(i.height, i.demand) for i in instance.items] == [(i["Height"], i["Demand"]) for i in stated["Items"]]
    assert [len(i.items) for i in read_instances(samples() / "2bp" / "Class_01.2bp")][::10] == [20, 40, 60, 80, 100]


def test_2bp_has_heights_first_and_many_instances(tmp_path):
    one = " 1 PROBLEM CLASS\n 2 N. OF ITEMS\n 1 1 NUMBERS\n 10 30 HBIN,WBIN\n 2 25 H(I),W(I)\n 3 4\n\n"
    (path := tmp_path / "c.2bp").write_text(one * 2)
    second = read_instance(path, index=2)
    assert (second.name, second.sheets[0].width, second.items[0].width) == ("c-2", 30, 25)
    with pytest.raises(InputError, match="holds 2 instances; choose one with --index"):
        read_instance(path)
    assert invoke("convert", path, tmp_path / "all").exit_code == 0
    assert read_instance(tmp_path / "all" / "c-2.json") == second
    path.write_text(one.replace(" 3 4\n", "") + one)
    with pytest.raises(InputError, match="line 7: expected height and width"):
        read_instances(path)


def test_an_uncatalogued_text_file_needs_its_layout(tmp_path):
    (path := tmp_path / "own.txt").write_text("10 20\n2\n3 4 5 6\n1 2 3 4\n")
    with pytest.raises(InputError, match="--layout"):
        read_instance(path)
    item = read_instance(path, layout="width height count / width height value demand").items[0]
    assert (item.value, item.demand) == (5, 6)
    with pytest.raises(InputError, match="needs 9 numbers for 2 items, not 11"):
        read_instance(path, layout="width height count / width height demand")
    with pytest.raises(InputError, match="name the header's fields"):
        read_instance(path, layout="width / height")


def test_trims_shrink_the_sheet_but_not_its_cost(tmp_path):
    bins = "ID,WIDTH,HEIGHT,COPIES,LEFT_TRIM,RIGHT_TRIM,BOTTOM_TRIM,TOP_TRIM,TOP_TRIM_TYPE\n0,20,10,3,1,2,3,0,H\n"
    sheet = read_instance(write(tmp_path, items=ITEMS, bins=bins)).sheets[0]
    assert (sheet.width, sheet.height, sheet.cost, sheet.stock, sheet.trim) == (17, 7, 200, 3, (1, 2, 3, 0))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ({"defects": "ID,BIN,X,Y,WIDTH,HEIGHT\n0,0,1,1,2,2\n"}, "defects.csv, row 2: defects are not supported"),
        ({"items": "WIDTH,HEIGHT,STACK_ID\n1,1,0\n2,2,0\n"}, "items.csv, row 3: stacks"),
        ({"items": "WIDTH,HEIGHT,WEIGHT\n1,1,5\n"}, "'WEIGHT' is not supported"),
        ({"items": "WIDTH,HEIGHT,COPIES\n1,1,x\n"}, "row 2: COPIES 'x' is not a number"),
        ({"bins": "WIDTH,HEIGHT,COST,COPIES_MIN\n20,10,1,1\n"}, "COPIES_MIN"),
        ({"bins": "WIDTH,HEIGHT\n20,10\n"}, "--goal"),
        ({"parameters": "NAME,VALUE\nminimum_waste_length,5\n"}, "row 2: minimum_waste_length = 5 is not supported"),
    ],
)
def test_what_a_pair_asks_and_we_lack_is_refused(tmp_path, texts, expected):
    with pytest.raises(InputError, match=expected):
        read_instance(write(tmp_path, **{"items": ITEMS, "bins": BINS} | texts))


def test_or_datasets_with_one_sheet_needs_a_goal(tmp_path):
    content = {"Name": "o", "Objects": [{"Length": 9, "Height": 8}], "Items": [{"Length": 2, "Height": 3, "Demand": 4}]}
    (path := tmp_path / "o.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="--goal"):
        read_instance(path)
    assert read_instance(path, goal="max-value").items[0].demand == 4


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (json.dumps(TINY | {"kerff": 1}), "did you mean 'kerf'"),
        (json.dumps(TINY | {"defects": []}), "unsupported key 'defects'"),
        (json.dumps(TINY | {"format": 2, "novelty": 1}), "format 2"),
        (json.dumps(TINY | {"goal": None}), "goal must be"),
        (json.dumps(TINY | {"cuts": "free", "stages": 2}), "stages"),
        (json.dumps(TINY | {"items": [{"width": True, "height": 1}]}), r"items\[0\]: width 'True' is not a number"),
        (json.dumps(TINY | {"items": [{"width": 1, "height": 1}]}), "demand is missing"),
        (json.dumps(TINY).replace('"demand": 2', '"demand": 2, "notch": {"width": 1, "height": 1}'), "free"),
        (json.dumps(TINY).replace('"cost": 1', '"cost": NaN'), "not a number"),
        (json.dumps(TINY).replace('"cost": 1', '"cost": 1, "cost": 2'), "stands twice"),
        (json.dumps(TINY)[:-9], "line 1, column"),
        pytest.param("[" * 100_000, "nesting", id="deep"),
        pytest.param(" " * (33 * 2**20), "over the limit of 32 MB", id="large"),
    ],
)
def test_bad_json_is_one_message_and_exit_2(tmp_path, text, expected):
    (path := tmp_path / "bad.json").write_text(text)
    with pytest.raises(InputError, match=f"bad.json.*{expected}"):
        read_instance(path)
    assert invoke("solve", path).exit_code == 2


def test_convert_refuses_to_lose_anything(tmp_path):
    assert "cannot hold L items" in invoke("convert", "xu", tmp_path / "x_items.csv").output
    path = write(tmp_path, items=ITEMS, bins=BINS)
    assert invoke("convert", tmp_path / "job", path).exit_code == 2
    assert path.read_text() == ITEMS
    assert invoke("convert", path, tmp_path / "job.json").exit_code == 0
    assert read_instance(tmp_path / "job.json") == replace(read_instance(path))
