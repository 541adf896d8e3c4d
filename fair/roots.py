"""Roots of fractions, for geometric means and their ratios. They are compared exactly, by their powers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction


def floor_root(number: int, degree: int) -> int:
    if degree == 1 or number < 2:
        return number
    guess = 1 << -(-number.bit_length() // degree)
    while (better := ((degree - 1) * guess + number // guess ** (degree - 1)) // degree) < guess:
        guess = better
    return guess


@dataclass(frozen=True)
class Root:
    """An irrational `radicand` ** (1/`degree`), with the least degree. `root` makes one."""

    radicand: Fraction
    degree: int

    def below(self) -> Fraction:
        """A fraction just under it."""
        unit = 10**18 * self.radicand.denominator
        return Fraction(floor_root(int(self.radicand * unit**self.degree), self.degree), unit)

    def __float__(self) -> float:
        return float(self.below())

    def __str__(self) -> str:
        if self.degree == 2:
            return f"sqrt({self.radicand})"
        return f"{self.radicand if self.radicand.denominator == 1 else f'({self.radicand})'}^(1/{self.degree})"

    def _powers(self, other: Welfare) -> tuple[Fraction, Fraction, int]:
        """Both to a power that makes them fractions, and that power."""
        radicand, degree = (other.radicand, other.degree) if isinstance(other, Root) else (Fraction(other), 1)
        common = math.lcm(self.degree, degree)
        return self.radicand ** (common // self.degree), radicand ** (common // degree), common

    def __truediv__(self, other: Welfare) -> Welfare:
        mine, theirs, degree = self._powers(other)
        return root(mine / theirs, degree)

    def __rtruediv__(self, other: Welfare) -> Welfare:
        mine, theirs, degree = self._powers(other)
        return root(theirs / mine, degree)

    def __lt__(self, other: Welfare | float) -> bool:
        if not isinstance(other, Root) and not 0 < other < math.inf:
            return other > 0
        mine, theirs, _ = self._powers(other if isinstance(other, Root) else Fraction(other))
        return mine < theirs

    def __le__(self, other: Welfare | float) -> bool:
        return self == other or self < other

    def __gt__(self, other: Welfare | float) -> bool:
        return not self <= other

    def __ge__(self, other: Welfare | float) -> bool:
        return not self < other


Welfare = Fraction | Root


def root(radicand: Fraction, degree: int) -> Welfare:
    """Of a fraction that is not negative."""
    for taken in (k for k in range(degree, 1, -1) if degree % k == 0):
        rounded = Fraction(*(floor_root(part, taken) for part in radicand.as_integer_ratio()))
        if rounded**taken == radicand:
            radicand, degree = rounded, degree // taken
            break
    return radicand if degree == 1 else Root(radicand, degree)
