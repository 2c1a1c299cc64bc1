"""Calculating and recording the levels that are not yet published."""

from datetime import date

from indexledger.domain.errors import Fault, Refusal, some
from indexledger.domain.events import (
    SettlementsRecorded,
)
from indexledger.projections.market import Market
from indexledger.replay.calendars import record_calendars
from indexledger.replay.office import Office
from indexledger.replay.publication import Publication, named, prepare
from indexledger.replay.snapshot import Draft


def publish(
    draft: Draft, office: Office, names: list[str], through: date | None
) -> list[Publication]:
    """One family's bad data stops only that family, and those that hold it."""
    market = Market(draft)
    register = market.register
    ids = register.with_members(names) if names else register.ids
    if not ids:
        raise Refusal(Fault("no index is defined", "Run `indexledger define` first"))
    horizon = through or _last_quote_day(market)
    unready: dict[str, Publication] = {}
    for family in map(register.family, ids):
        try:
            for edition in family.editions:
                record_calendars(
                    draft, office.calendars, edition.rules, min(horizon, family.last_day or horizon)
                )
        except Refusal as error:
            unready[family.id] = Publication(family.id, faults=named(family, error.faults))
    market, publications, calendars_only = Market(draft), [], len(draft.events)
    for done, name in enumerate(ids):
        office.progress("Publishing", done, len(ids))
        publications.append(
            unready.get(name)
            or prepare(
                market,
                register.family(name),
                horizon,
                through is None,
                draft.before.entry,
                office.calendars,
            )
        )
        draft.add(*publications[-1].events)
        draft.warnings += publications[-1].warnings
    office.progress("Publishing", len(ids), len(ids))
    if len(draft.events) == calendars_only:
        draft.events.clear()
    count = sum(len(levels) for each in publications for levels in each.levels.values())
    published = [each.family for each in publications if each.levels]
    draft.summary = (
        f"Published {count:,} level{'s' * (count != 1)} of {some(published, 5)}"
        if count
        else "Nothing to publish"
    )
    return publications


def _last_quote_day(market: Market) -> date:
    """No close or settlement is later than this."""
    events = market.history.read(SettlementsRecorded, None, market.prices.last_day or date.min)
    return max([market.prices.last_day or date.min, *(event.filing.day for _, event in events)])
