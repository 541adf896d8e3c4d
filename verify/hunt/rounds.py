"""The order of a hunt. Its tasks, their seeds and their work are fixed, so the machine and its cores change nothing."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from symbolic.algebra.terms import Quantity
from verify.factors import as_factored
from verify.hunt.families import fit_the_nearest, fit_the_worst
from verify.hunt.growing import add_agents, grow, try_large
from verify.hunt.known import try_known
from verify.hunt.local_search import leaders, walk_about
from verify.hunt.patterns import try_chains, try_stars
from verify.hunt.probing import Probe, Size, breaking_sizes, probe_at_length, probe_sizes, worst_cases
from verify.hunt.random_runs import try_random_runs
from verify.hunt.shrinking import WORK, shrunk
from verify.hunt.sources import Source
from verify.hunt.tracking import Candidate, Conjecture, Record, Violation
from verify.run.engine import Engine
from verify.run.meter import longest_wait
from verify.run.worker import TIME_UP, Failure
from verify.sizes import next_sizes
from verify.statements import rests_on_an_algorithm

# The seconds of work in the first round. Each later one has twice as many, up to a limit, so more never finds less.
FIRST_ROUND, _LONGEST_ROUND = 5.0, 320.0
_SECOND_WINDS, _GAIN, _AT_THE_BOUND = 2, 0.02, 0.99
# The part of the hunt's work for each of two long probes. Tables of bundles have few other ways to be refuted.
_NEXT_SIZES, _CROWDED = {False: 0.25, True: 1.5}, (4, 11)
# A function of the conjecture and the seconds of work; its part of a round; and its other arguments.
Task = tuple[Callable[..., Record], float, tuple[Any, ...]]


def hunt(engine: Engine, conjecture: Conjecture, work: float, sources: Sequence[Source], probe: Probe | None) -> Record:
    """Ends at the first violation, or when the seconds of `work` are spent."""
    record, length, seed = Record(), FIRST_ROUND, 0
    while work > 0:
        for stage in _stages(conjecture, record, sources, probe, seed):
            _run(engine, conjecture, record, stage, min(work, length))
            if record.violation is not None or engine.stopped:
                return record
        work, length, seed = work - length, min(2 * length, _LONGEST_ROUND), seed + 10
    return record


def probe_next(
    engine: Engine,
    conjecture: Conjecture,
    record: Record,
    work: float,
    probe: Probe,
    proved: Collection[tuple[int, int | None]],
) -> None:
    """Just past the sizes that are proved, where finding a counterexample is far cheaper than showing there is none."""
    scope, has_tables = conjecture.scope, conjecture.setting.by_bundles
    sizes: list[Size] = [size for step in (1, 2)[: 1 + has_tables] for size in next_sizes(scope, proved, step)[:3]]
    lanes, part = [sizes[::2], sizes[1::2]], _NEXT_SIZES[has_tables]
    if not has_tables and not (conjecture.is_linear and isinstance(conjecture.statement, Quantity)):
        # A price has been probed at the sizes where it breaks, and a nonlinear probe seldom ends.
        part /= 3
    elif not has_tables and conjecture.has_implication and scope.has(*_CROWDED):
        # What an allocation gives of a share tends to be least with nearly three items for each of four agents.
        lanes = [sizes, [_CROWDED]] if as_factored(conjecture.statement, conjecture.setting, _CROWDED) else lanes
    if not rests_on_an_algorithm(conjecture.written):
        stage: list[Task] = [(probe_at_length, part, (probe, lane)) for lane in lanes if lane]
        _run(engine, conjecture, record, stage, work)


def _stages(
    conjecture: Conjecture, record: Record, sources: Sequence[Source], probe: Probe | None, seed: int
) -> Iterator[list[Task]]:
    """Each stage starts from what the earlier ones have left in the record."""

    def nearest() -> list[Candidate]:
        return leaders(record.best.values())

    def in_lanes(function: Callable[..., Record], part: float, dealt: Sequence[Any], *fixed: Any) -> list[Task]:
        return [(function, part, (*fixed, dealt[lane::2])) for lane in range(2) if dealt[lane::2]]

    def walks(part: float, first_seed: int) -> list[Task]:
        return [(walk_about, part, (nearest(), seed + first_seed + lane)) for lane in range(2)]

    def more_agents() -> list[Task]:
        few = [seen for seen in nearest() if seen.size[0] <= 3 and seen.size[1] <= 40]
        return in_lanes(add_agents, 0.04, sorted(few, key=lambda seen: -seen.size[0]) if has_room else [])

    def top() -> float:
        return max((seen.nearness for seen in record.best.values()), default=0)

    has_room = conjecture.scope.agents.high is None or conjecture.scope.agents.high >= 5
    if rests_on_an_algorithm(conjecture.written):
        yield [(try_random_runs, 0.3, (seed + lane,)) for lane in range(2)]
        # The solver would first have to write out every run at these sizes.
        probe = None
    yield in_lanes(try_known, 0.12, sources)
    yield in_lanes(probe_sizes, 0.11, breaking_sizes(conjecture) if probe else [], probe)
    yield walks(0.07, 0)
    before = top()
    yield [(try_large, 0.04, (seed,)), *([(worst_cases, 0.06, (probe, record.best))] if probe else [])]
    yield more_agents()
    yield walks(0.08, 2)
    yield in_lanes(grow, 0.06, nearest())
    # A hunt that is still gaining goes on. One at the bound has most likely met a tight theorem, and for existence
    # a gain means little.
    for again in range(0 if conjecture.speaks_of("exists") else _SECOND_WINDS):
        if not before + abs(before) * _GAIN < top() < _AT_THE_BOUND:
            break
        before = top()
        yield more_agents()
        yield in_lanes(grow, 0.1, nearest()[:4])
        yield walks(0.04, 4 + 2 * again)
    if has_room and not conjecture.speaks_of("exists"):
        fit: Task = (fit_the_nearest, 0.25, (record.best,))
        if not conjecture.has_implication:
            yield [(try_chains, 0.14, ()), fit]
        elif isinstance(conjecture.statement, Quantity) and not rests_on_an_algorithm(conjecture.written):
            has_solver = probe is not None and conjecture.is_linear
            yield [(try_stars, 0.14, (seed,)), *([(fit_the_worst, 0.14, (probe,))] if has_solver else []), fit]
        else:
            yield [fit]


def _run(engine: Engine, conjecture: Conjecture, record: Record, stage: list[Task], work: float) -> None:
    calls = [(function, conjecture, part * work, *others) for function, part, others in stage]
    for result in engine.map(_call, calls, longest_wait(work * max([1 / 8, *(part / 3 for _, part, _ in stage)]))):
        if isinstance(result, Failure):
            record.cut_short = record.cut_short or result.reason
        else:
            record.absorb(result)
    if engine.stopped:
        record.cut_short = record.cut_short or TIME_UP.reason


def _call(function: Callable[..., Record], *arguments: Any) -> Record:
    return function(*arguments)


def smallest(engine: Engine, conjecture: Conjecture, violation: Violation) -> Violation:
    smaller = engine.call(shrunk, conjecture, violation, seconds=longest_wait(WORK))
    return violation if isinstance(smaller, Failure) else smaller
