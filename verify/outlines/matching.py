"""Put a general fact to a case: at the arguments given, and at the functions that its sums have in the step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from verify.kernel import rules
from verify.kernel.logic import BINDERS, Expr, Lambda, Value, variable
from verify.kernel.rules import Theorem
from verify.outlines.names import fitted

Assignment = dict[Expr, Value]
_MOST_INSTANCES, _MOST_REMEMBERED = 8, 2000
_instances: dict[object, Theorem] = {}


class Opened(NamedTuple):
    """A fact with its leading `all`s taken off: `premises`, in turn, imply `conclusion`."""

    variables: tuple[Expr, ...]
    fact: Theorem
    premises: int
    conclusion: Expr

    def at(self, values: Mapping[Expr, Value], known: Sequence[Theorem]) -> Theorem:
        """For all its other variables, and without the premises that are known word for word."""
        fact, left = _instance(self.fact, values), []
        for _ in range(self.premises):
            if fact.conclusion.op != "=>":
                break
            premise = fact.conclusion.args[0]
            if (shown := rules.restate(known, premise)) is None:
                left.append(premise)
            fact = rules.detach(fact, shown or rules.assume(premise))
        general = [name for name in self.variables if name not in values]
        for premise in reversed([premise for premise in left if not premise.free.isdisjoint(general)]):
            fact = rules.discharge(premise, fact)
        for name in reversed(general):
            fact = rules.generalise(name, fact) if name in fact.conclusion.free else fact
        for premise in reversed([premise for premise in left if premise.free.isdisjoint(general)]):
            fact = rules.discharge(premise, fact)
        return fact


def _instance(fact: Theorem, values: Mapping[Expr, Value]) -> Theorem:
    """Step after step asks for the same ones."""
    key = (fact, *((name, _key(value)) for name, value in values.items()))
    if key not in _instances:
        if len(_instances) > _MOST_REMEMBERED:
            _instances.clear()
        _instances[key] = rules.instantiate(fact, values)
    return _instances[key]


def _key(value: Value) -> str:
    if isinstance(value, Expr):
        return value.key
    text = value.body.key
    for position, parameter in enumerate(value.parameters):
        text = text.replace(parameter.key, f"[parameter {position}]")
    return text


def opened(fact: Theorem) -> Opened:
    variables, premises = [], []
    while (formula := fact.conclusion).op in ("all", "=>"):
        first = formula.args[0]
        if formula.op == "all":
            variables.append(variable(first.value, first.sort))
            fact = rules.specialise(fact, variables[-1])
        else:
            premises.append(first)
            fact = rules.detach(fact, rules.assume(first))
    for premise in reversed(premises):
        fact = rules.discharge(premise, fact)
    return Opened(tuple(variables), fact, len(premises), formula)


def visible(expr: Expr, bound: tuple[Expr, ...] = ()) -> Iterator[tuple[Expr, tuple[Expr, ...]]]:
    """Each part that the solver sees, with the quantified variables that it mentions."""
    if expr.written_out is not None:
        yield from visible(expr.written_out, bound)
        return
    if not expr.args:
        return
    yield expr, bound and tuple(name for name in bound if name in expr.free)
    if expr.op in ("all", "any"):
        yield from visible(expr.args[1], (*bound, expr.args[0]))
    else:
        for arg in _holes(expr, frozenset(), []) if expr.op in BINDERS else expr.args:
            if arg.args:
                yield from visible(arg, bound)


def _holes(expr: Expr, inner: frozenset[Expr], found: list[Expr]) -> list[Expr]:
    """Adds to `found` the largest parts that mention no bound variable. Lone variables and numbers are left out."""
    inner = inner | {expr.args[0]} if expr.op in BINDERS else inner
    for arg in expr.args:
        if arg.args and arg.free.isdisjoint(inner):
            found.append(arg)
        elif arg.args:
            _holes(arg, inner, found)
    return found


def closed_parts(formulas: Iterable[Expr], *ops: str) -> list[Expr]:
    found = (part for formula in formulas for part, bound in visible(formula) if part.op in ops and not bound)
    return list({part.key: part for part in found}.values())


def _loops_in(expr: Expr) -> Iterator[Expr]:
    if expr.op in ("sum", "prod"):
        yield expr
    else:
        for arg in expr.args:
            yield from _loops_in(arg)


def assignments(general: Opened, given: Assignment, goal: Expr, cited: Sequence[Expr]) -> list[Assignment]:
    """Any would be sound. The best is one that makes the conclusion the goal."""
    wanted = {name for name in general.variables if name.sort.arity and name not in given}
    if not wanted:
        return [given]
    unknown = frozenset(general.variables)
    whole = dict(given)
    if _match(general.conclusion, goal, unknown, {}, whole) and wanted <= whole.keys():
        return [whole]
    targets = closed_parts([goal], "sum", "prod") or closed_parts(cited, "sum", "prod")
    found: list[tuple[Assignment, tuple[Expr, ...]]] = [(given, ())]
    for pattern in _loops_in(general.conclusion):
        further = []
        for earlier, used in found:
            for target in targets:
                now = dict(earlier)
                matches = target not in used and _match(pattern, target, unknown, {}, now)
                if matches and wanted & now.keys() - earlier.keys():
                    further.append((now, (*used, target)))
        found = further[:_MOST_INSTANCES] or found
    return [assignment for assignment, _ in found]


def _match(pattern: Expr, target: Expr, unknown: frozenset[Expr], bound: dict[Expr, Expr], found: Assignment) -> bool:
    """Lenient: what has no unknown left in it matches anything."""
    if pattern.free & unknown <= found.keys():
        return True
    head, *arguments = pattern.args if pattern.op == "apply" else [pattern]
    if head in unknown and head not in found:
        if not all(argument in bound for argument in arguments):
            return True
        parameters = tuple(bound[argument] for argument in arguments)
        value = fitted(Lambda(parameters, target) if parameters else target, head.sort)
        if value is None or target.free & set(bound.values()) - set(parameters):
            return False
        found[head] = value
        return True
    if (pattern.op, len(pattern.args)) != (target.op, len(target.args)):
        return False
    pairs = list(zip(pattern.args, target.args, strict=True))
    if pattern.op in BINDERS:
        bound, pairs = {**bound, pattern.args[0]: target.args[0]}, pairs[1:]
    return all(_match(one, other, unknown, bound, found) for one, other in pairs)
