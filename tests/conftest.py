import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.register_profile("long", deadline=None, database=None, max_examples=5000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))

if data := os.environ.get("CUTBENCH_DATA"):
    os.environ["CUTBENCH_DATA"] = os.path.abspath(data)  # Tests change folders.


def pytest_collection_modifyitems(items):
    """In CI a test must not be skipped for lack of a tool."""
    for item in items:
        for mark in item.iter_markers("skipif"):
            if os.environ.get("CI") and mark.args[0] and not mark.kwargs["reason"].startswith("optional"):
                raise pytest.UsageError(f"{item.nodeid} would be skipped: {mark.kwargs['reason']}")
