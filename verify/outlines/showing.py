"""One `lemma` or `show` of an outline: what it states, and the theorem that its steps give."""

from __future__ import annotations

import re
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

from fair.errors import InputError
from symbolic.algebra.display import show
from symbolic.formulas import parse_condition
from symbolic.semantics.vocabulary import Language, Notions
from verify.claims.guarantees import Guarantee, guarantee_of
from verify.claims.model import Outline
from verify.claims.obligations import Obligation, obligations
from verify.claims.outlines import Citation, Line
from verify.kernel import rules
from verify.kernel.conditions import Condition, conditions_at_the_end
from verify.kernel.goals import Granted, Sequent, feasible_has_a_value, goal_of, goals_of, over_all_instances
from verify.kernel.logic import Expr
from verify.kernel.rules import Theorem
from verify.outlines import algorithms
from verify.outlines.blocks import Block, unproved
from verify.outlines.context import Context
from verify.outlines.declarations import Reader
from verify.outlines.journal import Journal
from verify.outlines.lemmas import Lemma
from verify.outlines.names import Names
from verify.outlines.prover import Prover
from verify.scope import Scope


@dataclass
class Showing:
    outline: Outline
    notions: Notions
    # Each obligation of the outline's claim, with its scope.
    owed: list[tuple[Obligation, Scope]]
    # The verification conditions of the algorithms that they are about.
    conditions: list[algorithms.Scoped]
    line: Line
    # Its place among the lines of the outline.
    position: int
    journal: Journal
    prover: Prover
    reader: Reader = field(default_factory=Reader)
    # What `run` comes to: the theorems, and for each obligation those that are meant to prove it.
    lemmas: list[Lemma] = field(default_factory=list)
    stated: dict[tuple[Obligation, Scope], tuple[Theorem, ...]] = field(default_factory=dict)
    # Those of verification conditions, which any guarantee of the outline may rest on.
    verified: list[Theorem] = field(default_factory=list)
    is_theorem: bool = True

    @property
    def _granted(self) -> Granted:
        return self.prover.shelf.granted

    def run(self) -> None:
        line = self.line
        if line.keyword == "lemma":
            self._lemma(*_head_and_show(line), is_nested=True)
        elif algorithms.is_a_name(line.text):
            for condition, scope in algorithms.named(line.text, self.conditions):
                self.verified.append(self._condition(line, condition, scope))
        elif stated := self._stated():
            if line.block and len(stated) > 1:
                parts = "; ".join(show(obligation.term) for obligation, _ in stated)
                raise InputError(f"give each of these a `show` of its own: {parts}")
            for obligation, scope in stated:
                if guarantee := guarantee_of(obligation, self.outline.setting):
                    self.stated[obligation, scope] = self._guarantee(line, guarantee, scope)
                else:
                    self._obligation(line, obligation, scope)
        else:
            self._lemma([], line, is_nested=False)

    def _stated(self) -> list[tuple[Obligation, Scope]]:
        """If it is a statement that a claim could make: its obligations, with the scope that the claim gives each."""
        text = self.line.text
        if not self.outline.text:
            self.reader.read.append((text, self.owed[self.position][0].term))
            return [self.owed[self.position]]
        try:
            term = parse_condition(text, ["n", "m"], None, Language(self.notions, over_scope=True))
            stated = obligations(term)
        except InputError:
            if re.search(r"(?:\b|_)price\s*\(", text):
                raise
            return []
        if any(obligation.kind == "negation" for obligation in stated):
            raise InputError("a denial is proved by a counterexample, and needs no outline")
        self.reader.read.append((text, term))
        scopes = [[scope for other, scope in self.owed if other == obligation] for obligation in stated]
        return [(o, scope) for o, given in zip(stated, scopes, strict=True) for scope in given or [self.outline.scope]]

    def _opening(self, goal: Sequent, scope: Scope) -> Context:
        names = Names(self.outline.setting, goal.world, {}, scope, self.notions)
        context = Context(names, variables=goal.variables, hypotheses=goal.premises)
        for premise in goal.premises:
            fact = rules.assume(premise)
            if premise.op == "use":
                context = context.in_the_setting(fact).about(goal.world.v, fact)
            elif len(premise.free) == 1:
                context = context.about(next(iter(premise.free)), fact)
            else:
                context = context.knowing(fact)
        return context

    def _obligation(self, line: Line, obligation: Obligation, scope: Scope) -> None:
        holds, has_value = goals_of(obligation, scope, self.outline.setting, self.outline.for_each)
        theorem = self._meet(holds, scope, line)
        # The lemmas that the line cites without arguments may help with that too.
        lemmas = [each for each in line.by if not each.arguments and self.prover.shelf.has(each.name)]
        lemmas += [Citation("members_of_set")] if _says_exists(has_value.conclusion) else []
        needs = "that each part has a value, such as a divisor or a max; a lemma cited on this line can show it"
        valued = self._meet(has_value, scope, replace(line, by=tuple(lemmas), block=[]), needs)
        self.stated[obligation, scope] = theorem, valued
        self.is_theorem &= holds.is_met_by(theorem, self._granted) and has_value.is_met_by(valued, self._granted)
        self.lemmas.append(_about_the_instance(theorem, holds))

    def _guarantee(self, line: Line, guarantee: Guarantee, scope: Scope) -> tuple[Theorem, ...]:
        """Its steps begin where a run has ended."""
        theorems = [
            self._condition(line, each, scope) for each in conditions_at_the_end(guarantee, self.outline.setting)
        ]
        if has_value := feasible_has_a_value(scope, self.outline.setting):
            theorems.append(self._meet(has_value, scope, replace(line, by=(), block=[]), "that feasible has a value"))
            self.is_theorem &= has_value.is_met_by(theorems[-1], self._granted)
        return tuple(theorems)

    def _condition(self, line: Line, condition: Condition, scope: Scope) -> Theorem:
        goal, state = goal_of(condition, scope, self.outline.setting)
        of_instances = goal._replace(
            variables=goal.variables[: len(goal.variables) - len(state.variables)],
            premises=goal.premises[: len(goal.premises) - len(state.premises)],
        )
        context = algorithms.at_the_end_of(state, goal.conclusion, self._opening(of_instances, scope))
        context = algorithms.knowing_the_pool(state, goal.conclusion, context, self.prover)
        theorem = _closed(Block(self.prover, self.journal, context, None).justify(goal.conclusion, line), goal)
        self.is_theorem &= goal.is_met_by(theorem, self._granted)
        return theorem

    def _meet(self, goal: Sequent, scope: Scope, line: Line, what: str = "") -> Theorem:
        block = Block(self.prover, self.journal, self._opening(goal, scope), None)
        return _closed(block.justify(goal.conclusion, line, what=what), goal)

    def statements(self) -> list[Lemma]:
        """As `run` would give them, but each rests on a falsehood."""
        line, outline = self.line, self.outline
        if line.keyword == "lemma":
            lemmas = [self._supposed_lemma(*_head_and_show(line))]
        elif algorithms.is_a_name(line.text):
            lemmas = []
        elif stated := self._stated():
            stated = [pair for pair in stated if not guarantee_of(pair[0], outline.setting)]
            goals = [goals_of(obligation, scope, outline.setting, outline.for_each)[0] for obligation, scope in stated]
            lemmas = [_about_the_instance(_closed(unproved(goal.conclusion), goal), goal) for goal in goals]
        else:
            lemmas = [self._supposed_lemma([], line)]
        citation = Citation(line.label) if line.label else Citation("claim", outline.id)
        return [replace(each, is_own=True, citation=citation) for each in lemmas] if outline.statements else lemmas

    def _supposed_lemma(self, head: list[Line], last: Line) -> Lemma:
        scope = self.outline.scope
        everywhere = over_all_instances(scope, self.outline.setting)
        block = Block(self.prover, self.journal, self._opening(everywhere, scope), None)
        block.run(head)
        names = block.context.names
        theorem = block.close(unproved(names.expr(names.read(last.text, "condition"))))
        # So that it serves where an instance is still to be shown to be one.
        if not self.outline.statements and theorem.conclusion.free.isdisjoint(everywhere.variables):
            return Lemma(theorem)
        return _about_the_instance(_closed(theorem, everywhere), everywhere)

    def _lemma(self, head: list[Line], last: Line, is_nested: bool) -> None:
        """Of the instance, it supposes only what its proof used."""
        scope, journal = self.outline.scope, self.journal
        everywhere = over_all_instances(scope, self.outline.setting)
        block = Block(self.prover, journal, self._opening(everywhere, scope), None)
        block.run(head)
        reader = Reader() if is_nested else self.reader
        with journal.step(last, reader) if is_nested else nullcontext():
            names = block.context.names
            theorem = block.close(block.justify(names.expr(reader.node(names, last.text, "condition")), last))
        for premise in reversed(everywhere.premises):
            theorem = rules.discharge(premise, theorem) if premise in theorem.hypotheses else theorem
        world = [name for name in everywhere.variables if name in theorem.conclusion.free]
        for name in reversed(world):
            theorem = rules.generalise(name, theorem)
        self.is_theorem = theorem.hypotheses <= self._granted
        self.lemmas.append(Lemma(theorem, tuple(name.value for name in world)))


def obligations_shown(text: str, notions: Notions) -> list[Obligation]:
    """None if the text is no statement that a claim could make."""
    try:
        return obligations(parse_condition(text, ["n", "m"], None, Language(notions, over_scope=True)))
    except InputError:
        return []


def _closed(theorem: Theorem, goal: Sequent) -> Theorem:
    """For every instance of the goal."""
    for premise in reversed(goal.premises):
        theorem = rules.discharge(premise, theorem)
    for name in reversed(goal.variables):
        theorem = rules.generalise(name, theorem)
    return theorem


def _about_the_instance(theorem: Theorem, goal: Sequent) -> Lemma:
    return Lemma(theorem, tuple(name.value for name in goal.variables))


def _head_and_show(lemma: Line) -> tuple[list[Line], Line]:
    *head, last = lemma.block or [lemma]
    if last.keyword != "show":
        raise InputError("a lemma ends with `show …`")
    return head, last


def _says_exists(formula: Expr) -> bool:
    return formula.op == "any" or any(map(_says_exists, formula.args))
