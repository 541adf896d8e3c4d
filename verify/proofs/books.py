"""An outline as a list of results. Each is proved after those that it cites, from those before it alone."""

from __future__ import annotations

import json
import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from fair.errors import InputError
from fair.setting import Setting
from symbolic.display import show
from symbolic.language.building import Notions
from symbolic.language.library import built_in, read_library
from symbolic.parser import parse_condition
from symbolic.term_building import Language
from verify.claims.fields import MAX_ENTRIES
from verify.claims.model import Outline
from verify.claims.obligations import Obligation, obligations
from verify.claims.outlines import Citation, Line, citations, read_outline
from verify.proofs import kernel
from verify.proofs.blocks import Block, unproved
from verify.proofs.catalogue import LIBRARY, lemmas_on
from verify.proofs.context import Context, unfolded
from verify.proofs.declarations import Reader
from verify.proofs.finding import Finder
from verify.proofs.formulas import Names
from verify.proofs.goals import Goal, goals_of, over_all_instances
from verify.proofs.journal import Journal
from verify.proofs.kernel import Theorem
from verify.proofs.logic import Expr
from verify.proofs.prover import Prover
from verify.proofs.shelf import Lemma, Unusable
from verify.results import FoundProof
from verify.scope import Scope

_MOST_OFFERED = 30
_CITED_AXIOMS = ("log_of_two", "log_of_product", "log_grows")


class Options(NamedTuple):
    seed: int = 0
    # Whether every step is also evaluated on small instances.
    audit: bool = False
    # The budget of proof search for one step.
    search_steps: int = 2_000_000
    # What earlier searches found. The kernel checks it again.
    found: tuple[FoundProof, ...] = ()
    # Whether a step that needed the search is told the reasons with which it would not.
    suggests: bool = False


@dataclass(eq=False)
class Result:
    """A `lemma` or a `show`, checked."""

    name: str
    journal: Journal
    book: Book
    lemmas: list[Lemma] = field(default_factory=list)
    queries: list[tuple[str, str]] = field(default_factory=list)
    uses: dict[Result, None] = field(default_factory=dict)
    # What it states, and whether the kernel has a theorem of just that.
    stated: dict[tuple[Obligation, Scope], bool] = field(default_factory=dict)
    is_theorem: bool = True
    # Whether a step of its own, or of anything that it rests on, is not checked.
    has_gaps: bool = False
    found: list[FoundProof] = field(default_factory=list)

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """If an error ends it, what was asked and used inside it is forgotten."""
        asked, used = len(self.queries), dict(self.uses)
        try:
            yield
        except Exception:
            del self.queries[asked:]
            self.uses = used
            raise

    @property
    def is_sound(self) -> bool:
        return self.is_theorem and not self.has_gaps


# A book, and the position of a result in it.
Place = tuple["Book", int]


