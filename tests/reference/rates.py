"""Exchange rates: the freshest of the direct, inverse and crossed routes."""

from datetime import date
from fractions import Fraction

from tests.reference.numbers import Incalculable, rounded

MAJOR_OF = {"GBp": "GBP", "ZAc": "ZAR", "ILA": "ILS"}


class Rates:
    def __init__(self, rows, places):
        self.places = places
        self.fixes = {}
        for row in rows:
            pair = self.fixes.setdefault((row["base"], row["quote"]), {})
            pair[date.fromisoformat(row["date"])] = Fraction(row["rate"])

    def rate(self, source, target, day):
        """What one unit of the source currency is worth in the target."""
        if source == target:
            return Fraction(1)
        if source in MAJOR_OF:
            return self.rate(MAJOR_OF[source], target, day) / 100
        if target in MAJOR_OF:
            return self.rate(source, MAJOR_OF[target], day) * 100
        routes = list(self._routes(source, target, day))
        if not routes:
            raise Incalculable(f"no rate from {source} to {target} on {day}")
        return rounded(max(routes, key=lambda route: route[0])[1], self.places)

    def _routes(self, source, target, day):
        """Each route's date and rate, in the order that breaks ties."""
        if direct := self._latest(source, target, day):
            yield direct
        if inverse := self._latest(target, source, day):
            yield inverse[0], 1 / inverse[1]
        for base in sorted({base for base, _ in self.fixes}):
            first, second = self._latest(base, source, day), self._latest(base, target, day)
            if first and second:
                yield min(first[0], second[0]), second[1] / first[1]

    def _latest(self, base, quote, day):
        fixes = self.fixes.get((base, quote), {})
        return max((fix for fix in fixes.items() if fix[0] <= day), default=None)
