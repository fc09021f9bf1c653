"""File locks. The system releases them when their holder dies, so there are no stale ones."""

import errno
import fcntl
from pathlib import Path
from typing import BinaryIO


def locked(path: Path, *, wait: bool = True) -> BinaryIO:
    """The open file, locked until it is closed. Without `wait`, a lock that is taken is a `BlockingIOError`.

    On a file system that has no locks the file is returned all the same.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            file.close()
            raise
    return file
