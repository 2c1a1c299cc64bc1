"""Choosing a rebalance's members and target weights, from the facts dated up to its selection."""

from datetime import date
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import NamedTuple

from indexledger.domain.errors import Fault, Stop
from indexledger.domain.facts import Attribute, MemberList, Override
from indexledger.domain.family import Family
from indexledger.domain.numbers import plain
from indexledger.domain.position import Candidate, Rebalance
from indexledger.domain.rulebook import Rulebook
from indexledger.domain.rulebook.composition import Weighting
from indexledger.domain.schedule import Occasion
from indexledger.domain.weighting import as_parts, target_weights
from indexledger.projections.market import Market
from indexledger.projections.panel import Panel
from indexledger.projections.timetable import removed


class Selected(NamedTuple):
    rebalance: Rebalance
    candidates: tuple[Candidate, ...]


def select(
    market: Market, family: Family, occasion: Occasion, previous: Rebalance | None
) -> Selected:
    """`previous` is the rebalance before this one."""
    rules, day = family.rules_on(occasion.day), occasion.selection_day
    universe = _universe(market, family, rules, occasion)
    overrides = {
        market.securities.meant_by(override.symbol, override.date): override
        for override in market.facts.of(Override, family.id)
        if (previous.day if previous else date.min) < override.date <= occasion.day
    }
    out = {
        s: f"left by {action.kind} on {action.date}"
        for s, action in market.departed(universe, day).items()
    }
    out |= {s: f"removed on {o.date}" for s, o in removed(market, family, occasion.day).items()}
    out |= {s: "excluded by an override" for s, o in overrides.items() if o.effect == "exclude"}
    members = [security for security in universe if security not in out]
    ranks: dict[str, int] = {}
    values: dict[str, Fraction] = {}
    if by := rules.selection.rank_by:
        values = _values(market, rules, members, by, day)
        out |= {security: f"has no {by}" for security in members if security not in values}
        order = sorted(values, key=lambda s: (-values[s], market.securities.symbol(s, day)))
        ranks = {security: rank for rank, security in enumerate(order, 1)}
        members = order[: rules.selection.top]
        out |= dict.fromkeys(order[len(members) :], f"not in the top {rules.selection.top}")
    if not members:
        raise Stop(
            day, Fault(f"no security qualifies on {day}", "Import the facts that selection needs")
        )
    weightings = {"": rules.weighting} | {
        v: o.weighting for v, o in rules.variants.items() if o.weighting
    }
    parts = {
        variant: as_parts(
            target_weights(
                weighting, members, _given(market, family, occasion, weighting, universe)
            )
        )
        for variant, weighting in weightings.items()
    }
    symbols = {security: market.securities.symbol(security, day) for security in universe}
    candidates = (
        Candidate(
            symbols[s],
            s not in out,
            out.get(s, "selected"),
            ranks.get(s),
            ((by, plain(values[s])),) if by and s in values else (),
        )
        for s in universe
    )
    rebalance = Rebalance(
        **occasion._asdict(), members=tuple(symbols[s] for s in members), parts=parts
    )
    return Selected(rebalance, tuple(candidates))


def _universe(
    market: Market, family: Family, rules: Rulebook, occasion: Occasion
) -> dict[str, Decimal | None]:
    """The candidates, each with its supplied weight if it has one."""
    known, day = market.securities, occasion.selection_day
    if members := rules.selection.members:
        return {known.meant_by(*family.spelled_out(name, occasion.day)): None for name in members}
    if name := rules.selection.list:
        latest = max(day, family.start) if occasion.day == family.start else day
        lists = [found for found in market.facts.of(MemberList, name) if found.date <= latest]
        if not lists:
            cause = f"there is no list '{name}' on or before {day}"
            raise Stop(day, Fault(cause, "Import it, in a file with the columns date,list,symbol"))
        found = ([x for x in lists if x.date <= day] or lists)[-1]
        securities = [known.meant_by(symbol, found.date) for symbol in found.symbols]
        return dict(zip(securities, found.weights or [None] * len(securities), strict=True))
    return dict.fromkeys(known.everyone())


def _given(
    market: Market,
    family: Family,
    occasion: Occasion,
    weighting: Weighting,
    universe: dict[str, Decimal | None],
) -> dict[str, Fraction]:
    if weighting.scheme == "supplied" and None in universe.values():
        cause = f"the list in force on {occasion.selection_day} has no weights"
        raise Stop(occasion.selection_day, Fault(cause, "Give it a `weight` column"))
    given = {security: Fraction(weight) for security, weight in universe.items() if weight}
    for name, weight in weighting.weights.items():
        given[market.securities.meant_by(*family.spelled_out(name, occasion.day))] = Fraction(
            weight
        )
    return given


def _values(
    market: Market, rules: Rulebook, securities: list[str], name: str, day: date
) -> dict[str, Fraction]:
    if name == "close":
        panel = Panel(market, rules, securities, day, day, {})
        row, columns = panel.start, {s: panel.columns[s] for s in securities}
        return {
            s: panel.price(row, c) * panel.rate(row, panel.currency(row, c))
            for s, c in columns.items()
            if panel.has_traded(row, c)
        }
    market.securities.preload(Attribute, securities)
    values = {}
    for security in securities:
        if (text := market.securities.attribute(security, name, day)) is not None:
            try:
                values[security] = Fraction(Decimal(text))
            except (InvalidOperation, ValueError, OverflowError):
                cause = f"the {name} of {security} on {day} is '{text}', which is no number"
                raise Stop(day, Fault(cause, "Mend it with `indexledger correct`")) from None
    return values
