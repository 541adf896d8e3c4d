"""Examine a witness at one size: its assertions over the whole range of its parameters, and what it reaches."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cmp_to_key

from fair.errors import InputError
from fair.instance import Instance, Typed
from fair.setting import Setting
from symbolic.algebra import calculus, exact, terms
from symbolic.algebra.display import show
from symbolic.algebra.enclosures import OutOfReach
from symbolic.algebra.families import Member
from symbolic.algebra.from_sympy import tidy
from symbolic.algebra.ranges import solution_set
from symbolic.algebra.terms import Quantity, Term
from symbolic.semantics.meanings import with_parameters
from verify.bounded.parametric import OneSidedLimit, Parametric
from verify.checking.witnesses.examined import Checked, Examined, dimensions, point_text
from verify.claims.model import Limit, Witness
from verify.results import Plot, Series
from verify.sizes import at_size
from verify.solver.session import Point
from verify.statements import Measurer

_SAMPLES = 40


def welfare_of(name: str) -> Quantity:
    return Quantity("welfare", allocations=(name,))


def examine(
    witness: Witness, member: Member, setting: Setting, wanted: list[Quantity], denied: list[Term], plots: bool
) -> Examined:
    where = exact.substitute(witness.where.term, dimensions(member)) if witness.where else True
    asserts = [
        exact.substitute(with_parameters(each.term, member.size), dimensions(member)) for each in witness.asserts
    ]
    sized = {statement: at_size(statement, member.n, member.m) for statement in denied}
    if where is False:
        return Examined(Checked(False, "vacuous: nothing satisfies its where"))
    if where is not True:
        family = Parametric(member.rows, where, setting, member.allocations)
        result = _with_parameters(family, witness, asserts, wanted, plots)
        if not result.fault:
            result.denied = {statement: _fails_on_range(family, term) for statement, term in sized.items()}
        return result
    try:
        values = [[exact.rational(cell, {}) for cell in row] for row in member.rows]
        instance = Instance.of(values, setting)
        instance.typed = None if witness.family else Typed(values)
        measurer = Measurer(instance, member.allocations, suspects=member.allocations.values())
    except InputError as error:
        return Examined(Checked(False, f"it is no instance: {error}"))
    result = Examined(asserts=[_at_point(measurer, assertion, {}) for assertion in asserts])
    result.denied = {statement: _fails_on(measurer, term) for statement, term in sized.items()}
    _measure(result, measurer, wanted)
    parts = (part for q in wanted for part in q.parts)
    result.formulas = {part: value for part in parts if (value := measurer.value(part)) is not None}
    return result


def _measure(result: Examined, measurer: Measurer, wanted: list[Quantity]) -> None:
    result.reached = {quantity: value for quantity in wanted if (value := measurer.value(quantity)) is not None}
    result.welfares = {name: measurer.value(welfare_of(name)) or 0 for name in measurer.allocations}


def _fails_on(measurer: Measurer, statement: Term) -> Checked:
    holds, measured = measurer.holds(statement), measurer.explain(statement)
    if holds is False:
        return Checked(True, counterexample=measured)
    left_out = next((fact.reason for fact in measured.facts if fact.is_undefined), "")
    message = f"it is left out, as {left_out}" if left_out else f"{show(statement)} holds on it"
    return Checked(False, message, replace(measured, statement=show(terms.negate(statement))))


def _fails_on_range(family: Parametric, statement: Term) -> Checked:
    """Whether the statement fails at some point of the range."""

    def at(point: Point) -> Checked:
        return _fails_on(Measurer(Instance.of(family.at(point).instance.values, family.setting)), statement)

    sampled = at(family.sample())
    if sampled.holds:
        return sampled
    try:
        decision = family.prove(family.condition(statement), show(statement))
    except ArithmeticError as error:
        return Checked(None, str(error))
    if decision.proved:
        return sampled
    found = at({**family.sample(), **decision.point})
    return found if found.holds else Checked(None, "no point of the range was found at which it does")


def _at_point(measurer: Measurer, assertion: Term, point: Point) -> Checked:
    try:
        if measurer.holds(assertion, point):
            return Checked(True)
        sides = [side for side in assertion.args if not terms.quantities(side)] if terms.is_op(assertion, "==") else []
        claimed = "".join(f", not {show(exact.substitute(side, point))}" for side in sides)
    except exact.Undefined as error:
        claimed = f" ({error})"
    except OutOfReach as error:
        return Checked(None, str(error))
    counterexample = measurer.explain(assertion, point)
    stated = [show(terms.without_sup(quantity)) for quantity in terms.quantities(assertion)]
    facts = ", ".join(
        fact.reason or f"{fact.name} is {fact.value}" for fact in counterexample.facts if fact.name in stated
    )
    return Checked(
        False, f"{f'at {point_text(point)}, ' if point else ''}{facts or 'it is false'}{claimed}", counterexample
    )


def _with_parameters(
    family: Parametric, witness: Witness, asserts: list[Term], wanted: list[Quantity], plots: bool
) -> Examined:
    try:
        validity = family.validity()
    except ArithmeticError as error:
        return Examined(Checked(None, str(error)))
    if validity.failed:
        return Examined(Checked(False, f"at {point_text(validity.point)} it is no instance of the setting"))
    if not validity.proved:
        vacuous = validity.status == "vacuous"
        return Examined(
            Checked(False if vacuous else None, "vacuous: nothing satisfies its where" if vacuous else validity.doubt)
        )
    result = Examined(sample=family.sample())
    if any(total != 1 for total in family.sums):
        result.notes.append("rows that do not sum to 1 were scaled")
    result.asserts = [_on_range(family, assertion) for assertion in asserts]
    _measure(result, family.at(result.sample), [] if witness.limit else wanted)
    if witness.limit:
        _take_limits(result, family, witness.limit, wanted)
        drawn = (q for q in result.reached if plots and q.is_price)
        curves = (_ratio_plot(family, price, witness.limit.variable, result.reached[price]) for price in drawn)
        result.plots = next(filter(None, curves), [])
    result.queries = tuple(dict.fromkeys(family.queries))
    return result


def _take_limits(result: Examined, family: Parametric, limit: Limit, wanted: list[Quantity]) -> None:
    """A quantity reaches the larger of its one-sided limits. Its formulas are kept only if all sides share them."""
    sides = family.approaches(*limit)
    if not sides:
        result.fault_of_limit = "the range does not reach the limit"
        result.notes.append(result.fault_of_limit)
    for quantity in wanted:
        found: dict[str, OneSidedLimit] = {}
        for approach in sides:
            try:
                found[approach.words] = family.limit(quantity, *limit, approach)
            except ArithmeticError as error:
                found[approach.words] = OneSidedLimit(None, {})
                result.notes.append(f"no limit of {show(quantity)}: {error}")
                result.doubt_of_limit = result.doubt_of_limit or result.notes[-1]
        result.limits[quantity] = {words: side.value for words, side in found.items()}
        if values := [side.value for side in found.values() if side.value is not None]:
            result.reached[quantity] = max(values, key=cmp_to_key(exact.compare))
        formulas = [side.formulas for side in found.values()]
        if formulas and all(other == formulas[0] for other in formulas):
            result.formulas |= formulas[0]


def _on_range(family: Parametric, assertion: Term) -> Checked:
    try:
        condition = family.condition(assertion)
    except ArithmeticError as error:
        return Checked(None, str(error))
    known = len(family.queries)
    decision = family.prove(condition, show(assertion))
    result = Checked(None, decision.doubt) if not decision.proved else Checked(True)
    if decision.failed:
        point = {**family.sample(), **decision.point}
        result = _at_point(family.at(point), assertion, point)
        if result.holds:
            result = Checked(None, "z3's counterexample was not confirmed")
        elif len(point) == 1:
            result = _with_exact_range(family, assertion, condition, result)
    queries, family.queries[known:] = tuple(family.queries[known:]), []
    return replace(result, queries=queries)


def _confirmed_set(family: Parametric, condition: Term, variable: str) -> Term:
    """The part of the range where a condition holds. sympy finds the ends, and z3 confirms the whole."""
    inside = terms.all_of([family.where, condition])
    found = solution_set(inside, variable)
    same = terms.all_of([terms.implies(found, inside), terms.implies(inside, found)])
    if not family.prove(same, "the exact range", True).proved:
        raise ArithmeticError("the range was not confirmed")
    return found


def _with_exact_range(family: Parametric, assertion: Term, condition: Term, failure: Checked) -> Checked:
    (variable,) = terms.variables(family.where)
    try:
        good = _confirmed_set(family, condition, variable)
        derived = [] if good is False else [("holds exactly for", good)]
        sentences = ["It holds nowhere in the range" if good is False else f"It holds exactly for {show(good)}"]
        plain = terms.without_sup(assertion)
        numeric = dict.fromkeys(q.fair_side if q.is_price else q for q in terms.quantities(plain) if not q.is_truth)
        for quantity in numeric:
            by_formula: dict[Term, list[Term]] = {}
            for piece in family.pieces(quantity):
                if piece.value is not None:
                    by_formula.setdefault(tidy(piece.value), []).append(piece.condition)
            for formula, conditions in by_formula.items():
                region = _confirmed_set(family, terms.all_of([terms.negate(good), terms.any_of(conditions)]), variable)
                if region is not False:
                    derived.append((f"for {show(region)}", terms.Op("==", (quantity, formula))))
                    sentences.append(f"for {show(region)}, {show(quantity)} is {show(formula)}")
    except (ArithmeticError, exact.Undefined, OutOfReach):
        return failure
    return replace(failure, message=f"{failure.message}. {'; '.join(sentences)}", derived=tuple(derived))


def sample_points(where: Term, variable: str) -> list[Fraction]:
    """Evenly spaced points of a range, for drawing."""
    ends = [exact.enclose(point)[0] for point in calculus.breakpoints(where, variable)] or [Fraction(0)]
    low, high = (ends[0], ends[-1]) if len(ends) > 1 else (ends[0] - 5, ends[0] + 5)
    places = [Fraction(k, _SAMPLES) for k in range(1, _SAMPLES)]
    points = (low + (high - low) * place for place in [Fraction(1, 1000), *places, Fraction(999, 1000)])
    return [x for x in points if exact.substitute(where, {variable: x}) is not False]


def _ratio_plot(family: Parametric, price: Quantity, variable: str, limit: Term) -> list[Plot]:
    measured = ((x, family.at({variable: x}).value(price)) for x in sample_points(family.where, variable))
    curve = tuple(
        (exact.approximate(x), exact.approximate(y)) for x, y in measured if y is not None and terms.is_number(y)
    )
    if len(curve) < 2:
        return []
    series = [Series("ratio", curve)]
    if terms.is_number(limit):
        series.append(
            Series(
                f"limit {limit}",
                ((curve[0][0], exact.approximate(limit)), (curve[-1][0], exact.approximate(limit))),
                "bound",
            )
        )
    return [Plot(f"{show(price)} on the witness", variable, tuple(series))]
