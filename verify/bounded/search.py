"""Decide one case: ask z3 for an instance, add the lemma that it violates, and ask again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from fair.allocation import Owners
from fair.errors import Deadline, InputError
from fair.instance import Instance
from verify.bounded.heuristics.refinement import Model
from verify.grounding.attempts import LINEAR
from verify.grounding.formulation import CaseProof, Formulation, Lemma
from verify.grounding.goals import Case
from verify.solver.session import Point, Ration, Session
from verify.statements import Measurer

Rows = Sequence[Sequence[int | Fraction]]


@dataclass(frozen=True)
class Outcome:
    """A case is closed by a `proof`, broken by an `instance` that `fair` has confirmed, or left open for a `reason`."""

    proof: CaseProof | None = None
    instance: Instance | None = None
    reason: str = ""
    # The allocation of the instance that the case took to be fair, if any.
    suspect: Owners = ()
    # From a linear search: the model of the instance, and the lemmas so far.
    point: Point = field(default_factory=dict)
    lemmas: tuple[Lemma, ...] = ()


def search(case: Case, attempt: int) -> Outcome:
    return refine(Formulation(case, attempt), None)


def refine(formulation: Formulation, ration: Ration | None) -> Outcome:
    """Raises Unfinished if a ration runs out."""
    case, attempt = formulation.case, formulation.attempt.number
    session, statement = Session(formulation.attempt.method(case.goal), ration), case.goal.statement
    deadline = ration.meter if ration else Deadline(None if attempt == LINEAR else formulation.attempt.seconds)
    session.add(formulation.premises)
    if (status := session.check(wants_point=False).status) != "sat":
        return Outcome(reason="vacuous: no instance meets the premises" if status == "unsat" else "z3 gave no answer")
    session.add([*formulation.assumptions, formulation.violation])
    lemmas: list[Lemma] = []
    if formulation.trimmed and case.optimal:
        lemmas.append(Lemma("rival", 0, case.optimal))
        session.add(map(formulation.lemma, lemmas))
    while True:
        status, point = session.check(None if attempt == LINEAR else deadline.left())
        if status == "unsat":
            return Outcome(proof=CaseProof(case, attempt, tuple(lemmas)))
        if status != "sat":
            return Outcome(reason="z3 gave no answer")
        model = Model(formulation, point, ration.meter if ration else None)
        lemma = next((lemma for lemma in model.urgent_lemmas() if lemma not in lemmas), None)
        if case.goal.nonlinear:
            candidates = filter(None, (_in_setting(near, case) for near in _variants(model)))
            measurers = (Measurer(near, None, model.measurer.judge.deadline, [model.anchor]) for near in candidates)
            if found := next((near.instance for near in measurers if near.holds(statement) is False), None):
                return Outcome(instance=found, suspect=model.anchor)
        elif not lemma and model.measurer.holds(statement) is False and (found := _in_setting(model.instance, case)):
            return Outcome(instance=found, suspect=model.anchor, point=point, lemmas=tuple(lemmas))
        lemma = lemma or next((lemma for lemma in model.other_lemmas() if lemma not in lemmas), None)
        formula = True if lemma is None else formulation.lemma(lemma)
        # One agent may be content whatever the values are, and the next is then asked.
        if lemma is None or (formula is True and lemma.kind != "content") or deadline.passed():
            cause = formulation.grounder.runs.limit_met
            return Outcome(reason=cause or "z3's model could be neither confirmed nor ruled out")
        lemmas.append(lemma)
        session.add([formula])


def _in_setting(instance: Instance, case: Case) -> Instance | None:
    """The instance under the goal's own setting, without the empty columns that stand for absent merged goods."""
    columns = [column for column in zip(*instance.values, strict=True) if case.goal.m is not None or any(column)]
    try:
        return Instance.of(list(zip(*columns, strict=True)) or [[0]] * instance.n, case.goal.setting)
    except InputError:
        return None


def _variants(model: Model) -> Iterator[Instance]:
    """A nonlinear model may be irrational, or have ties that hide the anchor. Nearby instances have neither fault."""
    yield model.instance
    if model.anchor and not (model.formulation.attempt.is_linear or model.instance.setting.by_bundles):
        for shift in (Fraction(1, 10**6), Fraction(1, 10**15)):
            yield Instance.of(favouring(model.instance.values, model.anchor, shift), model.instance.setting)


def favouring(rows: Rows, owners: Sequence[int], shift: Fraction) -> list[list[Fraction]]:
    """Values under which each agent likes her own bundle a little more."""
    return [
        [x + shift * (abs(Fraction(x)) or 1) * (owner == i) for x, owner in zip(row, owners, strict=True)]
        for i, row in enumerate(rows)
    ]
