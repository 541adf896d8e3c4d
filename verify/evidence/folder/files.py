"""Check the files of an evidence folder one by one, whatever claims they belong to."""

from __future__ import annotations

import json
import re
from fractions import Fraction
from typing import Any

from fair.allocation import Allocation, as_allocation
from fair.errors import Deadline, InputError
from fair.instance import Instance
from symbolic.algebra import exact
from symbolic.algebra.algebraic import read_root
from symbolic.algebra.terms import Term
from symbolic.formulas import parse
from symbolic.semantics.conditions import read_setting
from symbolic.semantics.library import Library, read_library
from symbolic.semantics.vocabulary import Language, Names
from verify.claims.value_formulas import instance_by_formula
from verify.results import Counterexample, Fact
from verify.solver.session import METHODS, decide_text
from verify.statements import Measurer

# Other SMT-LIB commands can read and write files.
_COMMAND = re.compile(r"\((?:set-logic|declare-(?:const|fun|sort)|define-fun|assert|check-sat)[\w\s!.()+*/<>=-]*")
_FIRST_TRY_SECONDS = 30
# Written out, a formula or a number can be far longer than it was typed.
_MAX_LENGTH = 200_000


def stored_formula(text: str, names: Names = None, language: Language | None = None) -> Term:
    return parse(text, names, None, language, _MAX_LENGTH)


def _stored_number(text: str) -> Fraction:
    if len(text) > _MAX_LENGTH or not re.fullmatch(r"-?[0-9]+(?:/[0-9]*[1-9][0-9]*)?", text):
        raise InputError("a stored number is no fraction")
    return Fraction(text)


def _stored_constant(text: str) -> Term:
    if "sqrt" in text:
        return stored_formula(text, ())
    return read_root(text[:_MAX_LENGTH]) or _stored_number(text)


def _stored_row(row: list[Any] | dict[str, Any]) -> list[Fraction] | dict[str, Fraction]:
    if isinstance(row, dict):
        return {bundle: _stored_number(str(value)) for bundle, value in row.items()}
    return [_stored_number(str(value)) for value in row]


def _is_one_command(line: str) -> bool:
    depth = 0
    for position, bracket in enumerate(brackets := re.findall("[()]", line), 1):
        depth += 1 if bracket == "(" else -1
        if (depth == 0) != (position == len(brackets)):
            return False
    return bool(_COMMAND.fullmatch(line)) and line.endswith(")")


def fault_of_query(text: str, method: str) -> str:
    if method not in METHODS or not all(map(_is_one_command, text.splitlines())):
        return "it holds something other than declarations and assertions"
    for attempt, seconds in ((method, _FIRST_TRY_SECONDS), ("default", _FIRST_TRY_SECONDS), (method, None)):
        status = decide_text(text, attempt, seconds).status
        if status != "unknown":
            return "" if status == "unsat" else "z3 finds it satisfiable"
    raise TimeoutError("z3 gave no answer")


def read_counterexample(text: str, library: Library) -> Counterexample:
    stored: dict[str, Any] = json.loads(text)
    read = _stored_constant if stored["values"] is None else _stored_number
    point = {name: read(value) for name, value in stored["point"].items()}
    if stored["values"] is None:
        return Counterexample(None, (), point, stored["statement"])
    values, setting = stored["values"], read_setting(stored["setting"], library)
    if isinstance(values, dict):
        instance = instance_by_formula(values, setting, Deadline())
    else:
        instance = Instance(list(map(_stored_row, values)), **setting.keywords())

    def allocation(bundles: list[list[Any]]) -> Allocation:
        return as_allocation(instance, [list(map(str, bundle)) for bundle in bundles])

    named = {name: allocation(bundles) for name, bundles in stored["allocations"].items()}
    facts = tuple(
        Fact(fact["name"], fact["value"], allocation(fact["allocation"]) if fact.get("allocation") else None)
        for fact in stored["facts"]
    )
    return Counterexample(instance, facts, point, stored["statement"], named)


def fault_of_counterexample(text: str, notions: list[Any]) -> str:
    """By its own account. A witness's assertion also fails where it has no value; a statement must be false."""
    found = read_counterexample(text, library := read_library(notions))
    if not found.statement:
        # An algorithm crashed, which only running it again can show.
        return ""
    library = library.without_aliases()
    language = Language(
        library.in_setting(found.instance.setting) if found.instance else library, tuple(found.allocations)
    )
    statement = stored_formula(found.statement, [*found.point, "n", "m"] if found.instance else None, language)
    try:
        if found.instance is None:
            return "the statement holds here, so it is no counterexample" if exact.holds(statement, found.point) else ""
        named = {name: given.owners for name, given in found.allocations.items()}
        measurer = Measurer(found.instance, named, suspects=found.suspects)
        if measurer.holds(statement, found.point):
            return "the statement holds here, so it is no counterexample"
    except exact.Undefined:
        return ""
    measured = {fact.name: fact.value for fact in measurer.explain(statement, found.point).facts}
    wrong = (fact for fact in found.facts if measured.get(fact.name, fact.value) != fact.value)
    return next((f"{fact.name} is {measured[fact.name]}, not {fact.value}" for fact in wrong), "")
