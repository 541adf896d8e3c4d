"""What takes the place of max, min, print and Fraction(…) while a function is watched, in a worker.

Python's max reaches one of k results by up to 2^(k−1) paths. These give the same result by one decision among k.
"""

from __future__ import annotations

import builtins
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any

from verify.paths.numbers import Traced, first_best, retyped

_MAX, _MIN, _PRINT, _NEW_FRACTION = max, min, print, Fraction.__new__
_EXACT = (Traced, Fraction, int)
# A decision among k has k² comparisons.
_MOST_CANDIDATES = 64


@contextmanager
def built_ins_replaced() -> Iterator[None]:
    try:
        builtins.max, builtins.min, builtins.print = partial(_extreme, _MAX), partial(_extreme, _MIN), _print
        yield
    finally:
        builtins.max, builtins.min, builtins.print = _MAX, _MIN, _PRINT


@contextmanager
def fractions_keeping_formulas() -> Iterator[None]:
    try:
        Fraction.__new__ = staticmethod(_new_fraction)  # type: ignore[method-assign]
        yield
    finally:
        Fraction.__new__ = staticmethod(_NEW_FRACTION)  # type: ignore[assignment]


def _print(*things: object, **options: Any) -> None:
    """Nobody reads the standard output of a watched run, so no value need become text for it."""
    if options.get("file") is not None:
        _PRINT(*things, **options)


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
    candidates, keys = [], []
    for candidate in arguments[0] if len(arguments) == 1 else arguments:
        candidates.append(candidate)
        keys.append(candidate if key is None else key(candidate))
    if not candidates:
        return original(candidates, **default)
    places, leading = list(range(len(keys))), keys
    if _break_ties_by_constants(keys):
        places.sort(key=lambda k: keys[k][1:], reverse=original is _MAX)
        leading = [keys[k][0] for k in places]
    kinds = set(map(type, leading))
    if Traced in kinds and kinds <= set(_EXACT) and len(keys) <= _MOST_CANDIDATES:
        return candidates[places[first_best(leading, ">" if original is _MAX else "<")]]
    return candidates[original(range(len(keys)), key=keys.__getitem__)]


def _break_ties_by_constants(keys: Sequence[Any]) -> bool:
    """As (value, -item) does."""
    return all(type(key) is tuple and len(key) > 1 and all(type(part) is int for part in key[1:]) for key in keys)
