"""What an obligation says for every n and m, as one closed formula. Only a theorem of just that formula proves it."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache, reduce
from typing import NamedTuple

from fair.errors import InputError
from fair.notions import Notion
from fair.setting import Setting
from symbolic import terms
from symbolic.language import nodes
from symbolic.language.building import quantity_node
from symbolic.language.definedness import has_value
from symbolic.language.meanings import meaning_of
from symbolic.language.nodes import Node
from symbolic.terms import INFINITY, Op, Quantity, Term
from verify.claims.obligations import Obligation
from verify.proofs import logic
from verify.proofs.kernel import Theorem
from verify.proofs.logic import (
    INT,
    ONE,
    REAL,
    TRUE,
    ZERO,
    Definition,
    Expr,
    apply,
    at_most,
    below,
    bind,
    both,
    either,
    equal,
    implies,
    number,
    use,
    variable,
)
from verify.proofs.translation import Translation, World, any_world
from verify.scope import Counts, Scope
from verify.statements import without_prices

# No formula of a file can name it.
_RATIO = "t'"


class Goal(NamedTuple):
    """For all `variables`, the `premises` give the `conclusion`."""

    world: World
    variables: tuple[Expr, ...]
    premises: tuple[Expr, ...]
    conclusion: Expr

    def is_met_by(self, theorem: Theorem) -> bool:
        implication = reduce(lambda rest, premise: implies(premise, rest), reversed(self.premises), self.conclusion)
        formula = logic.for_all(self.variables, implication)
        return not (formula.free or theorem.hypotheses) and theorem.conclusion.key == formula.key


def goals_of(obligation: Obligation, scope: Scope, setting: Setting, for_each: Collection[str]) -> tuple[Goal, Goal]:
    """That it holds, and that it has a value on every instance of the scope."""
    everywhere = over_all_instances(scope, setting)
    in_world = Translation(setting, everywhere.world, {_RATIO: variable("t", REAL)})
    if obligation.kind != "lower bound":
        statement = as_node(without_prices(obligation.term, setting))
        premises = (*everywhere.premises, *(in_world.expr(exists) for exists in _existences(obligation.term)))
        holds = everywhere._replace(premises=premises, conclusion=in_world.expr(statement))
        return holds, holds._replace(conclusion=in_world.expr(has_value(statement)))

    # A supremum is at least f if every t below f is exceeded on some instance.
    assert isinstance(obligation.term, Op)
    bound, price = obligation.term.args
    exceeded, t = as_node(without_prices(Op("<", (_RATIO, price)), setting)), in_world.names[_RATIO]
    named = {*terms.variables(bound), *for_each}
    shown = both(*map(in_world.expr, (*_existences(price), exceeded)))
    somewhere = on_some_instance(everywhere.world, scope, setting, shown, chosen={"n", "m"} - named)
    lower = TRUE if bound == INFINITY else below(t, in_world.expr(as_node(bound)))
    sizes = [(size, counts) for size, counts in _sizes(everywhere.world, scope) if size.value in named]
    premises = tuple(_within(size, counts) for size, counts in sizes)
    holds = Goal(
        everywhere.world, tuple(size for size, _ in sizes), premises, bind("all", t, implies(lower, somewhere))
    )
    valued = [exceeded] if bound == INFINITY else [exceeded, as_node(bound)]
    return holds, everywhere._replace(conclusion=both(*(in_world.expr(has_value(node)) for node in valued)))


def over_all_instances(scope: Scope, setting: Setting) -> Goal:
    """A size that the scope fixes is a numeral."""
    n, m, v = any_world()
    agents, items = scope.agents, scope.items
    world = World(
        number(agents.low) if agents.low == agents.high else n, number(items.low) if items.low == items.high else m, v
    )
    sizes = _sizes(world, scope)
    premises = (*(_within(size, counts) for size, counts in sizes), use(is_instance(setting), *world))
    return Goal(world, (*(size for size, _ in sizes), v), premises, TRUE)


def on_some_instance(world: World, scope: Scope, setting: Setting, condition: Expr, chosen: Collection[str]) -> Expr:
    """The values are chosen, and so are the sizes of `chosen`."""
    formula = bind("any", world.v, both(use(is_instance(setting), *world), condition))
    for size, counts in reversed(_sizes(world, scope)):
        if size.value in chosen:
            formula = bind("any", size, both(_within(size, counts), formula))
    return formula


def _sizes(world: World, scope: Scope) -> list[tuple[Expr, Counts]]:
    return [
        (size, counts) for size, counts in ((world.n, scope.agents), (world.m, scope.items)) if size.op == "variable"
    ]


def _within(size: Expr, counts: Counts) -> Expr:
    return both(at_most(number(counts.low), size), TRUE if counts.high is None else at_most(size, number(counts.high)))


@cache
def is_instance(setting: Setting) -> Definition:
    """Of n, m and v."""
    world = any_world()
    on = Translation(setting, world, {})
    i, j, k, f, g, h = (variable(name, INT) for name in "ijkfgh")

    def each(pairs: list[tuple[Expr, Expr]], condition: Expr) -> Expr:
        for domain, names in ((on.items, [item for _, item in pairs]), (on.agents, [agent for agent, _ in pairs])):
            for name in dict.fromkeys(reversed(names)):
                condition = bind("all", name, implies(domain.guard(name), condition))
        return condition

    x, y, z = apply(world.v, i, g), apply(world.v, j, h), apply(world.v, k, f)
    beside, below_it = apply(world.v, i, h), apply(world.v, j, g)
    scaled = each([(i, g), (i, h)], either(equal(x, ZERO), equal(beside, ZERO), equal(x, beside)))
    zero_or_alike = [equal(x, ZERO), equal(y, ZERO), equal(z, ZERO), equal(x, y), equal(x, z), equal(y, z)]
    classes = {
        "binary": scaled if setting.normalised else each([(i, g)], either(equal(x, ZERO), equal(x, ONE))),
        "ternary": each([(i, g), (j, h), (k, f)], either(*zero_or_alike)),
        "identical": each([(i, g), (j, g)], equal(x, below_it)),
        "positive": each([(i, g)], below(ZERO, x)),
    }
    classes["bivalued"] = both(classes["ternary"], classes["positive"])
    of_its_class = both(*(classes[name] for name in sorted(setting.classes)))
    normalised = bind("all", i, implies(on.agents.guard(i), equal(on.worth(i, on.items), ONE)))
    body = both(each([(i, g)], at_most(ZERO, x)), normalised if setting.normalised else TRUE, of_its_class)
    return Definition("instance", world, body)


def _existences(statement: Term) -> list[Node]:
    """An instance is left out unless each notion whose best, worst or price is spoken of has an allocation."""
    notions: list[Notion] = []
    for quantity in terms.quantities(statement):
        if quantity.kind == "holds":
            notions += quantity.notions[1:]
        elif not quantity.is_truth and quantity.kind != "sup":
            notions.append(quantity.notion)
    return [as_node(Quantity("exists", (notion,))) for notion in dict.fromkeys(notions) if notion]


def as_node(term: Term) -> Node:
    if isinstance(term, bool):
        return nodes.TRUE if term else nodes.FALSE
    if isinstance(term, str):
        return Node(term, nodes.NUMBER) if term in ("n", "m") else nodes.variable(term, nodes.NUMBER)
    if isinstance(term, Op):
        kind = nodes.CONDITION if terms.is_truth(term) else nodes.NUMBER
        return Node("if" if term.name == "ite" else term.name, kind, tuple(map(as_node, term.args)))
    if not isinstance(term, Quantity):
        return nodes.number(term)
    if term.kind == "sup":
        raise InputError("an outline is not supported for sup(…); state an upper bound without it")
    if term.kind == "holds":
        return meaning_of(term.notion[0])[0].body
    return quantity_node(term, lambda allocation: [_satisfying(allocation, notion) for notion in term.notions])


def _satisfying(allocation: Node, notion: Notion) -> Node:
    uses = (meaning_of(atom) for atom in notion)
    return nodes.both(
        *(nodes.condition("satisfies", allocation, nodes.EVERYONE, *map(as_node, given), value=d) for d, given in uses)
    )
