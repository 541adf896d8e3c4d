"""The formulas that numbers carry: quotients of polynomials. Every run asks much the same, so all is remembered."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from verify.paths.polynomials import NEGATION, Polynomial, Ring, Test

# Tests that all hold.
Condition = tuple[Test, ...]
# Whatever the values are, exactly one of these holds. None stands for one that never does.
Alternatives = tuple[Condition | None, ...]
Operation = Callable[[Any, Any], Any]


@dataclass(frozen=True, eq=False)
class Quotient:
    """`bottom` is not 0 on the path that made it."""

    top: Polynomial
    bottom: Polynomial

    @property
    def is_constant(self) -> bool:
        return bool(self.top.is_constant() and self.bottom.is_constant())


class Quotients:
    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self._known: dict[tuple[str, str], Quotient] = {}
        self.constant, self.apply, self.power = cache(self._constant), cache(self._apply), cache(self._power)
        self._test = cache(self._compared)
        self.true_or_false, self.first_best = cache(self._true_or_false), cache(self._first_best)

    def of(self, top: Polynomial, bottom: Polynomial | None = None) -> Quotient:
        bottom = self.ring.polynomial(1) if bottom is None else bottom
        common = top.gcd(bottom) * bottom.leading_coefficient()
        top, bottom = top / common, bottom / common
        return self._known.setdefault((str(top), str(bottom)), Quotient(top, bottom))

    def _constant(self, number: int | Fraction) -> Quotient:
        return self.of(self.ring.polynomial(Fraction(number)))

    def _apply(self, operation: Operation, left: Quotient, right: Quotient) -> Quotient:
        if operation is operator.mul:
            return self.of(left.top * right.top, left.bottom * right.bottom)
        if operation is operator.truediv:
            return self.of(left.top * right.bottom, left.bottom * right.top)
        return self.of(operation(left.top * right.bottom, right.top * left.bottom), left.bottom * right.bottom)

    def _power(self, base: Quotient, exponent: int) -> Quotient:
        return self.of(base.top**exponent, base.bottom**exponent)

    def _true_or_false(self, left: Quotient, relation: str, right: Quotient) -> Alternatives:
        return self._all_of([(left, relation, right)]), self._all_of([(left, NEGATION[relation], right)])

    def _first_best(self, better: str, *numbers: Quotient) -> Alternatives:
        """The first best is better than all before it, and no worse than any after it."""
        return tuple(
            self._all_of([(one, better if j < k else f"{better}=", other) for j, other in enumerate(numbers) if j != k])
            for k, one in enumerate(numbers)
        )

    def _all_of(self, comparisons: list[tuple[Quotient, str, Quotient]]) -> Condition | None:
        tests = [self._test(*comparison) for comparison in comparisons]
        return None if any(test is False for test in tests) else tuple(test for test in tests if isinstance(test, Test))

    def _compared(self, left: Quotient, relation: str, right: Quotient) -> Test | bool:
        difference = self.apply(operator.sub, left, right)
        # A quotient has the sign of the product.
        return self.ring.test(difference.top * difference.bottom, relation)
