"""A pool with a deadline and a share of its time: what every check runs its work on."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from fair.errors import Deadline
from verify.run.pool import Pool, open_pool
from verify.run.shares import Allowance, Share
from verify.run.work_folder import WorkFolder
from verify.run.worker import Failure

Result = TypeVar("Result")
_GRACE_SECONDS = 0.9


@dataclass(frozen=True)
class Patience:
    """How long one linear case may run, and how many attempts a nonlinear one gets.

    With `work`, the only limit is that many seconds of metered work for all the cases together.
    """

    seconds: float = math.inf
    attempts: int = 200
    work: float | None = None


UNTIL_TIME_IS_UP = Patience()


@dataclass(frozen=True)
class Engine:
    pool: Pool
    deadline: Deadline
    work: WorkFolder | None = None
    on_case: Callable[[], None] = lambda: None
    # Finished results that several parts of one run may ask for.
    memo: dict[Any, Any] = field(default_factory=dict)
    share: Share = field(default_factory=Share)
    # Gives a finished result for a question from elsewhere, such as an evidence folder, or None.
    recall: Callable[[Engine, Any], Any] = lambda *_: None
    stays_home: bool = False

    def at_home(self) -> Engine:
        """For tasks that share a cache in the worker."""
        return replace(self, stays_home=True)

    def within(self, seconds: float) -> Engine:
        """With at most this long, not counting waits for other work."""
        return replace(self, deadline=Allowance(seconds, self.share.clock, self.deadline))

    def within_portion(self, fraction: float) -> Engine:
        """With this much of the time that is left."""
        return replace(self, deadline=self.deadline.portion(fraction))

    def apart(self) -> Engine:
        """With a share of its own inside this one, which can be abandoned by itself."""
        return replace(self, share=Share(self.share))

    def side_by_side(
        self, jobs: Sequence[Callable[[Engine], Result]], on_done: Callable[[], None] = lambda: None
    ) -> list[Result]:
        """Run each job in a thread, with an equal share of the workers' time. The first error ends them all."""
        shares = [Share(self.share) for _ in jobs]
        threads = ThreadPoolExecutor(max(1, len(jobs)))
        try:
            futures = [threads.submit(job, replace(self, share=share)) for job, share in zip(jobs, shares, strict=True)]
            for future in as_completed(futures):
                future.result()
                on_done()
            return [future.result() for future in futures]
        finally:
            for share in shares:
                share.abandon()
            threads.shutdown(wait=False)

    def with_grace(self) -> Engine:
        """For a quick last step, without which finished work would be lost."""
        return replace(self, deadline=self.deadline.extended(_GRACE_SECONDS))

    @property
    def stopped(self) -> bool:
        return self.deadline.passed() or self.pool.closed.is_set() or self.share.abandoned

    def call(self, function: Callable[..., Result], *arguments: Any, seconds: float = math.inf) -> Result | Failure:
        return self.map(function, [arguments], seconds)[0]

    def map(
        self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]], seconds: float = math.inf
    ) -> list[Result | Failure]:
        cancel = threading.Event()
        try:
            futures = [
                self.pool.submit((function, arguments), seconds, self.deadline, cancel, self.share, self.stays_home)
                for arguments in calls
            ]
            return [future.result() for future in futures]
        finally:
            cancel.set()


@contextmanager
def open_engine(
    deadline: Deadline,
    jobs: int | None = None,
    work: str | Path | None = None,
    scheduler: str | None = None,
    on_case: Callable[[], None] = lambda: None,
) -> Iterator[Engine]:
    folder = None if work is None else WorkFolder(Path(work))
    pool = open_pool(jobs, scheduler)
    try:
        yield Engine(pool, deadline, folder, on_case)
    finally:
        pool.close()
