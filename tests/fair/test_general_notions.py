"""The general notions against an oracle that follows Garg and Sharma's definitions word for word."""

import random
from fractions import Fraction
from itertools import chain, combinations, product

import pytest
import z3

import fair


def subsets(items):
    return map(set, chain.from_iterable(combinations(items, size) for size in range(len(items) + 1)))


def splits(agents, items):
    for deal in product(agents, repeat=len(items)):
        yield {k: {g for g, to in zip(sorted(items), deal, strict=True) if to == k} for k in agents}


def is_fair(name, row, shares, A, i):
    """To agent i. `row` has her signed values, and the instance is that of the agents and items in A."""
    items, others = set().union(*A.values()), [k for k in A if k != i]
    w = {k: Fraction(shares[k], sum(shares[j] for j in A)) for k in A}

    def v(bundle):
        return sum(row[g] for g in bundle)

    def no_envy(mine, theirs, k):
        return v(mine) / w[i] >= v(theirs) / w[k]

    def among(name, B):
        return is_fair(name, row, shares, B, i)

    s, own = w[i] * v(items), A[i]
    without_chores = all(v(own - S) > s for S in subsets(own) if v(S) < 0)
    if name == "EF":
        return all(no_envy(own, A[k], k) for k in others)
    if name == "EF1":
        return all(any(no_envy(own - S, A[k] - S, k) for S in subsets(own | A[k]) if len(S) <= 1) for k in others)
    if name == "EFX_POS":
        return all(
            no_envy(own, A[k], k)
            or all(
                no_envy(own - S, A[k] - S, k)
                for S in chain(subsets(own), subsets(A[k]))
                if v(S - own) > 0 or v(S & own) < 0
            )
            for k in others
        )
    if name.startswith("PROP") and v(own) >= s:
        return True
    if name in ("PROP", "PROP1_STRICT"):
        return name != "PROP" and any(v(own ^ {g}) > s for g in items)
    if name == "PROPX_STRICT":
        return without_chores and all(v(own | S) > s for S in subsets(items - own) if v(S) > 0)
    if name in ("PROPM", "PROPAVG"):
        least = [min(found) for k in others if (found := [v(S) for S in subsets(A[k]) if v(S) > 0])]
        return without_chores and (
            not least or v(own) + (max(least) if name == "PROPM" else Fraction(sum(least), len(least))) > s
        )
    if name == "MMS":
        return v(own) / w[i] >= max(min(v(B[k]) / w[k] for k in A) for B in splits(list(A), items))
    if name == "APS":
        price, solver = {g: z3.Real(f"p{g}") for g in items}, z3.Solver()
        budget = z3.Q(*w[i].as_integer_ratio()) * sum(price.values(), z3.RealVal(0))
        solver.add([sum((price[g] for g in S), z3.RealVal(0)) > budget for S in subsets(items) if v(S) > v(own)])
        return solver.check() == z3.sat
    if base := {"EEF": "EF", "EEF1": "EF1", "EEFX": "EFX_POS"}.get(name):
        return any(among(base, B) for B in splits(list(A), items) if B[i] == own)
    if base := {"MEFS": "EF", "M1S": "EF1", "MXS": "EFX_POS"}.get(name):
        return any(among(base, B) for B in splits(list(A), items) if v(B[i]) <= v(own))
    groups = [group for group in subsets(others) if len(group) == 1 or (group and name[0] == "G")]
    return all(among(name[1:], {k: A[k] for k in {i, *group}}) for group in groups)


NAMES = (
    "EF EF1 EFX_POS PROP PROP1_STRICT PROPX_STRICT PROPM PROPAVG MMS APS EEF EEF1 EEFX MEFS M1S MXS "
    "PPROP PMMS PAPS GPROP GMMS GAPS"
)


@pytest.mark.parametrize("name", NAMES.split())
def test_a_notion_is_what_its_source_says(name):
    rng, seen = random.Random(name), set()
    for kind, is_weighted, _ in product(("goods", "chores", "mixed"), (False, True), range(5)):
        n, m = rng.choice([(2, 3), (2, 4), (3, 3), (3, 4)])
        row = [rng.choice([0, 1, 1, 2, 3, 5]) * rng.choice([1, -1 if kind == "mixed" else 1]) for _ in range(m)]
        shares = rng.choices([1, 2, 3], k=n) if is_weighted else [1] * n
        setting = {
            "chores": kind == "chores",
            "mixed": kind == "mixed",
            "entitlements": shares if is_weighted else None,
        }
        # The others value nothing, and so are content.
        instance = fair.Instance([row, *[[0] * m] * (n - 1)], normalised=False, **setting)
        for A in rng.sample(list(splits(range(n), range(m))), 4):
            expected = is_fair(name, [-x if kind == "chores" else x for x in row], shares, A, 0)
            assert fair.check(instance, A, name).holds == expected, (instance, A)
            seen.add(expected)
    assert seen == {True, False}


def test_fpo_is_that_no_fractional_allocation_dominates():
    rng, seen = random.Random(0), set()
    for _ in range(120):
        (n, m), partial = rng.choice([(2, 3), (3, 3)]), rng.random() < 0.3
        rows = [rng.choices(rng.choice([[1, 2, 3], [-1, -2, -3], [-2, -1, 0, 1, 2, 3]]), k=m) for _ in range(n)]
        instance = fair.Instance(rows, mixed=True, partial=partial)
        weights = rng.choices([1, 2, 3], k=n) + [0] * partial
        offers = [[weight * x for x in row] for weight, row in zip(weights, [*rows, [0] * m], strict=False)]
        owners = [column.index(max(column)) for column in zip(*offers, strict=True)]
        owners[0] = rng.randrange(n + partial)
        allocation = fair.Allocation(tuple(owners), n)
        part, solver = [[z3.Real(f"x{i}_{j}") for j in range(m)] for i in range(n)], z3.Solver()
        solver.add([x >= 0 for row in part for x in row])
        solver.add([sum(column) <= 1 if partial else sum(column) == 1 for column in zip(*part, strict=True)])
        gains = [
            sum(x * value for x, value in zip(part[i], rows[i], strict=True)) - int(held)
            for i, held in enumerate(fair.utilities(instance, allocation))
        ]
        solver.add(*(gain >= 0 for gain in gains), sum(gains) > 0)
        seen.add(expected := solver.check() == z3.unsat)
        assert fair.check(instance, allocation, "FPO").holds == expected, (instance, owners)
    assert seen == {True, False}


@pytest.mark.parametrize(
    ("notion", "words"),
    [("MEFS", "costs her more than"), ("MXS", "costs her more than"), ("PROPM", "does not stay under")],
)
def test_a_complaint_about_chores_speaks_of_costs(notion, words):
    chores = fair.Instance([[10, 10, 10, 10]] * 2, chores=True, normalised=False)
    assert words in fair.check(chores, [[0, 1, 2, 3], []], notion).reason
