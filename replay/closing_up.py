"""Publishing only what has passed the checks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from indexledger.domain.calendar import DAY
from indexledger.domain.facts import CASH_PREFIX
from indexledger.domain.family import Family
from indexledger.projections.checks.findings import CHECKS
from indexledger.projections.market import Market
from indexledger.projections.register import last_position
from indexledger.replay.checking import Checked, Inspection, Limits
from indexledger.replay.office import Office
from indexledger.replay.publication import Publication
from indexledger.replay.publish import publish
from indexledger.replay.snapshot import Draft
from indexledger.replay.sources import Source


@dataclass
class Closed:
    publications: list[Publication]
    findings: list[Checked] = field(default_factory=list)
    held: list[str] = field(default_factory=list)


def check_and_publish(
    draft: Draft,
    office: Office,
    names: list[str],
    limits: Limits,
    against: Sequence[Source],
    may_hold: bool,
) -> Closed:
    """The checks see a trial publication, so that they know the members that it brings in.

    An error on a day that it would publish holds back that family, and those that hold it.
    """
    trial = Draft(draft.before, draft.now)
    closed, market = Closed(publish(trial, office, names, None)), Market(trial)
    faults = [Publication(each.family, faults=each.faults) for each in closed.publications]
    ids = [each.family for each in closed.publications]
    firsts = {name: _first_unpublished(draft, market.register.family(name)) for name in ids}
    for first in sorted(set(firsts.values())):
        group = [name for name in ids if firsts[name] == first]
        lasts = {name: _first_unpublished(trial, market.register.family(name)) for name in group}
        inspection = Inspection(market, draft.before, office.calendars, group, first, date.max)
        others = against if max(lasts.values()) > first else ()
        for found, families in inspection.run(draft.now.date(), limits, others):
            if families and not set(families) & set(group):
                continue  # of a member index, for a day that it has published
            if (found, families) not in closed.findings:
                closed.findings.append((found, families))
            if may_hold and CHECKS[found.check] == "error":
                day = found.since or found.day
                closed.held += [n for n in group if n in (families or group) and day < lasts[n]]
    closed.held = [n for n in ids if set(market.register.with_members([n])) & set(closed.held)]
    if not closed.held:
        draft.add(*trial.events)
        draft.summary, draft.warnings = trial.summary, trial.warnings
        return closed
    free, draft.summary = [name for name in ids if name not in closed.held], "Nothing published"
    closed.publications = publish(draft, office, free, None) if free else []
    closed.publications += [each for each in faults if each.family in closed.held]
    return closed


def is_behind(market: Market, family: Family, expected: date | None) -> bool:
    """Whether a level is owed for a session through `expected`, or one with a member's close."""
    published = last_position(market.history, family.id)
    last = min(expected or market.prices.last_day or date.min, family.last_day or date.max)
    if published is None:
        return family.start <= last
    due = market.calendar(family.rules_on(published.day + DAY).calendar).next_session(published.day)
    if expected or due > last:
        return due <= last
    symbols = {s for holding in published.holdings.values() for s in holding.shares.symbols}
    members = [market.securities.meant_by(symbol, published.day) for symbol in symbols]
    traded = [member for member in members if not member.startswith(CASH_PREFIX)]
    return bool(market.closes(traded, due, last).any())


def _first_unpublished(draft: Draft, family: Family) -> date:
    published = last_position(draft, family.id)
    return published.day + DAY if published else family.start
