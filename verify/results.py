"""The plain data that every layer hands up: counterexamples, findings, plots and the steps of a proof."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from fair import bundles
from fair.digits import any_digits
from fair.errors import Span
from fair.instance import Instance
from fair.setting import in_proportion
from symbolic.algebra.display import show
from verify.scope import runs
from verify.text import Place, aligned, is_large, panels_of, plain

if TYPE_CHECKING:
    from fair.allocation import Allocation
    from symbolic.algebra.terms import Term
    from symbolic.semantics.algorithms.traces import Run
    from symbolic.syntax.nodes import Node


class Verdict(StrEnum):
    """From weakest to strongest. Only `verify.verdicts.rules` issues one."""

    REFUTED = "refuted"
    UNKNOWN = "unknown"
    TESTED = "tested"
    BOUNDED = "bounded"
    PROVED = "proved"

    @property
    def strength(self) -> int:
        return list(Verdict).index(self)


def _shares(allocation: Allocation, instance: Instance) -> list[str]:
    """In a large instance, runs of items go by their ends, and neighbours who fare alike share a sentence."""
    if not is_large(instance.n, instance.m) or instance.items[-1] != str(instance.m):
        return allocation.describe(instance)
    held_by, word, said = allocation.bundles, "costing" if instance.setting.chores else "worth", []
    for (size, worth), run in groupby(range(instance.n), lambda i: (len(held_by[i]), instance.value(i, held_by[i]))):
        agents = list(run)
        who = f"agent {agents[0] + 1} gets" if len(agents) == 1 else f"agents {runs(i + 1 for i in agents)} get"
        held = ", ".join(f"{{{runs(j + 1 for j in held_by[i])}}}" for i in agents)
        said.append(f"{who} {held}, {'each ' * (len(agents) > 1)}{word} {worth}" if size else f"{who} nothing")
    return said + [f"nobody gets {{{runs(j + 1 for j in allocation.pool)}}}"] * bool(allocation.pool)


def _scaling(instance: Instance, units: str) -> str:
    """Empty unless it is printed as it was typed, and that is not how it is measured."""
    if set(divisors := instance.divisors) == {1}:
        return ""
    by = f"by {divisors[0]}" if len(set(divisors)) == 1 else f"by {', '.join(map(str, divisors))} in turn"
    return f"the setting is normalised, so the agents' values are divided {by}; {units}"


def how_to_read(instance: Instance | None, units: str = "all that is measured is in those units") -> list[str]:
    if instance is None:
        return []
    setting, formula = instance.setting, instance.typed.formula if instance.typed else ""
    is_short = setting.by_bundles and not formula and len(bundles.listed(instance.rows)) < len(instance.rows[0])
    lines = [
        f"{instance.n} agents and {instance.m} items, with the values {formula}" * bool(formula),
        _scaling(instance, units),
        "a bundle that is not listed is worth as much as its best part" * is_short,
        "a bundle is worth as much as its best item" * (setting.shape == "unit-demand"),
        f"entitlements {in_proportion(setting.entitlements)}" * bool(setting.entitlements),
    ]
    return list(filter(None, lines))


@dataclass(frozen=True)
class Fact:
    """One measurement of a counterexample, such as its optimum, with the allocation behind it."""

    name: str
    value: str
    allocation: Allocation | None = None
    reason: str = ""
    is_undefined: bool = False

    def sentence(self, instance: Instance | None) -> str:
        shares = "; ".join(_shares(self.allocation, instance)) if self.allocation and instance else ""
        reason = self.reason[:1].upper() + self.reason[1:] if shares else self.reason
        detail = ". ".join(filter(None, [shares, reason]))
        return f"{self.name} = {self.value}{f': {detail}' if detail else ''}"


class Mishap(Enum):
    """How a call of an algorithm ended with no output."""

    RAISED = auto()
    ENDED_ITS_PROCESS = auto()
    # Such an instance refutes nothing: the call might have ended later.
    STOPPED = auto()


@dataclass(frozen=True)
class Counterexample:
    """An instance, values of parameters, or both. It has been re-checked in exact arithmetic."""

    instance: Instance | None
    facts: tuple[Fact, ...] = ()
    # Each value is a fraction. Only a step can also fail at an irrational point, which is then a formula.
    point: Mapping[str, Term] = field(default_factory=dict)
    # What is false here, as a formula in the parameters and the named allocations. Empty for a crash.
    statement: str = ""
    allocations: Mapping[str, Allocation] = field(default_factory=dict)
    # Where the hunt took it from, with credit.
    origin: str = ""
    mishap: Mishap | None = None
    # Of an algorithm in pseudocode: the run that goes wrong, or that ends with the allocation at fault.
    run: Run | None = None

    @property
    def suspects(self) -> list[tuple[int, ...]]:
        """The allocations behind its facts, which spare a re-check the search for them."""
        return [fact.allocation.owners for fact in self.facts if fact.allocation is not None]

    @any_digits()
    def sentences(self) -> list[str]:
        point = ", ".join(f"{name} = {show(value)}" for name, value in self.point.items())
        facts = [fact.sentence(self.instance) for fact in self.facts]
        run = self.run.sentences() if self.run else []
        origin = self.origin and f"derived from {self.origin}"
        return list(filter(None, [*how_to_read(self.instance), point and f"at {point}", *facts, *run, origin]))

    @any_digits()
    def __str__(self) -> str:
        pieces = panels_of(self.instance) if self.instance else []
        table = [line for panel in pieces for line in aligned(panel.cells())]
        return "\n".join(map(plain, [*table, *self.sentences()]))


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    # A step that a proof needs is neither shown, refuted nor assumed.
    NOT_SHOWN = "not shown"
    SUGGESTION = "suggestion"
    # With these two, reports list a false or an undecided statement among the findings.
    REFUTED = "refuted"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Finding:
    """Something a referee should know. An error fails the run unless it is `known`."""

    message: str
    severity: Severity = Severity.ERROR
    counterexample: Counterexample | None = None
    known: str | None = None
    # False for an error in the checking itself, or in the use of `known`, which no `known` excuses.
    excusable: bool = True
    # The words of the claim that it is about, and where they stand if the claim comes from a file of the user's.
    span: Span | None = field(default=None, compare=False, repr=False)
    place: Place | None = field(default=None, compare=False)

    @property
    def fails(self) -> bool:
        return self.severity == Severity.ERROR and self.known is None

    @property
    def is_grave(self) -> bool:
        return self.severity in (Severity.ERROR, Severity.REFUTED) and not self.known


def warning(message: str) -> Finding:
    return Finding(message, Severity.WARNING)


@dataclass(frozen=True)
class Series:
    label: str
    points: tuple[tuple[float, float], ...]
    # curve, bound (dashed), dots or mark (one labelled point)
    style: str = "curve"


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Approach:
    """The price on an n×m instance, or the factor that it needs, and the bound there."""

    price: Term
    bound: Term
    n: int
    m: int


@dataclass(frozen=True)
class Hunted:
    """How far a hunt went that found nothing. It proves nothing."""

    instances: int
    # The largest instances, as (n, m): by the agents who can each get an item, and by items.
    most_agents: tuple[int, int] | None = None
    most_items: tuple[int, int] | None = None
    closest: Approach | None = None
    # By "n" or "m": the worst cases at three growing sizes, if each is nearer to the bound than the last.
    climbing: Mapping[str, tuple[Approach, ...]] = field(default_factory=dict)
    # Why some of its work was not done.
    cut_short: str = ""
    # Of a conclusion with a factor: what the worst instances need, where that closes in on it as the agents grow.
    factors: tuple[Approach, ...] = ()


class StepStatus(StrEnum):
    CHECKED = "checked"
    ASSUMED = "assumed"
    NOT_SHOWN = "not shown"
    FALSE = "false"


@dataclass(frozen=True)
class ProofStep:
    """One line of an outline. Its `number`, such as 2.1.3, gives its place among the blocks."""

    number: str
    line: int
    keyword: str
    label: str
    # As typed, and cut into plain words and formulas: trees of the language, or statements.
    text: str
    words: tuple[str | Node | Term, ...] = field(default=(), repr=False)
    by: str = ""
    note: str = ""
    status: StepStatus = StepStatus.CHECKED
    reason: str = ""
    counterexample: Counterexample | None = None
    # Of a step that is not shown: what is left to show, and what became of the search.
    state: tuple[str, ...] = ()
    # What proof search found for it, in words.
    found: tuple[str, ...] = ()
    # If they were asked for and there are any: reasons to stand after `by`, and whether it then needs no search.
    suggestion: str | None = None
    spares_the_search: bool = False
    span: Span | None = field(default=None, compare=False, repr=False)


class FoundProof(NamedTuple):
    """What proof search found for one goal of a step, as JSON that the kernel can replay."""

    claim: str
    line: int
    # Of the goal.
    fingerprint: str
    moves: str
