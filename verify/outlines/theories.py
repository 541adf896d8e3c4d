"""An outline as a list of results. Each is proved after those that it cites, from those before it alone."""

from __future__ import annotations

import json
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from itertools import chain
from typing import NamedTuple

from fair.errors import InputError
from symbolic.algebra.display import show
from symbolic.semantics.library import Library, built_in, library_with_slips
from symbolic.semantics.vocabulary import Notions
from verify.claims.model import Outline
from verify.claims.obligations import Obligation, obligations
from verify.claims.outlines import Citation, Line, citations, read_outline
from verify.kernel import rules
from verify.kernel.logic import Expr, Misuse
from verify.outlines import algorithms
from verify.outlines.catalogue import LIBRARY, lacking, lemmas_on
from verify.outlines.finding import Finder
from verify.outlines.journal import Journal
from verify.outlines.kept_results import statement_of
from verify.outlines.lemmas import Lemma, NotShown, Shelf, Unusable
from verify.outlines.prover import Prover
from verify.outlines.showing import Showing, obligations_shown
from verify.results import FoundProof
from verify.run.work_folder import WorkFolder
from verify.scope import Scope
from verify.storage import digest

_MOST_OFFERED = 30
_CITED_AXIOMS = ("log_of_two", "log_of_product", "log_grows")
# The library makes a lemma of this axiom.
_SAME_SET = "same_set"


class Options(NamedTuple):
    seed: int = 0
    # Whether every step is also evaluated on small instances.
    audit: bool = False
    # The budget of proof search for one step.
    search_steps: int = 2_400_000
    # What earlier searches found. The kernel checks it again.
    found: tuple[FoundProof, ...] = ()
    # Whether a step that needed the search is told the reasons with which it would not.
    suggests: bool = False
    # Where each result is kept for later runs.
    work: WorkFolder | None = None


@dataclass(eq=False)
class Result:
    """A `lemma` or a `show`, checked."""

    name: str
    journal: Journal
    theory: Theory
    lemmas: list[Lemma] = field(default_factory=list)
    queries: list[tuple[str, str]] = field(default_factory=list)
    uses: dict[Result, None] = field(default_factory=dict)
    # What it states, with the theorems that are meant to prove it.
    stated: dict[tuple[Obligation, Scope], tuple[rules.Theorem, ...]] = field(default_factory=dict)
    verified: list[rules.Theorem] = field(default_factory=list)
    is_theorem: bool = True
    # Whether a step of its own, or of anything that it rests on, is not checked.
    has_gaps: bool = False
    found: list[FoundProof] = field(default_factory=list)
    # The hypotheses that its theorems may have, as they stand for results that an earlier run proved.
    granted: frozenset[Expr] = frozenset()
    # Whether it was read from the work folder, and not checked in this run.
    is_kept: bool = False
    # Whether it, or a result that it looked at, took anything from there.
    has_kept: bool = False
    # Whether its search, or that of a result that it looked at, saw the earlier claims that are not cited.
    saw_offers: bool = False

    @property
    def theorems(self) -> list[rules.Theorem]:
        return [*(lemma.theorem for lemma in self.lemmas), *chain(*self.stated.values()), *self.verified]

    @cached_property
    def interface(self) -> str:
        """A digest of all that another proof can see of it. Its steps are no part of that."""
        lemmas = [(statement_of(lemma.theorem, self.granted), lemma.world) for lemma in self.lemmas]
        return digest(repr((self.full_name, lemmas, bool(self.stated), self.is_theorem, self.has_gaps)))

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
    def full_name(self) -> str:
        return self.name if self.theory.is_library else f"claim {self.theory.outline.id}: {self.name}"

    @property
    def is_sound(self) -> bool:
        return self.is_theorem and not self.has_gaps


# A theory, and the position of a result in it.
Place = tuple["Theory", int]


class Offer(NamedTuple):
    """What a result says, as a theorem that rests on a falsehood. It is this one among the result's lemmas."""

    position: int
    number: int
    lemma: Lemma


class _MustWait(Exception):
    """A search has used a result that is not proved yet."""

    def __init__(self, place: Place) -> None:
        self.place = place


