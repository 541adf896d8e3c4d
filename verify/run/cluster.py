"""The same tasks on a Dask cluster. Each Dask thread keeps a killable process of its own."""

from __future__ import annotations

import contextlib
import pickle
import threading
import uuid
from collections.abc import Callable
from typing import Any

from fair.errors import InputError
from verify.run.worker import TIME_UP, Failure, LocalWorker, Task
from verify.versions import engine_version

_CONNECT_SECONDS = 10
_local = threading.local()


def run_remotely(key: str, version: str, task: bytes, seconds: float) -> bytes:
    from distributed import get_worker

    if version != engine_version():
        return pickle.dumps(InputError(f"a cluster worker runs {engine_version()}, and this machine {version}"))
    tasks = get_worker().state.tasks

    def cancelled() -> bool:
        return key not in tasks or tasks[key].state == "cancelled"

    if not hasattr(_local, "worker"):
        _local.worker = LocalWorker()
    return pickle.dumps(_local.worker.call(pickle.loads(task), seconds, cancelled))


class ClusterWorker:
    """One task in flight. If the machine that runs it dies, Dask runs it again on another."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def call(self, task: Task, seconds: float, cancelled: Callable[[], bool]) -> Any:
        key = f"fairbound-{uuid.uuid4().hex}"
        try:
            future = self._client.submit(run_remotely, key, engine_version(), pickle.dumps(task), seconds, key=key)
            while not cancelled():
                with contextlib.suppress(TimeoutError):
                    future.exception(timeout=0.1)
                    return pickle.loads(future.result())
            future.cancel()
        except Exception as error:  # a killed worker, a lost scheduler: the case stays open
            return Failure(f"the cluster failed: {type(error).__name__}: {error}"[:300])
        return TIME_UP

    def close(self) -> None:
        self._client.close()


def cluster_workers(address: str, jobs: int | None) -> list[ClusterWorker]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the dask extra: pip install '.[dask]' in a checkout") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    threads = jobs or sum(client.nthreads().values())
    if not threads:
        client.close()
        raise InputError(f"the Dask scheduler at {address} has no workers; start some, or give --jobs to wait for them")
    return [ClusterWorker(client) for _ in range(threads)]
