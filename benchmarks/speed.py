"""One index against the peers: the fold, a replay from disk, import and start-up."""

import json
import subprocess
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.markets import Market, large_caps
from benchmarks.timing import Finding, best, command, faster, shown, slower
from indexledger import Ledger
from indexledger.projections.calculation import calculate

ROOT = Path(__file__).resolve().parents[1]
HEAVY = {"numpy", "pandas", "polars", "pydantic", "sqlalchemy", "fastapi", "distributed"}


def replay(path: Path, index: str = "ALL") -> list[float]:
    with Ledger.open(path) as ledger:
        return [row.level for row in ledger.levels(index, view="recalculated")]


def against_peers(folder: Path) -> Iterator[Finding]:
    market = large_caps()
    size = f"{len(market.symbols)} stocks, {len(market.days):,} sessions"
    yield Finding("The work", f"{market.label}: {size}, {len(market.actions):,} actions")
    plain = Market(market.label, market.calendar, market.prices, market.actions.clear())
    ours = np.array(replay(plain.published(folder, "plain")), dtype=float)
    path = market.published(folder, "caps")
    peers = _peers(folder, market)
    for name, peer in peers.items():
        gap = np.abs(ours - peer["levels"]).max()
        result = f"{shown(peer['seconds'])}; levels within {gap:.4f} of ours"
        yield Finding(
            f"{name} {peer['version']}, no actions",
            result,
            "our rounding, 0.005",
            bool(gap < 0.00501),
        )
    vectorbt = peers["vectorbt"]["seconds"]
    with Ledger.open(path) as ledger:
        known, last = ledger._market(), market.days[-1]
        family = known.register.family("ALL")
        seconds = best(lambda: calculate(known, family, None, last), 15)
    yield faster("The fold alone, against warm vectorbt", seconds, vectorbt, 10)
    yield faster(
        "Open and recalculate, against warm vectorbt", best(lambda: replay(path)), vectorbt, 3
    )
    yield from _start_up(path)


def importing(folder: Path) -> Iterator[Finding]:
    market = large_caps()
    prices, path = market.save(folder, "import")[0], folder / "import.db"

    def ours() -> None:
        with Ledger.open(path) as ledger:
            ledger.import_files([prices])

    seconds = best(ours, before=lambda: path.unlink(missing_ok=True))
    polars = best(lambda: pl.read_csv(prices).write_parquet(folder / "prices.parquet"))
    yield slower("Import, against Polars from CSV to Parquet", seconds, polars, 5)
    each = path.stat().st_size / len(market.prices)
    yield Finding(
        "Storage for a close and its volume", f"{each:.1f} bytes", "at most 12", each <= 12
    )


def _start_up(path: Path) -> Iterator[Finding]:
    for name, arguments, barred in (
        ("--help", ["--help"], HEAVY),
        ("levels", ["levels", "ALL", "--ledger", path], {"pandas", "polars"}),
    ):
        done = min(command(*arguments) for _ in range(3))
        loaded = ", ".join(sorted(done.modules & HEAVY)) or "nothing heavy"
        target = "nothing heavy" if barred is HEAVY else "no pandas"
        yield Finding(
            f"`{name}`, whole process",
            f"{shown(done.seconds)}; imports {loaded}",
            target,
            not done.modules & barred,
        )


def _peers(folder: Path, market: Market) -> dict:
    days = market.days
    closes = market.prices.sort("date", "symbol")["close"].to_numpy().reshape(len(days), -1)
    ends = [
        at
        for at, (day, after) in enumerate(pairwise(days))
        if day.month % 3 == 0 != after.month % 3
    ]
    path = folder / "peers.npz"
    np.savez(path, closes=closes, days=np.array(days, "datetime64[D]"), resets=[0, *ends])
    line = [ROOT / ".venv-peers/bin/python", "-m", "benchmarks.run_peers", path]
    output = subprocess.run(line, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return json.loads(output.splitlines()[-1])
