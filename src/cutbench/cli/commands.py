"""The subcommands. They import what they need when they run, so that `--help` is quick."""

import click

from cutbench import __version__
from cutbench.cli import check, compare, convert, folder, library, records, run, solve, verify


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="cutbench")
def cutbench() -> None:
    """Benchmark, solve and check two-dimensional cutting problems.

    Start with `cutbench run`, which needs no data, or `cutbench solve parts.csv --sheet 2800x2070`.
    """


for command in (
    run.run,
    solve.solve,
    verify.verify,
    check.check,
    convert.convert,
    compare.compare,
    compare.history,
    records.records,
    library.list_all,
    folder.init,
    library.fetch,
):
    cutbench.add_command(command)
