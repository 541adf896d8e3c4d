"""Decide the verification conditions of an algorithm at one size. A state that breaks one is replayed exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from fair.errors import InputError, Unfinished
from fair.instance import Instance
from fair.setting import Setting
from symbolic.algebra import exact
from symbolic.algebra.terms import OPT, Term, all_of, le, variables
from symbolic.semantics.analysis import is_linear, told_apart
from symbolic.semantics.defining import define
from symbolic.semantics.meanings import meaning_of
from symbolic.syntax import nodes
from symbolic.syntax.nodes import AGENT, ITEM, Defined, Kind
from symbolic.syntax.pseudocode import Ends
from verify.claims.guarantees import Guarantee, Use
from verify.grounding.encodings import Valuation
from verify.grounding.goals import Goal
from verify.grounding.grounder import Grounder
from verify.grounding.outputs import OutputGoal
from verify.grounding.passes import PassCase, Passes
from verify.grounding.unknowns import TooLarge
from verify.kernel.conditions import Arbitrary, Chosen, Condition, Known, conditions_at_the_end, conditions_of
from verify.results import Counterexample
from verify.run.meter import Meter
from verify.solver.lowering import Lowering
from verify.solver.script import Query
from verify.solver.session import Point, Ration, Session, fresh_context, logic_of


class Weakness(NamedTuple):
    """A counterexample to induction: a state that meets the invariants, and from which this condition fails."""

    condition: Condition
    counterexample: Counterexample


class PassOutcome(NamedTuple):
    """The queries that close every case, or a weakness, or the reason for neither."""

    queries: tuple[Query, ...] | None = None
    weakness: Weakness | None = None
    reason: str = ""


def decide_passes(subject: Use | Guarantee, setting: Setting, n: int, m: int, work: float) -> PassOutcome:
    """The conditions of an algorithm or, given a guarantee, only those at its end."""
    try:
        return _decided(subject, setting, n, m, Meter(work))
    except (Unfinished, TooLarge) as error:
        return PassOutcome(reason=str(error))


def _decided(subject: Use | Guarantee, setting: Setting, n: int, m: int, meter: Meter) -> PassOutcome:
    use = subject.use if isinstance(subject, Guarantee) else subject
    conditions = (
        conditions_of(subject, setting) if isinstance(subject, Use) else conditions_at_the_end(subject, setting)
    )
    if setting.by_bundles:
        meter.check(10 * n * m * m * 2**m)
    values, context = OutputGoal((), setting, n, m), fresh_context()
    premises, grounder = values.premises(meter), Grounder(Valuation(values.rows, setting, limit=meter))
    said, of_the_setting = _all_that_is_said(subject, use), Goal(le(OPT, OPT), setting, n, m)
    alike = {*[AGENT] * of_the_setting.agents_alike, *[ITEM] * of_the_setting.items_alike} - told_apart(said)
    passes, formulas = Passes(grounder, alike), [said, *(meaning_of(atom)[0] for atom in of_the_setting.atoms)]
    is_plain = all(is_linear(each, not setting.nash) for each in formulas)
    is_plain &= all(isinstance(argument, nodes.Number) for argument in use.arguments)
    queries, reason = [], ""
    for condition in conditions:
        method = "simplex" if is_plain and not _has_a_free_factor(condition) else "default"
        for number, case in enumerate(passes.cases(condition), 1):
            session, assertions = Session(method, Ration(meter, context)), [premises, *case.assertions]
            assertions += grounder.definitions
            session.add(assertions if method == "simplex" else _lowered(assertions))
            status, point = session.check()
            if status == "unsat":
                label = f"{condition.name} at {n}×{m}, case {number}"
                queries.append(Query(label, session.script.text(logic_of(method)), method))
            elif found := _confirmed(use, condition, case, values, point, meter):
                return PassOutcome(weakness=Weakness(condition, found))
            else:
                reason = reason or f"z3's model for {condition.name} could be neither confirmed nor ruled out"
    return PassOutcome(reason=reason) if reason else PassOutcome(tuple(queries))


def _all_that_is_said(subject: Use | Guarantee, use: Use) -> Defined:
    """It has every formula of the algorithm and of the guarantee in it."""
    ends = Ends(use.algorithm, use.arguments, with_lemmas=True)
    return define(nodes.both(ends, subject.condition) if isinstance(subject, Guarantee) else ends)


def _has_a_free_factor(condition: Condition) -> bool:
    """Whether a number that is no value, and so counts as a constant factor, is a variable of the solver."""
    kinds = (step.kind for step in condition.way if isinstance(step, Arbitrary))
    free = [kind for kind in kinds if "number" in (kind.shape, kind.holder) and not (kind.sort or kind.degree)]
    formulas = [condition.goal, *(step.condition for step in condition.way if isinstance(step, Known))]
    formulas += [step for step in condition.way if isinstance(step, nodes.Node)]
    operations = (part for each in formulas for part in each.walk() if isinstance(part, nodes.Arithmetic))
    return bool(free) and any(part.operator in ("*", "/", "^") and part.free for part in operations)


def _lowered(assertions: Sequence[Term]) -> list[Term]:
    lowering = Lowering()
    return [lowering.formula(all_of(assertions)), *lowering.facts()]


def _confirmed(
    use: Use, condition: Condition, case: PassCase, values: OutputGoal, point: Point, meter: Meter
) -> Counterexample | None:
    known = defaultdict(Fraction, point)
    try:
        instance = Instance.of([[_number(x, known) for x in row] for row in values.rows], values.setting)
    except InputError:
        return None
    # The evaluator is slow to import, and most runs never need it.
    from verify.bounded.replaying import replayed

    steps = {position: condition.way[position] for position in case.unknowns}
    unknowns = {k: _at(case.unknowns[k], _kind_of(step), known) for k, step in steps.items()}
    return replayed(instance, use, condition, unknowns, meter)


def _kind_of(step: object) -> Kind:
    assert isinstance(step, Arbitrary | Chosen)
    return step.kind if isinstance(step, Arbitrary) else step.line.loop.domain.kind.member


def _number(term: Term, point: Point) -> Fraction:
    return Fraction(exact.rational(term, {name: point[name] for name in variables(term)}))


def _at(value: Any, kind: Kind, point: Point) -> Any:
    """In the evaluator's form."""
    from symbolic.semantics import reals

    if kind.shape == "allocation":
        return {holder: _at(bundle, Kind("set"), point) for holder, bundle in value.bundles.items()}
    if kind.shape == "function":
        return {place: _at(entry, kind.result, point) for place, entry in value.items()}
    if kind.shape == "set":
        return frozenset(member for member, holds in value.items() if _at(holds, nodes.CONDITION, point))
    given = {name: bool(point[name]) if name.startswith("is!") else point[name] for name in variables(value)}
    return exact.holds(value, given) if kind.shape == "condition" else reals.from_term(exact.rational(value, given))
