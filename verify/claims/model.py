"""A claim file once it has been read and validated."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from fair.allocation import Owners
from fair.errors import Keys, located
from fair.instance import Instance
from fair.setting import Setting
from symbolic.algebra.display import show
from symbolic.algebra.families import Family, Member
from symbolic.algebra.terms import Term
from symbolic.semantics.library import Library, built_in
from symbolic.syntax.nodes import Defined
from verify.claims.citing import Outline as Outline
from verify.claims.obligations import Obligation, obligations
from verify.claims.places import Origin
from verify.results import Verdict
from verify.scope import Counts, Scope


class Formula(NamedTuple):
    """A formula as written and as parsed, with the reason if it is known to fail."""

    text: str
    term: Term
    known: str | None = None


class Statement(NamedTuple):
    """`scope` is the claim's, unless the statement narrows its agents."""

    text: str
    term: Term
    scope: Scope


class Limit(NamedTuple):
    variable: str
    point: Term


@dataclass(frozen=True)
class Witness:
    """A lower-bound instance: one matrix, or a family at several sizes."""

    members: tuple[Member, ...]
    family: Family | None = None
    where: Formula | None = None
    limit: Limit | None = None
    asserts: tuple[Formula, ...] = ()
    # Each is `quantity == formula`, said of the limit.
    limits: tuple[Formula, ...] = ()
    growth: Formula | None = None
    known: str | None = None

    @property
    def limit_is_a_size(self) -> bool:
        return self.limit is not None and self.limit.variable in self.members[0].size


@dataclass(frozen=True)
class Step:
    """`kind` is holds, identity, differentiate, maximise or limit_of."""

    kind: str
    subject: Formula
    where: Formula | None = None
    integers: tuple[str, ...] = ()
    variable: str = ""
    limit: Limit | None = None
    equals: Formula | None = None
    at: Formula | None = None
    sign: str | None = None
    known: str | None = None
    abbreviations: Mapping[str, Term] = field(default_factory=dict)

    @property
    def text(self) -> str:
        subject = self.subject.text
        opening = {
            "differentiate": f"d/d{self.variable} of {subject}",
            "maximise": f"sup of {subject}",
            "limit_of": f"limit of {subject} as {self.variable} → {show(self.limit.point) if self.limit else ''}",
        }.get(self.kind, subject)
        endings = (("==", self.equals), (f"at {self.variable} =", self.at))
        text = " ".join([opening, *(f"{word} {formula.text}" for word, formula in endings if formula)])
        return f"{text}, {self.sign}" if self.sign else text


@dataclass(frozen=True)
class AlgorithmClaim:
    """What a built-in algorithm guarantees of its output A, given the start S if it takes one."""

    name: str
    guarantees: tuple[Formula, ...]
    agents: Counts
    items: Counts
    known: str | None = None
    # By effort, the sizes at which every path is followed.
    to_prove: Mapping[str, tuple[tuple[int, int], ...]] = field(default_factory=dict)
    # Whether `agents` and `items` are all that is claimed, and not just where testing stops.
    is_finite: bool = False


@dataclass(frozen=True)
class Argument:
    """A proof's premises about an optimal allocation O and a fair one A, and the bound that is to follow."""

    proves: Formula
    premises: tuple[Formula, ...]
    n: int
    algorithm: str | None = None
    abbreviations: Mapping[str, Term] = field(default_factory=dict)
    known: str | None = None


@dataclass(frozen=True)
class Claim:
    id: str
    statements: tuple[Statement, ...]
    scope: Scope = field(default_factory=Scope)
    setting: Setting = field(default_factory=Setting)
    instance: Instance | None = None
    allocations: Mapping[str, Owners] = field(default_factory=dict)
    # Sizes that a lower bound speaks of one by one, although its formula does not name them.
    for_each: tuple[str, ...] = ()
    # By effort, the most items to try.
    reach: Mapping[str, int] = field(default_factory=dict)
    witnesses: tuple[Witness, ...] = ()
    steps: tuple[Step, ...] = ()
    algorithms: tuple[AlgorithmClaim, ...] = ()
    arguments: tuple[Argument, ...] = ()
    proof: Outline | None = None
    # What proof search may try by itself, as an outline with no text.
    for_search: Outline | None = field(default=None, compare=False, repr=False)
    # The earlier claims that its proof cites, with those that they cite, in their order.
    cited: tuple[Claim, ...] = field(default=(), compare=False, repr=False)
    earlier: tuple[Claim, ...] = field(default=(), compare=False, repr=False)
    known: str | None = None
    expect: Verdict | None = None
    summary: bool = True
    file: str = ""
    origin: Origin = field(default_factory=Origin, compare=False, repr=False)
    title: str = ""
    section: str = ""
    source: str = ""
    note: str = ""
    # Its \label in the paper, and the paper's own wording.
    label: str = ""
    quote: str = ""
    # Each formula that is not plain arithmetic, as typed and as read.
    readings: tuple[tuple[str, str], ...] = ()
    # The claim as its file has it, for the evidence.
    table: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    # The notions of its file; the definitions that it rests on, built in or not; and what to say of them.
    library: Library = field(default_factory=built_in, compare=False, repr=False)
    definitions: tuple[Defined, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def is_stated(self) -> bool:
        """Whether it says anything that can be checked."""
        asserts = any(witness.asserts or witness.limits for witness in self.witnesses)
        return bool(self.statements or self.steps or self.algorithms or asserts)

    def keys_of(self, obligation: Obligation) -> Keys:
        """Those of the first statement that owes it."""
        return ("statement", next(k for k, each in enumerate(self.statements) if obligation in obligations(each.term)))

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Any slip raised inside is one of this claim."""
        with self.origin.placing(), located(f"claim {self.id}"):
            yield

    @cached_property
    def table_with_id(self) -> Mapping[str, Any]:
        return {**self.table, "id": self.id}

    @property
    def citable(self) -> Outline | None:
        return self.proof or self.for_search

    def resting_on(self, used: Collection[str]) -> tuple[Claim, ...]:
        """Given the ids of those that its proofs turn out to use: all that must be at hand to read it again."""
        cited = (*self.cited, *(each for other in self.earlier if other.id in used for each in other.cited))
        needed = {*used, *(other.id for other in cited)}
        return tuple(other for other in self.earlier if other.id in needed)

    def describe_scope(self) -> str:
        size = f"one {self.instance.n}×{self.instance.m} instance" if self.instance else self.scope.describe()
        return ", ".join(filter(None, [size, *self.setting.departures()]))


@dataclass(frozen=True)
class ClaimFile:
    title: str
    claims: tuple[Claim, ...]
    unstated: tuple[Claim, ...] = ()
    # The tables that have a slip, with their ids.
    refused: tuple[Mapping[str, Any], ...] = ()
    name: str = ""
