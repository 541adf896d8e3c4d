"""Formulas, families of instances, and the derivation of closed forms with sympy.

These functions take formulas as text and return sympy expressions. They are sympy's proposals:
to have one confirmed, write it as a step of a claim.
"""

from __future__ import annotations

from typing import Any

from fair.digits import any_digits

__all__ = ["derivative", "formula", "limit", "maximise"]


# sympy is imported on first use: the command line and the solver's workers start without it.
@any_digits()
def formula(text: str) -> Any:
    """Parse an arithmetic formula without running any code. Its variables are real symbols."""
    from symbolic import as_sympy, parser

    return as_sympy.to_sympy(parser.parse_arithmetic(str(text)))


@any_digits()
def derivative(text: str, by: str) -> Any:
    """The partial derivative, factored."""
    from symbolic import as_sympy, calculus, parser

    return as_sympy.to_sympy(calculus.derivative(parser.parse_arithmetic(str(text)), by))


@any_digits()
def maximise(text: str, over: str, where: str) -> tuple[Any, Any]:
    """The supremum over a range such as "0 <= x < 1/2", and the point where it is reached or approached.

    Raises ArithmeticError if sympy cannot find every critical point.
    """
    from symbolic import maxima, parser

    found = maxima.maximise(parser.parse_arithmetic(str(text)), over, parser.parse_condition(str(where)))
    return found.value, found.at


@any_digits()
def limit(text: str, variable: str, to: str) -> Any:
    """The limit as `variable` falls to a number, or grows to "inf"."""
    from symbolic import as_sympy, calculus, parser

    return as_sympy.to_sympy(calculus.limit(parser.parse_arithmetic(str(text)), variable, parser.parse_number(str(to))))
