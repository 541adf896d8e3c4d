"""Measure an instance for a reader who holds it against the paper: shares, the optimum, and who meets which notion."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from fair.allocation import Allocation, Owners, bundles_of, welfare
from fair.counting import count_allocations
from fair.errors import InputError, Unfinished
from fair.extremes import settled
from fair.instance import Instance, Typed
from fair.notions import Notion, has_meaning
from fair.predicates import Judge
from fair.setting import Setting
from fair.shares import any_price_share, maximin_share, proportional_share
from symbolic.algebra import exact, terms
from symbolic.algebra.families import Member
from symbolic.algebra.terms import Term
from symbolic.semantics.algorithms.traces import RunFails
from verify.claims.model import Claim, Witness
from verify.run.engine import Engine
from verify.run.meter import Meter
from verify.run.worker import Failure
from verify.solver.arithmetic import prove
from verify.verdicts.paper import FactSheet, NamedAllocation, Unstated
from verify.verdicts.reports import ClaimResult

_NOTIONS = ("EF", "EFX", "EFX_POS", "EF1", "PROP", "PROPX", "PROP1", "MMS", "PMMS", "APS", "EQ1", "BAL", "PO", "MNW")
_SHARES = {"proportional share": proportional_share, "maximin share": maximin_share, "any-price share": any_price_share}
# Seconds of counted work, for one number and for one count; and the most to wait for a whole sheet.
_A_NUMBER, _A_COUNT, _A_SHEET = 2, 1, 90
_SMALL = (Fraction(1, 1000), Fraction(1, 10**6))
Answer = TypeVar("Answer")
Point = Mapping[str, Term]


def with_fact_sheets(engine: Engine, checked: Sequence[tuple[Claim, ClaimResult]]) -> list[ClaimResult]:
    """For each claim about an instance, and each that has only witnesses."""
    wanted = [claim if claim.instance or not claim.statements else replace(claim, witnesses=()) for claim, _ in checked]
    measured = _measured(engine, wanted)
    return [replace(result, sheets=sheets) for (_, result), (sheets, _) in zip(checked, measured, strict=True)]


def not_stated(engine: Engine, claims: Sequence[Claim]) -> tuple[Unstated, ...]:
    return tuple(
        Unstated(
            claim.id, claim.file, claim.title, claim.label, claim.quote, claim.note, *measured, claim.origin.place()
        )
        for claim, measured in zip(claims, _measured(engine, claims), strict=True)
    )


def _measured(engine: Engine, claims: Sequence[Claim]) -> list[tuple[tuple[FactSheet, ...], tuple[str, ...]]]:
    """For each claim its sheets, and why any is missing."""
    calls = [
        (k, (values, claim.allocations, claim.setting, _notions_of(claim)))
        for k, claim in enumerate(claims)
        for values in (claim.instance, *(witness for witness in claim.witnesses if not witness.family))
        if values
    ]
    outcomes = engine.with_grace().map(_sheet_of, [arguments for _, arguments in calls], _A_SHEET)
    found: list[tuple[tuple[FactSheet, ...], tuple[str, ...]]] = [((), ())] * len(claims)
    for (k, _), outcome in zip(calls, outcomes, strict=True):
        sheets, remarks = found[k]
        if isinstance(outcome, Failure):
            found[k] = sheets, (*remarks, f"no fact sheet: {outcome.reason}")
        else:
            found[k] = (*sheets, outcome), remarks
    return found


def _notions_of(claim: Claim) -> dict[str, Notion]:
    """By the file's names: the usual ones, those that the claim uses or quotes, and the file's own."""
    library, chosen = claim.library, {}
    quoted = [name for name in library.names if name.upper() in re.findall(r"\w+", claim.quote.upper())]
    own = [table["name"] for table in library.tables]
    for name in (*_NOTIONS, *quoted, *(defined.name for defined in claim.definitions if not library.aliases), *own):
        with suppress(InputError):
            notion = library.parse(name, claim.setting)
            chosen[name if str(notion[0]) == name else f"{name} (our {notion[0]})"] = notion
    return chosen


def _sheet_of(
    values: Instance | Witness, named: Mapping[str, Owners], setting: Setting, notions: Mapping[str, Notion]
) -> FactSheet | Failure:
    try:
        if isinstance(values, Instance):
            return _sheet(values, named, notions)
        return _of_a_witness(values, setting, notions)
    except (InputError, ArithmeticError) as error:
        return Failure(str(error))


def _of_a_witness(witness: Witness, setting: Setting, notions: Mapping[str, Notion]) -> FactSheet:
    (member,) = witness.members
    where = exact.substitute(witness.where.term, {"n": member.n, "m": member.m}) if witness.where else True
    point = _a_point(where)
    sheet = _sheet(_instance_at(member, setting, point), member.allocations, notions)
    if len(point) == 1:
        ((name, value),) = point.items()
        nearer = [{name: exact.apply("/", value, k)} for k in (2, 4)]
        if all(exact.holds(where, each) for each in nearer):
            with suppress(InputError):
                others = [_sheet(_instance_at(member, setting, each), member.allocations, {}) for each in nearer]
                sheet = _with_formulas(sheet, others, partial(_on_a_line, name, value))
    return replace(sheet, rows=member.rows if point else None, point=point)


def _a_point(where: Term) -> Point:
    """A paper's ε is small, so that is tried first."""
    names = terms.variables(where)
    for point in (dict.fromkeys(names, value) for value in _SMALL):
        with suppress(ArithmeticError):
            if exact.holds(where, point):
                return point
    if (found := prove(False, terms.all_of([where, *(terms.ne(name, 0) for name in names)]))).status != "refuted":
        raise InputError("no point of its range was found")
    return dict.fromkeys(names, 0) | dict(found.point)


