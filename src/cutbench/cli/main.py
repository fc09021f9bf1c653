"""The command's entry."""

import sys
from contextlib import ExitStack

from cutbench import garbage
from cutbench.terminal import plain_errors


def main() -> None:
    garbage.leave_at_exit()
    with plain_errors(), garbage.collected_rarely(), ExitStack() as helpers:
        if sys.argv[1:2] == ["solve"]:
            from cutbench.running import nursery

            helpers.enter_context(nursery.for_hosts())
        from cutbench.cli.commands import cutbench

        cutbench(prog_name="cutbench")
