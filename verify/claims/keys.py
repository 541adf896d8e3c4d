"""The keys of each table of a claim file. The loader allows just these, and the JSON Schema is made of them.

Beside each stands the form of its value, and a line for an editor to show. The loader's own checks go further.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fair import setting
from symbolic.semantics import library
from verify.effort import EFFORTS

Schema = dict[str, Any]
Keys = Mapping[str, Schema]
SIGNS = ("positive", "negative", "non-negative", "non-positive")
_TEXT: Schema = {"type": "string"}
_FLAG: Schema = {"type": "boolean"}
_LIST: Schema = {"type": "array"}
_TABLE: Schema = {"type": "object"}
_FORMULA: Schema = {"type": ["string", "number"]}
_COUNTS: Schema = {"type": ["string", "integer"]}


def _table(keys: Keys, *required: str) -> Schema:
    table = {"type": "object", "properties": dict(keys), "additionalProperties": False}
    return {**table, "required": list(required)} if required else table


def _named(table: str) -> Schema:
    # Inside allOf, as nothing may stand beside a $ref.
    return {"allOf": [{"$ref": f"#/definitions/{table}"}]}


def _either(*forms: Schema) -> Schema:
    return {"anyOf": list(forms)} if len(forms) > 1 else forms[0]


def _one_or_more(*forms: Schema) -> Schema:
    return _either(*forms, {"type": "array", "items": _either(*forms)})


def _word(*words: str) -> Schema:
    """The loader ignores letter case, so these are only offered."""
    return _either({"enum": list(words)}, _TEXT)


def _keys(**keys: tuple[Schema, str]) -> dict[str, Schema]:
    return {name: {"description": meaning, **form} for name, (form, meaning) in keys.items()}


def _in_the_order_of(names: tuple[str, ...], keys: Keys) -> Keys:
    """For a table that a lower package reads."""
    return {name: keys[name] for name in names}


_KNOWN = (_TEXT, "Why it fails. The failure is still shown, and passes the run.")
_LET = ({**_TABLE, "additionalProperties": _FORMULA}, 'Abbreviations, such as { r = "floor(sqrt(n))" }.')
_COPIES = (_LIST, "How many copies each column has.")
_ALLOCATIONS = (_TABLE, "Named allocations, such as A = [[1], [2, 3]].")
_VALUATIONS = _word(*setting.VALUATIONS)

SETTING = _in_the_order_of(setting.KEYS, _keys(
    chores=(_FLAG, "The values are costs."),
    welfare=(_word(*setting.WELFARES), "The welfare that opt and the prices measure."),
    normalised=(_FLAG, "Whether each agent's values are scaled to sum to 1. Default: true."),
    valuations=(_one_or_more(_VALUATIONS), "A class of values, or several. Default: additive."),
    entitlements=(_either(_LIST, _TEXT), 'One for each agent, such as [2, 1, 1], or "any".'),
    mixed=(_FLAG, "Values may have either sign."),
    partial=(_FLAG, "Items may stay unallocated."),
    assume=(_one_or_more(_TEXT), 'A condition on the instances, such as "m <= n + 5".'),
    feasible=(_one_or_more(_TEXT), 'A condition on the allocations, such as "len(A[i]) <= 2".'),
))  # fmt: skip
NOTION = _in_the_order_of(library.KEYS, _keys(
    name=(_TEXT, "Its name in formulas. Letter case is ignored."),
    title=(_TEXT, "Its name in words, for reports."),
    source=(_TEXT, "Where it comes from, for reports."),
    parameters=(_TABLE, "Names with their default numbers."),
    each=(_TEXT, "A condition on agent i and the allocation A, which must hold for every agent."),
    holds=(_TEXT, "A condition on the allocation A as a whole."),
    algorithm=(_TEXT, "Pseudocode, of which A is to be an output."),
    same_as=(_TEXT, "A built-in notion, for which the name then stands."),
))  # fmt: skip
STATEMENT = _keys(holds=(_FORMULA, "The statement."), agents=(_COUNTS, "Its own numbers of agents."))
ASSERTION = _keys(holds=(_FORMULA, "The assertion."), known=_KNOWN)
BY_EFFORT = _keys(**{name: ({}, f"With --effort {name}.") for name in EFFORTS})
INSTANCE = _keys(
    agents=(_COUNTS, "The number of agents."),
    items=(_COUNTS, "The number of items."),
    value=(_FORMULA, "A formula in the agent i, and the item g or the bundle S."),
)
WITNESS = _keys(
    values=(_LIST, "A matrix, tables of bundles, or the blocks of a family."),
    copies=_COPIES,
    agents=(_FORMULA, "Of a family: the number of agents, as a formula in its sizes."),
    items=(_FORMULA, "Of a family: the number of items, as a formula in its sizes."),
    sizes=(_one_or_more(_TABLE), 'Of a family: where it is checked, such as { n = "2..4" }.'),
    let=_LET,
    where=(_FORMULA, 'The range of the parameters, such as "0 < eps < 1/6".'),
    limit=(_TEXT, 'Such as "eps -> 0" or "m -> inf".'),
    allocations=_ALLOCATIONS,
    asserts=(_one_or_more(_FORMULA, _named("assertion")), "Conditions on the instance."),
    limits=(_one_or_more(_FORMULA, _named("assertion")), 'Values in the limit, such as "price(EF1) == 8/7".'),
    growth=(_FORMULA, 'Of a family in n: the order of its ratio, such as "sqrt(n)".'),
    known=_KNOWN,
)
STEP = _keys(
    holds=(_FORMULA, "A condition to prove."),
    identity=(_FORMULA, "A formula that is to be what `equals` says."),
    differentiate=(_FORMULA, "A formula to differentiate."),
    maximise=(_FORMULA, "A formula whose supremum is taken."),
    limit_of=(_FORMULA, "A formula whose limit is taken."),
    equals=(_FORMULA, "What the result is to be."),
    by=(_TEXT, "The variable of the derivative."),
    sign=(_word(*SIGNS), "The sign of the derivative."),
    over=(_TEXT, "The variable of the supremum."),
    at=(_FORMULA, "Where the supremum is reached."),
    limit=(_TEXT, 'Such as "eps -> 0".'),
    where=(_FORMULA, "The range of the variables."),
    let=_LET,
    integers=(_one_or_more(_TEXT), "The variables that are whole. Default: n and m."),
    known=_KNOWN,
)
ALGORITHM = _keys(
    name=(_TEXT, "A built-in algorithm."),
    guarantees=(_one_or_more(_FORMULA), "Conditions on its output A."),
    agents=(_COUNTS, "The numbers of agents to test."),
    items=(_COUNTS, "The numbers of items to test."),
    prove=(_one_or_more(_TEXT, _named("by_effort")), 'Sizes at which every path is followed, such as "2x5".'),
    known=_KNOWN,
)
ARGUMENT = _keys(
    proves=(_FORMULA, "An upper bound on a price."),
    algorithm=(_TEXT, "The built-in algorithm that builds A."),
    agents=(_COUNTS, "2 or 3."),
    let=_LET,
    premises=(_one_or_more(_FORMULA), "Conditions on an optimal allocation O and a fair one A."),
    known=_KNOWN,
)
CLAIM = _keys(
    id=(_FORMULA, "Its name in reports and for --only. Default: its position."),
    statement=(_one_or_more(_FORMULA, _named("statement")), 'Such as "price(EF1) <= 8/7", or a list.'),
    agents=(_COUNTS, '3, "2..4" or "3..". Default: every n from 2.'),
    items=(_COUNTS, '3, "2..4" or "3..". Default: every m from 1.'),
    for_each=(_one_or_more(_word("n", "m")), "Sizes for each value of which a lower bound is claimed."),
    reach=(_either(_COUNTS, _named("by_effort")), "Where items has no end, the most to try."),
) | dict(SETTING) | _keys(
    instance=(_either(_LIST, _named("instance")), "One instance, which the statements are then about."),
    copies=_COPIES,
    allocations=_ALLOCATIONS,
    witness=(_one_or_more(_named("witness")), "An instance or family that shows a lower bound or a denial."),
    step=(_one_or_more(_named("step")), "A line of algebra."),
    algorithm=(_one_or_more(_named("algorithm")), "A guarantee of a built-in algorithm."),
    argument=(_one_or_more(_named("argument")), "Premises from which a bound is to follow."),
    known=_KNOWN,
    expect=(_word("proved", "bounded", "tested"), "A weaker verdict fails the run."),
    summary=(_FLAG, "Whether it stands in the table of prices."),
    title=(_TEXT, "Text for reports."),
    section=(_TEXT, "Reports group the claims by it."),
    source=(_TEXT, "Where it comes from, for reports."),
    note=(_TEXT, "Text for reports."),
    proof=(_TEXT, "An outline that proves it for every n and m."),
    label=(_TEXT, "Its \\label in the paper."),
    quote=(_TEXT, "The paper's own wording."),
)  # fmt: skip
FILE = _keys(
    format=({"const": 1}, "The version of this format."),
    title=(_TEXT, "The title of the report."),
    defaults=(_named("setting"), "Keys of the setting, for every claim."),
    notion=(_one_or_more(_named("notion")), "A notion or an algorithm of the paper's own."),
    claim=(_one_or_more(_named("claim")), "A result of the paper."),
)


def schema() -> Schema:
    tables = {
        "setting": _table(SETTING),
        "notion": _table(NOTION, "name"),
        "claim": _table(CLAIM),
        "statement": _table(STATEMENT, "holds"),
        "by_effort": _table(BY_EFFORT),
        "instance": _table(INSTANCE),
        "witness": _table(WITNESS, "values"),
        "assertion": _table(ASSERTION, "holds"),
        "step": _table(STEP),
        "algorithm": _table(ALGORITHM, "name"),
        "argument": _table(ARGUMENT, "proves"),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A fairbound claim file",
        **_table(FILE),
        "definitions": tables,
    }
