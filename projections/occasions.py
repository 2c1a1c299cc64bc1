"""When a family rebalances: at its start, on its schedule, and when its inputs change."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from indexledger.domain.calendar import DAY
from indexledger.domain.events import RulebookAdopted
from indexledger.domain.facts import MemberList
from indexledger.domain.family import Family
from indexledger.domain.schedule import Occasion, occasion_on, scheduled
from indexledger.projections.market import Market


def occasions(market: Market, family: Family, first: date, last: date) -> list[Occasion]:
    """The rebalances planned from `first` through `last`, each by the rulebook of its day."""
    found: dict[date, Occasion] = {}
    last = min(last, family.last_day or last)
    ends = [edition.effective - DAY for edition in family.editions[1:]]
    for number, (edition, end) in enumerate(zip(family.editions, [*ends, last], strict=True)):
        since, until = max(first, edition.effective), min(last, end)
        before = family.editions[number - 1] if number else None
        for occasion in _under(market, edition, before, since, until) if since <= until else ():
            if occasion.fixing_day <= family.start:
                occasion = occasion._replace(fixing_day=occasion.day)
            if since <= occasion.day <= until:
                found.setdefault(occasion.day, occasion)
    return sorted(found.values())


def _under(
    market: Market,
    edition: RulebookAdopted,
    before: RulebookAdopted | None,
    first: date,
    last: date,
) -> Iterator[Occasion]:
    rules = edition.rules
    if rules.futures:
        return
    calendar = market.calendar(rules.calendar)
    if before is None:
        yield occasion_on(edition.effective, "base date", rules.schedule, calendar)
    if rules.schedule:
        yield from scheduled(rules.schedule, calendar, first, last)
        return
    if before and _composition(before) != _composition(edition):
        yield occasion_on(calendar.planned(edition.effective - DAY, 1), "amendment", None, calendar)
    if name := rules.selection.list:
        for old, new in pairwise(market.facts.of(MemberList, name)):
            if (old.symbols, old.weights) != (new.symbols, new.weights):
                yield occasion_on(calendar.planned(new.date - DAY, 1), "list", None, calendar)


def _composition(edition: RulebookAdopted) -> object:
    rules = edition.rules
    return (
        rules.selection,
        rules.weighting,
        {v: o.weighting for v, o in rules.variants.items() if o.weighting},
    )
