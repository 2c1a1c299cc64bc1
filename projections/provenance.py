"""The inputs of one day's level: which version of which fact, from which entry."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from indexledger.domain.calendar import DAY
from indexledger.domain.currencies import major_of
from indexledger.domain.entry import Seal, SourceFile
from indexledger.domain.events import CalendarRecorded, RebalanceDecided, RulebookAdopted
from indexledger.domain.facts import (
    CASH_PREFIX,
    INDEX_PREFIX,
    Action,
    Close,
    Detail,
    Fact,
    Key,
    Override,
    close_key,
)
from indexledger.domain.family import Family
from indexledger.projections.facts import versions
from indexledger.projections.futures import Settlements
from indexledger.projections.history import key_text
from indexledger.projections.market import Market
from indexledger.projections.register import level_key, published_levels, rebalance_key
from indexledger.projections.workings import Line, Step, Valuation, Workings


class Origin(NamedTuple):
    """`source` is which of the entry's files it came from."""

    key: Key
    text: str
    entry: int
    source: int | None = None


def source_file(seal: Seal, number: int | None) -> SourceFile | None:
    """Facts that came from a command are numbered after the entry's files."""
    return seal.sources[number] if number is not None and number < len(seal.sources) else None


class Provenance:
    """Looks facts up through the market's lens, so it finds the versions that were in force."""

    def __init__(self, market: Market, family: Family, only: Key | None = None) -> None:
        """Given the `only` key of interest, it does not look up other closes, which are many."""
        self._market, self._family, self._only = market, family, only
        self._closes: dict[tuple[str, date], list[Origin]] = {}

    def of(self, workings: Workings) -> list[Origin]:
        """Each input once: the rules, then prices, rates, actions and decisions."""
        day = workings.day
        found = [*self._rules(day)]
        for valuation in (workings.previous, workings.closing, workings.after):
            found += self.prices(valuation, day)
        for rebalance in workings.fixed:
            found += self.prices(workings.pending.get(rebalance.day), day)
        found += self.actions(workings)
        planned = {*workings.rebalanced, *(rebalance.day for rebalance in workings.fixed)}
        found += filter(None, map(self.rebalance, sorted(planned)))
        return list(dict.fromkeys(found))

    def prices(self, valuation: Valuation | None, day: date) -> Iterator[Origin]:
        if valuation is None:
            return
        for line in valuation.lines:
            yield from self._price(line, valuation.day)
        for currency in sorted({line.currency for line in valuation.lines}):
            yield from self._rates(currency, self._family.rules_on(day).currency, valuation.day)

    def actions(self, workings: Workings) -> Iterator[Origin]:
        """The actions applied at the open, and what else their terms were worked out from."""
        previous = workings.previous
        currencies = {line.security: line.currency for line in previous.lines} if previous else {}
        for step in workings.steps if previous else ():
            action, day = step.action, previous.day if previous else workings.day
            yield from self.step(step)
            own = currencies.get(step.security) or self._family.rules_on(day).currency
            yield from self._rates(action.currency or own, own, day)
            if step.terms.w:
                yield from self._country(step.security, workings.day)
            if step.terms.c and action.other:
                other = self._market.securities.holder(action.other, action.date)
                if close_day := self._market.last_close_day(other, day):
                    yield from self._close(other, close_day)

    def step(self, step: Step) -> list[Origin]:
        """An extraordinary removal is applied as a delisting, but recorded as an override."""
        action = step.action
        removal = Override(action.date, self._family.id, action.symbol, "remove")
        return self.fact(action) or self.fact(removal)

    def fact(self, fact: Fact) -> list[Origin]:
        """The version in force, if there is one."""
        found = versions(self._market.history, type(fact), [fact.subject], fact.date)
        return self._in_force(v for v in found if v.fact.key == fact.key)

    def rebalance(self, day: date) -> Origin | None:
        key, found = rebalance_key(day, self._family.id), None
        for entry, event in self._market.history.read(
            RebalanceDecided, [self._family.id], day, day
        ):
            if self._counts(key, entry):
                text = f"rebalance of {day}, selected on {event.rebalance.selection_day}"
                found = Origin(key, text, entry)
        return found

    def _rules(self, day: date) -> Iterator[Origin]:
        history, edition = self._market.history, self._family.edition_on(day)
        adopted = [e for e, ev in history.read(RulebookAdopted, [self._family.id]) if ev == edition]
        text = f"rulebook effective {edition.effective}"
        yield Origin(("rulebook", edition.effective), text, adopted[-1], 0)
        for entry, part in history.read(CalendarRecorded, edition.rules.calendars):
            if part.first <= day <= part.last:
                yield Origin(("calendar", part.code), f"calendar {part.code}", entry)

    def _price(self, line: Line, day: date) -> Iterator[Origin]:
        if line.close_day is None or line.security.startswith(CASH_PREFIX):
            return
        yield from self._close(line.security, line.close_day)
        if line.close_day < day and not self._family.rules_on(day).futures:
            followed = self._market.actions([line.security], line.close_day + DAY, day)
            for action in followed[line.security]:
                yield from self.fact(action)

    def _close(self, security: str, day: date) -> list[Origin]:
        if (security, day) not in self._closes:
            self._closes[security, day] = self._find_close(security, day)
        return self._closes[security, day]

    def _find_close(self, security: str, day: date) -> list[Origin]:
        market = self._market
        if security.startswith(INDEX_PREFIX):
            variant = security.removeprefix(INDEX_PREFIX)
            own = variant in self._family.variants  # its restatements are never left standing
            lens = {} if own else {"lens": market.lens}
            levels = published_levels(market.history, variant, day, day, first=False, **lens)
            return [
                Origin(level_key(day, variant), f"{variant} level on {day}: {level:f}", entry)
                for level, entry in levels.values()
            ]
        if self._family.rules_on(day).futures:
            settled = Settlements(market, 0).latest(security, day)
            return self.fact(settled) if settled else []
        spells = (s for s in market.securities.spells(security) if s.first <= day <= s.last)
        symbols = (s.symbol for s in spells if self._only in (None, close_key(day, s.symbol)))
        each = (self._in_force(market.prices.versions(symbol, day, day)) for symbol in symbols)
        return [origin for found in each for origin in found]

    def _rates(self, source: str, target: str, day: date) -> Iterator[Origin]:
        one, other = major_of(source)[0], major_of(target)[0]
        if one != other and (route := self._market.rates.route(one, other, day)):
            for fix in route.fixes:
                yield from self.fact(fix)

    def _country(self, security: str, day: date) -> list[Origin]:
        known = self._market.securities
        country = known.detail(security, "country", day)
        rows = (r for s in known.spells(security) for r in self._market.facts.of(Detail, s.symbol))
        stated = [r for r in rows if (r.name, r.value) == ("country", country) and r.date <= day]
        return self.fact(max(stated)) if stated else []

    def _in_force(
        self, found: Iterable[tuple[Fact | Close, int, int | None, bool]]
    ) -> list[Origin]:
        last = None
        for fact, entry, source, withdrawn in found:
            if self._counts(fact.key, entry):
                last = None if withdrawn else Origin(fact.key, str(fact), entry, source)
        return [last] if last else []

    def _counts(self, key: Key, entry: int) -> bool:
        lens = self._market.lens
        return entry not in lens.hidden and key_text(key) not in lens.pinned(entry)


def passed_over(market: Market, workings: Workings) -> list[Action]:
    """The members' actions of the day that the variant does not apply: a price one's dividends."""
    if workings.previous is None or workings.link:
        return []
    members = [line.security for line in workings.previous.lines]
    due = market.actions(members, workings.previous.day + DAY, workings.day)
    applied = {step.action for step in workings.steps}
    return [action for actions in due.values() for action in actions if action not in applied]
