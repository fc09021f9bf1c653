"""The files beside the report's page. They are made again only when their data or the reporting code has changed."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from cutbench.formats import files, store
from cutbench.paths import EXPERIMENT, PACKAGE

_MANIFEST = store.REPORTS / ".files.json"
Made = tuple[str, bytes, str]
"""A file's name, content and caption."""
Tasks = Sequence[Callable[[], dict[str, str]]]
Working = Callable[[Tasks], list[dict[str, str]]]
"""Does tasks, in any order, and returns their results in theirs."""


def one_by_one(tasks: Tasks) -> list[dict[str, str]]:
    return [task() for task in tasks]


def code_fingerprint() -> str:
    sources = [*(PACKAGE / "reporting").glob("*.py"), *(PACKAGE / "reporting" / "templates").iterdir()]
    sources += [PACKAGE / "__init__.py", PACKAGE / "formats" / "records.py"]
    sources += [path for kind in ("published", "records") for path in (EXPERIMENT / "instances" / kind).iterdir()]
    return store.digest([path.read_text(encoding="utf-8") for path in sorted(sources) if path.is_file()])


class Folder:
    def __init__(self) -> None:
        self._code = code_fingerprint()
        self._before: dict[str, dict[str, str]] = {}
        self._now: dict[str, dict[str, str]] = {}
        self._to_make: dict[str, Callable[[], Iterable[Made]]] = {}
        for kind in ("tables", "plots"):
            (store.REPORTS / kind).mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError, ValueError):
            self._before = dict(json.loads(_MANIFEST.read_bytes()))
            _MANIFEST.unlink()  # From here until `finish`, it would not describe the files.

    def provide(self, data: Any, make: Callable[[], Iterable[Made]]) -> dict[str, str]:
        """The names and captions of the files that `make` makes from `data`, which is JSON. `finish` fills them in."""
        key = store.digest(self._code, data)
        made = self._before.get(key)
        if made is None or not all((store.REPORTS / name).exists() for name in made):
            made, self._to_make[key] = {}, make
        return self._now.setdefault(key, made)

    def finish(self, working: Working = one_by_one) -> None:
        """Make the files, and remove those that only the last report had."""
        written = working([partial(_write, make) for make in self._to_make.values()])
        for key, made in zip(self._to_make, written, strict=True):
            self._now[key] |= made
        before, now = ({name for made in manifest.values() for name in made} for manifest in (self._before, self._now))
        for name in before - now:
            (store.REPORTS / name).unlink(missing_ok=True)
        files.write_text(_MANIFEST, json.dumps(self._now))


def _write(make: Callable[[], Iterable[Made]]) -> dict[str, str]:
    made = {}
    for name, content, caption in make():
        with files.replacing(store.REPORTS / name) as scratch:
            scratch.write_bytes(content)
        made[name] = caption
    return made
