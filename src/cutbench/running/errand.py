"""Asks a nursery for a process. As a script, `errand.py ADDRESS ARGUMENT...` has it do a job, and stands in for that.

It imports nothing of ours, since it is started for every job.
"""

import json
import os
import signal
import socket
import sys

JOB_COMMAND = [sys.executable, "-P", "-m", "cutbench.campaign.job_command"]
"""Does a job without a nursery."""


def ask(line: socket.socket, address: str, streams: list[int], environment: dict[str, str], words: list[str]) -> int:
    """The number of a new process with these standard streams, in this folder. It ends if `line` is closed."""
    line.connect(address)
    socket.send_fds(line, [b"\n"], streams)
    line.sendall(json.dumps([os.getcwd(), environment, words]).encode() + b"\n")
    if (pid := _number(line)) is None:
        raise ConnectionResetError
    return pid


def exit_code(line: socket.socket) -> int:
    """Waits for the process. Negative for a signal."""
    return -signal.SIGKILL if (code := _number(line)) is None else code


def _number(line: socket.socket) -> int | None:
    word = b""
    while len(word) < 4 and (more := line.recv(4 - len(word))):
        word += more
    return int.from_bytes(word, signed=True) if len(word) == 4 else None


def _stand_in(address: str, *words: str) -> int:
    passed_on = [n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN]
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, passed_on)  # Until there is a job to pass them to.
    with socket.socket(socket.AF_UNIX) as line:
        try:
            pid = ask(line, address, [0, 1, 2], dict(os.environ), list(words))
        except OSError:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)
            os.execv(sys.executable, [*JOB_COMMAND, *words])

        def pass_on(number: int, _: object) -> None:
            try:  # noqa: SIM105 (one import fewer)
                os.kill(pid, number)
            except ProcessLookupError:
                pass

        for number in passed_on:
            signal.signal(number, pass_on)
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)
        return code if (code := exit_code(line)) >= 0 else 128 - code


if __name__ == "__main__":
    os._exit(_stand_in(*sys.argv[1:]))
