"""Recording new facts that change nothing already published."""

from collections.abc import Sequence
from datetime import date

from indexledger.domain.errors import Fault, Refusal
from indexledger.projections.course import Course
from indexledger.projections.market import Market
from indexledger.projections.register import last_position
from indexledger.replay.changes import Changes
from indexledger.replay.impact import assess
from indexledger.replay.intake import take_in
from indexledger.replay.reselection import differences
from indexledger.replay.snapshot import Draft
from indexledger.replay.sources import Source


def import_sources(draft: Draft, sources: Sequence[Source], currency: str | None) -> Changes:
    changes = take_in(draft, sources, currency)
    draft.summary = f"Imported {changes.summary}" if draft.events else "Nothing new to import"
    market, before, faults = Market(draft), Market(draft.before), []
    for family in map(market.register.family, market.register.ids):
        published = last_position(draft, family.id)
        if not (published and changes.earliest) or changes.since > published.day:
            continue
        if changes.selecting_since < date.max:
            courses = Course(market, family), Course(before, family)
            for each in differences(
                draft, courses[0], changes.selecting_since, published.day, courses[1]
            ):
                draft.add(*each.events(family))
                draft.warnings.append(f"{family.id} now has {each}")
        impact = assess(draft, Course(market, family), changes.since, published.day)
        if day := impact.first_wrong_level:
            count = sum(len(variant.levels) for variant in impact.variants)
            fact, file, row = changes.earliest
            cause = (
                f"the new facts would change {count:,} published level{'s' * (count != 1)} of "
                f"{family.id}, from {day}. The earliest of them is {fact}"
            )
            remedy = "Record them with `indexledger correct FILE --reason TEXT`"
            faults.append(Fault(cause, remedy, file, row))
        elif impact.checkpoints:
            draft.add(*impact.checkpoints)
            draft.warnings.append(
                f"{family.id} keeps its levels, but goes on from other shares or divisors"
            )
    if faults:
        raise Refusal(*faults)
    return changes
