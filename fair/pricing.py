"""The optimum of an instance, and the price and strong price of a notion on it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fair.allocation import Allocation
from fair.checks import chosen_notions, share_time
from fair.errors import Deadline, InputError
from fair.extremes import Extreme, extreme, settled
from fair.instance import Instance, as_instance
from fair.notions import PAPER_NOTIONS, Notion, Vocabulary, notion_text, parse_notion
from fair.numbers import INF, Ratio, ratio
from fair.predicates import Judge
from fair.roots import Welfare
from fair.setting import Setting

NO_PRICES = (
    "a price is a ratio of welfares, which says nothing when they can be of either sign; "
    "for mixed items compare them by their difference, as in opt - best(EF1)"
)


def require_prices(setting: Setting) -> None:
    if setting.mixed:
        raise InputError(NO_PRICES)


def loss_ratio(setting: Setting, optimal: Welfare, fair: Welfare) -> Ratio:
    """opt/fair for goods, and the inverse for chores."""
    return ratio(fair, optimal) if setting.chores else ratio(optimal, fair)


@dataclass(frozen=True)
class Price:
    """One notion on one instance. A price is None if no allocation is fair, or if it is not `finished`.

    Mixed items have no prices, only welfares.
    """

    notion: str
    setting: Setting
    opt: Extreme
    best: Extreme
    worst: Extreme

    @property
    def price(self) -> Ratio | None:
        return self._exact(self.best)

    @property
    def strong_price(self) -> Ratio | None:
        return self._exact(self.worst)

    @property
    def finished(self) -> bool:
        return self.opt.finished and self.best.finished and self.worst.finished

    def bounds(self, strong: bool = False) -> tuple[Ratio, Ratio]:
        """What is proved about the price, provided that some allocation is fair."""
        require_prices(self.setting)
        fair = self.worst if strong else self.best
        top, bottom = (fair, self.opt) if self.setting.chores else (self.opt, fair)
        lower = max(Fraction(1), ratio(top.lower, bottom.upper))
        return lower, ratio(top.upper, bottom.lower) if bottom.lower or not top.upper else INF

    def _exact(self, fair: Extreme) -> Ratio | None:
        is_settled = fair.finished and self.opt.finished
        if self.setting.mixed or not is_settled or fair.welfare is None or self.opt.welfare is None:
            return None
        return loss_ratio(self.setting, self.opt.welfare, fair.welfare)


@dataclass(frozen=True)
class Prices:
    instance: Instance
    opt: Extreme
    notions: dict[str, Price]

    @property
    def finished(self) -> bool:
        return all(entry.finished for entry in self.notions.values())


def prices(instance: Any, notions: Iterable[str | Notion] | None = None, *, timeout: float | None = None) -> Prices:
    """Both prices of each notion, by default the paper's eight. What `timeout` cuts short comes with bounds."""
    instance = as_instance(instance)
    wanted = chosen_notions(instance, notions, PAPER_NOTIONS)
    judge = Judge(instance)

    def attempt(job: tuple[Notion, bool], deadline: Deadline) -> Extreme:
        judge.deadline = deadline
        return extreme(judge, *job)

    jobs = [(notion, True) for notion in [(), *wanted]] + [(notion, False) for notion in wanted]
    found = dict(zip(jobs, share_time(jobs, attempt, lambda result: result.finished, Deadline(timeout)), strict=True))
    opt = found[(), True]
    if opt.finished and opt.allocation is None:
        raise InputError("no allocation is feasible")
    entries = [Price(notion_text(P), instance.setting, opt, found[P, True], found[P, False]) for P in wanted]
    return Prices(instance, opt, {entry.notion: entry for entry in entries})


def _settled(instance: Any, notion: str, best: bool, timeout: float | None, notions: Vocabulary | None) -> Extreme:
    instance = as_instance(instance)
    return settled(Judge(instance, Deadline(timeout)), parse_notion(notion, instance.setting, notions), best)


def best(instance: Any, notion: str, *, timeout: float | None = None, notions: Vocabulary | None = None) -> Extreme:
    """The highest welfare (for chores, the least cost) among allocations that satisfy the notion."""
    return _settled(instance, notion, True, timeout, notions)


def worst(instance: Any, notion: str, *, timeout: float | None = None, notions: Vocabulary | None = None) -> Extreme:
    """The lowest welfare (for chores, the highest cost) among allocations that satisfy the notion."""
    return _settled(instance, notion, False, timeout, notions)


def optimum(instance: Any, *, timeout: float | None = None) -> tuple[Welfare, Allocation]:
    """The optimal welfare, and an allocation that attains it."""
    found = settled(Judge(as_instance(instance), Deadline(timeout)), (), True)
    if found.allocation is None:
        raise InputError("no allocation is feasible")
    return found.lower, found.allocation


def _price(
    instance: Instance, notion: str, best: bool, timeout: float | None, notions: Vocabulary | None
) -> Ratio | None:
    require_prices(instance.setting)
    deadline = Deadline(timeout)
    fair = _settled(instance, notion, best, deadline.left(), notions).welfare
    return None if fair is None else loss_ratio(instance.setting, optimum(instance, timeout=deadline.left())[0], fair)


def price(
    instance: Any, notion: str, *, timeout: float | None = None, notions: Vocabulary | None = None
) -> Ratio | None:
    """opt/best(notion), or None if no allocation satisfies the notion."""
    return _price(as_instance(instance), notion, True, timeout, notions)


def strong_price(
    instance: Any, notion: str, *, timeout: float | None = None, notions: Vocabulary | None = None
) -> Ratio | None:
    """opt/worst(notion), or None if no allocation satisfies the notion."""
    return _price(as_instance(instance), notion, False, timeout, notions)
