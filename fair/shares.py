"""One agent's shares, as her value or her cost after scaling."""

from __future__ import annotations

from bisect import bisect_left
from fractions import Fraction

from fair.general.agents import maximin_gain
from fair.general.prices import bundles_by_kinds, can_be_priced_out
from fair.general.view import NOTHING, View
from fair.predicates import Judge


def _in_values(judge: Judge, gain: int | Fraction) -> Fraction:
    return Fraction(judge.instance.setting.sign * gain, judge.instance.scale)


def _entitlement(judge: Judge, agent: int) -> Fraction:
    return Fraction(judge.instance.weights[agent], sum(judge.instance.weights))


def proportional_share(judge: Judge, agent: int) -> Fraction:
    return _entitlement(judge, agent) * judge.instance.value(agent, range(judge.instance.m))


def maximin_share(judge: Judge, agent: int) -> Fraction:
    nobody_has_anything = dict.fromkeys(range(judge.instance.n), NOTHING)
    return _in_values(
        judge, maximin_gain(View(judge.instance, agent, nobody_has_anything, Fraction(1), judge.deadline))
    )


def any_price_share(judge: Judge, agent: int) -> Fraction:
    """The worth of the worst bundle with which she is content under APS."""
    instance, budget, items = judge.instance, _entitlement(judge, agent), range(judge.instance.m)
    gains = sorted({gain for _, gain in bundles_by_kinds(instance, agent, items, judge.deadline)[1]})

    def is_enough(gain: int) -> bool:
        is_proportional = instance.setting.additive and gain >= budget * instance.gain(agent, items)
        return is_proportional or can_be_priced_out(instance, agent, items, gain, budget, judge.deadline)

    return _in_values(judge, gains[bisect_left(gains, True, key=is_enough)])
