"""The third-party benchmark files: where they are, and how to get them."""

import csv
import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import platformdirs

from cutbench.errors import InputError
from cutbench.formats import literature
from cutbench.formats.draft import build
from cutbench.model import Instance
from cutbench.paths import EXPERIMENT

BASE_URL = (
    "https://raw.githubusercontent.com/fontanf/packingsolver/"
    "f1ec896494d8e899a242d2b6a57b2761527064bb/data/rectangle_raw/"
)


@dataclass(frozen=True)
class Entry:
    name: str
    path: str
    sha256: str
    layout: str
    credit: str


class MissingData(InputError):
    """A catalogued file is absent or damaged."""

    def __init__(self, entry: Entry, cause: str) -> None:
        super().__init__(
            f"{cause}\nDownload it with `cutbench fetch {entry.name}` (all files: `cutbench fetch`), add --download to "
            "`cutbench run`, or set CUTBENCH_DATA to a folder that has it."
        )
        self.entry = entry


@cache
def entries() -> dict[str, Entry]:
    with (EXPERIMENT / "instances" / "catalogue.csv").open(encoding="utf-8") as file:
        return {row["name"]: Entry(**row) for row in csv.DictReader(file)}


def recognise(content: bytes, name: str) -> Entry | None:
    """The entry with this content's checksum; of several, the one with this name."""
    digest = hashlib.sha256(content).hexdigest()
    return min((e for e in entries().values() if e.sha256 == digest), key=lambda e: e.name != name, default=None)


def cache_folder() -> Path:
    return Path(os.environ.get("CUTBENCH_CACHE") or platformdirs.user_cache_dir("cutbench")) / "datasets"


def read_bytes(entry: Entry) -> bytes:
    """The file's checked content, from `CUTBENCH_DATA` or else from the cache."""
    folders = [Path(folder) for folder in (os.environ.get("CUTBENCH_DATA"), cache_folder()) if folder]
    present = [folder / entry.path for folder in folders if (folder / entry.path).is_file()]
    for path in present:
        content = path.read_bytes()
        if hashlib.sha256(content).hexdigest() == entry.sha256:
            return content
    if present:
        raise MissingData(entry, f"{present[0]} is damaged: its checksum is not that of {entry.name}.")
    raise MissingData(entry, f"{entry.name} is missing: no {entry.path} in {' or '.join(map(str, folders))}.")


def load(entry: Entry) -> Instance:
    draft = literature.read_draft(read_bytes(entry).decode("ascii"), entry.layout, entry.path, surplus_is_known=True)
    return build(draft | {"name": entry.name}, entry.path)


def fetch(wanted: Iterable[Entry]) -> int:
    """Download the files that are missing or damaged into the cache, and return how many that were."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    base = os.environ.get("CUTBENCH_MIRROR", BASE_URL).rstrip("/")
    fetched = 0
    for entry in wanted:
        try:
            read_bytes(entry)
        except MissingData:
            url, target = f"{base}/{entry.path}", cache_folder() / entry.path
            try:
                pooch.retrieve(url, f"sha256:{entry.sha256}", target.name, target.parent)
            except (OSError, ValueError) as error:
                raise InputError(f"could not download {entry.name} from {url}: {error}") from error
            fetched += 1
    return fetched
