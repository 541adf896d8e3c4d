"""The words of the language, and which of them a file may give a meaning of its own."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple, Protocol

from fair.errors import InputError, quoted
from symbolic.syntax.clauses import NAME
from symbolic.syntax.nodes import FLAGS, Defined
from symbolic.syntax.parser import KEYWORDS

# Each function, with its arguments as a message shows them. The first group also stands in plain arithmetic.
ON_NUMBERS = dict.fromkeys(("sqrt", "log2", "ln", "floor", "ceil", "abs"), "x") | {"min": "x, y", "max": "x, y"}
ON_THE_INSTANCE = {
    "best": "P", "worst": "P", "price": "P", "strong_price": "P", "exists": "P", "implies": "P, Q",
    "welfare": "A", "utility": "A, i", "value": "i, A, k", "satisfies": "A, P", "beats": "A, B, P",
}  # fmt: skip
WITH_SETS = dict.fromkeys(("all", "any", "sum", "prod"), "… for x in …") | {
    "len": "S", "v": "i, S", "w": "i", "subsets": "S", "allocations": ") or allocations(S, G",
    "gain": "i, S", "anyprice": "i, S, T, x", "pool": "A", "partitions": "",
}  # fmt: skip
# Any name that a file gives wins over these.
COMPUTED = {"mms": "i", "aps": "i", "count": "P"}
IN_OUTLINES = {
    "owner": "A, g", "orders": "N", "some_instance": "condition",
    "allocation": "… for g in M", "order": "… for i in N",
}  # fmt: skip
USAGE = ON_NUMBERS | ON_THE_INSTANCE | WITH_SETS | COMPUTED | IN_OUTLINES | {"sup": "x"}

CONSTANTS = ("N", "M", *FLAGS)
UNBOUNDED = ("integers", "reals")
# No file may give these a meaning of its own.
RESERVED = frozenset([*ON_NUMBERS, *ON_THE_INSTANCE, "opt", "inf", "and", "or", "not"])
# Files were written before the language had these words, so a notion, a parameter or a `for` may have such a name.
# A new word belongs here.
GIVE_WAY = frozenset(["gain", "anyprice", "pool", "partitions", *FLAGS]) - {"chores"}
_TAKEN_IN_A_DEFINITION = {*RESERVED, *WITH_SETS, *KEYWORDS, "default", "chores", "log", "n", "m"} - GIVE_WAY
_TAKEN_IN_AN_OUTLINE = {
    *RESERVED, *WITH_SETS, *IN_OUTLINES, *CONSTANTS, *UNBOUNDED, *KEYWORDS, "n", "m", "truths", "log",
}  # fmt: skip


class Notions(Protocol):
    @property
    def names(self) -> list[str]: ...
    def named(self, name: str) -> Defined: ...


# The numbers that have names. With None any name is one, N, v and `for` among them, so there are no sets or binders.
Names = Collection[str] | None


class Language(NamedTuple):
    """What a formula may speak of, beside numbers."""

    notions: Notions
    # The allocations that have names here.
    allocations: Collection[str] = ()
    # Whether it is about every instance of a scope, where `or` cannot join two results of `exists`.
    over_scope: bool = False


def is_reserved(word: str) -> bool:
    """For the name of a notion or of one of its parameters."""
    return word.lower() in _TAKEN_IN_A_DEFINITION


def may_be_bound(word: str) -> bool:
    """By a `for`, outside an outline."""
    return word not in {*CONSTANTS, *WITH_SETS, "n", "m"} - GIVE_WAY and word.lower() != "opt"


def require_free(name: str) -> None:
    """For a name that an outline gives."""
    if not re.fullmatch(NAME, name) or name in _TAKEN_IN_AN_OUTLINE or name.lower() == "opt":
        raise InputError(f"{quoted(name)} cannot be used as a name")