class Book:
    def __init__(self, outline: Outline, lines: list[Line], earlier: list[Book], options: Options) -> None:
        self.outline, self.earlier, self.options = outline, earlier, options
        self.is_library = not outline.statements
        self.notions: Notions = built_in() if self.is_library else read_library(json.loads(outline.notions))
        if not all(line.keyword in ("lemma", "show") for line in lines):
            if any(line.keyword == "show" for line in lines):
                stray = next(line for line in lines if line.keyword not in ("lemma", "show"))
                raise InputError(f"line {stray.number}: `{stray.keyword}` belongs under a `show` or a lemma; indent it")
            lines = [*_leading_lemmas(lines), self._implied_show(lines[len(_leading_lemmas(lines)) :])]
        self.lines = lines
        self._results: dict[int, Result] = {}
        self._positions: dict[str, list[int]] = {}
        for position, line in enumerate(lines):
            self._positions.setdefault(line.label, []).append(position)

    def _implied_show(self, steps: list[Line]) -> Line:
        owed = self.owed
        if len(owed) != 1 or owed[0][0].kind == "negation":
            parts = "; ".join(show(obligation.term) for obligation, _ in owed)
            raise InputError(f"line {steps[0].number}: put the steps under `show …`, one for each of: {parts}")
        return Line(steps[0].number, "show", text=show(owed[0][0].term), block=steps)

    @cached_property
    def owed(self) -> list[tuple[Obligation, Scope]]:
        return [(obligation, scope) for term, scope in self.outline.statements for obligation in obligations(term)]

    def result(self, position: int) -> Result:
        """What it cites is proved first. A proof that waited for another would hold on to its solver's memory."""
        waiting: list[Place] = [(self, position)]
        while waiting:
            book, place = waiting[-1]
            if place in book._results:
                waiting.pop()
            elif unproved := [(other, k) for other, k in book._cited_by(place) if k not in other._results]:
                waiting += reversed(unproved)
            else:
                book._results[place] = book._proved(place)
        return self._results[position]

    def _cited_by(self, position: int) -> list[Place]:
        """Proof search may use any earlier result of a claim's outline, so those count too."""
        cited = [place for citation in citations([self.lines[position]]) for place in self.places(citation, position)]
        return cited if self.is_library or not position else [(self, position - 1), *cited]

    def _proved(self, position: int) -> Result:
        line = self.lines[position]
        journal = Journal(
            refutes=not self.is_library or self.options.audit, audits=self.options.audit, suggests=self.options.suggests
        )
        journal.start_at(position + 1)
        result, reader = Result(line.label or line.text, journal, self), Reader()
        shelf, steps = _Shelf(self, position, result), 0 if self.is_library else self.options.search_steps
        prover = Prover(
            shelf, Finder(shelf, steps, self._found_earlier, result.tentatively), self.options.seed, result.queries
        )
        try:
            with journal.step(line, reader):
                _Check(self, result, prover, reader).run(line)
        finally:
            prover.z3_context = None
        result.has_gaps = journal.has_gaps or any(used.has_gaps for used in result.uses)
        result.found = [
            FoundProof(self.outline.id, k, each.fingerprint, each.stored) for k, each in prover.finder.found
        ]
        return result

    def _found_earlier(self, fingerprint: str, line: int) -> list[str]:
        return [each.moves for each in self.options.found if each[:3] == (self.outline.id, line, fingerprint)]

    @cached_property
    def statements(self) -> dict[str, Lemma]:
        """Of the library: what each lemma says, without its proof."""
        found = {}
        for position, line in enumerate(self.lines):
            result = Result(line.label, Journal(refutes=False), self)
            shelf = _Shelf(self, position, result)
            found[line.label] = _Check(self, result, Prover(shelf, Finder(shelf)), Reader()).statement(line)
        return found

    def results(self) -> list[Result]:
        return [self.result(position) for position in range(len(self.lines))]

    def find(self, name: str, before: int) -> list[Place]:
        """The last result of that name, if there is one."""
        positions = self._positions.get(name, [])
        return [(self, position) for position in positions[: bisect_left(positions, before)][-1:]]

    def places(self, citation: Citation, before: int) -> list[Place]:
        """What a citation names: only what comes earlier, so that nothing can rest on itself."""
        if citation.name == "claim":
            (book,) = (book for book in self.earlier if book.outline.id == citation.arguments and not book.is_library)
            return [(book, k) for k, line in enumerate(book.lines) if line.keyword == "show"]
        elsewhere = (book.find(citation.name, len(book.lines)) for book in self.earlier)
        return self.find(citation.name, before) or next(filter(None, elsewhere), [])


def _closed(theorem: Theorem, goal: Goal) -> Theorem:
    """For every instance of the goal."""
    for premise in reversed(goal.premises):
        theorem = kernel.discharge(premise, theorem)
    for name in reversed(goal.variables):
        theorem = kernel.generalise(name, theorem)
    return theorem


def _says_exists(formula: Expr) -> bool:
    return formula.op == "any" or any(map(_says_exists, formula.args))


def _leading_lemmas(lines: list[Line]) -> list[Line]:
    return lines[: next(k for k, line in enumerate(lines) if line.keyword != "lemma")]


@cache
def library_lines() -> list[Line]:
    return [line for topic in LIBRARY for line in lemmas_on(topic)]


