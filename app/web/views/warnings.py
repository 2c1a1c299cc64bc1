"""What looks wrong in recent data. The check runs in the background, as it reads every close."""

from collections.abc import Sequence
from datetime import timedelta

from fastapi import APIRouter, Response

from indexledger.api.checking import Finding
from indexledger.web.desk import Desk
from indexledger.web.memory import Job
from indexledger.web.paging import PageNumber, page_of
from indexledger.web.visit import Reading, Visit

routes = APIRouter()
RECENT = timedelta(days=31)
PATIENCE_SECONDS = 0.1


def checked(visit: Reading) -> Job[Sequence[Finding]] | None:
    """The check of the month up to the latest level, and of whatever is not yet published."""
    days = (each.date for each in visit.ask(Desk.indices) if each.date)
    last, desk, entry = max(days, default=None), visit.desk, visit.known.entry
    job: Job[Sequence[Finding]] | None = visit.state.checks.start(
        visit.known.hash, lambda: desk.check(start=last and last - RECENT, as_known=entry)
    )
    if job:
        job.wait(PATIENCE_SECONDS)
    return job


@routes.get("/warnings")
def warnings(visit: Visit, family: str = "", page: PageNumber = 1) -> Response:
    job = checked(visit)
    found = [f for f in (job and job.result) or () if not family or family in f.families]
    found.sort(key=lambda each: (each.severity == "error", each.date), reverse=True)
    return visit.page("warnings", job=job, family=family, shown=page_of(found, page))
