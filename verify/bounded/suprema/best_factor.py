"""Find the best factor with which an implication or an existence holds at one size.

An instance shows that the slack must be at least so much, and a proof that so much is enough. Between the two, the
simplest fractions are tried. A counterexample just short of one is near a corner, and rounding it finds that corner.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

from fair.allocation import Allocation, Owners
from fair.errors import InputError
from fair.instance import Instance
from fair.notions import always_exists
from fair.numbers import INF
from fair.setting import Setting
from symbolic.algebra.display import show
from symbolic.algebra.exact import simplest_between
from symbolic.algebra.terms import OPT, Op, Quantity
from verify.bounded.settling import GoalProof, settle
from verify.factors import Factored
from verify.grounding.goals import Goal
from verify.results import Finding
from verify.run.engine import Engine
from verify.run.worker import Failure
from verify.statements import Measurer
from verify.text import values_as_text

Slack = Fraction | float
# A factor that is irrational, or that no instance attains, is enclosed to this part of itself.
PRECISION = Fraction(1, 10**6)
_MOST_ROUNDS, _SIMPLE, _LARGEST_SLACK = 60, 200, 10**6
_DENOMINATORS = (12, 60, 400, 3000)


@dataclass(frozen=True)
class BestFactor:
    """The best factor lies between `lower` and `upper`, and is `value` when they meet.

    For goods it is the greatest with which the statement holds, and 0 if there is none. For chores it is the least.
    """

    text: str
    factored: Factored = field(repr=False)
    setting: Setting
    agents: int
    items: int
    # The statement fails on `instance` with any less slack than is `needed`, and is proved with what is `enough`.
    needed: Slack = Fraction(1)
    enough: Slack = INF
    instance: Instance | None = field(default=None, repr=False)
    # Of an implication: the allocation of the instance that shows it.
    allocation: Allocation | None = field(default=None, repr=False)
    reason: str = ""
    findings: tuple[Finding, ...] = ()
    # Whether it rests on cases that an earlier run left in the work folder.
    kept: bool = False
    proofs: tuple[GoalProof, ...] = field(default=(), repr=False)

    def factor_of(self, slack: Slack) -> Slack:
        return slack if self.setting.chores else Fraction(0) if slack == INF else 1 / slack

    @property
    def lower(self) -> Slack:
        return min(self.factor_of(self.needed), self.factor_of(self.enough))

    @property
    def upper(self) -> Slack:
        return max(self.factor_of(self.needed), self.factor_of(self.enough))

    @property
    def value(self) -> Slack | None:
        return self.lower if self.needed == self.enough else None

    @property
    def witness(self) -> dict[str, object] | None:
        """With the keys of a claim file's witness."""
        if self.instance is None:
            return None
        witness: dict[str, object] = {"values": values_as_text(self.instance.values, self.setting, show)}
        if self.allocation is not None:
            witness["allocations"] = {"A": [[j + 1 for j in bundle] for bundle in self.allocation.bundles]}
        return witness

    @property
    def exit_code(self) -> int:
        return 1 if any(finding.fails for finding in self.findings) else 3 if self.value is None else 0


def find_best_factor(engine: Engine, state: BestFactor) -> BestFactor:
    found = _enclosed(engine, state)
    if found.value is None or found.instance is not None:
        return found
    # That it holds with the factor 1 says nothing if there is no instance, or none with an allocation of the premise.
    *premise, _ = state.factored.statement.notions
    if not state.setting.has_conditions and (not premise or always_exists(premise[0])):
        return found
    welfare = Quantity("worst", (premise[0],)) if premise else OPT
    outcome = settle(engine, Goal(Op("<", (welfare, welfare)), state.setting, state.agents, state.items))
    if outcome.broken is not None:
        return found
    return replace(
        state, reason=outcome.reason or "vacuous: no instance of this size has an allocation that it speaks of"
    )


