"""Solve a Problem with CP-SAT. Each answer is checked exactly, and only infeasibility or an exact objective ends it."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor

from ortools.sat.python import cp_model

from fair.allocation import Owners, totals
from fair.errors import Unfinished
from fair.notions import tells_apart
from fair.solve.cpmodel import AllocationModel, Sum, expression, scaled
from fair.solve.problem import Problem

# Sums of coefficients this long stay exact in the doubles that CP-SAT reports its bound in.
OBJECTIVE_BITS = 28
# About what CP-SAT's own measure of work comes to.
_SECONDS_A_UNIT, _STEPS_A_SOLVE = 3, 3000


def solve(problem: Problem) -> None:
    if problem.floors and any(atom.family == "envy" for atom in problem.hints):
        # Envy needs a constraint for each pair of agents, and the floors alone often show the best so far to be best.
        _solve(_model_of(problem, with_notions=False), once=True)
    if problem.score is None or problem.score < problem.ceiling:
        _solve(_model_of(problem, with_notions=True), once=False)


def _solve(model: AllocationModel, once: bool) -> None:
    problem = model.problem
    parts = [scaled(problem.direction, model.gain(i, i)) for i in model.agents]
    unit, exact = _set_objective(model, parts)
    while problem.score is None or problem.score < problem.ceiling:
        if problem.score is not None:
            _require_score(model, parts, problem.score + 1)
        solver = _solver(problem)
        status = _solve_interruptibly(solver, model)
        problem.deadline.spend(_STEPS_A_SOLVE + 1e6 * _SECONDS_A_UNIT * solver.response_proto.deterministic_time)
        if status == cp_model.INFEASIBLE:
            problem.ceiling = problem.ceiling if problem.score is None else problem.score
            return
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {model.cp.validate()}")
        if status == cp_model.UNKNOWN:
            raise Unfinished("the time limit passed")
        owners = model.owners(solver)
        kept = problem.offer(owners)
        bound = math.ceil(solver.best_objective_bound) * unit
        problem.ceiling = min(problem.ceiling, bound if problem.score is None else max(bound, problem.score))
        if once or (kept and exact and status == cp_model.OPTIMAL):
            return
        if not kept:
            _exclude(model, owners)


def _model_of(problem: Problem, with_notions: bool) -> AllocationModel:
    model = AllocationModel(problem)
    for atom in problem.hints if with_notions else ():
        model.require(atom)
    for i, floor in problem.floors.items():
        model.at_least(model.gain(i, i), floor)
    for level, count in problem.quotas:
        model.cp.add(sum(model.flag(model.gain(i, i), level) for i in model.agents) >= count)
    if not tells_apart(problem.hints, "agent"):
        _order_twins(model)
    return model


def _order_twins(model: AllocationModel) -> None:
    """Agents with the same gains and the same floor can swap bundles, so the earlier one may as well gain no less."""
    problem = model.problem
    latest: dict[tuple[tuple[int, ...], int | None], int] = {}
    for i, row in enumerate(problem.gains):
        kind = (row, problem.floors.get(i))
        if (twin := latest.get(kind)) is not None:
            model.at_least(model.gain(twin, twin) + scaled(-1, model.gain(i, i)), 0)
        latest[kind] = i


def _solver(problem: Problem) -> cp_model.CpSolver:
    problem.deadline.check()
    solver = cp_model.CpSolver()
    if problem.deadline.counts_work:
        solver.parameters.max_deterministic_time = min(problem.deadline.left(), 1e9) / _SECONDS_A_UNIT
    else:
        solver.parameters.max_time_in_seconds = min(problem.deadline.left(), 1e9)
    solver.parameters.absolute_gap_limit = 0
    # Several threads can deadlock on macOS (or-tools issues 5119 and 5301).
    solver.parameters.num_workers = 1
    # Presolve can overflow, and then calls a worse allocation optimal (or-tools issue 5293).
    solver.parameters.cp_model_presolve = False
    if problem.rank is not None or problem.quotas:
        # These are conditional constraints, which only this level puts into the linear relaxation.
        solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    return solver


def _solve_interruptibly(solver: cp_model.CpSolver, model: AllocationModel) -> cp_model.CpSolverStatus:
    """Left to itself, CP-SAT takes Ctrl-C for a time-out."""
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(solver.solve, model.cp).result()
        finally:
            solver.stop_search()


def _set_objective(model: AllocationModel, parts: list[Sum]) -> tuple[int, bool]:
    """Maximise the score in multiples of a unit, rounded up. Returns the unit, and whether nothing was rounded."""
    coefficients = [c for part in parts for c, _ in part]
    divisor = math.gcd(*coefficients) or 1
    excess = max(0, (max(map(abs, coefficients), default=0) // divisor).bit_length() - OBJECTIVE_BITS)
    unit = divisor << excess
    rounded = [expression([(-(-c // unit), x) for c, x in part]) for part in parts]
    rank = model.problem.rank
    if rank is None:
        model.cp.maximize(sum(rounded))
    else:
        reach = model.size << OBJECTIVE_BITS
        level = model.cp.new_int_var(-reach, reach, "")
        flags = [model.cp.new_bool_var("") for _ in parts]
        for part, flag in zip(rounded, flags, strict=True):
            model.cp.add(part >= level).only_enforce_if(flag)
        model.cp.add(sum(flags) == len(parts) - rank)
        model.cp.maximize(level)
    return unit, excess == 0


def _require_score(model: AllocationModel, parts: list[Sum], score: int) -> None:
    rank = model.problem.rank
    if rank is None:
        model.at_least([term for part in parts for term in part], score)
    else:
        model.cp.add(sum(model.flag(part, score) for part in parts) >= len(parts) - rank)


def _exclude(model: AllocationModel, owners: Owners) -> None:
    """Rule out a rejected allocation, and with it all that its dominator also dominates."""
    better = model.problem.dominator(owners)
    if better is not None:
        levels = totals(model.problem.gains, better)
        ways = [model.flag(model.gain(i, i), levels[i] + 1) for i in model.agents]
        ways.append(model.flag([term for i in model.agents for term in model.gain(i, i)], sum(levels)))
    else:
        ways = [
            model.flag([(-1, model.count[i][t])], 1 - held)
            for t, items in enumerate(model.types)
            for i in model.agents
            if (held := sum(owners[j] == i for j in items))
        ]
    model.cp.add_bool_or(ways)
