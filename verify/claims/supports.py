"""Read what supports a claim: steps, claims about an algorithm, and arguments over aggregates."""

from __future__ import annotations

import re
from typing import Any

from fair.errors import InputError, quoted, unknown_name
from fair.rules import RULES, rule_key
from fair.setting import OF_VALUES, Setting
from symbolic.algebra import terms
from symbolic.formulas import parse_arithmetic, parse_condition, parse_number
from verify.claims import keys
from verify.claims.fields import (
    Fields,
    as_count,
    as_name,
    as_table,
    as_text,
    require_distinct_names,
    require_measurable,
    require_plain_variables,
)
from verify.claims.model import AlgorithmClaim, Argument, Formula, Step
from verify.effort import EFFORTS
from verify.entitlements import settings_at
from verify.scope import Counts, Scope, parse_counts, require_searchable
from verify.statements import as_price_bound

# For each kind of step, the keys it needs and the keys it may have.
_STEP_KEYS = {
    "holds": ((), ()),
    "identity": (("equals",), ()),
    "differentiate": (("by",), ("equals", "sign")),
    "maximise": (("where",), ("over", "equals", "at")),
    "limit_of": (("limit",), ("equals",)),
}
_COMMON_KEYS = ("where", "let", "integers", "known")
MAX_TESTED_AGENTS = 32
MAX_TESTED_ITEMS = 100
Size = tuple[int, int]


def read_step(outer: Fields, table: Any) -> Step:
    kinds = [kind for kind in _STEP_KEYS if kind in outer.nested(table, keys.STEP)]
    if len(kinds) != 1:
        raise InputError(f"a step has exactly one of the keys {', '.join(_STEP_KEYS)}")
    (kind,) = kinds
    needed, optional = _STEP_KEYS[kind]
    fields = outer.nested(table, (kind, *needed, *optional, *_COMMON_KEYS))
    for key in needed:
        fields.need(key, lambda value: value)
    fields.read_abbreviations()

    def arithmetic(value: Any) -> Formula:
        return fields.formula(value, parse_arithmetic)

    def extended(value: Any) -> Formula:
        return Formula("inf", terms.INFINITY) if value in ("inf", "∞") and kind == "limit_of" else arithmetic(value)

    subject = fields.need(kind, fields.plain_condition if kind == "holds" else arithmetic)
    names, limit = terms.variables(subject.term), fields.get("limit", fields.limit)
    variable = fields.get("by", as_name) or fields.get("over", as_name) or (limit.variable if limit else "")
    if kind == "maximise" and not variable:
        if len(names) != 1:
            raise InputError("name the variable to maximise over with the key over")
        (variable,) = names
    if variable and variable not in names:
        raise unknown_name("variable", variable, names).under(
            next(key for key in ("by", "over", "limit") if key in fields)
        )
    step = Step(
        kind,
        subject,
        where=fields.get("where", fields.plain_condition),
        integers=fields.each("integers", as_name) if "integers" in fields else ("n", "m"),
        variable=variable,
        limit=limit,
        equals=fields.get("equals", extended),
        at=fields.get("at", arithmetic),
        sign=fields.choice("sign", keys.SIGNS),
        known=fields.known(),
        abbreviations=fields.definitions,
    )
    formulas = [formula for formula in (step.subject, step.where, step.equals, step.at) if formula]
    names = terms.variables(terms.Op("and", tuple(formula.term for formula in formulas)))
    abbreviations = (fields.get("let", as_table) or {}).values()
    require_distinct_names([*names, *fields.definitions])
    require_plain_variables(
        [name for name in names if name not in ("n", "m")],
        [variable, *(formula.text for formula in formulas), *map(str, abbreviations)],
    )
    return step


def _rule_name(value: Any) -> str:
    name = rule_key(as_text(value))
    if name not in RULES:
        raise unknown_name("algorithm", value, RULES)
    return name


def _counts(fields: Fields, key: str, scope: Counts) -> Counts:
    return fields.get(key, lambda value: parse_counts(value, 1)) or scope


def _tested_counts(key: str, given: Counts, usual: int, most: int) -> Counts:
    counts = given.up_to(usual)
    if counts[-1] > most:
        raise InputError(f"{key}: an algorithm is tested with at most {most}").under(key)
    return Counts(counts[0], counts[-1])


