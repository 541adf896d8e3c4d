"""Evaluation and grounding are equal, and the search equals the plain encoding, on random formulas too."""

import random
from fractions import Fraction
from itertools import pairwise, permutations, product

import pytest

import fair
from fair.allocation import all_owners
from fair.notions import CLASSIC_NOTIONS, has_meaning
from fair.predicates import Judge
from fair.setting import Setting
from symbolic.algebra import exact
from symbolic.algebra.terms import Op, Quantity, all_of, any_of, eq, le, lt, mul, negate
from symbolic.semantics import analysis
from symbolic.semantics.applied import Applied, atom_of
from symbolic.semantics.evaluation import Slip
from symbolic.semantics.library import built_in, read_library
from symbolic.semantics.meanings import domain_atom
from tests import plain
from tests.formulas import Formulas
from verify.bounded.search import search
from verify.grounding import attempts
from verify.grounding.cases import split
from verify.grounding.encodings import Valuation
from verify.grounding.goals import Goal
from verify.grounding.grounder import Grounder
from verify.grounding.pruning import any_of_pruned
from verify.grounding.reductions import favourites, leader, ordering
from verify.solver.session import METHODS, Session
from verify.statements import is_counterexample

pytestmark = pytest.mark.soundness
SETTINGS = [Setting(), Setting(), Setting(chores=True), Setting(welfare="egalitarian", normalised=False)]


def some_instance(rng, setting, n, m):
    rows = [rng.sample([rng.choice([0, 1, 1, 2, 3]) + (j == 0) for j in range(m)], m) for _ in range(n)]
    return fair.Instance.of(rows, setting)


def grounded(atom, instance, owners):
    """With names for the values while it is grounded, so that nothing is decided early."""
    names = [[f"x!{i}_{j}" for j in range(instance.m)] for i in range(instance.n)]
    values = {name: x for pair in zip(names, instance.values, strict=True) for name, x in zip(*pair, strict=True)}
    return exact.holds(Grounder(Valuation(names, instance.setting)).satisfies((atom,), owners), values)


def evaluated(atom, instance, owners):
    try:
        return atom.custom.holds(Judge(instance), owners)
    except Slip:
        return None


def affordable_notion(formulas, n, m, steps):
    while True:
        table, library = formulas.notion()
        if analysis.cost(library["P"], n, m) <= steps:
            return table, atom_of(library["P"])


def compare_the_readings(seed, rich=False):
    rng = random.Random(seed)
    n, m = rng.choice([(2, 1), (2, 2), (2, 3), (3, 2)])
    formulas = Formulas(rng, names=rng.random() < 0.5, wild=rng.random() < 0.5, rich=rich)
    table, atom = affordable_notion(formulas, n, m, 2000)
    instance = some_instance(rng, rng.choice(SETTINGS), n, m)
    owners, domain = rng.choice(list(all_owners(n, m))), domain_atom(atom)
    truth = evaluated(atom, instance, owners)
    assert (domain is None or grounded(domain, instance, owners)) == (truth is not None), (seed, table)
    assert truth is None or grounded(atom, instance, owners) == truth, (seed, table)
    if truth is False:
        assert atom.custom.explain(Judge(instance), owners)[0]
    return truth


def test_a_random_formula_grounds_to_what_it_evaluates_to():
    assert {compare_the_readings(seed) for seed in range(400)} == {True, False, None}
    assert {compare_the_readings(seed, rich=True) for seed in range(100)} == {True, False, None}


@pytest.mark.parametrize("name", CLASSIC_NOTIONS)
def test_the_table_grounds_to_what_it_evaluates_to(name):
    """A copy is grounded from its formula, where the built-in notion may be encoded by hand."""
    rng, defined = random.Random(name), built_in()[name]
    copy = atom_of(read_library([{**defined.table, "name": "P"}])["P"])
    for setting in (setting for setting in SETTINGS if has_meaning(name, setting)):
        instance = some_instance(rng, setting, *rng.choice([(2, 3), (3, 2)]))
        for owners in all_owners(instance.n, instance.m):
            truth = Applied(defined).holds(Judge(instance), owners)
            assert grounded(copy, instance, owners) == grounded(atom_of(defined), instance, owners) == truth


