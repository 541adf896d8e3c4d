"""Lemmas that hold of any function. Each move here reads that function off the shape of a sum or a quantifier."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from verify.proofs import logic
from verify.proofs.logic import BINDERS, INT, IS_MAP, MAP, ONE, TRUE, ZERO, Expr, Lambda, Value, body_at, variable
from verify.proofs.notation import one_to_one
from verify.proofs.search.candidates import places_of
from verify.proofs.search.cuts import Cut
from verify.proofs.search.moves import Move, Rule, at_a_value, combined, rebuilt
from verify.proofs.search.pointwise import at, facts_about
from verify.proofs.search.quantifiers import is_universal
from verify.proofs.search.relevance import Part, Push
from verify.proofs.search.state import Round
from verify.proofs.search.sums import add_cut, anywhere

# These are not offered as premises, since a move here uses them or does their work.
LEMMAS = (
    "one_term_each",
    "bundles_add_up",
    "sizes_add_up",
    "empty_bundle",
    "rearrange",
    "wider_range",
    "onto",
    "sorted_by",
    "one_is_missed",
    "above_average",
    "below_average",
    "log_grows",
    "log_of_product",
)
# The logarithms that a comparison of two brings in lead to no further ones.
_OF_A_LOGARITHM = 5


def _use(now: Round, part: Part, name: str, cost: int = 0, is_evident: bool = False, /, **values: Value) -> None:
    """If its last premise `is_evident`, that is shown at witnesses which nothing else needs."""
    state = now.state
    if (found := state.library(name, **values)) is None:
        return
    state.follow(part, *found, part.origin.dearer((name, part.expr.key), cost)._replace(is_goal=False))
    formula, premise = found[1], TRUE
    while is_evident and formula.op == "=>":
        premise, formula = formula.args
    while premise.op == "all":
        witness = Move(Rule.WITNESS, (premise, variable("x", INT)))
        state.add(witness, at_a_value(witness))
        premise = body_at(premise, witness.points[0])
        premise = premise.args[1] if premise.op == "=>" else premise


def _sums(now: Round) -> list[Part]:
    return [part for part in now.relevant.terms if part.expr.op == "sum" and part.origin.cost <= now.depth]


def _parts(expr: Expr, into_binders: bool = True) -> Iterator[Expr]:
    yield expr
    for arg in expr.args if into_binders or expr.op not in BINDERS else ():
        yield from _parts(arg, into_binders)


def _equal_to(x: Expr, test: Expr) -> Expr | None:
    """t, if the test is t == x for some t that is not about x."""
    pairs = (test.args, test.args[::-1]) if test.op == "==" else ()
    return next((other for one, other in pairs if one is x and x not in other.free and other.sort == INT), None)


def _filter_of(term: Expr) -> Expr:
    return term.args[0] if term.op == "if" and term.args[2].key == ZERO.key else TRUE


def owner_in(loop: Expr, k: Expr) -> Expr | None:
    """h(y), if the sum counts only those y with h(y) == k."""
    owners = (_equal_to(k, test) for test in logic.conjuncts(_filter_of(loop.args[1])))
    return next((each for each in owners if each is not None and loop.args[0] in each.free), None)


def add_up_by_owners(now: Round) -> None:
    """A sum over agents of sums over their bundles is a sum over items."""
    for part in _sums(now) if now.guesses >= 0 else ():
        x, term, low, high = part.expr.args
        if term.height and now.state.is_new("owners", part.expr.key):
            for inner in (each for each in _parts(term, into_binders=False) if each.op == "sum"):
                y, summand, first, last = inner.args
                owner = owner_in(inner, x)
                if owner is not None and _add_up_all_bundles(now, part, inner, owner):
                    continue
                if owner is not None and x not in first.free | last.free:
                    kept = _filter_of(term) if not _filter_of(term).height else TRUE
                    functions = {"h": Lambda((y,), owner), "P": Lambda((x,), kept), "f": Lambda((x, y), summand)}
                    _use(now, part, "one_term_each", 0, True, **functions, a=low, b=high, c=first, d=last)


def _add_up_all_bundles(now: Round, part: Part, inner: Expr, owner: Expr) -> bool:
    """The commonest cases have lemmas of their own, whose results are plainer. Says whether this is one."""
    if owner.op != "apply" or owner.args[0].sort != MAP:
        return False
    counted, allocation = inner.args[1].args[1], owner.args[0]
    valuers = [agent for agent in counted.args[1:2] if agent.sort == INT and agent.free <= part.expr.free]
    name, values = ("bundles_add_up", {"i": valuers[0]}) if valuers else ("sizes_add_up", {})
    found = now.state.library(name, A=allocation, **values)
    if found is None or _concluded(found[1]).args[0].key != part.expr.key:
        return False
    _use(now, part, name, A=allocation, **values)
    return True


def bound_values_and_sizes(now: Round) -> None:
    """Neither is negative. A cut would find that too, but at the price of a round for each."""
    state = now.state
    for part in _sums(now):
        x, term, low, high = part.expr.args
        if now.relevant.model.number(part.expr) >= 0 or not state.is_new("sign", part.expr.key):
            continue
        test = _filter_of(term)
        counted, members = term if test.key == TRUE.key else term.args[1], Lambda((x,), test)
        if counted.key == ONE.key:
            found = state.library("size_of_set", P=members, a=low, b=high)
        elif counted.op == "apply" and counted.args[::2] == (state.world.v, x) and x not in counted.args[1].free:
            found = state.library("value_of_set", P=members, i=counted.args[1])
        else:
            found = None
        if found is not None:
            state.add(*found)


def open_empty_sets(now: Round) -> None:
    """A set of size 0 has no member."""
    for part in _sums(now):
        x, term, low, high = part.expr.args
        is_a_size = _filter_of(term).key != TRUE.key and term.args[1].key == ONE.key
        is_empty = (
            is_a_size and not now.relevant.model.number(part.expr) and Push.DOWN in now.relevant.pushes[part.expr.key]
        )
        if is_empty and now.state.is_new("empty", part.expr.key):
            _use(now, part, "members_of_set", P=Lambda((x,), term.args[0]), a=low, b=high)


def average(now: Round) -> None:
    """Of a sum over the agents, the term that is furthest the way that the sum is pressed."""
    for part in _sums(now):
        x, term, low, high = part.expr.args
        if (
            high.key == now.state.world.n.key
            and x in term.free
            and len(part.origin.of_terms) < now.guesses + part.origin.is_goal
        ):
            for push in sorted(now.relevant.pushes[part.expr.key], key=lambda push: push.value):
                if not part.origin.is_lemma and now.state.is_new("average", part.expr.key, push):
                    name = "above_average" if push is Push.UP else "below_average"
                    _use(now, part, name, f=Lambda((x,), term), a=low, b=high)


def _orders(now: Round) -> dict[Expr, Part]:
    """Each map of some 1..k into itself that is known to be one to one."""
    held = {atom.expr.key: atom for atom in now.relevant.atoms if atom.holds}
    maps = (atom for atom in held.values() if atom.expr.op == "use" and atom.expr.value is IS_MAP)
    return {atom.expr.args[0]: atom for atom in maps if _as_an_order(atom.expr) in held}


@lru_cache(maxsize=5000)
def _as_an_order(is_a_map: Expr) -> str | None:
    """The key of what more would make it one."""
    f, *ends = is_a_map.args
    return one_to_one(f, *ends[:2]).key if [end.key for end in ends] == [ONE.key, ends[1].key] * 2 else None


def _replaced(expr: Expr, old: Expr, new: Expr) -> Expr:
    if expr.key == old.key:
        return new
    if not old.free <= expr.free or not expr.args:
        return expr
    return rebuilt(expr.op, [_replaced(arg, old, new) for arg in expr.args], expr.value)


def undo_orders(now: Round) -> None:
    """A sum of f(p(t)) over all the turns t is the sum of f."""
    for p, order in _orders(now).items():
        for part in _sums(now):
            t, term = part.expr.args[:2]
            if p in term.free and now.state.is_new("order", part.expr.key, p):
                y = variable("g", INT)
                plain = _replaced(term, logic.apply(p, t), y)
                if y in plain.free and t not in plain.free:
                    functions = {"f": Lambda((y,), plain), "g": Lambda((t,), term)}
                    _use(now, part, "rearrange", 0, True, k=order.expr.args[2], p=p, **functions)


def find_turns(now: Round) -> None:
    """In an order of the items, each item that the step names has its turn."""
    v, m = now.state.world.v, now.state.world.m
    for p, order in _orders(now).items():
        items = now.candidates.numbers(((v.key, 1),), (ONE, m)) if order.expr.args[2].key == m.key else ()
        for item, ancestry, key in items:
            is_a_name = isinstance(item, Expr) and item.op == "variable" and item is not m
            if is_a_name and not ancestry and order.origin.cost <= now.depth and now.state.is_new("turn", p, key):
                _use(now, order, "onto", k=m, p=p, y=item)


def find_places(now: Round) -> None:
    for p, order in _orders(now).items():
        if order.origin.cost <= now.guesses and now.state.is_new("onto", p):
            _use(now, order, "onto", k=order.expr.args[2], p=p)


def widen_ranges(now: Round) -> None:
    """Two sums over different ranges are compared over the wider one."""
    number, sums = now.relevant.model.number, _sums(now)
    sizes = (now.state.world.n.key, now.state.world.m.key)
    for part in sums if now.guesses >= 0 else ():
        x, term, low, high = part.expr.args
        if x not in term.free or (low.key == ONE.key and high.key in sizes):
            continue
        ranges = [
            other.args[2:]
            for other, _, _ in sums
            if _is_alike(part.expr, other)
            and number(other.args[2]) <= number(low) <= number(high) <= number(other.args[3])
        ]
        ranges.sort(key=lambda ends: (number(ends[1]) - number(ends[0]), ends[1].key in sizes))
        first, last = ranges[-1] if ranges else (low, high)
        if (first.key, last.key) != (low.key, high.key) and now.state.is_new(
            "wider", part.expr.key, first.key, last.key
        ):
            _use(now, part, "wider_range", f=Lambda((x,), term), a=low, b=high, c=first, d=last)


def count_intervals(now: Round) -> None:
    """Where a term is c on an interval, that interval adds up to its length times c."""
    for part in _sums(now) if now.guesses >= 0 else ():
        low, high = part.expr.args[2:]
        for constant, first, last in _intervals(part.expr):
            if now.state.is_new("interval", constant.key, first.key, last.key, low.key, high.key):
                terms = Lambda((variable("x", INT),), constant)
                _use(now, part, "wider_range", f=terms, a=first, b=last, c=low, d=high)


def write_out_terms(now: Round) -> None:
    """A sum of terms that a fact defines, such as the values of a family, is the sum of what it defines them as."""
    state, equations = now.state, [atom for atom in now.relevant.atoms if _is_an_equation(atom.expr)]
    for part in _sums(now) if equations else ():
        (_, _, low, high), x = part.expr.args, anywhere(part.expr.args[3].key)
        term = at(part.expr, x)
        for fact in facts_about(x, [term], set(places_of(part.expr)), equations, []):
            defined, meaning = _concluded(fact.formula).args
            if (written := _replaced(term, defined, meaning)).key == term.key:
                continue
            other = logic.bind("sum", x, written, low, high)
            if state.is_new("written out", part.expr.key, other.key):
                for sign in (1, -1):
                    gap = combined([(logic.number(sign), part.expr), (logic.number(-sign), other)])
                    comparison = add_cut(now, Cut(gap, [], []), x, [fact])
                    state.consequences[part.expr.key, True].append(Part(comparison.args[1], part.origin))
            break


def _concluded(formula: Expr) -> Expr:
    while formula.op in ("all", "=>"):
        formula = formula.args[1]
    return formula


@lru_cache(maxsize=20_000)
def _is_an_equation(fact: Expr) -> bool:
    """Whether it says f(x, …) == t for all x, where t does not speak of f."""
    said = _concluded(fact)
    if fact.op != "all" or said.op != "==" or said.args[0].op != "apply" or said.args[0].args[0] in said.args[1].free:
        return False
    return not said.args[0].free <= fact.free


def compare_logarithms(now: Round) -> None:
    logs = [part for part in now.relevant.terms if part.expr.op == "log2" and part.origin.cost <= now.depth]
    operands = {each.key: each for each in (ONE, logic.number(2), *(part.expr.args[0] for part in logs))}
    for part in logs:
        operand = part.expr.args[0]
        if now.state.is_new("log", operand.key):
            _use(now, part, "log_of_two", _OF_A_LOGARITHM)
            _use(now, part, "log_of_product", _OF_A_LOGARITHM, x=ONE, y=ONE)
            if operand.op == "*":
                rest = logic.multiply(*operand.args[:-1])
                _use(now, part, "log_of_product", x=rest, y=operand.args[-1])
        for other in operands.values():
            if other.key != operand.key and now.state.is_new("log", operand.key, other.key):
                _use(now, part, "log_grows", _OF_A_LOGARITHM, x=operand, y=other)
                _use(now, part, "log_grows", _OF_A_LOGARITHM, x=other, y=operand)


@lru_cache(maxsize=20_000)
def _intervals(loop: Expr) -> list[tuple[Expr, Expr, Expr]]:
    """For each `c if a <= x <= b else …` in it: c, a and b. An end that it leaves open is that of the sum."""
    (x, term, low, high), found = loop.args, []
    for choice in (each for each in _parts(term, into_binders=False) if each.op == "if"):
        test, chosen, other = choice.args
        ends = [low, high]
        for bound in logic.conjuncts(test):
            for side in (0, 1) if bound.op in ("<", "<=") else ():
                end = bound.args[side]
                if (
                    bound.args[1 - side] is x
                    and x not in end.free
                    and end.sort == INT
                    and end.key != (low, high)[side].key
                ):
                    ends[side] = end if bound.op == "<=" else logic.add(end, logic.number(1 - 2 * side))
        if ends != [low, high] and chosen.sort != logic.BOOL:
            constants = [each if x not in each.free else ONE for each in (chosen, other) if each.key != ZERO.key]
            found += [(constant, ends[0], ends[1]) for constant in constants]
    return found


@lru_cache(maxsize=20_000)
def _is_alike(one: Expr, other: Expr) -> bool:
    """Whether their variables are arguments of the same function, or one of them of none."""
    places = [{place for place in places_of(loop) if place[1] >= 0} for loop in (one, other)]
    return not all(places) or not places[0].isdisjoint(places[1])


def _denied_existences(now: Round) -> Iterator[Part]:
    for atom in filter(is_universal, now.relevant.atoms):
        if atom.origin.is_goal and not atom.origin.cost and atom.expr.op == "any" and now.guesses >= 0:
            yield atom


def sort_items(now: Round) -> None:
    """An order that is wanted for how it compares f(p(t)) and f(p(u)) may be one that sorts by f."""
    for atom in _denied_existences(now):
        p, wanted = atom.expr.args
        for test in _parts(wanted) if p.sort == MAP and now.state.is_new("sorted", atom.expr.key) else ():
            picks = [each for each in _parts(test) if each.op == "apply" and each.args[0] is p and test.op == "<="]
            if len(picks) > 1 and picks[0].key != picks[-1].key:
                g = variable("g", INT)
                key = _replaced(test.args[0], picks[0], g)
                for signed in (key, logic.minus(key)) if key.free - {g} <= atom.expr.free and g in key.free else ():
                    _use(now, atom, "sorted_by", key=Lambda((g,), signed))


def count_pigeonholes(now: Round) -> None:
    """Something is wanted that is f(x) for none of some x."""
    for atom in _denied_existences(now):
        y, wanted = atom.expr.args
        if (
            y.sort != INT
            or not (ends := logic.finite_range(y, wanted))
            or not now.state.is_new("missed", atom.expr.key)
        ):
            continue
        for inner in (each for each in logic.conjuncts(wanted) if each.op == "all" and each.args[1].op == "=>"):
            x, (guard, said) = inner.args[0], inner.args[1].args
            while said.op == "=>":
                guard, said = logic.both(guard, said.args[0]), said.args[1]
            hits = (each for test in _parts(said, into_binders=False) if (each := _equal_to(y, test)) is not None)
            hit, among = next(hits, None), logic.finite_range(x, guard)
            if hit is not None and among and x.sort == INT and y not in guard.free:
                functions = {"f": Lambda((x,), hit), "P": Lambda((x,), guard)}
                _use(now, atom, "one_is_missed", **functions, a=among[0], b=among[1], c=ends[0], d=ends[1])
