"""Target weights, as exact fractions that sum to 1."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from math import lcm

from indexledger.domain.numbers import sum_of
from indexledger.domain.rulebook.composition import Weighting
from indexledger.domain.rulebook.sleeves import Sleeve

Weights = dict[str, Fraction]


def target_weights(
    weighting: Weighting, ranked: Sequence[str], sizes: Mapping[str, Fraction]
) -> Weights:
    """Weights for members in rank order, scaled to make up for any that are missing.

    `sizes` are what the scheme weights by, if it is not rank: given weights, or market caps.
    """
    if weighting.scheme in ("equal", "price"):
        return dict.fromkeys(ranked, Fraction(1, len(ranked) or 1))
    if weighting.scheme == "tiers":
        seats = [Fraction(tier.weight) for tier in weighting.tiers for _ in range(tier.count)]
        raw = (seats + seats[-1:] * len(ranked))[: len(ranked)]
    else:
        raw = [sizes[member] for member in ranked]
    return scaled(dict(zip(ranked, raw, strict=True)), Fraction(1))


def scaled(weights: Weights, total: Fraction) -> Weights:
    factor = total / (sum_of(map(Fraction.as_integer_ratio, weights.values())) or 1)
    return {member: weight * factor for member, weight in weights.items()}


def within_limits(weights: Weights, cap: Fraction | None, pinned: Weights) -> Weights | None:
    """The pinned weights as given, and the rest in proportion, none above the cap.

    With a cap of 40%, weights of 60, 30 and 10 become 40, 45 and 15, and then 40, 40 and 20.
    None if no such weights sum to 1.
    """
    held = dict(pinned)
    while True:
        left = 1 - sum(held.values(), Fraction(0))
        free = {member: weight for member, weight in weights.items() if member not in held}
        if left < 0 or (left and sum(free.values()) <= 0):
            return None
        free = scaled(free, left)
        over = {member: cap for member, weight in free.items() if cap and weight > cap}
        if not over:
            return weights | free | held
        held |= over


def sleeve_weights(
    sleeves: Mapping[str, Sleeve], day: date, supplied: Mapping[str, Fraction] | None
) -> Weights:
    """Each sleeve's weight after the day's close. The sponsor may supply the funded ones'."""
    phases = {name: sleeve.after_close_of(day) for name, sleeve in sleeves.items()}
    stated = {name: Fraction(phase.weight) for name, phase in phases.items()}
    weights = dict(stated)
    if supplied is not None:
        funded = [name for name, sleeve in sleeves.items() if not sleeve.unfunded]
        weights |= scaled({name: supplied.get(name, Fraction(0)) for name in funded}, Fraction(1))
        for name, sleeve in sleeves.items():
            if sleeve.collateral and stated[sleeve.collateral]:
                weights[name] *= weights[sleeve.collateral] / stated[sleeve.collateral]
    for name, phase in phases.items():
        if phase.weight_to:
            weights[phase.weight_to] += weights.pop(name)
    return {name: weights[name] for name in sorted(weights) if weights[name]}


def as_parts(weights: Sequence[Fraction]) -> tuple[int, ...]:
    """The weights over their common denominator."""
    denominator = lcm(*(weight.denominator for weight in weights))
    return tuple(weight.numerator * (denominator // weight.denominator) for weight in weights)
