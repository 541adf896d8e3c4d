"""Choose between lemmas on demand and all allocations at once, for a question of existence.

A few lemmas settle many such questions, so they go first. Where every complaint compares two bundles, all allocations
at once then do best. Elsewhere either way may be far the quicker, and the two take turns with ever more work.
The choice affects speed only, never the answer.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import NamedTuple

from fair.errors import Deadline, InputError, Unfinished
from fair.instance import Instance
from symbolic.algebra.terms import Quantity
from symbolic.semantics.analysis import first_use
from symbolic.semantics.meanings import meaning_of
from symbolic.syntax.nodes import Allocations
from verify.bounded.search import Outcome, refine
from verify.grounding import existence
from verify.grounding.attempts import EAGER, LINEAR
from verify.grounding.formulation import CaseProof, Eager, Formulation, eager, written_out
from verify.grounding.goals import Case
from verify.grounding.numbers import NotACount
from verify.grounding.reductions.sharing import Sharing
from verify.grounding.unknowns import TooLarge
from verify.run.meter import Meter
from verify.solver.session import Point, Ration, Session, fresh_context
from verify.statements import Measurer

# Seconds of work: for a first few lemmas, for the estimate, and for writing all allocations out.
_FIRST_LEMMAS, _ESTIMATE, _MOST_WRITING = 0.03, 0.25, 15
# Lemmas first get this multiple of the estimate, by whether the complaints compare bundles.
_PART_FOR_LEMMAS = {True: 0.5, False: 2}
_SAMPLES, _STEPS_AN_ALLOCATION, _GROWTH = 5, 60, 3


class _Outlook(NamedTuple):
    """Of writing all allocations out."""

    work: float = math.inf
    compares_bundles: bool = False


def lazy_or_eager(case: Case, ration: Ration | None = None) -> Outcome | None:
    """None where only lemmas without a limit can decide."""
    if not existence.applies(case.goal):
        return None
    whole = ration or Ration(Meter(math.inf), fresh_context())
    outlook = _outlook(case, whole.meter)
    if outlook.work > min(_MOST_WRITING, whole.meter.left()):
        return None
    work = _FIRST_LEMMAS + outlook.work * _PART_FOR_LEMMAS[outlook.compares_bundles]
    # Another case may have paid for writing them out.
    known = None if ration else written_out(case.goal)
    if not (known and known.compares_bundles) and (outcome := _lazily(case, whole, work)):
        return outcome
    try:
        query = eager(case, ration.meter if ration else Deadline())
    except (TooLarge, NotACount):
        return None
    if ration or query.denial.compares_bundles:
        return all_at_once(case, query, ration)
    while True:
        work *= _GROWTH
        with suppress(Unfinished):
            return all_at_once(case, query, Ration(Meter(work), fresh_context()))
        if outcome := _lazily(case, whole, work):
            return outcome


def _lazily(case: Case, ration: Ration, work: float) -> Outcome | None:
    with suppress(Unfinished), ration.meter.part(work) as meter:
        outcome = refine(Formulation(case, LINEAR, limit=meter), Ration(meter, ration.context))
        return None if outcome.reason else outcome
    return None


def _outlook(case: Case, whole: Meter) -> _Outlook:
    """By a few allocations. The first pays for what they all share."""
    goal, chance, used = case.goal, Random(0), []
    assert isinstance(goal.asked, Quantity)
    holders = goal.setting.holders(goal.n)
    if holders**case.m * _STEPS_AN_ALLOCATION > min(_MOST_WRITING, whole.left()) * 10**6:
        return _Outlook()
    with suppress(Unfinished, TooLarge, NotACount), whole.part(_ESTIMATE) as meter:
        grounder = existence.MeteredGrounder(Formulation(case, EAGER, limit=meter).valuation)
        sharing = Sharing(existence.runs_of(goal, grounder.v), not goal.setting.mixed, False, Deadline())
        for _ in range(_SAMPLES):
            fair = grounder.satisfies(goal.asked.notion, tuple(chance.randrange(holders) for _ in range(case.m)))
            sharing.written(fair, holds=False)
            meter.spend(_STEPS_AN_ALLOCATION)
            used.append(meter.used)
        work = used[0] + (used[-1] - used[0]) / (_SAMPLES - 1) * holders**case.m
        # Lemmas do well with few distinct values, as binary ones have, and where a share ranges over all allocations.
        has_any_values = goal.setting.classes <= {"identical", "positive"}
        is_local = not any(first_use(meaning_of(atom)[0], Allocations) for atom in goal.asked.notion)
        return _Outlook(work, sharing.is_open and sharing.is_of_bundles and has_any_values and is_local)
    return _Outlook()


def all_at_once(case: Case, query: Eager, ration: Ration | None = None) -> Outcome | None:
    """None if the case may be vacuous, or z3's model gives no counterexample."""
    formulation, method = query.formulation, query.denial.method
    premises, session = Session(method, ration), Session(method, ration)
    premises.add(formulation.premises)
    if premises.check().status != "sat":
        return None
    session.add(query.assertions)
    status, point = session.check()
    if status != "sat":
        return Outcome(proof=CaseProof(case, EAGER, ())) if status == "unsat" else None
    names = [name for run in existence.runs_of(case.goal, formulation.valuation) for name in run]
    for hair in (0, Fraction(1, 100), Fraction(1, 10**6)) if query.denial.gives_ties else (0,):
        with suppress(InputError):
            found = Instance.of(formulation.values_at(_raised(point, names, hair)), case.goal.setting)
            if Measurer(found, None, ration.meter if ration else None).holds(case.goal.statement) is False:
                return Outcome(instance=found)
    return None


def _raised(point: Point, names: list[str], hair: int | Fraction) -> Point:
    """Each value by far less than the one before, which breaks the ties as the query gave them."""
    unit = Fraction(hair) / math.lcm(*(Fraction(point.get(name, 0)).denominator for name in names))
    return point | {name: point.get(name, 0) + unit / 3**place for place, name in enumerate(names)}
