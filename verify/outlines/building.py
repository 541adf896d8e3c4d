"""Build the theory of each outline, and that of the library, once in a process."""

from __future__ import annotations

from functools import lru_cache

from fair.setting import Setting
from verify.claims.fields import MAX_ENTRIES
from verify.claims.model import Outline
from verify.outlines.keeping import KeepingTheory
from verify.outlines.theories import Options, Theory
from verify.scope import Scope


@lru_cache(maxsize=64)
def library(setting: Setting, options: Options) -> Theory:
    """Its lemmas are proved in the setting of the claim that cites them."""
    return _new_theory(Outline("the library", "", (), Scope(), setting), options, [], [])


def theory_of(outline: Outline, options: Options) -> Theory:
    # In this order each finds those that it cites in the cache.
    for earlier in outline.rests_on.values():
        _theory_of(earlier, options)
    return _theory_of(outline, options)


@lru_cache(maxsize=4 * MAX_ENTRIES)
def _theory_of(outline: Outline, options: Options) -> Theory:
    earlier = [
        *(_theory_of(cited, options) for cited in reversed(outline.cited)),
        library(outline.setting, Options(options.seed, options.audit, work=options.work)),
    ]
    return _new_theory(outline, options, earlier, [_theory_of(other, options) for other in outline.offered])


def _new_theory(outline: Outline, options: Options, earlier: list[Theory], offered: list[Theory]) -> Theory:
    kind = Theory if options.work is None else KeepingTheory
    return kind(outline, options, earlier, offered)
