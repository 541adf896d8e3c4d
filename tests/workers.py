"""Workers that outlive their pool. Starting one, with z3 and sympy, takes longer than most tests."""

import psutil

from verify.run.worker import LocalWorker

_MOST_MB = 400
_waiting = []


class SharedWorker:
    def __init__(self):
        self._worker = None

    def call(self, *arguments):
        try:
            self._worker = self._worker or _waiting.pop()
        except IndexError:
            self._worker = LocalWorker()
        return self._worker.call(*arguments)

    def close(self):
        worker, self._worker = self._worker, None
        if worker is None or worker._process is None:
            return
        if len(_waiting) < 2 and psutil.Process(worker._process.pid).memory_info().rss < _MOST_MB << 20:
            _waiting.append(worker)
        else:
            worker.close()
