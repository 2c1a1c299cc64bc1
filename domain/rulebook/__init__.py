"""The rulebook: everything that the calculation needs to know about an index family."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from indexledger.domain.numbers import PRICE_PLACES
from indexledger.domain.rulebook.composition import Selection, Weighting
from indexledger.domain.rulebook.schedule import Schedule
from indexledger.domain.rulebook.values import Currency, Name, Positive, Table, Whole

Decision = Literal["restate", "catch-up", "rebase", "no-action"]
Places = Annotated[Whole, Field(ge=0, le=18)]
TAX_PLACES = 6


class Base(Table):
    date: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2199, 12, 31))]
    level: Positive
    divisor: Positive = Decimal(1)  # K: the scale of the shares, and so of the divisor


class Variant(Table):
    return_: Literal["price", "net", "gross"] = Field(alias="return")
    name: Name | None = None
    isin: Name | None = None
    live: date | None = None
    weighting: Weighting | None = None


class Rounding(Table):
    level: Places = 2
    shares: Places = 12
    divisor: Places = 12
    fx: Places = 12
    price: Annotated[Whole, Field(ge=0, le=PRICE_PLACES)] = PRICE_PLACES


class ActionRules(Table):
    spin_off: Literal["add", "deduct"] = "add"


class CorrectionPolicy(Table):
    window: Annotated[Whole, Field(ge=0)] | Literal["always", "never"] = 2  # business days
    counted_from: Literal["publication", "level"] = "publication"
    threshold_bp: Annotated[Decimal, Field(ge=0)] = Decimal(0)
    otherwise: Decision | Literal["committee"] = "committee"


class Rulebook(Table):
    id: Name | None = None
    name: Name
    currency: Currency
    calendar: Name
    formula: Literal["standard", "divisor"]
    base: Base
    live: date | None = None
    variants: dict[Name, Variant] = Field(min_length=1)
    rounding: Rounding = Field(default_factory=Rounding)
    withholding: dict[Name, Annotated[Decimal, Field(ge=0, le=1, decimal_places=TAX_PLACES)]] = (
        Field(default_factory=dict)
    )
    schedule: Schedule | None = None
    selection: Selection
    weighting: Weighting
    actions: ActionRules = Field(default_factory=ActionRules)
    corrections: CorrectionPolicy = Field(default_factory=CorrectionPolicy)

    def weighting_of(self, variant: str) -> Weighting:
        return self.variants[variant].weighting or self.weighting

    @property
    def start(self) -> date:
        """The first day that has a level."""
        return self.base.date

    @property
    def named_symbols(self) -> tuple[str, ...]:
        """Every symbol that the rulebook spells out. Some may be other indices."""
        return self.selection.members or ()

    @property
    def calendars(self) -> tuple[str, ...]:
        return (self.calendar,)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.formula != "divisor" and self.base.divisor != 1:
            raise ValueError("only the divisor formula has a `base.divisor`. Remove it")
        for variant in self.variants:
            self._check(self.weighting_of(variant))
        return self

    def _check(self, weighting: Weighting) -> None:
        if weighting.scheme == "price" and self.formula != "divisor":
            raise ValueError("price weighting needs a divisor. Set formula = 'divisor'")
        if weighting.scheme == "supplied" and not self.selection.list:
            raise ValueError("supplied weights come with a list. Set `selection.list`")
        if weighting.scheme == "fixed" and set(weighting.weights) != set(self.named_symbols):
            raise ValueError("`weights` and `members` differ. Give each member one weight")
        size = self.selection.top or len(self.selection.members or ())
        seats = sum(tier.count for tier in weighting.tiers)
        if weighting.scheme == "tiers" and seats != size:
            raise ValueError(
                f"the tiers hold weights for {seats} members, but {size} are selected. "
                "Make the counts add up to `selection.top`"
            )
