"""A job from a nursery behaves as a process of its own would."""

import json
import os
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest

from cutbench.running import errand, nursery, processes

SERVER = """
import json, os, sys, time
from cutbench.running import forking

def main(action, *words):
    if action == "echo":
        print(json.dumps([sys.stdin.read(), os.getcwd(), os.environ.get("MARK"), words]))
    elif action == "wait":
        try:
            print(os.getpid(), flush=True)
            time.sleep(60)
        except KeyboardInterrupt:
            sys.exit(7)
    else:
        exec(action)

forking.serve(main, ["decimal"])
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nursery")
    (folder / "little_nursery.py").write_text(SERVER)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job ignores it.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        with nursery.opened("little_nursery") as address:
            yield [sys.executable, "-P", "-S", errand.__file__, address]
    signal.signal(signal.SIGINT, usual)


def test_a_job_gets_its_streams_folder_environment_and_words(client, tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"MARK": "\u00e9"}, "text": True}
    said = subprocess.check_output([*client, "echo", "a b", ""], input="text", **options)
    assert json.loads(said) == ["text", str(tmp_path.resolve()), "\u00e9", ["a b", ""]]


@pytest.mark.parametrize(
    ("action", "code", "message"),
    [
        ("sys.exit(2)", 2, ""),
        ("sys.exit('no more')", 1, "no more"),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", 137, ""),
    ],
)
def test_a_job_that_fails_fails_its_client(client, action, code, message):
    done = subprocess.run([*client, action], capture_output=True, text=True, check=False)
    assert done.returncode == code and message in done.stderr


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 7), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_signal_to_the_client_ends_the_job(client, number, code):
    with subprocess.Popen([*client, "wait"], stdout=subprocess.PIPE) as process:
        job = psutil.Process(int(process.stdout.readline()))
        process.send_signal(number)
        job.wait(30)
        assert process.wait() == code


def test_without_its_nursery_a_client_does_the_job_itself(client, tmp_path):
    (tmp_path / "rows.json").write_text('[{"suite": "mine"}]')
    words = [*client[:-1], tmp_path / "gone", "collect-solver", "results/mine.parquet", "log"]
    subprocess.run(words, cwd=tmp_path, input=b"rows.json", check=True)
    assert (tmp_path / "results" / "mine.parquet").is_file()


@pytest.mark.parametrize("cores", [1, 3])
def test_tasks_side_by_side_keep_their_order_and_their_errors(cores):
    assert processes.side_by_side([lambda n=n: n * n for n in range(5)], cores) == [0, 1, 4, 9, 16]
    with pytest.raises(FileNotFoundError):
        processes.side_by_side([int, partial(os.stat, "/no/such/file")], cores)
