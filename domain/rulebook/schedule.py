"""The `[schedule]` table: when an index selects, fixes its shares and rebalances."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from indexledger.domain.rulebook.values import Month, Table

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}
DAY = re.compile(f"({'|'.join(ORDINALS)}) (session|full session|{'|'.join(WEEKDAYS)})")
DISTANCE = re.compile(r"(\d{1,2}) (session|weekday)s? before")
DELAY = re.compile(r"(\d{1,2}) sessions? after")
SAME_DAY = "0 sessions before"


class Schedule(Table):
    months: tuple[Month, ...] = Field(default=tuple(range(1, 13)), min_length=1)
    day: str  # of the rebalance; or of the selection, if `rebalance` is given
    selection: str = SAME_DAY
    rebalance: str | None = None
    reconstitution: tuple[Month, ...] = ()  # if given, the other months only delete
    fixing: Literal["rebalance", "selection"] = "rebalance"

    @property
    def delay(self) -> int:
        """Sessions from the day that `day` names to the rebalance."""
        return int(self.rebalance.split()[0]) if self.rebalance else 0

    @property
    def is_prompt(self) -> bool:
        """Whether no close lies between a selection and its rebalance."""
        return self.delay <= 1 and self.selection.startswith(("0 session", "1 session"))

    @field_validator("day")
    @classmethod
    def _day_is_known(cls, text: str) -> str:
        if not DAY.fullmatch(text.lower()):
            raise ValueError(
                f"'{text}' is not a day. Write 'first session', 'last session', "
                "'last full session', or such as 'third friday'"
            )
        return text.lower()

    @field_validator("selection")
    @classmethod
    def _distance_is_known(cls, text: str) -> str:
        if not DISTANCE.fullmatch(text.lower()):
            raise ValueError(
                f"'{text}' is not a distance. Write such as '5 sessions before' or "
                "'10 weekdays before'"
            )
        return text.lower()

    @field_validator("rebalance")
    @classmethod
    def _delay_is_known(cls, text: str | None) -> str | None:
        if text is not None and not DELAY.fullmatch(text.lower()):
            raise ValueError(f"'{text}' is not a delay. Write such as '1 session after'")
        return text and text.lower()

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.rebalance and self.selection != SAME_DAY:
            raise ValueError("it has both `selection` and `rebalance`. Keep one")
        if stray := set(self.reconstitution) - set(self.months):
            raise ValueError(f"month {min(stray)} has no rebalance. Add it to `months`")
        return self