def agrees_with_plain(kind, notions, bound, setting, n, m):
    """Whether it is refutable. The search runs in this process, so that its threshold can be changed."""
    statement = Quantity(kind, tuple(notions))
    statement = statement if bound is None else Op("<=", (statement, bound))
    broken = False
    for case in split(Goal(statement, setting, n, m)):
        outcome = search(case, attempts.LINEAR)
        assert not outcome.reason, outcome.reason
        if broken := outcome.instance is not None:
            assert is_counterexample(statement, outcome.instance)
            break
    assert plain.is_refutable(kind, notions, bound, setting, n, m) == broken
    return broken


def compare_the_engines(seed):
    rng = random.Random(seed)
    n, m = rng.choice([(2, 2), (2, 2), (2, 3), (3, 2)])
    _, atom = affordable_notion(Formulas(rng, names=rng.random() < 0.5), n, m, 500)
    other = (atom_of(built_in()[rng.choice(["EF1", "EF", "PO", "MMS", "PMMS", "RR"])]),)
    kind, notions, bound = rng.choice(
        [
            ("exists", [(atom,)], None),
            ("exists", [(atom, *other)], None),
            ("implies", [(atom,), other], None),
            ("implies", [other, (atom,)], None),
            ("price", [(atom,)], Fraction(rng.choice([8, 9, 12]), 8)),
            ("strong_price", [(atom,)], Fraction(rng.choice([3, 4, 8]), 2)),
        ]
    )
    return agrees_with_plain(kind, notions, bound, rng.choice(SETTINGS), n, m)


@pytest.fixture(params=[0, 1000], ids=["unknowns", "written-out"])
def either_grounding(request, monkeypatch):
    monkeypatch.setitem(attempts._WRITTEN_OUT, True, request.param)


@pytest.mark.usefixtures("either_grounding")
@pytest.mark.parametrize("seeds", [range(25), range(25, 100)], ids=str)
def test_the_search_equals_the_plain_encoding_on_random_formulas(seeds):
    assert {compare_the_engines(seed) for seed in seeds} == {True, False}


@pytest.mark.usefixtures("either_grounding")
@pytest.mark.parametrize("setting", [Setting(), Setting(chores=True)], ids=str)
def test_the_search_equals_the_plain_encoding_on_shares(setting):
    def notion(text):
        return built_in().parse(text, setting)

    pairs = [("EF1", "MMS"), ("MMS", "PMMS"), ("PMMS", "EF1"), ("PROP", "MMS"), ("MMS", "PROP"), ("PMMS", "PO")]
    answers = {agrees_with_plain("implies", list(map(notion, pair)), None, setting, 2, 4) for pair in pairs}
    assert answers == {True, False}
    assert not agrees_with_plain("exists", [notion("MMS")], None, setting, 2, 4)
    assert agrees_with_plain("price", [notion("MMS")], Fraction(11, 10), setting, 2, 3)


def defined(**keys):
    return (atom_of(read_library([{"name": "P", **keys}])["P"]),)


# Each is false only where agent 2 or item 2 stands out, which renaming, sorting or the leader would hide.
NAMING = [
    {"holds": "v(1, 1) >= v(1, 2)"},
    {"holds": "v(1, 2) <= v(1, 1) or 2 in A[1]"},
    {"holds": "all(v(k, g) >= v(k, h) for k in N for g in M for h in M if g < h)"},
    {"holds": "len(A[1]) >= len(A[2])"},
    {"holds": "len(A[1]) <= len(A[2])"},
    {"each": "i == 1 or v(i, A[i]) >= 1/2"},
    {"each": "all(v(i, A[i]) >= v(i, A[k]) for k in N if k < i)"},
    {"each": "v(i, A[i]) >= (i - 1)/2"},
    {"each": "v(i, A[i]) >= v(i, m)"},
    {"each": "min(g for g in A[i] | {m}) >= i"},
    {"each": "i in A[i]"},
]


@pytest.mark.parametrize("keys", NAMING, ids=lambda keys: next(iter(keys.values())))
def test_no_symmetry_is_used_that_a_definition_lacks(keys):
    notion, fairly = defined(**keys), built_in().parse("EF1", Setting())
    assert agrees_with_plain("implies", [fairly, notion], None, Setting(), 2, 3)
    for kind, bound in (("exists", None), ("price", 1), ("price", Fraction(3, 2)), ("strong_price", 2)):
        agrees_with_plain(kind, [notion], bound, Setting(), 2, 3)


