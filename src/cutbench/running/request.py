"""One run as it is asked for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from cutbench.formats import native, store
from cutbench.model import Instance
from cutbench.running.registry import Solver
from cutbench.solver import undeclared


@dataclass(frozen=True)
class Limits:
    time_limit: float
    memory_limit_mb: int
    threads: int = 1


@dataclass(frozen=True)
class InstanceRef:
    """An instance, by the file that the derive stage writes for it."""

    name: str
    fingerprint: str
    edition: str = "published"
    needs: Sequence[str] = ()
    """What a solver must declare to be given it."""

    @classmethod
    def of(cls, instance: Instance, edition: str = "published", text: str = "") -> "InstanceRef":
        """`text` is the instance's file, if the caller has that."""
        fingerprint = store.digest(text or native.instance_text(instance))
        return cls(instance.name, fingerprint, edition, tuple(undeclared(instance, ())))

    @property
    def file(self) -> str:
        return str(store.instance_file(self.name, self.fingerprint))


@dataclass(frozen=True)
class RunRequest:
    instance: InstanceRef
    solver: Solver
    limits: Limits
    seed: int = 0
    suite: str = ""
    group: str = ""

    @cached_property
    def setup(self) -> str:
        """A fingerprint of the solver, its parameters and its limits."""
        return store.digest(self.solver.fingerprint, self.solver.parameters, self._limits)[:8]

    @cached_property
    def key(self) -> str:
        """Changes if and only if the run must be made again. The names of suite and solver are no part of it."""
        solver = self.solver
        refused = [name for name in self.instance.needs if name not in solver.supports]
        parts = (self.instance.fingerprint, solver.fingerprint, solver.parameters, self._limits, self.seed, refused)
        return store.digest(*parts)[:16]

    @cached_property
    def files(self) -> store.RunFiles:
        """Each suite and label has files of its own, so that forcing or deleting one's runs leaves the others'."""
        owner = store.digest(self.suite, self.solver.label)[:4]
        shelf = f"{store.slug(self.suite)}.{store.slug(self.solver.label)}.{self.setup}-{owner}"
        return store.RunFiles(shelf, self.key + owner)

    @property
    def id(self) -> str:
        return self.files.run_id

    def files_elsewhere(self, shelves: Iterable[str]) -> Iterator[store.RunFiles]:
        """Where the same run would be under another name of suite or solver."""
        for shelf in shelves:
            setup, _, owner = shelf.rpartition(".")[2].partition("-")
            if setup == self.setup and shelf != self.files.shelf:
                yield store.RunFiles(shelf, self.key + owner)

    @property
    def first_files(self) -> store.RunFiles:
        """Where release 0.1.0 kept this run."""
        solver = (self.solver.label, self.solver.fingerprint, self.solver.parameters)
        run_id = store.digest(self.instance.fingerprint, solver, self._limits, self.seed, self.suite)
        return store.RunFiles(run_id[:2], run_id)

    @property
    def _limits(self) -> tuple[float, int, int]:
        return float(self.limits.time_limit), self.limits.memory_limit_mb, self.limits.threads
