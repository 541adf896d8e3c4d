"""Settle a statement at one size, case by case. It is proved only when every case has a proof."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import takewhile

from fair.allocation import admitted
from fair.errors import InputError
from fair.instance import Instance
from fair.notions import Atom
from fair.predicates import Judge
from fair.setting import Setting
from symbolic.algebra import terms
from symbolic.algebra.terms import Quantity
from symbolic.semantics.applied import Applied, atom_of
from symbolic.semantics.conditions import constraint_of
from symbolic.semantics.meanings import domain_atom, meaning_of
from symbolic.syntax.pseudocode import Ends
from verify.bounded.schedules import TOO_COSTLY, Schedule, in_turn, on_the_pool
from verify.bounded.search import Outcome
from verify.grounding.cases import count_layouts, split
from verify.grounding.formulation import CaseProof
from verify.grounding.goals import Case, Goal
from verify.grounding.reductions.renaming import MAX_CASES
from verify.left_out import made_total
from verify.run.engine import UNTIL_TIME_IS_UP, Engine, Patience
from verify.run.meter import Meter, longest_wait
from verify.run.worker import TIME_UP, Failure


@dataclass(frozen=True)
class GoalProof:
    goal: Goal
    cases: tuple[CaseProof, ...]


@dataclass(frozen=True)
class Settlement:
    """A proof, or the case and outcome that break the goal, or the reason for neither."""

    proof: GoalProof | None = None
    broken: tuple[Case, Outcome] | None = None
    reason: str = ""
    # Counted only under a limit on work.
    work: float = 0.0


def settle(engine: Engine, goal: Goal, patience: Patience = UNTIL_TIME_IS_UP, first: str = "") -> Settlement:
    """`first` labels a case that is likely to break the goal. Raises InputError if a definition may have no value."""
    if reason := _doubt_of_definedness(engine, goal, patience):
        return Settlement(reason=reason)
    if (recalled := engine.recall(engine, goal)) is not None:
        return Settlement(proof=recalled)
    return _close_cases(engine, goal, patience, first)


def run_cases(goal: Goal, cases: Sequence[Case], schedule: Schedule, goes_on: bool) -> Settlement:
    """The one driver of cases. `cases` are all those of the goal; if none are given, there can be no proof.

    A case that is left open loses the goal. If it `goes_on`, another case may still hold a counterexample.
    """
    proofs: dict[str, CaseProof] = {}
    reason = ""
    with closing(schedule):
        for case, outcome in schedule:
            if outcome.instance is not None:
                return Settlement(broken=(case, outcome))
            if outcome.proof is not None:
                proofs[outcome.proof.case.label] = outcome.proof
            elif not goes_on:
                return Settlement(reason=outcome.reason)
            reason = reason or outcome.reason
    if cases and all(case.label in proofs for case in cases):
        return Settlement(proof=GoalProof(goal, tuple(proofs[case.label] for case in cases)))
    return Settlement(reason=f"{reason or TIME_UP.reason} with {len(proofs)} of {len(cases)} cases closed")


def _doubt_of_definedness(engine: Engine, goal: Goal, patience: Patience) -> str:
    """Grounding gives some value to the min of nothing, so each formula must first be shown never to need that."""
    if (
        any(map(domain_atom, constraint_of(goal.setting)))
        and (size := (goal.setting, goal.n, goal.m)) not in engine.memo
    ):
        if isinstance(tried := engine.call(_try_the_constraint, *size, seconds=patience.seconds), Failure):
            return f"feasible was not shown to have a value everywhere: {tried.reason}"
        engine.memo[size] = True
    for quantity in terms.quantities(terms.without_sup(goal.statement)):
        atoms = [atom for notion in quantity.notions for atom in notion]
        for atom in [made_total(quantity), *atoms[1:]] if quantity.is_closed else atoms:
            if (domain := domain_atom(atom)) is None:
                continue
            needed = replace(goal, statement=_holds_everywhere(domain))
            if engine.remembered(needed):
                continue
            outcome = _close_cases(engine, needed, patience, "")
            if outcome.broken is not None:
                engine.call(_raise_the_slip, atom, outcome.broken[1].instance)
                raise InputError(f"{meaning_of(atom)[0].place}: it has no value on some {goal.n}×{goal.m} instance")
            if outcome.proof is None and isinstance(meaning_of(domain)[0].body, Ends):
                return f"not every run of {atom} was followed to its end: {outcome.reason}"
            if outcome.proof is None:
                return f"{atom} was not shown to have a value everywhere: {outcome.reason}"
            engine.remember(needed, outcome)
    return ""


def _holds_everywhere(domain: Atom) -> Quantity:
    """That every run of an algorithm ends does not depend on the allocation, and is asked once."""
    defined, arguments = meaning_of(domain)
    if isinstance(defined.body, Ends):
        domain = atom_of(replace(defined, allocations=(), fingerprint=f"closed {defined.fingerprint}"), arguments)
    is_closed = not meaning_of(domain)[0].allocations
    return Quantity("holds", ((domain,),)) if is_closed else Quantity("implies", ((), (domain,)))


def _try_the_constraint(setting: Setting, n: int, m: int) -> None:
    deque(admitted(setting, n, m), maxlen=0)


def _raise_the_slip(atom: Atom, instance: Instance) -> None:
    assert isinstance(atom.custom, Applied)
    judge = Judge(instance)
    for allocations in (
        ([A] for A in admitted(instance.setting, instance.n, instance.m)) if atom.custom.defined.allocations else [[]]
    ):
        atom.custom.holds(judge, *allocations)


def _close_cases(engine: Engine, goal: Goal, patience: Patience, first: str) -> Settlement:
    if (work := patience.work) is not None:
        settled = engine.call(_close_in_turn, goal, work, seconds=longest_wait(work))
        if isinstance(settled, Failure):
            return Settlement(reason=settled.reason, work=work)
        for _ in settled.proof.cases if settled.proof else ():
            engine.on_case()
        return settled
    if isinstance(cases := engine.call(split, goal, seconds=patience.seconds), Failure):
        return Settlement(reason=cases.reason)
    schedule = on_the_pool(engine, sorted(cases, key=lambda case: case.label != first), patience)
    return run_cases(goal, cases, schedule, goes_on=patience is UNTIL_TIME_IS_UP)


def _close_in_turn(goal: Goal, work: float) -> Settlement:
    """In one worker. It gives up once the cases so far show that all of them would take far too much work."""
    meter, layouts = Meter(work), count_layouts(goal)
    meter.spend((min(layouts, MAX_CASES) + math.factorial(goal.n)) * (5 + (goal.m or 0)))
    if layouts > MAX_CASES or meter.used > work / 4:
        return Settlement(reason=TOO_COSTLY)
    cases = split(goal)

    def is_hopeless(closed: int) -> bool:
        return closed >= 3 and meter.used * len(cases) / closed > 2 * work and meter.used > work / 8

    tried = (cases[k] for k in takewhile(lambda k: not is_hopeless(k), range(len(cases))))
    settled = run_cases(goal, cases, in_turn(tried, meter), goes_on=False)
    return replace(settled, reason=settled.reason and TOO_COSTLY, work=meter.used)
