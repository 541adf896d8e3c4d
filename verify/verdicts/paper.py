"""What a run covers of a paper, what its claims leave unstated, and the facts of its instances. None is a verdict."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from verify.text import Place

if TYPE_CHECKING:
    from fair.instance import Instance
    from symbolic.algebra.families import Rows
    from symbolic.algebra.terms import Term


class Standing(StrEnum):
    STATED = "checked"
    # It has a statement, and this run did not check that.
    SKIPPED = "not run"
    NOT_STATED = "not stated"
    # The claim file has no claim for it.
    NEW = "new"


class Quoted(NamedTuple):
    claim: str
    text: str


@dataclass(frozen=True)
class Covered:
    """A statement of the paper, or one of its instances. `changes` show how it differs from a claim's quote."""

    title: str
    label: str
    quote: str
    where: str
    is_statement: bool
    standing: Standing
    claims: tuple[str, ...] = ()
    stated_by: tuple[str, ...] = ()
    changes: tuple[Quoted, ...] = ()

    @property
    def is_partly_stated(self) -> bool:
        return 0 < len(self.stated_by) < len(self.claims)


@dataclass(frozen=True)
class PaperCoverage:
    """`gone` are the claims that quote what the paper no longer has."""

    name: str
    entries: tuple[Covered, ...]
    gone: tuple[Quoted, ...] = ()

    @property
    def statements(self) -> list[Covered]:
        return [entry for entry in self.entries if entry.is_statement]

    def after_checking(self, ids: Collection[str]) -> PaperCoverage:
        """A statement counts as checked only if each claim that states it has a result."""
        skipped = (entry for entry in self.entries if not all(claim in ids for claim in entry.stated_by))
        marked = {id(entry): replace(entry, standing=Standing.SKIPPED) for entry in skipped}
        return replace(self, entries=tuple(marked.get(id(entry), entry) for entry in self.entries))

    @property
    def is_out_of_date(self) -> bool:
        return bool(self.gone) or any(entry.changes for entry in self.entries)


@dataclass(frozen=True)
class NamedAllocation:
    """Items count from 1. `worth[i][k]` is what agent k's bundle is worth to agent i."""

    name: str
    bundles: tuple[tuple[int, ...], ...]
    worth: tuple[tuple[Term, ...], ...]
    welfare: Term | None
    # By notion; one that was not decided in time is missing.
    meets: Mapping[str, bool]


@dataclass(frozen=True)
class FactSheet:
    """An instance measured exactly. A number that was not found in time is None, or missing.

    Each agent's numbers are in the units that were typed. A welfare is after any scaling.
    """

    instance: Instance
    # With parameters: the values as typed, and the point at which `instance` has them.
    rows: Rows | None = None
    point: Mapping[str, Term] = field(default_factory=dict)
    # By the name of a share, that of each agent.
    shares: Mapping[str, tuple[Term | None, ...]] = field(default_factory=dict)
    optimum: Term | None = None
    optimal: tuple[tuple[int, ...], ...] = ()
    allocations: tuple[NamedAllocation, ...] = ()
    total: int | None = None
    counts: Mapping[str, int | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Unstated:
    """A claim that states nothing, and so has no verdict."""

    id: str
    file: str = ""
    title: str = ""
    label: str = ""
    quote: str = ""
    note: str = ""
    sheets: tuple[FactSheet, ...] = ()
    # Why an instance of it has no fact sheet.
    remarks: tuple[str, ...] = ()
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Draft:
    """What the paper has; and after an update, the ids of the claims that were added, reworded, or left without it."""

    file: Path
    statements: int
    instances: int
    proposals: int
    definitions: int
    added: tuple[str, ...] = ()
    reworded: tuple[str, ...] = ()
    gone: tuple[str, ...] = ()
