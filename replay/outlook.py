"""Looking past the end of the recorded calendars, without recording anything."""

from datetime import date

from indexledger.domain.calendar import DAY, Calendar
from indexledger.projections.market import Market
from indexledger.replay.calendars import recorded_span
from indexledger.replay.ports import Calendars


def calendar_for(market: Market, fetch: Calendars, code: str, first: date, last: date) -> Calendar:
    """The recorded calendar, and the library's for the days that the record does not cover."""
    recorded, span = market.calendar(code), recorded_span(market.history, code)
    if span and span[0] <= first and last <= span[1]:
        return recorded
    fetched, (since, until) = fetch(code, first, last), span or (last + DAY, last)

    def joined(name: str) -> frozenset[date]:
        beyond = (day for day in getattr(fetched, name) if not since <= day <= until)
        return frozenset({*getattr(recorded, name), *beyond})

    days = map(joined, ("holidays", "weekend_sessions", "early_closes"))
    return Calendar(*days, closures=recorded.closures, disrupted=recorded.disrupted)  # type: ignore[misc]
