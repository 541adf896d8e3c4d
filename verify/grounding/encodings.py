"""The values as terms, and the encodings that are written by hand because they measurably beat the definitions.

A property test holds each of them equal to its definition.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import combinations, permutations

from fair import bundles as tables
from fair.allocation import Owners, admitted, bundles_of
from fair.errors import Deadline
from fair.notions import NOTIONS
from fair.setting import Setting
from symbolic.algebra.terms import Op, Term, add, all_of, any_of, div, eq, ge, greatest, gt, le, least, lt, mul, negate

Items = Sequence[int]
Bundles = Sequence[Items]


@dataclass(frozen=True)
class Valuation:
    """Values as terms, in the form of `Instance.values`.

    Row i is in agent i's own units, and `scales[i]` turns them into common ones.
    """

    rows: Sequence[Sequence[Term]]
    setting: Setting
    scales: Sequence[Term] = ()
    # The order of the items, for ties in round-robin. By default it is that of the columns.
    ranks: Sequence[Term] = ()
    # Runs of items along which the first agent's values do not rise. With ranks, her ties go the way of the run too.
    chains: Sequence[Items] = ()
    # Grounding reports its work to this.
    limit: Deadline = field(default_factory=Deadline, compare=False)
    _sums: dict[tuple[int, tuple[int, ...]], Term] = field(default_factory=dict, compare=False)

    @property
    def n(self) -> int:
        return len(self.rows)

    @cached_property
    def m(self) -> int:
        return self.setting.items_in(len(self.rows[0]))

    @cached_property
    def singles(self) -> Sequence[Sequence[Term]]:
        """What each item is worth alone."""
        return [[self.own(i, [j]) for j in range(self.m)] for i in range(self.n)]

    def allocations(self) -> Iterator[Owners]:
        return admitted(self.setting, self.n, self.m, self.limit)

    def own(self, agent: int, items: Items) -> Term:
        key, row = (agent, tuple(items)), self.rows[agent]
        if key not in self._sums:
            if self.setting.by_bundles:
                self._sums[key] = row[tables.mask_of(items) - 1] if items else 0
            else:
                parts = [row[j] for j in items]
                self._sums[key] = add(*parts) if self.setting.additive else greatest(parts)
        return self._sums[key]

    def common(self, agent: int, items: Items) -> Term:
        return mul(self.scales[agent], self.own(agent, items)) if self.scales else self.own(agent, items)

    def utilities(self, owners: Owners) -> list[Term]:
        return [self.common(i, bundle) for i, bundle in enumerate(bundles_of(owners, self.n))]

    def score(self, owners: Owners) -> Term:
        """The welfare or, for Nash welfare, its n-th power."""
        return self.score_of(self.utilities(owners))

    def score_of(self, utilities: Sequence[Term]) -> Term:
        if self.setting.egalitarian:
            return self.worst_of(utilities)
        return mul(*utilities) if self.setting.nash else add(*utilities)

    def welfare_at(self, score: Term) -> Term:
        return Op("^", (score, Fraction(1, self.n))) if self.setting.nash and score != 0 else score

    def welfare(self, owners: Owners) -> Term:
        return self.welfare_at(self.score(owners))

    def no_worse(self, one: Term, other: Term) -> Term:
        return le(one, other) if self.setting.chores else ge(one, other)

    def better(self, one: Term, other: Term) -> Term:
        return lt(one, other) if self.setting.chores else gt(one, other)

    def worst_of(self, options: Sequence[Term]) -> Term:
        return greatest(options) if self.setting.chores else least(options)

    def best_of(self, options: Sequence[Term]) -> Term:
        return least(options) if self.setting.chores else greatest(options)

    def candidates(self, agent: int, items: Items, largest: bool) -> Items:
        """The items that may be the agent's largest (or smallest) among `items`."""
        if agent or not self.chains:
            return items
        runs = ([j for j in chain if j in items] for chain in self.chains)
        return [run[0 if largest else -1] for run in runs if run]


def by_hand(v: Valuation, name: str, owners: Owners, lazy: bool) -> Term | None:
    """That a known allocation satisfies a built-in notion; None where its definition does as well.

    Round-robin follows the picks, where its definition tries every order of the items. The others write out the rivals
    with no counting, which MNW and LEX need always, and MEW and PO unless the rivals may be left to `lazy` lemmas.
    """
    if name in ("RR", "RR_ANY"):
        return _picked_in_turn(v, bundles_of(owners, v.n), any_ties=name == "RR_ANY")
    if name in ("MNW", "LEX") or (name in ("MEW", "PO") and not lazy):
        held, family = v.utilities(owners), NOTIONS[name].family
        rivals = dict.fromkeys(tuple(v.utilities(rival)) for rival in v.allocations())
        return all_of(negate(beats(v, family, rival, held)) for rival in rivals if list(rival) != held)
    return None


