"""The one constructor for numbers, and ratios that may be infinite."""

from __future__ import annotations

import math
import re
from decimal import Decimal, localcontext
from fractions import Fraction
from numbers import Rational, Real

from fair.errors import InputError, quoted
from fair.roots import Root, Welfare

# The only float a Ratio ever holds is INF. A Root comes of Nash welfare.
Ratio = Fraction | Root | float
INF = math.inf
MAX_DIGITS = 1000

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<{}>[+-]?[0-9]+))?"
_NUMBER = re.compile(
    rf"(?P<top>[+-]?{_DECIMAL.format('e1')})(?:\s*/\s*(?P<bottom>{_DECIMAL.format('e2')}))?\s*(?P<percent>%)?"
)


def to_fraction(value: object) -> Fraction:
    """Read a number exactly. A float counts as the decimal it prints as, so 0.1 is 1/10.

    Text may be an integer, a decimal, a fraction, a percentage or have an exponent.
    """
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not isinstance(value, str | Real | Decimal):
        raise InputError(f"{quoted(value)} is not a number")
    text = str(value).strip().replace("\N{MINUS SIGN}", "-").replace("\N{FRACTION SLASH}", "/")
    if len(text) > 2 * MAX_DIGITS:
        raise InputError(f"{quoted(text)} is longer than {2 * MAX_DIGITS} characters")
    match = _NUMBER.fullmatch(text)
    if not match:
        raise InputError(f"{quoted(text)} is not a finite number")
    if any(abs(int(match[name] or 0)) > MAX_DIGITS for name in ("e1", "e2")):
        raise InputError(f"the exponent of {quoted(text)} is beyond ±{MAX_DIGITS}")
    bottom = Fraction(match["bottom"] or 1) * (100 if match["percent"] else 1)
    if not bottom:
        raise InputError(f"{quoted(text)} divides by zero")
    return Fraction(match["top"]) / bottom


def ratio(top: Welfare, bottom: Welfare) -> Ratio:
    """top/bottom, where x/0 is INF and 0/0 is 1."""
    if bottom:
        return top / bottom
    return INF if top else Fraction(1)


def decimal_text(value: Ratio, digits: int = 6) -> str:
    """`value` rounded for display."""
    if isinstance(value, float):
        return "inf"
    if isinstance(value, Root):
        return decimal_text(value.below(), digits)
    with localcontext(prec=digits):
        return f"{Decimal(value.numerator) / Decimal(value.denominator):g}"
