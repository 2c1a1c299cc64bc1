"""Corrections: the list of cases, and each one's levels, decision and notice."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from indexledger.api.base import AsKnown
from indexledger.api.cases import Case
from indexledger.domain.errors import refusal
from indexledger.web.desk import Desk
from indexledger.web.downloads import attachment, csv_file
from indexledger.web.paging import PageNumber, page_of
from indexledger.web.rendering import ANY_DAY, Links
from indexledger.web.visit import Visit

routes = APIRouter(prefix="/cases")
NOTICE_LINES = 24
LEVELS_A_PAGE = 20


def case_numbered(desk: Desk, number: int, as_known: AsKnown = None) -> Case:
    cases = desk.cases(include_closed=True, as_known=as_known)
    if found := next((case for case in cases if case.case == number), None):
        return found
    raise refusal(f"there is no case {number}", "See the list of corrections")


@routes.get("")
def cases(visit: Visit, page: PageNumber = 1) -> Response:
    found = visit.ask(Desk.cases, include_closed=True)
    open_first = sorted(found, key=lambda case: (case.decision is not None, -case.case))
    return visit.page("cases", shown=page_of(open_first, page))


@routes.get("/{number}")
def case(visit: Visit, number: int, index: str = "", page: PageNumber = 1) -> Response:
    found = visit.ask(case_numbered, number)
    index = index if index in found.indices else next(iter(found.indices), "")
    levels = [row for row in found.levels if row.index == index]
    notice = visit.ask(Desk.notice, number).text.splitlines() if found.decision else []
    return visit.page(
        "case",
        case=found,
        correction=visit.ask(Desk.log)[found.entry - 1],
        index=index,
        shown=page_of(levels, page, LEVELS_A_PAGE),
        notice=notice[:NOTICE_LINES],
        more_lines=len(notice[NOTICE_LINES:]),
        chart={
            "days": [str(row.date) for row in levels],
            "values": [f"{row.bp or 0:f}" for row in levels],
            "dayLink": Links(visit.request)("indices", index, "days", ANY_DAY),
        },
    )


@routes.get("/{number}/levels.csv")
def download_levels(visit: Visit, number: int) -> Response:
    return csv_file(visit.ask(case_numbered, number).levels, f"case-{number}")


@routes.get("/{number}/notice.txt")
def download_notice(visit: Visit, number: int) -> Response:
    text = visit.ask(Desk.notice, number).text
    return PlainTextResponse(text, headers=attachment(f"notice-{number}.txt"))