class Theory:
    """`earlier` has those that it cites, and last the library. Proof search may also use those that are `offered`."""

    def __init__(self, outline: Outline, options: Options, earlier: list[Theory], offered: list[Theory]) -> None:
        self.outline, self.options, self.earlier, self.offered = outline, options, earlier, offered
        self.is_library = not outline.statements
        self._results: dict[int, Result] = {}

    @property
    def notions(self) -> Notions:
        return (built_in() if self.is_library else _notions(self.outline.notions)).in_setting(self.outline.setting)

    @cached_property
    def lines(self) -> list[Line]:
        if self.is_library:
            return library_lines()
        if self.outline.text:
            lines = self._written_lines()
            return [*lines, *self._left_to_the_search(lines)]
        return [*(Line(0, "show", text=show(each.term)) for each, _ in self.owed), *self._conditions_beyond([])]

    @cached_property
    def conditions(self) -> list[algorithms.Scoped]:
        return algorithms.conditions_for(self.owed, self.outline.setting)

    def _conditions_beyond(self, written: list[Line]) -> list[Line]:
        left = (each for each, _ in self.conditions if not any(algorithms.is_named(each, x.text) for x in written))
        notes = {condition.name: algorithms.in_words(condition) for condition in left}
        return [Line(0, "show", text=name, note=note) for name, note in notes.items()]

    def _left_to_the_search(self, written: list[Line]) -> list[Line]:
        """An outline about an algorithm need only show what the search cannot."""
        setting, shown = self.outline.setting, [line for line in written if line.keyword == "show"]
        guarantees = [pair[0] for pair in self.owed if algorithms.guaranteed_in([pair], setting)]
        stated = [each for line in shown if guarantees for each in obligations_shown(line.text, self.notions)]
        left = dict.fromkeys(show(each.term) for each in guarantees if each not in stated)
        return [*self._conditions_beyond(shown), *(Line(0, "show", text=text) for text in left)]

    def _written_lines(self) -> list[Line]:
        lines = read_outline(self.outline.text)
        if all(line.keyword in ("lemma", "show") for line in lines):
            return lines
        if any(line.keyword == "show" for line in lines):
            stray = next(line for line in lines if line.keyword not in ("lemma", "show"))
            raise InputError(f"line {stray.number}: `{stray.keyword}` belongs under a `show` or a lemma; indent it").at(
                stray.span
            )
        return [*_leading_lemmas(lines), self._implied_show(lines[len(_leading_lemmas(lines)) :])]

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, line in enumerate(self.lines):
            positions.setdefault(line.label, []).append(position)
        return positions

    def _implied_show(self, steps: list[Line]) -> Line:
        owed = self.owed
        if len(owed) != 1 or owed[0][0].kind == "negation":
            parts = "; ".join(show(obligation.term) for obligation, _ in owed)
            raise InputError(f"line {steps[0].number}: put the steps under `show …`, one for each of: {parts}").at(
                steps[0].span
            )
        return Line(steps[0].number, "show", text=show(owed[0][0].term), block=steps, span=steps[0].span)

    @cached_property
    def owed(self) -> list[tuple[Obligation, Scope]]:
        owed = [(obligation, scope) for term, scope in self.outline.statements for obligation in obligations(term)]
        return [pair for pair in owed if self.outline.text or pair[0].is_universal]

    def result(self, position: int, is_nested: bool = False) -> Result:
        """What it cites is proved first. A proof that waited for another would hold on to its solver's memory.

        What its search turns out to use is proved meanwhile, and is then `nested`. One that is nested begins again.
        """
        waiting: list[Place] = [(self, position)]
        while waiting:
            theory, place = waiting[-1]
            if place in theory._results:
                waiting.pop()
            elif unproved := [(other, k) for other, k in theory._cited_by(place) if k not in other._results]:
                waiting += reversed(unproved)
            else:
                try:
                    theory._results[place] = theory._checked(place, is_nested)
                except _MustWait as wanted:
                    waiting.append(wanted.place)
        return self._results[position]

    def _cited_by(self, position: int) -> list[Place]:
        """Proof search may use any earlier result of a claim's outline, so those count too."""
        cited = [place for citation in citations([self.lines[position]]) for place in self.places(citation, position)]
        return [(self, position - 1), *cited] if self.outline.text and position else cited

    def _checked(self, position: int, is_nested: bool) -> Result:
        return self._proved(position, is_nested)[0]

    def _proved(self, position: int, is_nested: bool) -> tuple[Result, Sight]:
        line, options = self.lines[position], self.options
        journal = Journal(
            (bool(self.outline.text) and line.number > 0) or options.audit,
            options.audit,
            options.suggests and line.number > 0,
        )
        journal.start_at(position + 1)
        result = Result(line.label or line.text, journal, self)
        shelf, steps = (
            ShelfInUse(self, position, result, is_nested),
            0 if self.is_library else self.options.search_steps,
        )
        # Nobody asked for the search of a statement with no outline, so it should cost little when it fails.
        steps = steps if self.outline.text or self.conditions else steps * 5 // 6
        earlier = partial(self._found_earlier, result)
        prover = Prover(shelf, Finder(shelf, steps, earlier, result.tentatively), self.options.seed, result.queries)
        showing = Showing(self.outline, self.notions, self.owed, self.conditions, line, position, journal, prover)
        try:
            with journal.step(line, showing.reader):
                showing.run()
        finally:
            prover.z3_context = None
        result.lemmas, result.stated, result.is_theorem = showing.lemmas, showing.stated, showing.is_theorem
        result.verified = showing.verified
        result.has_gaps = journal.has_gaps or any(used.has_gaps for used in result.uses)
        result.found = [
            FoundProof(self.outline.id, k, each.fingerprint, each.stored) for k, each in prover.finder.found
        ]
        result.granted = shelf.granted
        shelf.sight.pass_on_to(result)
        return result, shelf.sight

    def _found_earlier(self, result: Result, fingerprint: str, line: int) -> list[str]:
        """For a recheck. The kernel checks it again."""
        return [each.moves for each in self.options.found if each[:3] == (self.outline.id, line, fingerprint)]

    @cached_property
    def statements(self) -> dict[str, Offer]:
        """What each result says, without its proof, by the name that a found proof has for it."""
        found = {}
        for position, line in enumerate(self.lines):
            if self.is_library and lacking(line.label, self.outline.setting):
                continue
            result = Result(line.label or line.text, Journal(refutes=False), self)
            shelf = self.shelf_before(position)
            prover = Prover(shelf, Finder(shelf))
            showing = Showing(
                self.outline, self.notions, self.owed, self.conditions, line, position, result.journal, prover
            )
            for k, lemma in enumerate(showing.statements()):
                found[result.full_name + f" ({k + 1})" * bool(k)] = Offer(position, k, lemma)
        return found

    @cached_property
    def on_offer(self) -> dict[str, Offer]:
        """To the search of a later claim. A slip in this outline is for its own claim to report."""
        try:
            return self.statements
        except (InputError, Misuse):
            return {}

    def shelf_before(self, position: int) -> Shelf:
        """For a reading that proves nothing."""
        return ShelfInUse(self, position, Result("", Journal(), self))

    def has_proved(self, position: int) -> bool:
        return position in self._results

    def results(self) -> list[Result]:
        return [self.result(position) for position in range(len(self.lines))]

    def find(self, name: str, before: int) -> list[Place]:
        """The last result of that name, if there is one."""
        positions = self._positions.get(name, [])
        return [(self, position) for position in positions[: bisect_left(positions, before)][-1:]]

    def places(self, citation: Citation, before: int, also: Sequence[Theory] = ()) -> list[Place]:
        """What a citation names: only what comes earlier, so that nothing can rest on itself."""
        theories = [*self.earlier, *also]
        if citation.name == "claim":
            theory = next(
                theory for theory in theories if theory.outline.id == citation.arguments and not theory.is_library
            )
            return [(theory, k) for k, line in enumerate(theory.lines) if line.keyword == "show"]
        elsewhere = (theory.find(citation.name, len(theory.lines)) for theory in theories)
        return self.find(citation.name, before) or next(filter(None, elsewhere), [])


