"""Read a witness: a matrix, or a family of blocks with the sizes at which to check it."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from itertools import product
from typing import Any

from fair.errors import InputError, Slips, located, quoted
from fair.setting import OF_VALUES, Setting, Trait
from symbolic.algebra import exact, families, terms
from symbolic.algebra.display import show
from symbolic.algebra.families import Block, Family, Member, Span
from symbolic.algebra.terms import INFINITY, Op, Quantity
from symbolic.formulas import parse_arithmetic, parse_condition
from verify.claims.allocations import read_allocations, require_feasible
from verify.claims.fields import (
    Fields,
    as_list,
    as_name,
    as_table,
    require_distinct_names,
    require_measurable,
    require_plain_variables,
)
from verify.claims.keys import ASSERTION, WITNESS
from verify.claims.model import Formula, Witness
from verify.claims.values import is_by_bundles, read_values
from verify.scope import parse_counts

MAX_SIZES = 64
MAX_PARAMETERS = 4


def read_witness(outer: Fields, table: Any, setting: Setting) -> Witness:
    fields = outer.nested(table, WITNESS)
    fields.read_abbreviations()
    where = fields.get("where", fields.plain_condition)
    parameters = terms.variables(where.term) if where else []
    if isinstance((values := fields.need("values", as_list))[0], dict) and not is_by_bundles(values):
        if not setting.additive:
            raise InputError(f"a family of blocks has additive values, and these are {setting.shape}")
        family, members = _read_family(fields, parameters)
    else:
        if stray := [key for key in ("agents", "items", "sizes") if key in fields]:
            raise InputError(
                f"{stray[0]} belongs to a family, whose values are blocks; these values are a matrix"
            ).under(stray[0])
        only = Member({}, read_values(fields, "values", None, setting), {}, setting.by_bundles)
        family, members = None, (replace(only, allocations=read_allocations(fields, only.n, only.m, setting)),)
    sizes = list(members[0].size)
    parameters = [name for name in parameters if name not in (*sizes, "n", "m")]
    names = ["n", "m", *sizes, *parameters]
    require_distinct_names([*sizes, *parameters])
    for member in members:
        _require_checkable(member, parameters, setting)

    fields.name_allocations(members[0].allocations)

    def assertion(entry: Any) -> Formula:
        inner = fields.nested(entry if isinstance(entry, dict) else {"holds": entry}, ASSERTION)
        formula = inner.formula(inner.need("holds", lambda text: text), parse_condition, names)
        require_measurable(formula.term, setting, members[0].allocations, min(member.n for member in members))
        return formula._replace(known=inner.known())

    def limit_assertion(entry: Any) -> Formula:
        formula = assertion(entry)
        sides = formula.term.args if terms.is_op(formula.term, "==") else ()
        if not sides or not isinstance(sides[0], Quantity) or terms.quantities(sides[1]):
            raise InputError('write a limit as "quantity == formula", such as "price(EF1) == 8/7"')
        if witness.limit is None or witness.limit.variable in terms.variables(sides[1]):
            raise InputError("this needs the key limit, and a value that is free of the limit's variable")
        return formula

    witness = Witness(members, family, where, fields.get("limit", fields.limit), known=fields.known())
    with located("limit", "limit"):
        _require_limit(witness, parameters)
    growth = fields.get("growth", lambda text: fields.formula(text, parse_arithmetic, ["n"]))
    if (growth or witness.limit_is_a_size) and (
        others := setting.beyond(*OF_VALUES, Trait.ENTITLEMENTS, Trait.PARTIAL)
    ):
        raise InputError(f"a limit in a size, and growth, are not supported with {others}")
    if growth and "n" not in sizes:
        raise InputError("growth needs a family with sizes in n").under("growth")
    slips = Slips()
    assertions = fields.nested(table, WITNESS, slips)
    asserts, limits = assertions.each("asserts", assertion), assertions.each("limits", limit_assertion)
    slips.require_none()
    cells = [
        x for row in values for x in ([row["value"]] if family else row.values() if isinstance(row, dict) else row)
    ]
    typed = [*parameters, *(f.text for f in (*asserts, *limits)), *(cell for cell in cells if isinstance(cell, str))]
    require_plain_variables(parameters, typed)
    return replace(witness, asserts=asserts, limits=limits, growth=growth)


def _require_limit(witness: Witness, parameters: list[str]) -> None:
    if witness.limit is None:
        return
    variable, point = witness.limit
    if witness.family and witness.limit_is_a_size:
        if point != INFINITY or parameters or variable in terms.variables(witness.family.agents):
            raise InputError("a size can only go to inf, with the agents fixed and no real parameter; see growth")
    elif parameters != [variable]:
        raise InputError(f"{variable} must be a size, or the only parameter, with its range given in where")


def _require_checkable(member: Member, parameters: list[str], setting: Setting) -> None:
    setting.weights(member.n)
    require_feasible(member.allocations, member.n, setting)
    for i, row in enumerate(member.rows, 1):
        for j, cell in enumerate(row, 1):
            if free := [name for name in terms.variables(cell) if name not in parameters]:
                raise _in_cell(member, i, j, f"give the range of {free[0]} in where")
            for part in terms.subterms(cell):
                whole_power = terms.is_op(part, "^") and terms.is_number(k := part.args[1]) and k.denominator == 1
                if isinstance(part, Op) and part.name not in "+*/" and not whole_power:
                    raise _in_cell(member, i, j, f"{show(cell)} is not a ratio of polynomials")
    if len(parameters) > MAX_PARAMETERS:
        raise InputError(f"where: more than {MAX_PARAMETERS} parameters").under("where")


def _in_cell(member: Member, row: int, column: int, fault: str) -> InputError:
    """The column counts copies, and a family has no rows in the file."""
    keys = ("values",) if member.size else ("values", row - 1)
    return InputError(f"values: row {row}, column {column}: {fault}").under(*keys)


def _read_sizes(entry: Any) -> list[dict[str, int]]:
    ranges = {}
    for name, given in as_table(entry).items():
        with located(quoted(name), name):
            counts = [parse_counts(part, 1) for part in (as_list(given) if isinstance(given, list) else [given])]
            if any(part.high is None or part.high - part.low >= MAX_SIZES for part in counts):
                raise InputError(f"a family is checked at no more than {MAX_SIZES} sizes")
            ranges[as_name(name)] = [count for part in counts for count in part.up_to(0)]
    if math.prod(map(len, ranges.values())) > MAX_SIZES:
        raise InputError(f"a family is checked at no more than {MAX_SIZES} sizes")
    return [dict(zip(ranges, counts, strict=True)) for counts in product(*ranges.values())]


def listed_sizes(given: Any) -> list[dict[str, int]]:
    return [size for entry in (given if isinstance(given, list) else [given]) for size in _read_sizes(entry)]


def _read_family(fields: Fields, parameters: list[str]) -> tuple[Family, tuple[Member, ...]]:
    sizes = [size for group in fields.each("sizes", _read_sizes) for size in group]
    if not 1 <= len(sizes) <= MAX_SIZES or not sizes[0] or any(set(size) != set(sizes[0]) for size in sizes):
        raise InputError(f'sizes: give 1 to {MAX_SIZES} sizes over the same names, such as {{ n = "2..5" }}').under(
            "sizes"
        )
    if {"i", "j"} & {*sizes[0], *parameters} or "copies" in fields:
        raise InputError("in a family, i and j stand for the agent and the item, and blocks take the place of copies")
    names = list(sizes[0])
    shape = []
    for key, letter in (("agents", "n"), ("items", "m")):
        if (key in fields) == (letter in names):
            raise InputError(f"give the number of {key} in one way: as the size {letter}, or with the key {key}")
        given = fields.get(key, lambda text: fields.formula(text, parse_arithmetic, names).term)
        shape.append(letter if given is None else given)
        fields.definitions[letter] = shape[-1]
    # An abbreviation was read before n and m had a meaning.
    dimensions = dict(zip("nm", shape, strict=True))
    fields.definitions = {name: exact.substitute(term, dimensions) for name, term in fields.definitions.items()}

    def span(text: Any, allowed: list[str]) -> Span:
        limits, *step = re.split(r"\s+by\s+", text, maxsplit=1) if isinstance(text, str) else [text]
        ends = limits.split("..", 1) if isinstance(limits, str) else [limits]
        return Span(*(fields.formula(part, parse_arithmetic, allowed).term for part in (ends[0], ends[-1], *step)))

    def block(entry: Any, keys: tuple[str, ...]) -> Block:
        inner = fields.nested(entry, keys)
        spans = inner.need("agents", lambda t: span(t, names)), inner.need("items", lambda t: span(t, [*names, "i"]))
        if "value" not in keys:
            return Block(*spans)
        return Block(*spans, inner.need("value", lambda text: fields.formula(text, parse_arithmetic).term))

    named = fields.get("allocations", as_table) or {}
    with located("allocations", "allocations"):
        allocations = {
            as_name(name): fields.nested(named, named).each(name, lambda entry: block(entry, ("agents", "items")))
            for name in named
        }
    blocks = fields.each("values", lambda entry: block(entry, ("agents", "items", "value")))
    family, members = Family(shape[0], shape[1], blocks, allocations), []
    for size in sizes:
        with located(f"at {size_text(size)}"):
            members.append(family.at(size, fields.deadline))
    return family, tuple(members)


def size_text(size: families.Size) -> str:
    return ", ".join(f"{name} = {count}" for name, count in size.items())
