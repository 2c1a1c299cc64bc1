"""How the costs grow: with the years, with the stocks, and with the indices."""

import os
import random
import shutil
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from pathlib import Path
from statistics import median
from time import perf_counter
from zoneinfo import ZoneInfo

import polars as pl

from benchmarks.console import page_seconds
from benchmarks.markets import SESSIONS, Market, large_caps, made_up
from benchmarks.speed import replay
from benchmarks.timing import Finding, best, command, shown, slower
from indexledger import Ledger, Tick

INDICES, MEMBERS = 1000, 50


def with_years(folder: Path) -> Iterator[Finding]:
    long, short = (_daily_costs(folder, sessions) for sessions in (6525, 652))
    for at, work in enumerate(("Publishing one more day", "Correcting last week's price")):
        yield slower(f"{work}: 25 years of history against 2.5", long[at], short[at], 1.5)


def with_stocks(folder: Path) -> Iterator[Finding]:
    market = made_up(5000, SESSIONS)
    large, small = _whole_costs(folder, market), _whole_costs(folder, made_up(500, SESSIONS))
    for step, (seconds, _) in large.items():
        yield slower(f"{step}: 5,000 stocks against 500", seconds, small[step][0], 12)
    peak = max(gib for _, gib in large.values())
    yield Finding("Peak memory at 5,000 stocks", f"{peak:.2f} GiB", "under 2", peak < 2)
    ten = market.symbols[::500]  # no two of them share a block
    own = market.only(pl.col("symbol").is_in(ten)).published(folder, "ten")
    with Ledger.open(shared := folder / "stocks-5000.db") as ledger:
        ledger.define(market.rulebook(folder, "TEN", ten, market.days[0]))
        ledger.publish("TEN")
    assert replay(shared, "TEN") == replay(own)
    seconds = best(lambda: replay(shared, "TEN")), best(lambda: replay(own))
    yield slower("Recalculating ten stocks: among 5,000 against alone", *seconds, 3)
    yield from _pages(shared, "5,000 stocks")


def with_indices(folder: Path) -> Iterator[Finding]:
    market = large_caps()
    days, symbols, path = market.days, market.symbols, folder / "indices.db"
    draw = random.Random(1)
    with Ledger.open(path) as ledger:
        ledger.import_files(market.through(days[-2]).save(folder, "indices"))
        for number in range(INDICES):
            members = [symbols[0], *draw.sample(symbols[1:], MEMBERS - 1)]
            ledger.define(market.rulebook(folder, f"I{number:04}", members, days[-252]))
        what = f"{INDICES:,} indices of {MEMBERS} stocks"
        yield Finding(f"{what}: their first year", shown(best(ledger.publish, 1)))
        yield from _live_cycle(ledger, market, what)
        files = market.on(days[-1]).save(folder, "today")
        seconds = best(lambda: (ledger.import_files(files), ledger.publish()), 1)
        yield Finding(f"{what}: import and publish a day", shown(seconds))
        seconds = best(lambda: _correct(ledger, market, days[-6], INDICES), 1)
        yield Finding(f"{what}: one correction that restates all", shown(seconds))
    yield from _pages(path, f"{INDICES:,} indices")


def _pages(path: Path, what: str) -> Iterator[Finding]:
    seconds = page_seconds(path)
    slowest = sorted(seconds, key=seconds.get, reverse=True)[:4]
    each = "; ".join(f"{page.partition(',')[0]} {shown(seconds[page])}" for page in slowest)
    result = f"median {shown(median(seconds.values()))}. Slowest: {each}"
    yield Finding(f"Console on {what}: {len(seconds)} pages, first visit", result)


def _live_cycle(ledger: Ledger, market: Market, what: str) -> Iterator[Finding]:
    """A cycle takes in a new tick for every stock, and gives every index's level."""
    today = market.on(market.days[-1])
    closes = list(today.prices.select("symbol", "close").iter_rows())
    start = datetime.combine(today.days[0], time(9, 30), ZoneInfo("America/New_York"))
    ticks = (
        Tick(
            start + timedelta(seconds=15 * cycle + 5), symbol, Decimal(f"{close + cycle / 100:.2f}")
        )
        for cycle in range(12)
        for symbol, close in closes
    )
    began, sent = perf_counter(), {}
    for level in islice(ledger.live(ticks), 10 * INDICES):
        sent[level.time] = perf_counter()
    first, *_, last = sent.values()
    yield Finding(f"{what}: opening `live`", shown(first - began))
    cycle = (last - first) / (len(sent) - 1)
    yield Finding(f"{what}: a `live` cycle", shown(cycle), "well inside 15 s", cycle < 3)


def _correct(ledger: Ledger, market: Market, day: date, cases: int) -> None:
    symbol, close = market.on(day).prices.sort("symbol").select("symbol", "close").row(0)
    done = ledger.correct_price(symbol, day, round(close * 1.5, 2), reason="Benchmark")
    assert [case.decision for case in done.cases] == ["restate"] * cases


def _daily_costs(folder: Path, sessions: int) -> tuple[float, float]:
    market = made_up(467, sessions)
    days, copy = market.days, folder / "copy.db"
    path = market.through(days[-2]).published(folder, f"years-{sessions}")
    with Ledger.open(path) as ledger:
        ledger.import_files(market.on(days[-1]).save(folder, "today"))
    week_ago = market.on(days[-6])

    def timed(work) -> float:
        def on_copy() -> None:
            with Ledger.open(copy) as ledger:
                work(ledger)

        return best(on_copy, before=lambda: (shutil.copy(path, copy), os.sync()))

    return timed(Ledger.publish), timed(lambda ledger: _correct(ledger, week_ago, days[-6], 1))


def _whole_costs(folder: Path, market: Market) -> dict[str, tuple[float, float]]:
    """Each step's seconds in this process, and its peak memory in a process of its own."""
    path = folder / f"stocks-{len(market.symbols)}.db"
    files = market.save(folder, "stocks")
    rulebook = market.rulebook(folder, "ALL", market.symbols, market.days[0])
    with Ledger.open(scratch := folder / "scratch.db") as ledger:
        seconds = {"Import": best(lambda: ledger.import_files(files), 1)}
        ledger.define(rulebook)
        seconds["Publish"] = best(ledger.publish, 1)
    seconds["Open and recalculate"] = best(lambda: replay(scratch), 3)
    scratch.unlink()
    lines = [
        ("import", *files),
        ("define", rulebook),
        ("publish",),
        ("levels", "ALL", "--view", "recalculated"),
    ]
    peak = max(command(*line, "--ledger", path).peak_gib for line in lines)
    return {step: (each, peak) for step, each in seconds.items()}
