"""Target weights."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import lcm

from indexledger.domain.rulebook.composition import Weighting


def target_weights(
    weighting: Weighting, ranked: Sequence[str], given: Mapping[str, Fraction]
) -> list[Fraction]:
    """Weights for members in rank order, scaled to make up for any that are missing."""
    if weighting.scheme == "tiers":
        seats = [Fraction(tier.weight) for tier in weighting.tiers for _ in range(tier.count)]
        raw = seats[: len(ranked)]
    elif weighting.scheme in ("fixed", "supplied"):
        raw = [given[member] for member in ranked]
    else:
        raw = [Fraction(1)] * len(ranked)
    total = sum(raw)
    return [weight / total for weight in raw]


def as_parts(weights: Sequence[Fraction]) -> tuple[int, ...]:
    """The weights over their common denominator."""
    denominator = lcm(*(weight.denominator for weight in weights))
    return tuple(weight.numerator * (denominator // weight.denominator) for weight in weights)
