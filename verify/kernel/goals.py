"""What an obligation says for every n and m, as one closed formula. Only a theorem of just that formula proves it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from fair.notions import Notion, always_exists
from fair.setting import Setting
from symbolic.algebra import terms
from symbolic.algebra.prices import without_prices
from symbolic.algebra.terms import INFINITY, Op, Quantity, Term
from symbolic.semantics import missing
from symbolic.semantics.definedness import domain_of, has_value
from symbolic.semantics.meanings import as_node
from symbolic.syntax.nodes import ALLOCATION, Node, Satisfies, Variable
from verify.claims.guarantees import Use, guarantee_of
from verify.claims.obligations import Obligation
from verify.kernel import logic
from verify.kernel.conditions import Condition, conditions_at_the_end, conditions_of
from verify.kernel.instances import is_instance
from verify.kernel.logic import (
    REAL,
    TRUE,
    Expr,
    at_most,
    below,
    bind,
    both,
    implies,
    number,
    use,
    variable,
)
from verify.kernel.rules import Theorem
from verify.kernel.states import State
from verify.kernel.translation import Translation, constraints_of
from verify.kernel.world import World, any_world
from verify.left_out import can_fail_without
from verify.scope import Counts, Scope

# No formula of a file can name it.
_RATIO = "t'"
# The statements of theorems that an earlier run proved, and kept in a work folder. A fresh run has none.
Granted = frozenset[Expr]


class Sequent(NamedTuple):
    """For all `variables`, the `premises` give the `conclusion`."""

    world: World
    variables: tuple[Expr, ...]
    premises: tuple[Expr, ...]
    conclusion: Expr

    def formula(self) -> Expr:
        implication = reduce(lambda rest, premise: implies(premise, rest), reversed(self.premises), self.conclusion)
        return logic.for_all(self.variables, implication)

    def is_met_by(self, theorem: Theorem, granted: Granted = frozenset()) -> bool:
        return are_met([self], [theorem], granted)


def are_met(goals: Sequence[Sequent], theorems: Sequence[Theorem], granted: Granted = frozenset()) -> bool:
    """Whether each goal is a closed formula, and one of the theorems says just that with no other hypothesis."""
    shown = {each.conclusion.key for each in theorems if type(each) is Theorem and each.hypotheses <= granted}
    return all(not formula.free and formula.key in shown for formula in map(Sequent.formula, goals))


def is_proved(
    obligation: Obligation,
    scope: Scope,
    setting: Setting,
    for_each: Collection[str],
    theorems: Sequence[Theorem],
    granted: Granted = frozenset(),
) -> bool:
    """Whether these have a theorem of each of its goals. No other answer makes a statement proved for every n and m."""
    if guarantee := guarantee_of(obligation, setting):
        at_the_end = [goal_of(each, scope, setting)[0] for each in conditions_at_the_end(guarantee, setting)]
        return runs_end(guarantee.use, scope, setting, theorems, granted) and are_met(at_the_end, theorems, granted)
    return are_met(goals_of(obligation, scope, setting, for_each), theorems, granted)


def runs_end(
    use: Use, scope: Scope, setting: Setting, theorems: Sequence[Theorem], granted: Granted = frozenset()
) -> bool:
    """Whether they show that on the whole scope every run of an algorithm ends well, and meets its lemmas."""
    goals = [goal_of(each, scope, setting)[0] for each in conditions_of(use, setting)]
    return are_met([*goals, *filter(None, [feasible_has_a_value(scope, setting)])], theorems, granted)


def goal_of(condition: Condition, scope: Scope, setting: Setting) -> tuple[Sequent, State]:
    """Of a verification condition. Its premises are those of every instance, and then those of the State."""
    everywhere = over_all_instances(scope, setting)
    (state := State(Translation(setting, everywhere.world, {}))).follow(condition.way)
    premises = (*everywhere.premises, *(premise.formula for premise in state.premises))
    variables = (*everywhere.variables, *state.variables)
    return Sequent(everywhere.world, variables, premises, state.on.expr(condition.goal)), state


def feasible_has_a_value(scope: Scope, setting: Setting) -> Sequent | None:
    """None if that is plain."""
    everywhere = over_all_instances(scope, setting)
    needed = _have_values(Translation(setting, everywhere.world, {}), [])
    return None if needed.key == TRUE.key else everywhere._replace(conclusion=needed)


def goals_of(
    obligation: Obligation, scope: Scope, setting: Setting, for_each: Collection[str]
) -> tuple[Sequent, Sequent]:
    """That it holds, and that it has a value on every instance of the scope."""
    everywhere = over_all_instances(scope, setting)
    in_world = Translation(setting, everywhere.world, {_RATIO: variable("t", REAL)})
    if obligation.kind != "lower bound":
        of_one_instance = terms.without_sup(obligation.term)
        statement = as_node(without_prices(of_one_instance, setting))
        premises = (*everywhere.premises, *map(in_world.expr, _not_left_out(of_one_instance)))
        holds = everywhere._replace(premises=premises, conclusion=in_world.expr(statement))
        return holds, holds._replace(conclusion=_have_values(in_world, [statement]))

    # A supremum is at least f if every t below f is exceeded on some instance.
    assert isinstance(obligation.term, Op)
    bound, price = obligation.term.args
    assert isinstance(price, Quantity)
    exceeded = as_node(without_prices(terms.without_sup(Op("<", (_RATIO, price))), setting))
    t = in_world.names[_RATIO]
    named = {*terms.variables(bound), *for_each}
    counts = as_node(Quantity("exists", price.notions)) if price.is_price else missing.is_known(exceeded)
    shown = both(*map(in_world.expr, (counts, exceeded)))
    somewhere = on_some_instance(everywhere.world, scope, setting, shown, chosen={"n", "m"} - named)
    lower = TRUE if bound == INFINITY else below(t, in_world.expr(as_node(bound)))
    sizes = [(size, among) for size, among in _sizes(everywhere.world, scope) if size.value in named]
    premises = tuple(_within(size, among) for size, among in sizes)
    holds = Sequent(
        everywhere.world, tuple(size for size, _ in sizes), premises, bind("all", t, implies(lower, somewhere))
    )
    valued = [exceeded] if bound == INFINITY else [exceeded, as_node(bound)]
    return holds, everywhere._replace(conclusion=_have_values(in_world, valued))


def _have_values(in_world: Translation, formulas: Sequence[Node]) -> Expr:
    """And so has the setting's `feasible`, on every way to give out the items."""
    conditions = [in_world.expr(has_value(formula)) for formula in formulas]
    for domain in filter(None, map(domain_of, constraints_of(in_world.setting))):
        candidate = in_world.feasible_or_not("A")
        has_one = in_world.naming(A=candidate.meaning).expr(Satisfies(domain, Variable("A", ALLOCATION), None, ()))
        conditions.append(bind("all", candidate.variable, implies(candidate.guard, has_one)))
    return both(*conditions)


