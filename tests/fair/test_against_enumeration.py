"""Every predicate and every fast path agrees with plain enumeration."""

import random
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fair
from fair import predicates
from fair.errors import Deadline
from fair.notions import parse_notion
from fair.solve import branch, levelling, leximin
from fair.solve.shares import maximin_share
from fair.strategies import instances
from tests.brute import Brute, notions_for

SETTINGS = [
    {},
    {"chores": True},
    {"welfare": "egalitarian"},
    {"chores": True, "welfare": "egalitarian", "normalised": False},
    {"normalised": False},
]


def assert_extremes_agree(instance, notions):
    brute, table = Brute(instance), fair.prices(instance, notions)
    assert table.opt.welfare == (min if instance.setting.chores else max)(map(brute.welfare, brute.vectors))
    for notion, entry in table.notions.items():
        assert (entry.best.welfare, entry.worst.welfare) == brute.extremes(notion), (notion, instance)
        for side in (entry.best, entry.worst):
            if side.allocation:
                assert side.allocation.owners in brute.satisfying(notion)
                assert fair.welfare(instance, side.allocation) == side.welfare


@pytest.mark.soundness
@pytest.mark.parametrize("agents", [2, 3])
@pytest.mark.parametrize("setting", SETTINGS, ids=str)
@settings(max_examples=8)
@given(data=st.data())
def test_predicates_and_extremes(setting, agents, data):
    instance = data.draw(instances(agents, (1, 4), **setting))
    brute, judge = Brute(instance), predicates.Judge(instance)
    for notion in notions_for(instance.setting):
        parsed = parse_notion(notion, instance.setting)
        assert {owners for owners in brute.vectors if judge.holds(owners, parsed)} == brute.satisfying(notion), notion
    assert_extremes_agree(instance, notions_for(instance.setting))


@pytest.mark.soundness
@pytest.mark.parametrize("setting", SETTINGS, ids=str)
@pytest.mark.parametrize("base", [1, 10**30], ids=["small", "past 64 bits"])
def test_cpsat(setting, base, monkeypatch):
    monkeypatch.setattr(branch, "MAX_DEPTH", 0)
    monkeypatch.setattr(levelling, "MAX_AGENTS", 0)
    monkeypatch.setattr(predicates.Judge, "frontier", None)
    rng = random.Random(f"{setting}{base}")
    for n, m in [(2, 4), (3, 3)]:
        rows = [[rng.randint(j == 0, 3) * base + rng.randint(0, 1) for j in range(m - 1)] for _ in range(n)]
        # At three agents two are twins.
        instance = fair.Instance([[*row, row[0]] for row in [*rows[:2], *rows[: n - 2]]], **setting)
        assert_extremes_agree(instance, notions_for(instance.setting))


@pytest.mark.soundness
@pytest.mark.parametrize("seed", range(60))
def test_nash_matching_and_frontier_on_sparse_instances(seed):
    rng = random.Random(seed)
    n, m = rng.choice([(2, 7), (3, 5), (4, 3), (4, 4), (5, 3)])
    rows = [[rng.choice([0, 0, 0, 1, 1, 2, 5]) for _ in range(m)] for _ in range(n)]
    rows[-1] = rows[0] if seed % 3 == 0 else rows[-1]
    instance = fair.Instance(rows, normalised=False, welfare=rng.choice(["utilitarian", "egalitarian"]))
    assert_extremes_agree(instance, ["MNW", "BAL", "PO", "LEX", "MEW", "RR", "RR_ANY"])
    assert leximin.leximin(instance.gains, Deadline()) in Brute(instance).satisfying("LEX")


@pytest.mark.parametrize("seed", range(30))
def test_leximin_branch_and_bound(seed):
    rng = random.Random(seed)
    n, m = rng.choice([(2, 8), (3, 6), (4, 5)])
    common = [rng.randint(1, 9) * rng.choice([1, 10**25]) ** (seed % 2) for _ in range(m)]
    instance = fair.Instance([[x + rng.randint(0, seed % 4) for x in common] for _ in range(n)], normalised=seed < 15)
    found = levelling.level_search(instance.gains, tuple(j % n for j in range(m)), Deadline())
    assert found in Brute(instance).satisfying("LEX")


