"""The denial of `exists(P)` in one query, with no lemmas: about each allocation somebody complains."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from fair.allocation import Owners
from fair.notions import Atom
from symbolic.algebra import terms
from symbolic.algebra.terms import Quantity, Term, any_of, implies
from symbolic.syntax.nodes import For
from verify.grounding.encodings import Valuation
from verify.grounding.goals import Goal
from verify.grounding.grounder import Grounder
from verify.grounding.reductions import ordering, pivot, ties
from verify.grounding.reductions.sharing import Sharing
from verify.grounding.states import Variables
from verify.grounding.unknowns import Found

_STEPS_A_MEMBER = 40


class Denial(NamedTuple):
    assertions: list[Term]
    gives_ties: bool
    # Whether each comparison is of one agent's values alone, so that the sum of a row does not matter.
    ignores_scale: bool
    compares_bundles: bool
    # z3's configuration. Its newer simplex is far quicker where a min or a max is left.
    method: str


class MeteredGrounder(Grounder):
    """Reports the work of writing binders out, which for all allocations may be far too much."""

    def holds(self, atom: Atom, allocations: Sequence[Owners], agent: int | None = None) -> Term:
        if atom.definition.compares_rivals:
            self.v.limit.check(_STEPS_A_MEMBER * self.v.setting.holders(self.v.n) ** self.v.m)
        return super().holds(atom, allocations, agent)

    def _at(self, binder: str, loop: For, given: Variables, holds: Term, member: Any) -> Found:
        self.v.limit.check(_STEPS_A_MEMBER)
        return super()._at(binder, loop, given, holds, member)


def applies(goal: Goal) -> bool:
    """With no pivot, all the cases of such a goal have the same values, sorted in the same way."""
    is_existence = isinstance(goal.asked, Quantity) and goal.asked.kind == "exists"
    return is_existence and goal.m is not None and not (goal.nonlinear or pivot.applies(goal))


def runs_of(goal: Goal, v: Valuation) -> list[list[str]]:
    """Each value once, in runs along which sorting and ordering let them fall."""
    rows = list(dict.fromkeys(map(tuple, v.rows)))
    is_sorted = [goal.items_alike and (k == 0 or ordering.applies(goal)) for k in range(len(rows))]
    runs = []
    for row, falls in zip(rows, is_sorted, strict=True):
        names = [x for x in row if isinstance(x, str)]
        if v.setting.by_bundles:
            # Ties go to the earlier value, which must then be that of the larger bundle.
            by_size = sorted(range(len(names)), key=lambda k: -(k + 1).bit_count())
            runs += [[names[k]] for k in by_size]
        else:
            runs += [names] if falls else [[name] for name in names]
    return runs


def denial(goal: Goal, v: Valuation) -> Denial:
    """It is true of each instance of `v` that has no such allocation."""
    assert isinstance(goal.asked, Quantity)
    grounder = MeteredGrounder(v, name="!all")
    # Allocations share their demands, such as that one agent with one bundle does not envy another bundle.
    demands: dict[Term, int] = {}
    of_each = []
    for owners in v.allocations():
        v.limit.check(20)
        fair = grounder.satisfies(goal.asked.notion, owners)
        of_each.append([demands.setdefault(each, len(demands)) for each in terms.conjuncts(fair)])

    runs = runs_of(goal, v)
    gives_ties = ties.values_move_freely(v.setting)
    sharing = Sharing(runs, not v.setting.mixed, gives_ties, v.limit)
    complaints = list(takewhile(lambda _: sharing.is_open, (sharing.written(each, holds=False) for each in demands)))
    if not sharing.is_open:
        gives_ties, sharing = False, Sharing(runs, not v.setting.mixed, False, v.limit)
        complaints = [sharing.written(each, holds=False) for each in demands]

    assertions: dict[Term, None] = dict.fromkeys(grounder.definitions)
    named: set[int] = set()
    for numbers in of_each:
        if any(complaints[k] is True for k in numbers):
            continue
        nested = [k for k in numbers if _is_nested(complaints[k])]
        assertions |= {implies(f"is!complaint{k}", complaints[k]): None for k in nested if k not in named}
        named.update(nested)
        assertions[any_of(f"is!complaint{k}" if k in nested else complaints[k] for k in numbers)] = None

    values = [name for run in runs for name in run]
    rows = [{place for place, x in enumerate(values) if x in row} for row in v.rows]
    in_own_units = all(any(row.issuperset(support) for row in rows) for support in sharing.supports)
    method = "simplex" if sharing.has_left_extremes else "many-clauses"
    return Denial(
        list(assertions), gives_ties, gives_ties and in_own_units, gives_ties and sharing.is_of_bundles, method
    )


def _is_nested(complaint: Term) -> bool:
    """One that is not can stand in a clause as it is. The others get a name, which all their allocations share."""
    return terms.is_op(complaint, "and") or (terms.is_op(complaint, "or") and any(map(_is_nested, complaint.args)))
