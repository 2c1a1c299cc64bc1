"""Shares, and their exact market value over whole stretches of days.

The sum S = Σ x·p over whole units can pass 100 bits, so NumPy cannot hold it. It is found
exactly from two products that NumPy can do. In float64, the product of n terms is off by at most
(n + 2)·2⁻⁵³·Σ|x|·p to first order, whatever the order of summation, as each term is rounded in
x, in p and in their product, and in at most n − 1 additions. In uint64, the product is S modulo
2⁶⁴. While the first error is under 2⁶³, only one integer near the estimate has that remainder.
Past that bound, with a margin of four, the sum is done in Python's integers.
"""

from collections.abc import Mapping

import numpy as np

from indexledger.domain.currencies import MINOR_PLACES
from indexledger.domain.numbers import PRICE_PLACES
from indexledger.projections.panel import Panel

WORD = 1 << 64
HALF_WORD = 1 << 63
SAFE_ERROR = 2.0**61


class _Sum:
    """The members in one currency."""

    def __init__(self, panel: Panel) -> None:
        self.shares: dict[int, int] = {}
        self._panel = panel
        self._floats = np.zeros(len(panel.securities))
        self._residues = np.zeros(len(panel.securities), dtype=np.uint64)

    def update(self, shares: Mapping[int, int]) -> None:
        self.shares.update(shares)
        columns = np.fromiter(shares, np.intp, len(shares))
        self._floats[columns] = list(map(float, shares.values()))
        self._residues[columns] = np.array([u % WORD for u in shares.values()], dtype=np.uint64)

    def over(self, rows: slice) -> list[int]:
        panel = self._panel
        largest = float(np.abs(self._floats) @ panel.highest)
        if (len(self._floats) + 2) * largest * 2.0**-53 > SAFE_ERROR:
            prices = panel.units[rows, list(self.shares)].astype(object)
            return list(prices @ np.array(list(self.shares.values()), dtype=object))
        # Not BLAS: its threads cost more than they save on a stretch, and it needs a float copy.
        estimates = map(int, np.einsum("ij,j->i", panel.units[rows], self._floats).tolist())
        residues = (panel.units[rows].view(np.uint64) @ self._residues).tolist()
        return [
            near + (residue - near + HALF_WORD) % WORD - HALF_WORD
            for near, residue in zip(estimates, residues, strict=True)
        ]


class Basket:
    """Share units by column. Market values are in units of 10**-`places`."""

    def __init__(self, panel: Panel, shares: dict[int, int]) -> None:
        self.shares = shares
        self._panel = panel
        fx_places = panel.rules.rounding.fx + MINOR_PLACES
        self.fx_scale: int = 10**fx_places
        self.places = panel.rules.rounding.shares + PRICE_PLACES + fx_places
        self._sums: dict[str, _Sum] | None = None
        self._epoch = 0

    def update(self, changes: Mapping[int, int], row: int) -> None:
        """Set the shares of members that stay."""
        self.shares.update(changes)
        if self._sums is not None and self._epoch == self._panel.epoch(row):
            for currency, shares in self._panel.by_currency(changes, row).items():
                self._sums[currency].update(shares)
        else:
            self._sums = None

    def values(self, first: int, stop: int) -> list[int]:
        """M for each row of a stretch in which no member changes its currency."""
        if self._sums is None or self._epoch != self._panel.epoch(first):
            self._sums, self._epoch = {}, self._panel.epoch(first)
            for currency, shares in self._panel.by_currency(self.shares, first).items():
                self._sums[currency] = _Sum(self._panel)
                self._sums[currency].update(shares)
        totals = [0] * (stop - first)
        for currency, members in self._sums.items():
            sums = members.over(slice(first, stop))
            rates = self.rate_units(currency, first, stop)
            totals = [total + s * f for total, s, f in zip(totals, sums, rates, strict=True)]
        return totals

    def value(self, row: int) -> int:
        return self.values(row, row + 1)[0]

    def rate_units(self, currency: str, first: int, stop: int) -> list[int]:
        scale = self.fx_scale
        if currency == self._panel.rules.currency:
            return [scale] * (stop - first)
        rates = (self._panel.rate(row, currency) for row in range(first, stop))
        return [rate.numerator * scale // rate.denominator for rate in rates]