def read_algorithm(outer: Fields, table: Any, scope: Scope, setting: Setting) -> AlgorithmClaim:
    fields = outer.nested(table, keys.ALGORITHM)
    name = fields.need("name", _rule_name)
    rule = RULES[name]
    agents = Counts(rule.agents, rule.agents) if rule.agents else scope.agents
    claimed = Scope(_counts(fields, "agents", agents), _counts(fields, "items", scope.items))
    agents = _tested_counts("agents", claimed.agents, 4, MAX_TESTED_AGENTS)

    fields.name_allocations(["A", "S"] if rule.takes_start else ["A"])

    def guarantee(value: Any) -> Formula:
        formula = fields.formula(value, parse_condition, ["n", "m", *rule.notes])
        require_measurable(formula.term, setting, fields.language.allocations, agents.low)
        return formula

    guarantees = fields.each("guarantees", guarantee)
    if not guarantees:
        raise InputError('give guarantees, such as "satisfies(A, EF1)"')
    for n in agents.up_to(0):
        rule.require_domain(settings_at(setting, n)[-1], [n])
    items = _tested_counts("items", claimed.items, 8, MAX_TESTED_ITEMS)
    setting.require_items(items.high or 0)
    to_prove = fields.get("prove", lambda value: _read_prove(fields, value, name, claimed, setting)) or {}
    return AlgorithmClaim(name, guarantees, agents, items, fields.known(), to_prove, claimed.finite)


def _read_prove(outer: Fields, value: Any, name: str, scope: Scope, setting: Setting) -> dict[str, tuple[Size, ...]]:
    """Sizes such as "2x5", or a table of them by effort. Each stands also for the smaller numbers of items."""
    rule = RULES[name]
    if rule.takes_start or rule.notes:
        raise InputError(f"{name} can only be tested, as its guarantees may speak of more than its output")
    if setting.any_entitlements:
        raise InputError('an algorithm is proved for one list of entitlements, not for "any"')

    def sizes(given: Any) -> list[Size]:
        if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*[x×]\s*([0-9]{1,9})\s*", str(given))):
            raise InputError(f'expected a size such as "2x5", not {quoted(given)}')
        n, m = map(int, match.groups())
        if not scope.has(n, m):
            raise InputError(f"{n}×{m} is not among the algorithm's agents and items")
        require_searchable(n, m)
        setting.require_items(m)
        rule.require_domain(setting, [n])
        return [(n, fewer) for fewer in range(scope.items.low, m + 1)]

    fields = outer.nested(value if isinstance(value, dict) else {"quick": value}, keys.BY_EFFORT)
    by_effort: dict[str, tuple[Size, ...]] = {}
    so_far: set[Size] = set()
    # A greater effort does all that a lesser one does.
    for effort in EFFORTS:
        so_far.update(*fields.each(effort, sizes))
        by_effort[effort] = tuple(sorted(so_far))
    return by_effort


def read_argument(outer: Fields, table: Any, scope: Scope, setting: Setting) -> Argument:
    fields = outer.nested(table, keys.ARGUMENT)
    if (others := setting.beyond(*OF_VALUES)) or setting.is_general:
        raise InputError(f"an argument is not supported with {others or 'entitlements'}")
    n = fields.get("agents", as_count) or scope.agents.high
    if n not in (2, 3) or (n != scope.agents.low and "agents" not in fields):
        raise InputError("an argument is about 2 or 3 agents; say which with the key agents")
    fields.name_allocations(["A", "O"])
    fields.read_abbreviations(parse_number)

    def condition(value: Any) -> Formula:
        formula = fields.formula(value, parse_condition, ["n"])
        require_measurable(formula.term, setting, ["A", "O"], n)
        if set(terms.variables(formula.term)) - {"n"}:
            raise InputError("an abbreviation uses a name that has no meaning")
        return formula

    def premise(value: Any) -> Formula:
        formula = condition(value)
        if any(quantity.is_truth or quantity.is_supremum for quantity in terms.quantities(formula.term)):
            raise InputError("a premise compares utility, value, welfare, opt, best and worst")
        return formula

    proves, algorithm = fields.need("proves", condition), fields.get("algorithm", _rule_name)
    bound = as_price_bound(proves.term)
    if bound is None or not bound.price.is_price or bound.strict or terms.quantities(bound.bound):
        raise InputError('proves: expected an upper bound, such as "price(EF1) <= 3/2"').under("proves")
    if (algorithm is None) == (bound.price.kind == "price") or (algorithm and RULES[algorithm].takes_start):
        raise InputError("for a price, name the algorithm that builds A; for a strong price A is any fair allocation")
    if algorithm:
        RULES[algorithm].require_domain(setting, [n])
    premises = fields.each("premises", premise)
    if not premises:
        raise InputError("the key premises is missing")
    return Argument(proves, premises, n, algorithm, fields.definitions, fields.known())
