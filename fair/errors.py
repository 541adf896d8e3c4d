"""Bad or doubtful input, and running out of time."""

from __future__ import annotations

import difflib
import math
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from fair.digits import any_digits

NEGATIVE_HINT = "for chores, write costs as positive numbers and use --chores; for both signs use --mixed"


class Span(NamedTuple):
    """The characters from `start` up to `end` of a text, such as a formula or a whole outline."""

    text: str
    start: int
    end: int


# The way to a value of a document: the keys of tables, and the positions in lists from 0.
Keys = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""

    # The words at fault, if they are part of a longer text.
    span: Span | None = None
    # The value at fault, from the table that is being read.
    keys: Keys = ()
    # Whether it only follows from a slip elsewhere, so that it need not be reported beside that one.
    is_echo = False

    @property
    def slips(self) -> list[InputError]:
        """Itself, or the several errors that it stands for."""
        return [self]

    def under(self, *keys: str | int) -> Self:
        for slip in self.slips:
            slip.keys = (*keys, *slip.keys)
        return self

    def reworded(self, message: str) -> InputError:
        """A new error about the same place."""
        error = InputError(message)
        error.span, error.keys, error.is_echo = self.span, self.keys, self.is_echo
        return error

    def at(self, span: Span | None) -> Self:
        """The first span that it is given is the narrowest, and stays."""
        self.span = self.span or span
        return self


class _SeveralSlips(InputError):
    def __init__(self, errors: list[InputError]) -> None:
        super().__init__("\n".join(map(str, errors)))
        self._errors = errors

    @property
    def slips(self) -> list[InputError]:
        return self._errors

    def __reduce__(self) -> tuple[Any, ...]:
        return _SeveralSlips, (self._errors,)


def echo(message: str) -> InputError:
    error = InputError(message)
    error.is_echo = True
    return error


def all_slips(errors: list[InputError]) -> InputError:
    errors = [error for error in errors if not error.is_echo] or errors
    return errors[0] if len(errors) == 1 else _SeveralSlips(errors)


@dataclass
class Slips:
    """Gathers errors, so that a user learns of all of them at once."""

    found: list[InputError] = field(default_factory=list)

    @contextmanager
    def noted(self) -> Iterator[None]:
        """An InputError ends the block, and is kept for later."""
        try:
            yield
        except InputError as error:
            self.found += error.slips

    def require_none(self) -> None:
        if self.found:
            raise all_slips(self.found)


class InputWarning(UserWarning):
    """Something was assumed about an input. The message names the option that settles it."""


def assumed(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


class Unfinished(Exception):
    """The time limit passed before the answer was settled."""


class Deadline:
    """A moment after which searches stop. With no `seconds` it never comes.

    Searches report their steps, each about a microsecond's worth, for a subclass that `counts_work` in place of time.
    """

    counts_work = False

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not seconds >= 0:
            raise InputError(f"the timeout must be 0 seconds or more, not {seconds}")
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def extended(self, seconds: float) -> Deadline:
        later = Deadline()
        later._end = self._end + seconds
        return later

    def portion(self, fraction: float) -> Deadline:
        """The moment when this much of the time left has gone."""
        return Deadline(fraction and fraction * self.left())

    def passed(self) -> bool:
        return time.monotonic() >= self._end

    def spend(self, steps: float) -> None:
        pass

    def check(self, steps: float = 2) -> None:
        if self.passed():
            raise Unfinished("the time limit passed")


class OwnTime(Deadline):
    """Passes when this thread has computed for so long, so that no input is refused because the machine is busy."""

    def __init__(self, seconds: float) -> None:
        super().__init__(seconds)
        self._own_end, self._excused = time.thread_time() + seconds, 0.0

    @contextmanager
    def excusing(self, seconds: float) -> Iterator[None]:
        """What is computed inside is not counted, for up to so many seconds over all such blocks."""
        spare, started = max(0.0, seconds - self._excused), time.thread_time()
        self._own_end += spare
        try:
            yield
        finally:
            used = min(spare, time.thread_time() - started)
            self._own_end, self._excused = self._own_end - spare + used, self._excused + used

    def left(self) -> float:
        return max(0.0, self._own_end - time.thread_time())

    def passed(self) -> bool:
        # The wall clock is never behind, and is cheaper to read.
        return super().passed() and not self.left()


@contextmanager
def located(place: str, *keys: str | int) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside. `keys` lead to the value that is read inside."""
    try:
        yield
    except InputError as error:
        raise all_slips([slip.reworded(f"{place}: {slip}") for slip in error.slips]).under(*keys) from None


@contextmanager
def pointing_at(span: Span | None = None, keys: Keys = ()) -> Iterator[None]:
    """Any InputError raised inside is about these words, unless it points at fewer, in the value under these keys."""
    try:
        yield
    except InputError as error:
        error.at(span).under(*keys)
        raise


@any_digits()
def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 70 else text[:67] + "..."


def unknown_name(kind: str, name: object, known: Iterable[str], cased: bool = False) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    options = {option if cased else option.lower(): option for option in known}
    typed = str(name)[:100]
    near = difflib.get_close_matches(typed if cased else typed.lower(), options, n=1)
    hint = f"did you mean {options[near[0]]}?" if near else f"known: {', '.join(options.values()) or 'none'}"
    return InputError(f"unknown {kind} {quoted(name)}; {hint}")
