"""A worker process and its handle. A solver may ignore its time limit, but a process can be killed."""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

from fair.errors import InputError

DEFAULT_MEMORY_MB = 1000
_POLL_SECONDS = 0.1
# Starting a worker costs about this much, so a cancelled task gets as long to finish by itself.
_GRACE_SECONDS = 0.3

Task = tuple[Callable[..., Any], tuple[Any, ...]]


@dataclass(frozen=True)
class Failure:
    """A task gave no result."""

    reason: str
    timed_out: bool = False


TIME_UP = Failure("time ran out", timed_out=True)
DIED = Failure("a worker died")


def memory_limit_mb() -> int:
    text = os.environ.get("FAIRBOUND_WORKER_MB", str(DEFAULT_MEMORY_MB))
    if not text.isdecimal() or not int(text):
        raise InputError(f"FAIRBOUND_WORKER_MB must be a positive whole number, not {text!r}")
    return int(text)


def _relay(stream: IO[bytes], inbox: queue.SimpleQueue[Any], at_end: Callable[[], object]) -> None:
    with stream, contextlib.suppress(Exception):
        while True:
            inbox.put(pickle.load(stream))
    at_end()


def serve() -> None:
    """The worker's main loop. It ends as soon as the parent does, however that happens."""
    sys.set_int_max_str_digits(0)
    # Formulas are many small objects without cycles, which the default would look through over and over.
    gc.set_threshold(20_000)
    # A task may print, read or close the standard streams, so the messages go another way.
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_relay, args=(tasks, inbox, lambda: os._exit(0)), daemon=True).start()
    for module in sys.argv[1:]:
        importlib.import_module(module)
    while True:
        # What outlasts a task is modules and caches, which the collector need not look through again.
        gc.collect()
        gc.freeze()
        message = inbox.get()
        try:
            function, arguments = pickle.loads(message)
            reply = pickle.dumps(function(*arguments))
        except InputError as error:
            reply = pickle.dumps(error)
        except Exception as error:
            reply = pickle.dumps(Failure(f"{type(error).__name__}: {error}"[:300]))
        replies.write(reply)
        replies.flush()


def _new_process(modules: Sequence[str] = ()) -> subprocess.Popen[bytes]:
    settings = {"PYTHONHASHSEED": "0", "OMP_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8:backslashreplace"}
    # Each z3 context takes 15 MB, which glibc would otherwise hand back to the system and ask for again.
    settings |= {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(96 << 20)}
    # -P keeps the current folder, which may be a stranger's, off the import path.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", *modules],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **settings, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,
    )


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        assert process.stdin is not None
        process.stdin.close()


# The modules that the proof of a changed step needs.
PROVER = ("z3", "verify.outlines.outcome")
_started_early: list[subprocess.Popen[bytes]] = []


@contextlib.contextmanager
def one_started_early(*modules: str) -> Iterator[None]:
    """The first worker that is needed inside has been importing these since, while the caller read its input."""
    _started_early.append(_new_process(modules))
    try:
        yield
    finally:
        while _started_early:
            _end(unused := _started_early.pop())
            assert unused.stdout is not None
            unused.stdout.close()


class LocalWorker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._memory_mb = memory_limit_mb()

    def _start(self) -> subprocess.Popen[bytes]:
        try:
            process = _started_early.pop()
        except IndexError:
            process = _new_process()
        inbox = self._inbox = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(process.stdout, inbox, lambda: inbox.put(DIED)), daemon=True).start()
        return process

    def call(self, task: Task, seconds: float, cancelled: Callable[[], bool]) -> Any:
        """The task's result, a Failure, or the InputError that it raised."""
        started = time.monotonic()
        process = self._process = self._process or self._start()
        assert process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            pickle.dump(pickle.dumps(task), process.stdin)
            process.stdin.flush()
        while True:
            try:
                reply = self._inbox.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                elapsed = time.monotonic() - started
                if elapsed > seconds or (elapsed > _GRACE_SECONDS and cancelled()):
                    reply = TIME_UP
                elif _resident_mb(process.pid) > self._memory_mb:
                    reply = Failure(f"a worker passed {self._memory_mb} MB; FAIRBOUND_WORKER_MB raises the limit")
                else:
                    continue
            if isinstance(reply, Failure):
                self.close()
            return reply

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            _end(process)


def _resident_mb(pid: int) -> float:
    import psutil

    try:
        return float(psutil.Process(pid).memory_info().rss) / 2**20
    except psutil.Error:
        return 0.0
