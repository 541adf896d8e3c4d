"""Keep each checked result in the work folder, and take it back if nothing that it rests on has changed."""

from __future__ import annotations

from functools import cached_property, lru_cache, partial

from verify.claims.fields import MAX_ENTRIES
from verify.kernel.logic import Expr
from verify.outlines import kept_results
from verify.outlines.journal import Journal
from verify.outlines.kept_results import Consulted, KeptResult, statement_of
from verify.outlines.lemmas import Lemma
from verify.outlines.theories import Result, ShelfInUse, Sight, Theory
from verify.run.work_folder import WorkFolder
from verify.storage import digest


class KeepingTheory(Theory):
    @property
    def work(self) -> WorkFolder:
        assert self.options.work is not None
        return self.options.work

    def _checked(self, position: int, is_nested: bool) -> Result:
        if (result := self._kept(position, is_nested)) is None:
            result, sight = self._proved(position, is_nested)
            self._keep(position, result, sight)
        return result

    def _found_earlier(self, result: Result, fingerprint: str, line: int) -> list[str]:
        """In an earlier version of the result. The kernel checks it again."""
        found: list[str] = self.work.kept("search", (self.outline.subject, result.name, fingerprint)) or []
        result.has_kept |= bool(found)
        return found

    @property
    def _in_sight(self) -> list[Theory]:
        return [self, *self.earlier, *self.offered]

    def _grounds(self, position: int) -> object:
        """What a result rests on whatever its proof does: its claim, its lines, and the names that it can cite."""
        own = [line.label for line in self.lines[:position]]
        cited = [
            (theory.outline.id, [(line.keyword, line.label) for line in theory.lines]) for theory in self.earlier[:-1]
        ]
        lines = kept_results.as_written(self.lines[position])
        return self.outline.subject, bool(self.outline.text), lines, own, cited, self.options._replace(work=None)

    def _keep(self, position: int, result: Result, sight: Sight) -> None:
        if not kept_results.can_be_kept(result.theorems):
            return
        stored, theories = partial(statement_of, granted=result.granted), self._in_sight
        kept = KeptResult(
            kept_results.from_the_top(result.journal.steps, self.lines[position]),
            result.journal.has_gaps,
            result.is_theorem,
            [(stored(lemma.theorem), lemma.world) for lemma in result.lemmas],
            {owed: list(map(stored, theorems)) for owed, theorems in result.stated.items()},
            list(map(stored, result.verified)),
            [
                Consulted(theories.index(theory), k, seen.interface if seen else "")
                for (theory, k), seen in sight.results.items()
            ],
            [list(sight.results.values()).index(used) for used in result.uses],
            self._offers if sight.saw_offers else None,
        )
        self.work.keep("lemma", self._grounds(position), kept)
        for goal in {each.fingerprint for each in result.found}:
            moves = list(dict.fromkeys(each.moves for each in result.found if each.fingerprint == goal))
            self.work.keep("search", (self.outline.subject, result.name, goal), moves)

    def _kept(self, position: int, is_nested: bool) -> Result | None:
        """If all that its check looked at still looks the same."""
        line, theories = self.lines[position], self._in_sight
        kept: KeptResult | None = self.work.kept("lemma", self._grounds(position))
        if kept is None or (kept.offers is not None and kept.offers != self._offers):
            return None
        journal = Journal(steps=kept_results.in_place(kept.steps, line), has_gaps=kept.has_gaps)
        result = Result(line.label or line.text, journal, self, is_theorem=kept.is_theorem, is_kept=True, has_kept=True)
        shelf = ShelfInUse(self, position, result, is_nested, sight=Sight(saw_offers=kept.offers is not None))
        for each in kept.consulted:
            theory, is_offered = theories[each.theory], each.theory > len(self.earlier)
            seen = shelf.offered(theory, each.position) if is_offered else shelf.result(theory, each.position)
            if (seen.interface if seen else "") != each.interface:
                return None
        consulted = list(shelf.sight.results.values())
        result.uses = dict.fromkeys(filter(None, (consulted[k] for k in kept.uses)))
        granted: set[Expr] = set()
        theorem = partial(kept_results.supposed, granted=granted)
        result.lemmas = [Lemma(theorem(statement), world) for statement, world in kept.lemmas]
        result.stated = {owed: tuple(map(theorem, statements)) for owed, statements in kept.stated.items()}
        result.verified = list(map(theorem, kept.verified))
        result.has_gaps = journal.has_gaps or any(used.has_gaps for used in result.uses)
        result.granted = frozenset(granted)
        shelf.sight.pass_on_to(result)
        return result

    @cached_property
    def _offers(self) -> str:
        return digest(repr([_digest_of_offers(theory) for theory in self.offered]))


@lru_cache(maxsize=4 * MAX_ENTRIES)
def _digest_of_offers(theory: Theory) -> str:
    said = [
        (name, *offer[:2], kept_results.formula_text(offer.lemma.theorem.conclusion), offer.lemma.citation)
        for name, offer in theory.on_offer.items()
    ]
    return digest(repr((theory.outline.id, said)))