def test_the_symmetries_would_hide_a_counterexample(monkeypatch):
    """So the test above can fail."""
    notion, fairly = defined(holds="v(1, 1) >= v(1, 2) or len(A[1]) != m"), defined(holds="len(A[1]) == m")
    assert agrees_with_plain("implies", [fairly, notion], None, Setting(), 2, 2)
    monkeypatch.setattr(analysis, "told_apart", lambda _: frozenset())
    with pytest.raises(AssertionError):
        agrees_with_plain("implies", [fairly, notion], None, Setting(), 2, 2)


def test_the_leader_needs_agents_alike():
    def leader_for(each):
        return leader.of(Goal(Quantity("implies", ((), defined(each=each))), Setting(), 2, 2))

    assert leader_for("v(i, A[i]) >= w(i)") is not None
    assert leader_for("v(i, A[i]) >= i/3") is None


@pytest.mark.parametrize(
    ("each", "applies"),
    [
        ("v(i, A[i]) >= v(i, M)/n - max(v(i, g) for g in M)/2", True),
        ("v(i, A[i]) >= min(v(i, g) for g in M)", True),
        ("v(i, A[i]) >= v(i, 1)", False),
        ("v(i, A[i]) <= 2/3", False),
        ("v(i, A[i]) >= v(i, M - A[i])", False),
        ("v(i, A[i]) >= max(min(v(k, g) for k in N) for g in M)", False),
        ("v(i, A[i]) >= opt - 1", False),
        ("v(i, A[i]) >= max(abs(v(i, g) - v(k, g)) for g in M for k in N)", False),
    ],
)
def test_every_row_is_sorted_only_for_a_share(each, applies):
    notion = defined(each=each)
    assert ordering.applies(Goal(Quantity("exists", (notion,)), Setting(), 2, 3)) == applies
    agrees_with_plain("exists", [notion], None, Setting(), 2, 3)


def test_pruning_keeps_the_truth_on_sorted_rows():
    rng, names = random.Random(0), [f"x!{j}" for j in range(4)]
    v, pruned = Valuation([names], Setting(), chains=[[0, 1, 2], [3]]), 0
    for _ in range(300):
        factor, relation = rng.choice([1, -1, Fraction(1, 2)]), rng.choice([le, lt])
        flip = rng.choice([negate, lambda same: same])
        options = [flip(rng.choice([relation] * 5 + [le])(mul(factor, x), "y!")) for x in rng.sample(names, 3)]
        values = [*sorted(rng.choices(range(3), k=3), reverse=True), rng.randrange(3)]
        point = {"y!": factor * rng.randrange(3), **dict(zip(names, values, strict=True))}
        pruned += any_of_pruned(options, v) != any_of(options)
        assert exact.holds(any_of_pruned(options, v), point) == exact.holds(any_of(options), point)
    assert pruned > 100


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("value", [0, 3, -3, Fraction(1, 3), Fraction(-(10**200), 7)])
def test_a_model_is_read_exactly(value, method):
    session = Session(method)
    session.add([eq("x", value), "is!yes", negate("is!no")])
    assert session.check().point == {"x": value, "is!yes": 1, "is!no": 0}


@pytest.mark.parametrize("name", ["EFX", "EF", "PROPX", "EQX & PROP1", "EF1(1/2) & EQ"])
@pytest.mark.parametrize("setting", [Setting(), Setting(valuations="identical")], ids=str)
def test_favourites_equal_the_plain_encoding(monkeypatch, name, setting):
    monkeypatch.setattr(favourites, "FEWEST_ALLOCATIONS", 0)
    agrees_with_plain("exists", [built_in().parse(name, setting)], None, setting, 3, 4)


def test_some_case_of_favourites_holds_each_instance(monkeypatch):
    monkeypatch.setattr(favourites, "FEWEST_ALLOCATIONS", 0)
    cases = split(Goal(Quantity("exists", (built_in().parse("EFX", Setting()),)), Setting(), 3, 3))
    assert len(cases) == 4
    for rows in product(product(range(2), repeat=3), repeat=3):
        renamed = (
            Valuation([[row[j] for j in items] for row in agents], Setting())
            for agents, items in product(permutations(rows), permutations(range(3)))
            if all(agents[0][a] >= agents[0][b] for a, b in pairwise(items))
        )
        facts = ([*favourites.facts(case, v), *favourites.are_the_first(case, v)] for v in renamed for case in cases)
        assert any(map(all_of, facts))
