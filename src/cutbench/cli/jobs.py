"""The entry of a workflow's job: `python -m cutbench.cli.jobs STAGE OUTPUT LOG`. The output's name names the task."""

import sys
import traceback
import warnings
from contextlib import redirect_stdout, suppress
from pathlib import Path

from cutbench.cli.terminal import plain_errors
from cutbench.errors import InputNotice
from cutbench.running import stages


def _report(_: str, output: Path) -> None:
    from cutbench.reporting import report

    report.write(output)


_STAGES = {
    "derive": stages.derive,
    "compile": stages.compile_solver,
    "solve": stages.solve,
    "collect-suite": stages.collect_suite,
    "collect": stages.collect,
    "report": _report,
}


def main(stage: str, output: str, log_file: str) -> None:
    warnings.simplefilter("ignore", InputNotice)  # Planning has shown them.
    with plain_errors(), open(log_file, "w", encoding="utf-8") as log, redirect_stdout(log):
        try:
            _STAGES[stage](Path(output).stem, Path(output))
        except KeyboardInterrupt:
            sys.exit(130)
        except Exception:
            with suppress(OSError):
                traceback.print_exc(file=log)
            raise


if __name__ == "__main__":
    main(*sys.argv[1:])
