"""What a family does at every size: closed forms, their limits and their orders of growth.

The closed forms are cross-checked against `fair` at the sizes listed, so what rests on them is at most `bounded`.
"""

from __future__ import annotations

import math
from fractions import Fraction

from fair.errors import Deadline, InputError, Unfinished
from fair.setting import Setting
from symbolic.algebra import calculus, closed_forms, exact, terms
from symbolic.algebra.as_sympy import NoClosedForm
from symbolic.algebra.display import show
from symbolic.algebra.enclosures import OutOfReach
from symbolic.algebra.families import Member, Size
from symbolic.algebra.from_sympy import tidy
from symbolic.algebra.prices import price_parts
from symbolic.algebra.terms import INFINITY, Op, Quantity, Term
from verify.bounded.parametric import price_formula
from verify.checking.witnesses.examined import Checked, Examined, Extrapolation, Fixed, dimensions
from verify.checking.witnesses.one_member import welfare_of
from verify.checking.witnesses.validity import check_every_size, instance_at
from verify.claims.model import Witness
from verify.claims.witnesses import size_text
from verify.solver.arithmetic import prove
from verify.solver.limits import MINUS_INFINITY, confirmed_limit
from verify.statements import Measurer

# A limit in a size is taken only if the formulas were checked at this many values of it.
MIN_SIZES = 3
# They are also tried at about these multiples of the largest, if that takes no longer than this.
_FURTHER = (2, 8)
_SECONDS_FURTHER = 1.0


def extrapolate(witness: Witness, examined: list[Examined], setting: Setting, wanted: list[Quantity]) -> Extrapolation:
    result, pairs = Extrapolation(), list(zip(witness.members, examined, strict=True))
    for fixed, counts in _lines(witness).items():
        assert witness.family is not None
        assert witness.limit is not None
        result.validity[fixed] = check_every_size(
            witness.family, dict(fixed), witness.limit.variable, counts[0], setting
        )
    named = _named_welfares(witness, pairs, result) if setting.welfare == "utilitarian" else {}
    for quantity in (quantity for quantity in wanted if quantity.kind != "sup"):
        parts = price_parts(quantity, setting) if quantity.is_price else (quantity,)
        forms = [_closed_form(witness, pairs, named, part, below=k == 0) for k, part in enumerate(parts)]
        if None in forms:
            result.notes.append(f"{show(quantity)} has no closed form: no named allocation or assertion gives one")
            continue
        formulas = {part: form[0] for part, form in zip(parts, forms, strict=True) if form}
        is_exact = all(form and form[1] for form in forms)
        formula = price_formula(quantity, setting, formulas) if quantity.is_price else formulas[quantity]
        result.record("closed form", quantity, formula if formula == INFINITY else tidy(formula), is_exact)
        try:
            if (limit := witness.limit) is not None and formula != INFINITY:
                if witness.limit_is_a_size:
                    _require_possible(witness, setting, formulas[parts[0]])
                    _limits_in_a_size(witness, setting, quantity, formula, is_exact, result)
                formula = _general_limit(witness, pairs, quantity, formula, is_exact, result)
                result.record(f"as {limit.variable} → {show(limit.point)}", quantity, formula, is_exact)
            if quantity.is_price and terms.variables(formula) == ["n"]:
                result.record("as n grows, asymptotically", quantity, calculus.leading_term(formula, "n"), is_exact)
                if witness.growth and (result.growth is None or result.growth.holds):
                    result.growth = _growth(formula, witness.growth.term)
        except NoClosedForm as error:
            result.notes.append(f"{show(quantity)}: {error}")
    return result


def _named_welfares(witness: Witness, pairs: list[tuple[Member, Examined]], result: Extrapolation) -> dict[Term, Term]:
    assert witness.family is not None
    named: dict[Term, Term] = {}
    for name in witness.family.allocations:
        try:
            formula = closed_forms.utilitarian_welfare(witness.family, name, [member.size for member, _ in pairs])
            agrees = all(
                exact.holds(Op("==", (formula, seen.welfares[name])), {**member.size, **seen.sample})
                for member, seen in pairs
            )
        except (NoClosedForm, exact.Undefined, OutOfReach):
            agrees = False
        if agrees:
            named[welfare_of(name)] = formula
            result.derived.append(("closed form", Op("==", (welfare_of(name), formula))))
        else:
            result.notes.append(f"welfare({name}) has no closed form that agrees with every size")
    return named


def _closed_form(
    witness: Witness, pairs: list[tuple[Member, Examined]], named: dict[Term, Term], quantity: Quantity, below: bool
) -> tuple[Term, bool] | None:
    """A formula that equals the quantity at every size, or else one that errs on the safe side."""
    options: list[tuple[Term, bool]] = []
    for formula in named.values():
        if all(quantity in seen.formulas and _same(formula, seen.formulas[quantity], member) for member, seen in pairs):
            options.append((formula, True))
    for k, assertion in enumerate(witness.asserts):
        for part in terms.conjuncts(assertion.term) if all(seen.asserts[k].holds for _, seen in pairs) else []:
            if terms.is_op(part, "<", "<=", "==") and quantity in part.args:
                on_left = part.args[0] == quantity
                other = terms.replace(part.args[on_left], named.get)
                if (part.name == "==" or on_left != below) and not terms.quantities(other) and other != INFINITY:
                    options.append((other, part.name == "=="))
    return max(options, key=lambda option: option[1], default=None)


