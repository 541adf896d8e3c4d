"""From the typed trees of the language to the kernel's formulas. Each means the same wherever the tree has a value."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from fair.errors import InputError
from fair.setting import Setting
from symbolic.semantics.conditions import constraint_of
from symbolic.semantics.library import built_in
from symbolic.semantics.meanings import meaning_of
from symbolic.semantics.measures import multiplied_out
from symbolic.semantics.specialising import flag_value, is_flag, simplified
from symbolic.syntax import nodes
from symbolic.syntax.nodes import AGENT, ITEM, Defined, For, Node
from symbolic.syntax.pseudocode import Ends, algorithm_of
from symbolic.syntax.writing import text_of
from verify.kernel import logic
from verify.kernel.logic import (
    INT,
    IS_MAP,
    IS_SUBSET,
    ONE,
    REAL,
    TRUE,
    ZERO,
    Definition,
    Expr,
    Value,
    add,
    apply,
    at_most,
    below,
    between,
    bind,
    both,
    choice,
    either,
    equal,
    function_of,
    implies,
    minus,
    multiply,
    negation,
    number,
    subtract,
    use,
    variable,
)
from verify.kernel.world import World, any_world

_MAX_EXPONENT = 64


class Members(NamedTuple):
    """A set of integers within low..high."""

    low: Expr
    high: Expr
    has: Callable[[Expr], Expr]
    # Whether it is all of low..high.
    is_range: bool = False

    def among(self, low: Expr, high: Expr, x: Expr) -> Expr:
        """Whether x is a member, given that it lies in low..high."""
        return TRUE if self.is_range and (self.low.key, self.high.key) == (low.key, high.key) else self.has(x)

    def guard(self, x: Expr) -> Expr:
        return logic.distinct(between(self.low, x, self.high), self.among(self.low, self.high, x))


def span(low: Expr, high: Expr) -> Members:
    return Members(low, high, lambda x: between(low, x, high), True)


class Owners(NamedTuple):
    """An allocation of some of low..high: who holds each, or 0 for nobody."""

    holder: Value
    low: Expr
    high: Expr
    # If it is given: a formula that says of an item in low..high and an agent just what `holder` says.
    holds: Callable[[Expr, Expr], Expr] | None = None


class SetValued(NamedTuple):
    """A function of an algorithm whose values are sets."""

    arity: int
    at: Callable[..., Members]


def entry_of(function: SetValued | Value, arguments: Sequence[Expr]) -> Any:
    return function.at(*arguments) if isinstance(function, SetValued) else apply(function, *arguments)


class Bound(NamedTuple):
    """A new variable, what its name means, and the condition that it lies in its domain."""

    variable: Expr
    meaning: Any
    guard: Expr


def whole(expr: Expr) -> Expr:
    """For a place where only a whole number has a value."""
    return expr if expr.sort == INT else function_of("floor", expr)


def divide(top: Expr, bottom: Expr) -> Expr:
    return multiply(top, function_of("inverse", bottom))


def _larger(one: Expr, other: Expr) -> Expr:
    if one.key == other.key or one.op == other.op == "number":
        return other if one.op == "number" and one.value < other.value else one
    return choice(at_most(one, other), other, one)


def _smaller(one: Expr, other: Expr) -> Expr:
    if one.key == other.key or one.op == other.op == "number":
        return other if one.op == "number" and one.value > other.value else one
    return choice(at_most(one, other), one, other)


def deny(condition: Expr) -> Expr:
    """`not any` as `all`, so that a proof can name the case that it needs."""
    if condition.op != "any":
        return negation(condition)
    *guard, last = logic.conjuncts(condition.args[1]) or [TRUE]
    return bind("all", condition.args[0], implies(both(*guard), deny(last)))


def _whole_power() -> Definition:
    base, exponent, k = variable("x", REAL), variable("e", INT), variable("k", INT)
    up, down = (bind("prod", k, base, ONE, end) for end in (exponent, minus(exponent)))
    return Definition("power", (base, exponent), choice(at_most(ZERO, exponent), up, function_of("inverse", down)))


def _remainder() -> Definition:
    x, y = variable("x", INT), variable("y", INT)
    return Definition("remainder", (x, y), subtract(x, multiply(y, whole(divide(x, y)))))


POWER, REMAINDER = _whole_power(), _remainder()


def one_to_one(f: Expr, low: Expr, high: Expr) -> Expr:
    """What an order is, beyond a map."""
    x, y, within = variable("x", INT), variable("y", INT), span(low, high)
    alike = both(within.guard(x), within.guard(y), equal(apply(f, x), apply(f, y)))
    return logic.for_all([x, y], implies(alike, equal(x, y)))


def _real_power(base: Expr, exponent: Expr) -> Expr:
    """A power of a negative base has a value only if its exponent is whole."""
    of_zero = choice(equal(exponent, ZERO), ONE, ZERO)
    otherwise = choice(equal(base, ZERO), of_zero, use(POWER, base, whole(exponent)))
    return choice(below(ZERO, base), logic.raised(base, exponent), otherwise)


def _unsupported(node: Node, why: str) -> InputError:
    return InputError(f"a proof cannot speak of {text_of(node)}: {why}").at(node.span)


@dataclass(frozen=True)
class Translation:
    """A name means an Expr, Members or Owners, or a function: a variable, a Lambda or a SetValued."""

    setting: Setting
    world: World
    names: Mapping[str, Any]

    def naming(self, /, **names: Any) -> Any:
        return replace(self, names={**self.names, **names})

    @property
    def agents(self) -> Members:
        return span(ONE, self.world.n)

    @property
    def items(self) -> Members:
        return span(ONE, self.world.m)

    def meaning(self, node: Node) -> Any:
        if isinstance(node, nodes.Variable):
            return self.names[node.name]
        return self.members(node) if node.kind.shape == "set" else self.expr(node)

    def expr(self, node: Node) -> Expr:
        """Of a number or a condition."""
        match node:
            case nodes.Variable(name):
                found: Expr = self.names[name]
                return found
            case nodes.Number(value):
                return number(value)
            case nodes.Apply():
                entry: Expr = self._application(node)
                return entry
            case nodes.Size(letter):
                return self.world.n if letter == "n" else self.world.m
            case nodes.Arithmetic():
                return self._arithmetic(node)
            case nodes.Truth(truth):
                return TRUE if truth else logic.FALSE
            case nodes.Flag():
                return TRUE if flag_value(node, self.setting) else logic.FALSE
            case nodes.PriceComparison():
                return self.expr(multiplied_out(node))
            case nodes.Compare(relation, left, right):
                return self._comparison(relation, left, right)
            case nodes.And(parts):
                return both(*map(self.expr, parts))
            case nodes.Or(parts):
                return either(*map(self.expr, parts))
            case nodes.Not(operand):
                return deny(self.expr(operand))
            case nodes.If(test, chosen, other) if is_flag(test):
                return self.expr(chosen if flag_value(test, self.setting) else other)
            case nodes.If():
                return choice(*map(self.expr, node.children))
            case nodes.Quantifier(name, loop) | nodes.Total(name, loop):
                return self._looped(name, loop)
            case nodes.Extreme(name, loop, default):
                extreme = self._extreme(name, loop)
                return choice(self._is_inhabited(loop), extreme, self.expr(default)) if default else extreme
        return self._on_the_instance(node)

    def _index(self, node: Node) -> Expr:
        return whole(self.expr(node))

    def _application(self, node: nodes.Apply) -> Any:
        return entry_of(self.names[node.function.name], [*map(self._index, node.arguments)])

    def _arithmetic(self, node: nodes.Arithmetic) -> Expr:
        if node.operator == "%":
            return use(REMAINDER, *map(self._index, node.operands))
        if node.operator == "^":
            return self._power(node)
        if node.operator not in _ON_NUMBERS:
            raise _unsupported(node, "write it with log2" if node.operator == "ln" else "write out what it means")
        return _ON_NUMBERS[node.operator](*map(self.expr, node.operands))

    def _on_the_instance(self, node: Node) -> Expr:
        match node:
            case nodes.Gain(agent, items):
                worth = self.expr(nodes.Worth(agent, items))
                return minus(worth) if self.setting.chores else worth
            case nodes.Worth(agent, item) if item.kind.shape == "number" and self.setting.by_bundles:
                return self.expr(nodes.Worth(agent, nodes.Listed((item,))))
            case nodes.Worth(agent, item) if item.kind.shape == "number":
                return apply(self.world.v, whole(self.expr(agent)), whole(self.expr(item)))
            case nodes.Worth(agent, items):
                return self.worth(whole(self.expr(agent)), self.members(items))
            case nodes.Entitlement(agent):
                w = self.world.w
                return function_of("inverse", self.world.n) if w is None else apply(w, whole(self.expr(agent)))
            case nodes.Owner(allocation, item):
                return apply(self.meaning(allocation).holder, self._index(item))
            case nodes.AnyPrice():
                return self._any_price(node)
            case nodes.Count(counted):
                members, x = self.members(counted), variable("x", INT)
                one_each = choice(members.among(members.low, members.high, x), ONE, ZERO)
                return bind("sum", x, one_each, members.low, members.high)
            case nodes.In(member, among):
                x = self.expr(member)
                return both(TRUE if x.sort == INT else equal(whole(x), x), self.members(among).has(whole(x)))
            case nodes.Welfare(allocation):
                return self._welfare(self.meaning(allocation))
            case nodes.Satisfies():
                return self._satisfies(node)
            case nodes.Measure(_, nodes.If(_, nodes.Extreme() as for_chores, nodes.Extreme() as for_goods)):
                # Without its default, which stands for a missing number.
                extreme = for_chores if self.setting.chores else for_goods
                return self._extreme(extreme.name, extreme.loop)
            case nodes.Measure(_, meaning) | nodes.Share(_, _, meaning):
                return self.expr(meaning)
            case Ends(algorithm):
                raise InputError(f"a proof cannot follow {algorithm.name} from inside another algorithm or a formula")
        raise _unsupported(node, "write out what it means")

    def worth(self, agent: Expr, items: Members) -> Expr:
        g, m, v = variable("g", INT), self.world.m, self.world.v
        if self.setting.by_bundles:
            return bind("worth", g, both(between(ONE, g, m), items.among(ONE, m, g)), v, agent)
        if self.setting.additive:
            return self._added_up(g, apply(v, agent, g), items)
        # Unit demand. There is an item, and no value is negative, so the empty set is worth 0.
        return bind("max", g, choice(items.among(ONE, m, g), apply(v, agent, g), ZERO), between(ONE, g, m))

    def _added_up(self, g: Expr, term: Expr, items: Members) -> Expr:
        return bind("sum", g, choice(items.among(ONE, self.world.m, g), term, ZERO), ONE, self.world.m)

    def _any_price(self, node: nodes.AnyPrice) -> Expr:
        """At some prices p, each subset S that she prefers to what she holds costs more than her budget."""
        p, g, agent = variable("p", logic.PRICES), variable("g", INT), whole(self.expr(node.agent))
        subset, market = self.bound("S", nodes.Subsets(node.items)), self.members(node.items)
        held, offered = self.worth(agent, self.members(node.held)), self.worth(agent, subset.meaning)
        offered = offered if node.factor is None else multiply(self.expr(node.factor), offered)
        prefers = below(offered, held) if self.setting.chores else below(held, offered)
        budget = multiply(self.expr(node.budget), self._added_up(g, apply(p, g), market))
        is_too_dear = below(budget, self._added_up(g, apply(p, g), subset.meaning))
        return bind("any", p, bind("all", subset.variable, implies(both(subset.guard, prefers), is_too_dear)))

    def _welfare(self, owners: Owners) -> Expr:
        i, n = variable("i", INT), self.world.n
        own = self.worth(i, _bundle(owners, i))
        if self.setting.nash:
            return _real_power(bind("prod", i, own, ONE, n), function_of("inverse", n))
        if not self.setting.egalitarian:
            return bind("sum", i, own, ONE, n)
        agent = self.agents.guard(i)
        return bind("max", i, own, agent) if self.setting.chores else minus(bind("max", i, minus(own), agent))

    def _satisfies(self, node: nodes.Satisfies) -> Expr:
        defined = node.notion
        if algorithm_of(defined):
            raise _unsupported(node, "an algorithm stands only in a guarantee, such as implies(ALG, EF1)")
        if defined.built_in:
            # In the setting's own form, also for the EF inside EEF. The two agree wherever there is a classic one.
            defined = built_in(self.setting.is_general).named(defined.name)
        given = node.arguments
        arguments = [*map(self.expr, given), *(number(default) for _, default in defined.parameters[len(given) :])]
        one_agent = [] if node.agent is None else [whole(self.expr(node.agent))]
        if (owners := self.meaning(node.allocation)).holds:
            return _written_out(defined, self.setting, self.world, owners, arguments, *one_agent)
        definition = _definition(defined, self.setting, bool(one_agent))
        operands = (*self.world, owners.holder, *arguments, *one_agent)
        # One without a name, such as P | Q, could not be cited.
        return use(definition, *operands) if defined.table else definition.at(*operands)

    def _comparison(self, name: str, left: Node, right: Node) -> Expr:
        if name in (">", ">="):
            name, left, right = name.replace(">", "<"), right, left
        one, other = self.meaning(left), self.meaning(right)
        x = variable("x", INT)
        if isinstance(one, Members):
            within = bind("all", x, implies(one.guard(x), other.has(x)))
            around = bind("all", x, implies(other.guard(x), one.has(x)))
            same, smaller = both(within, around), both(within, negation(around))
            return {"<=": within, "<": smaller, "==": same, "!=": negation(same)}[name]
        if isinstance(one, Owners):
            anywhere = between(_smaller(one.low, other.low), x, _larger(one.high, other.high))
            same = bind("all", x, implies(anywhere, equal(apply(one.holder, x), apply(other.holder, x))))
            return same if name == "==" else negation(same)
        if left.kind.shape == "condition":
            same = both(implies(one, other), implies(other, one))
            return same if name == "==" else negation(same)
        return negation(equal(one, other)) if name == "!=" else logic.compare(name, one, other)

    def _power(self, node: Node) -> Expr:
        base, exponent = map(self.expr, node.children)
        if exponent.op == "number" and max(map(abs, exponent.value.as_integer_ratio())) <= _MAX_EXPONENT:
            top, degree = Fraction(exponent.value).as_integer_ratio()
            product = multiply(*[base if degree == 1 else function_of("root", base, degree)] * abs(top))
            return function_of("inverse", product) if top < 0 else product
        return use(POWER, base, exponent) if exponent.sort == INT else _real_power(base, exponent)

    def members(self, node: Node) -> Members:
        match node:
            case nodes.Variable(name):
                found: Members = self.names[name]
                return found
            case nodes.Apply():
                entry: Members = self._application(node)
                return entry
            case nodes.Range(low, high):
                return span(self._index(low), self._index(high))
            case nodes.Universe(sort):
                return self.agents if sort == AGENT else self.items
            case nodes.Bundle(allocation):
                holder = whole(self.expr(node.holder))
                bundle = _bundle(self.meaning(allocation), holder)
                # Of a complete allocation, only an agent's bundle has a value.
                somebody = TRUE if allocation.kind.complete else below(ZERO, holder)
                return bundle._replace(has=lambda x: both(bundle.has(x), somebody))
            case nodes.Pool(allocation):
                owner = self.meaning(allocation).holder
                return Members(ONE, self.world.m, lambda x: both(self.items.has(x), equal(apply(owner, x), ZERO)))
            case nodes.Listed(members):
                listed = [whole(self.expr(member)) for member in members]
                ends = self._ends(node, [span(each, each) for each in listed] or [span(ONE, ZERO)])
                return Members(*ends, lambda x: either(*(equal(x, each) for each in listed)))
            case nodes.Collected():
                return self._collected(node)
            case nodes.If():
                test, chosen, other = self.expr(node.test), self.members(node.chosen), self.members(node.other)
                return Members(*self._ends(node, [chosen, other]), lambda x: choice(test, chosen.has(x), other.has(x)))
            case nodes.SetOperation(operator):
                left, right = map(self.members, node.children)
                if operator == "|":
                    return Members(*self._ends(node, [left, right]), lambda x: either(left.has(x), right.has(x)))
                if operator == "&":
                    return Members(left.low, left.high, lambda x: both(left.has(x), right.has(x)))
                return Members(left.low, left.high, lambda x: both(left.has(x), negation(right.has(x))))
        raise _unsupported(node, "it is not a finite set")

    def _ends(self, node: Node, parts: list[Members]) -> tuple[Expr, Expr]:
        """A range that holds all the parts."""
        if node.kind.sort in (AGENT, ITEM):
            return ONE, self.world.n if node.kind.sort == AGENT else self.world.m
        return reduce(_smaller, (part.low for part in parts)), reduce(_larger, (part.high for part in parts))

    def _collected(self, node: nodes.Collected) -> Members:
        loop = node.loop
        if isinstance(loop.inner, nodes.Variable) and loop.inner.name == loop.name:
            among = self.members(loop.domain)
            return Members(
                among.low, among.high, lambda x: both(among.has(x), self.naming(**{loop.name: x}).expr(loop.keep))
            )
        if allocation := _allocation_united(loop):
            return self._union_of_bundles(node, self.meaning(allocation))
        low, high = (whole(self._extreme(name, loop)) for name in ("least", "greatest"))
        ends = self._ends(node, [span(low, high)])
        return Members(*ends, lambda x: self._looped("any", loop, lambda member: equal(member, x)))

    def _union_of_bundles(self, node: nodes.Collected, owners: Owners) -> Members:
        """An item is in {g for k in G for g in A[k]} if it has an owner, who is in G."""
        loop, holders = node.loop, self.members(node.loop.domain)

        def has(x: Expr) -> Expr:
            owner = apply(owners.holder, x)
            is_counted = both(holders.has(owner), self.naming(**{loop.name: owner}).expr(loop.keep))
            return both(between(owners.low, x, owners.high), below(ZERO, owner), is_counted)

        return Members(*self._ends(node, [span(owners.low, owners.high)]), has)

    def bound(self, name: str, domain: Node) -> Bound:
        if isinstance(domain, nodes.Subsets):
            among, subset, x = self.members(domain.whole), variable(name, logic.SET), variable("x", INT)
            inside = bind("all", x, implies(both(between(among.low, x, among.high), apply(subset, x)), among.has(x)))
            guard = both(use(IS_SUBSET, subset, among.low, among.high), TRUE if among.is_range else inside)
            return Bound(subset, Members(among.low, among.high, lambda y: apply(subset, y)), guard)
        if isinstance(domain, nodes.Allocations):
            candidate = self.feasible_or_not(name, domain.partitions)
            return candidate._replace(guard=both(candidate.guard, self._is_feasible(candidate.variable)))
        if isinstance(domain, nodes.Splits):
            return self._split(name, domain)
        if isinstance(domain, nodes.Orders):
            return self._order(name, domain)
        x = variable(name, INT)
        return Bound(x, x, self.members(domain).guard(x))

    def feasible_or_not(self, name: str, is_a_partition: bool = False) -> Bound:
        """Any way to give the items to the agents. In a partial allocation, an item that stays has the owner 0."""
        holder, least = variable(name, logic.MAP), ZERO if self.setting.partial and not is_a_partition else ONE
        guard = use(IS_MAP, holder, ONE, self.world.m, least, self.world.n)
        return Bound(holder, Owners(holder, ONE, self.world.m), guard)

    def _is_feasible(self, holder: Expr) -> Expr:
        conditions = (replace(defined, name="feasible") for defined in constraints_of(self.setting))
        return both(*(use(_definition(each, self.setting), *self.world, holder) for each in conditions))

    def _order(self, name: str, domain: nodes.Orders) -> Bound:
        ordered, p = self.members(domain.members), variable(name, logic.MAP)
        if not ordered.is_range:
            raise InputError("write orders(N), orders(M) or orders(a..b)").at(domain.span)
        ends = (ordered.low, ordered.high)
        return Bound(p, p, both(use(IS_MAP, p, *ends, *ends), one_to_one(p, *ends)))

    def _split(self, name: str, domain: Node) -> Bound:
        shared, holders = map(self.members, domain.children)
        if holders.low.op != "number" or holders.low.value < 1:
            raise _unsupported(domain, "its holders must be numbered from 1")
        holder, x = variable(name, logic.MAP), variable("x", INT)
        if shared.is_range and holders.is_range:
            guard = use(IS_MAP, holder, shared.low, shared.high, holders.low, holders.high)
        else:
            given = choice(shared.has(x), holders.has(apply(holder, x)), equal(apply(holder, x), ZERO))
            each = bind("all", x, implies(between(shared.low, x, shared.high), given))
            guard = both(use(IS_MAP, holder, shared.low, shared.high, ZERO, _larger(ZERO, holders.high)), each)
        return Bound(holder, Owners(holder, shared.low, shared.high), guard)

    def _opened(self, loop: For) -> tuple[Expr, Expr, Translation]:
        """The variable of a `for`, its condition, and the translation inside it."""
        bound = self.bound(loop.name, loop.domain)
        inside = self.naming(**{loop.name: bound.meaning})
        return bound.variable, both(bound.guard, inside.expr(loop.keep)), inside

    def _looped(self, op: str, loop: Node, finish: Callable[[Expr], Expr] = lambda body: body) -> Expr:
        if not isinstance(loop, For):
            return finish(self.expr(loop))
        if op in ("all", "any"):
            x, condition, inside = self._opened(loop)
            body = inside._looped(op, loop.inner, finish)
            return bind(op, x, implies(condition, body) if op == "all" else both(condition, body))
        if loop.is_vast:
            raise _unsupported(loop.domain, "a sum or a product must run over numbers")
        among, x = self.members(loop.domain), variable(loop.name, INT)
        inside = self.naming(**{loop.name: x})
        counts = both(among.among(among.low, among.high, x), inside.expr(loop.keep))
        term = choice(counts, inside._looped(op, loop.inner), ZERO if op == "sum" else ONE)
        return bind(op, x, term, among.low, among.high)

    def _is_inhabited(self, loop: Node) -> Expr:
        return self._looped("any", loop, lambda _: TRUE)

    def _extreme(self, name: str, loop: Node) -> Expr:
        if not isinstance(loop, For):
            return self.expr(loop)
        x, condition, inside = self._opened(loop)
        term, condition = inside._extreme(name, loop.inner), both(condition, inside._is_inhabited(loop.inner))
        if logic.finite_range(x, condition) is None:
            raise _unsupported(loop.domain, "a min or a max must be over finitely many things")
        return bind("max", x, term, condition) if name == "greatest" else minus(bind("max", x, minus(term), condition))


def _bundle(owners: Owners, holder: Expr) -> Members:
    def has(x: Expr) -> Expr:
        if owners.holds:
            return logic.distinct(between(owners.low, x, owners.high), owners.holds(x, holder))
        return both(between(owners.low, x, owners.high), equal(apply(owners.holder, x), holder))

    return Members(owners.low, owners.high, has)


def _allocation_united(loop: For) -> Node | None:
    """A, if the loops are those of {g for k in G for g in A[k]}."""
    match loop.inner:
        case For(
            item, nodes.Bundle(nodes.Variable(name) as whose, nodes.Variable(holder)), keep, nodes.Variable(member)
        ):
            is_a_union = holder == loop.name != name and member == item and nodes.is_true(keep)
            return whose if is_a_union else None
    return None


def constraints_of(setting: Setting) -> list[Defined]:
    return [meaning_of(atom)[0] for atom in constraint_of(setting)]


@lru_cache(maxsize=4096)
def _definition(defined: Defined, setting: Setting, for_one_agent: bool = False) -> Definition:
    """Its parameters: the instance, the allocation, the notion's own, and the agent if it is for one."""
    world, holder = any_world(setting), variable("A", logic.MAP)
    own, agent = [variable(name, REAL) for name, _ in defined.parameters], [variable("i", INT)] * for_one_agent
    body = _written_out(defined, setting, world, Owners(holder, ONE, world.m), own, *agent)
    return Definition(defined.name, (*world, holder, *own, *agent), body)


def _written_out(
    defined: Defined,
    setting: Setting,
    world: World,
    owners: Owners,
    arguments: Sequence[Expr],
    agent: Expr | None = None,
) -> Expr:
    i = agent or variable("i", INT)
    # A classic form is simplified already.
    tree = simplified(defined.body, setting) if defined.general else defined.body
    own = dict(zip((name for name, _ in defined.parameters), arguments, strict=True))
    body = Translation(setting, world, {**own, "i": i, **dict.fromkeys(defined.allocations, owners)}).expr(tree)
    return bind("all", i, implies(between(ONE, i, world.n), body)) if defined.per_agent and not agent else body


_ON_NUMBERS: Mapping[str, Callable[..., Expr]] = {
    "+": add,
    "*": multiply,
    "-": subtract,
    "/": divide,
    "minus": minus,
    "min": lambda *parts: reduce(_smaller, parts),
    "max": lambda *parts: reduce(_larger, parts),
    "abs": lambda x: _larger(x, minus(x)),
    "floor": whole,
    "ceil": lambda x: minus(whole(minus(x))),
    "sqrt": lambda x: function_of("root", x, 2),
    "log2": lambda x: function_of("log2", x),
}