def _instance_at(member: Member, setting: Setting, point: Point) -> Instance:
    values = [[exact.rational(cell, point) for cell in row] for row in member.rows]
    instance = Instance.of(values, setting)
    instance.typed = Typed(values)
    return instance


def _on_a_line(name: str, at: Term, first: Term | None, *nearer: Term | None) -> Term | None:
    """A number at a point, as the linear formula that also gives it at half and at a quarter of that point."""
    numbers = [Fraction(x) for x in (at, first, *nearer) if x is not None and terms.is_number(x)]
    if len(numbers) < 4 or numbers[1] - numbers[2] != 2 * (numbers[2] - numbers[3]):
        return first
    slope = 2 * (numbers[1] - numbers[2]) / numbers[0]
    constant, multiple = numbers[1] - slope * numbers[0], terms.mul(slope, name)
    return terms.Op("+", (constant, multiple)) if constant and slope else terms.add(constant, multiple)


def _with_formulas(sheet: FactSheet, others: list[FactSheet], fit: Callable[..., Any]) -> FactSheet:
    sheets = [sheet, *others]
    allocations = (
        replace(
            each[0],
            worth=tuple(tuple(map(fit, *rows)) for rows in zip(*(named.worth for named in each), strict=True)),
            welfare=fit(*(named.welfare for named in each)),
        )
        for each in zip(*(one.allocations for one in sheets), strict=True)
    )
    shares = {name: tuple(map(fit, *(one.shares[name] for one in sheets))) for name in sheet.shares}
    return replace(sheet, shares=shares, optimum=fit(*(one.optimum for one in sheets)), allocations=tuple(allocations))


def _sheet(instance: Instance, named: Mapping[str, Owners], notions: Mapping[str, Notion]) -> FactSheet:
    judge, agents, setting = Judge(instance), range(instance.n), instance.setting
    units = instance.divisors

    def within(seconds: float, measure: Callable[..., Answer], *arguments: object) -> Answer | None:
        judge.deadline = Meter(seconds)
        with suppress(Unfinished, InputError, RunFails):
            return measure(*arguments)
        return None

    def of_each(share: Callable[[Judge, int], Fraction]) -> tuple[Term | None, ...]:
        values = (within(_A_NUMBER, share, judge, i) for i in agents)
        return tuple(None if value is None else value * unit for value, unit in zip(values, units, strict=True))

    def described(name: str, owners: Owners) -> NamedAllocation:
        bundles = bundles_of(owners, instance.n)
        worth = tuple(tuple(instance.value(i, bundle) * units[i] for bundle in bundles) for i in agents)
        meets = {title: within(_A_NUMBER, judge.holds, owners, notion) for title, notion in notions.items()}
        total = exact.as_term(welfare(instance, Allocation(owners, instance.n)))
        decided = {title: holds for title, holds in meets.items() if holds is not None}
        return NamedAllocation(name, _from_one(bundles), worth, total, decided)

    lacking = {"any-price share"} if setting.constrained else set()
    lacking |= {"maximin share"} if not has_meaning("MMS", setting) else set()
    shares = {"all items": of_each(lambda _, i: instance.value(i, range(instance.m)))}
    shares |= {name: of_each(share) for name, share in _SHARES.items() if name not in lacking}
    best = within(_A_NUMBER, settled, judge, (), True)
    total = (
        within(_A_COUNT, count_allocations, judge, ())
        if setting.constrained
        else setting.holders(instance.n) ** instance.m
    )
    return FactSheet(
        instance,
        shares=shares,
        optimum=None if best is None or best.welfare is None else exact.as_term(best.welfare),
        optimal=_from_one(best.allocation.bundles) if best and best.allocation else (),
        allocations=tuple(described(name, owners) for name, owners in named.items()),
        total=total,
        counts={title: within(_A_COUNT, count_allocations, judge, notion) for title, notion in notions.items()},
    )


def _from_one(bundles: Sequence[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(j + 1 for j in bundle) for bundle in bundles)
