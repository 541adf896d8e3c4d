"""Split the search for a counterexample into independent cases. docs/method.md says why each split is sound."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement, permutations, product

from fair.allocation import Owners
from fair.notions import Atom, Notion, Relief
from fair.setting import Setting
from symbolic import terms
from symbolic.terms import OPT, Quantity, Term
from verify.smt.encodings import is_per_agent
from verify.statements import as_price_bound, involves, without_prices

MAX_CASES = 500_000
TOTAL_ORDERS = ("nash", "egalitarian", "leximin")
_ANY_ITEM = (Relief.ANY, Relief.ANY_POSITIVE)


class TooManyCases(Exception):
    pass


@dataclass(frozen=True)
class Goal:
    """Show that a statement holds on every instance of one size or, if m is None, with any number of items."""

    statement: Term
    setting: Setting
    n: int
    m: int | None

    @cached_property
    def expanded(self) -> Term:
        return without_prices(self.statement, self.setting)

    @cached_property
    def quantities(self) -> list[Quantity]:
        """From the statement as written: multiplying a price out may lose one, as in price < 1."""
        written = terms.quantities(self.statement)
        return list(dict.fromkeys(part for q in written for part in ((OPT, q.fair_side) if q.is_price else (q,))))

    @cached_property
    def anchored(self) -> Quantity | None:
        """The quantity whose allocation each case fixes, beside the optimal one."""
        for quantity in self.quantities:
            ordered = any(atom.family in TOTAL_ORDERS for atom in quantity.notion)
            if quantity.kind in ("worst", "implies") or (quantity.kind == "best" and ordered):
                return quantity
        return None

    @property
    def anchor_notion(self) -> Notion:
        return self.anchored.notion if self.anchored else ()

    @property
    def names_rival(self) -> bool:
        """Whether a counterexample is a pair: the anchor and a rival that beats it, fixed in the optimum's place."""
        return _concludes_unbeaten(self.statement)

    @cached_property
    def nonlinear(self) -> bool:
        return involves(self.statement, "nash") or not all(map(_is_linear, terms.subterms(self.expanded)))

    @cached_property
    def pivots(self) -> bool:
        """Whether each case also fixes a maximin allocation. Notions that remove any item need a near-even split,
        which the solver otherwise finds only by going through all allocations."""
        fair = [atom for quantity in self.quantities for atom in quantity.notion]
        hard = any(atom.family == "envy" and atom.definition.relief in _ANY_ITEM for atom in fair)
        suits = self.n == 2 and self.setting.normalised and not self.nonlinear
        return hard and suits and self.anchored is None and (self.m or 0) >= 5

    @cached_property
    def leader(self) -> str | None:
        """What, without loss of generality, sets the first agent apart."""
        bound = as_price_bound(self.statement)
        if bound is None:
            return None
        if self.anchored is None:
            return "complains" if any(map(is_per_agent, bound.price.notion)) else None
        return "gains most" if bound.price.notion == (Atom("MNW"),) and self.setting == Setting() else None


def _concludes_unbeaten(statement: Term) -> bool:
    if not isinstance(statement, Quantity) or statement.kind != "implies":
        return False
    return all(atom.definition.compares_rivals for atom in statement.notions[1])


def _is_linear(term: Term) -> bool:
    if terms.is_op(term, "*"):
        return sum(not terms.is_number(factor) for factor in term.args) <= 1
    if terms.is_op(term, "/"):
        return terms.is_number(term.args[1])
    return not terms.is_op(term, "^", "sqrt", "log2", "ln", "floor", "ceil")


def merged_statement(statement: Term, setting: Setting) -> Term | None:
    """A statement that merging goods decides: this one, or a stronger one about the worst fair allocation, or None."""
    fair = [quantity for quantity in terms.quantities(statement) if quantity != OPT]
    if len(fair) != 1 or setting.valuations in ("binary", "ternary"):
        return None
    (quantity,) = fair
    if not all(atom.definition.survives_merging for atom in quantity.notion):
        return None
    if not terms.is_op(statement, "<", "<="):
        return statement if _concludes_unbeaten(statement) else None
    side = 0 if quantity.is_price or setting.chores else 1
    if statement.args[side] != quantity or quantity in terms.quantities(statement.args[1 - side]):
        return None
    if all(atom.family in TOTAL_ORDERS for atom in quantity.notion):
        # Merging keeps the top of a total order, so it makes no allocation fair that was not.
        return statement
    strong = Quantity("strong_price" if quantity.is_price else "worst", quantity.notions)
    return terms.replace(statement, lambda part: strong if part == quantity else None)


@dataclass(frozen=True)
class Case:
    """The owners of each item in an optimal allocation and in the anchor (or pivot), where the goal has them."""

    goal: Goal
    m: int
    optimal: Owners | None
    anchor: Owners | None
    # For an MNW anchor, the agents to whom it gives positive utility.
    support: tuple[int, ...] | None = None

    @property
    def label(self) -> str:
        parts = {"optimal": self.optimal, "anchor": self.anchor, "served": self.support}
        named = [
            f"{name} {''.join(str(i + 1) for i in owners)}" for name, owners in parts.items() if owners is not None
        ]
        return ", ".join(named) or "all"

    @property
    def chains(self) -> list[list[int]]:
        """Groups of items that the case does not tell apart."""
        groups: dict[tuple[int, ...], list[int]] = {}
        for j in range(self.m):
            groups.setdefault(tuple(owners[j] for owners in (self.optimal, self.anchor) if owners), []).append(j)
        return list(groups.values())


def split(goal: Goal) -> list[Case]:
    """Cases that cover every instance of the goal, up to renaming agents and items."""
    has_optimal, has_anchor = OPT in goal.quantities or goal.names_rival, goal.anchored is not None or goal.pivots
    kinds = list(product(range(goal.n), repeat=has_optimal + has_anchor))
    if goal.m is None:
        if merged_statement(goal.statement, goal.setting) != goal.statement:
            raise ValueError("merging goods does not decide this statement")
        layouts = [tuple(kinds)]
    else:
        layouts = list(_layouts(kinds, goal.n, goal.m, fixed=int(goal.leader is not None)))
    cases = []
    for layout in layouts:
        optimal = tuple(kind[0] for kind in layout) if has_optimal else None
        anchor = tuple(kind[-1] for kind in layout) if has_anchor else None
        if anchor is not None and any(atom.family == "nash" for atom in goal.anchor_notion):
            holders = sorted(set(anchor))
            supports = (s for size in range(len(holders), -1, -1) for s in combinations(holders, size))
            cases += [Case(goal, len(layout), optimal, anchor, support) for support in supports]
        else:
            cases.append(Case(goal, len(layout), optimal, anchor))
    return cases


def _layouts(kinds: list[tuple[int, ...]], n: int, m: int, fixed: int) -> Iterator[tuple[tuple[int, ...], ...]]:
    """Each multiset of m kinds of item, once for each way to rename the agents after the first `fixed`."""
    if math.comb(len(kinds) + m - 1, m) > MAX_CASES:
        raise TooManyCases(f"{n}×{m} splits into more than {MAX_CASES:,} cases")
    renamings = [(*range(fixed), *rest) for rest in permutations(range(fixed, n))]
    for layout in combinations_with_replacement(kinds, m):
        if all(layout <= tuple(sorted(tuple(new[i] for i in kind) for kind in layout)) for new in renamings):
            yield layout
