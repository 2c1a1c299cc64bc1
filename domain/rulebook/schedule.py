"""The `[schedule]` table: when an index selects, fixes its shares and rebalances."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from indexledger.domain.rulebook.values import Table, Whole

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}
DAY = re.compile(f"({'|'.join(ORDINALS)}) (session|{'|'.join(WEEKDAYS)})")
DISTANCE = re.compile(r"(\d{1,2}) (session|weekday)s? before")


class Schedule(Table):
    months: tuple[Annotated[Whole, Field(ge=1, le=12)], ...] = Field(
        default=tuple(range(1, 13)), min_length=1
    )
    day: str
    selection: str = "0 sessions before"
    fixing: Literal["rebalance", "selection"] = "rebalance"

    @field_validator("day")
    @classmethod
    def _day_is_known(cls, text: str) -> str:
        if not DAY.fullmatch(text.lower()):
            raise ValueError(
                f"'{text}' is not a day. Write 'first session', 'last session', or such as "
                "'third friday'"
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
