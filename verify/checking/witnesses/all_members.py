"""Check a witness at each size that it lists (its members), and collect the ratios and examples that it shows."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from fair.errors import pointing_at
from symbolic.algebra import exact, terms
from symbolic.algebra.display import show
from symbolic.algebra.families import Member
from symbolic.algebra.terms import Op, Quantity, Term
from verify.checking.context import Context, Owed, bound_and_price
from verify.checking.known_failures import acknowledge
from verify.checking.witnesses.examined import Checked, Examined, Extrapolation, dimensions, point_text
from verify.checking.witnesses.ratios import ReachedRatio, Witnessed
from verify.claims.model import Formula, Witness
from verify.claims.obligations import Obligation
from verify.claims.witnesses import size_text
from verify.results import Finding, Plot, Series, Severity
from verify.run.engine import Engine
from verify.run.worker import Failure
from verify.sizes import at_size
from verify.verdicts.parts import Kind, Part
from verify.verdicts.shown import SupportFails, Undecided, WitnessHolds

# The report shows the largest member that has no more values than this.
_SHOWN_CELLS = 16


def check_witnesses(context: Context, owed: list[Owed]) -> tuple[list[Part], Witnessed]:
    """The parts of all the claim's witnesses, and what they show of its lower bounds and negations."""
    witnesses = context.claim.witnesses

    def one(position: int, engine: Engine) -> _CheckedWitness:
        with pointing_at(keys=("witness", position)):
            return _check_witness(replace(context, engine=engine), witnesses[position], owed)

    checked = context.engine.side_by_side([partial(one, position) for position in range(len(witnesses))])
    together = Witnessed(
        [ratio for each in checked for ratio in each.shown.ratios],
        [example for each in checked for example in each.shown.examples],
    )
    unshown = [entry for entry in owed if entry[1].kind == "negation" and not _shows(together, entry)]
    parts = []
    for position, (witness, each) in enumerate(zip(witnesses, checked, strict=True)):
        has_another_use = any(_shows(each.shown, entry) for entry in owed) or (
            bool(witness.asserts or witness.limits) and any(entry[1].kind != "negation" for entry in owed)
        )
        wrong = [] if has_another_use else [_no_example(witness, each.examined, entry[1]) for entry in unshown]
        wrong += [_no_ratio(witness, each, owed), _no_use(witness, each, owed)]
        own = acknowledge([*each.parts, *(part for part in wrong if part is not None)], witness.known, "the witness")
        parts += [replace(part, keys=("witness", position)) for part in own]
    return parts, together


def _denied(obligation: Obligation) -> list[Term]:
    """The statements about every instance that a negation denies."""
    return [inner.term for inner in obligation.inner if inner.kind in ("statement", "upper bound")]


def _lower_bounds(obligation: Obligation) -> list[Term]:
    inner = [term for part in obligation.inner for term in _lower_bounds(part)]
    return [obligation.term] if obligation.kind == "lower bound" else inner


def _shows(shown: Witnessed, entry: Owed) -> bool:
    context, obligation = entry
    if obligation.kind != "lower bound":
        return any(shown.example(statement, context.scope) for statement in _denied(obligation))
    bound, price = bound_and_price(obligation)
    targets = ((r, at_size(bound, r.n, r.m)) for r in shown.ratios if r.price == price and r.n in context.scope.agents)
    return any(exact.is_constant(target) and exact.compare(ratio.value, target) >= 0 for ratio, target in targets)


def _no_example(witness: Witness, examined: list[Examined], negation: Obligation) -> Part | None:
    """The finding for a witness that was to show a negation. One that is no instance has its finding already."""
    if not _denied(negation) or any(seen.fault for seen in examined):
        return None
    outside = Checked(False, "it is outside the agents and items of that statement")
    checks = [seen.denied[statement] for seen in examined for statement in _denied(negation)]
    check = next((check for check in checks if check.holds is None), outside if checks[0].holds else checks[0])
    return _assertion(witness, Formula(show(negation.term), negation.term), [check], sized=False)