def optimum_goes_by_items(setting: Setting) -> bool:
    return setting.welfare == "utilitarian" and setting.additive and not setting.constrained


def utilitarian_optimum(v: Valuation) -> Term:
    """Each item goes to whoever gains most from it, or in a partial allocation to nobody."""
    nobody = [0] * v.setting.partial
    return add(*(v.best_of([*(v.common(i, [j]) for i in range(v.n)), *nobody]) for j in range(v.m)))


def _without(items: Items, item: int) -> list[int]:
    return [j for j in items if j != item]


def _picked_in_turn(v: Valuation, bundles: Bundles, any_ties: bool) -> Term:
    ranks = v.ranks or range(v.m)

    def prefers(i: int, g: int, h: int) -> Term:
        first, second = v.rows[i][g], v.rows[i][h]
        wins_ties = True if any_ties else lt(ranks[g], ranks[h])
        if isinstance(wins_ties, bool):
            return v.no_worse(first, second) if wins_ties else v.better(first, second)
        return any_of([v.better(first, second), all_of([wins_ties, v.no_worse(first, second)])])

    def from_here(order: Sequence[int], left: Items) -> Term:
        if not left:
            return True
        v.limit.check(10 + 6 * len(left))
        i = order[(v.m - len(left)) % v.n]
        options = left if any_ties or not v.ranks else v.candidates(i, left, largest=not v.setting.chores)
        return any_of(
            all_of([*(prefers(i, g, h) for h in left if h != g), from_here(order, _without(left, g))])
            for g in options
            if g in bundles[i]
        )

    def fits(order: Sequence[int]) -> bool:
        return all(len(bundles[i]) == len(range(place, v.m, v.n)) for place, i in enumerate(order))

    orders = permutations(range(v.n), min(v.n, v.m))
    return any_of(from_here(order, range(v.m)) for order in orders if fits(order))


def beats(v: Valuation, family: str, rival: Sequence[Term], held: Sequence[Term]) -> Term:
    """Whether one vector of utilities is better than another, for a notion that compares rivals."""
    if family == "pareto":
        return dominates(v, rival, held)
    weights = v.setting.weights(v.n)
    if family != "nash":
        rival, held = ([div(*pair) for pair in zip(each, weights, strict=True)] for each in (rival, held))
    else:
        rival, held = ([mul(*[x] * w) for x, w in zip(each, weights, strict=True)] for each in (rival, held))
    if family == "egalitarian":
        return all_of(any_of(v.better(new, old) for old in held) for new in rival)
    if family == "leximin":
        new, old = worst_first(v, rival), worst_first(v, held)
        return any_of(all_of([*map(v.no_worse, new[:k], old[:k]), v.better(new[k], old[k])]) for k in range(v.n))
    supports = (support for size in range(v.n + 1) for support in combinations(range(v.n), size))
    possible = ((support, has_it) for support in supports if (has_it := has_support(held, support)) is not False)
    return any_of(all_of([has_it, beats_nash(rival, held, support)]) for support, has_it in possible)


def dominates(v: Valuation, rival: Sequence[Term], held: Sequence[Term]) -> Term:
    changed = [(new, old) for new, old in zip(rival, held, strict=True) if new != old]
    return all_of([*(v.no_worse(*pair) for pair in changed), any_of(v.better(*pair) for pair in changed)])


def worst_first(v: Valuation, utilities: Sequence[Term]) -> list[Term]:
    return [v.worst_of([v.best_of(group) for group in combinations(utilities, k + 1)]) for k in range(v.n)]


def has_support(utilities: Sequence[Term], support: Sequence[int]) -> Term:
    return all_of(gt(utility, 0) if i in support else eq(utility, 0) for i, utility in enumerate(utilities))


def beats_nash(rival: Sequence[Term], held: Sequence[Term], support: Sequence[int]) -> Term:
    """Given that exactly the agents in `support` hold something: more are served, or as many with a larger product."""
    product = mul(*(held[i] for i in support))
    more = (all_of(gt(utility, 0) for utility in group) for group in combinations(rival, len(support) + 1))
    return any_of([*more, *(gt(mul(*group), product) for group in combinations(rival, len(support)))])


def ties_nash(rival: Sequence[Term], held: Sequence[Term], support: Sequence[int]) -> Term:
    """Given also that the rival does not beat `held`: it is as good."""
    product = mul(*(held[i] for i in support))
    return any_of(ge(mul(*group), product) for group in combinations(rival, len(support)))
