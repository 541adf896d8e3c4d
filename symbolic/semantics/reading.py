"""Read a formula: parse it, check its types, and lower it to a Term or make a definition of it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from fair.errors import InputError, located, pointing_at, quoted
from fair.notions import Notion, always_exists
from symbolic.algebra.terms import Term
from symbolic.semantics import vocabulary
from symbolic.semantics.defining import define, require_groundable
from symbolic.semantics.lowering import lower, notion_of
from symbolic.semantics.measures import ANY_ALLOCATION
from symbolic.semantics.typechecking import TypeChecker
from symbolic.semantics.vocabulary import Language, Names, Notions
from symbolic.syntax import nodes
from symbolic.syntax.clauses import NAME
from symbolic.syntax.excerpts import span_in
from symbolic.syntax.nodes import AGENT, Defined, Kind, Node
from symbolic.syntax.parser import MAX_LENGTH, Dialect, parse
from symbolic.syntax.precedence import too_deep
from symbolic.syntax.writing import text_of

_EACH_AGENT = {"i": Kind("number", AGENT)}
_OF_AN_INSTANCE = (
    nodes.Worth, nodes.Gain, nodes.Entitlement, nodes.Measure, nodes.Share, nodes.AnyPrice, nodes.Allocations,
    nodes.Welfare, nodes.Flag, nodes.Infinity, nodes.Supremum,
)  # fmt: skip


def _dialect(own: Collection[str], notions: Notions, has_sets: bool = True) -> Dialect:
    added = {
        *map(str.lower, notions.names),
        *((*vocabulary.WITH_SETS, *vocabulary.COMPUTED, "sup") if has_sets else ()),
    }
    functions = {*vocabulary.ON_NUMBERS, *vocabulary.ON_THE_INSTANCE, "log"}
    return Dialect((functions | added) - (added & {*map(str.lower, own)}), own, has_sets)


def dialect_of_steps(text: str, kinds: Mapping[str, Kind], notions: Notions) -> Dialect:
    """For a formula of an outline or an algorithm, where a variable may be a function."""
    own = [name for name, kind in kinds.items() if kind.shape == "function"]
    own += re.findall(rf"for\s+({NAME})\s+in\s+orders", text)
    functions = {*vocabulary.USAGE, "log"} - {"sup"} - (set(vocabulary.COMPUTED) & set(kinds))
    return Dialect(functions | {name.lower() for name in (*notions.names, *own)}, prefers_sets=True)


@contextmanager
def about(text: str) -> Iterator[None]:
    """An error inside is one of this formula."""
    try:
        with pointing_at(span_in(text)):
            yield
    except RecursionError:
        raise too_deep().at(span_in(text)) from None


def read_term(
    text: str, names: Names, abbreviations: Mapping[str, Term], language: Language, max_length: int = MAX_LENGTH
) -> tuple[Term, bool]:
    """The Term, and whether the text was plain."""
    with located(f"in {quoted(text)}"), about(text):
        dialect = _dialect([*(names or ()), *abbreviations], language.notions, has_sets=names is not None)
        parsed, is_plain = parse(text, dialect, max_length)
        tree = TypeChecker(language, {}, names, abbreviations).formula(parsed, "number", "condition")
        return lower(tree, language, abbreviations), is_plain


def read_notion(text: str, notions: Notions) -> Notion:
    try:
        parsed = parse(text, _dialect((), notions)).tree
    except InputError as error:
        fault = f"{quoted(text)} is not a notion ({error}); write one like EF1, MMS(3/4) or EFX & PO"
        raise InputError(fault) from None
    return notion_of(TypeChecker(Language(notions)).satisfies(ANY_ALLOCATION, parsed), {})


def read_definition(
    table: Mapping[str, Any], key: str, parameters: tuple[tuple[str, Fraction], ...], notions: Notions
) -> tuple[Node, str]:
    """The body of the notion whose formula is under `key`, and how that was read if it was not plain."""
    variables = {"A": nodes.ALLOCATION, **(_EACH_AGENT if key == "each" else {})}
    variables |= {name: nodes.NUMBER for name, _ in parameters}
    parsed, is_plain = parse(table[key], _dialect([name for name, _ in parameters], notions))
    body = _body(parsed, variables, notions)
    return body, "" if is_plain else text_of(body)


def read_condition(text: str, notions: Notions, of_allocation: bool = False) -> Defined:
    """On an instance; or on the allocation A, and then for each agent i if it has that name free."""
    with located(f"in {quoted(text)}"), about(text):
        parsed = parse(text, _dialect((), notions)).tree
        names_i = any(isinstance(part, nodes.Name) and part.word == "i" for part in parsed.walk())
        binds_i = any(isinstance(part, nodes.For) and part.name == "i" for part in parsed.walk())
        per_agent = of_allocation and names_i and not binds_i
        variables = {"A": nodes.ALLOCATION, **(_EACH_AGENT if per_agent else {})} if of_allocation else {}
        return define(_body(parsed, variables, notions), per_agent=per_agent, allocations=("A",) * of_allocation)


def read_value(text: str) -> Node:
    """A number in the agent i, and either the item g or the bundle S. It has ranges and remainders."""
    with located(f"in {quoted(text)}"), about(text):
        parsed = parse(text, dialect_of_steps(text, {}, _NoNotions())).tree
        variables = {**_EACH_AGENT, "g": nodes.ITEMS.kind.member, "S": nodes.ITEMS.kind}
        formula = TypeChecker(Language(_NoNotions()), variables, in_algorithm=True).formula(parsed, "number")
        for node in formula.walk():
            if isinstance(node, _OF_AN_INSTANCE):
                raise InputError(f"it gives the values, and so cannot speak of {text_of(node)}").at(node.span)
            if isinstance(node, nodes.For) and node.name in ("i", "S"):
                raise InputError(f"`for {node.name}` binds a name that has a meaning already").at(node.span)
        if {"g", "S"} <= formula.free:
            raise InputError("it is the value of an item g or of a bundle S, not of both")
        return formula


class _NoNotions:
    @property
    def names(self) -> list[str]:
        return []

    def named(self, name: str) -> Defined:
        raise InputError(f"a value cannot depend on a notion such as {quoted(name)}")


def _body(parsed: Node, variables: Mapping[str, Kind], notions: Notions) -> Node:
    return require_fit_to_define(TypeChecker(Language(notions), variables).formula(parsed, "condition"))


def require_fit_to_define(body: Node) -> Node:
    require_groundable(body)
    for node in body.walk():
        match node:
            case nodes.Measure(quantity) | nodes.Price(quantity):
                if not (quantity.is_truth or always_exists(quantity.notion)):
                    fault = f"{text_of(node)} may have no value; write it with min or max, and a default="
                    raise InputError(fault).at(node.span)
    return body
