"""What takes the place of max, min, print, type and Fraction(…) while a function runs on formulas, in a worker.

Python's max reaches one of k results by up to 2^(k−1) paths. These give the same result by one decision among k.
"""

from __future__ import annotations

import builtins
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from io import TextIOWrapper
from itertools import chain
from operator import itemgetter
from typing import Any

from verify.paths.instances import TracedInstance
from verify.paths.numbers import Traced, first_best, retyped
from verify.paths.record import LOOKS_INSIDE

_MAX, _MIN, _PRINT, _NEW_FRACTION = max, min, print, Fraction.__new__
_EXACT = (Traced, Fraction, int)
# A decision among k has k² comparisons.
_MOST_CANDIDATES = 64


@contextmanager
def standing_in() -> Iterator[None]:
    try:
        builtins.max, builtins.min, builtins.print = partial(_extreme, _MAX), partial(_extreme, _MIN), _print
        Fraction.__new__ = staticmethod(_new_fraction)  # type: ignore[method-assign]
        yield
    finally:
        builtins.max, builtins.min, builtins.print = _MAX, _MIN, _PRINT
        Fraction.__new__ = staticmethod(_NEW_FRACTION)  # type: ignore[assignment]


class Nowhere(TextIOWrapper):
    """A stream that nobody reads, and that takes any text in any locale."""

    def __init__(self) -> None:
        super().__init__(open(os.devnull, "wb"), "utf-8", "backslashreplace")  # noqa: SIM115


def _print(*things: object, **options: Any) -> None:
    """Plain data need not become text that nobody reads."""
    is_read = options.get("file") is not None or type(sys.stdout) is not Nowhere
    _PRINT(*(thing for thing in things if is_read or not _is_plain_data(thing)), **options)


def _is_plain_data(thing: Any, depth: int = 5) -> bool:
    if type(thing) in (list, tuple, set, dict) and depth:
        return all(_is_plain_data(part, depth - 1) for part in (thing.items() if type(thing) is dict else thing))
    return type(thing) in (*_EXACT, str, bool, float, type(None))


class _Noticing(type):
    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        if len(arguments) == 1 and type(arguments[0]) in (Traced, TracedInstance):
            arguments[0]._record.doubt(LOOKS_INSIDE)
        return type(*arguments, **options)

    def __instancecheck__(cls, thing: object) -> bool:
        return isinstance(thing, type)

    def __subclasscheck__(cls, other: type) -> bool:
        return issubclass(other, type)


class NoticedType(type, metaclass=_Noticing):
    """`type`, for the function's own code. Nothing can make a number with a formula answer it with Fraction."""


def _new_fraction(cls: type[Fraction], numerator: Any = 0, denominator: Any = None, **options: Any) -> Any:
    if cls is Fraction and (type(numerator) is Traced or type(denominator) is Traced):
        top = numerator
        if type(top) is Traced:
            top = retyped(top, is_int=False)
        elif type(top) is int:
            top = Fraction(top)
        if denominator is None:
            return top
        if type(top) in _EXACT and type(denominator) in _EXACT:
            return top / denominator
    return _NEW_FRACTION(cls, numerator, denominator, **options)


def _extreme(original: Callable[..., Any], *arguments: Any, key: Any = None, **default: Any) -> Any:
    if not arguments or (default and len(arguments) > 1):
        return original(*arguments, key=key, **default)
    given = arguments[0] if len(arguments) == 1 else arguments
    keyed = ((candidate if key is None else key(candidate), candidate) for candidate in given)
    seen: list[tuple[Any, Any]] = []
    for pair in keyed:
        seen.append(pair)
        if len(seen) > _MOST_CANDIDATES or not _is_simple(pair[0]):
            # Comparing such keys may run the function's own code, which must then run in its usual order.
            return original(chain(seen, keyed), key=itemgetter(0))[1]
    if not seen:
        return original(seen, **default)
    if all(type(each) is tuple for each, _ in seen):
        seen.sort(key=lambda pair: pair[0][1:], reverse=original is _MAX)
        seen = [(each[0], candidate) for each, candidate in seen]
    kinds = {type(each) for each, _ in seen}
    if Traced not in kinds or tuple in kinds:
        return original(seen, key=itemgetter(0))[1]
    return seen[first_best([each for each, _ in seen], ">" if original is _MAX else "<")][1]


def _is_simple(key: Any) -> bool:
    """An exact number, or one with whole numbers to break ties, as in (value, -item)."""
    if type(key) is tuple and key:
        return type(key[0]) in _EXACT and all(type(part) is int for part in key[1:])
    return type(key) in _EXACT
