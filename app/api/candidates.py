"""Why each candidate was in or out of a rebalance, as recorded when it was decided."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from indexledger.api.base import Area, AsKnown, Day, span_of
from indexledger.api.results import Table
from indexledger.domain.errors import refusal
from indexledger.domain.events import CandidatesAssessed
from indexledger.domain.numbers import rounded
from indexledger.projections.course import Course
from indexledger.projections.register import rebalances


@dataclass(frozen=True)
class Assessment:
    rebalance_date: date
    selection_date: date
    cause: str
    symbol: str
    selected: bool
    rank: int | None
    weight: Decimal | None  # the target
    reason: str
    values: Mapping[str, str]  # all that was measured before it dropped out


class Candidates(Area):
    def candidates(
        self, index: str, date: Day | None = None, *, as_known: AsKnown = None
    ) -> Table[Assessment]:
        """The candidates of the last rebalance on or before the date, or of the last decided."""
        market, (_, last) = self._market(as_known), span_of(None, date)
        family, variant = market.register.variant(index)
        course = Course(market, family)
        day = max(rebalances(market.history, family.id, until=last), default=last)
        lens = course.market_on(day).lens
        if not (decided := rebalances(market.history, family.id, until=last, lens=lens)):
            cause = f"{variant} has no rebalance" + (f" on or before {last}" if date else "")
            raise refusal(cause, "Give a later day, or run `indexledger publish`")
        rebalance = decided[day := max(decided)]
        parts = rebalance.parts_of(variant)
        total = sum(parts)
        weights = {
            symbol: rounded(Fraction(part, total), 10)
            for symbol, part in zip(rebalance.members, parts, strict=True)
            if family.rules_on(day).weighting_of(variant).scheme != "price"
        }
        evidence = market.history.read(CandidatesAssessed, [family.id], day, day)
        seen = [event for entry, event in evidence if entry not in lens.hidden]
        rows = (
            Assessment(
                day,
                rebalance.selection_day,
                rebalance.cause,
                each.symbol,
                each.selected,
                each.rank,
                weights.get(each.symbol) if each.selected else None,
                each.reason,
                dict(each.values),
            )
            for event in seen[-1:]
            for each in event.candidates
        )
        return Table(Assessment, rows)
