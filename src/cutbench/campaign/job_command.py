"""The entry of a workflow's job, with the arguments STAGE OUTPUT LOG and what else the stage takes."""

import sys
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from pathlib import Path

from cutbench import garbage
from cutbench.campaign import jobs, summary
from cutbench.errors import InputError, InputNotice
from cutbench.formats import store
from cutbench.terminal import plain_errors

_STAGES: dict[str, Callable[..., list[str] | None]] = {
    "derive": jobs.derive,
    "compile": jobs.compile_solver,
    "solve": jobs.solve,
    "collect-solver": jobs.collect_solver,
    "collect-suite": jobs.collect_suite,
    "collect": jobs.collect,
    "report": jobs.report,
}


def main(stage: str, output: str, log_file: str, *more: str) -> None:
    warnings.simplefilter("ignore", InputNotice)  # Planning has shown them.
    garbage.leave_at_exit()
    with plain_errors(), garbage.collected_rarely(), open(log_file, "w", encoding="utf-8") as log, redirect_stdout(log):
        try:
            if Path(output).parts[0] not in (str(store.RESULTS), str(store.REPORTS)):
                raise InputError(f"{output}: cutbench's files cannot be moved by a module's prefix; use --directory")
            suites = _STAGES[stage](Path(output), *more)
        except KeyboardInterrupt:
            sys.exit(130)
        except Exception:
            with suppress(OSError):
                traceback.print_exc(file=log)
            raise
    if suites:
        summary.say_summary(suites)


if __name__ == "__main__":
    main(*sys.argv[1:])