@pytest.mark.soundness
@pytest.mark.parametrize("by_cpsat", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_floors_that_envy_implies_lose_no_fair_allocation(seed, by_cpsat, monkeypatch):
    monkeypatch.setattr(branch, "MAX_DEPTH", 0 if by_cpsat else branch.MAX_DEPTH)
    rng, setting = random.Random(seed), SETTINGS[seed % len(SETTINGS)]
    rows = [[rng.choice([0, 1, 1, 1, 2, 9]) + (j == i) for j in range(4 + seed % 2)] for i in range(4)]
    factor = "3/2" if setting.get("chores") else "2/3"
    notions = ["EF", "EF1", "EFX_POS", "PROP1", "PROPX", f"EF({factor})", f"EFX({factor})", f"PROP({factor})"]
    instance = fair.Instance([*rows[:3], rows[2 + seed % 2]], **setting)
    judge, (worse, better) = predicates.Judge(instance), (max, min) if instance.setting.chores else (min, max)
    welfares = {A: fair.welfare(instance, fair.Allocation(A, 4)) for A in product(range(4), repeat=instance.m)}
    for name, entry in fair.prices(instance, notions).notions.items():
        notion = parse_notion(name, instance.setting)
        found = [welfare for A, welfare in welfares.items() if judge.holds(A, notion)]
        assert (entry.best.welfare, entry.worst.welfare) == (better(found, default=None), worse(found, default=None))


@pytest.mark.parametrize("sign", [1, -1])
def test_maximin_shares_with_large_items_and_common_factors(sign):
    rng = random.Random(sign)
    for _ in range(150):
        parts, unit = rng.randint(1, 4), rng.choice([1, 6])
        row = [sign * unit * rng.choice([0, 1, 2, 3, 4, 5, 7, 30]) for _ in range(rng.randint(0, 5))]
        splits = product(range(parts), repeat=len(row))
        best = max(
            min(sum(x for x, k in zip(row, split, strict=True) if k == p) for p in range(parts)) for split in splits
        )
        assert maximin_share(row, parts, Deadline()) == best, (row, parts)


@pytest.mark.parametrize("seed", range(10))
def test_round_robin_with_any_ties_counts_copies(seed):
    rng = random.Random(seed)
    n, kinds = 2 + seed % 2, [[rng.randint(0, 2) for _ in range(3)] for _ in range(2)] + [[1, 1, 1]]
    columns = [kinds[2], *(rng.choice(kinds) for _ in range(7 - n))]
    rng.shuffle(columns)
    instance = fair.Instance([[column[i] for column in columns] for i in range(n)], chores=seed > 6)
    assert_extremes_agree(instance, ["RR_ANY", "RR_ANY & EFX"])


def test_a_difference_of_ten_to_the_minus_thirty_decides():
    tiny = Fraction(1, 10**30)
    for rule in ("max-nash", "leximin", "BAL"):
        assert fair.allocate([[1 + tiny, 1], [1, 1 + tiny]], rule).owners == (0, 1)
        assert fair.allocate([[1, 1 + tiny], [1 + tiny, 1]], rule).owners == (1, 0)


def test_the_reference_instance():
    rows = [[500, 200, 200, 100, 0], [300, 300, 100, 100, 200], [100, 100, 100, 350, 350]]
    strong = {"EF1": "17/5", "EFX": "34/19", "RR": "34/23", "RR_ANY": "34/21", "BAL": "17/4", "MNW": "1"}
    strong |= {"MEW": "34/29", "LEX": "34/29", "PO": "17/10"}
    for name, entry in fair.prices(rows, strong).notions.items():
        assert str(entry.strong_price) == strong[name]
        assert str(entry.price) == ("34/29" if name in ("MEW", "LEX") else "1")


def test_round_robin_depends_on_ties():
    rows = [[1, 1, 0, 0], [1, 1, 1, 1]]
    assert (fair.price(rows, "RR"), fair.price(rows, "RR_ANY")) == (Fraction(3, 2), 1)


def test_no_time_gives_true_bounds_and_keeps_what_finished():
    rng = random.Random(0)
    rows = [[rng.randint(1, 99) for _ in range(9)] for _ in range(3)]
    rushed, full = fair.prices(rows, timeout=0), fair.prices(rows)
    assert not rushed.finished
    assert rushed.opt == full.opt
    assert rushed.notions["PO"].price == 1
    for name, entry in rushed.notions.items():
        for strong, truth in [(False, full.notions[name].price), (True, full.notions[name].strong_price)]:
            lower, upper = entry.bounds(strong)
            assert lower <= truth <= upper
    with pytest.raises(fair.Unfinished):
        fair.algorithms.max_nash_welfare(rows, timeout=0)
