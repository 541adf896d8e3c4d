"""Allocations that maximise a measure of welfare. All are NP-hard; at the timeout they raise Unfinished."""

from __future__ import annotations

from typing import Any

from fair.allocation import Allocation
from fair.errors import Deadline
from fair.instance import as_instance
from fair.notions import parse_notion
from fair.predicates import Judge


def _champion(values: Any, name: str, timeout: float | None) -> Allocation:
    instance = as_instance(values)
    (atom,) = parse_notion(name, instance.setting)
    judge = Judge(instance, Deadline(timeout))
    return Allocation(judge.general_champion(name) if atom.general else judge.champion(atom.family), instance.n)


def max_nash_welfare(instance: Any, *, timeout: float | None = None) -> Allocation:
    """Serve as many agents as possible, then maximise the product of their utilities."""
    return _champion(instance, "MNW", timeout)


def max_egalitarian_welfare(instance: Any, *, timeout: float | None = None) -> Allocation:
    """Make the worst-off agent as well off as possible."""
    return _champion(instance, "MEW", timeout)


def leximin(instance: Any, *, timeout: float | None = None) -> Allocation:
    """Make the worst-off agent as well off as possible, then the second worst-off, and so on."""
    return _champion(instance, "LEX", timeout)
