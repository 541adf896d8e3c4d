"""The accounts by which the pool divides its time: whose work a task is, and how much time each has had."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from fair.errors import Deadline


class Share:
    """A whole run, or one of several pieces of work that go on side by side in another share."""

    def __init__(self, parent: Share | None = None, stop: threading.Event | None = None) -> None:
        self.lineage: tuple[Share, ...] = (*parent.lineage, self) if parent else (self,)
        # Seconds of the workers' time, with that of the shares inside it.
        self.used = 0.0
        # Whether a task inside it was ever stopped to let others in.
        self.overran = False
        # Whether a result of an earlier run was used inside it, and whether anything was checked now.
        self.has_kept = self.has_checked = False
        # Whether a task inside it crashed or ran out of memory, and whether one reached its own limit on time.
        self.has_crashed = self.has_timed_out = False
        # The parts of the run's time that work inside it was held to.
        self.portions: list[Deadline] = []
        self._abandoned, self._stop = False, stop
        # The seconds that it spent waiting with no task running, and since when it has been doing so.
        self._waits: tuple[float, float | None] = (0.0, None)

    @property
    def standing(self) -> list[float]:
        """The least goes first: among claims, and then among the parts of a claim.

        One that has overrun counts double, as each of its turns costs the next share the start of a worker.
        """
        return [share.used * (2 if share.overran else 1) for share in self.lineage]

    def note_overrun(self) -> None:
        for share in self.lineage:
            share.overran = True

    def note_kept(self) -> None:
        for share in self.lineage:
            share.has_kept = True

    def note_checked(self) -> None:
        for share in self.lineage:
            share.has_checked = True

    def note_failure(self, timed_out: bool) -> None:
        for share in self.lineage:
            share.has_timed_out |= timed_out
            share.has_crashed |= not timed_out

    def note_portion(self, deadline: Deadline) -> None:
        for share in self.lineage:
            share.portions.append(deadline)

    def charge(self, seconds: float) -> None:
        for share in self.lineage:
            share.used += seconds

    def has_had_far_more_than(self, other: Share) -> bool:
        apart = next(((a, b) for a, b in zip(self.lineage, other.lineage, strict=False) if a is not b), None)
        return apart is not None and apart[0].used > 2 * apart[1].used

    def abandon(self) -> None:
        self._abandoned = True

    @property
    def abandoned(self) -> bool:
        return any(share._abandoned or (share._stop is not None and share._stop.is_set()) for share in self.lineage)

    def set_waiting(self, waiting: bool) -> None:
        now, (waited, since) = time.monotonic(), self._waits
        self._waits = (waited if since is None else waited + now - since, now if waiting else None)

    def clock(self) -> float:
        """Seconds that stand still while it waits for others."""
        waited, since = self._waits
        return (time.monotonic() if since is None else since) - waited


class Allowance(Deadline):
    """So many seconds by a share's clock, so that waiting uses none of them. It ends with `outer` at the latest."""

    def __init__(self, seconds: float, clock: Callable[[], float], outer: Deadline) -> None:
        self._clock, self._end, self.outer = clock, clock() + seconds, outer

    def left(self) -> float:
        return max(0.0, min(self._end - self._clock(), self.outer.left()))

    def passed(self) -> bool:
        return self._clock() >= self._end or self.outer.passed()

    def extended(self, seconds: float) -> Deadline:
        return Allowance(self._end - self._clock() + seconds, self._clock, self.outer.extended(seconds))

    def portion(self, fraction: float) -> Deadline:
        return Allowance(fraction and fraction * (self._end - self._clock()), self._clock, self.outer.portion(fraction))


def of_the_run(deadline: Deadline) -> Deadline:
    return of_the_run(deadline.outer) if isinstance(deadline, Allowance) else deadline
