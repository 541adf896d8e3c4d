"""CP-SAT against dynamic programming, on instances too large to enumerate and built to tie."""

import random
from fractions import Fraction

import pytest

import fair
from fair.errors import Deadline
from fair.solve import cpsat
from fair.solve.problem import Problem


def tying_rows(seed, m=31):
    """The first agent only counts her items, so a vast number of allocations tie for her. Scaling makes gains large."""
    rng = random.Random(seed)
    return [[1] * m, *([rng.randint(1, 999) for _ in range(m)] for _ in range(2))]


def undominated_utilities(rows):
    """Of three agents, by keeping a staircase of the other two for each value of the first."""
    stairs = {0: [(0, 0)]}
    for first, second, third in zip(*rows, strict=True):
        grown = {}
        for held, points in stairs.items():
            grown.setdefault(held + first, []).extend(points)
            grown.setdefault(held, []).extend(p for a, b in points for p in ((a + second, b), (a, b + third)))
        stairs = {held: [] for held in grown}
        for held, points in grown.items():
            for point in sorted(points, reverse=True):
                if not stairs[held] or point[1] > stairs[held][-1][1]:
                    stairs[held].append(point)
    return [(held, *point) for held, points in stairs.items() for point in points]


def leximin_levels(rows):
    totals = [sum(row) for row in rows]
    weights = [totals[0] * totals[1] * totals[2] // total for total in totals]
    return max(sorted(u * w for u, w in zip(point, weights, strict=True)) for point in undominated_utilities(rows))


def levels_found(rows):
    scale = sum(rows[0]) * sum(rows[1]) * sum(rows[2])
    return sorted(utility * scale for utility in fair.utilities(rows, fair.allocate(rows, "leximin")))


# With presolve, seed 1 comes out wrong.
@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(6))
def test_leximin(seed):
    rows = tying_rows(seed)
    assert levels_found(rows) == leximin_levels(rows)


@pytest.mark.parametrize("seed", range(3))
def test_egalitarian_welfare_and_proportionality(seed):
    rows = tying_rows(seed)
    shares = [
        [Fraction(u, sum(row)) for u, row in zip(point, rows, strict=True)] for point in undominated_utilities(rows)
    ]
    assert fair.optimum(fair.Instance(rows, welfare="egalitarian"))[0] == max(map(min, shares))
    assert fair.best(rows, "PROP").welfare == max(sum(each) for each in shares if min(each) >= Fraction(1, 3))


def test_one_thread_and_no_presolve():
    """The faults that these avoid show only on macOS, or on rare instances."""
    parameters = cpsat._solver(Problem(((1,),), Deadline())).parameters
    assert (parameters.num_workers, parameters.cp_model_presolve) == (1, False)
