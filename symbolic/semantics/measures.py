"""What opt, best, worst, exists, implies, count, a price and a share mean, written out in the language."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from fair.setting import Setting
from symbolic.algebra.prices import without_prices
from symbolic.algebra.terms import INFINITY, OPT, Op, Quantity, Term
from symbolic.semantics.from_terms import tree_of
from symbolic.syntax import nodes
from symbolic.syntax.nodes import TRUE, Measure, Node

# No name that a file can write has an apostrophe.
ANY_ALLOCATION = nodes.Variable("A'", nodes.ALLOCATION)
_CHORES = nodes.Flag("chores")


def measure(quantity: Quantity, conditions: Sequence[Node]) -> Node:
    """`conditions` say, for each of its notions, that ANY_ALLOCATION satisfies it."""
    if quantity.is_price:
        return nodes.Price(quantity, _measure(quantity.fair_side, *conditions))
    if quantity.kind == "count":
        one_each = nodes.For(ANY_ALLOCATION.name, nodes.Allocations(), conditions[0], nodes.Number(Fraction(1)))
        return nodes.Tally(quantity, nodes.Total("sum", one_each))
    return _measure(quantity, *conditions)


def share(name: str, agent: Node) -> nodes.Share:
    """The least gain with which she meets MMS or APS, as a value or a cost."""
    gain = _maximin_gain(agent) if name == "mms" else _any_price_gain(agent)
    return nodes.Share(name, agent, nodes.If(_CHORES, nodes.Arithmetic("minus", (gain,)), gain))


def _maximin_gain(agent: Node) -> Node:
    split, k = nodes.Variable("B'", nodes.ALLOCATION), nodes.Variable("k'", nodes.AGENTS.kind.member)
    for_entitlement = nodes.Arithmetic("/", (nodes.Gain(agent, nodes.Bundle(split, k)), nodes.Entitlement(k)))
    worst = nodes.Extreme("least", nodes.For(k.name, nodes.AGENTS, TRUE, for_entitlement))
    feasible, whole = (
        nodes.Extreme("greatest", nodes.For(split.name, nodes.Allocations(partitions), TRUE, worst))
        for partitions in (False, True)
    )
    return nodes.Arithmetic("*", (nodes.Entitlement(agent), nodes.If(nodes.Flag("constrained"), feasible, whole)))


def _any_price_gain(agent: Node) -> Node:
    bundle = nodes.Variable("S'", nodes.ITEMS.kind)
    is_enough = nodes.AnyPrice(agent, bundle, nodes.ITEMS, nodes.Entitlement(agent))
    return nodes.Extreme(
        "least", nodes.For(bundle.name, nodes.Subsets(nodes.ITEMS), is_enough, nodes.Gain(agent, bundle))
    )


def _measure(quantity: Quantity, is_fair: Node, conclusion: Node = TRUE) -> Measure:
    def over_the_fair(body: Node) -> nodes.For:
        return nodes.For(ANY_ALLOCATION.name, nodes.Allocations(), is_fair, body)

    if quantity.is_truth:
        binder = "all" if quantity.kind == "implies" else "any"
        return Measure(quantity, nodes.Quantifier(binder, over_the_fair(conclusion)))
    # With no fair allocation the number is missing, and nothing that is said may depend on this default.
    low, high = (
        nodes.Extreme(name, over_the_fair(nodes.Welfare(ANY_ALLOCATION)), nodes.ZERO) for name in ("least", "greatest")
    )
    return Measure(quantity, nodes.If(_CHORES, low, high) if quantity.kind == "best" else nodes.If(_CHORES, high, low))


OPTIMUM = _measure(OPT, TRUE)


def existence(extreme: Measure) -> Node:
    """exists(P), from best(P) or worst(P)."""
    is_fair = next(part for part in extreme.walk() if isinstance(part, nodes.For)).keep
    return _measure(Quantity("exists", extreme.quantity.notions), is_fair)


def compare(relation: str, left: Node, right: Node) -> nodes.Compare:
    has_one_price = isinstance(left, nodes.Price) != isinstance(right, nodes.Price)
    return (nodes.PriceComparison if has_one_price else nodes.Compare)(relation, left, right)


@lru_cache(maxsize=1024)
def multiplied_out(comparison: nodes.PriceComparison) -> Node:
    """The same without the price, wherever the instance has a fair allocation."""
    price, relation, bound = comparison.price_first
    limit: Term = INFINITY if isinstance(bound, nodes.Infinity) else "bound"
    stated = Op(relation.replace(">", "<"), (limit, price.quantity) if ">" in relation else (price.quantity, limit))
    leaves: dict[Quantity | str, Node] = {"bound": bound, OPT: OPTIMUM, price.fair_side.quantity: price.fair_side}
    for_chores, for_goods = (tree_of(without_prices(stated, Setting(chores)), leaves.get) for chores in (True, False))
    return nodes.If(_CHORES, for_chores, for_goods)
