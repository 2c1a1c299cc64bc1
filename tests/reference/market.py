"""Prices on calculation days, and what each corporate action does to a price."""

from fractions import Fraction
from functools import cache

from tests.reference.facts import LEAVING, Facts
from tests.reference.numbers import Incalculable, places_of, rounded
from tests.reference.rates import Rates
from tests.reference.schedule import calendar_named


class Market:
    def __init__(self, rules, tables):
        self.rules, self.facts = rules, Facts(tables)
        self.calendar = calendar_named(rules["calendar"])
        self.rates = Rates(tables.get("fx", []), places_of(rules, "fx"))
        self.adds_spin_offs = rules.get("actions", {}).get("spin_off", "add") == "add"
        self.first_day = min(min(closes) for closes in self.facts.closes.values())
        self.due = {}
        for action in self.facts.actions:
            self.due.setdefault(self.calendar.on_or_after(action.ex_date), []).append(action)
        self.price, self.fx = cache(self._price), cache(self._fx)

    def worth(self, security, day):
        """The price in the index's currency."""
        if self.price(security, day) is None:
            raise Incalculable(f"{security} has no price on {day}")
        return self.price(security, day) * self.fx(security, day)

    def value(self, shares, day):
        return sum(count * self.worth(security, day) for security, count in shares.items())

    def is_added(self, action):
        return action.kind == "spin_off" and self.adds_spin_offs

    def money(self, action, amount, eve):
        """One of an action's amounts, in the currency of its security."""
        own = self.facts.currency(action.security)
        return amount * self.rates.rate(action.currency or own, own, eve)

    def converted(self, price, source, target, day):
        currency = self.facts.currency
        return price and price * self.rates.rate(currency(source), currency(target), day)

    def child_price(self, action, eve):
        """An added spin-off's price at the open, in its own currency."""
        if self.price(action.other, eve) is not None:
            return self.price(action.other, eve)
        if not action.price:
            return Fraction(0)
        stated = action.currency or self.facts.currency(action.security)
        return action.price * self.rates.rate(stated, self.facts.currency(action.other), eve)

    def adjusted(self, action, q, eve, kept=1):
        """The new q, and what the divisor formula multiplies the shares by."""
        ratio = action.ratio
        price = None if action.price is None else self.money(action, action.price, eve)
        match action.kind:
            case "dividend" | "special_dividend":
                return q - self.money(action, action.amount, eve) * kept, 1
            case "stock_distribution" | "spin_off":
                return q - ratio * self._distributed(action, price, eve), 1
            case "rights":
                cost = price + self.money(action, action.disadvantage, eve)
                return ((q + ratio * cost) / (1 + ratio), 1 + ratio) if cost < q else (q, 1)
            case "repurchase":
                return ((q - ratio * price) / (1 - ratio), 1 - ratio) if price > q else (q, 1)
            case "stock_dividend":
                return q / (1 + ratio), 1 + ratio
            case "split":
                return q / ratio, ratio

    def _distributed(self, action, stated, eve):
        traded = any(day <= eve for day in self.facts.closes.get(action.other, ()))
        if traded and (stated is None or self.is_added(action)):
            return self.converted(self.price(action.other, eve), action.other, action.security, eve)
        if stated is None and not self.is_added(action):
            raise Incalculable(f"{action.other} has no price on {eve}")
        return stated or 0

    def _fx(self, security, day):
        return self.rates.rate(self.facts.currency(security), self.rules["currency"], day)

    def _price(self, security, day):
        """The day's close, else the latest one taken through the actions since, else None."""
        if day < self.first_day:
            return None
        closes, places = self.facts.closes.get(security, {}), places_of(self.rules, "price")
        if day in closes:
            return rounded(closes[day], places)
        eve = self.calendar.before(day)
        since = max((closed for closed in closes if eve < closed < day), default=eve)
        q = self.price(security, eve) if since == eve else rounded(closes[since], places)
        for action in self.due.get(day, []):
            if q is None and self.is_added(action) and action.other == security:
                q = self.child_price(action, eve)
            elif q is not None and action.security == security and action.ex_date > since:
                q = self._carried_through(action, q, eve, day)
        return q and rounded(q, places)

    def _carried_through(self, action, q, eve, day):
        if action.kind in LEAVING:
            return q
        if self.is_added(action):
            child = self.converted(
                self.price(action.other, day), action.other, action.security, day
            )
            return q - action.ratio * child
        return self.adjusted(action, q, eve)[0]
