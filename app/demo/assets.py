"""What a made-up Risk Parity holds: funds and their forerunners, producers, and futures."""

from datetime import date
from typing import NamedTuple

import numpy as np

from indexledger.demo.stocks import Stock
from indexledger.demo.world import YEAR, Floats, World, amount, dice
from indexledger.domain.facts import FxRate, Settlement


class Fund(NamedTuple):
    symbol: str
    name: str
    launched: date
    forerunner: str  # the series that the sleeve holds until the fund takes over
    equity_beta: float
    bond_beta: float
    growth: float
    volatility: float


FUNDS = {
    "tips": Fund("TIPS.X", "Long TIPS", date(2009, 8, 3), "TIPS-TR", 0, 1.6, 0.045, 0.04),
    "us_equity": Fund("USEQ.X", "US Equity", date(2001, 5, 1), "US-TR", 1, 0, 0.015, 0.01),
    "developed": Fund("DMEQ.X", "Developed Equity", date(2007, 7, 2), "DM-TR", 0.9, 0, 0, 0.08),
    "emerging": Fund("EMEQ.X", "Emerging Equity", date(2005, 3, 1), "EM-TR", 1.1, 0, 0, 0.13),
    "gold": Fund("GOLD.X", "Gold", date(2017, 8, 1), "GOLD-PM", 0, 0.5, 0.06, 0.15),
    "bills": Fund("BILL.X", "Treasury Bill", date(2007, 5, 1), "TBILL-TR", 0, 0, 0.02, 0.001),
}
# Each segment's trade, business and number of companies, which is more than its sleeve takes.
SEGMENTS = {
    "energy": ("Petroleum", "exploration", 32),
    "clean_energy": ("Solar", "solar", 16),
    "mining": ("Mining", "copper", 32),
    "agriculture": ("Seeds", "fertiliser", 32),
    "water": ("Water", "utility", 16),
}
# A listing's country, its currency, and how many of that are worth about a dollar.
LISTINGS = [("US", "USD", 1), ("US", "USD", 1), ("GB", "GBp", 65), ("CA", "CAD", 1.25)]
DOLLARS_FOR = {"GBP": 1.55, "CAD": 0.8}
FUTURES = {"ZN": (date(1998, 1, 2), 115, 1.0), "UB": (date(2020, 12, 1), 160, 2.5)}


def write_assets(world: World) -> None:
    for fund in FUNDS.values():
        _fund(world, fund)
    for segment, (trade, business, count) in SEGMENTS.items():
        for number in range(count):
            _producer(world, segment, trade, business, number)
    for currency, dollars in DOLLARS_FOR.items():
        rates = dollars * world.wander(currency, growth=0, volatility=0.07, reversion=0.3)
        fixes = zip(world.days, rates.tolist(), strict=True)
        world.add("fx", *(FxRate(day, currency, "USD", amount(rate, 4)) for day, rate in fixes))
    for root, (first_day, price, duration) in FUTURES.items():
        _future(world, root, world.row(first_day), price * world.bonds**duration)
    _series(world, "ZN-EQM", "Early ten-year future", world.bonds, date(2000, 3, 31))


def _fund(world: World, fund: Fund) -> None:
    path = world.equities**fund.equity_beta * world.bonds**fund.bond_beta
    path = path * world.wander(fund.symbol, fund.growth, fund.volatility)
    first = world.row(fund.launched)
    world.security(fund.symbol, f"{fund.name} Fund", type="etf", country="US")
    world.describe(fund.symbol, first, fund_assets=2_000_000_000)
    closes = 50 * path[first:] / path[first]
    world.quote(fund.symbol, first, closes, np.full(len(closes), 400_000.0))
    _series(world, fund.forerunner, fund.name, path, world.days[first + YEAR])


def _series(world: World, symbol: str, name: str, path: Floats, until: date) -> None:
    world.security(symbol, f"{name} history", type="index")
    world.quote(symbol, 0, 1000 * path[: world.row(until)])


def _producer(world: World, segment: str, trade: str, business: str, number: int) -> None:
    country, currency, per_dollar = LISTINGS[number % len(LISTINGS)]
    symbol = world.company(trade, currency=currency, country=country, type="common")
    first = world.row(date(2007, 1, 3)) if segment == "clean_energy" else 0
    roll = dice(f"{symbol} business")
    Stock(world, symbol, first, 8e9 * roll.lognormal(0, 0.8), None, per_dollar).finish(1)
    world.describe(
        symbol,
        first,
        segment=segment,
        business=business,
        segment_revenue=amount(roll.uniform(0.48, 1)),
        listing_country=country,
    )


def _future(world: World, root: str, first: int, path: Floats) -> None:
    """The nearest contract settles until its delivery month, and the next from a month before."""
    for day, price in zip(world.days[first:], path[first:].tolist(), strict=True):
        month = day.year * 12 + day.month - 1
        nearest = month + 3 - (month + 1) % 3
        for delivery in (nearest, nearest + 3) if nearest == month + 1 else (nearest,):
            year, number = divmod(delivery, 12)
            years_left = (date(year, number + 1, 20) - day).days / 365
            settle = round(price * (1 - 0.015 * years_left) * 64) / 64
            contract = f"{year}-{number + 1:02}"
            world.add("futures", Settlement(day, root, contract, amount(settle, 6).normalize() + 0))