def _no_ratio(witness: Witness, checked: _CheckedWitness, owed: list[Owed]) -> Part | None:
    """The finding for a witness whose limit is outside its range, or that has no price to show a lower bound with."""
    kinds = {obligation.kind for _, obligation in owed}
    if any(seen.fault for seen in checked.examined) or "lower bound" not in kinds:
        return None
    fault = next((seen.fault_of_limit for seen in checked.examined if seen.fault_of_limit), "")
    has_another_use = checked.shown.examples or (witness.asserts and "statement" in kinds)
    if not fault and (checked.shown.ratios or has_another_use):
        return None
    doubt = next((seen.doubt_of_limit for seen in checked.examined if seen.doubt_of_limit), "")
    check = Checked(None, doubt) if doubt else Checked(False, fault or "it has no fair allocation, and so no price")
    return replace(_assertion(witness, Formula("the ratio", True), [check], sized=False), formula=None)


def _no_use(witness: Witness, checked: _CheckedWitness, owed: list[Owed]) -> Part | None:
    """The warning for a witness that has nothing to show and asserts nothing."""
    has_a_purpose = any(obligation.kind in ("lower bound", "negation") for _, obligation in owed)
    if has_a_purpose or witness.asserts or witness.limits or witness.growth or any(s.fault for s in checked.examined):
        return None
    doubt = Checked(None, "the claim has no lower bound or negation for it to show, and it asserts nothing")
    return replace(_assertion(witness, Formula("its purpose", True), [doubt], sized=False), formula=None)


class _CheckedWitness(NamedTuple):
    parts: list[Part]
    shown: Witnessed
    examined: list[Examined]


def _check_witness(context: Context, witness: Witness, owed: list[Owed]) -> _CheckedWitness:
    engine, setting, members = context.engine, context.claim.setting, witness.members
    lower_bounds = [term for _, obligation in owed for term in _lower_bounds(obligation)]
    denied = list(dict.fromkeys(term for _, obligation in owed for term in _denied(obligation)))
    scopes = [scoped.scope for scoped, obligation in owed if _lower_bounds(obligation) or _denied(obligation)]
    stated = [*lower_bounds, *(formula.term for formula in witness.limits)]
    wanted = list(dict.fromkeys(quantity for term in stated for quantity in terms.quantities(term)))
    shown = max(members, key=lambda member: member.n * member.m * (1 if member.n * member.m <= _SHOWN_CELLS else -1))
    alone = replace(witness, members=members[:1])
    calls = [(alone, member, setting, wanted, denied, context.plots and member is shown) for member in members]
    examined = [
        Examined(Checked(None, f"{seen.reason} at {member.n}×{member.m}")) if isinstance(seen, Failure) else seen
        for member, seen in zip(members, engine.map(_examine, calls), strict=True)
    ]
    for member, seen in zip(members, examined, strict=True):
        if scopes and not any(scope.has(member.n, member.m) for scope in scopes):
            seen.fault = Checked(False, f"it is {member.n}×{member.m}, outside the claim's agents and items")
    general = Extrapolation()
    if witness.family and not any(seen.fault for seen in examined):
        found = engine.call(_extrapolate, witness, examined, setting, wanted)
        general = Extrapolation(notes=[found.reason]) if isinstance(found, Failure) else found
    ratios = _ratios(context, witness, examined, general)
    survives = _survival(witness, [o.term for _, o in owed if o.kind == "lower bound"], ratios)
    parts = [_overview(witness, shown, examined, general)]
    if witness.limit and not all(check.holds for check in general.validity.values()):
        everywhere = Formula(f"the family as {witness.limit.variable} grows", True)
        checks = sorted(general.validity.values(), key=lambda check: (check.holds is not False, bool(check.holds)))
        parts.append(replace(_assertion(witness, everywhere, checks[:1], sized=False), formula=None))
    for k, formula in enumerate(witness.asserts):
        checks = [Checked(None, "not checked") if seen.fault else seen.asserts[k] for seen in examined]
        parts += acknowledge([_assertion(witness, formula, checks, survives)], formula.known, formula.text)
    for formula in witness.limits:
        checks = [
            _limit(witness, formula, member, seen, general) for member, seen in zip(members, examined, strict=True)
        ]
        labelled = formula._replace(text=f"{formula.text} in the limit")
        parts += acknowledge([_assertion(witness, labelled, checks)], formula.known, formula.text)
    if witness.growth:
        growth = general.growth or Checked(None, "the ratio has no closed form in n")
        part = _assertion(witness, Formula(f"the ratio grows like {witness.growth.text}", True), [growth], sized=False)
        parts.append(replace(part, formula=None, details=(growth.message,)))
    examples = [
        (statement, check.counterexample)
        for seen in examined
        for statement, check in seen.denied.items()
        if check.holds and check.counterexample and not seen.fault
    ]
    return _CheckedWitness(parts, Witnessed(ratios, examples), examined)


