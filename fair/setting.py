"""Which instances and allocations are meant, and how their welfare is measured."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from typing import Any, ClassVar, Protocol, runtime_checkable

from fair import bundles
from fair.classes import CLASSES
from fair.errors import Deadline, InputError, located, quoted, unknown_name
from fair.numbers import to_fraction

WELFARES = ("utilitarian", "egalitarian", "nash")
# How the value of a bundle comes about. In each chain, a shape lies within the next.
_UP_TO_ADDITIVE, _FROM_ADDITIVE_ON = ("unit-demand", "submodular", "subadditive"), ("supermodular", "superadditive")
SHAPES = (*_UP_TO_ADDITIVE, *_FROM_ADDITIVE_ON, "monotone", "arbitrary")
# These would change places if they spoke of minus the costs of chores, as they do in some papers.
_SWAPPED_BY_SIGN = (*_UP_TO_ADDITIVE[1:], *_FROM_ADDITIVE_ON)
_OF_ONE_SIGN = frozenset(["unit-demand", "monotone", *CLASSES]) - {"identical"}
VALUATIONS = ("additive", *SHAPES, *CLASSES)
KEYS = ("chores", "welfare", "normalised", "valuations", "entitlements", "mixed", "partial", "assume", "feasible")
ANY = "any"
MAX_ENTITLEMENT = 10**9
# One name, several with commas between them, or a list.
Classes = str | Iterable[str]
# Numbers, or text such as "2,1,1".
Entitlements = str | Iterable[Any] | None


class Trait(Enum):
    """A way in which a setting departs from additive values of one sign, with all allocations open to equal agents.

    A method lists the traits under which it is sound, so a new trait turns it off.
    """

    ENTITLEMENTS = "unequal entitlements"
    MIXED = "mixed items"
    PARTIAL = "partial allocations"
    ASSUME = "assume"
    FEASIBLE = "feasible"
    NON_ADDITIVE = "non-additive values"
    NASH = "Nash welfare"
    # Such as binary or ternary. Every class that has no trait of its own has this one.
    OTHER_CLASS = "values of a special class"
    IDENTICAL = "identical values"
    POSITIVE = "positive values"


@runtime_checkable
class Condition(Protocol):
    """A formula about instances or about allocations. `symbolic` makes these, and `str` gives the formula."""

    def as_assumption(self, setting: Setting) -> Assumption: ...
    def as_constraint(self, setting: Setting) -> Constraint: ...


class Assumption(Condition, Protocol):
    def is_met_by(self, instance: Any, deadline: Deadline) -> bool: ...


class Constraint(Condition, Protocol):
    def allows(self, setting: Setting, n: int, owners: tuple[int, ...]) -> bool: ...


@dataclass(frozen=True)
class Setting:
    """`valuations` is kept as its names in a fixed order, and `entitlements` as whole numbers in lowest terms."""

    chores: bool = False
    welfare: str = "utilitarian"
    normalised: bool = True
    valuations: str = "additive"
    entitlements: tuple[int, ...] = ()
    mixed: bool = False
    partial: bool = False
    assume: Assumption | None = None
    feasible: Constraint | None = None
    # A claim may speak of all entitlements. An instance has its own.
    any_entitlements: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.welfare not in WELFARES:
            raise unknown_name("welfare", self.welfare, WELFARES)
        named = class_names(self.valuations)
        object.__setattr__(self, "valuations", _class_text(named))
        object.__setattr__(self, "normalised", self.normalised and not self.mixed)
        if self.mixed and self.chores:
            raise InputError("mixed values have their own signs, so they cannot be chores too").under("chores")
        if self.mixed and (others := (named - {"monotone"} if "additive" in named else named) & _OF_ONE_SIGN):
            raise InputError(f"{min(others)} values have one sign, so they cannot be mixed").under("valuations")
        if self.shape == "arbitrary" and not self.mixed:
            raise InputError(
                "arbitrary values may rise or fall, so they need mixed items; for one sign write monotone"
            ).under("valuations")
        if self.nash and (self.chores or self.mixed):
            items = "chores" if self.chores else "mixed items"
            raise InputError(f"Nash welfare is for goods, not for {items}").under("welfare")

    @classmethod
    def of(cls, *, entitlements: Entitlements = None, assume: Any = None, feasible: Any = None, **keys: Any) -> Setting:
        """From values in any of the forms that a user may give."""
        for key, given in (("assume", assume), ("feasible", feasible)):
            if not isinstance(given, Condition | None):
                raise InputError(f"{key}: expected what verify.read_condition gives, not {quoted(given)}")
        is_any = isinstance(entitlements, str) and entitlements.strip().lower() == ANY
        with located("entitlements", "entitlements"):
            whole = () if is_any else _whole(entitlements)
        setting = (_WithAnyEntitlements if is_any else Setting)(entitlements=whole, **keys)
        with located("feasible", "feasible"):
            setting = replace(setting, feasible=feasible and feasible.as_constraint(setting))
        with located("assume", "assume"):
            return replace(setting, assume=assume and assume.as_assumption(setting))

    @property
    def egalitarian(self) -> bool:
        return self.welfare == "egalitarian"

    @property
    def nash(self) -> bool:
        return self.welfare == "nash"

    @property
    def sign(self) -> int:
        """The factor that turns a value into something agents want more of."""
        return -1 if self.chores else 1

    @property
    def shape(self) -> str:
        return _parts(self.valuations)[0]

    @property
    def additive(self) -> bool:
        return self.shape == "additive"

    @property
    def by_bundles(self) -> bool:
        """Whether a row of values has a place for each bundle, and not for each item."""
        return self.shape in SHAPES[1:]

    @property
    def classes(self) -> frozenset[str]:
        return _parts(self.valuations)[1]

    @property
    def constrained(self) -> bool:
        return self.feasible is not None

    @property
    def has_conditions(self) -> bool:
        """Whether it may leave some sizes with no instance."""
        return self.assume is not None or self.constrained

    @property
    def has_entitlements(self) -> bool:
        return bool(self.entitlements) or self.any_entitlements

    @property
    def traits(self) -> frozenset[Trait]:
        has = {
            Trait.ENTITLEMENTS: self.any_entitlements or len(set(self.entitlements)) > 1,
            Trait.MIXED: self.mixed,
            Trait.PARTIAL: self.partial,
            Trait.ASSUME: self.assume is not None,
            Trait.FEASIBLE: self.constrained,
            Trait.NON_ADDITIVE: not self.additive,
            Trait.NASH: self.nash,
            Trait.OTHER_CLASS: bool(self.classes - {"identical", "positive"}),
            Trait.IDENTICAL: "identical" in self.classes,
            Trait.POSITIVE: "positive" in self.classes,
        }
        return frozenset(trait for trait in Trait if has[trait])

    def beyond(self, *traits: Trait) -> str:
        """Its traits other than these, in words; empty if it has none."""
        others = self.traits.difference(traits)
        return " and ".join(trait.value for trait in Trait if trait in others) if others else ""

    @property
    def is_general(self) -> bool:
        """Whether notions take their general form, which knows entitlements, signs, the pool and constraints."""
        return self.has_entitlements or self.mixed or self.partial or self.constrained or not self.additive

    @property
    def unrestricted(self) -> Setting:
        """The same notions, allocations and welfare, with as few demands on the values as can be."""
        widest = "arbitrary" if self.mixed else "monotone"
        return replace(self, valuations=widest if self.by_bundles else self.shape, assume=None)

    def with_entitlements(self, entitlements: Entitlements) -> Setting:
        return Setting(**{**vars(self), "entitlements": _whole(entitlements)})

    def includes(self, other: Setting) -> bool:
        is_open = self.any_entitlements and bool(other.entitlements)
        return other == (self.with_entitlements(other.entitlements) if is_open else self)

    def weights(self, n: int) -> tuple[int, ...]:
        if self.any_entitlements:
            raise InputError('entitlements: "any" is for a claim about a scope; here give one number for each agent')
        if self.entitlements and len(self.entitlements) != n:
            raise InputError(f"{len(self.entitlements)} entitlements for {n} agents")
        return self.entitlements or (1,) * n

    def holders(self, n: int) -> int:
        """How many owners an item can have: the agents and, in a partial allocation, nobody."""
        return n + self.partial

    def require_items(self, m: int) -> None:
        """Raises InputError if a row for this many items would be too long."""
        if self.by_bundles:
            bundles.masks(m)

    def items_in(self, places: int) -> int:
        """The number of items, if a row has this many places."""
        return places.bit_length() if self.by_bundles else places

    def keywords(self) -> dict[str, Any]:
        """For `Instance`. The keys after the first four are left out where they are not set."""
        given = {key: getattr(self, key) for key in KEYS} | ({"entitlements": ANY} if self.any_entitlements else {})
        return {key: value for key, value in given.items() if value or key in KEYS[:4]}

    def as_table(self) -> dict[str, Any]:
        """For JSON, and as the keys of a claim."""
        plain = {"assume": str(self.assume), "feasible": str(self.feasible)}
        plain |= {"entitlements": [*self.entitlements]} if self.entitlements else {}  # type: ignore[dict-item]
        return {key: plain.get(key, value) for key, value in self.keywords().items()}

    @property
    def shape_with_its_sign(self) -> str:
        """Such as "subadditive costs"; empty unless papers read the shape in two ways."""
        is_ambiguous = self.shape in _SWAPPED_BY_SIGN and (self.chores or self.mixed)
        return f"{self.shape} {'costs' if self.chores else 'signed values'}" if is_ambiguous else ""

    def departures(self) -> list[str]:
        """How this differs from goods, utilitarian, normalised and additive."""
        words = {
            "chores": self.chores,
            "mixed": self.mixed,
            "egalitarian": self.egalitarian,
            "Nash welfare": self.nash,
            "not normalised": not (self.normalised or self.mixed),
            self.valuations.replace(self.shape, self.shape_with_its_sign or self.shape): self.valuations != "additive",
            f"entitlements {in_proportion(self.entitlements)}": bool(self.entitlements),
            "any entitlements": self.any_entitlements,
            "partial": self.partial,
            f"assuming {self.assume}": self.assume is not None,
            f"feasible if {self.feasible}": self.constrained,
        }
        return [word for word, applies in words.items() if applies]


class _WithAnyEntitlements(Setting):
    any_entitlements = True


# The classes of values.
OF_VALUES = (Trait.OTHER_CLASS, Trait.IDENTICAL, Trait.POSITIVE)


def in_proportion(entitlements: Iterable[int]) -> str:
    return ":".join(map(str, entitlements))


@cache
def _parts(valuations: str) -> tuple[str, frozenset[str]]:
    names = valuations.split(", ")
    return next((name for name in names if name in SHAPES), "additive"), frozenset(names) & {*CLASSES}


def class_names(given: Classes) -> set[str]:
    entries = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    names = [name.strip().lower().replace("_", "-") for entry in entries for name in str(entry).split(",")]
    for name in names:
        if name not in VALUATIONS:
            raise unknown_name("valuation class", name, VALUATIONS)
    return set(names)


def _class_text(names: set[str]) -> str:
    """A list means the values that are in all of its classes. Subadditive and superadditive at once is additive."""
    if "unit-demand" in names and (others := names & {"additive", *_FROM_ADDITIVE_ON}):
        raise InputError(f"values cannot be both {min(others)} and unit-demand").under("valuations")
    is_additive = "additive" in names or bool(names & {*_UP_TO_ADDITIVE} and names & {*_FROM_ADDITIVE_ON})
    shapes = [] if is_additive else [name for name in SHAPES if name in names]
    return ", ".join([*shapes[:1], *(name for name in CLASSES if name in names)]) or "additive"


def _whole(given: Entitlements) -> tuple[int, ...]:
    if given is None or (isinstance(given, tuple) and not given):
        return ()
    if isinstance(given, str):
        given = re.split(r"\s*[,:]\s*|\s+", given.strip().removeprefix("[").removesuffix("]").strip())
    if not isinstance(given, Iterable) or isinstance(given, dict | set) or not (given := list(given)):
        raise InputError(f'expected a list such as [2, 1, 1], or "any", not {quoted(given)}')
    if any(isinstance(share, bool) for share in given):
        raise InputError(f"expected numbers, not {quoted(given)}")
    shares = [to_fraction(share) for share in given]
    if min(shares) <= 0:
        raise InputError(f"each must be positive, and one is {min(shares)}")
    unit = math.lcm(*(share.denominator for share in shares))
    whole = [int(share * unit) for share in shares]
    divisor = math.gcd(*whole)
    if max(whole) > MAX_ENTITLEMENT * divisor:
        raise InputError(f"as whole numbers they pass the limit of {MAX_ENTITLEMENT:,}")
    return tuple(share // divisor for share in whole)
