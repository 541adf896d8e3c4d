"""All allocations at once: its query has a model where the plain encoding has one, and its evidence is rechecked."""

import json
import random
from fractions import Fraction

import pytest

import verify
from fair.errors import Deadline
from fair.notions import NOTIONS, has_meaning, make_atom
from fair.setting import Setting
from symbolic.algebra import exact, terms
from symbolic.algebra.terms import Op, Quantity
from symbolic.formulas import parse
from tests import plain
from tests.settings import SINGLES, setting_of
from verify.bounded.eager import all_at_once, lazy_or_eager
from verify.grounding import existence
from verify.grounding.attempts import EAGER
from verify.grounding.cases import split
from verify.grounding.formulation import eager, proof_from_json
from verify.grounding.goals import Case, Goal
from verify.grounding.reductions import favourites
from verify.grounding.reductions.sharing import Sharing
from verify.run.meter import Meter
from verify.solver.session import Ration
from verify.statements import is_counterexample

pytestmark = pytest.mark.soundness
RUNS = [["a", "b", "c"], ["d"], ["e"]]


def some_number(rng, depth):
    if not depth:
        return terms.add(*(terms.mul(rng.choice([1, 1, 2, -1]), rng.choice([*"abcde", 1])) for _ in range(2)))
    extreme = rng.choice([terms.least, terms.greatest])(some_number(rng, rng.randrange(depth)) for _ in range(2))
    return terms.mul(rng.choice([1, 2, -1]), extreme)


def some_condition(rng, depth):
    if not depth:
        return Op(rng.choice(["<", "<", "<=", "=="]), (some_number(rng, rng.randrange(3)), some_number(rng, 0)))
    name = rng.choice(["and", "or", "not"])
    return Op(name, tuple(some_condition(rng, depth - 1) for _ in range(1 if name == "not" else 2)))


@pytest.mark.parametrize("has_signs", [True, False])
def test_sharing_keeps_a_condition_and_giving_ties_only_weakens_it(has_signs):
    rng, weakened = random.Random(1), 0
    for _ in range(400):
        condition, holds = some_condition(rng, rng.randrange(3)), rng.random() < 0.5
        same, weaker = (Sharing(RUNS, has_signs, ties, Deadline()).written(condition, holds) for ties in (False, True))
        for _ in range(8):
            numbers = [Fraction(rng.randrange(0 if has_signs else -2, 3)) for _ in range(5)]
            point = dict(zip("abcde", [*sorted(numbers[:3], reverse=True), *numbers[3:]], strict=True))
            truth = exact.holds(condition, point) == holds
            assert exact.holds(same, point) == truth <= exact.holds(weaker, point), (condition, point)
            weakened += exact.holds(weaker, point) != truth
    assert weakened


@pytest.mark.parametrize("names", SINGLES, ids=" ".join)
def test_it_agrees_with_the_plain_encoding(names, monkeypatch):
    monkeypatch.setattr(favourites, "FEWEST_ALLOCATIONS", 0)
    seen = set()
    for seed in range(60):
        rng = random.Random(f"{names} {seed}")
        n, m = rng.choice([(2, 2), (2, 3), (3, 2), (3, 3)])
        setting = setting_of(names, n)
        usable = [name for name in NOTIONS if has_meaning(name, setting)]
        notion = tuple(make_atom(name, None, setting.is_general) for name in rng.sample(usable, rng.choice([1, 1, 2])))
        if not existence.applies(goal := Goal(Quantity("exists", (notion,)), setting, n, m)):
            continue
        outcomes = [all_at_once(case, eager(case, Deadline())) for case in split(goal)]
        is_proved = all(outcome and outcome.proof for outcome in outcomes)
        found = [outcome.instance for outcome in outcomes if outcome and outcome.instance]
        assert all(is_counterexample(goal.statement, instance) for instance in found)
        assert not (is_proved and plain.is_refutable("exists", [notion], None, setting, n, m)), goal
        seen |= {"proved"} if is_proved else {"refuted"} if found else set()
        if seed >= 5 and len(seen) == 2:
            return
    pytest.fail(f"only {seen}")


def test_ties_are_not_given_away_where_a_counterexample_needs_them():
    (case,) = split(Goal(parse("exists(EF)"), Setting(valuations="binary"), 2, 3))
    assert not eager(case, Deadline()).denial.gives_ties
    assert all_at_once(case, eager(case, Deadline())).instance


@pytest.mark.parametrize("size", [(3, 8), (6, 13)])
def test_too_many_allocations_are_not_written_out(size):
    goal, meter = Goal(parse("exists(EQ1 & PO)"), Setting(), *size), Meter(1)
    assert lazy_or_eager(Case(goal, size[1], None, None), Ration(meter, None)) is None
    assert meter.used < 0.5


def test_its_evidence_is_rechecked(tmp_path):
    report = verify.check(statement="exists(PMMS)", agents=3, items=5)
    verify.write_evidence(report, tmp_path)
    (case,) = json.loads((tmp_path / "index.json").read_text())["claims"][0]["parts"][0]["goals"][0]["cases"]
    again = verify.recheck(tmp_path)
    assert (case["attempt"], again.exit_code, again.confirmed[0]["verdict"]) == (EAGER, 0, "proved")


def test_a_stored_proof_of_another_kind_of_statement_cannot_claim_it():
    case = split(Goal(parse("implies(EF1, EF)"), Setting(), 2, 2))[0]
    with pytest.raises(ValueError, match="does not fit"):
        proof_from_json(case, {"attempt": EAGER, "lemmas": []})
