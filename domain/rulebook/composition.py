"""The `[selection]` and `[weighting]` tables: who is in an index, and with what weight."""

from collections import Counter
from typing import Literal, Self

from pydantic import Field, model_validator

from indexledger.domain.rulebook.values import Count, Name, Table, Weight


class Selection(Table):
    members: tuple[Name, ...] | None = Field(default=None, min_length=1)
    list: Name | None = None
    rank_by: Name | None = None
    top: Count | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.members and self.list:
            raise ValueError("it has both `members` and `list`. Keep one")
        if not (self.members or self.list or self.rank_by):
            raise ValueError("it selects nothing. Give `members`, `list`, or `rank_by` and `top`")
        if (self.top is None) != (self.rank_by is None):
            raise ValueError("`rank_by` and `top` go together. Give both")
        if twice := [name for name, count in Counter(self.members or ()).items() if count > 1]:
            raise ValueError(f"`members` names {twice[0]} twice. Name it once")
        return self


class Tier(Table):
    count: Count
    weight: Weight  # for each member


class Weighting(Table):
    scheme: Literal["equal", "price", "tiers", "fixed", "supplied"]
    tiers: tuple[Tier, ...] = ()
    weights: dict[Name, Weight] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        totals = {
            ("tiers", "tiers"): sum(tier.count * tier.weight for tier in self.tiers),
            ("fixed", "weights"): sum(self.weights.values()),
        }
        for (scheme, key), total in totals.items():
            if self.scheme == scheme and total != 1:
                raise ValueError(f"the weights in `{key}` add up to {total}. Make them sum to 1")
            if self.scheme != scheme and total:
                raise ValueError(f"`{key}` has no effect. Remove it, or set scheme = '{scheme}'")
        return self
