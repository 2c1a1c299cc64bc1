"""The days on which an index selects, fixes its shares and rebalances."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from indexledger.domain.calendar import DAY, Calendar
from indexledger.domain.rulebook.schedule import ORDINALS, WEEKDAYS, Schedule


class Occasion(NamedTuple):
    """One rebalance's days, as planned, and what brought it about."""

    day: date
    selection_day: date
    fixing_day: date
    cause: str


def occasion_on(
    day: date, cause: str, schedule: Schedule | None, calendar: Calendar, named: date | None = None
) -> Occasion:
    """A rebalance on `day`. `named` is the day that the schedule names, if that had to move."""
    if schedule is None:
        return Occasion(day, day, day, cause)
    count, unit, _ = schedule.selection.split()
    if unit.startswith("session"):
        selection = calendar.planned(day, -int(count))
    else:
        selection = Calendar().planned(named or day, -int(count))
        if not calendar.is_planned(selection):
            selection = calendar.planned(selection, -1)
    return Occasion(day, selection, selection if schedule.fixing == "selection" else day, cause)


def scheduled(
    schedule: Schedule, calendar: Calendar, first: date, last: date
) -> Iterator[Occasion]:
    """The schedule's rebalances from `first` through `last`."""
    for months in range(first.year * 12 + first.month - 2, last.year * 12 + last.month):
        year, month = months // 12, months % 12 + 1
        if month in schedule.months and (days := _days_in(year, month, schedule.day, calendar)):
            named, day = days
            if first <= day <= last:
                yield occasion_on(day, "schedule", schedule, calendar, named)


def _days_in(year: int, month: int, rule: str, calendar: Calendar) -> tuple[date, date] | None:
    """The day that the rule names, and the day that it moves to."""
    ordinal, unit = rule.split()
    days = [date(year, month, number + 1) for number in range(monthrange(year, month)[1])]
    if unit == "session":
        sessions = [day for day in days if calendar.is_planned(day)]
        position = ORDINALS[ordinal]
        return (sessions[position],) * 2 if len(sessions) > max(position, 0) else None
    named = day = [day for day in days if day.weekday() == WEEKDAYS.index(unit)][ORDINALS[ordinal]]
    while not calendar.is_full(day):
        day += DAY
    return named, day