def over_all_instances(scope: Scope, setting: Setting) -> Sequent:
    """A size that the scope fixes is a numeral."""
    world = any_world(setting)
    fixed = {name: number(c.low) for name, c in (("n", scope.agents), ("m", scope.items)) if c.low == c.high}
    world = replace(world, **fixed)
    sizes = _sizes(world, scope)
    premises = (*(_within(size, counts) for size, counts in sizes), use(is_instance(setting), *world))
    return Sequent(world, (*(size for size, _ in sizes), *world.functions), premises, TRUE)


def on_some_instance(world: World, scope: Scope, setting: Setting, condition: Expr, chosen: Collection[str]) -> Expr:
    """The entitlements and the values are chosen, and so are the sizes of `chosen`."""
    formula = bind("any", world.v, both(use(is_instance(setting), *world), condition))
    formula = formula if world.w is None else bind("any", world.w, formula)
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


def _not_left_out(statement: Term) -> list[Node]:
    """Conditions that hold of every instance on which the statement is false, and leave it no missing number to need.

    The kernel takes a missing number to be some number, so nothing that is shown under them depends on which.
    """
    measured: list[Notion] = []
    for quantity in terms.quantities(statement):
        measured += quantity.notions[1:] if quantity.is_closed else [] if quantity.is_truth else quantity.notions
    measured = [notion for notion in dict.fromkeys(measured) if notion]
    present = [notion for notion in measured if always_exists(notion) or not can_fail_without(statement, notion)]
    conditions = [as_node(Quantity("exists", (notion,))) for notion in present]
    return conditions if present == measured else [*conditions, missing.is_known(as_node(statement))]