def _enclosed(engine: Engine, state: BestFactor) -> BestFactor:
    asked: set[Fraction] = set()
    first, is_a_jump = "", False
    for _ in range(_MOST_ROUNDS):
        if state.value is not None or not isinstance(state.needed, Fraction):
            return state
        # In turn: is what is needed enough, and is more needed than just short of the next simple fraction?
        is_a_jump = state.needed in asked or state.needed.denominator > _SIMPLE or (bool(asked) and not is_a_jump)
        slack = _short_of_the_next(state.needed, state.enough) if is_a_jump else state.needed
        if slack is None:
            return replace(state, reason="it may be irrational, or attained by no instance")
        asked.add(slack)
        goal = Goal(state.factored.with_slack(slack), state.setting, state.agents, state.items)
        outcome = settle(engine, goal, first=first)
        if outcome.proof is not None:
            state = replace(state, enough=slack, proofs=(outcome.proof,))
        elif outcome.broken is None:
            return replace(state, reason=outcome.reason)
        else:
            first, found = outcome.broken[0].label, outcome.broken[1]
            shown = engine.call(_worst_near, state.factored, slack, found.instance, found.suspect)
            if isinstance(shown, Failure):
                return replace(state, reason=shown.reason)
            needed, instance, allocation = shown
            assert slack < needed <= state.enough, "the solver and exact evaluation disagree"
            state = replace(state, needed=needed, instance=instance, allocation=allocation)
    return replace(state, reason="it kept getting worse")


def _short_of_the_next(needed: Fraction, enough: Slack) -> Fraction | None:
    """None once there is no room left between the two."""
    if not isinstance(enough, Fraction):
        return math.floor(2 * needed) * (1 - PRECISION) if needed < _LARGEST_SLACK else None
    if enough <= needed * (1 + 4 * PRECISION):
        return None
    target = simplest_between(needed, enough * (1 - PRECISION))
    # Towards an irrational number the simplest fractions creep, so a long one gives way to the middle.
    target = target if target.denominator <= _SIMPLE else (needed + enough) / 2
    return simplest_between(max(needed, target * (1 - PRECISION)), target)


def _worst_near(
    factored: Factored, slack: Fraction, found: Instance, suspect: Owners
) -> tuple[Slack, Instance, Allocation | None]:
    """The counterexample or a rounding of it, whichever needs the most slack."""
    if factored.statement.kind == "implies" and not slack_needed(factored, found, suspect) > slack:
        suspect = Measurer(found).owners(factored.with_slack(slack)) or ()
    instances = [*roundings(found), found]
    needed, instance = max(((slack_needed(factored, each, suspect), each) for each in instances), key=lambda x: x[0])
    return needed, instance, Allocation(suspect, found.n) if factored.statement.kind == "implies" else None


def roundings(instance: Instance) -> list[Instance]:
    """Instances of the same setting with simpler values, the simplest first."""
    found = []
    top = max(max(row) for row in instance.values) or 1
    for most in _DENOMINATORS:
        with suppress(InputError):
            tops = [(max(row) or 1) if instance.setting.normalised else top for row in instance.values]
            rows = [
                [Fraction(x / t).limit_denominator(most) for x in row]
                for row, t in zip(instance.values, tops, strict=True)
            ]
            found.append(Instance.of(rows, instance.setting))
    return found


def slack_needed(factored: Factored, instance: Instance, suspect: Owners) -> Slack:
    """The least with which the statement holds on the instance; for an implication, on the one allocation.

    It is a ratio of two of the instance's values or shares. Those are whole numbers below `bound` in a common unit, so
    two such ratios differ by more than 1/bound², and an interval that is narrower has it as its simplest fraction.
    """
    measurer = Measurer(instance)
    premise = factored.statement.notions[0] if factored.statement.kind == "implies" else None
    if premise is not None and not (measurer.judge.admits(suspect) and measurer.judge.holds(suspect, premise)):
        return Fraction(1)

    def holds(slack: Fraction) -> bool:
        statement: Quantity = factored.with_slack(slack)
        if premise is None:
            return measurer.holds(statement) is not False
        return measurer.judge.holds(suspect, statement.notions[1])

    unit = math.lcm(*(Fraction(x).denominator for row in instance.values for x in row))
    bound = int(unit * sum(map(sum, instance.values)) + 1) * instance.n * sum(instance.weights) ** 2
    if holds(Fraction(1)):
        return Fraction(1)
    if not holds(Fraction(bound)):
        return INF
    low, high = Fraction(1), Fraction(2)
    while not holds(high):
        low, high = high, high * high
    while high - low > Fraction(1, 4 * bound * bound):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return simplest_between(low, high + (high - low))
