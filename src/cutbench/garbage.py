"""Python's collector of reference cycles, whose usual pace costs a fifth of the time of importing or of verifying."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 100_000
"""Between two collections; usually 700 to 2,000."""


@contextmanager
def collected_rarely() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(_NEW_OBJECTS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def leave_at_exit() -> None:
    """The system frees an ending process's memory sooner than the interpreter's last collections do."""
    atexit.register(gc.freeze)
