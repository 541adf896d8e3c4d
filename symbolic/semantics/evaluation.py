"""The exact value of a formula on one instance, with no solver.

A tree is turned once into nested Python functions of the evaluator and the variables. No text is ever run.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, partial
from itertools import combinations, permutations, product
from typing import Any, Protocol

from flint import fmpq

from fair.allocation import Owners, admitted
from fair.counting import count_allocations
from fair.errors import InputError, Unfinished
from fair.extremes import settled
from fair.general.prices import can_be_priced_out
from fair.notions import Atom
from fair.predicates import Judge, beats
from fair.shares import any_price_share, maximin_share
from symbolic.algebra import exact
from symbolic.algebra.display import show
from symbolic.semantics import reals
from symbolic.semantics.algorithms.traces import Run
from symbolic.semantics.analysis import is_fairs_own
from symbolic.semantics.definedness import domain_of, has_value
from symbolic.semantics.measures import multiplied_out
from symbolic.semantics.reals import Real
from symbolic.syntax import nodes
from symbolic.syntax.nodes import Defined, For, Node
from symbolic.syntax.pseudocode import Algorithm, Ends, Outputs
from symbolic.syntax.writing import text_of

# Agents and items count from 1. A holder who is not in an allocation has nothing.
Bundles = dict[int, frozenset[int]]
Variables = dict[str, Any]
Compiled = Callable[["Evaluator", Variables], Any]
NOTHING: frozenset[int] = frozenset()
_MAX_REMEMBERED = 200_000
MAX_RANGE = 100_000


class Slip(InputError):
    """A part of a definition has no value on this instance."""

    is_placed = False
    # Whether it names an agent or an item that a larger instance would have.
    is_out_of_range = False


class Followed(Protocol):
    """The runs of an algorithm on the instance."""

    def has(self, owners: Owners) -> bool: ...
    def outputs(self) -> Iterator[Owners]: ...
    def faulty_run(self) -> Run | None: ...
    def run_to(self, owners: Owners) -> Run | None: ...


class Evaluator:
    """The interpreter evaluates formulas, and a formula may ask for an algorithm's outputs. So it is handed in."""

    def __init__(self, judge: Judge, interpreter: Callable[..., Followed] | None = None) -> None:
        instance, self._interpreter = judge.instance, interpreter
        self._runs: dict[tuple[Any, ...], Followed] = {}
        self.judge, self.n, self.m, self.setting = judge, instance.n, instance.m, instance.setting
        # Where a part may have no value, `all` and `any` go through every member, so that their order cannot hide it.
        self.strict = False
        self.agents, self.items = frozenset(range(1, self.n + 1)), frozenset(range(1, self.m + 1))
        self._worth: dict[tuple[int, frozenset[int]], Real] = {}
        self._known: dict[tuple[Any, ...], Any] = {}

    def value(self, node: Node, variables: Variables) -> Any:
        return _compiled(node)(self, variables)

    def runs(self, algorithm: Algorithm, arguments: Sequence[Real], with_lemmas: bool = False) -> Followed:
        if (key := (algorithm.fingerprint, with_lemmas, *arguments)) not in self._runs:
            assert self._interpreter is not None
            self._runs[key] = self._interpreter(self, algorithm, arguments, with_lemmas)
        return self._runs[key]

    @property
    def followed(self) -> list[Followed]:
        return list(self._runs.values())

    @contextmanager
    def strictly(self, *formulas: Node) -> Iterator[None]:
        """For evaluating these outside any definition."""
        outside, self.strict = self.strict, any(map(_may_lack_a_value, formulas))
        try:
            yield
        finally:
            self.strict = outside

    def bundles(self, owners: Owners) -> Bundles:
        return {i + 1: frozenset(j + 1 for j, owner in enumerate(owners) if owner == i) for i in range(self.n)}

    def owners(self, bundles: Bundles) -> Owners:
        holder = {g: k for k, bundle in bundles.items() for g in bundle}
        return tuple(holder.get(g, self.n + 1) - 1 for g in range(1, self.m + 1))

    def worth(self, agent: int, items: frozenset[int]) -> Real:
        if (found := self._worth.get((agent, items))) is None:
            if len(self._worth) > _MAX_REMEMBERED:
                self._worth.clear()
            whole = self.judge.instance.in_own_units(agent - 1, [g - 1 for g in items])
            found = self._worth[agent, items] = fmpq(whole, self.judge.instance.units[agent - 1])
        return found

    def scopes(
        self, definition: Defined, allocations: Sequence[Bundles], arguments: Sequence[Real], agent: int | None = None
    ) -> list[Variables]:
        """The variables under which its body must hold: once, or for each agent."""
        given: Variables = dict(zip(definition.allocations, allocations, strict=True))
        for k, (name, default) in enumerate(definition.parameters):
            given[name] = arguments[k] if k < len(arguments) else reals.from_term(default)
        if not definition.per_agent:
            return [given]
        return [{**given, "i": i} for i in (range(1, self.n + 1) if agent is None else [agent])]

    def holds(
        self, definition: Defined, allocations: Sequence[Bundles], arguments: Sequence[Real], agent: int | None = None
    ) -> bool:
        return bool(self.result(definition, self.scopes(definition, allocations, arguments, agent), all))

    def result(self, definition: Defined, scopes: list[Variables], join: Callable[[Iterable[Any]], Any]) -> Any:
        body, outside = _compiled(definition.body), self.strict
        self.strict = domain_of(definition) is not None
        try:
            answers = (body(self, scope) for scope in scopes)
            return join(list(answers) if self.strict else answers)
        except Slip as slip:
            if not slip.is_placed:
                slip.args, slip.is_placed = (f"{definition.place}: {slip}, on a {self.n}×{self.m} instance",), True
            raise
        finally:
            self.strict = outside

    def members(self, loop: For, variables: Variables) -> Iterable[Any]:
        """Those of the domain of a `for`, in a fixed order, before its filter."""
        domain = loop.domain
        if loop.is_vast:
            given = [sorted(self.value(child, variables)) for child in domain.children]
            if isinstance(domain, nodes.Subsets):
                return self._subsets(given[0], loop.largest_subset)
            if isinstance(domain, nodes.Orders):
                return self._orders(given[0])
            if isinstance(domain, nodes.Allocations) and (self.setting.partial or self.setting.constrained):
                return self._admitted(whole=domain.partitions)
            return self._allocations(*given or (sorted(self.items), sorted(self.agents)))
        members = sorted(self.value(domain, variables))
        self.judge.deadline.spend(5 + 7 * len(members))
        return members

    def _subsets(self, members: list[int], largest: int | None) -> Iterator[frozenset[int]]:
        for size in range(len(members) + 1 if largest is None else largest + 1):
            for chosen in combinations(members, size):
                self.judge.deadline.check(8)
                yield frozenset(chosen)

    def _orders(self, members: list[int]) -> Iterator[dict[tuple[int], int]]:
        for order in permutations(members):
            self.judge.deadline.check(8)
            yield {(place,): member for place, member in zip(members, order, strict=True)}

    def _allocations(self, shared: list[int], holders: list[int]) -> Iterator[Bundles]:
        for chosen in product(holders, repeat=len(shared)):
            self.judge.deadline.check(8)
            bundles: dict[int, list[int]] = {k: [] for k in holders}
            for g, k in zip(shared, chosen, strict=True):
                bundles[k].append(g)
            yield {k: frozenset(bundle) for k, bundle in bundles.items()}

    def _admitted(self, whole: bool) -> Iterator[Bundles]:
        for owners in admitted(self.setting, self.n, self.m, self.judge.deadline):
            self.judge.deadline.check(8)
            if not (whole and self.n in owners):
                yield self.bundles(owners)

    def bindings(self, loop: For, variables: Variables) -> Iterator[Variables]:
        """The variables at each turn of a `for` and of those inside it. One dict is reused: copy what is kept."""
        inner, passes, inside = loop.inner, _compiled(loop.keep), dict(variables)
        for member in self.members(loop, variables):
            inside[loop.name] = member
            if passes(self, inside):
                if isinstance(inner, For):
                    yield from self.bindings(inner, inside)
                else:
                    yield inside

    def remembered(self, node: Node, variables: Variables, compute: Compiled) -> Any:
        """A share, say, is the same for every allocation."""
        used = (variables[name] for name in sorted(node.free))
        key = (node, *(tuple(value.items()) if isinstance(value, dict) else value for value in used))
        if key not in self._known:
            if len(self._known) > _MAX_REMEMBERED:
                self._known.clear()
            self._known[key] = compute(self, variables)
        return self._known[key]

    def welfare(self, bundles: Bundles) -> Real:
        each = [self.worth(i, bundles.get(i, NOTHING)) for i in self.agents]
        if self.setting.nash:
            return reals.apply("^", math.prod(each), fmpq(1, self.n))
        return sum(each) if not self.setting.egalitarian else max(each) if self.setting.chores else min(each)


