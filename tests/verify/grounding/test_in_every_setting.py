"""In each setting and pair of settings the readings of a notion agree, and so do the search and the plain encoding."""

import random
from fractions import Fraction

import pytest

import fair
from fair.allocation import Allocation, admitted
from fair.notions import NOTIONS, has_meaning, make_atom
from fair.predicates import Judge
from symbolic.algebra import exact
from symbolic.algebra.terms import OPT, Op, Quantity, sub
from symbolic.semantics.applied import Applied, atom_of
from symbolic.semantics.library import built_in, read_library
from tests import plain
from tests.settings import PAIRS, SINGLES, setting_of, some_instance
from verify.bounded.schedules import search_portfolio
from verify.grounding import any_price, attempts
from verify.grounding.cases import split
from verify.grounding.encodings import Valuation
from verify.grounding.goals import Goal
from verify.grounding.grounder import Grounder
from verify.statements import is_counterexample

pytestmark = pytest.mark.soundness
GENERAL = [names for names in [*SINGLES, *PAIRS] if setting_of(names, 2).is_general]
NONLINEAR = ("MNW", "FPO")


def compare_the_readings(name, names, seed):
    rng = random.Random(f"{name} {names} {seed}")
    n, m = rng.choice([(2, 2), (2, 3), (2, 3), (3, 2), (3, 3)])
    setting, defined = setting_of(names, n), built_in(True)[name]
    if not has_meaning(name, setting) or (instance := some_instance(rng, setting, n, m)) is None:
        return set()
    takes_factor = defined.parameters and not setting.mixed and rng.random() < 0.3
    factor = (Fraction(3, 2) if setting.chores else Fraction(2, 3),) if takes_factor else ()
    copy = atom_of(defined, factor)
    own = read_library([{**defined.table, "name": "P"}]).in_setting(setting)["P"]
    rows = plain.unknown_values(setting, n, m)
    point = {x: value for pair in zip(rows, instance.values, strict=True) for x, value in zip(*pair, strict=True)}
    grounder, judge, seen = (
        Grounder(Valuation(rows, setting), by_patterns=any_price.near(point)),
        Judge(instance),
        set(),
    )
    allocations = list(admitted(setting, n, m))
    for owners in rng.sample(allocations, min(6, len(allocations))):
        truth = judge.holds(owners, (copy,))
        place = (name, names, seed, instance, owners)
        assert Applied(own, factor).holds(judge, owners) == truth, place
        assert exact.holds(grounder.satisfies((copy,), owners), point) == truth, place
        assert exact.holds(grounder.satisfies((atom_of(own, factor),), owners), point) == truth, place
        assert truth or fair.checks.verdict(judge, owners, (copy,)).reason
        seen.add(truth)
    return seen


@pytest.mark.parametrize("name", NOTIONS)
def test_predicate_definition_and_grounding_agree(name):
    chosen = [*(names for names in GENERAL if len(names) == 1), *random.Random(name).sample(GENERAL, 10)]
    assert set().union(*(compare_the_readings(name, names, 0) for names in chosen)) == {True, False}


def compare_the_extremes(names, seed):
    rng = random.Random(f"{names} {seed}")
    n, m = rng.choice([(2, 3), (2, 4), (3, 3)])
    setting = setting_of(names, n)
    if (instance := some_instance(rng, setting, n, m)) is None:
        return
    notion = rng.choice([name for name in NOTIONS if has_meaning(name, setting)])
    every = [Allocation(owners, n) for owners in admitted(setting, n, m)]
    welfares = sorted(
        (fair.welfare(instance, A) for A in every if fair.check(instance, A, notion)), reverse=setting.chores
    )
    ends = (welfares[-1], welfares[0]) if welfares else (None, None)
    assert (fair.best(instance, notion).welfare, fair.worst(instance, notion).welfare) == ends, (notion, instance)
    assert fair.optimum(instance)[0] == (min if setting.chores else max)(fair.welfare(instance, A) for A in every)


@pytest.mark.parametrize("settings", [SINGLES, PAIRS], ids=["singles", "pairs"])
def test_the_extremes_are_those_of_all_allocations(settings):
    for names in settings:
        compare_the_extremes(names, 0)


def some_question(rng, setting):
    """Its kind, its notions, its bound, and the statement."""
    usable = [name for name in NOTIONS if has_meaning(name, setting) and name not in NONLINEAR]
    kinds = ["exists", "implies", "implies"] + ["price", "strong_price"] * (not setting.mixed)
    kind = rng.choice(kinds + ["gap", "strong_gap"] * (not setting.nash))
    notions = [(make_atom(name, None, setting.is_general),) for name in rng.sample(usable, 1 + (kind == "implies"))]
    if kind in ("exists", "implies"):
        return kind, notions, None, Quantity(kind, tuple(notions))
    if kind.endswith("price"):
        bound = rng.choice([Fraction(1), Fraction(5, 4), Fraction(2), Fraction(4)])
        return kind, notions, bound, Op("<=", (Quantity(kind, tuple(notions)), bound))
    side, bound = Quantity("best" if kind == "gap" else "worst", tuple(notions)), Fraction(rng.choice([0, 1, 2, 4]), 4)
    gap = sub(side, OPT) if setting.chores else sub(OPT, side)
    return kind, notions, bound, Op("<=", (Quantity("sup", tuple(notions), subject=gap), bound))


def compare_the_engines(names, seed):
    """Whether the statement was false; None if a nonlinear query got no answer."""
    rng = random.Random(f"{names} {seed}")
    n, m = (2, 2) if "nash" in names else rng.choice([(2, 2), (2, 3), (2, 3), (3, 2)])
    setting = setting_of(names, n)
    kind, notions, bound, statement = some_question(rng, setting)
    goal, place = Goal(statement, setting, n, m), (names, seed, n, m, kind, notions, bound)
    tries = range(attempts.first_attempt(goal), 4 if goal.nonlinear else 1)
    broken = False
    for case in split(goal):
        outcome = search_portfolio(case, tries)
        if outcome.reason:
            assert goal.nonlinear or "vacuous" in outcome.reason, (outcome.reason, place)
            return None
        if broken := outcome.instance is not None:
            assert outcome.instance.setting == setting
            assert is_counterexample(statement, outcome.instance), place
            break
    expected = plain.is_refutable(kind, notions, bound, setting, n, m, 2 if setting.nash else None)
    assert expected in (broken, None), place
    return expected


@pytest.mark.parametrize("names", SINGLES, ids=" ".join)
def test_the_search_agrees_with_the_plain_encoding_in_each_setting(names, monkeypatch):
    seen = set()
    for seed in range(40):
        # Every other time each binder is an unknown, as it is at larger sizes.
        monkeypatch.setitem(attempts._WRITTEN_OUT, True, 16 * (seed % 2))
        seen.add(compare_the_engines(names, seed))
        if seed >= 3 and seen >= {True, False}:
            return
    pytest.fail("the statements were all true, or all false")


@pytest.mark.parametrize("names", PAIRS, ids=", ".join)
def test_the_search_agrees_with_the_plain_encoding_in_each_pair(names, monkeypatch):
    seen = set()
    for seed in range(60):
        monkeypatch.setitem(attempts._WRITTEN_OUT, True, 16 * (seed % 2))
        seen.add(compare_the_engines(names, seed))
        if seen >= {True, False}:
            return
    pytest.fail("the statements were all true, or all false")
