"""Read one [[claim]] table."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from fair.errors import InputError, Slips, located
from fair.instance import Instance, Typed
from fair.notions import notion_at
from fair.setting import Setting
from symbolic.algebra import exact, terms
from symbolic.algebra.terms import Term
from symbolic.formulas import parse_condition
from symbolic.semantics.conditions import assumption_of, constraint_of
from symbolic.semantics.library import Library
from symbolic.semantics.meanings import named_in
from verify.claims import keys
from verify.claims.allocations import read_allocations, require_feasible
from verify.claims.fields import Fields, as_count, as_text, one_of, require_measurable
from verify.claims.guarantees import invites_a_proof
from verify.claims.model import Claim, Statement
from verify.claims.obligations import obligations
from verify.claims.places import Origin
from verify.claims.settings import agents_in, read_claims_setting
from verify.claims.supports import read_algorithm, read_argument, read_step
from verify.claims.value_formulas import instance_by_formula
from verify.claims.values import read_values
from verify.claims.witnesses import read_witness
from verify.results import Verdict
from verify.scope import EVERY_M, Scope, parse_counts, require_searchable
from verify.statements import notions_in

MAX_WITH_A_PROOF = 1000
_PROSE = ("id", "title", "section", "source", "note", "known", "label", "quote")


def _read_id(value: Any) -> str:
    text = str(value) if isinstance(value, Decimal) else str(as_count(value)) if type(value) is int else as_text(value)
    if not 1 <= len(text.strip()) <= 100:
        raise InputError("an id has 1 to 100 characters")
    return text.strip()


def read_table(outer: Fields, table: Any, number: int, origin: Origin, library: Library) -> Claim:
    """Raises the slips of all its keys, unless one is in the setting, scope or instance, on which the others depend."""
    slips, claim = Slips(), None
    with slips.noted():
        claim = _read_claim(outer.nested(table, keys.CLAIM, slips), slips, number, origin, library)
    slips.require_none()
    assert claim is not None
    return claim


def _read_claim(fields: Fields, slips: Slips, number: int, origin: Origin, library: Library) -> Claim | None:
    fields.readings, fields.notions, unknown_keys = {}, [], len(slips.found)
    setting = read_claims_setting(fields, library)
    library = library.in_setting(setting)
    scope = Scope(
        fields.get("agents", lambda value: agents_in(setting, value)) or agents_in(setting, None),
        fields.get("items", lambda value: parse_counts(value, EVERY_M.low)) or EVERY_M,
    )
    if slips.found[unknown_keys:]:
        return None
    instance = _read_instance(fields, scope, setting)
    allocations = read_allocations(fields, instance.n, instance.m, setting) if instance else {}
    require_feasible(allocations, instance.n if instance else 0, setting)
    for_each = fields.each("for_each", lambda value: one_of(value, ("n", "m")))

    def statement(entry: Any) -> Statement:
        inner = fields.nested(entry if isinstance(entry, dict) else {"holds": entry}, keys.STATEMENT)
        inner.language = inner.language._replace(over_scope=instance is None, allocations=tuple(allocations))
        formula = inner.formula(inner.need("holds", lambda text: text), parse_condition, ["n", "m"])
        require_measurable(formula.term, setting, allocations, instance.n if instance else None)
        own = Scope(inner.get("agents", lambda value: agents_in(setting, value)) or scope.agents, scope.items)
        if instance is None:
            has_invariants = any(invites_a_proof(each, setting) for each in obligations(formula.term))
            _require_one_supremum(formula.term, own, for_each)
            if own.is_searchable or not ("proof" in fields or has_invariants):
                own.require_searchable()
                _require_affordable(formula.term, setting, *own.largest)
                setting.require_items(own.largest[1])
            elif max(own.largest) > MAX_WITH_A_PROOF:
                raise InputError(f"a scope names numbers up to {MAX_WITH_A_PROOF}; leave its end open")
        elif own != scope:
            raise InputError("agents: a statement about one instance has that instance's agents")
        else:
            _require_affordable(formula.term, setting, instance.n, instance.m)
        return Statement(
            formula.text if own == scope else f"{formula.text} for {own.agents.describe('n')}", formula.term, own
        )

    expect = fields.choice("expect", [verdict.value for verdict in (Verdict.PROVED, Verdict.BOUNDED, Verdict.TESTED)])
    claim = Claim(
        id=fields.get("id", _read_id) or str(number),
        statements=fields.each("statement", statement),
        scope=scope,
        setting=setting,
        instance=instance,
        allocations=allocations,
        for_each=for_each,
        reach=fields.get("reach", lambda value: _read_reach(fields, value, scope)) or {},
        witnesses=fields.each("witness", lambda table: read_witness(fields, table, setting)),
        steps=fields.each("step", lambda table: read_step(fields, table)),
        algorithms=fields.each("algorithm", lambda table: read_algorithm(fields, table, scope, setting)),
        arguments=fields.each("argument", lambda table: read_argument(fields, table, scope, setting)),
        known=fields.known(),
        expect=Verdict(expect) if expect else None,
        summary=fields.flag("summary", True),
        file=origin.name,
        origin=origin,
        readings=tuple(fields.readings.items()),
        table=fields.table,
        title=fields.text("title"),
        section=fields.text("section"),
        source=fields.text("source"),
        note=fields.text("note"),
        label=fields.text("label"),
        quote=fields.text("quote"),
    )
    if slips.found:
        return None
    is_drafted = claim.label or claim.quote or claim.instance or claim.witnesses
    if not claim.is_stated and (not is_drafted or claim.expect or claim.known or claim.arguments):
        raise InputError("the key statement is missing")
    has_sup = any(quantity.kind == "sup" for each in claim.statements for quantity in terms.quantities(each.term))
    if has_sup and any(witness.limit_is_a_size or witness.growth for witness in claim.witnesses):
        raise InputError("witness: a limit in a size, and growth, are not supported with sup(…)").under("witness")
    definitions = tuple(named_in(fields.notions))
    typed = (library.readings[d.name] for d in definitions if not d.built_in and d.name in library.readings)
    readings = (*claim.readings, *typed, *_aliases_in(fields.table, library))
    return replace(claim, library=library, definitions=definitions, readings=readings)


def _aliases_in(table: Mapping[str, Any], library: Library) -> list[tuple[str, str]]:
    """Those that its formulas use, each with the built-in notion that it stands for."""
    formulas = json.dumps([value for key, value in table.items() if key not in _PROSE], default=str, ensure_ascii=False)
    words = set(re.findall(r"\w+", formulas.replace("\\n", " ").upper()))
    used = (alias["name"] for alias in library.aliases if alias["name"].upper() in words)
    return [(name, library.named(name).name) for name in used]


def _require_affordable(statement: Term, setting: Setting, n: int, m: int) -> None:
    for notion in (*notions_in(statement), assumption_of(setting), constraint_of(setting)):
        notion_at(notion, n, m, setting)


def _require_one_supremum(statement: Term, scope: Scope, for_each: tuple[str, ...]) -> None:
    """Of several suprema, `!=` could mean that each differs or that one does."""
    several = {name for name, counts in (("n", scope.agents), ("m", scope.items)) if counts.low != counts.high}
    for part in terms.subterms(statement):
        on_a_price = terms.is_op(part, "!=") and any(quantity.is_supremum for quantity in terms.quantities(part))
        if on_a_price and (named := several & {*terms.variables(part), *for_each}):
            raise InputError(
                f"!= is ambiguous, as there is one price for each {min(named)}; "
                "for some of them write `not … == …`, and for each of them one claim a size"
            )


def _read_reach(outer: Fields, value: Any, scope: Scope) -> dict[str, int]:
    fields = outer.nested(value if isinstance(value, dict) else {"quick": value, "full": value}, keys.BY_EFFORT)
    reach = {effort: fields.need(effort, as_count) for effort in fields.table}
    require_searchable(scope.agents.low, max(reach.values(), default=1))
    return reach


def _read_instance(fields: Fields, scope: Scope, setting: Setting) -> Instance | None:
    if "instance" not in fields:
        for key in ("copies", "allocations"):
            if key in fields:
                raise InputError(f"{key} needs an instance").under(key)
        return None
    if isinstance(given := fields.table["instance"], dict):
        if "copies" in fields:
            raise InputError("copies is for a matrix, and these values are a formula").under("copies")
        with located("instance", "instance"):
            instance = instance_by_formula(given, setting, fields.deadline)
    else:
        rows = read_values(fields, "instance", (), setting)
        with located("instance", "instance"):
            if not all(terms.is_number(cell) for row in rows for cell in row):
                raise InputError("the values must be fractions")
            values = [[exact.rational(cell, {}) for cell in row] for row in rows]
            instance = Instance.of(values, setting, fields.deadline)
            instance.typed = Typed(values)
    if not scope.has(instance.n, instance.m):
        fault = f"instance: it is {instance.n}×{instance.m}, outside the claim's agents and items"
        raise InputError(fault).under("instance")
    return instance
