"""A statement whose conclusion has a factor that can be changed, as `implies(EF1, MMS(19/10))` has."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from fair.errors import InputError
from fair.notions import Atom, notion_at
from fair.setting import Setting
from symbolic.algebra.terms import Quantity, Term


class Factored(NamedTuple):
    """Its `slack` is the factor for chores, and the reciprocal for goods. It is at least 1, and more asks for less."""

    statement: Quantity
    # Of the notion with the factor, in the conclusion.
    place: int
    chores: bool

    @property
    def atom(self) -> Atom:
        return self.statement.notions[-1][self.place]

    @property
    def factor(self) -> Fraction:
        return self.atom.factor

    @property
    def slack(self) -> Fraction:
        return self.factor_of(self.factor)

    def factor_of(self, slack: Fraction) -> Fraction:
        return slack if self.chores else 1 / slack

    def with_slack(self, slack: Fraction) -> Quantity:
        *premise, conclusion = self.statement.notions
        atoms = list(conclusion)
        atoms[self.place] = replace(atoms[self.place], factor=self.factor_of(slack))
        return replace(self.statement, notions=(*premise, tuple(atoms)))


def as_factored(statement: Term, setting: Setting, size: tuple[int, int]) -> Factored | None:
    """Of an implication or an existence whose conclusion is one built-in notion that takes a factor."""
    if not isinstance(statement, Quantity) or statement.kind not in ("implies", "exists") or setting.mixed:
        return None
    try:
        conclusion = notion_at(statement.notions[-1], *size, setting)
    except InputError:
        return None
    statement = replace(statement, notions=(*statement.notions[:-1], conclusion))
    has_factor = len(conclusion) == 1 and conclusion[0].custom is None and conclusion[0].definition.takes_factor
    return Factored(statement, 0, setting.chores) if has_factor else None
