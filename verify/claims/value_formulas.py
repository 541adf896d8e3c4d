"""Read values that are given by a formula: in the agent i and the item g, or in i and the bundle S."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from fair import bundles
from fair.errors import Deadline, InputError, OwnTime, located, quoted
from fair.instance import Instance, Typed
from fair.interchangeable import ByCounts, Kinds
from fair.predicates import Judge
from fair.setting import Setting
from symbolic.algebra import families, terms
from symbolic.algebra.display import show
from symbolic.semantics.applied import evaluator_of
from symbolic.semantics.reading import read_value
from symbolic.syntax import nodes
from symbolic.syntax.nodes import Node
from verify.claims import keys
from verify.claims.fields import Fields, as_count

if TYPE_CHECKING:
    from symbolic.semantics.evaluation import Evaluator, Variables

# One formula may take a second, and a paper may have dozens. This is beside the time for reading the rest of a file.
_SECONDS_FOR_ALL = 60


def instance_by_formula(table: Mapping[str, Any], setting: Setting, deadline: Deadline) -> Instance:
    """Its class is checked, as that of any instance."""
    with deadline.excusing(_SECONDS_FOR_ALL) if isinstance(deadline, OwnTime) else nullcontext():
        return _instance(table, setting, deadline)


def _instance(table: Mapping[str, Any], setting: Setting, deadline: Deadline) -> Instance:
    fields = Fields(table, keys.INSTANCE, deadline)
    n, m = fields.need("agents", as_count), fields.need("items", as_count)
    if n > families.MAX_AGENTS or n * m > families.MAX_CELLS:
        raise InputError(f"past the limit of {families.MAX_AGENTS} agents or {families.MAX_CELLS:,} values")
    text = fields.need("value", _as_formula)
    with located("value", "value"):
        formula = read_value(text)
        on = evaluator_of(Judge(Instance([[1] * m] * n), deadline))
        rows = (_of_bundles if "S" in formula.free else _of_items)(formula, on, setting)
    instance = Instance.of(rows, setting, deadline)
    instance.typed = Typed(rows, text)
    return instance


def _as_formula(value: Any) -> str:
    if isinstance(value, bool | list | dict):
        raise InputError(f"expected a formula, not {quoted(value)}")
    return " ".join(str(value).split())


def _number(formula: Node, on: Evaluator, given: Variables) -> Fraction:
    from symbolic.semantics.reals import to_term

    on.judge.deadline.check()
    try:
        with on.strictly(formula):
            value = to_term(on.value(formula, given))
        if not terms.is_number(value):
            raise InputError(f"it is {show(value)}, and the values must be fractions")
    except InputError as error:
        at = ", ".join(f"{name} = {_written(each)}" for name, each in given.items())
        raise error.reworded(f"at {at}: {error}") from None
    return Fraction(value)


def _written(value: int | frozenset[int]) -> str:
    return str(value) if isinstance(value, int) else bundles.name_of(bundles.mask_of(g - 1 for g in value))


def _of_items(formula: Node, on: Evaluator, setting: Setting) -> list[Sequence[Fraction]]:
    rows = [[_number(formula, on, {"i": i, "g": g}) for g in sorted(on.items)] for i in sorted(on.agents)]
    return [bundles.tabled(row, lambda parts: sum(parts, Fraction(0))) if setting.by_bundles else row for row in rows]


def _of_bundles(formula: Node, on: Evaluator, setting: Setting) -> list[Sequence[Fraction]]:
    if not setting.by_bundles:
        raise InputError('a formula in S needs valuations such as "submodular" or "monotone"; otherwise write it in g')
    kinds = _kinds(formula, on)
    rows: list[Sequence[Fraction]] = []
    for i in sorted(on.agents):
        if rows and "i" not in formula.free:
            rows.append(rows[0])
            continue
        sets = (frozenset(j + 1 for j in bundles.members(mask)) for mask in kinds.typical)
        row = ByCounts(kinds, tuple(_number(formula, on, {"i": i, "S": S}) for S in sets))
        if row.worth[0]:
            raise InputError(f"the empty bundle is worth 0, and for agent {i} the formula gives {row.worth[0]}")
        rows.append(row if on.m > bundles.MAX_ITEMS else bundles.Table(row[k - 1] for k in bundles.masks(on.m)))
    return rows


# What a formula can learn of an item in S, apart from which one it is.
_Probe = Callable[[int], object]


def _kinds(formula: Node, on: Evaluator) -> Kinds:
    """Two items on which all probes agree can change places. If that cannot be told, each is of its own kind."""
    try:
        probes = [probe for i in on.agents for probe in _probes(formula, on, {"i": i})]
        answers = [tuple(probe(g) for probe in probes) for g in sorted(on.items)]
    except InputError:
        answers = [(g,) for g in sorted(on.items)]
    kinds: dict[object, list[int]] = {}
    for j, answer in enumerate(answers):
        kinds.setdefault(answer, []).append(j)
    return Kinds(tuple(map(tuple, kinds.values())))


def _itself(item: int) -> int:
    return item


def _probes(node: Node, on: Evaluator, given: Variables) -> Iterator[_Probe]:
    """Of a number or a condition. It stays the same if S trades an item for one that answers each probe alike."""
    on.judge.deadline.check()
    match node:
        case _ if "S" not in node.free:
            return
        case nodes.Count(nodes.Collected(loop)) if not isinstance(loop.inner, nodes.Variable):
            yield from _probes(loop, on, given)
        case nodes.Count(members):
            yield from _of_a_set(members, on, given)
        case nodes.Compare(_, left, right) if left.kind.shape == "set":
            yield from (*_of_a_set(left, on, given), *_of_a_set(right, on, given))
        case nodes.In(member, members) if "S" not in member.free:
            named = on.value(member, given)
            yield from (lambda g: g == named, *_of_a_set(members, on, given))
        case nodes.For(name, domain, keep, inner) if "S" not in domain.free and not node.is_vast:
            for inside in ({**given, name: member} for member in on.value(domain, given)):
                yield from (*_probes(keep, on, inside), *_probes(inner, on, inside))
        case nodes.For(name, domain, keep, inner) if "S" not in keep.free | inner.free and not node.is_vast:
            if isinstance(inner, nodes.For):
                yield _itself
                return
            yield from _of_a_set(domain, on, given)
            yield lambda g: (on.value(inner, {**given, name: g}),) if on.value(keep, {**given, name: g}) else ()
        case nodes.Arithmetic() | nodes.Compare() | nodes.And() | nodes.Or() | nodes.Not() | nodes.If():
            yield from (probe for child in node.children for probe in _probes(child, on, given))
        case nodes.Total() | nodes.Extreme() | nodes.Quantifier():
            yield from (probe for child in node.children for probe in _probes(child, on, given))
        case _:
            yield _itself


def _of_a_set(node: Node, on: Evaluator, given: Variables) -> Iterator[_Probe]:
    """Of a set. If S trades an item for one that answers each probe alike, the set makes the same trade or none."""
    match node:
        case _ if "S" not in node.free:
            yield on.value(node, given).__contains__
        case nodes.Variable():
            return
        case nodes.SetOperation(_, left, right):
            yield from (*_of_a_set(left, on, given), *_of_a_set(right, on, given))
        case nodes.Collected(nodes.For(name, domain, keep, nodes.Variable(body))) if body == name:
            yield from _of_a_set(domain, on, given)
            yield _itself if "S" in keep.free else lambda g: on.value(keep, {**given, name: g})
        case _:
            yield _itself
