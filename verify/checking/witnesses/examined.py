"""What the workers find out about a witness. Reading it needs no sympy, which is slow to import."""

from __future__ import annotations

from dataclasses import dataclass, field

from symbolic.algebra.display import show
from symbolic.algebra.families import Member
from symbolic.algebra.terms import Op, Quantity, Term
from verify.results import Counterexample, Plot
from verify.solver.script import Query
from verify.solver.session import Point

# The values of the sizes that a limit leaves alone.
Fixed = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Checked:
    """One assertion at one size. `holds` is None if undecided; `message` then says why, or else how it fails."""

    holds: bool | None
    message: str = ""
    counterexample: Counterexample | None = None
    # The exact set on which it holds, and the right formulas on the rest.
    derived: tuple[tuple[str, Term], ...] = ()
    queries: tuple[Query, ...] = ()


@dataclass
class Examined:
    # Set if the member is no instance of the setting; nothing else is then.
    fault: Checked | None = None
    asserts: list[Checked] = field(default_factory=list)
    # Each quantity near the limit, or at the only point there is.
    formulas: dict[Quantity, Term] = field(default_factory=dict)
    reached: dict[Quantity, Term] = field(default_factory=dict)
    # With a limit in a parameter: that of each quantity from each side that the range has; None if undecided.
    limits: dict[Quantity, dict[str, Term | None]] = field(default_factory=dict)
    fault_of_limit: str = ""
    # Why a limit was not derived, for the first that was not.
    doubt_of_limit: str = ""
    # For each statement that the claim denies: whether it fails here, with the instance on which it does.
    denied: dict[Term, Checked] = field(default_factory=dict)
    # A point of the range, and the welfare of each named allocation there as `fair` computes it.
    sample: Point = field(default_factory=dict)
    welfares: dict[str, Term] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    queries: tuple[Query, ...] = ()


@dataclass
class Extrapolation:
    derived: list[tuple[str, Term]] = field(default_factory=list)
    # For a limit in a size: the other sizes, the quantity, its limit, and whether that is exact or a bound.
    limits: list[tuple[dict[str, int], Quantity, Term, bool]] = field(default_factory=list)
    growth: Checked | None = None
    # For a limit in a size: whether the family is an instance at every size, for each value of the other sizes.
    validity: dict[Fixed, Checked] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def record(self, label: str, quantity: Quantity, formula: Term, is_exact: bool) -> None:
        """A formula that is not exact bounds the quantity from below."""
        self.derived.append((label, Op("==", (quantity, formula)) if is_exact else Op("<=", (formula, quantity))))


def dimensions(member: Member) -> dict[str, int]:
    return {"n": member.n, "m": member.m, **member.size}


def point_text(point: Point) -> str:
    return ", ".join(f"{name} = {show(value)}" for name, value in point.items())