def _assertion(
    witness: Witness, formula: Formula, checks: list[Checked], survives: str = "", sized: bool = True
) -> Part:
    members = tuple(tuple(member.size.items()) for member in witness.members) if witness.family else ()
    holds = WitnessHolds(witness.where.text if witness.where else "", members)
    queries = tuple(query for check in checks for query in check.queries)
    part = Part(Kind.WITNESS, formula.text, shown=holds, formula=formula.term, evidence=queries)
    faulty = [(member, check) for member, check in zip(witness.members, checks, strict=False) if not check.holds]
    if not faulty:
        return part
    # A failure goes before a doubt.
    member, check = min(faulty, key=lambda pair: pair[1].holds is None)
    place = f" for {size_text(member.size)}" if member.size and sized else ""
    part = replace(part, counterexample=check.counterexample, derived=check.derived)
    if check.holds is None:
        message = f"witness: {formula.text} is undecided{place}: {check.message}"
        return replace(part, shown=Undecided(), findings=(Finding(message, Severity.WARNING, check.counterexample),))
    message = f"witness: {formula.text} fails{place}: {check.message}.{survives}"
    return replace(part, shown=SupportFails(), findings=(Finding(message, counterexample=check.counterexample),))


def _overview(witness: Witness, shown: Member, examined: list[Examined], general: Extrapolation) -> Part:
    seen = examined[witness.members.index(shown)]
    name = f"the family at {size_text(shown.size)}" if witness.family else "the instance"
    part = _assertion(witness, Formula("the instance", True), [other.fault or Checked(True) for other in examined])
    derived = general.derived
    if not witness.family:
        near = "near the limit" if witness.limit else "exactly"
        derived = [(near, Op("==", pair)) for pair in seen.formulas.items()]
        label = f"as {witness.limit.variable} → {show(witness.limit.point)}" if witness.limit else "so"
        for quantity, value in seen.reached.items():
            sides = seen.limits.get(quantity, {})
            if len(set(sides.values())) < 2:
                derived.append((label, Op("==", (quantity, value))))
            else:
                derived += [(f"{label} {w}", Op("==", (quantity, x))) for w, x in sides.items() if x is not None]
    notes = dict.fromkeys([*(note for other in examined for note in other.notes), *general.notes])
    return replace(
        part,
        statement=name,
        formula=None,
        values=shown.rows if shown.n * shown.m <= 10 * _SHOWN_CELLS else None,
        derived=tuple(derived),
        details=tuple(notes),
        plots=tuple(seen.plots or _size_plots(witness, examined)),
        evidence=(
            *(query for other in examined for query in other.queries),
            *(query for check in general.validity.values() for query in check.queries),
        ),
    )


