"""The operating system's complaints about a path, as refusals."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

from indexledger.domain.errors import Fault, Refusal

_PLAINLY = {
    errno.ENOENT: ("there is no such file or folder", "Check the name, or create the folder"),
    errno.ENOTDIR: ("a file stands where a folder is needed", "Name another folder"),
    errno.EISDIR: ("it is a folder", "Name a file"),
}


def refusal_for(error: OSError, path: str | os.PathLike[str] | None = None) -> Refusal:
    """`path` is the one that the user gave, which the error may not name."""
    reason = str(error.strerror or error).lower()
    cause, remedy = _PLAINLY.get(
        error.errno or 0, (reason, "Check the path, its permissions and the disk")
    )
    named = path or error.filename
    return Refusal(Fault(cause, remedy, str(named) if named else None))


@contextmanager
def using(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal_for(error, path) from None
