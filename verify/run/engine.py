"""The handle on which every check runs its work: a pool of workers, a deadline, and a share of their time."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from fair.errors import Deadline
from verify.run.pool import Pool, open_pool
from verify.run.time_sharing import Allowance, Share, of_the_run
from verify.run.work_folder import WorkFolder
from verify.run.worker import Failure

Result = TypeVar("Result")
Other = TypeVar("Other")
_GRACE_SECONDS, _POLL_SECONDS = 0.9, 0.2
# Each job may start a few threads of its own, and each thread reserves memory.
_MOST_AT_ONCE = 40


def done_soon(futures: Iterable[Future[Result]], polls: bool = False) -> set[Future[Result]]:
    """Those that are done, once the first is. One who `polls` waits only briefly, and may get none.

    The main thread always polls: Ctrl-C may reach any thread, and it would otherwise never hear of that.
    """
    polls = polls or threading.current_thread() is threading.main_thread()
    return wait(futures, _POLL_SECONDS if polls else None, FIRST_COMPLETED).done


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
    # Whether results go into the work folder.
    keeps: bool = True
    # Whether the workers see this machine's files.
    is_local: bool = True

    def at_home(self) -> Engine:
        """For tasks that share a cache in the worker."""
        return replace(self, stays_home=True)

    def within(self, seconds: float) -> Engine:
        """With at most this long, not counting waits for other work."""
        return replace(self, deadline=Allowance(seconds, self.share.clock, self.deadline))

    def within_portion(self, fraction: float) -> Engine:
        """With this much of the time that is left."""
        portion = self.deadline.portion(fraction)
        self.share.note_portion(portion)
        return replace(self, deadline=portion)

    def apart(self) -> Engine:
        """With a share of its own inside this one, which can be abandoned by itself."""
        return replace(self, share=Share(self.share))

    def side_by_side(
        self, jobs: Sequence[Callable[[Engine], Result]], on_done: Callable[[], None] = lambda: None
    ) -> list[Result]:
        """Run each job in a thread, with an equal share of the workers' time. The first error ends them all.

        Only so many run at once. While others wait, one that has used up its part of the time left is abandoned,
        unless the others end so quickly that each job that is left can still have its equal part.
        """
        most, whole_time = max(_MOST_AT_ONCE, 2 * self.pool.size), self.deadline.left()
        shares, threads = [Share(self.share) for _ in jobs], ThreadPoolExecutor(most)
        futures: list[Future[Result]] = []
        # The share of each job that is running, and its turn: its end, its length, and its start by the share's clock.
        running: dict[Future[Result], tuple[Share, Deadline, float, float]] = {}
        try:
            while (begun := len(futures)) < len(jobs) or running:
                if begun < len(jobs) and len(running) < most:
                    futures.append(threads.submit(jobs[begun], replace(self, share=shares[begun])))
                    turn = self.deadline.portion(min(1, most / (len(jobs) - begun)))
                    running[futures[-1]] = shares[begun], turn, turn.left(), shares[begun].clock()
                    continue
                is_late = self.deadline.left() < whole_time * (len(jobs) - begun + len(running)) / len(jobs)
                for share, turn, length, start in running.values() if begun < len(jobs) and is_late else ():
                    # Each newcomer goes first, so a turn can pass while a job still waits for its part of the workers.
                    has_had_its_part = share.used >= length * self.pool.size / most or share.clock() - start >= length
                    if turn.passed() and has_had_its_part:
                        share.abandon()
                for future in done_soon(running, polls=begun < len(jobs)):
                    future.result()
                    del running[future]
                    on_done()
            return [future.result() for future in futures]
        finally:
            for share in shares:
                share.abandon()
            threads.shutdown(wait=False)

    def both(self, one: Callable[[Engine], Result], other: Callable[[Engine], Other]) -> tuple[Result, Other]:
        """Two jobs side by side."""
        jobs: list[Callable[[Engine], Any]] = [one, other]
        first, second = self.side_by_side(jobs)
        return first, second

    def with_grace(self) -> Engine:
        """For a quick last step, without which finished work would be lost."""
        return replace(self, deadline=self.deadline.extended(_GRACE_SECONDS))

    @property
    def stopped(self) -> bool:
        return self.deadline.passed() or self.pool.closed.is_set() or self.share.abandoned

    def remember(self, question: object, result: object) -> None:
        """For the rest of this run. With it goes whether it may rest on an earlier one."""
        self.memo[question] = result, self.share.has_kept

    def remembered(self, question: object) -> Any:
        result, has_kept = self.memo.get(question, (None, False))
        if has_kept:
            self.share.note_kept()
        return result

    def kept(self, kind: str, grounds: object) -> Any:
        """What an earlier run left in the work folder, or None."""
        found = self.work and self.work.kept(kind, grounds)
        if found is not None:
            self.share.note_kept()
        return found

    def keep(self, kind: str, grounds: object, result: object) -> None:
        """Unless an accident of this run may have weakened it, such as its timeout or a crash."""
        is_late = any(of_the_run(each).passed() for each in (self.deadline, *self.share.portions))
        is_disturbed = is_late or self.share.has_crashed or self.share.abandoned or self.pool.closed.is_set()
        if self.work and self.keeps and not is_disturbed:
            self.work.keep(kind, grounds, result)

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
            for future in futures:
                while not done_soon([future]):
                    pass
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
    fresh: bool = False,
    stop: threading.Event | None = None,
) -> Iterator[Engine]:
    folder = None if work is None else WorkFolder(Path(work).absolute(), fresh)
    pool = open_pool(jobs, scheduler)
    try:
        yield Engine(pool, deadline, folder, on_case, share=Share(stop=stop), is_local=scheduler is None)
    finally:
        pool.close()