def _size_plots(witness: Witness, examined: list[Examined]) -> list[Plot]:
    price = next((quantity for quantity in examined[0].reached if quantity.is_price), None)
    if price is None or not witness.family:
        return []
    axis = witness.limit.variable if witness.limit and witness.limit_is_a_size else next(iter(witness.members[0].size))
    curves: dict[str, list[tuple[float, float]]] = {}
    for member, seen in zip(witness.members, examined, strict=True):
        if terms.is_number(value := seen.reached.get(price, terms.INFINITY)):
            label = size_text({name: count for name, count in member.size.items() if name != axis})
            curves.setdefault(label or "ratio", []).append((member.size[axis], exact.approximate(value)))
    series = tuple(Series(label, tuple(points), "dots") for label, points in curves.items() if len(points) > 1)
    return [Plot(f"{show(price)} on the witness", axis, series)] if series else []


def _limit(witness: Witness, formula: Formula, member: Member, seen: Examined, general: Extrapolation) -> Checked:
    assert terms.is_op(formula.term, "==")
    quantity, claimed = formula.term.args
    assert isinstance(quantity, Quantity)
    if seen.fault_of_limit:
        return Checked(False, seen.fault_of_limit)
    sides = seen.limits.get(quantity, {})
    if witness.limit_is_a_size:
        here = dimensions(member).items()
        for fixed, limited, value, is_exact in general.limits:
            if limited == quantity and is_exact and fixed.items() <= here:
                sides = {"from below": value}
    expected = exact.substitute(claimed, dimensions(member))
    for words, found in sides.items():
        if found is not None and exact.compare(found, expected):
            which = f"the limit {words}" if len(sides) > 1 else "the limit"
            return Checked(False, f"{which} is {show(found)}, not {show(expected)}")
    return Checked(True) if sides and None not in sides.values() else Checked(None, "no limit was derived")


def _ratios(context: Context, witness: Witness, examined: list[Examined], general: Extrapolation) -> list[ReachedRatio]:
    limit = f"as {witness.limit.variable} → {show(witness.limit.point)}" if witness.limit else ""
    ratios, is_limit = [], witness.limit is not None and not witness.limit_is_a_size
    for member, seen in zip(witness.members, examined, strict=True):
        how = limit if is_limit else f"at {point_text(seen.sample)}" if seen.sample else ""
        if not seen.fault:
            suprema = ((q, value) for q, value in seen.reached.items() if q.is_supremum)
            ratios += [ReachedRatio(q, member.n, member.m, value, how, is_limit) for q, value in suprema]
    if context.scope.items.high is None:
        ratios += [
            ReachedRatio(q, fixed["n"], None, value, limit, is_limit=True) for fixed, q, value, _ in general.limits
        ]
    return ratios


def _survival(witness: Witness, lower_bounds: list[Term], ratios: list[ReachedRatio]) -> str:
    """Whether the claim's lower bounds are still reached, for a finding about an assertion."""
    if not lower_bounds or witness.family:
        return ""
    for statement in lower_bounds:
        (price,) = terms.quantities(statement)
        values = ({"n": ratio.n, "m": ratio.m or 0, price: ratio.value} for ratio in ratios if ratio.price == price)
        if not any(exact.holds(statement, known) for known in values):
            return f" The witness does not reach {show(statement)}."
    what = f"The limit {witness.limit.variable} → {show(witness.limit.point)}" if witness.limit else "The instance"
    return f" {what} still reaches the claimed bound, so the theorem survives."


def _examine(*arguments: Any) -> Examined:
    # Imported here, as is the next, so that only the workers wait for sympy.
    from verify.checking.witnesses.one_member import examine

    return examine(*arguments)


def _extrapolate(*arguments: Any) -> Extrapolation:
    from verify.checking.witnesses.closed_forms import extrapolate

    return extrapolate(*arguments)
