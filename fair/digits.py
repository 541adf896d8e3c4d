"""Exact results can have more than the 4,300 digits that Python prints by default."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
# The limit to restore, once for each call in progress.
_limits: list[int] = []


@contextmanager
def any_digits() -> Iterator[None]:
    """Lift the limit until the last such call has ended. The readers limit their input themselves."""
    with _lock:
        _limits.append(sys.get_int_max_str_digits())
        sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        with _lock:
            sys.set_int_max_str_digits(_limits.pop())
