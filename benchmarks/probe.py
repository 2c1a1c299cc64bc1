"""Runs one command, then reports its seconds, its peak memory and the packages it loaded."""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from indexledger.cli.main import run, use_small_pages


def warm_up() -> None:
    """Take a tiny made-up market through the same steps, so that all their code is loaded."""
    from benchmarks.markets import made_up

    with TemporaryDirectory() as folder:
        path = made_up(5, 70).published(Path(folder), "tiny")
        run(["levels", "ALL", "--view", "recalculated", "--format", "csv", "--ledger", str(path)])


def peak_kib() -> str:
    """The kernel's own high-water mark: a child's `ru_maxrss` starts at its parent's."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((line.split()[1] for line in lines if line.startswith("VmHWM")), "0")


if __name__ == "__main__":
    use_small_pages()  # as the command does
    if sys.argv[1] == "1":
        warm_up()
    start = time.perf_counter()
    code = run(sys.argv[2:])
    seconds, packages = time.perf_counter() - start, {n.partition(".")[0] for n in sys.modules}
    print(seconds, peak_kib(), *packages, file=sys.stderr)
    sys.exit(code)