@lru_cache(maxsize=16)
def library(setting: Setting, options: Options) -> Book:
    """Its lemmas are proved in the setting of the claim that cites them."""
    return Book(Outline("the library", "", (), Scope(), setting), library_lines(), [], options)


def book_of(outline: Outline, options: Options) -> Book:
    # In this order each finds those that it cites in the cache.
    for earlier in outline.rests_on.values():
        _book_of(earlier, options)
    return _book_of(outline, options)


@lru_cache(maxsize=2 * MAX_ENTRIES)
def _book_of(outline: Outline, options: Options) -> Book:
    earlier = [
        *(_book_of(cited, options) for cited in reversed(outline.cited)),
        library(outline.setting, Options(options.seed, options.audit)),
    ]
    return Book(outline, read_outline(outline.text), earlier, options)


@dataclass
class _Shelf:
    """The lemmas that one result may cite."""

    book: Book
    position: int
    user: Result

    @property
    def names(self) -> list[str]:
        lines = [*self.book.lines[: self.position], *(line for book in self.book.earlier for line in book.lines)]
        return [*(line.label for line in lines if line.label), *_CITED_AXIOMS]

    def unrecorded(self) -> _Shelf:
        return replace(self, user=Result(self.user.name, Journal(), self.book))

    def has(self, name: str) -> bool:
        return name in _CITED_AXIOMS or (name != "claim" and bool(self.book.places(Citation(name), self.position)))

    def named(self, citation: Citation) -> list[Lemma] | None:
        results = [book.result(position) for book, position in self.book.places(citation, self.position)]
        if citation.name == "claim":
            return [lemma for result in results if result.stated for lemma in self._using(result)]
        if results:
            return self._using(results[0])
        return [Lemma(kernel.AXIOMS[citation.name])] if citation.name in _CITED_AXIOMS else None

    def built_in(self, name: str) -> Lemma | None:
        book = self.book if self.book.is_library else self.book.earlier[-1]
        places = book.find(name, self.position if book is self.book else len(book.lines))
        return next((self._using(book.result(position))[0] for _, position in places), None)

    def statements(self) -> dict[str, Lemma]:
        """The latest results of the outline that have a name and a sound proof, and the library."""
        book, positions = self.book, range(self.position)[-_MOST_OFFERED:]
        own = {
            book.lines[k].label: book.result(k)
            for k in reversed(positions)
            if book.lines[k].label and book.find(book.lines[k].label, self.position) == [(book, k)]
        }
        found = {name: replace(result.lemmas[0], is_own=True) for name, result in own.items() if result.is_sound}
        library = book.earlier[-1]
        unhidden = (name for name in library.statements if book.places(Citation(name), self.position)[0][0] is library)
        axioms = {name: Lemma(kernel.AXIOMS[name]) for name in _CITED_AXIOMS}
        return found | {name: library.statements[name] for name in unhidden} | axioms

    def built_in_statement(self, name: str) -> Lemma | None:
        return self.book.earlier[-1].statements.get(name)

    def _using(self, result: Result) -> list[Lemma]:
        if result.book.is_library and not self.book.is_library and not result.is_sound:
            raise Unusable(result.name)
        self.user.uses[result] = None
        return result.lemmas