@lru_cache(maxsize=4096)
def _may_lack_a_value(node: Node) -> bool:
    return not nodes.is_true(has_value(node))


def _slip(node: Node, fault: str) -> Slip:
    return Slip(f"{text_of(node)} {fault}").at(node.span)


def member_of(node: Node, number: Real, count: int, what: str) -> int:
    found = reals.whole(number)
    if found is None or not 1 <= found <= count:
        slip = _slip(node, f"names {what} {show(reals.to_term(number))}, outside 1..{count}")
        slip.is_out_of_range = True
        raise slip
    return found


def _whole(node: Node, number: Real) -> int:
    if (found := reals.whole(number)) is None:
        raise _slip(node, "needs a whole number")
    return found


def _same_allocation(one: Bundles, other: Bundles) -> bool:
    return all(one.get(k, NOTHING) == other.get(k, NOTHING) for k in {*one, *other})


# Those that have a value everywhere. Any other goes to `symbolic.algebra.exact`.
_TOTAL_OPERATORS: Mapping[str, Callable[..., Any]] = {
    "+": lambda *parts: sum(parts), "*": lambda *parts: math.prod(parts), "-": operator.sub, "minus": operator.neg,
    "abs": lambda x: max(x, -x), "min": lambda *parts: min(parts), "max": lambda *parts: max(parts),
}  # fmt: skip
_SET_OPERATORS = {"|": operator.or_, "&": operator.and_, "-": operator.sub}
_RELATIONS: Mapping[str, Callable[..., Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
}  # fmt: skip


@lru_cache(maxsize=16384)
def _compiled(node: Node) -> Compiled:
    match node:
        case nodes.Number(value):
            constant = reals.from_term(value)
            return lambda on, given: constant
        case nodes.Truth(truth):
            return lambda on, given: truth
        case nodes.Variable(name):
            return lambda on, given: given[name]
        case nodes.Flag(name):
            return lambda on, given: getattr(on.setting, name)
        case nodes.Size(letter):
            return (lambda on, given: on.n) if letter == "n" else lambda on, given: on.m
        case nodes.Universe(sort):
            return (lambda on, given: on.agents) if sort == nodes.AGENT else lambda on, given: on.items
        case nodes.Quantifier() | nodes.Total() | nodes.Extreme() | nodes.Collected():
            compute = _binder(node)
            is_vast = any(loop.is_vast for loop in node.loop.loops)
            return (lambda on, given: on.remembered(node, given, compute)) if is_vast else compute
        case nodes.Measure():
            return lambda on, given: on.remembered(node, given, _measure(node))
        case nodes.Share() | nodes.Tally():
            return lambda on, given: on.remembered(node, given, partial(_computed, node))
        case nodes.PriceComparison():
            return _compiled(multiplied_out(node))
        case Outputs() | Ends():
            return lambda on, given: _of_the_runs(on, node, given)
    parts = [_compiled(child) for child in node.children]
    match node:
        case nodes.And():
            return lambda on, given: all(part(on, given) for part in parts)
        case nodes.Or():
            return lambda on, given: any(part(on, given) for part in parts)
        case nodes.If():
            return lambda on, given: parts[1](on, given) if parts[0](on, given) else parts[2](on, given)
    if (function := _apart_from_the_instance(node)) is None:
        operation = _on_the_instance(node)
        return lambda on, given: operation(on, node, *[part(on, given) for part in parts])
    if len(parts) == 2:
        left, right = parts
        return lambda on, given: function(left(on, given), right(on, given))
    return lambda on, given: function(*[part(on, given) for part in parts])


def _apart_from_the_instance(node: Node) -> Callable[..., Any] | None:
    """Its value as a function of its children's, if it needs no more."""
    match node:
        case nodes.Arithmetic(name):
            return _TOTAL_OPERATORS.get(name)
        case nodes.Compare(relation, left) if left.kind.shape == "allocation":
            return lambda one, other: _same_allocation(one, other) == (relation == "==")
        case nodes.Compare(relation):
            return _RELATIONS[relation]
        case nodes.SetOperation(name):
            return _SET_OPERATORS[name]
        case nodes.Not():
            return operator.not_
        case nodes.Count():
            return len
        case nodes.In():
            return lambda number, members: reals.whole(number) in members
        case nodes.Listed():
            return lambda *members: frozenset(_whole(node, member) for member in members)
        case nodes.Range():
            return lambda low, high: _range(_whole(node, low), _whole(node, high))
    return None


def _range(low: int, high: int) -> frozenset[int]:
    if high - low > MAX_RANGE:
        raise Unfinished(f"a range has more than {MAX_RANGE:,} members")
    return frozenset(range(low, high + 1))


def _on_the_instance(node: Node) -> Callable[..., Any]:
    """Its value as a function of the evaluator, the node, and its children's values."""
    for kind, operation in _ON_THE_INSTANCE.items():
        if isinstance(node, kind):
            return operation
    raise nodes.unhandled(node)


def _binder(node: nodes.Quantifier | nodes.Total | nodes.Extreme | nodes.Collected) -> Compiled:
    loop, body = node.loop, _compiled(node.loop.body)

    def compute(on: Evaluator, given: Variables) -> Any:
        values = (body(on, inside) for inside in on.bindings(loop, given))
        if isinstance(node, nodes.Quantifier):
            answers = list(values) if on.strict else values
            return all(answers) if node.name == "all" else any(answers)
        if isinstance(node, nodes.Total):
            return sum(values) if node.name == "sum" else math.prod(values)
        if isinstance(node, nodes.Collected):
            return frozenset(_whole(node, value) for value in values)
        found = (min if node.name == "least" else max)(values, default=None)
        if node.default is not None:
            default = on.value(node.default, given)
            return default if found is None else found
        if found is None:
            raise _slip(node, f"is the {'min' if node.name == 'least' else 'max'} of nothing; give it a default=")
        return found

    return compute


def _measure(node: nodes.Measure) -> Compiled:
    quantity = node.quantity
    if quantity.kind == "implies":
        return _compiled(node.meaning)

    def compute(on: Evaluator, _: Variables) -> Any:
        welfare = settled(on.judge, quantity.notion, quantity.kind != "worst").welfare
        if quantity.kind == "exists":
            return welfare is not None
        if welfare is None:
            raise _slip(node, "has no value, as there is no such allocation")
        return reals.from_term(exact.as_term(welfare))

    return compute


def _computed(node: nodes.Share | nodes.Tally, on: Evaluator, given: Variables) -> Real:
    if isinstance(node, nodes.Tally):
        return count_allocations(on.judge, node.quantity.notion)
    agent = member_of(node, on.value(node.agent, given), on.n, "agent") - 1
    return reals.from_term((maximin_share if node.name == "mms" else any_price_share)(on.judge, agent))


def _of_the_runs(on: Evaluator, node: Outputs | Ends, given: Variables) -> bool:
    arguments = [on.value(argument, given) for argument in node.arguments]
    if isinstance(node, Ends):
        return on.runs(node.algorithm, arguments, node.with_lemmas).faulty_run() is None
    return on.runs(node.algorithm, arguments).has(on.owners(on.value(node.allocation, given)))


def _arithmetic(_: Evaluator, node: nodes.Arithmetic, *numbers: Real) -> Real:
    if node.operator == "%":
        if not numbers[1]:
            raise _slip(node, "has no value: division by zero is undefined")
        return _whole(node, numbers[0]) % _whole(node, numbers[1])
    if node.operator == "/" and not any(isinstance(number, reals.Irrational) for number in numbers) and numbers[1]:
        return fmpq(numbers[0]) / numbers[1]
    try:
        return reals.apply(node.operator, *numbers)
    except exact.Undefined as error:
        raise _slip(node, f"has no value: {error}") from None


def _worth(on: Evaluator, node: Node, agent: Real, items: Any) -> Real:
    if not isinstance(items, frozenset):
        items = frozenset([member_of(node, items, on.m, "item")])
    elif not items <= on.items:
        member_of(node, min(items - on.items), on.m, "item")
    worth = on.worth(member_of(node, agent, on.n, "agent"), items)
    return -worth if on.setting.chores and isinstance(node, nodes.Gain) else worth


def _any_price(
    on: Evaluator, node: Node, agent: Real, held: frozenset[int], pool: frozenset[int], budget: Real, factor: Real = 1
) -> bool:
    instance, i, share = on.judge.instance, member_of(node, agent, on.n, "agent") - 1, reals.to_term(budget)
    for g in held | pool:
        member_of(node, g, on.m, "item")
    if not isinstance(share, int | Fraction):
        raise _slip(node, "needs a fraction for its budget")
    if not isinstance(multiple := reals.to_term(factor), int | Fraction) or multiple <= 0:
        raise _slip(node, "needs a positive fraction for its factor")
    gain = instance.gain(i, [g - 1 for g in held]) / Fraction(multiple)
    return can_be_priced_out(instance, i, [g - 1 for g in pool], gain, Fraction(share), on.judge.deadline)


def _bundle(on: Evaluator, node: nodes.Bundle, bundles: Bundles, holder: Real) -> frozenset[int]:
    complete = node.allocation.kind.complete
    return bundles.get(member_of(node, holder, on.n, "agent") if complete else _whole(node, holder), NOTHING)


def _entry(on: Evaluator, node: nodes.Apply, table: Mapping[tuple[int, ...], Any], *arguments: Real) -> Any:
    counts, places = {nodes.AGENT: on.n, nodes.ITEM: on.m}, zip(arguments, node.function.kind.over, strict=True)
    return table[tuple(member_of(node, argument, counts[sort], sort) for argument, sort in places)]


def _owner(on: Evaluator, node: Node, bundles: Bundles, item: Real) -> int:
    g = member_of(node, item, on.m, "item")
    if (holder := next((k for k, bundle in bundles.items() if g in bundle), None)) is None:
        raise _slip(node, f"has no value, as nobody has item {g}")
    return holder


def _entitlement(on: Evaluator, node: Node, agent: Real) -> Real:
    weights = on.judge.instance.weights
    return fmpq(weights[member_of(node, agent, on.n, "agent") - 1], sum(weights))


def _satisfies(on: Evaluator, node: nodes.Satisfies, bundles: Bundles, *numbers: Real) -> bool:
    """The numbers are the agent, if there is one, and the arguments."""
    notion = node.notion
    # The allocation may be one of a few items, which is not the setting's own.
    if is_fairs_own(node) and on.judge.admits(owners := on.owners(bundles)):
        factor = exact.rational(reals.to_term(numbers[0]), {}) if numbers else Fraction(1)
        return on.judge.holds(owners, (Atom(notion.name, factor, general=notion.general),))
    if node.agent is None:
        return on.holds(notion, [bundles], numbers)
    return on.holds(notion, [bundles], numbers[1:], member_of(node, numbers[0], on.n, "agent"))


def _beats(on: Evaluator, node: nodes.Beats, rival: Bundles, held: Bundles) -> bool:
    def gains(bundles: Bundles) -> list[int]:
        return [sum(on.judge.gains[i][g - 1] for g in bundles.get(i + 1, NOTHING)) for i in range(on.n)]

    return beats(Atom(node.notion).family, gains(rival), gains(held))


_ON_THE_INSTANCE: Mapping[type[Node], Callable[..., Any]] = {
    nodes.Arithmetic: _arithmetic,
    nodes.Worth: _worth,
    nodes.Gain: _worth,
    nodes.Entitlement: _entitlement,
    nodes.AnyPrice: _any_price,
    nodes.Bundle: _bundle,
    nodes.Apply: _entry,
    nodes.Owner: _owner,
    nodes.Pool: lambda on, _, bundles: on.items.difference(*bundles.values()),
    nodes.Satisfies: _satisfies,
    nodes.Beats: _beats,
    nodes.Welfare: lambda on, _, bundles: on.welfare(bundles),
}
