"""mms(i), aps(i) and count(P): the fast solvers against their meanings, written out in the language."""

import random
from fractions import Fraction
from itertools import product

import pytest

from fair import Instance, counting
from fair.allocation import admitted
from fair.errors import Deadline, InputError
from fair.general import prices
from fair.notions import parse_notion
from fair.predicates import Judge
from fair.setting import Setting
from fair.shares import any_price_share, maximin_share
from symbolic.algebra import exact
from symbolic.formulas import parse
from symbolic.semantics.applied import evaluator_of
from symbolic.semantics.library import built_in, read_library
from symbolic.semantics.meanings import as_node
from symbolic.semantics.vocabulary import Language
from tests.brute import notions_for
from tests.settings import SINGLES, setting_of, some_instance
from verify.claims.fields import require_measurable
from verify.grounding.encodings import Valuation
from verify.grounding.grounder import Grounder
from verify.run.meter import Meter


@pytest.mark.soundness
@pytest.mark.parametrize("names", SINGLES, ids=" + ".join)
def test_each_equals_its_meaning_in_every_setting(names):
    rng, compared = random.Random(str(names)), 0
    for n, m in ((2, 4), (3, 3), (2, 3)):
        if (setting := setting_of(names, n)) is None or (instance := some_instance(rng, setting, n, m)) is None:
            continue
        on, language = evaluator_of(Judge(instance)), Language(built_in().in_setting(setting))
        grounder = Grounder(Valuation(instance.values, setting), by_patterns=lambda pattern: pattern({})[1])
        for text in ("mms(1)", "mms(2)", "aps(1)", "aps(2)", "count(EF1)", "count(PROP & PO)"):
            term = parse(f"sup({text})", ["n", "m"], None, language)
            try:
                require_measurable(term, setting)
            except InputError:
                continue
            node = as_node(term.subject)
            fast = Fraction(str(on.value(node, {})))
            assert fast == Fraction(str(on.value(node.meaning, {}))), (text, instance)
            assert fast == exact.rational(grounder.number(node, {}), {}), (text, instance)
            compared += 1
    assert compared


@pytest.mark.soundness
@pytest.mark.parametrize("chores", [False, True])
@pytest.mark.parametrize("unit", [1, 10**19])
def test_the_sieve_counts_as_the_predicates_do(chores, unit, monkeypatch):
    monkeypatch.setattr(counting, "_FEW", 0)
    monkeypatch.setattr("fair.solve.sieve._BATCH", 9)
    rng = random.Random(unit + chores)
    for n, m in ((2, 6), (3, 4), (3, 5), (4, 3)):
        rows = [[rng.choice([0, 1, 1, 2, 3, 5]) * unit + (j == 0) for j in range(m)] for _ in range(n)]
        judge = Judge(Instance(rows, chores=chores))
        for text in notions_for(Setting(chores)):
            notion = parse_notion(text, judge.instance.setting)
            plain = sum(judge.holds(owners, notion) for owners in admitted(judge.instance.setting, n, m))
            assert counting.count_allocations(judge, notion) == plain, (text, rows)


def test_copies_count_as_different_items():
    judge = Judge(Instance([[1] * 30] * 2))
    assert counting.count_allocations(judge, parse_notion("EF", Setting())) == 155117520


@pytest.mark.soundness
def test_the_steepest_pivots_give_the_answers_of_blands_rule(monkeypatch):
    rng, answers = random.Random(1), set()
    for _ in range(150):
        bundles = [[rng.randint(0, 1) for _ in range(5)] for _ in range(rng.randint(1, 20))]
        question = bundles, [1] * 5, Fraction(rng.randint(1, 3), 4), Deadline()
        monkeypatch.setattr(prices, "_MANY_COLUMNS", 512)
        answers.add(by_bland := prices.has_lottery(*question))
        monkeypatch.setattr(prices, "_MANY_COLUMNS", 0)
        assert prices.has_lottery(*question) == by_bland
    assert answers == {True, False}


def test_the_shares_differ_on_fifteen_goods():
    """The instance of Babaioff, Ezra and Feige, arXiv 2103.04304, on which APS is above MMS."""
    judge = Judge(Instance([[5, 5, 5, 7, 7, 7, 11, 17, 23, 23, 23, 31, 31, 31, 65]] * 3, normalised=False))
    assert (maximin_share(judge, 0), any_price_share(judge, 0)) == (96, 97)


OWN_NOTIONS = [
    {"each": "all(v(i, A[i]) >= v(i, A[k] - {g}) for k in N if k != i for g in A[k])"},
    {"each": "all(len(A[k]) == 0 or any(v(i, A[k] - {g}) < v(i, A[i]) + 1/9 for g in A[k] if g > 1) for k in N)"},
    {"each": "all(any(v(k, g) <= v(i, A[i]) for g in A[k]) for k in N if len(A[k]) > len(A[i]))"},
    {"each": "len(A[i]) <= 2 and all(all(v(i, g) > v(k, A[k] | A[i])/3 for g in A[i]) for k in N - {i})"},
    {"each": "all(all(v(i, g) <= v(i, A[i]) - v(k, g)/2 for g in A[k]) for k in N)"},
    {"holds": "all(v(i, A[i]) + v(i, A[k]) >= v(k, A[k]) for i in N for k in N if i < k) and len(A[1]) != 1"},
    {"each": "all(len(A[i]) + len(A[k]) >= len(A[j]) for k in N for j in N) and all(len(A[k]) < 3 for k in N)"},
    {"each": "len(A[i]) > 0 and satisfies(A, PROP1, i)"},
]


@pytest.mark.soundness
@pytest.mark.parametrize("names", SINGLES, ids=" + ".join)
def test_dealing_bundles_counts_as_the_definitions_do(names, monkeypatch):
    monkeypatch.setattr(counting, "_FEW", 0)
    monkeypatch.setattr("fair.solve.sieve.decides", lambda *_: False)
    rng, counts = random.Random(str(names)), set()
    for table, (n, m) in product(OWN_NOTIONS, [(2, 4), (3, 4)]):
        if (instance := some_instance(rng, setting := setting_of(names, n), n, m)) is not None:
            text = rng.choice(["P", "P", "P & EF1"])
            judge, notion = Judge(instance), read_library([{"name": "P", **table}]).parse(text, setting)
            plain = sum(judge.holds(owners, notion) for owners in admitted(setting, n, m))
            assert counting.count_allocations(judge, notion) == plain, (table, instance)
            counts.add(plain)
    assert len(counts) > 2


def test_a_notion_of_pairs_is_counted_with_little_work():
    rng = random.Random(0)
    instance = Instance([[rng.randint(1, 100) for _ in range(8)] for _ in range(5)])
    own, efx = (read_library([{"name": "P", **OWN_NOTIONS[0]}]).parse(name, Setting()) for name in ("P", "EFX"))
    assert counting.count_allocations(Judge(instance, Meter(1)), own) == counting.count_allocations(
        Judge(instance), efx
    )
