"""Show one formula from what a step cites: take it apart, gather the facts for each piece, and ask the kernel."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

from fair.errors import InputError, located, unknown_name
from fair.setting import VALUATIONS
from symbolic.syntax.excerpts import span_in
from symbolic.syntax.nodes import ALLOCATION, NUMBER, Kind, Node
from symbolic.syntax.parser import parse_list
from verify.claims.outlines import Citation
from verify.kernel import logic, rules
from verify.kernel.logic import Expr, body_at, substitute, variable
from verify.kernel.rules import Attempt, Theorem
from verify.kernel.translation import Members, Owners
from verify.kernel.world import World
from verify.outlines import hints
from verify.outlines.context import Context, folded, part_of, parts_of, unfolded
from verify.outlines.finding import Finder, NotFound
from verify.outlines.lemmas import NotShown, Shelf, by_name
from verify.outlines.matching import Assignment, Opened, assignments, closed_parts, opened, visible
from verify.outlines.names import is_an_allocation
from verify.solver.session import fresh_context

TACTICS = ("termwise", "last_term", "symmetry")
# The outline's own definitions, which are unfolded by name as a notion is.
_DEFINITIONS = ("remainder", "power")
# So is what a setting asks of the allocations, or of a value for each bundle, unless a lemma has the name.
_OF_SETTINGS = ("feasible", "no_items", *VALUATIONS)
_PLAIN_LOGIC = Attempt("core", 1_000_000, arithmetic_only=True)
_GROUND = (Attempt("core", 100_000, ground=True), Attempt("default", 400_000, ground=True))
# Most steps yield to the first. Only one that fails meets them all.
_ATTEMPTS = (
    Attempt("matching", 60_000),
    Attempt("default", 60_000, arithmetic_only=True),
    Attempt("core", 200_000),
    Attempt("matching", 400_000),
    Attempt("ordered-nlsat", 400_000, arithmetic_only=True),
    Attempt("default", 1_000_000),
)
# How many of them a step without reasons gets before proof search.
_BEFORE_A_SEARCH = 3
_FIRST_SELECTION = 8


class Reasons(NamedTuple):
    cited: tuple[Citation, ...] = ()
    given: tuple[Theorem, ...] = ()
    # Whether the facts without a label are left out.
    only: bool = False
    # Whether proof search may add to them.
    searches: bool = True

    def adding(self, *facts: Theorem) -> Reasons:
        return self._replace(given=(*self.given, *facts))


@dataclass
class Prover:
    shelf: Shelf
    finder: Finder
    seed: int = 0
    # The text and the method of each query that z3 refuted.
    queries: list[tuple[str, str]] = field(default_factory=list)
    # One for each lemma or `show`: a new one costs as much as a query, and other results cannot sway this one.
    z3_context: Any = None

    def entail(self, facts: Sequence[Theorem], goal: Expr, attempts: Iterable[Attempt] = _ATTEMPTS) -> Theorem:
        self.z3_context = self.z3_context or fresh_context()
        for attempt in attempts:
            if theorem := rules.entail(facts, goal, attempt._replace(seed=self.seed, context=self.z3_context)):
                self.queries.append((theorem.query, attempt.method))
                return theorem
        raise NotShown

    def by_logic(self, facts: Sequence[Theorem], goal: Expr) -> Theorem:
        return rules.restate(facts, goal) or self.entail(facts, goal, (_PLAIN_LOGIC, *_ATTEMPTS))

    def by_ground_logic(self, facts: Sequence[Theorem], goal: Expr) -> Theorem:
        """With entitlements a found proof has products, and z3 gets lost if it looks into the quantifiers too."""
        return rules.restate(facts, goal) or self.entail(facts, goal, (*_GROUND, _PLAIN_LOGIC, *_ATTEMPTS))

    def establish(self, context: Context, goal: Expr, reasons: Reasons) -> Theorem:
        plain = [context.labelled[c.name] for c in reasons.cited if c.name in context.labelled and not c.arguments]
        if theorem := rules.restate([*context.at_hand, *plain, *reasons.given], goal):
            return theorem
        if goal.op == "all":
            name = variable(goal.args[0].value, goal.args[0].sort)
            body = body_at(goal, name)
            return rules.generalise(name, self.establish(_naming(context, name, body), body, reasons))
        if goal.op == "=>":
            premise, conclusion = goal.args
            return rules.discharge(premise, self.establish(context, conclusion, reasons.adding(rules.assume(premise))))
        if goal.op == "or" and goal.args and goal.args[-1].op == "all":
            otherwise = logic.implies(logic.negation(logic.either(*goal.args[:-1])), goal.args[-1])
            return self.by_logic([self.establish(context, otherwise, reasons)], goal)
        if goal.op == "and":
            # One query is cheaper than several, and mostly enough for a chain of comparisons.
            if all(part.op in ("<", "<=", "==") for part in goal.args):
                with suppress(NotShown):
                    return self._ask(context, goal, reasons._replace(searches=False), _ATTEMPTS[:1])
            shown: list[Theorem] = []
            for part in goal.args:
                shown.append(self.establish(context, part, reasons.adding(*shown)))
            return self.by_logic(shown, goal)
        if goal.op == "use" and (unfolding := self._citing(context, goal, reasons)):
            return folded(goal, self.establish(context, goal.value.at(*goal.args), unfolding))
        if goal.op == "any" and (theorem := self._with_a_cited_witness(context, goal, reasons)):
            return theorem
        return self._ask(context, goal, reasons)

    def _citing(self, context: Context, used: Expr, reasons: Reasons) -> Reasons | None:
        names = (c.name.upper() for c in reasons.cited if not c.arguments and c.name not in context.labelled)
        return reasons if used.value.name.upper() in names else None

    def _with_a_cited_witness(self, context: Context, goal: Expr, reasons: Reasons) -> Theorem | None:
        """What a cited fact says to exist is tried for what the goal says to exist."""
        offers = [
            (fact, reasons._replace(given=tuple(f for f in reasons.given if f is not fact))) for fact in reasons.given
        ]
        for citation in reasons.cited:
            others = reasons._replace(cited=tuple(c for c in reasons.cited if c is not citation))
            offers += [(fact, others) for fact in self._cited(context, citation, goal, reasons.given)]
        tries = [(fact, existence, others) for fact, others in offers for existence in _existences(fact, goal)]
        for fact, existence, others in sorted(tries, key=lambda offer: offer[1].key != goal.key):
            with suppress(NotShown):
                return self._from_existence(context, goal, fact, existence, others._replace(searches=False))
        return None

    def _from_existence(
        self, context: Context, goal: Expr, fact: Theorem, existence: Expr, reasons: Reasons
    ) -> Theorem:
        while fact.conclusion.op == "=>":
            fact = rules.detach(fact, self.establish(context, fact.conclusion.args[0], reasons))
        if existence.key == goal.key:
            return part_of(fact, goal)
        name = variable(goal.args[0].value, goal.args[0].sort)
        beside = [part for part in parts_of(fact) if part.conclusion.key != existence.key]
        said = parts_of(rules.assume(body_at(existence, name)))
        context, known = _in_the_instance(context, name, said[0]), reasons.adding(*beside, *said)
        shown = rules.exhibit(goal, name, self.establish(context, body_at(goal, name), known))
        return rules.obtain(part_of(fact, existence), name, shown)

    def _ask(self, context: Context, goal: Expr, reasons: Reasons, attempts: Iterable[Attempt] = _ATTEMPTS) -> Theorem:
        # The search compares sums by itself, and the lemmas behind `termwise` would only lead it astray.
        cited, for_the_search = list(reasons.given), list(reasons.given)
        # Labels first: a lemma is matched with them, and a notion is unfolded wherever they or the lemmas use it.
        for citation in sorted(
            reasons.cited, key=lambda c: (c.name not in context.labelled, self._is_unfolding(context, c))
        ):
            facts = self._cited(context, citation, goal, cited)
            cited += facts
            for_the_search += facts if citation.name != "termwise" else []
        if theorem := rules.restate(cited, goal):
            return theorem
        if not reasons.searches:
            return self._from_reasons(context, goal, cited, () if reasons.only else context.facts, attempts)
        try:
            if reasons.only:
                return self._from_reasons(context, goal, cited, (), attempts)
            return self._from_reasons_or_search(
                context, goal, cited, for_the_search, len(_ATTEMPTS) if reasons.cited else _BEFORE_A_SEARCH
            )
        except NotShown as failure:
            failure.state = self._state(context, goal, reasons, failure)
            raise

    def _from_reasons_or_search(
        self, context: Context, goal: Expr, cited: list[Theorem], for_the_search: list[Theorem], first: int
    ) -> Theorem:
        """So many attempts come first, and the rest after the search."""
        with suppress(NotShown):
            return self._from_reasons(context, goal, cited, context.facts, _ATTEMPTS[:first])
        try:
            entail = self.by_logic if context.names.world.w is None else self.by_ground_logic
            return self.finder.find(context, goal, for_the_search, entail)
        except NotShown:
            with suppress(NotShown):
                return self._from_facts(context, goal, [*context.facts, *cited], _ATTEMPTS[first:])
            raise

    def _state(self, context: Context, goal: Expr, reasons: Reasons, failure: NotShown) -> tuple[str, ...]:
        notation = context.notation()
        state = [f"left to show: {'a contradiction' if goal.key == logic.FALSE.key else notation.text(goal)}"]
        for citation, premise in islice(self._unmet(context, goal, reasons), 1):
            state.append(f"{citation} needs {notation.text(premise)}, which is not shown")
        if isinstance(failure, NotFound):
            state.append("the search ran out of work" if failure.is_out_of_work else "the search gave up")
        return tuple(state)

    def _unmet(self, context: Context, goal: Expr, reasons: Reasons) -> Iterator[tuple[Citation, Expr]]:
        """The premises of the cited lemmas that do not follow at once from what is known."""
        known, asked = [*reasons.given, *context.in_scope], len(self.queries)
        for citation in (
            each for each in reasons.cited if each.name not in context.labelled and self.shelf.has(each.name)
        ):
            with suppress(NotShown):
                for fact in self._cited(context, citation, goal, known)[:1]:
                    formula = fact.conclusion
                    while formula.op == "=>":
                        premise, formula = formula.args
                        try:
                            self._from_facts(context, premise, known, _ATTEMPTS[:1])
                        except NotShown:
                            yield citation, premise
                        del self.queries[asked:]

    def _from_reasons(
        self,
        context: Context,
        goal: Expr,
        cited: list[Theorem],
        unlabelled: Sequence[Theorem],
        attempts: Iterable[Attempt],
    ) -> Theorem:
        for selected in _selections(unlabelled, goal, context.names.world):
            with suppress(NotShown):
                return self._from_facts(context, goal, [*selected, *cited], _ATTEMPTS[:2])
        return self._from_facts(context, goal, [*unlabelled, *cited], attempts)

    def _from_facts(self, context: Context, goal: Expr, facts: list[Theorem], attempts: Iterable[Attempt]) -> Theorem:
        facts = [*context.background_of([goal, *(fact.conclusion for fact in facts)]), *facts]
        meanings = hints.Meanings(context.names.world, self._lemmas(context), facts)
        facts += meanings.of([goal, *(fact.conclusion for fact in facts)])
        return self.entail(list({fact.conclusion.key: fact for fact in facts}.values()), goal, attempts)

    def _lemmas(self, context: Context) -> hints.Lemmas:
        return by_name(self.shelf.built_in, context)

    def _cited(self, context: Context, citation: Citation, goal: Expr, earlier: Sequence[Theorem]) -> list[Theorem]:
        name, formulas = citation.name, [fact.conclusion for fact in earlier]
        known = [*context.at_hand, *earlier]
        with located(f"by {citation}"):
            if name in context.labelled:
                return _at_arguments(context, context.labelled[name], citation, known)
            if name == "last_term":
                return hints.last_terms([goal])
            if name == "termwise":
                points = [context.names.value(node, logic.INT) for node in _arguments(context, citation)]
                if len(points) > hints.MOST_EXCEPTIONS:
                    raise InputError(f"at most {hints.MOST_EXCEPTIONS} terms may be set apart")
                exceptions = [point for point in points if isinstance(point, Expr)]
                unlabelled = [fact.conclusion for fact in context.facts]
                return hints.termwise(goal, [formulas, unlabelled], exceptions, self._lemmas(context))
            if self._is_unfolding(context, citation):
                return _unfoldings(context, citation, [goal, *(fact.conclusion for fact in known)], known)
            lemmas = self.shelf.named(citation) or []
            given = [lemma.in_world(context) for lemma in lemmas]
            return [
                lemma.general.at(values, known)
                for lemma, world in zip(lemmas, given, strict=True)
                for values in assignments(
                    lemma.general, _filled(context, lemma.general, world, citation), goal, formulas
                )
            ]

    def _is_unfolding(self, context: Context, citation: Citation) -> bool:
        name = citation.name
        if name in context.labelled:
            return False
        is_a_notion = name.upper() in (notion.upper() for notion in context.names.notions.names)
        return is_a_notion or name in _DEFINITIONS or (name in _OF_SETTINGS and not self.shelf.has(name))

    def finds(self, citation: Citation) -> bool:
        """The lemma or the claim, which is proved first if it has not been."""
        return self.shelf.named(citation) is not None

    def require_known(self, context: Context, citation: Citation) -> None:
        """Even where the step turns out not to need it."""
        is_local = citation.name in (*context.labelled, *TACTICS) or self._is_unfolding(context, citation)
        if not is_local and not self.finds(citation):
            known = [*context.labelled, *TACTICS, *_DEFINITIONS]
            known += difflib.get_close_matches(citation.name, self.shelf.names, n=1)
            raise unknown_name("fact, lemma or notion", citation.name, known, cased=True).at(span_in(citation.name))
        if citation.arguments and citation.name != "claim":
            with located(f"by {citation}"):
                parse_list(citation.arguments, context.names.dialect(citation.arguments))


def _selections(facts: Sequence[Theorem], goal: Expr, world: World) -> Iterator[list[Theorem]]:
    """Ever more of many facts, so that a step need not cost as much as all the lines before it.

    The likeliest are the first, the latest, and the latest that speak of a name in the goal.
    """
    names, most = goal.free - set(world), _FIRST_SELECTION
    while len(facts) > 4 * most:
        related = islice((fact for fact in reversed(facts) if not names.isdisjoint(fact.conclusion.free)), most)
        yield [*facts[:most], *(related if names else ()), *facts[-most:]]
        most *= 4


def _existences(fact: Theorem, goal: Expr) -> list[Expr]:
    """Those among its conclusions that are of the goal's sort."""
    last = fact.conclusion
    while last.op == "=>":
        last = last.args[1]
    return [part for part in logic.conjuncts(last) if part.op == "any" and part.args[0].sort == goal.args[0].sort]


