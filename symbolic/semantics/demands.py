"""Take a definition apart into conditions that each speak of two bundles at most, as envy-freeness does."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

from fair.bundles import members
from fair.solve.dealing import Demand
from symbolic.semantics.definedness import domain_of
from symbolic.semantics.specialising import in_setting
from symbolic.syntax import nodes
from symbolic.syntax.nodes import Defined, For, Node

if TYPE_CHECKING:
    from symbolic.semantics.evaluation import Evaluator, Variables

# Of the two bundles, as masks.
_OnBundles = Callable[[int, int], Any]
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class _Part(NamedTuple):
    """For all values of the `agents` that pass the `filters`, the `condition` holds."""

    agents: tuple[str, ...]
    filters: tuple[Node, ...]
    condition: Node


def demands_of(defined: Defined, on: Evaluator, given: Variables) -> tuple[list[Demand], bool]:
    """What follows from it, and whether that is all that it says. `given` has its parameters."""
    if domain_of(defined) is not None or len(defined.allocations) != 1:
        # Each part must then be evaluated, as it may have no value.
        return [], False
    (name,) = defined.allocations
    parts = list(_parts(_Part(("i",) * defined.per_agent, (), in_setting(defined.body, on.setting))))
    local = [part for part in parts if _is_about_its_agents_alone(part, name)]
    demands = []
    for part in local:
        unless = [nodes.Not(each) for each in part.filters if name in each.free]
        for agents in product(range(1, on.n + 1), repeat=len(part.agents)):
            scope = {**given, **dict(zip(part.agents, agents, strict=True))}
            if all(on.value(each, scope) for each in part.filters if name not in each.free):
                pair = _Pair(on, scope, name, agents[0], agents[-1])
                holds = pair.test(nodes.Or((*unless, part.condition)) if unless else part.condition)
                demands.append(Demand(agents[0] - 1, agents[-1] - 1, holds))
    return demands, len(local) == len(parts)


class _Pair(NamedTuple):
    """Evaluates formulas on the bundles of two agents. What depends on one bundle is worked out once for each."""

    on: Evaluator
    scope: Variables
    allocation: str
    agent: int
    other: int

    def test(self, node: Node) -> _OnBundles:
        if len(self._holders(node)) < 2:
            return self._once(lambda given: self.on.value(node, given), node)
        match node:
            case nodes.And(parts) | nodes.Or(parts):
                join, tests = all if isinstance(node, nodes.And) else any, list(map(self.test, parts))
                return lambda one, two: join(test(one, two) for test in tests)
            case nodes.Compare(relation, left, right) if relation in _ORDERS and left.kind.shape == "number":
                compare, first, second = _ORDERS[relation], self.test(left), self.test(right)
                return lambda one, two: compare(first(one, two), second(one, two))
            case nodes.Quantifier(name, For(inner=nodes.Compare() as comparison) as loop):
                if (test := self._against_an_extreme(name, loop, comparison)) is not None:
                    return test
        return lambda one, two: self.on.value(node, self._given(one, two))

    def _against_an_extreme(self, quantifier: str, loop: For, comparison: nodes.Compare) -> _OnBundles | None:
        """x >= f(g) for all g is x >= the greatest f(g), and for some g it is x >= the least."""
        relation, fixed, moving = comparison.relation, comparison.left, comparison.right
        if relation not in _ORDERS or fixed.kind.shape != "number":
            return None
        if loop.name in fixed.free:
            relation, fixed, moving = relation.translate(str.maketrans("<>", "><")), moving, fixed
        if loop.name in fixed.free or len(self._holders(loop.domain, loop.keep, moving)) > 1:
            return None
        pick, compare = max if (quantifier == "all") == (">" in relation) else min, _ORDERS[relation]

        def extreme(given: Variables) -> Any:
            return pick((self.on.value(moving, inside) for inside in self.on.bindings(loop, given)), default=None)

        first, second = self.test(fixed), self._once(extreme, loop.domain, loop.keep, moving)
        return lambda one, two: quantifier == "all" if (x := second(one, two)) is None else compare(first(one, two), x)

    def _once(self, compute: Callable[[Variables], Any], *parts: Node) -> _OnBundles:
        """Of what depends on those parts of a formula, which speak of one bundle at most."""
        if self.agent in self._holders(*parts):
            of_hers = cache(lambda one: compute(self._given(one, 0)))
            return lambda one, _: of_hers(one)
        of_the_other = cache(lambda two: compute(self._given(0, two)))
        return lambda _, two: of_the_other(two)

    def _holders(self, *parts: Node) -> set[int]:
        bundles = (node for part in parts for node in part.walk() if isinstance(node, nodes.Bundle))
        return {self.on.value(node.holder, self.scope) for node in bundles if self.allocation in node.allocation.free}

    def _given(self, one: int, two: int) -> Variables:
        masks = {self.other: two, self.agent: one}
        return {**self.scope, self.allocation: {k: frozenset(j + 1 for j in members(S)) for k, S in masks.items()}}


def _parts(part: _Part) -> Iterator[_Part]:
    match part.condition:
        case nodes.And(conditions):
            for condition in conditions:
                yield from _parts(part._replace(condition=condition))
        case nodes.Quantifier("all", For(name, nodes.Universe(nodes.AGENT), keep, inner)) if len(part.agents) < 2:
            condition = nodes.Quantifier("all", inner) if isinstance(inner, For) else inner
            yield from _parts(_Part((*part.agents, name), (*part.filters, keep), condition))
        case _:
            yield part


def _is_about_its_agents_alone(part: _Part, allocation: str) -> bool:
    def is_so(node: Node) -> bool:
        match node:
            case nodes.Bundle(nodes.Variable(name), nodes.Variable(agent)) if name == allocation:
                return agent in part.agents
            case nodes.Variable(name):
                return name != allocation
        return all(map(is_so, node.children))

    return bool(part.agents) and all(map(is_so, (*part.filters, part.condition)))
