"""Formulas of the language as Terms in the values, at one size.

This is written apart from `symbolic.semantics.evaluation` on purpose, and a property test holds the two equal. Where a
formula has no value this gives some value; that it has one everywhere is a goal of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, permutations, product
from typing import Any

from fair.allocation import Owners, is_admitted
from fair.notions import Atom, Notion
from symbolic.algebra import exact, terms
from symbolic.algebra.terms import OPT, Term, add, all_of, any_of, implies, negate
from symbolic.semantics.conditions import constraint_of
from symbolic.semantics.meanings import is_per_agent, meaning_of
from symbolic.semantics.measures import multiplied_out
from symbolic.semantics.specialising import flag_value
from symbolic.syntax import nodes
from symbolic.syntax.nodes import Defined, For, Node
from symbolic.syntax.pseudocode import Ends, Outputs
from verify.grounding import any_price, encodings, numbers, runs
from verify.grounding.encodings import Valuation
from verify.grounding.numbers import choose
from verify.grounding.pruning import any_of_pruned
from verify.grounding.states import Variables
from verify.grounding.unknowns import (
    Domain,
    Found,
    Members,
    Split,
    TooLarge,
    Unknown,
    are_equal,
    frozen,
    present,
    split_of,
    union,
    within,
)

# These compare only one agent's values at a time, so each may use her own units. That keeps them linear.
_OWN_UNITS = ("envy", "proportional", "maximin", "pairwise maximin")
_MAX_WRITTEN_OUT, _MAX_RANGE = 2_000_000, 10_000


class Grounder:
    """A binder over more than `most_written_out` subsets or allocations becomes one of the `unknowns`.

    Unless it is grounded `by_patterns`, anyprice and an algorithm add to the `definitions`, which must be asserted too.
    Two grounders whose formulas meet in one query need different `name`s.
    """

    def __init__(
        self,
        v: Valuation,
        most_written_out: float = math.inf,
        by_patterns: any_price.ByPatterns | None = None,
        name: str = "",
    ) -> None:
        self._name, self.runs = name, runs.Questions(v, Grounder, by_patterns)
        self.v, self.most_written_out, self.by_patterns = v, most_written_out, by_patterns
        self.definitions: list[Term] = []
        self._markets: dict[tuple[Any, ...], Term] = {}
        self.unknowns: list[Unknown] = []
        self._agents: Members = dict.fromkeys(range(1, v.n + 1), True)
        self._items: Members = dict.fromkeys(range(1, v.m + 1), True)
        self._known: dict[tuple[Any, ...], Found] = {}
        self._in_own_units = False

    def satisfies(self, notion: Notion, owners: Owners) -> Term:
        return all_of(self.holds(atom, [owners]) for atom in notion)

    def is_content(self, notion: Notion, owners: Owners, agent: int) -> Term:
        """One agent's part of those notions that are a condition on each agent."""
        return all_of(self.holds(atom, [owners], agent + 1) for atom in notion if is_per_agent(atom))

    def holds(self, atom: Atom, allocations: Sequence[Owners], agent: int | None = None) -> Term:
        defined, arguments = meaning_of(atom)
        self._in_own_units = atom.family in _OWN_UNITS
        sized = [exact.substitute(argument, {"n": self.v.n, "m": self.v.m}) for argument in arguments]
        return self._defined(defined, [split_of(owners, self.v.n) for owners in allocations], sized, agent)

    def amount(self, atom: Atom) -> Term:
        """Of a closed formula that is a number."""
        self._in_own_units = False
        return self.number(meaning_of(atom)[0].body, {})

    def _defined(self, defined: Defined, splits: Sequence[Split], arguments: Sequence[Term], agent: int | None) -> Term:
        if defined.built_in and (owners := splits[0].owners) is not None:
            lazy = self.v.setting.holders(self.v.n) ** self.v.m > self.most_written_out
            if (encoded := encodings.by_hand(self.v, defined.name, owners, lazy)) is not None:
                return encoded
        given: Variables = dict(zip(defined.allocations, splits, strict=True))
        given |= dict(defined.parameters) | dict(zip((name for name, _ in defined.parameters), arguments, strict=False))
        if not defined.per_agent:
            return self.truth(defined.body, given)
        return all_of(self.truth(defined.body, {**given, "i": i}) for i in (self._agents if agent is None else [agent]))

    def truth(self, node: Node, given: Variables) -> Term:
        match node:
            case nodes.PriceComparison():
                return self.truth(multiplied_out(node), given)
            case nodes.Compare(relation, left, right):
                return self._comparison(relation, left, right, given)
            case nodes.Truth(value):
                return value
            case nodes.Variable(name):
                known: Term = given[name]
                return known
            case nodes.Apply():
                return any_of(all_of(pair) for pair in self._entries(node, given))
            case Outputs() | Ends():
                return self._of_the_runs(node, given)
            case nodes.And(parts):
                return all_of(self.truth(part, given) for part in parts)
            case nodes.Or(parts):
                return any_of(self.truth(part, given) for part in parts)
            case nodes.Quantifier("any", loop):
                return self._found("any", loop, given).exists
            case nodes.Quantifier("all", loop):
                fails = self._found("all", loop, given).exists
                return all_of(map(negate, fails.args)) if terms.is_op(fails, "or") else negate(fails)
            case nodes.Not(operand):
                return negate(self.truth(operand, given))
            case nodes.Flag():
                return flag_value(node, self.v.setting)
            case nodes.If(test, chosen, other):
                if isinstance(holds := self.truth(test, given), bool):
                    return self.truth(chosen if holds else other, given)
                return all_of([implies(holds, self.truth(chosen, given)), any_of([holds, self.truth(other, given)])])
            case nodes.In(member, among):
                return _is_among(self.number(member, given), self.members(among, given))
            case nodes.Satisfies():
                return self._satisfies(node, given)
            case nodes.Measure(_, meaning):
                return self.truth(meaning, given)
            case nodes.Beats(notion, rival, held):
                utilities = (self._utilities(_split(each, given)) for each in (rival, held))
                return encodings.beats(self.v, Atom(notion).family, *utilities)
            case nodes.AnyPrice(agent, held, items, budget, factor):
                multiple = 1 if factor is None else self.number(factor, given)
                rest = self.members(held, given), self.members(items, given), self.number(budget, given)
                agents = self.single(agent, given).items()
                return all_of(implies(holds, self._any_price(i, *rest, multiple)) for i, holds in agents)
        raise nodes.unhandled(node)

    def _satisfies(self, use: nodes.Satisfies, given: Variables) -> Term:
        split, arguments = _split(use.allocation, given), [self.number(each, given) for each in use.arguments]
        if use.agent is None:
            return self._defined(use.notion, [split], arguments, None)
        agents = self.single(use.agent, given).items()
        return all_of(implies(holds, self._defined(use.notion, [split], arguments, i)) for i, holds in agents)

    def _of_the_runs(self, node: Outputs | Ends, given: Variables) -> Term:
        arguments = tuple(self.number(each, given) for each in node.arguments)
        if isinstance(node, Ends):
            answer = self.runs.all_end(node.algorithm, arguments, node.with_lemmas)
        else:
            answer = self.runs.some_gives(node.algorithm, arguments, _split(node.allocation, given))
        self.definitions += self.runs.new_definitions()
        return answer

    def _entries(self, entry: nodes.Apply, given: Variables) -> Iterator[tuple[Term, Any]]:
        """Each entry of a function that may be meant, after the condition under which it is."""
        cases = [self.single(argument, given) for argument in entry.arguments]
        for place in product(*cases):
            if place in (table := given[entry.function.name]):
                yield all_of(case[k] for case, k in zip(cases, place, strict=True)), table[place]

    def _any_price(self, agent: int, held: Members, items: Members, budget: Term, factor: Term) -> Term:
        if (key := (agent, frozen(held), frozen(items), budget, factor)) not in self._markets:
            self.v.limit.check(60 * len(items) * 2 ** len(items))
            own, better = self._worth(agent, held), []
            for bundle in (bundle for size in range(len(items) + 1) for bundle in combinations(items, size)):
                worth = self._worth(agent, dict.fromkeys(bundle, True))
                is_better = self.v.better(worth if factor == 1 else numbers.apply("*", [factor, worth]), own)
                better.append((bundle, all_of([*(items[g] for g in bundle), is_better])))
            market = any_price.Market(items, better, budget)
            if self.by_patterns is not None:
                self._markets[key] = self.by_patterns(partial(any_price.pattern_at, market))
            else:
                self._markets[key], definition = any_price.defined(market, f"market{self._name}{len(self._markets)}")
                self.definitions.append(definition)
        return self._markets[key]

    def _comparison(self, name: str, left: Node, right: Node, given: Variables) -> Term:
        if name == "!=":
            return negate(self._comparison("==", left, right, given))
        if name in (">", ">="):
            return self._comparison(name.replace(">", "<"), right, left, given)
        shape = left.kind.shape
        if shape == "number":
            return numbers.compare(name, self.number(left, given), self.number(right, given))
        if shape == "condition":
            this, that = self.truth(left, given), self.truth(right, given)
            return all_of([implies(this, that), implies(that, this)])
        if shape == "set":
            one, other = self.members(left, given), self.members(right, given)
            back = {"<": negate(within(other, one)), "<=": True, "==": within(other, one)}[name]
            return all_of([within(one, other), back])
        return are_equal(_split(left, given), _split(right, given))

    def number(self, node: Node, given: Variables) -> Term:
        v = self.v
        match node:
            case nodes.Variable():
                found: Term = given[node.name]
                return found
            case nodes.Arithmetic():
                return numbers.apply(node.operator, [self.number(operand, given) for operand in node.operands])
            case nodes.Worth() | nodes.Gain():
                items = (self.members if node.items.kind.shape == "set" else self.single)(node.items, given)
                agents = self.single(node.agent, given).items()
                worth = add(*(choose(holds, self._worth(i, items), 0) for i, holds in agents))
                return terms.neg(worth) if v.setting.chores and isinstance(node, nodes.Gain) else worth
            case nodes.Number(value):
                return value
            case nodes.Apply():
                return add(*(choose(holds, entry, 0) for holds, entry in self._entries(node, given)))
            case nodes.Owner(allocation, item):
                cases, bundles = self.single(item, given), _split(allocation, given).bundles
                holders = ((all_of([cases[g], bundles[k].get(g, False)]), k) for g in cases for k in bundles)
                return add(*(choose(holds, k, 0) for holds, k in holders))
            case nodes.Entitlement(agent):
                weights, agents = v.setting.weights(v.n), self.single(agent, given).items()
                shares = ((holds, Fraction(weights[i - 1], sum(weights))) for i, holds in agents if i in self._agents)
                return add(*(choose(holds, share, 0) for holds, share in shares))
            case nodes.Count(members):
                return add(*(choose(holds, 1, 0) for holds in self.members(members, given).values()))
            case nodes.Size(letter):
                return v.n if letter == "n" else v.m
            case nodes.Extreme(name, loop, default):
                exists, extreme = self._found(name, loop, given)
                return choose(exists, extreme, self.number(default, given) if default else 0)
            case nodes.If(test, chosen, other):
                if isinstance(holds := self.truth(test, given), bool):
                    return self.number(chosen if holds else other, given)
                return choose(holds, self.number(chosen, given), self.number(other, given))
            case nodes.Total(name, loop):
                turns = self.turns(loop, given)
                parts = [choose(holds, self.number(body, inside), int(name == "prod")) for holds, body, inside in turns]
                return numbers.apply("+" if name == "sum" else "*", parts)
            case nodes.Welfare(allocation):
                return v.welfare_at(v.score_of(self._utilities(_split(allocation, given))))
            case nodes.Measure(quantity) if quantity == OPT and encodings.optimum_goes_by_items(v.setting):
                return encodings.utilitarian_optimum(v)
            case nodes.Measure(_, meaning) | nodes.Tally(_, meaning) | nodes.Share(_, _, meaning):
                return self.number(meaning, given)
        raise nodes.unhandled(node)

    def _worth(self, agent: int, items: Members) -> Term:
        v, i = self.v, agent - 1
        if agent not in self._agents:
            return 0
        certain = [g - 1 for g, holds in items.items() if holds is True and g in self._items]
        uncertain = [(holds, g - 1) for g, holds in items.items() if holds is not True and g in self._items]
        if uncertain and v.setting.by_bundles:
            own = self._looked_up(i, certain, uncertain)
        else:
            parts = [v.own(i, certain), *(choose(holds, v.rows[i][j], 0) for holds, j in uncertain)]
            own = parts[0] if not uncertain else add(*parts) if v.setting.additive else terms.greatest(parts)
        return own if self._in_own_units or not v.scales else terms.mul(v.scales[i], own)

    def _looked_up(self, i: int, certain: list[int], uncertain: list[tuple[Term, int]]) -> Term:
        if not uncertain:
            self.v.limit.check(10)
            return self.v.own(i, certain)
        (holds, j), *others = uncertain
        return choose(holds, self._looked_up(i, [*certain, j], others), self._looked_up(i, certain, others))

    def _utilities(self, split: Split) -> list[Term]:
        return [self._worth(i, split.bundles.get(i, {})) for i in self._agents]

    def single(self, node: Node, given: Variables) -> Members:
        """The set of one whole number."""
        return numbers.whole_cases(self.number(node, given))

    def members(self, node: Node, given: Variables) -> Members:
        match node:
            case nodes.Bundle():
                bundles, holders = _split(node.allocation, given).bundles, self.single(node.holder, given).items()
                return union([_under(holds, bundles.get(k, {})) for k, holds in holders])
            case nodes.Universe(sort):
                return self._agents if sort == nodes.AGENT else self._items
            case nodes.SetOperation(operator, left, right):
                return _combined(operator, self.members(left, given), self.members(right, given))
            case nodes.Listed(members):
                return union([self.single(member, given) for member in members])
            case nodes.Variable(name):
                found: Members = given[name]
                return found
            case nodes.Apply():
                return union([{}, *(_under(holds, entry) for holds, entry in self._entries(node, given))])
            case nodes.Range(low, high):
                return self._range(self.number(low, given), self.number(high, given))
            case nodes.Pool(allocation):
                held = union([{}, *_split(allocation, given).bundles.values()])
                return present({g: negate(held.get(g, False)) for g in self._items})
            case nodes.Collected(loop):
                turns = self.turns(loop, given)
                return union([_under(holds, self.single(body, inside)) for holds, body, inside in turns])
            case nodes.If(test, chosen, other):
                branches = ((holds := self.truth(test, given), chosen), (negate(holds), other))
                return union([_under(way, self.members(each, given)) for way, each in branches if way is not False])
        raise nodes.unhandled(node)

    def _range(self, low: Term, high: Term) -> Members:
        least, most = min(numbers.whole_cases(low)), max(numbers.whole_cases(high))
        if most - least > _MAX_RANGE:
            raise TooLarge(f"a range of {most - least:,} numbers cannot be written out")
        return present({k: all_of([numbers.at_most(low, k), numbers.at_most(k, high)]) for k in range(least, most + 1)})

    def _domain(self, loop: For, given: Variables) -> Domain:
        match loop.domain:
            case nodes.Subsets(whole):
                return Domain(self.members(whole, given), largest=loop.largest_subset)
            case nodes.Allocations(partitions):
                has_pool = self.v.setting.partial and not partitions
                return Domain(self._items, self._agents, is_complete=True, has_pool=has_pool)
            case nodes.Splits(items, holders):
                return Domain(self.members(items, given), self.members(holders, given))
        raise nodes.unhandled(loop.domain)

    def unknown_member(self, loop: For, given: Variables, name: str) -> tuple[Term, Any]:
        """One of its subsets or allocations in new truths, after the condition that it is one."""
        domain = self._domain(loop, given)
        return self._if_feasible(domain, domain.unknown_member(name))

    def _if_feasible(self, domain: Domain, candidate: tuple[Term, Any]) -> tuple[Term, Any]:
        (holds, member), setting = candidate, self.v.setting
        if not (domain.is_complete and setting.constrained):
            return candidate
        if member.owners is not None:
            return all_of([holds, is_admitted(setting, self.v.n, member.owners)]), member
        feasible = (self._defined(meaning_of(atom)[0], [member], (), None) for atom in constraint_of(setting))
        return all_of([holds, *feasible]), member

    def _candidates(self, loop: For, given: Variables, once: bool) -> Iterator[tuple[Term, Any]]:
        """Each member that the domain of a `for` may have, after the condition under which it does."""
        if not loop.is_vast:
            return ((holds, member) for member, holds in self.members(loop.domain, given).items())
        if isinstance(loop.domain, nodes.Orders):
            members = list(self.members(loop.domain.members, given))
            if math.factorial(len(members)) > _MAX_WRITTEN_OUT:
                raise TooLarge(f"the orders of {len(members)} things cannot be written out")
            return ((True, dict(zip(zip(members), order, strict=True))) for order in permutations(members))
        domain = self._domain(loop, given)
        if domain.size > _MAX_WRITTEN_OUT:
            raise TooLarge(f"a binder over {domain.size:,} members cannot be written out")
        return (self._if_feasible(domain, domain.member(choice, once)) for choice in domain.choices())

    def turns(self, loop: For, given: Variables) -> Iterator[tuple[Term, Node, Variables]]:
        """Each turn of a `for` and of those inside it, once: whether it is taken, the body, and the variables."""
        keep, inner = loop.keep, loop.inner
        for holds, member in self._candidates(loop, given, once=True):
            self.v.limit.check(15)
            inside = {**given, loop.name: member}
            if (taken := all_of([holds, self.truth(keep, inside)])) is False:
                continue
            if not isinstance(inner, For):
                yield taken, inner, inside
            else:
                yield from ((all_of([taken, also]), body, deeper) for also, body, deeper in self.turns(inner, inside))

    def _found(self, binder: str, node: Node, given: Variables) -> Found:
        """What all, any, least or greatest makes of a `for`, or of the body inside the last one."""
        if not isinstance(node, For):
            if binder in ("least", "greatest"):
                return Found(True, self.number(node, given))
            return Found(self.truth(node, given) if binder == "any" else negate(self.truth(node, given)))
        if not node.is_vast or isinstance(node.domain, nodes.Orders):
            return self._written_out(binder, node, given)
        # A share, say, is the same for every allocation, and so gets one unknown.
        used = {name: given[name] for name in sorted(node.free)}
        key = (binder, node, self._in_own_units, *map(frozen, used.values()))
        if key not in self._known:
            domain = self._domain(node, given)
            is_few = domain.size <= self.most_written_out
            self._known[key] = (
                self._once(binder, node, given, domain) if is_few else self._new(binder, node, used, domain)
            )
        return self._known[key]

    def _once(self, binder: str, loop: For, given: Variables, domain: Domain) -> Found:
        """Written out once for all the allocations that give it the same domain, as two bundles do for PMMS."""
        inside = (given[name] for name in sorted((loop.keep.free | loop.inner.free) - {loop.name}))
        key = ("domain", binder, loop, self._in_own_units, *map(frozen, (domain.shared, domain.holders, *inside)))
        if key not in self._known:
            self._known[key] = self._written_out(binder, loop, given)
        return self._known[key]

    def _at(self, binder: str, loop: For, given: Variables, holds: Term, member: Any) -> Found:
        inside = {**given, loop.name: member}
        if holds is False or (taken := all_of([holds, self.truth(loop.keep, inside)])) is False:
            return Found(False)
        exists, value = self._found(binder, loop.inner, inside)
        return Found(all_of([taken, exists]), value)

    def _written_out(self, binder: str, loop: For, given: Variables) -> Found:
        each = (self._at(binder, loop, given, *candidate) for candidate in self._candidates(loop, given, once=False))
        if binder in ("all", "any"):
            return Found(any_of_pruned((found.exists for found in each), self.v))
        options = [found for found in each if found.exists is not False]
        return Found(any_of(found.exists for found in options), numbers.extreme(binder, options))

    def _new(self, binder: str, loop: For, used: Variables, domain: Domain) -> Found:
        number, is_extreme = len(self.unknowns), binder in ("least", "greatest")
        surely = is_extreme and domain.is_never_empty and nodes.is_true(loop.keep) and not isinstance(loop.inner, For)
        surely = surely and not (domain.is_complete and self.v.setting.constrained)
        found = Found(surely or f"is!found{number}", f"{binder}!{number}" if is_extreme else 0)
        self.unknowns.append(Unknown(binder, loop, used, domain, found, self._in_own_units))
        return found

    def witness(self, number: int) -> tuple[Term, Term]:
        """The unknown's own variable that it finds a member, and what must then hold."""
        unknown = self.unknowns[number]
        at = self._at_member(unknown, unknown.domain.unknown_member(f"member{number}"))
        return unknown.found.exists, all_of([at.exists, _no_better(unknown.binder, unknown.found.value, at.value)])

    def instance(self, number: int, choice: Sequence[int]) -> tuple[Term, Term]:
        """That one member counts, and what must then hold."""
        unknown = self.unknowns[number]
        at = self._at_member(unknown, unknown.domain.member(choice))
        return at.exists, all_of([unknown.found.exists, _no_better(unknown.binder, at.value, unknown.found.value)])

    def _at_member(self, unknown: Unknown, candidate: tuple[Term, Any]) -> Found:
        self._in_own_units = unknown.in_own_units
        return self._at(unknown.binder, unknown.loop, unknown.given, *self._if_feasible(unknown.domain, candidate))


def _is_among(number: Term, members: Members) -> Term:
    try:
        cases = numbers.whole_cases(number)
    except numbers.NotACount:
        cases = {k: numbers.compare("==", number, k) for k in members}
    return any_of(all_of([holds, members.get(k, False)]) for k, holds in cases.items())


def _no_better(binder: str, one: Term, other: Term) -> Term:
    if binder in ("all", "any"):
        return True
    return numbers.at_most(one, other) if binder == "greatest" else numbers.at_most(other, one)


def _split(allocation: Node, given: Variables) -> Split:
    """The language has no way to build an allocation, so each is a variable."""
    if not isinstance(allocation, nodes.Variable):
        raise nodes.unhandled(allocation)
    found: Split = given[allocation.name]
    return found


def _combined(operator: str, one: Members, other: Members) -> Members:
    if operator == "|":
        return union([one, other])
    if operator == "&":
        return present({g: all_of([holds, other.get(g, False)]) for g, holds in one.items()})
    return present({g: all_of([holds, negate(other[g])]) if g in other else holds for g, holds in one.items()})


def _under(condition: Term, members: Members) -> Members:
    return members if condition is True else present({g: all_of([condition, holds]) for g, holds in members.items()})
