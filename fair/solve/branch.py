"""Branch and bound for small problems; large ones are handed on to CP-SAT."""

from __future__ import annotations

from operator import add

from fair.errors import Unfinished
from fair.solve.problem import Problem

# A problem with more allocations than this gets only NODE_BUDGET nodes here, which is what loading CP-SAT costs.
SMALL = 100_000
NODE_BUDGET = 30_000
MAX_DEPTH = 200


class _OverBudget(Exception):
    pass


def solve(problem: Problem) -> None:
    """Leave the optimum, if there is one, in `problem.found`. Raises Unfinished at the deadline."""
    if len(problem.gains[0]) <= MAX_DEPTH:
        try:
            return _branch(problem)
        except _OverBudget:
            pass
    if not problem.has_one_sign:
        raise Unfinished("the instance is too large for a search with values of both signs")
    from fair.solve import cpsat

    return cpsat.solve(problem)


def _suffix_sums(numbers: list[int]) -> list[int]:
    sums = [0]
    for number in reversed(numbers):
        sums.append(sums[-1] + number)
    return sums[::-1]


def _branch(problem: Problem) -> None:
    gains, scores = problem.gains, problem.scores
    agents = range(len(gains))
    types = sorted(problem.types, key=lambda items: -max(abs(row[items[0]]) for row in gains))
    order = [j for items in types for j in items]
    repeats = [j != items[0] for items in types for j in items]
    choices = [sorted(agents, key=[-row[j] for row in scores].__getitem__) for j in order]
    total_ahead = _suffix_sums([max(row[j] for row in scores) for j in order])
    score_ahead = [_suffix_sums([max(0, row[j]) for j in order]) for row in scores]
    gains_ahead_at = list(zip(*(_suffix_sums([max(0, row[j]) for j in order]) for row in gains), strict=True))
    limited = bool(problem.floors or problem.quotas)
    owners, held = [0] * len(order), [0] * len(gains)
    # CP-SAT has no model of these, and would reject allocations one solve at a time.
    unmodelled = any(atom.family in ("nash", "pairwise maximin", "defined", "general") for atom in problem.hints)
    patient = unmodelled or not problem.has_one_sign or len(gains) ** len(order) <= SMALL
    # A metered search is one of many, and they load CP-SAT only once.
    nodes, budget = 0, NODE_BUDGET * (1000 if patient else 0.1 if problem.deadline.counts_work else 1)
    node_steps = 1.2 + len(gains) * (0.25 * (problem.rank is not None) + 0.4 * limited)
    problem.deadline.spend(25 + 1.5 * len(gains) * len(order))

    def visit(depth: int, total: int, first_choice: int) -> None:
        nonlocal nodes
        nodes += 1
        problem.deadline.check(node_steps)
        if nodes > budget:
            raise _OverBudget
        if problem.score is not None:
            each = () if problem.rank is None else [problem.direction * held[i] + score_ahead[i][depth] for i in agents]
            if problem.optimistic(each, total + total_ahead[depth]) <= problem.score:
                return
        if limited and not problem.reaches(list(map(add, held, gains_ahead_at[depth]))):
            return
        if depth == len(order):
            nodes += len(gains) ** 2
            problem.offer(tuple(owners))
            return
        j = order[depth]
        # Copies of one item are dealt in one order only, so just their counts are searched.
        for choice in range(first_choice if repeats[depth] else 0, len(gains)):
            i = owners[j] = choices[depth][choice]
            held[i] += gains[i][j]
            visit(depth + 1, total + scores[i][j], choice)
            held[i] -= gains[i][j]

    visit(0, 0, 0)
