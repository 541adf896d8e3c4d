"""Two patterns that the lower bounds of many papers share: a star of clones around one agent, and a chain."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from itertools import cycle, product
from operator import itemgetter
from random import Random

from fair.errors import InputError, Unfinished
from fair.predicates import Judge
from symbolic.algebra.terms import Quantity
from verify.hunt.carrying import turned
from verify.hunt.families import follow
from verify.hunt.sketches import Kind, Sketch, sketch_of
from verify.hunt.tightness import tightness
from verify.hunt.tracking import Candidate, Conjecture, Record, Tracker
from verify.run.meter import Meter

# A unit of value, beside which 1 only breaks a tie.
_UNIT = 1000
_STAR, _STARTS, _FOLLOWED = 4, 25, 3


def try_stars(conjecture: Conjecture, work: float, seed: int) -> Record:
    """For an implication. The clones each care for their own few items alone."""
    tracker, chance, scope = Tracker(conjecture, work), Random(seed), conjecture.scope
    n = min(max(_STAR, scope.agents.low), scope.agents.high or 64)
    # The copies of each of her kinds of item, and how many kinds each clone has.
    shapes = cycle([([1], 2), ([1, n - 1], 1), ([n - 1], 2), ([1, n - 1], 2)])
    while not tracker.is_done:
        shape = next(shapes)
        with suppress(Unfinished, InputError), tracker.meter.part(work / 4) as meter:
            meter.spend(500)
            strain = partial(_strain, conjecture, meter)
            stars = (_star(chance, n, *shape, conjecture.setting.chores) for _ in range(_STARTS))
            top, best = max(((strain(star), star) for star in stars), key=itemgetter(0))
            with suppress(Unfinished):
                while True:
                    if (found := strain(other := _nudged(chance, best))) >= top:
                        top, best = found, other
            if top and (seen := tracker.visit(best, "", work / 6)) is not None and top > 0.9:
                follow(tracker, partial(_with_agents, best), seen)
    return tracker.record


def _with_agents(star: Sketch, n: int) -> Sketch:
    return star.with_clones(1, n - 1)


def _strain(conjecture: Conjecture, meter: Meter, star: Sketch) -> float:
    """How near its conclusion is to failing. The premise may be slow to decide, and is tried with one clone only."""
    statement, found = conjecture.statement, 0.0
    assert isinstance(statement, Quantity)
    for sketch, is_small in ((star.with_clones(1, 1), True), (star, False)):
        meter.check(100 + 3 * sketch.n * sketch.m)
        instance, owners = conjecture.instance_of(sketch), sketch.spelled_out()[1]
        if instance is None or owners is None or instance.m != len(owners):
            return 0.0
        judge = Judge(instance, meter)
        if is_small and not judge.holds(owners, statement.notions[0]):
            return 0.0
        found = 0.0 if is_small else tightness(judge, owners, statement.notions[1])
    return found


def _star(chance: Random, n: int, her_copies: list[int], kinds: int, chores: bool) -> Sketch:
    def value() -> int:
        return round(_UNIT * 4 ** chance.uniform(-1, 1))

    far = 4 * _UNIT * chores
    hers = [Kind((value(), far), copies, 0) for copies in her_copies]
    return Sketch((1, n - 1), (*hers, *(Kind((value(), far), 1, 1, value()) for _ in range(kinds))))


def _nudged(chance: Random, star: Sketch) -> Sketch:
    """Several values move at once, as a premise often holds one of them to another."""
    size = chance.choice((1.03, 1.2, 2))
    for g in (0, 1):
        star = star.with_row(g, [round(x * size ** chance.choice((-1, 0, 0, 1))) for x in star.row(g)])
    return star


def try_chains(conjecture: Conjecture, work: float) -> Record:
    """Each agent wants the next one's item, and the last agent decides whether they all can move up."""
    tracker, scope = Tracker(conjecture, work), conjecture.scope
    n = min(max(4, scope.agents.low), scope.agents.high or 64)
    starts: dict[float, tuple[Candidate, partial[Sketch]]] = {}
    for way in product(range(4), range(4), (False, True)):
        family = partial(_chain, *way, conjecture.setting.chores)
        if not tracker.is_done and (seen := tracker.visit(family(n), "", work / 20)) is not None:
            starts.setdefault(round(seen.nearness, 2), (seen, family))
    for nearness in sorted(starts, reverse=True)[:_FOLLOWED]:
        follow(tracker, starts[nearness][1], starts[nearness][0])
    return tracker.record


def _chain(link: int, end: int, has_a_spare: bool, chores: bool, n: int) -> Sketch:
    own, following = [(_UNIT, (n - 1) * _UNIT), (_UNIT, _UNIT + 1), (1, _UNIT), (_UNIT + 1, _UNIT)][link]
    rows = [[own * (j == i) + following * (j == i + 1) for j in range(n)] for i in range(n - 1)]
    rest, last = [(_UNIT, _UNIT + 1), (0, 1), (_UNIT, 1), (_UNIT, _UNIT)][end]
    rows.append([*[rest] * (n - 1), last])
    if has_a_spare:
        rows = [[*row, rest * (i == n - 1)] for i, row in enumerate(rows)]
    return turned(sketch_of(rows)) if chores else sketch_of(rows)
