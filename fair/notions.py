"""The table of notions, and names such as `EFX(1/2) & PO`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Any, Protocol, runtime_checkable

from fair.errors import InputError, quoted
from fair.numbers import to_fraction
from fair.setting import Setting


class Relief(Enum):
    """Which single item may be set aside before two values are compared."""

    NONE = "none"
    SOME = "some"
    ANY = "any"
    ANY_POSITIVE = "any positive"


@dataclass(frozen=True)
class Definition:
    """One row of the table. `family` picks the predicate."""

    name: str
    title: str
    family: str
    goods: str
    chores: str | None
    relief: Relief = Relief.NONE
    variant: str = ""
    # True if an allocation keeps the property when goods with the same owner are merged.
    survives_merging: bool = False

    @property
    def takes_factor(self) -> bool:
        return self.family in ("envy", "proportional", "equitable", "maximin", "pairwise maximin")

    @property
    def compares_rivals(self) -> bool:
        """Whether it says that no other allocation is better."""
        return self.family in ("nash", "egalitarian", "leximin", "pareto")


_ZERO_COUNTS = "An item of value zero counts too."
_RR = "the outcome of taking turns in some fixed order of agents, each picking a {} remaining item"
_BALANCED = "bundle sizes differ by at most 1"
_SPLIT = "{}, over all splits of {}, of her {} bundle"

# fmt: off
_TABLE = (
    Definition("EF", "envy-free", "envy", "u_i(A_i) ≥ α·u_i(A_k)", "c_i(A_i) ≤ α·c_i(A_k)"),
    Definition("EF1", "envy-free up to one item", "envy",
               "u_i(A_i) ≥ α·u_i(A_k − g) for some g in A_k", "c_i(A_i − g) ≤ α·c_i(A_k) for some g in A_i",
               Relief.SOME),
    Definition("EFX", "envy-free up to any item", "envy",
               "u_i(A_i) ≥ α·u_i(A_k − g) for every g in A_k", "c_i(A_i − g) ≤ α·c_i(A_k) for every g in A_i",
               Relief.ANY, f"{_ZERO_COUNTS} EFX_POS is the other variant."),
    Definition("EFX_POS", "envy-free up to any positive item", "envy",
               "u_i(A_i) ≥ α·u_i(A_k − g) for every g in A_k with u_i(g) > 0",
               "c_i(A_i − g) ≤ α·c_i(A_k) for every g in A_i with c_i(g) > 0", Relief.ANY_POSITIVE),
    Definition("PROP", "proportional", "proportional", "u_i(A_i) ≥ α·u_i(M)/n", "c_i(A_i) ≤ α·c_i(M)/n"),
    Definition("PROP1", "proportional up to one item", "proportional",
               "u_i(A_i + g) ≥ α·u_i(M)/n for some g outside A_i", "c_i(A_i − g) ≤ α·c_i(M)/n for some g in A_i",
               Relief.SOME),
    Definition("PROPX", "proportional up to any item", "proportional",
               "u_i(A_i + g) ≥ α·u_i(M)/n for every g outside A_i", "c_i(A_i − g) ≤ α·c_i(M)/n for every g in A_i",
               Relief.ANY, _ZERO_COUNTS),
    Definition("EQ", "equitable", "equitable", "u_i(A_i) ≥ α·u_k(A_k)", "c_i(A_i) ≤ α·c_k(A_k)"),
    Definition("EQ1", "equitable up to one item", "equitable",
               "u_i(A_i) ≥ α·u_k(A_k − g) for some g in A_k", "c_i(A_i − g) ≤ α·c_k(A_k) for some g in A_i",
               Relief.SOME),
    Definition("EQX", "equitable up to any item", "equitable",
               "u_i(A_i) ≥ α·u_k(A_k − g) for every g in A_k", "c_i(A_i − g) ≤ α·c_k(A_k) for every g in A_i",
               Relief.ANY, _ZERO_COUNTS),
    Definition("MMS", "maximin share", "maximin",
               "u_i(A_i) ≥ α·(the largest value" + _SPLIT.format("", "M into n bundles", "worst") + ")",
               "c_i(A_i) ≤ α·(the least cost" + _SPLIT.format("", "M into n bundles", "costliest") + ")"),
    Definition("PMMS", "pairwise maximin share", "pairwise maximin",
               "u_i(A_i) ≥ α·(the largest value" + _SPLIT.format("", "A_i + A_k in two", "worse") + ")",
               "c_i(A_i) ≤ α·(the least cost" + _SPLIT.format("", "A_i + A_k in two", "costlier") + ")"),
    Definition("RR", "round-robin", "round-robin", _RR.format("most valuable"), _RR.format("cheapest"),
               variant="Ties go to the lowest-numbered item. RR_ANY is the other variant."),
    Definition("RR_ANY", "round-robin, any ties", "round-robin, any ties",
               _RR.format("most valuable"), _RR.format("cheapest"), variant="Each tie may be broken in any way."),
    Definition("BAL", "balanced", "balanced", _BALANCED, _BALANCED),
    Definition("MNW", "maximum Nash welfare", "nash",
               "as many agents as possible get positive utility, and then their product is the largest possible", None,
               variant="The product is of scaled values, which matters only when some agent must get 0.",
               survives_merging=True),
    Definition("MEW", "maximum egalitarian welfare", "egalitarian",
               "the least utility is the largest possible", "the largest cost is the least possible",
               survives_merging=True),
    Definition("LEX", "leximin", "leximin",
               "the least utility is the largest possible, then the second least, and so on",
               "the largest cost is the least possible, then the second largest, and so on", survives_merging=True),
    Definition("PO", "Pareto optimal", "pareto",
               "no allocation gives an agent more and none less", "no allocation costs an agent less and none more",
               variant="Rivals are whole allocations, not fractional ones.", survives_merging=True),
)
# fmt: on

NOTIONS = {definition.name: definition for definition in _TABLE}
PAPER_NOTIONS = ("EF1", "EFX", "RR", "BAL", "MNW", "MEW", "LEX", "PO")
MAX_CONJUNCTS = 8


class Custom(Protocol):
    """A notion that is given by a formula. `symbolic` makes and evaluates these; its `judge` is a Judge."""

    @property
    def definition(self) -> Definition: ...
    @property
    def told_apart(self) -> frozenset[str]: ...
    def at(self, n: int, m: int, setting: Setting) -> Atom: ...
    def require_meaning(self, setting: Setting) -> None: ...
    def holds(self, judge: Any, *allocations: tuple[int, ...]) -> bool: ...
    def explain(self, judge: Any, *allocations: tuple[int, ...]) -> tuple[str, list[int]]: ...


@dataclass(frozen=True)
class Atom:
    """One notion of the table, with its approximation factor α; or a `custom` one, of the family "defined"."""

    name: str
    factor: Fraction = Fraction(1)
    custom: Custom | None = None

    @property
    def definition(self) -> Definition:
        return NOTIONS[self.name] if self.custom is None else self.custom.definition

    @property
    def family(self) -> str:
        return self.definition.family

    def __str__(self) -> str:
        if self.custom is not None:
            return str(self.custom)
        return self.name if self.factor == 1 else f"{self.name}({self.factor})"


# A conjunction. The empty one admits every allocation.
Notion = tuple[Atom, ...]


def notion_text(notion: Notion) -> str:
    return " & ".join(f"({atom})" if " | " in atom.name and len(notion) > 1 else str(atom) for atom in notion)


def notion_at(notion: Notion, n: int, m: int, setting: Setting) -> Notion:
    """With numbers for n and m, so that MMS(1/n) becomes a notion of the table."""
    return tuple(atom if atom.custom is None else atom.custom.at(n, m, setting) for atom in notion)


def tells_apart(notion: Notion, sort: str) -> bool:
    """Whether a formula in it may treat two agents, or two items, differently although their values are alike."""
    return any(atom.custom is not None and sort in atom.custom.told_apart for atom in notion)


def always_exists(notion: Notion) -> bool:
    """Maximisers exist by definition, and round-robin and balanced allocations by construction."""
    return len(notion) <= 1 and not any(atom.custom or atom.definition.takes_factor for atom in notion)


@runtime_checkable
class Vocabulary(Protocol):
    """Notions that a file defines, as `verify.read_notions` gives them. Iterating gives their names."""

    def __iter__(self) -> Iterator[str]: ...
    def parse(self, text: str, setting: Setting) -> Notion: ...


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.upper())


def unknown_notion(name: str) -> InputError:
    """One letter makes another notion, as in WEF1, fPO or EF2, so only another spelling of a name is suggested."""
    typed = _letters(name[:100])
    swaps = (typed[:k] + typed[k + 1] + typed[k] + typed[k + 2 :] for k in range(len(typed) - 1))
    # I and 0 look like 1 and O; the key beside X is Z or Y.
    spellings = {typed, typed.translate(str.maketrans("I0ZY", "1OXX")), *swaps}
    for definition in _TABLE:
        if spellings & {_letters(definition.name), _letters(definition.title)}:
            return InputError(f"unknown notion {quoted(name)}; did you mean {definition.name}?")
    return InputError(f"unknown notion {quoted(name)}; `fairbound notions` lists those that are built in")


def make_atom(name: str, factor: Fraction | None = None) -> Atom:
    definition = NOTIONS.get(name.upper().replace("-", "_"))
    if definition is None:
        raise unknown_notion(name)
    if factor is None:
        return Atom(definition.name)
    if not definition.takes_factor:
        raise InputError(f"{definition.name} has no approximate form")
    if factor <= 0:
        raise InputError(f"the factor of {definition.name} must be positive, not {factor}")
    return Atom(definition.name, factor)


def definitions(*names: str) -> list[Definition]:
    """The rows of the table with these names; all of them if none is given."""
    return [make_atom(name).definition for name in names or NOTIONS]


def parse_notion(text: str, setting: Setting, notions: Vocabulary | None = None) -> Notion:
    """Read a name such as `ef1`, `MMS(3/4)` or `EFX & PO`, and refuse it where it has no standard meaning."""
    if notions is not None:
        if not isinstance(notions, Vocabulary):
            raise InputError(f"notions: expected what verify.read_notions gives, not {quoted(notions)}")
        return notions.parse(text, setting)
    if re.search(r"\||\([^)]*(?:\b[nm]\b|sqrt|√)", str(text)):
        raise InputError(f"{quoted(text)} is a formula; give notions=verify.read_notions() to have it read")
    atoms = []
    for part in str(text).split("&"):
        match = re.fullmatch(r"([\w-]+)\s*(?:\(([^()]*)\))?", part.strip())
        if not match:
            raise InputError(f"{quoted(text)} is not a notion; write one like EF1, MMS(3/4) or EFX & PO")
        atoms.append(make_atom(match[1], None if match[2] is None else to_fraction(match[2])))
    notion = tuple(dict.fromkeys(atoms))
    require_meaning(notion, setting)
    return notion


def has_meaning(name: str, setting: Setting) -> bool:
    return not setting.chores or NOTIONS[name].chores is not None


def require_meaning(notion: Notion, setting: Setting) -> None:
    if len(notion) > MAX_CONJUNCTS:
        raise InputError(f"a conjunction may have at most {MAX_CONJUNCTS} notions")
    for atom in notion:
        if atom.custom is not None:
            atom.custom.require_meaning(setting)
            continue
        if not has_meaning(atom.name, setting):
            raise InputError(
                f"{atom.name} has no standard meaning for chores: the product of costs is least when "
                "one agent does nothing, and greatest when chores go to those who mind them most"
            )
        if setting.chores and atom.factor < 1:
            raise InputError(
                f"{atom}: for chores the factor bounds a cost from above and is at least 1; "
                f"did you mean {atom.name}({1 / atom.factor})?"
            )
        if not setting.chores and atom.factor > 1:
            raise InputError(f"{atom}: for goods the factor is at most 1")
