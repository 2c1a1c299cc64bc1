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


def in_turns(*timings: Callable[[], float], rounds: int = 9) -> list[float]:
    """The least of each timing. They take turns, so that a drift in speed touches all alike."""
    each_round = ([timing() for timing in timings] for _ in range(rounds))
    return [min(times) for times in zip(*each_round, strict=True)]


def shown(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def faster(measure: str, ours: float, peer: float, target: float) -> Finding:
    result = f"{shown(ours)}: {peer / ours:.1f} times as fast"
    return Finding(measure, result, f"at least {target}", peer / ours >= target)


def slower(measure: str, ours: float, peer: float, target: float) -> Finding:
    result = f"{shown(ours)} against {shown(peer)}: {ours / peer:.2f} times"
    return Finding(measure, result, f"at most {target}", ours / peer <= target)


class Command(NamedTuple):
    seconds: float
    peak_gib: float
    modules: set[str]


def command(*arguments: Any, loaded: bool = False) -> Command:
    """Run indexledger in a process of its own. If `loaded`, its start-up is not timed."""
    start = time.perf_counter()
    line = [sys.executable, "-m", "benchmarks.probe", str(int(loaded)), *map(str, arguments)]
    done = subprocess.run(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    whole = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak_kib, *modules = done.stderr.splitlines()[-1].split()
    return Command(float(seconds) if loaded else whole, int(peak_kib) / 2**20, set(modules))
