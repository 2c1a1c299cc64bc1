"""What two local workers gain, and how much of the work stays with the one writer."""

import gc
import os
import random
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter, process_time
from typing import NamedTuple

import polars as pl

from benchmarks.markets import large_caps
from benchmarks.timing import Finding, shown
from indexledger import Ledger

INDICES, MEMBERS, SESSIONS, WORKERS = 500, 50, 252, 2


class Cost(NamedTuple):
    seconds: float
    own_cpu_seconds: float
    workers_cpu_seconds: float


def with_workers(folder: Path) -> Iterator[Finding]:
    market = large_caps()
    days, symbols, draw = market.days, market.symbols, random.Random(1)
    first = days[-SESSIONS]
    market = market.only(pl.col("date") >= first, pl.col("ex_date") > first)
    codes = [f"W{number:04}" for number in range(INDICES)]
    with Ledger.open(alone := folder / "alone.db") as ledger:
        ledger.import_files(market.save(folder, "workers"))
        for code in codes:
            members = [symbols[0], *draw.sample(symbols[1:], MEMBERS - 1)]
            ledger.define(market.rulebook(folder, code, members, first))
    shared = shutil.copy(alone, folder / "shared.db")
    close = market.on(days[-6]).prices.filter(pl.col("symbol") == symbols[0])["close"].item()

    def publish(ledger: Ledger, workers: int) -> None:
        assert len(ledger.publish(workers=workers).published) == INDICES

    def correct(ledger: Ledger, workers: int) -> None:
        wrong = round(close * 1.5, 2)
        done = ledger.correct_price(symbols[0], days[-6], wrong, reason="Test", workers=workers)
        assert [case.decision for case in done.cases] == ["restate"] * INDICES

    def verify(ledger: Ledger, workers: int) -> None:
        assert ledger.verify(workers=workers).ok

    steps = {"their first year": publish, "one correction of all": correct, "verify": verify}
    for what, step in steps.items():
        serial, spread = _cost(alone, step, 1), _cost(shared, step, WORKERS)
        yield Finding(
            f"{INDICES} indices, {what}: {WORKERS} workers against none",
            f"{shown(spread.seconds)} against {shown(serial.seconds)}: "
            f"{serial.seconds / spread.seconds:.2f} times as fast. The writer's CPU: "
            f"{shown(spread.own_cpu_seconds)}, "
            f"{spread.own_cpu_seconds / serial.own_cpu_seconds:.0%} of one process's. "
            f"The workers': {shown(spread.workers_cpu_seconds)}",
        )
    idle = _cost(shared, lambda ledger, workers: ledger.publish(codes[0], workers=workers), WORKERS)
    yield Finding("Starting the workers, which is part of each of those", shown(idle.seconds))
    ours, theirs = _levels(alone, codes), _levels(shared, codes)
    result = f"{sum(map(len, ours)):,} levels"
    yield Finding("The workers' levels against one process's", result, "equal", ours == theirs)


def _cost(path: Path, step: Callable[[Ledger, int], None], workers: int) -> Cost:
    with Ledger.open(path) as ledger:
        gc.collect()
        start = _clocks()
        step(ledger, workers)
        return Cost(*(now - then for now, then in zip(_clocks(), start, strict=True)))


def _clocks() -> Cost:
    times = os.times()
    return Cost(perf_counter(), process_time(), times.children_user + times.children_system)


def _levels(path: Path, codes: list[str]) -> list[list[object]]:
    with Ledger.open(path) as ledger:
        return [list(ledger.levels(code)) for code in codes]