def _same(general: Term, particular: Term, member: Member) -> bool:
    return calculus.difference(exact.substitute(general, dimensions(member)), particular) == 0


def _lines(witness: Witness) -> dict[Fixed, list[int]]:
    """For a limit in a size: its listed values, in rising order, at each value of the other sizes."""
    lines: dict[Fixed, set[int]] = {}
    for member in witness.members if witness.limit and witness.limit_is_a_size else ():
        assert witness.limit is not None
        others = {"n": member.n, **member.size}
        count = others.pop(witness.limit.variable)
        lines.setdefault(tuple(others.items()), set()).add(count)
    return {fixed: sorted(counts) for fixed, counts in lines.items()}


def _require_possible(witness: Witness, setting: Setting, welfare: Term) -> None:
    """Where rows sum to 1 no welfare is above n, whatever a formula says beyond the sizes checked."""
    assert witness.limit is not None
    for fixed in map(dict, _lines(witness) if setting.normalised else ()):
        limit = confirmed_limit(exact.substitute(welfare, fixed), witness.limit.variable, INFINITY)
        if limit == MINUS_INFINITY or exact.compare(limit, fixed["n"]) > 0:
            raise NoClosedForm(f"{show(welfare)} cannot be a welfare at every size")


def _limits_in_a_size(
    witness: Witness, setting: Setting, quantity: Quantity, formula: Term, is_exact: bool, result: Extrapolation
) -> None:
    assert witness.limit is not None
    variable = witness.limit.variable
    for fixed, counts in _lines(witness).items():
        if len(counts) < MIN_SIZES:
            result.notes.append(f"a limit in {variable} needs at least {MIN_SIZES} values of it at each other size")
            continue
        if not result.validity[fixed].holds:
            continue
        # Further sizes keep to the stride of those listed, as a formula may be meant for even sizes only.
        stride = math.gcd(*(count - counts[0] for count in counts))
        further = ({**dict(fixed), variable: counts[-1] * (1 + stride * (times - 1))} for times in _FURTHER)
        claimed = Op("==" if is_exact else "<=", (formula, quantity))
        if broken := next((size for size in further if _fails_at(witness, setting, claimed, size)), None):
            result.notes.append(f"the closed form of {show(quantity)} does not hold at {size_text(broken)}")
            continue
        value = confirmed_limit(exact.substitute(formula, dict(fixed)), variable, INFINITY)
        result.limits.append((dict(fixed), quantity, value, is_exact))


def _fails_at(witness: Witness, setting: Setting, claimed: Term, size: Size) -> bool:
    assert witness.family is not None
    try:
        instance = instance_at(witness.family, size, setting)
        if instance is None:
            return False
        named = witness.family.at(size, Deadline()).allocations
        return not Measurer(instance, named, Deadline(_SECONDS_FURTHER)).holds(claimed, {**size, "m": instance.m})
    except Unfinished:
        return False
    except InputError:
        return True


def _general_limit(
    witness: Witness,
    pairs: list[tuple[Member, Examined]],
    quantity: Quantity,
    formula: Term,
    is_exact: bool,
    result: Extrapolation,
) -> Term:
    """sympy's limit with the sizes symbolic, held against the exact limit at each size."""
    assert witness.limit is not None
    general = calculus.limit(formula, *witness.limit)
    known = [(fixed, value) for fixed, limited, value, _ in result.limits if limited == quantity]
    known += (
        []
        if witness.limit_is_a_size
        else [(dimensions(m), s.reached[quantity]) for m, s in pairs if quantity in s.reached]
    )
    relation = "==" if is_exact or witness.limit_is_a_size else "<="
    if not known or not all(exact.holds(Op(relation, (general, value)), size) for size, value in known):
        raise NoClosedForm("sympy's general limit does not agree with the limits at each size")
    return general


def _growth(formula: Term, claimed: Term) -> Checked:
    """That the formula lies within a factor 2 of c times the claimed order, for all large n."""
    constant = calculus.limit(Op("/", (calculus.leading_term(formula, "n"), claimed)), "n", INFINITY)
    if constant in (0, INFINITY):
        return Checked(False, f"the ratio grows like {show(calculus.leading_term(formula, 'n'))}")
    scaled = terms.mul(constant, claimed)
    within = terms.all_of(
        [terms.le(terms.mul(Fraction(1, 2), scaled), formula), terms.le(formula, terms.mul(2, scaled))]
    )
    for start in (100, 10**6):
        decision = prove(within, terms.ge("n", start), ["n"], f"the order of growth from n = {start} on")
        if decision.proved:
            return Checked(True, f"within a factor 2 of {show(scaled)} for all n ≥ {start}", queries=decision.queries)
    return Checked(None, "z3 did not confirm the order of growth")
