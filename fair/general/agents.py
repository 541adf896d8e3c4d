"""The notions that are a condition on each agent. Each gives her shortfall, or None if she is content."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations

from fair.general.prices import can_be_priced_out
from fair.general.view import NOTHING, Items, Shortfall, View
from fair.solve.shares import maximin_share

Test = Callable[[View], Shortfall | None]
# Her gain, and the gain that she compares it with.
Comparison = tuple[int | Fraction, int | Fraction]


def _slack(comparison: Comparison) -> int | Fraction:
    return comparison[0] - comparison[1]


def _singles(items: Items) -> list[Items]:
    return [frozenset([j]) for j in sorted(items)]


def _relieved(view: View, relief: str, compared: Callable[[Items, Items], Comparison], goods: Items) -> Comparison:
    """The comparison that decides, once some of her own items, or some of `goods`, are set aside."""
    plain = compared(NOTHING, NOTHING)
    if _slack(plain) >= 0 or not relief:
        return plain
    if relief == "some":
        options = [
            *(compared(mine, NOTHING) for mine in _singles(view.own)),
            *(compared(NOTHING, g) for g in _singles(goods)),
        ]
        return max([plain, *options], key=_slack)
    if relief == "any":
        mine, theirs = (_singles(view.own), []) if view.instance.setting.chores else ([], _singles(goods))
    else:
        mine, theirs = list(view.telling_subsets(view.own, -1)), list(view.telling_subsets(goods, 1))
    options = [*(compared(each, NOTHING) for each in mine), *(compared(NOTHING, each) for each in theirs)]
    # What is asked of every item holds if there is none.
    return min(options, key=_slack, default=(plain[1], plain[1]))


def _even(relief: str) -> str:
    return " even up to an item" if relief else ""


def _toward_each(relief: str, by_her_own_values: bool, view: View) -> Shortfall | None:
    def compared(k: int, mine: Items, theirs: Items) -> Comparison:
        scale = view.factor * view.weights[view.me] / view.weights[k]
        return view.gain(view.own - mine), scale * view.gain(view.bundles[k] - theirs, None if by_her_own_values else k)

    for k in view.others:
        view.deadline.spend(12 + 4 * len(view.own | view.bundles[k]))
        has, needs = _relieved(view, relief, partial(compared, k), view.bundles[k])
        if has < needs:
            grievance = "envies {other}" if by_her_own_values else "is worse off than {other}"
            return Shortfall(grievance + _even(relief), k, has, needs)
    return None


def _proportional(relief: str, view: View, is_strict: bool = False) -> Shortfall | None:
    share = view.factor * view.entitlement * view.gain(view.items)
    if view.gain(view.own) >= share:
        return None
    has, _ = _relieved(
        view, relief, lambda mine, more: (view.gain(view.own - mine | more), share), view.items - view.own
    )
    if has > share or (has == share and not is_strict):
        return None
    return Shortfall(
        f"{_not_past(view) if is_strict else 'misses'} her proportional share{_even(relief)}", None, has, share
    )


def _not_past(view: View) -> str:
    return "does not stay under" if view.instance.setting.chores else "does not pass"


def _up_to_the_least(combine: Callable[[list[int]], int | Fraction], view: View) -> Shortfall | None:
    """PROPM and PROPAVG."""
    held, share = view.gain(view.own), view.entitlement * view.gain(view.items)
    raised = ([view.gain(view.own | more) for more in view.telling_subsets(view.bundles[k], 1)] for k in view.others)
    least = (min(gains, default=held) - held for gains in raised)
    goods = [gain for gain in least if gain]
    options: list[int | Fraction] = [view.gain(view.own - chores) for chores in view.telling_subsets(view.own, -1)]
    options += [held + combine(goods)] if goods else []
    if held >= share or all(has > share for has in options):
        return None
    return Shortfall(f"{_not_past(view)} her proportional share{_even('any')}", None, min(options), share)


def maximin_gain(view: View) -> Fraction:
    holders, weight, setting = list(view.bundles), view.weights[view.me], view.instance.setting
    row = sorted(view.gain([j]) for j in view.items)
    if view.adds_up_freely and len({view.weights[k] for k in holders}) == 1 and not (row and row[0] < 0 < row[-1]):
        return Fraction(maximin_share(tuple(row), len(holders), view.deadline))
    # Under a constraint it may pay to leave a good out.
    may_leave_out = setting.partial and setting.constrained and view.bystanders is None
    splits = view.splits(view.items, holders, may_leave_out)
    return max(min(Fraction(weight * view.gain(s.bundles[k]), view.weights[k]) for k in holders) for s in splits)


def _maximin(view: View) -> Shortfall | None:
    has = view.gain(view.own)
    if view.instance.setting.additive and has >= view.factor * view.entitlement * view.gain(view.items):
        return None
    others = () if view.adds_up_freely or view.bystanders is None else tuple(view.bystanders.items())
    key = ("maximin", view.me, view.items, frozenset(view.bundles), view.bystanders is None, others)
    if key not in view.known:
        view.known[key] = maximin_gain(view)
    needs = view.factor * view.known[key]
    return Shortfall("misses her maximin share", None, has, needs) if has < needs else None


def _any_price(view: View) -> Shortfall | None:
    held = view.gain(view.own) / view.factor
    key = ("any price", view.me, view.items, view.entitlement, held)
    if key not in view.known:
        is_proportional = view.instance.setting.additive and held >= view.entitlement * view.gain(view.items)
        view.known[key] = is_proportional or can_be_priced_out(
            view.instance, view.me, view.items, held, view.entitlement, view.deadline
        )
    return None if view.known[key] else Shortfall("can afford a better bundle at any prices")


def _epistemic(name: str, view: View) -> Shortfall | None:
    if any(not TESTS[name](split) for split in view.splits(view.items - view.own, view.others)):
        return None
    return Shortfall(f"finds no way to share out the other items that is {name} for her")


def _minimum_share(name: str, view: View) -> Shortfall | None:
    key = ("minimum", name, view.me)
    if key not in view.known:
        splits = replace(view, factor=Fraction(1)).splits(view.items, list(view.bundles))
        view.known[key] = min((split.gain(split.own) for split in splits if not TESTS[name](split)), default=None)
    if view.known[key] is None:
        return Shortfall(f"finds no allocation that is {name} for her")
    has, needs = view.gain(view.own), view.factor * view.known[key]
    grievance = f"has less than any allocation that is {name} for her gives"
    if view.instance.setting.chores:
        grievance = f"has a bundle that costs her more than any allocation that is {name} for her does"
    return Shortfall(grievance, None, has, needs) if has < needs else None


def _in_groups(name: str, most: int | None, view: View) -> Shortfall | None:
    """With up to `most` other agents."""
    groups: Iterable[tuple[int, ...]]
    groups = (group for size in range(most or len(view.others)) for group in combinations(view.others, size + 1))
    for group in groups:
        view.deadline.check(20)
        if found := TESTS[name](view.cut_down(group)):
            company = "{other}" + f" and {len(group) - 1} more" * (len(group) > 1)
            return found._replace(grievance=f"{found.grievance} with {company}", other=group[0])
    return None


TESTS: Mapping[str, Test] = {
    "EF": partial(_toward_each, "", True),
    "EF1": partial(_toward_each, "some", True),
    "EFX": partial(_toward_each, "any", True),
    "EFX_POS": partial(_toward_each, "any positive", True),
    "EQ": partial(_toward_each, "", False),
    "EQ1": partial(_toward_each, "some", False),
    "EQX": partial(_toward_each, "any", False),
    "PROP": partial(_proportional, ""),
    "PROP1": partial(_proportional, "some"),
    "PROPX": partial(_proportional, "any"),
    "PROP1_STRICT": partial(_proportional, "some", is_strict=True),
    "PROPX_STRICT": partial(_proportional, "any positive", is_strict=True),
    "PROPM": partial(_up_to_the_least, max),
    "PROPAVG": partial(_up_to_the_least, lambda gains: Fraction(sum(gains), len(gains))),
    "MMS": _maximin,
    "APS": _any_price,
    "EEF": partial(_epistemic, "EF"),
    "EEF1": partial(_epistemic, "EF1"),
    "EEFX": partial(_epistemic, "EFX_POS"),
    "MEFS": partial(_minimum_share, "EF"),
    "M1S": partial(_minimum_share, "EF1"),
    "MXS": partial(_minimum_share, "EFX_POS"),
    "PPROP": partial(_in_groups, "PROP", 1),
    "PMMS": partial(_in_groups, "MMS", 1),
    "PAPS": partial(_in_groups, "APS", 1),
    "GPROP": partial(_in_groups, "PROP", None),
    "GMMS": partial(_in_groups, "MMS", None),
    "GAPS": partial(_in_groups, "APS", None),
}