@dataclass
class _Check:
    book: Book
    result: Result
    prover: Prover
    reader: Reader

    def run(self, line: Line) -> None:
        if line.keyword == "lemma":
            *head, last = line.block or [line]
            if last.keyword != "show":
                raise InputError("a lemma ends with `show …`")
            self._lemma(head, last, is_nested=True)
        elif stated := self._stated(line.text):
            if line.block and len(stated) > 1:
                parts = "; ".join(show(obligation.term) for obligation, _ in stated)
                raise InputError(f"give each of these a `show` of its own: {parts}")
            for obligation, scope in stated:
                self._obligation(line, obligation, scope)
        else:
            self._lemma([], line, is_nested=False)

    def _stated(self, text: str) -> list[tuple[Obligation, Scope]]:
        """If it is a statement that a claim could make: its obligations, with the scope that the claim gives each."""
        try:
            term = parse_condition(text, ["n", "m"], None, Language(self.book.notions, over_scope=True))
            stated = obligations(term)
        except InputError:
            if re.search(r"(?:\b|_)price\s*\(", text):
                raise
            return []
        if any(obligation.kind == "negation" for obligation in stated):
            raise InputError("a denial is proved by a counterexample, and needs no outline")
        self.reader.read.append((text, term))
        owed = self.book.owed
        scopes = [[scope for other, scope in owed if other == obligation] for obligation in stated]
        return [
            (o, scope) for o, given in zip(stated, scopes, strict=True) for scope in given or [self.book.outline.scope]
        ]

    def _opening(self, goal: Goal, scope: Scope) -> Context:
        names = Names(self.book.outline.setting, goal.world, {}, scope, self.book.notions)
        context = Context(names, variables=goal.variables, hypotheses=goal.premises)
        for premise in goal.premises:
            fact = kernel.assume(premise)
            if premise.op == "use":
                context = context.about(goal.world.v, unfolded(fact)).about(goal.world.v, fact)
            elif len(premise.free) == 1:
                context = context.about(next(iter(premise.free)), fact)
            else:
                context = context.knowing(fact)
        return context

    def _obligation(self, line: Line, obligation: Obligation, scope: Scope) -> None:
        holds, has_value = goals_of(obligation, scope, self.book.outline.setting, self.book.outline.for_each)
        theorem = self._meet(holds, scope, line)
        # The lemmas that the line cites without arguments may help with that too.
        lemmas = [each for each in line.by if not each.arguments and self.prover.shelf.has(each.name)]
        lemmas += [Citation("members_of_set")] if _says_exists(has_value.conclusion) else []
        needs = "that each part has a value, such as a divisor or a max; a lemma cited on this line can show it"
        valued = self._meet(has_value, scope, replace(line, by=tuple(lemmas), block=[]), needs)
        self.result.stated[obligation, scope] = holds.is_met_by(theorem) and has_value.is_met_by(valued)
        self.result.is_theorem &= self.result.stated[obligation, scope]
        self.result.lemmas.append(Lemma(theorem, tuple(name.value for name in holds.variables)))

    def _meet(self, goal: Goal, scope: Scope, line: Line, what: str = "") -> Theorem:
        block = Block(self.prover, self.result.journal, self._opening(goal, scope), None)
        return _closed(block.justify(goal.conclusion, line, what=what), goal)

    def statement(self, line: Line) -> Lemma:
        """Of a lemma, as a theorem that rests on a falsehood."""
        scope, (*head, last) = self.book.outline.scope, line.block
        everywhere = over_all_instances(scope, self.book.outline.setting)
        block = Block(self.prover, self.result.journal, self._opening(everywhere, scope), None)
        block.run(head)
        names = block.context.names
        theorem = block.close(unproved(names.expr(names.read(last.text, "condition"))))
        return Lemma(_closed(theorem, everywhere), tuple(name.value for name in everywhere.variables))

    def _lemma(self, head: list[Line], last: Line, is_nested: bool) -> None:
        """Of the instance, it supposes only what its proof used."""
        scope, journal = self.book.outline.scope, self.result.journal
        everywhere = over_all_instances(scope, self.book.outline.setting)
        block = Block(self.prover, journal, self._opening(everywhere, scope), None)
        block.run(head)
        reader = Reader() if is_nested else self.reader
        with journal.step(last, reader) if is_nested else nullcontext():
            names = block.context.names
            theorem = block.close(block.justify(names.expr(reader.node(names, last.text, "condition")), last))
        for premise in reversed(everywhere.premises):
            theorem = kernel.discharge(premise, theorem) if premise in theorem.hypotheses else theorem
        world = [name for name in everywhere.variables if name in theorem.conclusion.free]
        for name in reversed(world):
            theorem = kernel.generalise(name, theorem)
        self.result.is_theorem = not theorem.hypotheses
        self.result.lemmas.append(Lemma(theorem, tuple(name.value for name in world)))
