"""Shared comparisons: a condition on values as `and` and `or` of linear comparisons, each written in one way only.

Applies to any condition. Sound because each step gives an equal one: `not` is pushed to the comparisons, a comparison
with a `min` or a `max` becomes one with each of its parts, and what two sides have in common cancels. So "she prefers T
to S" is one comparison of two disjoint bundles, whatever allocation it came from.

Where no value is negative, some comparisons are decided. Along values that fall, a weighted sum is at least 0 if the
weights of every beginning add up to at least 0: it is the sum of those totals, each times the drop to the next value,
or to 0 after the last. What is not linear in the values stays as it is.
"""

from __future__ import annotations

from collections.abc import Sequence

from fair.errors import Deadline
from symbolic.algebra import terms
from symbolic.algebra.terms import Number, Op, Term, add, all_of, any_of, is_number, is_op, mul, negate

# The coefficient of each value, by its place in the list of values. The constant comes last.
Form = dict[int, Number]


class Sharing:
    """If it `gives_ties`, what it writes is weaker than the condition, as `ties` says.

    The `runs` have each value once, and along each the values do not rise. With `has_signs`, none is negative.
    """

    def __init__(self, runs: Sequence[Sequence[str]], has_signs: bool, gives_ties: bool, limit: Deadline) -> None:
        values = [name for run in runs for name in run]
        # By the place of a value, the number of its run. The constant is a run of its own.
        self._run_of = [*(k for k, run in enumerate(runs) for _ in run), len(runs)]
        self._factors: list[Term] = [*values, 1]
        self._has_signs, self._gives_ties, self._limit = has_signs, gives_ties, limit
        self._forms: dict[Term, Form | None] = {name: {place: 1} for place, name in enumerate(values)}
        self._compared: dict[tuple[Term, Term, bool], Term] = {}
        # Whether all that it was given is built from strict linear comparisons.
        self.is_open = True
        # Whether each is of two bundles, with no factor. There are few such, so allocations share many.
        self.is_of_bundles = True
        self.has_left_extremes = False
        # The places of the values in each comparison, with that of the constant if it has one.
        self.supports: set[tuple[int, ...]] = set()

    def written(self, condition: Term, holds: bool = True) -> Term:
        """The condition or, if not `holds`, its denial."""
        if isinstance(condition, bool):
            return condition == holds
        if is_op(condition, "not"):
            return self.written(condition.args[0], not holds)
        if is_op(condition, "and", "or"):
            joined = all_of if (condition.name == "and") == holds else any_of
            return joined(dict.fromkeys(self.written(part, holds) for part in condition.args))
        if is_op(condition, "<", "<="):
            low, high = condition.args if holds else condition.args[::-1]
            return self._below(low, high, is_strict=(condition.name == "<") == holds)
        self.is_open = False
        return condition if holds else negate(condition)

    def _below(self, low: Term, high: Term, is_strict: bool) -> Term:
        self._limit.check(4)
        if (key := (low, high, is_strict)) not in self._compared:
            self._compared[key] = self._split(_extreme_outermost(low), _extreme_outermost(high), is_strict)
        return self._compared[key]

    def _split(self, low: Term, high: Term, is_strict: bool) -> Term:
        if is_op(low, "min", "max") and is_op(high, "min", "max"):
            # Taken apart, this would compare each part of the one with each of the other.
            self.has_left_extremes = True
            return self._as_it_is(low, high, is_strict)
        if is_op(low, "min", "max"):
            parts = dict.fromkeys(self._below(part, high, is_strict) for part in low.args)
            return any_of(parts) if low.name == "min" else all_of(parts)
        if is_op(high, "min", "max"):
            parts = dict.fromkeys(self._below(low, part, is_strict) for part in high.args)
            return all_of(parts) if high.name == "min" else any_of(parts)
        self._limit.check(25)
        less, more = self._form(low), self._form(high)
        if less is None or more is None:
            return self._as_it_is(low, high, is_strict)
        gap = {place: more.get(place, 0) - less.get(place, 0) for place in sorted({*less, *more})}
        return self._positive({place: coefficient for place, coefficient in gap.items() if coefficient}, is_strict)

    def _as_it_is(self, low: Term, high: Term, is_strict: bool) -> Term:
        self.is_open = False
        return Op("<" if is_strict else "<=", (low, high))

    def _positive(self, form: Form, is_strict: bool) -> Term:
        """That it is above 0 or, unless `is_strict`, at least 0."""
        constant = len(self._factors) - 1
        if set(form) <= {constant}:
            return form.get(constant, 0) > 0 if is_strict else form.get(constant, 0) >= 0
        self.supports.add(tuple(form))
        self.is_of_bundles = self.is_of_bundles and len({*map(abs, form.values())}) == 1
        is_never_negative, is_never_positive = (self._is_never_negative(form, sign) for sign in (1, -1))
        self.is_open = self.is_open and (is_strict or is_never_negative)
        if self._gives_ties and next(iter(form.values())) > 0:
            is_strict = False
        if is_never_positive if is_strict else is_never_negative:
            return not is_strict
        more = add(*(mul(coefficient, self._factors[place]) for place, coefficient in form.items() if coefficient > 0))
        less = add(*(mul(-coefficient, self._factors[place]) for place, coefficient in form.items() if coefficient < 0))
        return Op("<", (less, more)) if is_strict else negate(Op("<", (more, less)))

    def _is_never_negative(self, form: Form, sign: int) -> bool:
        totals: dict[int, Number] = {}
        for place, coefficient in form.items():
            totals[self._run_of[place]] = totals.get(self._run_of[place], 0) + sign * coefficient
            if totals[self._run_of[place]] < 0:
                return False
        return self._has_signs

    def _form(self, term: Term) -> Form | None:
        """None unless it is linear in the values."""
        if is_number(term):
            return {len(self._factors) - 1: term}
        if term not in self._forms:
            self._forms[term] = self._new_form(term)
        return self._forms[term]

    def _new_form(self, term: Term) -> Form | None:
        if is_op(term, "*") and len(term.args) == 2 and is_number(factor := term.args[0]):
            inner = self._form(term.args[1])
            return inner and {place: factor * coefficient for place, coefficient in inner.items()}
        if not is_op(term, "+"):
            return None
        total: Form = {}
        for part in map(self._form, term.args):
            if part is None:
                return None
            total |= {place: total.get(place, 0) + coefficient for place, coefficient in part.items()}
        return total


def _extreme_outermost(term: Term) -> Term:
    """A multiple of a min or a max, as a min or a max of multiples."""
    if not (is_op(term, "*") and len(term.args) == 2):
        return term
    factor, extreme = term.args
    if not (is_number(factor) and is_op(extreme, "min", "max")):
        return term
    pick = terms.greatest if (extreme.name == "max") == (factor > 0) else terms.least
    return pick(mul(factor, part) for part in extreme.args)
