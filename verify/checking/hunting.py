"""Run the hunt of `verify.hunt`, which looks for a counterexample by evaluating instances, beside the solver.

It is given the known instances and the solver's probes here. What it finds is measured again before it counts.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection
from dataclasses import replace

from fair.instance import Instance
from symbolic.algebra.terms import Quantity, Term
from verify.bounded.probes import probe
from verify.bounded.suprema.examples import Examiner
from verify.bounded.suprema.supremum import Supremum
from verify.checking.context import Context
from verify.grounding.restating import restated
from verify.hunt.rounds import hunt, probe_next, smallest
from verify.hunt.sources import Source, bundled_sources, distinct
from verify.hunt.tracking import Conjecture, Record
from verify.run.engine import Engine
from verify.run.worker import Failure
from verify.scope import Counts, Scope
from verify.sizes import Size
from verify.statements import Measurer, PriceBound

# The hunt starts once the proof has ended, or has had this many seconds of the workers, or this part of the run.
_HEAD_START, _PART_OF_THE_RUN = 4.0, 0.2
# Seconds of work for the first lower bound of `worst`, at a small size and at a large one.
_FIRST_BOUND = {False: 0.2, True: 3.0}
# Says whether it has settled the statement.
Stage = Callable[[Engine], bool]


def conjecture_of(context: Context, statement: Term, scope: Scope | None = None) -> Conjecture:
    setting = context.claim.setting
    return Conjecture(
        restated(statement, setting), statement, setting, scope or context.scope, context.effort.allocations
    )


def known_to(context: Context) -> tuple[Source, ...]:
    return distinct([*context.sources, *bundled_sources()]) if context.effort.known_instances else ()


def hunt_for(context: Context, conjecture: Conjecture, work: float, with_probes: bool = True) -> Record:
    """A violation comes shrunk."""
    record = hunt(context.engine, conjecture, work, known_to(context), probe if with_probes else None)
    return replace(record, violation=record.violation and smallest(context.engine, conjecture, record.violation))


def with_next_sizes(context: Context, statement: Term, record: Record, proved: Collection[Size]) -> Record:
    conjecture = conjecture_of(context, statement)
    probe_next(context.engine, conjecture, record, context.effort.hunt, probe, proved)
    return replace(record, violation=record.violation and smallest(context.engine, conjecture, record.violation))


def beside(context: Context, statement: Term, prove: Stage, go_on: Stage, finish: Stage) -> Record | None:
    """Run the solver's three stages, until one settles the statement, with a hunt beside them.

    A violation ends the first and the last, which have no limit of their own. The second may find a smaller one.
    """
    if not context.effort.hunt:
        any(stage(context.engine) for stage in (prove, go_on, finish))
        return None
    proving, further, hunting = (context.engine.apart() for _ in range(3))
    first_done = threading.Event()
    head_start = min(_HEAD_START, context.engine.deadline.left() * _PART_OF_THE_RUN)

    def solve(_: Engine) -> None:
        try:
            is_settled = prove(proving)
            if not is_settled:
                first_done.set()
            if is_settled or (not proving.stopped and (go_on(further) or finish(proving))):
                hunting.share.abandon()
        finally:
            first_done.set()

    def chase(_: Engine) -> Record | None:
        while not first_done.wait(0.05) and proving.share.used < head_start:
            pass
        if hunting.share.abandoned:
            return None
        record = hunt_for(replace(context, engine=hunting), conjecture_of(context, statement), context.effort.hunt)
        if record.violation is not None:
            proving.share.abandon()
        return None if record.violation is None and hunting.share.abandoned else record

    try:
        return context.engine.both(solve, chase)[1]
    finally:
        for engine in (proving, further, hunting):
            engine.share.abandon()


def with_first_bound(engine: Engine, task: Supremum, work: float | None) -> Supremum:
    """With the worst case that a hunt at its size finds, if any."""
    n, m, price = task.agents, task.items, task.price
    is_large = n ** (m or n * n) > 256
    work = _FIRST_BOUND[is_large] if work is None else work
    if not work:
        return task
    # The hunt needs a bound to approach. This one is above nearly every finite price.
    statement = PriceBound(price, n * n + 1).statement
    conjecture = Conjecture(statement, statement, task.setting, Scope(Counts(n, n), Counts(m or 1, m or n * n)))
    record = hunt(engine.within_portion(1 / 4), conjecture, work, bundled_sources() if is_large else (), None)
    nearest = max(record.best.values(), key=lambda seen: seen.nearness, default=None)
    if nearest is None:
        return task
    instance = engine.call(conjecture.instance_of, nearest.sketch)
    if instance is None or isinstance(instance, Failure):
        return task
    example = engine.call(Examiner(price, task.setting).instance, instance.values)
    return task if isinstance(example, Failure) else task.shown_by(example)


def measured(instance: Instance, quantity: Quantity) -> Term | None:
    return Measurer(instance).value(quantity)
