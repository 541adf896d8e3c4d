"""A fixed number of workers, who always take a task of the share that has had the least of their time.

A solver cannot be paused. So a long task that keeps a far poorer share waiting is stopped, and started again later.
By then that share has caught up, so each try runs longer than the last.
"""

from __future__ import annotations

import os
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Protocol

from fair.errors import Deadline, InputError
from verify.run.time_sharing import Share, of_the_run
from verify.run.worker import TIME_UP, Failure, LocalWorker, Task

MAX_JOBS = 1024
# A task is long once it has taken this part of the time that the run has left, within these limits in seconds.
_TURNS, _SHORTEST_TURN, _LONGEST_TURN = 20, 1.0, 30.0
_NEXT_TASK_SECONDS = 0.1


class Worker(Protocol):
    def call(self, task: Task, seconds: float, cancelled: Callable[[], bool]) -> Any: ...
    def close(self) -> None: ...


@dataclass
class _Job:
    task: Task
    seconds: float
    deadline: Deadline
    cancel: threading.Event
    share: Share
    # Whether it gains from what earlier tasks of its kind left in the worker.
    stays_home: bool = False
    future: Future[Any] = field(default_factory=Future)
    started: float = 0.0
    charged_until: float = 0.0
    giving_way: bool = False


class Pool:
    def __init__(self, workers: Sequence[Worker]) -> None:
        self.size = len(workers)
        self._workers = workers
        # Last in, first out, so that a worker is started only when the warm ones are busy.
        self._idle = list(workers)
        self._threads = ThreadPoolExecutor(self.size)
        self.closed = threading.Event()
        # Guards all that follows, and `_idle`.
        self._changed = threading.Condition()
        self._waiting: dict[Share, deque[_Job]] = {}
        self._running: Counter[Share] = Counter()
        self._giving_way = 0
        self._last_served: Share | None = None

    def submit(
        self,
        task: Task,
        seconds: float,
        deadline: Deadline,
        cancel: threading.Event,
        share: Share,
        stays_home: bool = False,
    ) -> Future[Any]:
        """`seconds` counts from the task's start. Once the pool is closed every task gives a Failure."""
        job = _Job(task, seconds, deadline, cancel, share, stays_home)
        with self._changed:
            self._enqueue(job)
        return job.future

    def _enqueue(self, job: _Job) -> None:
        if self._is_cancelled(job):
            job.future.set_result(TIME_UP)
            return
        self._waiting.setdefault(job.share, deque()).append(job)
        self._note_state(job.share)
        self._changed.notify_all()
        try:
            self._threads.submit(self._serve)
        except RuntimeError:  # Python is shutting down
            self.closed.set()
            self._drop_cancelled()

    def _note_state(self, share: Share) -> None:
        if not self._waiting.get(share):
            self._waiting.pop(share, None)
        share.set_waiting(share in self._waiting and not self._running[share])

    def _is_cancelled(self, job: _Job) -> bool:
        return job.cancel.is_set() or self.closed.is_set() or job.share.abandoned or job.deadline.passed()

    def _drop_cancelled(self, *shares: Share) -> None:
        for share in shares or list(self._waiting):
            jobs = self._waiting[share]
            while jobs and self._is_cancelled(jobs[0]):
                jobs.popleft().future.set_result(TIME_UP)
            self._note_state(share)

    def _on_offer(self) -> list[Share]:
        """One worker is home. Another takes a task that stays home only if it would otherwise be idle."""
        is_home = self._idle[-1] is self._workers[-1]
        return [share for share, jobs in self._waiting.items() if is_home or not jobs[0].stays_home] or [*self._waiting]

    def _next_job(self) -> _Job | None:
        patient = True
        while self._waiting:
            share, last = min(self._on_offer(), key=lambda share: share.standing), self._last_served
            if self._is_cancelled(self._waiting[share][0]):
                self._drop_cancelled(share)
            elif patient and share.overran and last and share.standing > last.standing:
                # Cheap work comes as a chain of tasks, and the long one should not slip in between two of them.
                patient = self._changed.wait(_NEXT_TASK_SECONDS)
            else:
                return self._waiting[share].popleft()
        return None

    def _serve(self) -> None:
        """Run one task: there is one call of this for each that was queued."""
        with self._changed:
            if (job := self._next_job()) is None:
                return
            worker = self._idle.pop()
            self._running[job.share] += 1
            self._note_state(job.share)
            job.started = job.charged_until = time.monotonic()
        try:
            reply = worker.call(job.task, job.seconds, lambda: self._must_stop(job))
        except Exception as error:
            reply = error
        with self._changed:
            self._idle.append(worker)
            self._charge(job)
            self._running -= Counter([job.share])
            self._note_state(job.share)
            self._giving_way -= job.giving_way
            if job.giving_way and reply == TIME_UP:
                job.giving_way = False
                job.share.note_overrun()
                self._enqueue(job)
                return
            self._last_served = job.share
            if isinstance(reply, Failure) and not self._is_cancelled(job):
                job.share.note_failure(reply.timed_out)
        if isinstance(reply, Exception):
            job.future.set_exception(reply)
        else:
            job.future.set_result(reply)

    def _charge(self, job: _Job) -> None:
        now = time.monotonic()
        job.share.charge(now - job.charged_until)
        job.charged_until = now

    def _must_stop(self, job: _Job) -> bool:
        with self._changed:
            self._charge(job)
            self._drop_cancelled()
            if job.giving_way or self._is_cancelled(job):
                return True
            turn = of_the_run(job.deadline).left() / max(_TURNS, len(self._waiting))
            is_long = job.charged_until - job.started > min(max(turn, _SHORTEST_TURN), _LONGEST_TURN)
            if is_long and sum(map(job.share.has_had_far_more_than, self._waiting)) > self._giving_way:
                job.giving_way = True
                self._giving_way += 1
            return job.giving_way

    def close(self) -> None:
        with self._changed:
            self.closed.set()
            self._drop_cancelled()
        self._threads.shutdown()
        for worker in self._workers:
            worker.close()


def open_pool(jobs: int | None = None, scheduler: str | None = None) -> Pool:
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be between 1 and {MAX_JOBS}, not {jobs}")
    if scheduler is not None:
        from verify.run.cluster import cluster_workers

        return Pool(cluster_workers(scheduler, jobs))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return Pool([LocalWorker() for _ in range(jobs or cores)])
