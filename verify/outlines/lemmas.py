"""The lemmas and results that a step may use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from verify.claims.outlines import Citation
from verify.kernel import rules
from verify.kernel.logic import Expr, Value, number, require
from verify.kernel.rules import Theorem
from verify.outlines import hints
from verify.outlines.context import Context
from verify.outlines.matching import Assignment, Opened, opened


class NotShown(Exception):
    """Its text, if it has one, is a reason beyond the solver's silence."""

    # What was left to show, and more about why it was not, in the notation of the outline.
    state: tuple[str, ...] = ()


class Unusable(NotShown):
    """A lemma whose statement was taken on trust turns out to have no proof."""

    def __init__(self, name: str, reason: str = "") -> None:
        super().__init__(reason)
        self.name = name


@dataclass
class Lemma:
    """A closed theorem, whose first variables are those of `world`: n, m or v."""

    theorem: Theorem
    world: tuple[str, ...] = ()
    # Whether a claim's outline has it, and not the library.
    is_own: bool = False
    # How a step cites it, if not by its name on the shelf.
    citation: Citation | None = None

    @cached_property
    def general(self) -> Opened:
        return opened(self.theorem)

    def as_arguments(self, values: Assignment) -> tuple[Value, ...]:
        """For each of its own variables that has a value, its position and that value."""
        own = enumerate(self.general.variables[len(self.world) :])
        return tuple(each for k, x in own if x in values for each in (number(k), values[x]))

    def at(self, context: Context, arguments: Sequence[Value]) -> Theorem:
        if not arguments:
            return self._as_stated(context)
        own = {number(k).key: x for k, x in enumerate(self.general.variables[len(self.world) :])}
        positions = [each.key if isinstance(each, Expr) else "" for each in arguments[::2]]
        require(len(arguments) % 2 == 0 and own.keys() >= set(positions), "the lemma has no such variable")
        given = {own[position]: value for position, value in zip(positions, arguments[1::2], strict=True)}
        return self.general.at(self.in_world(context) | given, [entry.fact for entry in context.background])

    def _as_stated(self, context: Context) -> Theorem:
        """About the step's instance, with each of its own variables beside its domain."""
        fact = self.theorem
        for name in self.world:
            fact = rules.specialise(fact, getattr(context.names.world, name))
        while fact.conclusion.op == "=>" and (known := rules.restate(context.at_hand, fact.conclusion.args[0])):
            fact = rules.detach(fact, known)
        return fact

    def in_world(self, context: Context) -> Assignment:
        names = zip(self.world, self.general.variables, strict=False)
        return {x: getattr(context.names.world, name) for name, x in names}

    def in_context(self, context: Context, **values: Value) -> Theorem:
        """About the step's instance, and at these values of its own variables."""
        given = self.in_world(context)
        given |= {x: values[x.value] for x in self.general.variables if x not in given and x.value in values}
        return self.general.at(given, [entry.fact for entry in context.background])


class Shelf(Protocol):
    def named(self, citation: Citation) -> list[Lemma] | None: ...
    def built_in(self, name: str) -> Lemma | None: ...
    def built_in_statement(self, name: str) -> Lemma | None: ...
    def unrecorded(self) -> Shelf:
        """The same, but what is taken from it is not noted as used."""

    def has(self, name: str) -> bool: ...
    @property
    def names(self) -> list[str]: ...
    @property
    def granted(self) -> frozenset[Expr]:
        """The statements of the kept results that have been taken from it, and of those that they rest on."""

    def statements(self) -> dict[str, Lemma]:
        """All that a search may use, by name. Those of the library are only supposed, so that none needs proving."""

    def earlier_claims(self) -> dict[str, Lemma]:
        """The same for what the file's earlier claims state, the latest first. These are only supposed too."""

    def proved(self, name: str) -> Lemma:
        """One of either kind, as a theorem."""


def by_name(find: Callable[[str], Lemma | None], context: Context) -> hints.Lemmas:
    def instance(name: str, **values: Value) -> Theorem | None:
        lemma = find(name)
        return None if lemma is None else lemma.in_context(context, **values)

    return instance
