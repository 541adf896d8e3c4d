"""Read a statement with a factor x that is to be found, and the sizes at which to find it."""

from __future__ import annotations

import re

from fair.errors import InputError, located, quoted
from fair.notions import require_meaning
from fair.setting import Setting
from symbolic.algebra.terms import Quantity
from symbolic.formulas import parse
from symbolic.semantics.library import Library
from symbolic.semantics.vocabulary import Language
from verify.factors import Factored
from verify.scope import EVERY_M, EVERY_N, parse_counts, require_searchable

_FACTOR = re.compile(r"\(\s*x\s*\)")
_FORM = (
    "write x once, as the factor of a built-in notion in the conclusion and not under |, "
    "as in implies(EF1, MMS(x)) or exists(MMS(x) & PO)"
)


def read_factored(text: str, library: Library, setting: Setting) -> Factored:
    """It is read with two numbers for x, and the notion in which they differ is the one."""
    if not isinstance(text, str) or len(_FACTOR.findall(text)) != 1:
        raise InputError(f"{quoted(text)}: {_FORM}")
    if setting.mixed:
        raise InputError("a factor has no standard meaning for mixed items")
    language = Language(library.in_setting(setting))
    numbers = ("(1009)", "(1013)") if setting.chores else ("(1/1009)", "(1/1013)")
    try:
        one, other = (parse(_FACTOR.sub(number, text), ("n", "m"), None, language) for number in numbers)
    except InputError as error:
        raise InputError(str(error).replace(numbers[0], "(x)")) from None
    if isinstance(one, Quantity) and isinstance(other, Quantity) and one.kind in ("implies", "exists"):
        for notion in one.notions:
            require_meaning(notion, setting)
        for place, (atom, changed) in enumerate(zip(one.notions[-1], other.notions[-1], strict=False)):
            # Only of these is it known that a worse factor asks for less.
            if atom != changed and atom.custom is None:
                return Factored(one, place, setting.chores)
    raise InputError(f"{quoted(text)}: {_FORM}")


def sizes_for_a_factor(factored: Factored, setting: Setting, agents: object, items: object) -> list[tuple[int, int]]:
    with located("agents"):
        of_agents = parse_counts((len(setting.entitlements) or 2) if agents is None else agents, EVERY_N.low)
    with located("items"):
        of_items = None if items is None else parse_counts(items, EVERY_M.low)
    if of_agents.high is None or (of_items is not None and of_items.high is None):
        raise InputError("for a factor, give agents and items as numbers or as ranges such as 2..4")
    require_searchable(of_agents.high, (of_items and of_items.high) or 1)
    sizes = []
    for n in of_agents.up_to(0):
        setting.weights(n)
        usual = 2 * n if factored.statement.kind == "implies" else n + 2
        sizes += [(n, m) for m in (of_items.up_to(0) if of_items else [usual])]
    for n, m in sizes:
        require_searchable(n, m)
        setting.require_items(m)
    return sizes