def _in_the_instance(context: Context, name: Expr, first: Theorem) -> Context:
    """Once an instance is taken, the lemmas that a step cites speak of that one."""
    if name.sort != context.names.world.v.sort or first.conclusion.op != "use":
        return context
    names = replace(context.names, world=World(*first.conclusion.args[: len(context.names.world)]))
    return replace(context, names=names).in_the_setting(first)


def _naming(context: Context, name: Expr, body: Expr) -> Context:
    """So that a citation can speak of a variable of the goal."""
    names, ends = context.names, logic.finite_range(name, body.args[0]) if body.op == "=>" else None
    if not name.sort.arity:
        names = names.declaring(name.value, NUMBER, name)
    elif ends and name.sort == logic.SET:
        names = names.declaring(name.value, Kind("set"), Members(ends[0], ends[1], lambda x: logic.apply(name, x)))
    elif ends and is_an_allocation(ends, names.world):
        names = names.declaring(name.value.rstrip("'"), ALLOCATION, Owners(name, ends[0], ends[1]))
    return replace(context, names=names, introduced=(*context.introduced, name))


def _arguments(context: Context, citation: Citation) -> list[Node]:
    return context.names.arguments(citation.arguments) if citation.arguments and citation.name != "claim" else []


def _filled(context: Context, general: Opened, given: Assignment, citation: Citation) -> Assignment:
    """The citation's arguments go to the first variables that are still open."""
    arguments, waiting = _arguments(context, citation), [x for x in general.variables if x not in given]
    if len(arguments) > len(waiting):
        raise InputError(f"it takes {len(waiting)} arguments at most, not {len(arguments)}")
    filled = dict(given)
    for name, node in zip(waiting, arguments, strict=False):
        with located(f"for its {name.value}"):
            filled[name] = context.names.value(node, name.sort)
    return filled


