"""In words, how far a hunt went that found nothing."""

from __future__ import annotations

import math
from fractions import Fraction

from symbolic.algebra import exact
from symbolic.algebra.display import show
from symbolic.algebra.terms import INFINITY, Term
from verify.results import Approach, Hunted
from verify.verdicts.parts import Kind, Part
from verify.verdicts.reports import ClaimResult


def _decimal(number: Term) -> str:
    """Rounded down, so that a price is not shown to reach a bound that it only approaches."""
    if number == INFINITY:
        return "inf"
    whole, rest = divmod(math.floor(exact.enclose(number)[0] * 10_000), 10_000)
    return f"{whole}.{rest:04}".rstrip("0").rstrip(".") if abs(whole) < 10**12 else f"{exact.approximate(number):.4g}"


def _percent(near: Approach) -> str:
    part = Fraction(exact.approximate(near.price)) / Fraction(exact.approximate(near.bound))
    return f"{math.floor(part * 1000) / 10:g}%"


def lines(hunted: Hunted | None) -> list[str]:
    if hunted is None:
        return []
    sizes = " and ".join(f"{n}×{m}" for n, m in dict.fromkeys(filter(None, [hunted.most_agents, hunted.most_items])))
    reach = f"{hunted.instances:,} instance{'s' * (hunted.instances != 1)}" + (f", up to {sizes}" if sizes else "")
    said = [f"hunt: {reach}" + (f"; cut short, as {hunted.cut_short}" if hunted.cut_short else "")]
    if near := hunted.closest:
        said.append(f"closest {_decimal(near.price)} of {_decimal(near.bound)}, at {near.n}×{near.m}")
    for letter, climb in hunted.climbing.items():
        sizes = ", ".join(str(near.n if letter == "n" else near.m) for near in climb)
        said.append(f"climbing to {', '.join(map(_percent, climb))} at {letter}={sizes}")
    if factors := hunted.factors:
        needed, agents = (", ".join(texts) for texts in zip(*((show(x.price), str(x.n)) for x in factors), strict=True))
        said.append(f"closing in on {show(factors[-1].bound)}: the factors {needed} are needed at n={agents}")
    return said


def of_part(part: Part) -> str:
    return "; ".join(lines(part.hunt))


def of_claim(claim: ClaimResult) -> list[str]:
    """Where several statements were hunted, each is named."""
    hunted = [part for part in claim.parts if part.hunt is not None]
    is_named = len({part.statement for part in claim.deciding_parts if part.kind != Kind.LOWER_BOUND}) > 1
    said = []
    for part in hunted:
        first, *others = lines(part.hunt)
        said += [
            first.replace("hunt:", f"hunt, {part.statement}:", 1) if is_named or len(hunted) > 1 else first,
            *others,
        ]
    return said