def _leading_lemmas(lines: list[Line]) -> list[Line]:
    return lines[: next(k for k, line in enumerate(lines) if line.keyword != "lemma")]


@cache
def library_lines() -> list[Line]:
    return [line for topic in LIBRARY for line in lemmas_on(topic)]


@lru_cache(maxsize=16)
def _notions(tables: str) -> Library:
    return library_with_slips(json.loads(tables))


@dataclass
class Sight:
    """What the check of one result has looked at, whether or not it came to use it."""

    # None for one that has a slip.
    results: dict[Place, Result | None] = field(default_factory=dict)
    saw_offers: bool = False

    def pass_on_to(self, result: Result) -> None:
        seen = list(filter(None, self.results.values()))
        result.saw_offers = self.saw_offers or any(each.saw_offers for each in seen)
        result.has_kept |= any(each.has_kept for each in seen)


@dataclass
class ShelfInUse:
    """The lemmas that one result may cite."""

    theory: Theory
    position: int
    user: Result
    is_nested: bool = False
    # Claims that the outline does not cite yet, for a trial of reasons that would.
    uncited: Sequence[Theory] = ()
    sight: Sight = field(default_factory=Sight)

    def result(self, theory: Theory, position: int, is_nested: bool = False) -> Result:
        """The one way by which a proof reaches another, so that all are in its `sight`."""
        found = self.sight.results[theory, position] = theory.result(position, is_nested)
        return found

    def offered(self, theory: Theory, position: int) -> Result | None:
        """None if it has a slip, which is for its own claim to report."""
        if self.is_nested and not theory.has_proved(position):
            raise _MustWait((theory, position))
        try:
            return self.result(theory, position, is_nested=True)
        except InputError:
            self.sight.results[theory, position] = None
            return None

    @property
    def granted(self) -> frozenset[Expr]:
        return frozenset().union(*(used.granted for used in self.user.uses))

    @property
    def names(self) -> list[str]:
        lines = [
            *self.theory.lines[: self.position],
            *(line for theory in self.theory.earlier for line in theory.lines),
        ]
        return [*(line.label for line in lines if line.label), *_CITED_AXIOMS]

    def unrecorded(self) -> ShelfInUse:
        used = [result.theory for result in self.user.uses if result.theory in self.theory.offered]
        return replace(self, user=Result(self.user.name, Journal(), self.theory), uncited=used)

    def has(self, name: str) -> bool:
        if name == _SAME_SET and self.theory.is_library:
            return self.theory.outline.setting.by_bundles
        return name in _CITED_AXIOMS or (name != "claim" and bool(self.theory.places(Citation(name), self.position)))

    def named(self, citation: Citation) -> list[Lemma] | None:
        results = [self.result(theory, k) for theory, k in self.theory.places(citation, self.position, self.uncited)]
        if citation.name == "claim":
            return [lemma for result in results if result.stated for lemma in self._using(result)]
        if results:
            return self._using(results[0])
        if citation.name == _SAME_SET and self.has(_SAME_SET):
            return [Lemma(rules.AXIOMS[_SAME_SET], ("v",))]
        return [Lemma(rules.AXIOMS[citation.name])] if citation.name in _CITED_AXIOMS else None

    def built_in(self, name: str) -> Lemma | None:
        theory = self.theory if self.theory.is_library else self.theory.earlier[-1]
        if lacking(name, theory.outline.setting):
            return None
        places = theory.find(name, self.position if theory is self.theory else len(theory.lines))
        return next((self._using(self.result(theory, position))[0] for _, position in places), None)

    def statements(self) -> dict[str, Lemma]:
        """The latest results of the outline that have a name and a sound proof, and the library."""
        theory, library = self.theory, self.theory.earlier[-1]
        labels = {theory.lines[k].label: k for k in range(self.position)[-_MOST_OFFERED:] if theory.lines[k].label}
        own = {label: self.result(theory, k) for label, k in reversed(labels.items())}
        found = {
            name: replace(result.lemmas[0], is_own=True)
            for name, result in own.items()
            if result.is_sound and result.lemmas
        }
        for name, stated in library.statements.items():
            if theory.places(Citation(name), self.position)[0][0] is library:
                found[name] = stated.lemma
        return found | {name: Lemma(rules.AXIOMS[name]) for name in _CITED_AXIOMS}

    def earlier_claims(self) -> dict[str, Lemma]:
        self.sight.saw_offers = True
        return {
            name: stated.lemma for theory in self.theory.offered for name, stated in reversed(theory.on_offer.items())
        }

    def proved(self, name: str) -> Lemma:
        if named := self.has(name) and self.named(Citation(name)):
            return named[0]
        self.sight.saw_offers = True
        theory = next((theory for theory in self.theory.offered if name in theory.on_offer), None)
        if theory is None:
            raise NotShown
        position, number, stated = theory.on_offer[name]
        if (result := self.offered(theory, position)) is None or not result.is_sound:
            raise Unusable(name)
        return replace(self._using(result)[number], citation=stated.citation)

    def built_in_statement(self, name: str) -> Lemma | None:
        stated = self.theory.earlier[-1].statements.get(name)
        return stated.lemma if stated else None

    def _using(self, result: Result) -> list[Lemma]:
        if result.theory.is_library and not self.theory.is_library and not result.is_sound:
            needs = " and ".join(lacking(result.name, self.theory.outline.setting))
            reason = f"the library's proof of {result.name} does not go through in this setting"
            raise Unusable(result.name, f"{reason}; it needs {needs}" if needs else reason)
        self.user.uses[result] = None
        return result.lemmas
