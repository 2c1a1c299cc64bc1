"""The rulebook: everything that the calculation needs to know about an index family."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from indexledger.domain.numbers import PRICE_PLACES
from indexledger.domain.rulebook.composition import Weighting
from indexledger.domain.rulebook.derived import Futures, Intraday
from indexledger.domain.rulebook.membership import Membership
from indexledger.domain.rulebook.values import (
    CLEARABLE,
    Currency,
    Day,
    Name,
    Positive,
    Table,
    Whole,
)

Decision = Literal["restate", "catch-up", "rebase", "no-action"]
Places = Annotated[Whole, Field(ge=0, le=18)]
TAX_PLACES = 6
# What a rolling future's rulebook has in place of the tables that it has no use for.
ROLLED = {"selection": {"members": ["futures"]}, "weighting": {"scheme": "equal"}}


class Base(Table):
    date: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2199, 12, 31))]
    level: Positive
    divisor: Positive = Decimal(1)  # K: the scale of the shares, and so of the divisor
    history_from: Annotated[Day | None, CLEARABLE] = None  # scaled to reach `level` on `date`


class Variant(Table):
    return_: Literal["price", "net", "gross", "excess", "adjusted"] = Field(alias="return")
    name: Name | None = None
    isin: Name | None = None
    live: date | None = None
    weighting: Weighting | None = None
    underlying: Name | None = None
    rate: Annotated[Decimal, Field(ge=0, lt=1, max_digits=40)] | None = None  # a year
    points: Annotated[Decimal, Field(ge=0, max_digits=40)] | None = None  # a year
    year_days: Annotated[Whole, Field(ge=1, le=366)] = 360

    @model_validator(mode="after")
    def _adjustment_is_whole(self) -> Self:
        fees = [fee for fee in (self.rate, self.points) if fee is not None]
        if self.return_ != "adjusted" and (fees or self.underlying):
            raise ValueError("only an adjusted return has a fee. Set return = 'adjusted'")
        if self.return_ == "adjusted" and (len(fees) != 1 or not self.underlying or self.weighting):
            raise ValueError(
                "an adjusted return follows another variant, less a yearly fee. Give `underlying`, "
                "one of `rate` and `points`, and no `weighting`"
            )
        return self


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


class Rulebook(Membership):
    id: Name | None = None
    name: Name
    currency: Currency
    calendar: Name
    formula: Literal["standard", "divisor", "futures"]
    base: Base
    live: date | None = None
    variants: dict[Name, Variant] = Field(min_length=1)
    rounding: Rounding = Field(default_factory=Rounding)
    withholding: dict[Name, Annotated[Decimal, Field(ge=0, le=1, decimal_places=TAX_PLACES)]] = (
        Field(default_factory=dict)
    )
    weighting: Weighting
    actions: ActionRules = Field(default_factory=ActionRules)
    corrections: CorrectionPolicy = Field(default_factory=CorrectionPolicy)
    futures: Futures | None = None
    intraday: Intraday | None = None

    def weighting_of(self, variant: str) -> Weighting:
        return self.variants[variant].weighting or self.weighting

    @property
    def start(self) -> date:
        """The first day that has a level."""
        return self.base.history_from or self.base.date

    @property
    def named_symbols(self) -> tuple[str, ...]:
        """Every symbol that the rulebook spells out. Some may be other indices."""
        return () if self.futures else tuple(dict.fromkeys(self.member_symbols(self.start)))

    @property
    def calendars(self) -> tuple[str, ...]:
        notice = [self.futures.notice_calendar] if self.futures else []
        return tuple(dict.fromkeys([self.calendar, *notice]))

    @property
    def underlying_variants(self) -> dict[str, Variant]:
        """The variants that hold shares or contracts, as against following another variant."""
        return {code: each for code, each in self.variants.items() if each.return_ != "adjusted"}

    @model_validator(mode="before")
    @classmethod
    def _a_future_needs_no_selection(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("formula") == "futures":
            if not data.get("futures"):
                raise ValueError("the futures formula rolls a future. Add a [futures] table")
            return {**ROLLED, **data}
        return data

    @model_validator(mode="after")
    def _derived_parts_agree(self) -> Self:
        if self.futures and self.formula != "futures":
            raise ValueError("[futures] has no effect. Remove it, or set formula = 'futures'")
        members = self.selection and self.selection.members
        chosen = members != ("futures",) or self.weighting.scheme != "equal"
        if self.futures and (self.schedule or self.signals or chosen):
            raise ValueError(
                "a rolling future holds its contracts alone. Remove [selection], [weighting] and "
                "[schedule]"
            )
        for code, variant in self.variants.items():
            if variant.underlying and variant.underlying not in self.underlying_variants:
                raise ValueError(
                    f"{code} follows '{variant.underlying}', which is no unadjusted variant here. "
                    f"Name one of: {', '.join(self.underlying_variants) or 'none yet'}"
                )
            if not variant.underlying and (variant.return_ == "excess") != bool(self.futures):
                raise ValueError(
                    f"{code} cannot be a {variant.return_} return. Use 'excess' for a rolling "
                    "future, and for nothing else"
                )
        return self

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.formula != "divisor" and self.base.divisor != 1:
            raise ValueError("only the divisor formula has a `base.divisor`. Remove it")
        if self.start > self.base.date:
            raise ValueError("`base.history_from` is after `base.date`. Move it, or set it false")
        if self.start < self.base.date and (
            self.futures or self.underlying_variants != self.variants
        ):
            raise ValueError(
                "a rolling future or an adjusted return starts on its base date. Set "
                "`base.history_from` to false"
            )
        weightings = [self.weighting, *map(self.weighting_of, self.variants)]
        if self.formula != "divisor" and any(each.scheme == "price" for each in weightings):
            raise ValueError("price weighting needs a divisor. Set formula = 'divisor'")
        self.check_membership(weightings)
        return self
