"""Whether a family is an instance at every size that its limit passes through, and not only at those listed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from fair.errors import Deadline, InputError
from fair.instance import Instance
from fair.setting import Setting
from symbolic.algebra import closed_forms, exact, terms
from symbolic.algebra.as_sympy import NoClosedForm
from symbolic.algebra.families import Block, Family, NotWhole, Size, Span, whole_number
from symbolic.algebra.terms import Op, Term
from symbolic.semantics.classes import classes_of
from verify.checking.witnesses.examined import Checked
from verify.claims.witnesses import size_text
from verify.grounding.classes import in_class
from verify.solver.arithmetic import prove
from verify.solver.script import Query

# Sizes this far past the first are built outright, if they are small: that names the first one at fault.
_SIZES_BUILT = 24
_CELLS_BUILT = 400


def instance_at(family: Family, size: Size, setting: Setting) -> Instance | None:
    """None if the family has no such size, or it is large. Raises InputError if it is no instance."""
    try:
        if whole_number(family.agents, size) * whole_number(family.items, size) > _CELLS_BUILT:
            return None
        member = family.at(size, Deadline())
    except NotWhole:
        return None
    return Instance.of([[exact.rational(cell, {}) for cell in row] for row in member.rows], setting)


def check_every_size(family: Family, fixed: Size, variable: str, first: int, setting: Setting) -> Checked:
    """For each whole value of `variable` from `first` on, at which the limits of the blocks are whole too."""
    for count in range(first, first + _SIZES_BUILT):
        try:
            instance_at(family, {**fixed, variable: count}, setting)
        except InputError as error:
            return Checked(False, f"at {size_text({**fixed, variable: count})} it is no instance: {error}")
    if any(variable in terms.variables(Op("+", _ends(block.agents))) for block in family.blocks):
        return Checked(None, f"the agents of a block depend on {variable}")
    queries: list[Query] = []
    sizes = terms.all_of([terms.ge(variable, first), *_wholeness(family, fixed)])
    try:
        for fault, claim, where, is_needed in _requirements(family, fixed, setting):
            decision = prove(claim, terms.all_of([sizes, where]), [variable, *_columns(setting)], f"never: {fault}")
            if decision.failed and is_needed:
                return Checked(False, f"at {size_text({**fixed, variable: int(decision.point[variable])})} {fault}")
            if not decision.proved and (decision.status != "vacuous" or where is True):
                return Checked(None, f"z3 did not rule out that {fault}")
            queries += decision.queries
    except (NoClosedForm, exact.Undefined) as error:
        return Checked(None, str(error))
    return Checked(True, queries=tuple(queries))


def _columns(setting: Setting) -> list[str]:
    """Variables for as many items as any of its classes compares."""
    return [f"j!{k + 1}" for k in range(max([1, *(each.items_compared for each in classes_of(setting))]))]


def _ends(span: Span) -> tuple[Term, ...]:
    return span.first, span.last, span.step


def _is_whole(term: Term) -> Term:
    return Op("==", (Op("floor", (term,)), term))


def _row(blocks: tuple[Block, ...], fixed: Size, agent: int) -> list[tuple[Span, Term]]:
    """The agent's blocks: their items, and their value as a formula in j."""
    known = {**fixed, "i": agent}
    return [
        (Span(*(exact.substitute(end, known) for end in _ends(block.items))), exact.substitute(block.value, known))
        for block in blocks
        if agent in block.agents.at(fixed)
    ]


def _wholeness(family: Family, fixed: Size) -> list[Term]:
    agents = range(1, whole_number(family.agents, fixed) + 1)
    limits = [end for i in agents for span, _ in _row(family.blocks, fixed, i) for end in _ends(span)]
    limits.append(exact.substitute(family.items, fixed))

    def may_be_a_fraction(part: Term) -> bool:
        return terms.is_op(part, "/", "sqrt", "log2", "ln") or (terms.is_number(part) and part.denominator > 1)

    return [_is_whole(limit) for limit in dict.fromkeys(limits) if any(map(may_be_a_fraction, terms.subterms(limit)))]


def _has(span: Span, item: str) -> Term:
    on_stride = span.step == 1 or _is_whole(Op("/", (terms.sub(item, span.first), span.step)))
    return terms.all_of([terms.le(span.first, item), terms.le(item, span.last), on_stride])


def _at(value: Term, item: Term) -> Term:
    return exact.substitute(value, {"j": item})


def _requirements(family: Family, fixed: Size, setting: Setting) -> Iterator[tuple[str, Term, Term, bool]]:
    """Each fault; the claim that rules it out, and its range; and whether the fault is there if the claim fails."""
    m, j = exact.substitute(family.items, fixed), _columns(setting)[0]
    rows = [_row(family.blocks, fixed, i) for i in range(1, whole_number(family.agents, fixed) + 1)]
    yield "there is no item", Op("<=", (1, m)), True, True
    for i, row in enumerate(rows, 1):
        for span, value in row:
            yield f"a step of agent {i} is not positive", Op("<=", (1, span.step)), True, True
            yield f"agent {i} values an item outside 1..m", _has(Span(1, m), j), _has(span, j), True
            yield f"a value of agent {i} is negative or undefined", Op("<=", (0, _at(value, j))), _has(span, j), True
        for (one, _), (other, _) in combinations(row, 2):
            yield f"two blocks of agent {i} overlap", terms.negate(_has(one, j)), _has(other, j), True
        if setting.normalised:
            firsts = (terms.all_of([terms.le(s.first, s.last), terms.gt(_at(v, s.first), 0)]) for s, v in row)
            lasts = (
                terms.all_of([terms.le(s.first, s.last), terms.gt(_at(v, s.last), 0)]) for s, v in row if s.step == 1
            )
            yield f"agent {i} values nothing", terms.any_of([*firsts, *lasts]), True, False
    if setting.classes:
        yield from _class_requirements(rows, m, setting)


def _class_requirements(
    rows: list[list[tuple[Span, Term]]], m: Term, setting: Setting
) -> Iterator[tuple[str, Term, Term, bool]]:
    # Scaling a row changes nothing for these two.
    scales = setting.normalised and bool(setting.classes - {"binary", "positive"})
    columns = _columns(setting)
    meaning = [_has(Span(1, m), j) for j in columns]
    cells: list[list[Term]] = []
    for i, row in enumerate(rows, 1):
        total: Term = 1
        if scales:
            if any(span.step != 1 for span, _ in row):
                raise NoClosedForm("the sum of a row with strides is not derived")
            lengths = terms.all_of(terms.le(terms.sub(span.first, 1), span.last) for span, _ in row)
            yield f"a block of agent {i} has a negative length", lengths, True, False
            total = terms.add(*(closed_forms.total(value, "j", span) for span, value in row))
        cells.append([f"cell!{i}_{j}" for j in columns])
        for cell, j in zip(cells[-1], columns, strict=True):
            options = [terms.all_of([_has(s, j), terms.eq(terms.mul(cell, total), _at(v, j))]) for s, v in row]
            no_block = terms.all_of([*(terms.negate(_has(span, j)) for span, _ in row), terms.eq(cell, 0)])
            meaning.append(terms.any_of([*options, no_block]))
    yield f"the values are not {setting.valuations}", in_class(cells, setting), terms.all_of(meaning), True
