"""A found proof in words. It leaves out what a reader takes for granted, such as that a taken item is an item."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from verify.proofs import logic
from verify.proofs.logic import ZERO, Expr, body_at
from verify.proofs.notation import Notation
from verify.proofs.search.ground import factors
from verify.proofs.search.moves import Combination, Move, Rule, is_a_notion, times


def in_words(moves: Sequence[Move], notation: Notation, labels: Mapping[str, str]) -> list[str]:
    """`labels` has the label of each fact that has one, by the key of its formula."""
    used = [labels.get(move.subject.key, "") for move in moves if move.rule is Rule.FACT]
    used += [move.subject.value.name for move in moves if move.rule is Rule.MEANING and is_a_notion(move.subject)]
    used += [move.name for move in moves if move.rule is Rule.LEMMA]
    names = ", ".join(dict.fromkeys(filter(None, used)))
    signs = {Combination(move).comparison.args[0].key for move in moves if move.rule is Rule.TERMWISE}
    lines = [f"It uses {names}."] * bool(names)
    for move in moves:
        if move.rule in (Rule.TERMWISE, Rule.IDENTITY):
            lines.append(_of_sums(move, notation))
        elif move.rule is Rule.LAST_TERM:
            lines.append(f"Split the last term off {notation.text(move.subject)}.")
        elif move.rule in (Rule.WITNESS, Rule.INSTANCE) and move.subject.key not in signs:
            lines += _of_a_quantifier(move, notation)
    return list(dict.fromkeys(lines)) or ["It follows by arithmetic."]


def _of_a_quantifier(move: Move, notation: Notation) -> list[str]:
    quantifier, value = move.subject, move.arguments[1]
    body, is_all = body_at(quantifier, value), quantifier.op == "all"
    conclusion = body.args[1] if is_all and body.op == "=>" else body
    if move.rule is Rule.WITNESS:
        what = "fails" if is_all else "holds"
        return [f"Take {notation.value(value)}, if there is one, for which this {what}: {notation.text(conclusion)}."]
    if conclusion.op == "all" or quantifier.height == 1:
        return []
    if is_all:
        return [f"At {notation.value(value)}: {notation.text(conclusion)}."]
    return [f"Try {notation.value(value)}: {notation.text(conclusion)}."]


def _of_sums(move: Move, notation: Notation) -> str:
    sums = Combination(move)
    sides: tuple[list[Expr], list[Expr]] = ([], [])
    for factor, loop in sums.multiples:
        coefficient, unknowns = factors(factor)
        sides[coefficient > 0].append(times(logic.multiply(logic.number(abs(coefficient)), *unknowns), loop))
    smaller, larger = (notation.text(logic.add(*side) if side else ZERO) for side in sides)
    apart = f", apart from {' and '.join(map(notation.text, sums.points))}" if sums.points else ""
    return f"Compare {smaller} with {larger} term by term{apart}."
