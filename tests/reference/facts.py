"""The canonical files as facts about securities, each known by the symbol that it first had."""

import csv
from datetime import date
from fractions import Fraction
from typing import NamedTuple

LEAVING = ["merger", "delisting", "nationalisation", "insolvency"]
ORDER = [
    *("dividend", "special_dividend", "stock_distribution", "spin_off"),
    *("rights", "repurchase", "stock_dividend", "split"),
    *LEAVING,
]


class Action(NamedTuple):
    ex_date: date
    security: str
    kind: str
    other: str | None
    currency: str | None
    ratio: Fraction | None
    amount: Fraction | None
    price: Fraction | None
    disadvantage: Fraction


def rows_of(text):
    return list(csv.DictReader(text.strip().splitlines()))


def _number(row, name):
    return Fraction(row[name]) if row.get(name) else None


class Facts:
    def __init__(self, tables):
        actions = tables.get("actions", [])
        self.renames = sorted(
            (date.fromisoformat(row["ex_date"]), row["symbol"], row["other"])
            for row in actions
            if row["kind"] == "rename"
        )
        self.described = {row["symbol"]: row for row in tables.get("securities", [])}
        self.actions = sorted(
            (self._action(row) for row in actions if row["kind"] != "rename"),
            key=lambda a: (a.ex_date, ORDER.index(a.kind), a.security, a.other or ""),
        )
        self.attributes = sorted(tables.get("attributes", []), key=lambda row: row["date"])
        self.closes, self.lists = {}, {}
        for row in tables.get("prices", []):
            day = date.fromisoformat(row["date"])
            closes = self.closes.setdefault(self.security(row["symbol"], day), {})
            closes[day] = Fraction(row["close"])
        for row in tables.get("members", []):
            day = date.fromisoformat(row["date"])
            listed = self.lists.setdefault(row["list"], {}).setdefault(day, set())
            listed.add(self.security(row["symbol"], day))

    def security(self, symbol, day):
        """Who trades under the symbol. One that was given up means a newcomer from then on."""
        for ex_date, old, new in reversed(self.renames):
            if ex_date <= day and symbol == new:
                symbol = old
            elif ex_date <= day and symbol == old:
                return f"{symbol}@{ex_date}"
        return symbol

    def symbol(self, security, day):
        symbol = security.partition("@")[0]
        for ex_date, _, new in self.renames:
            if ex_date <= day and self.security(new, ex_date) == security:
                symbol = new
        return symbol

    def currency(self, security):
        return self.described.get(security, {}).get("currency") or "USD"

    def country(self, security):
        return self.described.get(security, {}).get("country")

    def attribute(self, name, day):
        """Each security's latest value."""
        return {
            self.security(row["symbol"], date.fromisoformat(row["date"])): Fraction(row[name])
            for row in self.attributes
            if row["date"] <= str(day)
        }

    def has_left(self, security, day):
        return any(
            a.security == security and a.kind in LEAVING and a.ex_date <= day for a in self.actions
        )

    def _action(self, row):
        day = date.fromisoformat(row["ex_date"])
        # A rename is the last action of its day, so the others may still use the old symbol.
        renamed = {old: new for ex_date, old, new in self.renames if ex_date == day}
        symbol, other = (renamed.get(row.get(name), row.get(name)) for name in ("symbol", "other"))
        return Action(
            ex_date=day,
            security=self.security(symbol, day),
            kind=row["kind"],
            other=self.security(other, day) if other else None,
            currency=row.get("currency") or None,
            ratio=_number(row, "new") / _number(row, "old") if row.get("new") else None,
            amount=_number(row, "amount"),
            price=_number(row, "price"),
            disadvantage=_number(row, "disadvantage") or Fraction(0),
        )
