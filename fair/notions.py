"""Notions as they are used: names such as `EFX(1/2) & PO`, and where each has a meaning."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Protocol, runtime_checkable

from fair.catalogue import CLASSIC_NOTIONS as CLASSIC_NOTIONS
from fair.catalogue import NOTIONS as NOTIONS
from fair.catalogue import Definition as Definition
from fair.catalogue import Relief as Relief
from fair.errors import InputError, quoted
from fair.numbers import to_fraction
from fair.setting import Setting, Trait
from fair.solve.dealing import Demand

PAPER_NOTIONS = ("EF1", "EFX", "RR", "BAL", "MNW", "MEW", "LEX", "PO")
# With entitlements each of these may be written with a W before it.
WEIGHTED = ("EF", "EF1", "EFX", "EFX_POS", "PROP", "PROP1", "PROPX", "EQ", "EQ1", "EQX", "MMS", "PMMS", "MNW")
# The weighted Nash product has the entitlements as its exponents.
_MOST_FACTORS = 64
_NOT_FOR_MIXED = {
    "EFX": "an item of value zero is neither a good nor a chore; use EFX_POS",
    "PROPX": "an item of value zero is neither a good nor a chore; use PROPX_STRICT",
    "EQX": "an item of value zero is neither a good nor a chore",
    "MNW": "a product of utilities of either sign measures nothing",
}
# Where the literature has several ways to carry a notion over, or none.
_LACKING = {
    Trait.ENTITLEMENTS: ("RR", "RR_ANY"),
    Trait.FEASIBLE: ("RR", "RR_ANY", "APS", "PAPS", "GAPS", "FPO"),
    Trait.NON_ADDITIVE: ("RR", "RR_ANY", "FPO"),
}
# What tells no reduction and no special method anything about a notion.
_IN_GENERAL = {name: replace(row, family="general", survives_merging=False) for name, row in NOTIONS.items()}


class Custom(Protocol):
    """A notion that is given by a formula. `symbolic` makes and evaluates these; its `judge` is a Judge."""

    @property
    def definition(self) -> Definition: ...
    @property
    def told_apart(self) -> frozenset[str]: ...
    @property
    def is_an_algorithm(self) -> bool: ...
    # Conditions on two bundles each that follow from it, and whether they are all that it says.
    def demands(self, judge: Any) -> tuple[list[Demand], bool]: ...
    def outputs(self, judge: Any) -> Iterator[tuple[int, ...]]: ...
    def at(self, n: int, m: int, setting: Setting) -> Atom: ...
    def require_meaning(self, setting: Setting) -> None: ...
    def holds(self, judge: Any, *allocations: tuple[int, ...]) -> bool: ...
    def explain(self, judge: Any, *allocations: tuple[int, ...]) -> tuple[str, list[int]]: ...


@dataclass(frozen=True)
class Atom:
    """One notion of the table, with its approximation factor α; or a `custom` one, of the family "defined".

    In its `general` form, which knows entitlements and signs, a notion of the table is of the family "general".
    """

    name: str
    factor: Fraction = Fraction(1)
    custom: Custom | None = None
    general: bool = False

    @property
    def definition(self) -> Definition:
        if self.custom is not None:
            return self.custom.definition
        return (_IN_GENERAL if self.general else NOTIONS)[self.name]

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
    numbers_the_items = sort == "item" and any(atom.general and atom.name == "RR" for atom in notion)
    return numbers_the_items or any(atom.custom is not None and sort in atom.custom.told_apart for atom in notion)


def algorithm_in(notion: Notion) -> Custom | None:
    """The first of its parts that is an algorithm. Only the outputs of that can satisfy the notion."""
    return next((atom.custom for atom in notion if atom.custom is not None and atom.custom.is_an_algorithm), None)


def beside_the_algorithm(notion: Notion) -> Notion:
    """What an output of that algorithm must still be tested for."""
    algorithm = algorithm_in(notion)
    return tuple(atom for atom in notion if algorithm is None or atom.custom is not algorithm)


def always_exists(notion: Notion) -> bool:
    """Maximisers exist by definition, and round-robin and balanced allocations by construction.

    An algorithm has a meaning only where all its runs end, and there it has an output.
    """
    if len(notion) == 1 and algorithm_in(notion):
        return True
    certain = ("RR", "RR_ANY", "BAL", "MNW", "MEW", "LEX", "PO", "FPO", "MUW")
    # Under a constraint there may be no balanced one.
    may_lack = Atom("BAL", general=True) in notion
    return len(notion) <= 1 and not may_lack and all(atom.custom is None and atom.name in certain for atom in notion)


def is_known_to_exist(notion: Notion, setting: Setting, most_agents: int | None) -> bool:
    """By a standard theorem. It only spares a report the remark that instances may be left out.

    Round-robin and envy cycles give EF1, and with it PROP1. Two agents get EFX and MMS by cut and choose.
    """
    if len(notion) != 1 or notion[0].custom is not None or setting.constrained:
        return always_exists(notion)
    (atom,), traits = notion, setting.traits
    if atom.name == "EF1":
        return len(traits & {Trait.ENTITLEMENTS, Trait.MIXED, Trait.NON_ADDITIVE}) <= 1
    plain = ("PROP1", "EFX", "EFX_POS", "MMS") if most_agents == 2 else ("PROP1",)
    return always_exists(notion) or (atom.name in plain and not setting.is_general)


@runtime_checkable
class Vocabulary(Protocol):
    """Notions that a file defines, as `verify.read_notions` gives them. Iterating gives their names."""

    def __iter__(self) -> Iterator[str]: ...
    def parse(self, text: str, setting: Setting) -> Notion: ...


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.upper())


def unknown_notion(name: str) -> InputError:
    """One letter makes another notion, as in EF2, so only another spelling of a name is suggested."""
    typed = _letters(name[:100])
    if name.upper().startswith("W") and name.upper()[1:] in WEIGHTED:
        return InputError(f"the notion {name} needs entitlements, such as [2, 1, 1]; in a definition write {name[1:]}")
    swaps = (typed[:k] + typed[k + 1] + typed[k] + typed[k + 2 :] for k in range(len(typed) - 1))
    # I and 0 look like 1 and O; the key beside X is Z or Y.
    spellings = {typed, typed.translate(str.maketrans("I0ZY", "1OXX")), *swaps}
    for definition in NOTIONS.values():
        if spellings & {_letters(definition.name), _letters(definition.title)}:
            return InputError(f"unknown notion {quoted(name)}; did you mean {definition.name}?")
    return InputError(f"unknown notion {quoted(name)}; `fairbound notions` lists those that are built in")


def make_atom(name: str, factor: Fraction | None = None, general: bool = False) -> Atom:
    definition = NOTIONS.get(name.upper().replace("-", "_"))
    if definition is None:
        raise unknown_notion(name)
    general = general or definition.family == "general"
    if factor is None:
        return Atom(definition.name, general=general)
    if not definition.takes_factor:
        raise InputError(f"{definition.name} has no approximate form")
    if factor <= 0:
        raise InputError(f"the factor of {definition.name} must be positive, not {factor}")
    return Atom(definition.name, factor, general=general)


def unweighted_name(name: str) -> str:
    """EF1 for WEF1."""
    key = name.upper().replace("-", "_")
    return key[1:] if key.startswith("W") and key[1:] in WEIGHTED else name


def definitions(*names: str) -> list[Definition]:
    """The rows of the table with these names; all of them if none is given."""
    return [NOTIONS[make_atom(name).name] for name in names or NOTIONS]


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
        name = unweighted_name(match[1]) if setting.has_entitlements else match[1]
        atoms.append(make_atom(name, None if match[2] is None else to_fraction(match[2]), setting.is_general))
    notion = tuple(dict.fromkeys(atoms))
    require_meaning(notion, setting)
    return notion


def has_meaning(name: str, setting: Setting) -> bool:
    return not _lack_of_meaning(name, setting)


def _lack_of_meaning(name: str, setting: Setting) -> str:
    if setting.chores and NOTIONS[name].chores is None:
        return (
            "for chores: the product of costs is least when one agent does nothing, "
            "and greatest when chores go to those who mind them most"
        )
    if setting.mixed and name in _NOT_FOR_MIXED:
        return f"for mixed items: {_NOT_FOR_MIXED[name]}"
    if name == "MMS" and setting.partial and setting.constrained and (setting.chores or setting.mixed):
        return "where chores may stay unallocated under feasible: there may be no way to split them all"
    return next((f"with {t.value}" for t, names in _LACKING.items() if t in setting.traits and name in names), "")


def require_meaning(notion: Notion, setting: Setting) -> None:
    for atom in notion:
        if atom.custom is not None:
            atom.custom.require_meaning(setting)
            continue
        if lack := _lack_of_meaning(atom.name, setting):
            raise InputError(f"{atom.name} has no standard meaning {lack}")
        if setting.is_general and not atom.general:
            raise InputError(f"{atom} was read for another setting")
        if setting.mixed and atom.factor != 1:
            raise InputError(f"{atom}: a factor has no standard meaning for mixed items")
        if atom.name == "MNW" and sum(setting.entitlements) > _MOST_FACTORS:
            raise InputError(f"for MNW the entitlements, as whole numbers, may sum to {_MOST_FACTORS} at most")
        if setting.chores and atom.factor < 1:
            raise InputError(
                f"{atom}: for chores the factor bounds a cost from above and is at least 1; "
                f"did you mean {atom.name}({1 / atom.factor})?"
            )
        if not setting.chores and atom.factor > 1:
            raise InputError(f"{atom}: for goods the factor is at most 1")
