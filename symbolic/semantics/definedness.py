"""The condition under which a formula has a value, as a formula of the language.

`and`, `or`, `if` and filters guard what follows them. In the result each part has a value once those before it hold,
so it can be evaluated and grounded like any other.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from symbolic.semantics.analysis import is_whole_number
from symbolic.syntax import nodes
from symbolic.syntax import pseudocode as code
from symbolic.syntax.nodes import AGENTS, ITEMS, TRUE, ZERO, Compare, Defined, Node, Not, both, either, is_true


@lru_cache(maxsize=1024)
def domain_of(definition: Defined) -> Defined | None:
    """The notion "`definition` has a value here"; None if it plainly has one everywhere."""
    body = TRUE if definition.built_in else has_value(definition.body)
    if is_true(body):
        return None
    name, fingerprint = f"defined_{definition.name}", f"defined {definition.fingerprint}"
    return replace(definition, name=name, body=body, fingerprint=fingerprint, table={})


def _given(test: Node, needed: Node) -> Node:
    return needed if is_true(needed) or is_true(test) else either(Not(test), needed)


def _for_all(loop: nodes.For) -> Node:
    return TRUE if is_true(loop.body) else nodes.Quantifier("all", loop)


def has_value(node: Node) -> Node:
    match node:
        case nodes.And(parts) | nodes.Or(parts):
            needed: Node = TRUE
            for part in reversed(parts):
                needed = both(has_value(part), _given(part if isinstance(node, nodes.And) else Not(part), needed))
            return needed
        case nodes.If(test, chosen, other):
            return both(has_value(test), _given(test, has_value(chosen)), _given(Not(test), has_value(other)))
        case nodes.For(name, domain, keep, inner):
            each = both(has_value(keep), _given(keep, has_value(inner)))
            return both(has_value(domain), _for_all(nodes.For(name, domain, TRUE, each)))
        case code.Outputs(algorithm, _, arguments):
            return code.Ends(algorithm, arguments)
        case code.Ends():
            return TRUE
        case nodes.Share(_, agent):
            # There is a split, and her best bundle is enough at any prices.
            return both(has_value(agent), _among(agent, AGENTS))
    return both(*map(has_value, node.children), _own_need(node))


def _own_need(node: Node) -> Node:
    """What it needs beyond a value for each of its children."""
    match node:
        case nodes.Arithmetic("/" | "%", (_, divisor)):
            return TRUE if _is_positive(divisor) else Compare("!=", divisor, ZERO)
        case nodes.Arithmetic("sqrt" | "log2" | "ln" as function, (operand,)):
            return TRUE if _is_positive(operand) else Compare(">=" if function == "sqrt" else ">", operand, ZERO)
        case nodes.Arithmetic("^", (base, exponent)):
            return _power_need(base, exponent)
        case nodes.Arithmetic("+" | "-" | "*" | "minus" | "abs" | "min" | "max" | "floor" | "ceil"):
            return TRUE
        case nodes.Arithmetic():
            raise nodes.unhandled(node)
        case nodes.Extreme(_, loop, None):
            return non_empty(loop)
        case nodes.Worth(agent, items) | nodes.Gain(agent, items):
            return both(_among(agent, AGENTS), _among(items, ITEMS))
        case nodes.AnyPrice(agent, held, items, _, factor):
            is_a_factor = TRUE if factor is None or _is_positive(factor) else Compare(">", factor, ZERO)
            return both(_among(agent, AGENTS), _among(held, ITEMS), _among(items, ITEMS), is_a_factor)
        case nodes.Entitlement(agent):
            return _among(agent, AGENTS)
        case nodes.Bundle(allocation, holder):
            return _among(holder, AGENTS) if allocation.kind.complete else _whole(holder)
        case nodes.Apply(function, arguments):
            return both(*map(_among, arguments, map(nodes.Universe, function.kind.over)))
        case nodes.Owner(allocation, item):
            return both(_among(item, ITEMS), nodes.NotIn(nodes.In(item, nodes.Pool(allocation))))
        case code.Give(items, agent):
            return both(_among(items, ITEMS), _among(agent, AGENTS) if agent else TRUE)
        case code.Reallocate(bundles):
            agent = nodes.Variable("i'", AGENTS.kind.member)
            return _for_all(nodes.For(agent.name, AGENTS, TRUE, _among(nodes.Apply(bundles, (agent,)), ITEMS)))
        case nodes.Listed(members):
            return both(*map(_whole, members))
        case nodes.Collected(loop):
            return _for_all(loop.around(_whole(loop.body)))
        case nodes.Satisfies(notion, agent=agent):
            domain = domain_of(notion)
            return both(_among(agent, AGENTS) if agent else TRUE, replace(node, notion=domain) if domain else TRUE)
    return TRUE


def _is_positive(node: Node) -> bool:
    if isinstance(node, nodes.Arithmetic):
        return node.operator in ("+", "*", "/", "sqrt") and all(map(_is_positive, node.operands))
    return isinstance(node, nodes.Size | nodes.Entitlement) or (isinstance(node, nodes.Number) and node.value > 0)


def _whole(node: Node) -> Node:
    if node.kind.sort in (nodes.AGENT, nodes.ITEM) or node.kind.is_whole or is_whole_number(node):
        return TRUE
    return Compare("==", nodes.Arithmetic("floor", (node,)), node)


def _among(node: Node, universe: Node) -> Node:
    if node.kind.sort in (universe.kind.sort, nodes.ANY) or (isinstance(node, nodes.Number) and node.value == 1):
        return TRUE
    return Compare("<=", node, universe) if node.kind.shape == "set" else nodes.In(node, universe)


def _power_need(base: Node, exponent: Node) -> Node:
    if _is_positive(base) or (isinstance(exponent, nodes.Number) and is_whole_number(exponent) and exponent.value >= 0):
        return TRUE
    of_zero = both(Compare("==", base, ZERO), Compare(">=", exponent, ZERO))
    return either(Compare(">", base, ZERO), of_zero, both(Compare("<", base, ZERO), _whole(exponent)))


def non_empty(loop: nodes.For) -> Node:
    if all(_has_members(each.domain) and is_true(each.keep) for each in loop.loops):
        return TRUE
    return nodes.Quantifier("any", loop.around(TRUE))


def _has_members(domain: Node) -> bool:
    match domain:
        case nodes.Splits(_, holders):
            return _has_members(holders)
        case nodes.Allocations(partitions):
            # Each feasible allocation may leave an item out. An instance that has none at all is left out itself.
            return not partitions
        case nodes.Listed(members):
            return bool(members)
    return isinstance(domain, nodes.Universe | nodes.Subsets | nodes.Orders)
