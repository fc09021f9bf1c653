"""What a solver's results depend on, found without importing it."""

import ast
import glob
import hashlib
import importlib.metadata
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from cutbench.errors import InputError
from cutbench.formats.store import digest
from cutbench.paths import PACKAGE

_NOT_INPUTS = (".log",)
_STAMP_LENGTH = 12
_IMPORT = re.compile(
    rb"^ *(from [\w.]+ import (?:\([^)]*\)|\w+(?: as \w+)?(?:, \w+(?: as \w+)?)*)|import [\w.]+)", re.MULTILINE
)
"""Finds the imports in our own sources, whose layout is known, in a tenth of the time that parsing takes."""


def of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def syntax_tree(path: Path) -> ast.Module:
    """The file's syntax tree; an empty one if it has none, which the run will then report."""
    return _parsed(path.read_bytes())


def _parsed(source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def constant(path: Path, name: str) -> Any:
    """The literal that the file's top level assigns to a name, or None."""
    for node in syntax_tree(path).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            if isinstance(target, ast.Name) and target.id == name:
                with suppress(ValueError, TypeError):
                    return ast.literal_eval(node.value)
    return None


def stamp(path: str | Path) -> str:
    """A short fingerprint of a file that may be missing. It is read again only if it looks changed."""
    if not os.path.isfile(path):
        return ""
    status = os.stat(path)
    return _stamp(os.path.abspath(path), status.st_ino, status.st_size, status.st_ctime_ns)


@cache
def _stamp(path: str, *_: int) -> str:
    return of_file(Path(path))[:_STAMP_LENGTH]


def of_python(path: Path, stamps: dict[str, str], module: str = "") -> str:
    """The fingerprint of a file, the sources that it imports, directly or not, and the versions of its libraries.

    The `stamp` of each source is added to `stamps`.
    """
    own = {"cutbench", module.partition(".")[0]}
    found = {"": of_file(path)} | _declared_packages(path)
    stamps[str(path)] = found[""][:_STAMP_LENGTH]
    pending = [(module, path)]
    seen: set[str] = set()
    while pending:
        for name in _imports(*pending.pop()):
            top = name.partition(".")[0]
            if name in seen or top in sys.stdlib_module_names:
                continue
            seen.add(name)
            source = source_of(name, None if module else path.parent)
            if source and os.path.samefile(source, path):
                continue
            if source and (top in own or not {"site-packages", "dist-packages"} & set(source.parts)):
                # The package's own __init__ holds only the version, and a release alone changes no solver.
                if name != "cutbench":
                    found[name] = of_file(source)
                    stamps[str(source)] = found[name][:_STAMP_LENGTH]
                    pending.append((name, source))
            elif name == top:
                found[name] = _version(top)
    return digest(found)


def of_command(command: Sequence[str], stamps: dict[str, str]) -> str:
    """The fingerprint of a command's words, its program, and the files that it names, also within a shell's script."""
    parts = [
        part for word in command[1:] for part in (word, word.partition("=")[2], *re.split(r"""[\s;&|'"()=]+""", word))
    ]
    named = [Path(part) for part in dict.fromkeys(parts) if not part.endswith(_NOT_INPUTS)]
    program = Path(shutil.which(command[0]) or command[0])
    if os.sep in command[0]:
        stamps[command[0]] = stamp(program)
    present = [path for path in (program, *named) if os.path.isfile(path)]
    marks = [of_python(path, stamps) if path.suffix == ".py" else of_file(path) for path in present]
    return digest(command, marks, os.access(program, os.X_OK))


def of_matches(pattern: str, solver: str) -> str:
    """The fingerprint of the files that a pattern matches, and of those in the folders that it matches."""
    matches = [Path(name) for name in glob.glob(pattern, recursive=True)]
    paths = {path for match in matches for path in (match, *match.rglob("*")) if "__pycache__" not in path.parts}
    if not (marks := {str(path): of_file(path) for path in paths if path.is_file()}):
        raise InputError(f"solver {solver}: files: nothing matches {pattern}")
    return digest(marks)


def of_environment(environment: Mapping[str, Any], solver: str) -> str:
    """The fingerprint of an environment's names, and of the conda file or the image's size where those are files."""
    conda, image = environment.get("conda", ""), environment.get("container", "")
    if conda.endswith((".yaml", ".yml")) and not os.path.isfile(conda):
        raise InputError(f"solver {solver}: conda: there is no file {conda}")
    packages = sorted(path.name for path in Path(conda, "conda-meta").glob("*.json")) if conda else []
    return digest(environment, stamp(conda), packages, os.path.isfile(image) and os.path.getsize(image))


def source_of(module: str, folder: Path | None = None) -> Path | None:
    """The file of a module, looked for as `import` would, and last in `folder`."""
    top, *rest = module.split(".")
    if top == "cutbench":
        return _own_source(*rest)
    try:
        spec = importlib.util.find_spec(top) or (PathFinder.find_spec(top, [str(folder)]) if folder else None)
    except (ImportError, ValueError):
        return None
    for step in rest:
        spec = spec and PathFinder.find_spec(step, list(spec.submodule_search_locations or []))
    return Path(spec.origin) if spec and spec.has_location and spec.origin else None


@cache
def _own_source(*steps: str) -> Path | None:
    stem = os.path.join(PACKAGE, *steps)
    return next((Path(name) for name in (f"{stem}/__init__.py", f"{stem}.py") if _is_listed(name)), None)


def _is_listed(name: str) -> bool:
    """In this letter case, whatever the file system makes of others."""
    return os.path.isfile(name) and os.path.basename(name) in os.listdir(os.path.dirname(name))


def _imports(module: str, path: Path) -> list[str]:
    """Every module that the file's imports may load, parents included."""
    return _listed_imports(module, path, path.read_bytes() if path.suffix == ".py" else b"")


@cache
def _listed_imports(module: str, path: Path, source: bytes) -> list[str]:
    return list(dict.fromkeys(_each_import(module, path, source)))


def _each_import(module: str, path: Path, source: bytes) -> Iterator[str]:
    package = module.split(".") if path.name == "__init__.py" else module.split(".")[:-1]
    if path.is_relative_to(PACKAGE):
        source = b"\n".join(_IMPORT.findall(source))
    for node in _import_statements(source):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else []
            names = [[*start, *(node.module.split(".") if node.module else []), alias.name] for alias in node.names]
        else:
            continue
        yield from (".".join(name[:n]) for name in names for n in range(1, len(name) + 1))


def _import_statements(source: bytes) -> list[ast.AST]:
    """Expressions hold no imports, and are most of a tree, so they are not searched."""
    nodes: list[ast.AST] = [_parsed(source)]
    for node in nodes:
        for part in ("body", "orelse", "finalbody", "handlers", "cases"):
            nodes += getattr(node, part, ())
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


def _declared_packages(path: Path) -> dict[str, str]:
    """The versions of a solver's `PACKAGES`: {package: the variable that names its interpreter, or None for ours}."""
    packages = constant(path, "PACKAGES")
    named = packages.items() if isinstance(packages, dict) else ()
    return {f"package {name}": _version(name, os.environ.get(key or "")) for name, key in named}


@cache
def _version(package: str, python: str | None = None) -> str:
    if python:
        ask = [python, "-I", "-c", "import sys, importlib.metadata as m; print(m.version(sys.argv[1]))", package]
        try:
            return subprocess.run(ask, capture_output=True, text=True, check=True).stdout.strip()
        except (OSError, subprocess.CalledProcessError):
            return "absent"
    if distribution := next(iter(importlib.metadata.distributions(name=package)), None):
        return distribution.version
    names = importlib.metadata.packages_distributions().get(package, []) if source_of(package) else []
    return " ".join(map(importlib.metadata.version, sorted(set(names)))) or "absent"
