"""The `[futures]` and `[intraday]` tables: how a future rolls, and when levels are sent live."""

import re
from datetime import time
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from indexledger.domain.calendar import US_BONDS
from indexledger.domain.rulebook.values import Name, Table, Whole

MONTH_CODES = "FGHJKMNQUVXZ"
TWELVE_CODES = re.compile(rf"[{MONTH_CODES}]\+?( [{MONTH_CODES}]\+?){{11}}")
RollSessions = Annotated[Whole, Field(ge=1, le=15)]  # so that a roll lies within one month


def delivery(codes: str, month: int) -> int:
    """The contract that a row of codes names for a month. Both count months: year × 12 + 0..11."""
    code = codes.split()[month % 12]
    return (month // 12 + code.count("+")) * 12 + MONTH_CODES.index(code[0])


class Futures(Table):
    root: Name
    active: str = "H H M M M U U U Z Z Z H+"
    next: str = "M M U U U Z Z Z H+ H+ H+ M+"
    roll_offset: RollSessions = 5  # from the first step to First Notice Day
    roll_length: RollSessions = 5
    notice_calendar: Name = US_BONDS
    unpriced: Literal["stop", "wait"] = "stop"  # when the next contract has never settled

    @field_validator("active", "next")
    @classmethod
    def _names_a_contract_each_month(cls, text: str) -> str:
        if not TWELVE_CODES.fullmatch(codes := " ".join(text.split())):
            raise ValueError(
                f"'{text}' is not twelve contracts. Write one of {' '.join(MONTH_CODES)} for each "
                "month from January, with + for next year"
            )
        return codes

    @model_validator(mode="after")
    def _rolls_before_delivery(self) -> Self:
        if self.roll_length > self.roll_offset:
            raise ValueError(
                "the roll would last into First Notice Day. Keep `roll_length` at or below "
                "`roll_offset`"
            )
        for month in range(12):
            held, rolls_into = delivery(self.active, month), delivery(self.next, month)
            if min(held, rolls_into - 1) <= month:
                raise ValueError(
                    f"month {month + 1} holds a contract that is being delivered. Name a later one"
                )
            if delivery(self.active, month + 1) != (rolls_into if held == month + 1 else held):
                raise ValueError(
                    f"`active` does not follow on from month {month + 1}. Keep a contract until "
                    "the month before its delivery, then go on with that month's `next`"
                )
        return self


class Intraday(Table):
    start: time
    end: time
    timezone: Name
    interval_seconds: Annotated[Whole, Field(ge=1, le=3600)] = 15
    stale_seconds: Annotated[Whole, Field(ge=1, le=86_400)] = 300

    @field_validator("start", "end", mode="before")
    @classmethod
    def _is_no_number(cls, value: object) -> object:
        if not isinstance(value, str | time):
            raise ValueError(f"{value} is not a time of day. Write such as '09:30'")
        return value

    @field_validator("timezone")
    @classmethod
    def _zone_is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, OSError, ValueError):
            raise ValueError(
                f"'{name}' is not a time zone. Write such as 'America/New_York'"
            ) from None
        return name

    @model_validator(mode="after")
    def _spans_part_of_a_day(self) -> Self:
        if self.start.tzinfo or self.end.tzinfo:
            raise ValueError("a time has an offset from UTC. Leave that to `timezone`")
        if self.start >= self.end:
            raise ValueError("the hours end before they start. Put `start` before `end`")
        return self
