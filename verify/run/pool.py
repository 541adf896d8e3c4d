"""A fixed number of workers that take tasks in the order given."""

from __future__ import annotations

import os
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from fair.errors import Deadline, InputError
from verify.run.worker import TIME_UP, LocalWorker, Task

MAX_JOBS = 1024


class Worker(Protocol):
    def call(self, task: Task, seconds: float, cancelled: Callable[[], bool]) -> Any: ...
    def close(self) -> None: ...


class Pool:
    def __init__(self, workers: Sequence[Worker]) -> None:
        self.size = len(workers)
        self._workers = workers
        # Last in, first out, so that a worker is started only when the warm ones are busy.
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(self.size)
        self.closed = threading.Event()

    def submit(self, task: Task, seconds: float, deadline: Deadline, cancel: threading.Event) -> Future[Any]:
        """`seconds` counts from the task's start. Once the pool is closed every task gives a Failure."""

        def cancelled() -> bool:
            return cancel.is_set() or self.closed.is_set() or deadline.passed()

        def run() -> Any:
            if cancelled():
                return TIME_UP
            worker = self._idle.get()
            try:
                reply = worker.call(task, seconds, cancelled)
            finally:
                self._idle.put(worker)
            if isinstance(reply, InputError):
                raise reply
            return reply

        try:
            return self._threads.submit(run)
        except RuntimeError:
            refused: Future[Any] = Future()
            refused.set_result(TIME_UP)
            return refused

    def close(self) -> None:
        self.closed.set()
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
