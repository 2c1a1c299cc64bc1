"""The made-up US stocks, with the ratings, lists and signals that two sponsors would supply."""

from datetime import date
from typing import Literal

import numpy as np

from indexledger.demo.stocks import QUARTER, Stock
from indexledger.demo.world import LAST_DAY, YEAR, World, amount, dice
from indexledger.domain.facts import MemberList, Signal

COMPANIES = 390  # enough for an index of 325
EARLY_COMPANIES = 100  # the rest are listed in time for the first annual list
FIRST_LIST_YEAR = 2005
UNIVERSE = 150  # the largest, which stand in for a list of the largest thousand
TRADES = {
    "Foods": "Consumer staples",
    "Stores": "Consumer discretionary",
    "Bancorp": "Financials",
    "Pharma": "Health care",
    "Software": "Technology",
    "Machines": "Industrials",
    "Telecom": "Communications",
    "Power": "Utilities",
}
RANKINGS = ("workplace_rankings", "reputation_rankings", "sustainability_rankings")
RATINGS = """esg employee_engagement reputation innovation executive_integrity management_capability
customers suppliers labour_rights culture reporting_quality efficiency valuation"""


def us_company(world: World, number: int) -> str:
    trade, sector = list(TRADES.items())[number % len(TRADES)]
    exchange = "XNAS" if number % 3 == 0 else "XNYS"
    return world.company(
        trade, country="US", exchange=exchange, type="common", sector=sector, industry=trade
    )


def write_equities(world: World) -> None:
    stocks = _stocks(world)
    for stock in stocks:
        stock.finish()
        _describe(world, stock)
    _annual_lists(world, stocks)
    _universe_lists(world, stocks)
    _signals(world)
    _defensive_funds(world)


def _stocks(world: World) -> list[Stock]:
    """Each year, one is bought for shares, one is delisted, and two spin a business off."""
    roll, stocks = dice("companies"), []
    early, late = world.row(date(2002, 1, 2)), world.row(date(FIRST_LIST_YEAR, 6, 1))
    for number in range(COMPANIES):
        first = early if number < EARLY_COMPANIES else late + roll.randint(60)
        market_cap = 1.1e10 * roll.lognormal(0, 0.8)
        stocks.append(Stock(world, us_company(world, number), first, market_cap))
    involved = iter(stocks[EARLY_COMPANIES // 2 :])
    for year in range(2003, LAST_DAY.year + 1):
        rows = (world.row(date(year, 1, 1)) + roll.randint(YEAR - 10, size=4)).tolist()
        next(involved).merge_into(next(involved), rows[0])
        next(involved).leave(rows[1], "delisting")
        for row in rows[2:]:
            child = us_company(world, len(stocks))
            stocks.append(next(involved).spin_off(child, row, part=0.25, old=2))
    return stocks


def _describe(world: World, stock: Stock) -> None:
    roll, symbol = dice(f"{stock.symbol} ratings"), stock.symbol
    world.describe(symbol, stock.first, us_equity="true", free_float=amount(roll.uniform(0.5, 1)))
    for row in range(stock.first, stock.stop, 2 * QUARTER):
        world.describe(symbol, row, eps_revision=amount(roll.normal(0, 0.05), 3))
    for row in range(stock.first, stock.stop, 8 * YEAR):
        world.describe(
            symbol,
            row,
            **{name: roll.randint(6) for name in RANKINGS},
            **{name: roll.randint(20, 100) for name in RATINGS.split()},
            debt_to_assets=amount(roll.uniform(0.05, 0.81)),
            leverage=amount(roll.uniform(1, 12), 1),
            altman_z=amount(roll.uniform(1.75, 7)),
        )


def _annual_lists(world: World, stocks: list[Stock]) -> None:
    roll = dice("annual lists")
    for year in range(FIRST_LIST_YEAR, LAST_DAY.year + 1):
        row = world.row(date(year, 10, 1))
        listed = (s.symbol for s in stocks if s.first <= row < s.stop and roll.uniform() > 0.005)
        world.add("lists", MemberList(world.days[row], "stakeholder-annual", tuple(sorted(listed))))


def _universe_lists(world: World, stocks: list[Stock]) -> None:
    for year in range(2002, LAST_DAY.year + 1):
        row = world.row(date(year, 6, 20))
        listed = [stock for stock in stocks if stock.first <= row < stock.stop]
        largest = sorted(listed, key=lambda stock: -stock.market_cap(row))[:UNIVERSE]
        symbols = tuple(sorted(stock.symbol for stock in largest))
        world.add("lists", MemberList(world.days[row], "SNR1000", symbols))


def _signals(world: World) -> None:
    """Each turns when the market is 5% under or over where it was, or its average."""
    path = world.equities
    average = np.convolve(path, np.ones(200) / 200)[: len(path)]
    first = world.row(date(2002, 8, 1))
    for name, benchmark in (("relative_strength", np.roll(path, 126)), ("technical", average)):
        state: Literal["positive", "negative"] = "positive"
        world.add("signals", Signal(world.days[first], name, state))
        for row, ratio in enumerate((path / benchmark).tolist()):
            if row > first and (ratio < 0.95 if state == "positive" else ratio > 1.05):
                state = "negative" if state == "positive" else "positive"
                world.add("signals", Signal(world.days[row], name, state))


def _defensive_funds(world: World) -> None:
    first, funds = world.row(date(2002, 1, 2)), {"NOTE.X": 0.4, "BOND.X": 1.0}
    for symbol, duration in funds.items():
        world.security(symbol, f"Treasury {symbol[:4].title()} Fund", type="etf", country="US")
        path = world.bonds**duration * world.wander(symbol, growth=0.03, volatility=0.005)
        world.quote(symbol, first, 50 * path[first:] / path[first])
    world.add("lists", MemberList(world.days[first], "focused-defensive", tuple(sorted(funds))))
