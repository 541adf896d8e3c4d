"""Standard streams that record a failure in place of raising it.

click and rich both turn a closed pipe into exit code 1, which CI reads as a refutation.
"""

from __future__ import annotations

import errno
import io
import os
import sys
from typing import IO, Any


class Guarded(io.RawIOBase):
    """Passes bytes on until that fails, and drops them from then on."""

    def __init__(self, target: IO[bytes] | None, descriptor: int) -> None:
        self._target, self._descriptor = target, descriptor
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                if self._target is None:
                    raise OSError(errno.EBADF, "it is closed")
                self._target.write(data)
                self._target.flush()
            except OSError as error:
                self.failure = error
                # Or Python would try the buffered bytes again on its way out.
                _point_at_nothing(self._descriptor)
        return len(data)


def _point_at_nothing(descriptor: int) -> None:
    nothing = os.open(os.devnull, os.O_RDWR)
    if nothing != descriptor:
        os.dup2(nothing, descriptor)
        os.close(nothing)
    os.set_inheritable(descriptor, True)


def guard_standard_streams() -> Guarded | None:
    """Returns the guard of standard output, unless a caller has put a stream of its own there."""
    guards = {}
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        stream = getattr(sys, name)
        if stream is None:
            # A free descriptor would go to the next file that is opened, and to the workers as their stream.
            _point_at_nothing(descriptor)
        if name != "stdin" and stream is getattr(sys, f"__{name}__"):
            guards[name] = Guarded(stream and stream.buffer, descriptor)
            encoding = "utf-8" if stream is None or stream.encoding == "ascii" else stream.encoding
            setattr(sys, name, io.TextIOWrapper(guards[name], encoding, "backslashreplace", write_through=True))
    return guards.get("stdout")
