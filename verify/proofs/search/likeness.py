"""Lemmas that conclude something like the goal, and the arguments at which they do."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from verify.proofs import logic
from verify.proofs.context import Context
from verify.proofs.logic import BINDERS, BOOL, INT, Expr
from verify.proofs.matching import Assignment
from verify.proofs.shelf import Lemma


class Likeness(NamedTuple):
    # The shares of the goal's comparisons and notions that the lemma has, and of the lemma's that the goal has.
    of_the_goal: float
    of_the_lemma: float
    values: Assignment


def likeness(context: Context, lemma: Lemma, goal: Expr) -> Likeness:
    general, found = lemma.general, lemma.in_world(context)
    if _first_witness(general.conclusion) != _first_witness(goal):
        return Likeness(0, 0, {})
    patterns, targets = _atoms(general.conclusion), _atoms(goal)
    matched: list[Expr] = []
    for pattern in patterns:
        for target in targets:
            trial = dict(found)
            if _match(pattern, target, frozenset(general.variables), goal.free, trial):
                found = trial
                matched.append(target)
                break
    return Likeness(len(set(matched)) / max(1, len(targets)), len(matched) / max(1, len(patterns)), found)


def _first_witness(formula: Expr) -> logic.Sort | None:
    return next((part.args[0].sort for part in logic.conjuncts(formula) if part.op == "any"), None)


@lru_cache(maxsize=5000)
def _atoms(formula: Expr) -> list[Expr]:
    """The largest first, and none that only says where a variable lies."""

    def inside(part: Expr) -> Iterator[Expr]:
        if part.op in ("all", "any", "and", "or", "not", "=>", "if"):
            yield from (atom for arg in part.args if arg.sort == BOOL for atom in inside(arg))
        elif part.op != "<=" or not (part.args[0].sort == INT and all(not arg.args for arg in part.args)):
            yield part

    atoms = (atom for atom in inside(formula) if not (atom.op == "use" and atom.value is logic.IS_MAP))
    return sorted({atom.key: atom for atom in atoms}.values(), key=lambda atom: -atom.size)


def _match(pattern: Expr, target: Expr, unknown: frozenset[Expr], named: frozenset[Expr], found: Assignment) -> bool:
    """An `unknown` stands for a term with only `named` variables, and any other variable for any that is bound."""
    if pattern in unknown:
        known = found.get(pattern)
        if known is not None:
            return isinstance(known, Expr) and known.key == target.key
        found[pattern] = target
        return target.free <= named and logic.fits(target, pattern.sort)
    if pattern.op == "variable":
        return target.op == "variable" and target not in named and target.sort == pattern.sort
    if (pattern.op, str(pattern.value), len(pattern.args)) != (target.op, str(target.value), len(target.args)):
        return False
    pairs = list(zip(pattern.args, target.args, strict=True))[pattern.op in BINDERS :]
    return all(_match(one, other, unknown, named, found) for one, other in pairs)
