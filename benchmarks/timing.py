"""Timing and memory, and the rows of the report."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Finding(NamedTuple):
    measure: str
    result: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.measure} | {self.result} | {self.target} | {verdict} |"


def best(work: Callable[[], object], runs: int = 7, before: Callable[[], object] = int) -> float:
    """The quickest of some runs, in seconds. `before` runs ahead of each, off the clock."""
    times = []
    for _ in range(runs):
        before()
        gc.collect()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def shown(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def faster(measure: str, ours: float, peer: float, target: float) -> Finding:
    result = f"{shown(ours)}: {peer / ours:.1f} times as fast"
    return Finding(measure, result, f"at least {target}", peer / ours >= target)


def slower(measure: str, ours: float, peer: float, target: float) -> Finding:
    result = f"{shown(ours)} against {shown(peer)}: {ours / peer:.2f} times"
    return Finding(measure, result, f"at most {target}", ours / peer <= target)


# The kernel's own high-water mark: a child's `ru_maxrss` starts at its parent's.
PROBE = """
import sys
from pathlib import Path
from indexledger.cli.main import run
code = run(sys.argv[1:])
status = Path("/proc/self/status")
lines = status.read_text().splitlines() if status.exists() else []
peak = next((line.split()[1] for line in lines if line.startswith("VmHWM")), "0")
print(peak, *{name.partition(".")[0] for name in sys.modules}, file=sys.stderr)
sys.exit(code)
"""


class Command(NamedTuple):
    seconds: float
    peak_gib: float
    modules: set[str]


def command(*arguments: Any) -> Command:
    """Run indexledger in a process of its own."""
    start = time.perf_counter()
    line = [sys.executable, "-c", PROBE, *map(str, arguments)]
    done = subprocess.run(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(done.stderr)
    peak_kib, *modules = done.stderr.splitlines()[-1].split()
    return Command(seconds, int(peak_kib) / 2**20, set(modules))
