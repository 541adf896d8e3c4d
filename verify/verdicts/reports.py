"""The results of claims, of a run and of a recheck, with their exit codes. Renderers compute nothing more."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from fair.allocation import Owners
from fair.errors import InputError
from fair.instance import Instance
from fair.setting import Setting
from verify.results import Counterexample, Finding, Severity, Verdict
from verify.text import Place
from verify.verdicts.paper import FactSheet, PaperCoverage, Standing, Unstated
from verify.verdicts.parts import Kind, Part

if TYPE_CHECKING:
    from symbolic.algebra.terms import Term
    from symbolic.syntax.nodes import Defined

_SIDES = {Kind.LOWER_BOUND: "lower", Kind.UPPER_BOUND: "upper"}


def overall_exit_code(codes: Iterable[int]) -> int:
    """A failure (1) wins over an undecided result (3)."""
    return min(filter(None, codes), default=0)


def shortfall(verdict: Verdict, demand: Verdict | None, source: str = "the run requires") -> list[Finding]:
    """An error if the verdict is weaker than is asked. A refutation is one already."""
    is_short = demand is not None and verdict is not Verdict.REFUTED and verdict.strength < demand.strength
    return [Finding(f"the verdict is {verdict}, and {source} {demand}")] if is_short else []


class Kept(StrEnum):
    """How much of a result was taken from a work folder."""

    WHOLLY = "kept"
    PARTLY = "partly kept"


@dataclass(frozen=True)
class ClaimResult:
    id: str
    statements: tuple[str, ...]
    scope: str
    verdict: Verdict
    parts: tuple[Part, ...]
    findings: tuple[Finding, ...] = ()
    known: str | None = None
    file: str = ""
    title: str = ""
    section: str = ""
    source: str = ""
    note: str = ""
    seconds: float = 0.0
    # Each formula that is not plain arithmetic, as typed and as read.
    readings: tuple[tuple[str, str], ...] = ()
    # The claim as its file has it, for the evidence.
    table: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    # The notions that it rests on, built in or not.
    definitions: tuple[Defined, ...] = field(default=(), repr=False)
    setting: Setting = field(default_factory=Setting, repr=False)
    # For a proof's evidence: the earlier claims that it cites, and all the notions of its file.
    cited: tuple[Mapping[str, Any], ...] = field(default=(), compare=False, repr=False)
    notions: tuple[Mapping[str, Any], ...] = field(default=(), compare=False, repr=False)
    label: str = ""
    quote: str = ""
    # The one instance that it is about, with its named allocations.
    instance: Instance | None = field(default=None, repr=False)
    allocations: Mapping[str, Owners] = field(default_factory=dict, repr=False)
    sheets: tuple[FactSheet, ...] = field(default=(), repr=False)
    # If it is bounded: a command that would go further.
    further: str = ""
    kept: Kept | None = None
    # Of its table, if that is in a file of the user's.
    place: Place | None = field(default=None, compare=False, repr=False)

    @property
    def own_definitions(self) -> list[Defined]:
        """Those that its file gave."""
        return [defined for defined in self.definitions if not defined.built_in]

    @property
    def deciding_parts(self) -> list[Part]:
        return [part for part in self.parts if not part.supports] or list(self.parts)

    @property
    def counterexample(self) -> Counterexample | None:
        refuted = (part for part in self.deciding_parts if part.verdict is Verdict.REFUTED)
        return next((part.counterexample for part in refuted if part.counterexample), None)

    @property
    def coverage(self) -> list[str]:
        """What was covered. A line names what it is true of, unless that is the whole claim."""
        parts = self.deciding_parts
        if len({part.coverage for part in parts}) == 1:
            return [parts[0].coverage] if parts[0].coverage else []
        lines = []
        for part in parts:
            alike = all(other.coverage == part.coverage for other in parts if other.kind == part.kind)
            label = _SIDES.get(part.kind, part.statement) if alike else part.statement
            lines += [f"{label}: {part.coverage}"] if part.coverage else []
        return list(dict.fromkeys(lines))

    @property
    def errors(self) -> int:
        """Those that fail the run and that the verdict does not show, such as a wrong example for a true statement."""
        return 0 if self.verdict is Verdict.REFUTED else sum(found.fails for found in self.findings)

    @property
    def exit_code(self) -> int:
        refuted = any(part.verdict is Verdict.REFUTED and not part.supports for part in self.parts)
        if (refuted and self.known is None) or any(found.fails for found in self.findings):
            return 1
        return 3 if self.verdict is Verdict.UNKNOWN or self.has_open_proof else 0

    @property
    def has_open_proof(self) -> bool:
        """Whether a step that its proof needs is neither shown, refuted nor assumed."""
        is_cut_short = any(part.kind == Kind.PROOF and part.cut_short for part in self.parts)
        return is_cut_short or any(found.severity == Severity.NOT_SHOWN for found in self.findings)


@dataclass(frozen=True)
class SummaryEntry:
    claim: str
    relation: str
    bound: Term
    verdict: Verdict
    coverage: str
    # Any limits on n and m that the column does not state.
    limits: str = ""
    # Those of its claim.
    errors: int = 0


@dataclass(frozen=True)
class Summary:
    """The price claims by notion. A column is (price or strong price, the agents)."""

    columns: tuple[tuple[str, str], ...] = ()
    rows: Mapping[str, tuple[tuple[SummaryEntry, ...], ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Report:
    title: str
    claims: tuple[ClaimResult, ...]
    summary: Summary = field(default_factory=Summary)
    versions: Mapping[str, str] = field(default_factory=dict)
    command: str = ""
    seconds: float = 0.0
    effort: str = "quick"
    unstated: tuple[Unstated, ...] = ()
    paper: PaperCoverage | None = None
    # Whether a verdict was required of every claim.
    is_required: bool = False
    # The slips of the claims that were passed over.
    refused: tuple[InputError, ...] = ()
    # Those of the claims that have a statement and no result.
    labels_not_run: frozenset[str] = frozenset()
    # If some result was kept: checks the same claims again, with nothing taken on trust from the work folder.
    afresh: Callable[[], Report] | None = field(default=None, compare=False, repr=False)

    @property
    def with_the_unstated(self) -> list[ClaimResult | Unstated]:
        return [*self.claims, *self.unstated]

    @property
    def lacks_statements(self) -> bool:
        """Whether a verdict is required, and a claim or a statement of the paper can have none."""
        is_new = self.paper is not None and any(each.standing is Standing.NEW for each in self.paper.statements)
        return self.is_required and (is_new or bool(self.unstated))

    @property
    def exit_code(self) -> int:
        """0 if nothing is wrong, 1 for a refutation or an error found, 2 if a claim was refused, 3 if undecided."""
        fails = self.lacks_statements or (self.paper is not None and self.paper.is_out_of_date)
        return overall_exit_code([*(claim.exit_code for claim in self.claims), int(fails), 2 * bool(self.refused)])

    @property
    def sections(self) -> dict[str, list[ClaimResult]]:
        grouped: dict[str, list[ClaimResult]] = {}
        for claim in self.claims:
            grouped.setdefault(claim.section, []).append(claim)
        return grouped

    def __bool__(self) -> bool:
        return self.exit_code == 0

    def __iter__(self) -> Iterator[ClaimResult]:
        return iter(self.claims)

    def __getitem__(self, claim_id: str) -> ClaimResult:
        return {claim.id: claim for claim in reversed(self.claims)}[claim_id]


@dataclass
class Recheck:
    """How many queries and counterexamples were confirmed, and what was wrong or could not be settled.

    `confirmed` has the `id`, `statements`, `scope`, `notions` and `verdict` of each claim that was derived anew, and
    as `errors` the number of its witnesses, steps and proofs that fail, acknowledged or not.
    """

    queries: int = 0
    counterexamples: int = 0
    problems: list[str] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    confirmed: list[dict[str, Any]] = field(default_factory=list)

    @property
    def exit_code(self) -> int:
        return 1 if self.problems else 3 if self.undecided else 0
