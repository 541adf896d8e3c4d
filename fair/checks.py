"""Check one allocation against notions, with the reason for each failure in words."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from fair.allocation import Allocation, Owners, as_allocation, utilities
from fair.digits import any_digits
from fair.errors import Deadline, Unfinished
from fair.general.view import Shortfall
from fair.instance import Instance, as_instance
from fair.notions import CLASSIC_NOTIONS, Notion, Vocabulary, has_meaning, notion_at, notion_text, parse_notion
from fair.predicates import Complaint, Judge

Result = TypeVar("Result")


@dataclass(frozen=True)
class Check:
    """Whether an allocation satisfies a notion; true in an `if` when it does.

    `holds` is None if time ran out. On failure, `agent` complains (about `other`), or `better` beats the allocation.
    """

    notion: str
    holds: bool | None
    reason: str = ""
    agent: int | None = None
    other: int | None = None
    better: Allocation | None = None

    def __bool__(self) -> bool:
        return self.holds is True


def check(instance: Any, allocation: Any, notion: str, *, notions: Vocabulary | None = None) -> Check:
    """Whether `allocation` satisfies a notion such as "EF1", "MMS(3/4)" or "EFX & PO"."""
    instance = as_instance(instance)
    (result,) = audit(instance, allocation, [parse_notion(notion, instance.setting, notions)]).values()
    return result


def audit(
    instance: Any, allocation: Any, notions: Iterable[str | Notion] | None = None, *, timeout: float | None = None
) -> dict[str, Check]:
    """Check an allocation against several notions; by default, the classic ones that have a meaning here."""
    instance = as_instance(instance)
    owners = as_allocation(instance, allocation).owners
    judge = Judge(instance)

    def attempt(notion: Notion, deadline: Deadline) -> Check:
        judge.deadline = deadline
        try:
            return verdict(judge, owners, notion)
        except Unfinished:
            return Check(notion_text(notion), None, "not finished in the time given")

    wanted = chosen_notions(instance, notions, CLASSIC_NOTIONS)
    results = share_time(wanted, attempt, lambda result: result.holds is not None, Deadline(timeout))
    return {result.notion: result for result in results}


def chosen_notions(instance: Instance, names: Iterable[str | Notion] | None, default: Iterable[str]) -> list[Notion]:
    if names is None:
        names = [name for name in default if has_meaning(name, instance.setting)]
    names = [names] if isinstance(names, str) else names
    defined = names if isinstance(names, Vocabulary) else None
    parsed = (name if isinstance(name, tuple) else parse_notion(name, instance.setting, defined) for name in names)
    chosen = list(dict.fromkeys(parsed))
    for notion in chosen:
        # So that one that costs too much is refused before any work.
        notion_at(notion, instance.n, instance.m, instance.setting)
    return chosen


def share_time(
    jobs: list[Any], attempt: Callable[[Any, Deadline], Result], finished: Callable[[Result], bool], deadline: Deadline
) -> list[Result]:
    """Give each job an equal share of the time left, then the unfinished ones what the others did not use."""
    results: dict[int, Result] = {}
    allowed: dict[int, float] = {}
    for _ in range(2):
        pending = [k for k in range(len(jobs)) if k not in results or not finished(results[k])]
        for done, k in enumerate(pending):
            seconds = deadline.left() / (len(pending) - done)
            if k not in results or seconds > 1.5 * allowed[k]:
                results[k], allowed[k] = attempt(jobs[k], Deadline(seconds)), seconds
    return list(results.values())


def verdict(judge: Judge, owners: Owners, notion: Notion) -> Check:
    complaint = judge.complaint(owners, notion)
    if complaint is None:
        return Check(notion_text(notion), True)
    if complaint.atom.custom is not None:
        reason, agents = complaint.atom.custom.explain(judge, owners)
        agent, other, *_ = [*agents, None, None]
        return Check(notion_text(notion), False, reason, agent, other)
    instance = judge.instance
    better = None if complaint.better is None else Allocation(complaint.better, instance.n)
    reason = _reason(instance, complaint) if better is None else _better(instance, complaint, owners, better)
    return Check(notion_text(notion), False, reason, complaint.agent, complaint.other, better)


@any_digits()
def _better(instance: Instance, complaint: Complaint, owners: Owners, better: Allocation) -> str:
    how = {
        "MNW": "has higher Nash welfare",
        "MEW": "is better for the worst-off agent",
        "LEX": "is better in the leximin order",
        "PO": "dominates it",
        "MUW": "is better in sum",
    }[complaint.atom.name]
    own = ", ".join(map(str, utilities(instance, Allocation(owners, instance.n))))
    return f"another allocation {how}: {'; '.join(better.describe(instance))} (against {own})"


@any_digits()
def _reason(instance: Instance, complaint: Complaint) -> str:
    if complaint.atom.name == "FPO":
        return "some agents can trade fractions of items to the gain of one and the loss of none"
    if complaint.agent is None:
        return "no order of the agents gives this allocation"
    family, factor, chores = complaint.atom.family, complaint.atom.factor, instance.setting.chores
    agent = instance.agent_label(complaint.agent)
    other = "" if complaint.other is None else instance.agent_label(complaint.other)
    if complaint.shortfall is not None:
        return f"{agent} {complaint.shortfall.grievance.format(other=other)}{_compared(instance, complaint.shortfall)}"
    if not complaint.atom.definition.takes_factor:
        return f"{other} has {complaint.needs} items and {agent} has {complaint.has}"
    grievance = {
        "envy": f"envies {other}",
        "equitable": f"is worse off than {other}",
        "proportional": "misses her proportional share",
        "maximin": "misses her maximin share",
        "pairwise maximin": f"misses her maximin share with {other}",
    }[family]
    if complaint.aside is not None:
        word = "with" if family == "proportional" and not chores else "without"
        grievance += f" even {word} item {instance.items[complaint.aside]}"
    has, needs = (abs(Fraction(gain)) / instance.scale for gain in (complaint.has, complaint.needs))
    target = needs if factor == 1 else f"{factor} × {needs / factor}"
    return f"{agent} {grievance}: {has} {'>' if chores else '<'} {target}"


def _compared(instance: Instance, shortfall: Shortfall) -> str:
    if shortfall.has is None:
        return ""
    has, needs = (Fraction(instance.setting.sign * gain, instance.scale) for gain in (shortfall.has, shortfall.needs))
    return f": {has} {'=' if has == needs else '<' if has < needs else '>'} {needs}"
