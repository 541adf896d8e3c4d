"""Trimming: the agent who gains most values nothing that she holds in neither allocation.

Applies to a rescaled case of a price of MNW above 1, where she is the leader.

Sound because setting those values to 0 only makes rivals lose, so the anchor stays MNW. The ratio of the welfares is an
average of the agents' ratios, weighted by their utilities in the anchor. Her weight rises, so the ratio does. An
instance that reaches the bound is thus already trimmed, or has a trimmed form that passes it.
"""

from __future__ import annotations

from fair.allocation import bundles_of
from symbolic.terms import Term, any_of, ge, lt, mul
from verify.bounded.encodings import Valuation
from verify.bounded.goals import Case
from verify.bounded.reductions import leader
from verify.statements import PriceBound, as_price_bound


def applies(case: Case) -> bool:
    bound = as_price_bound(case.goal.asked)
    return leader.of(case.goal) is leader.Leader.GAINS_MOST and bound is not None and lt(1, bound.bound) is True


def first_row(case: Case, row: list[Term]) -> list[Term]:
    assert case.optimal is not None
    assert case.anchor is not None
    return [x if 0 in (case.optimal[j], case.anchor[j]) else 0 for j, x in enumerate(row)]


def facts(case: Case, v: Valuation) -> list[Term]:
    assert case.optimal is not None
    gains = [v.own(i, bundle) for i, bundle in enumerate(bundles_of(case.optimal, case.goal.n))]
    return [ge(gains[0], gain) for gain in gains[1:]]


def weakened(extreme: Term, bound: PriceBound, optimal: Term, fair: Term) -> Term:
    """An instance that trimming changed may have other extremes, but its ratio is then above the bound."""
    return any_of([lt(mul(bound.bound, fair), optimal), extreme]) if bound.strict else True
