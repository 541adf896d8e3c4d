"""Choose between lemmas on demand and all allocations at once, for a question of existence.

A few lemmas settle many such questions. They get about the work that writing every allocation out would take, and
only then is that done. The choice affects speed only, never the answer.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from random import Random

from fair.errors import Deadline, InputError, Unfinished
from fair.instance import Instance
from symbolic.algebra.terms import Quantity
from verify.bounded.search import Outcome, refine
from verify.grounding import existence
from verify.grounding.attempts import EAGER, LINEAR
from verify.grounding.formulation import CaseProof, Eager, Formulation, eager, is_written_out
from verify.grounding.goals import Case
from verify.grounding.numbers import NotACount
from verify.grounding.unknowns import TooLarge
from verify.run.meter import Meter
from verify.solver.session import Point, Ration, Session, fresh_context
from verify.statements import Measurer

# Seconds of work: for a first few lemmas, for the estimate, and for writing all allocations out.
_FIRST_LEMMAS, _ESTIMATE, _MOST_WRITING = 0.03, 0.25, 15
# An estimate is too high where allocations share much, so lemmas get only a part of it. With few distinct values, as
# binary ones have, they do better and get more.
_PART_FOR_LEMMAS = {True: 0.5, False: 4}
_SAMPLES, _STEPS_AN_ALLOCATION = 5, 60


def lazy_or_eager(case: Case, ration: Ration | None = None) -> Outcome | None:
    """None where only lemmas without a limit can decide."""
    if not existence.applies(case.goal):
        return None
    whole = ration or Ration(Meter(math.inf), fresh_context())
    # Once another case has paid for writing them out, that is the quicker way.
    if ration or not is_written_out(case.goal):
        if (needed := _work_to_write(case, whole.meter)) > min(_MOST_WRITING, whole.meter.left()):
            return None
        part = _PART_FOR_LEMMAS[not case.goal.setting.classes - {"identical", "positive"}]
        if outcome := _lazily(case, whole, _FIRST_LEMMAS + needed * part):
            return outcome
    with suppress(TooLarge, NotACount):
        return all_at_once(case, eager(case, ration.meter if ration else Deadline()), ration)
    return None


def _lazily(case: Case, ration: Ration, work: float) -> Outcome | None:
    with suppress(Unfinished), ration.meter.part(work) as meter:
        outcome = refine(Formulation(case, LINEAR, limit=meter), Ration(meter, ration.context))
        return None if outcome.reason else outcome
    return None


def _work_to_write(case: Case, whole: Meter) -> float:
    """By a few allocations. The first pays for what they all share."""
    goal, chance, used = case.goal, Random(0), []
    assert isinstance(goal.asked, Quantity)
    holders = goal.setting.holders(goal.n)
    with suppress(Unfinished, TooLarge, NotACount), whole.part(_ESTIMATE) as meter:
        grounder = existence.MeteredGrounder(Formulation(case, EAGER, limit=meter).valuation)
        for _ in range(_SAMPLES):
            grounder.satisfies(goal.asked.notion, tuple(chance.randrange(holders) for _ in range(case.m)))
            meter.spend(_STEPS_AN_ALLOCATION)
            used.append(meter.used)
        return float(used[0] + (used[-1] - used[0]) / (_SAMPLES - 1) * min(holders**case.m, 10**9))
    return math.inf


def all_at_once(case: Case, query: Eager, ration: Ration | None = None) -> Outcome | None:
    """None if the case may be vacuous, or z3's model gives no counterexample."""
    formulation = query.formulation
    method = formulation.attempt.method(case.goal)
    premises, session = Session(method, ration), Session(method, ration)
    premises.add(formulation.premises)
    if premises.check().status != "sat":
        return None
    session.add(query.assertions)
    status, point = session.check()
    if status != "sat":
        return Outcome(proof=CaseProof(case, EAGER, ())) if status == "unsat" else None
    names = [name for run in existence.runs_of(case.goal, formulation.valuation) for name in run]
    for hair in (0, Fraction(1, 100), Fraction(1, 10**6)) if query.gives_ties else (0,):
        with suppress(InputError):
            found = Instance.of(formulation.values_at(_raised(point, names, hair)), case.goal.setting)
            if Measurer(found, None, ration.meter if ration else None).holds(case.goal.statement) is False:
                return Outcome(instance=found)
    return None


def _raised(point: Point, names: list[str], hair: int | Fraction) -> Point:
    """Each value by far less than the one before, which breaks the ties as the query gave them."""
    unit = Fraction(hair) / math.lcm(*(Fraction(point.get(name, 0)).denominator for name in names))
    return point | {name: point.get(name, 0) + unit / 3**place for place, name in enumerate(names)}
