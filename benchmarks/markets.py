"""The markets that are measured: the real large caps, and made-up ones of any size."""

import json
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from indexledger import Ledger

REAL = Path(__file__).resolve().parents[2] / "shared" / "data" / "us-large-caps"
STOCKS, SESSIONS = 467, 2515
LAST_DAY = np.datetime64("2026-03-13")


@dataclass(frozen=True)
class Market:
    label: str
    calendar: str
    prices: pl.DataFrame
    actions: pl.DataFrame

    @cached_property
    def symbols(self) -> list[str]:
        return sorted(self.prices["symbol"].unique())

    @cached_property
    def days(self) -> list[date]:
        return sorted(self.prices["date"].unique())

    def only(self, rows: pl.Expr, actions: pl.Expr | None = None) -> "Market":
        kept = self.actions.filter(rows if actions is None else actions)
        return Market(self.label, self.calendar, self.prices.filter(rows), kept)

    def through(self, day: date) -> "Market":
        return self.only(pl.col("date") <= day, pl.col("ex_date") <= day)

    def on(self, day: date) -> "Market":
        return self.only(pl.col("date") == day, pl.col("ex_date") == day)

    def save(self, folder: Path, name: str) -> list[Path]:
        paths = [folder / f"{name}-prices.csv", folder / f"{name}-actions.csv"]
        self.prices.write_csv(paths[0])
        self.actions.write_csv(paths[1])
        return paths if len(self.actions) else paths[:1]

    def rulebook(self, folder: Path, code: str, members: list[str], base: date) -> Path:
        """Equal weight, gross return, reset on each quarter's last session."""
        path = folder / f"{code}.toml"
        path.write_text(
            f'name = "Benchmark {code}"\ncurrency = "USD"\ncalendar = "{self.calendar}"\n'
            f'formula = "divisor"\nbase = {{ date = {base}, level = 1000 }}\n'
            f'variants.{code}.return = "gross"\nweighting.scheme = "equal"\n'
            'schedule = { months = [3, 6, 9, 12], day = "last session" }\n'
            'intraday = { timezone = "America/New_York", start = "09:30", end = "16:00" }\n'
            f"selection.members = {json.dumps(members)}\n"
        )
        return path

    def published(self, folder: Path, name: str, **settings: str) -> Path:
        """A new ledger of this market, with the index ALL published."""
        path = folder / f"{name}.db"
        with Ledger.open(path) as ledger:
            ledger.import_files(self.save(folder, name))
            rulebook = self.rulebook(folder, "ALL", self.symbols, self.days[0])
            ledger.define(rulebook, settings=settings)
            ledger.publish()
        return path


def large_caps() -> Market:
    """The stocks that have every close, or a made-up market of that size if they are absent."""
    if not REAL.is_dir():
        return made_up(STOCKS, SESSIONS)
    prices = pl.read_csv(REAL / "prices.csv.gz", try_parse_dates=True)
    actions = pl.read_csv(REAL / "actions.csv", infer_schema=False)
    actions = actions.with_columns(pl.col("ex_date").str.to_date())
    whole = prices.filter(pl.len().over("symbol") == prices["date"].n_unique())["symbol"].unique()
    market = Market("real US large caps", "XNYS", prices, actions)
    return market.only(pl.col("symbol").is_in(whole.implode()))


def made_up(stocks: int, sessions: int, seed: int = 1) -> Market:
    """Random walks. Four stocks in five pay a quarterly dividend, and a few split."""
    random = np.random.default_rng(seed)
    days = np.busday_offset(LAST_DAY, np.arange(1 - sessions, 1))
    names = pl.Series([f"S{number:05}" for number in range(stocks)])
    walk = np.cumsum(random.normal(0, 0.012, (sessions, stocks)), axis=0)
    splits = random.random((sessions, stocks)) < 8e-5
    splits[0] = False
    closes = np.exp(walk + random.uniform(4, 5.5, stocks)) / 2.0 ** np.cumsum(splits, axis=0)
    closes = np.maximum(closes.round(2), 0.5)
    prices = pl.DataFrame(
        {
            "date": np.repeat(days, stocks),
            "symbol": names.gather(np.tile(np.arange(stocks), sessions)),
            "close": closes.ravel(),
            "volume": random.lognormal(14, 1.2, closes.size).astype(np.int64),
        }
    )
    stock = np.arange(stocks)
    pays = (np.arange(-sessions, 0)[:, None] % 63 == stock % 63) & (stock % 5 != 0)
    pays[0] = False
    frames = []
    for kind, cells in (("dividend", pays), ("split", splits)):
        rows, columns = np.nonzero(cells)
        terms = {"new": 2, "old": 1}
        if kind == "dividend":
            terms = {"amount": (closes[rows - 1, columns] * 0.005).round(4)}
        keys = {"ex_date": days[rows], "symbol": names.gather(columns), "kind": kind}
        frames.append(pl.DataFrame(keys | terms))
    return Market("made-up market", "weekdays", prices, pl.concat(frames, how="diagonal"))
