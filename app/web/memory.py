"""Answers that are kept, and work that goes on in the background. None of it is stored."""

import logging
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from threading import Event, Lock, Thread
from typing import Any, Generic, TypeVar, cast

from indexledger.domain.errors import Fault, Refusal
from indexledger.web.problems import OWN_FAULT

T = TypeVar("T")


class Memory:
    """The answers used last. What was known at an entry never changes, so none goes stale."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, Lock()
        self._answers: OrderedDict[Hashable, Any] = OrderedDict()

    def recall(self, question: Hashable, work: Callable[[], T]) -> T:
        with self._lock:
            if question in self._answers:
                self._answers.move_to_end(question)
                return cast("T", self._answers[question])
        answer = work()
        with self._lock:
            self._answers[question] = answer
            if len(self._answers) > self._size:
                self._answers.popitem(last=False)
        return answer


@dataclass
class Job(Generic[T]):
    """Once `finished` is set, it has a `result` or `faults`."""

    started: datetime = field(default_factory=lambda: datetime.now(UTC))
    finished: datetime | None = None
    result: T | None = None
    faults: tuple[Fault, ...] = ()
    _done: Event = field(default_factory=Event)

    def wait(self, seconds: float) -> bool:
        return self._done.wait(seconds)

    def run(self, work: Callable[[], T]) -> None:
        try:
            self.result = work()
        except Refusal as refused:
            self.faults = refused.faults
        except Exception:
            logging.getLogger(__name__).exception("Background work failed")
            self.faults = (OWN_FAULT,)
        self.finished = datetime.now(UTC)
        self._done.set()


class Jobs(Generic[T]):
    """The last few jobs of one kind. One runs at a time, and the server need not wait to stop."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, Lock()
        self._jobs: dict[Hashable, Job[T]] = {}

    @property
    def latest(self) -> list[Job[T]]:
        with self._lock:
            return list(reversed(self._jobs.values()))

    def start(self, key: Hashable, work: Callable[[], T]) -> Job[T] | None:
        """The job with this key, started if need be. None while another one runs."""
        with self._lock:
            if key not in self._jobs and all(job.finished for job in self._jobs.values()):
                self._jobs[key] = job = Job[T]()
                Thread(target=job.run, args=[work], daemon=True).start()
                if len(self._jobs) > self._size:
                    del self._jobs[next(iter(self._jobs))]
            return self._jobs.get(key)
