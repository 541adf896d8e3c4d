"""Settle a goal by running its cases on the pool. A goal is proved only when every case has a proof."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from fair.errors import Deadline
from verify.run.pool import Pool, open_pool
from verify.run.shares import Allowance, Share
from verify.run.work_folder import WorkFolder
from verify.run.worker import TIME_UP, Failure
from verify.smt.cases import Case, Goal, split
from verify.smt.formulation import LINEAR, CaseProof, has_linear_attempt
from verify.smt.search import Outcome, attempt_seconds, search_portfolio

Result = TypeVar("Result")
_ATTEMPTS_A_TASK = 4
_RELAXATION_SECONDS = 10.0
_GRACE_SECONDS = 0.9


@dataclass(frozen=True)
class Patience:
    """How long one linear case may run, and how many attempts a nonlinear one gets."""

    seconds: float = math.inf
    attempts: int = 200


UNTIL_TIME_IS_UP = Patience()


@dataclass(frozen=True)
class GoalProof:
    goal: Goal
    cases: tuple[CaseProof, ...]


@dataclass(frozen=True)
class Settlement:
    """A proof, or the case and outcome that break the goal, or the reason for neither."""

    proof: GoalProof | None = None
    broken: tuple[Case, Outcome] | None = None
    reason: str = ""


@dataclass(frozen=True)
class Engine:
    pool: Pool
    deadline: Deadline
    work: WorkFolder | None = None
    on_case: Callable[[], None] = lambda: None
    # Finished results that several parts of one run may ask for.
    memo: dict[Any, Any] = field(default_factory=dict)
    share: Share = field(default_factory=Share)

    def within(self, seconds: float) -> Engine:
        """With at most this long, not counting waits for other work."""
        return replace(self, deadline=Allowance(seconds, self.share.clock, self.deadline))

    def within_portion(self, fraction: float) -> Engine:
        """With this much of the time that is left."""
        return replace(self, deadline=self.deadline.portion(fraction))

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
                self.pool.submit((function, arguments), seconds, self.deadline, cancel, self.share)
                for arguments in calls
            ]
            return [future.result() for future in futures]
        finally:
            cancel.set()

    def settle(self, goal: Goal, patience: Patience = UNTIL_TIME_IS_UP, first: str = "") -> Settlement:
        """`first` labels a case that is likely to break the goal."""
        cases = self.call(split, goal, seconds=patience.seconds)
        if isinstance(cases, Failure):
            return Settlement(reason=cases.reason)
        start = LINEAR if has_linear_attempt(goal) else LINEAR + 1
        waiting = deque((case, start) for case in sorted(cases, key=lambda case: case.label != first))
        running: dict[Future[Outcome | Failure], tuple[Case, int]] = {}
        proofs: dict[str, CaseProof] = {}
        reason, cancel = "", threading.Event()
        try:
            while (waiting or running) and not self.stopped:
                # Few tasks wait in the pool at a time, so that a case that needs another attempt keeps its place.
                while waiting and len(running) < 2 * self.pool.size and not self.stopped:
                    case, attempt = waiting.popleft()
                    if self.work and (saved := self.work.load(case)):
                        proofs[case.label] = saved
                    else:
                        attempts, seconds = _next_attempts(goal, attempt, patience)
                        task = (search_portfolio, (case, attempts))
                        running[self.pool.submit(task, seconds, self.deadline, cancel, self.share)] = (
                            case,
                            attempts.stop,
                        )
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    (case, following), outcome = running.pop(future), future.result()
                    fatal = isinstance(outcome, Failure) and not outcome.timed_out
                    if isinstance(outcome, Outcome) and outcome.instance is not None:
                        return Settlement(broken=(case, outcome))
                    if isinstance(outcome, Outcome) and outcome.proof is not None:
                        proofs[case.label] = self._closed(outcome.proof)
                    elif goal.nonlinear and following <= patience.attempts and not fatal:
                        waiting.append((case, following))
                    elif patience is UNTIL_TIME_IS_UP:
                        # The goal is lost, but another case may still hold a counterexample.
                        reason = reason or outcome.reason
                    else:
                        return Settlement(reason=outcome.reason)
        finally:
            cancel.set()
        if cases and all(case.label in proofs for case in cases):
            return Settlement(proof=GoalProof(goal, tuple(proofs[case.label] for case in cases)))
        return Settlement(reason=f"{reason or TIME_UP.reason} with {len(proofs)} of {len(cases)} cases closed")

    def _closed(self, proof: CaseProof) -> CaseProof:
        if self.work:
            self.work.save(proof)
        self.on_case()
        return proof


def _next_attempts(goal: Goal, attempt: int, patience: Patience) -> tuple[range, float]:
    """The attempts for one task, and the hard limit on them."""
    if attempt == LINEAR:
        return range(1), min(patience.seconds, _RELAXATION_SECONDS) if goal.nonlinear else patience.seconds
    attempts = range(attempt, attempt + _ATTEMPTS_A_TASK)
    return attempts, 1.5 + sum(map(attempt_seconds, attempts))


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
