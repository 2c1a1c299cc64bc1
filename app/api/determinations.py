"""What was decided for an index: its rebalances, its rulebooks and every use of judgement."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from indexledger.api.base import AsKnown, Day, moment, require_security, span_of
from indexledger.api.candidates import Assessment, Candidates
from indexledger.api.results import Table
from indexledger.domain.events import (
    ApprovalRecorded,
    CaseDecided,
    Event,
    RebalanceDecided,
    RulebookAdopted,
)
from indexledger.domain.facts import INDEX_PREFIX
from indexledger.domain.position import Rebalance
from indexledger.projections.course import Course
from indexledger.projections.history import Recorded
from indexledger.projections.market import Market
from indexledger.projections.register import rebalance_key
from indexledger.projections.timetable import members_of
from indexledger.replay.snapshot import Snapshot


@dataclass(frozen=True)
class RebalanceRecord:
    """`added` and `removed` are against the rebalance before it."""

    rebalance_date: dt.date
    selection_date: dt.date
    fixing_date: dt.date
    cause: str
    members: int
    added: tuple[str, ...]
    removed: tuple[str, ...]
    entry: int


@dataclass(frozen=True)
class RulebookVersion:
    effective: dt.date
    replaced: bool  # by a later one for the same days
    entry: int
    recorded_at: dt.datetime
    actor: str
    reason: str
    source: str
    sha256: str
    changes: tuple[str, ...]  # against the version recorded before it
    settings: tuple[str, ...]  # set on top of the text
    text: str


@dataclass(frozen=True)
class Judgement:
    """`families` is empty for a matter that concerns the market, and so any index."""

    matter: str
    families: tuple[str, ...]
    effective: dt.date
    detail: str
    reason: str
    approved_by: str
    entry: int
    recorded_at: dt.datetime
    actor: str


class Determinations(Candidates):
    def rebalances(
        self,
        index: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        as_known: AsKnown = None,
    ) -> Table[RebalanceRecord]:
        """The rebalances that an index has decided, those still ahead too."""
        market, (first, last) = self._market(as_known), span_of(start, end)
        rows, held = [], set[str]()
        for entry, each in _official(market, index):
            members, day = set(members_of(market, each)), each.selection_day
            added, removed = (
                tuple(sorted(market.securities.symbol(security, day) for security in moved))
                for moved in (members - held, held - members)
            )
            days, held = (each.day, day, each.fixing_day), members
            rows.append(RebalanceRecord(*days, each.cause, len(members), added, removed, entry))
        return Table(RebalanceRecord, (row for row in rows if first <= row.rebalance_date <= last))

    def why(
        self, index: str, symbol: str, date: Day | None = None, *, as_known: AsKnown = None
    ) -> Table[Assessment]:
        """Why a security was in or out at the last rebalance by the date, or at the last decided.

        It has a row for each sleeve that considered it.
        """
        rows, market = self.candidates(index, date, as_known=as_known), self._market(as_known)
        known, day = market.securities, rows[0].selection_date
        security = known.meant_by(symbol, day)
        names = (symbol, INDEX_PREFIX + symbol, known.symbol(security, day))
        if own := [row for row in rows if row.symbol in names]:
            return Table(Assessment, own)
        require_security(market, symbol)
        reason = "not among the candidates that the rulebook names"
        rebalance = rows[0].rebalance_date, day, rows[0].cause
        return Table(Assessment, [Assessment(*rebalance, symbol, False, None, None, reason, {})])

    def rulebook_versions(self, index: str, *, as_known: AsKnown = None) -> Table[RulebookVersion]:
        """Every rulebook that was recorded for an index, with what each one changed."""
        known = self._office.snapshot(moment(as_known))
        family, rows = Market(known).register.family(index), []
        before: dict[str, Any] | None = None
        for entry, event in known.read(RulebookAdopted, [family.id]):
            seal = known.seal(entry)
            values = dict(_dotted(event.rules.model_dump(mode="json", by_alias=True)))
            rows.append(
                RulebookVersion(
                    event.effective,
                    not any(edition is event for edition in family.editions),
                    entry,
                    seal.recorded_at,
                    seal.actor,
                    seal.reason,
                    seal.sources[0].name,
                    seal.sources[0].sha256,
                    tuple(_changes(before or values, values)),
                    tuple(f"{key} = {value}" for key, value in event.settings.items()),
                    event.text,
                )
            )
            before = values
        return Table(RulebookVersion, rows)

    def governance(self, index: str | None = None, *, as_known: AsKnown = None) -> Table[Judgement]:
        """Every approval and every decision on a case, for one index or for all, as recorded."""
        known = self._office.snapshot(moment(as_known))
        family = None if index is None else Market(known).register.family(index).id
        events: list[Recorded[Event]] = [
            *known.read(ApprovalRecorded),
            *known.read(CaseDecided, family and [family]),
        ]
        rows = judgements(known, sorted(events, key=lambda recorded: recorded.entry))
        return Table(
            Judgement, (r for r in rows if not family or family in r.families or not r.families)
        )


def judgements(known: Snapshot, events: Iterable[Recorded[Event]]) -> Iterator[Judgement]:
    for entry, event in events:
        if isinstance(event, ApprovalRecorded):
            about = event.matter, event.families, event.effective, event.detail
        elif isinstance(event, CaseDecided):
            detail = f"Case {event.case}: {event.decision}"
            about = "decision", (event.family,), event.published_through, detail
        else:
            continue
        seal = known.seal(entry)
        yield Judgement(
            *about, event.reason, event.approved_by, entry, seal.recorded_at, seal.actor
        )


def _official(market: Market, index: str) -> list[tuple[int, Rebalance]]:
    """The decisions that the index follows, and so not those of an error left standing."""
    course, latest = Course(market, market.register.family(index)), {}
    for entry, event in market.history.read(RebalanceDecided, [course.family.id]):
        day = event.rebalance.day
        if course.market_on(day).lens.counts(entry, rebalance_key(day, event.family)):
            latest[day] = (entry, event)
    return [(entry, e.rebalance) for _, (entry, e) in sorted(latest.items()) if not e.withdrawn]


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield prefix + key, value


def _changes(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for key in old | new:
        if old.get(key) != new.get(key):
            yield f"{key}: from {old.get(key, 'unset')} to {new.get(key, 'unset')}"