def _at_arguments(context: Context, fact: Theorem, citation: Citation, known: Sequence[Theorem]) -> list[Theorem]:
    if not citation.arguments:
        return [fact]
    parts = [opened(part) for part in parts_of(fact)]
    general = [part for part in parts if part.variables] or parts
    return [part.at(_filled(context, part, {}, citation) if part in general else {}, known) for part in parts]


def _unfoldings(context: Context, citation: Citation, formulas: list[Expr], known: Sequence[Theorem]) -> list[Theorem]:
    names = {citation.name.upper()}
    with suppress(InputError):
        # It may be an alias.
        names.add(context.names.notions.named(citation.name).name.upper())

    def is_meant(part: Expr) -> bool:
        return bool(part.op == "use" and part.value.name.upper() in names)

    closed = list(filter(is_meant, closed_parts(formulas, "use")))
    if citation.arguments:
        held = [(used, rules.restate(known, used)) for used in closed]
        held = [pair for pair in held if pair[1]] or held
        return [
            instance if fact else rules.discharge(used, instance)
            for used, fact in held
            for instance in _at_arguments(context, unfolded(fact or rules.assume(used)), citation, known)
        ]
    facts = [unfolded(fact) if (fact := rules.restate(known, used)) else rules.unfold(used) for used in closed]
    for part, bound in (pair for formula in formulas for pair in visible(formula) if pair[1] and is_meant(pair[0])):
        renamed = {name: variable(name.value, name.sort) for name in bound}
        facts.append(hints.for_all_of(list(renamed.values()), rules.unfold(substitute(part, renamed))))
    return facts
