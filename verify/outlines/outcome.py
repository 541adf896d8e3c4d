"""What the check of a claim's outline comes to, as plain data that can leave a worker."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from verify.claims.guarantees import Use
from verify.claims.model import Outline
from verify.claims.obligations import Obligation
from verify.kernel.goals import Granted, is_proved, runs_end
from verify.outlines.algorithms import guaranteed_in
from verify.outlines.building import theory_of
from verify.outlines.theories import Options, Result
from verify.results import FoundProof, ProofStep, StepStatus
from verify.scope import Scope
from verify.solver.script import Query


class Outcome(NamedTuple):
    steps: tuple[ProofStep, ...]
    # Each obligation that a `show` states, and whether the kernel has its theorem.
    stated: dict[tuple[Obligation, Scope], bool]
    # Whether the kernel has a theorem for every lemma and `show`, with nothing assumed.
    is_sound: bool
    queries: tuple[Query, ...]
    depends: tuple[str, ...]
    # The steps of other claims' proofs that it rests on and that are not checked, each with the id of its claim.
    borrowed_gaps: tuple[tuple[str, ProofStep], ...]
    # What proof search found, for the same results as the queries.
    found: tuple[FoundProof, ...] = ()
    # The ids of the other claims that it rests on.
    claims: frozenset[str] = frozenset()
    # The algorithms of which the kernel has every verification condition, by their keys and with the scope.
    algorithms: frozenset[tuple[tuple[str, ...], Scope]] = frozenset()
    # Whether a search looked at claims that are not cited.
    saw_offers: bool = False
    # Whether anything was taken from the work folder, and whether all of its own results were.
    has_kept: bool = False
    is_kept: bool = False


def check_outline(outline: Outline, options: Options = Options(), elsewhere: Collection[str] = ()) -> Outcome:  # noqa: B008
    """The queries are those of all that it rests on, but for the outlines whose ids are `elsewhere` in the run."""
    theory = theory_of(outline, options)
    own = theory.results()
    others = [result for result in _with_all_they_rest_on(own) if result.theory is not theory]
    stated: dict[tuple[Obligation, Scope], bool] = {}
    verified = [theorem for result in own if result.is_sound for theorem in result.verified]
    granted = frozenset().union(*(result.granted for result in own))
    uses = guaranteed_in(theory.owed, outline.setting)
    for result in own:
        for owed, theorems in result.stated.items():
            is_met = is_proved(*owed, outline.setting, outline.for_each, [*theorems, *verified], granted)
            stated[owed] = stated.get(owed, False) or (is_met and result.is_sound)
    borrowed = [r for r in others if not r.theory.outline.text or r.theory.outline.id not in elsewhere]
    queries = {text: Query(r.full_name, text, method) for r in (*own, *borrowed) for text, method in r.queries}
    gaps = (
        (r.theory.outline.id, s)
        for r in others
        if r.journal.has_gaps
        for s in r.journal.steps
        if s.status is not StepStatus.CHECKED
    )
    return Outcome(
        tuple(step for result in own for step in result.journal.steps),
        stated,
        all(result.is_sound for result in own),
        tuple(queries.values()),
        tuple(name for _, name in sorted((r.theory.is_library, r.full_name) for r in others)),
        tuple(gaps),
        tuple(found for result in (*own, *borrowed) for found in result.found),
        frozenset(r.theory.outline.id for r in others if not r.theory.is_library),
        frozenset((use.key, scope) for use, scope in uses if _runs_end(use, scope, outline, own, granted)),
        any(result.saw_offers for result in own),
        any(result.has_kept for result in own),
        all(result.is_kept for result in own),
    )


def _runs_end(use: Use, scope: Scope, outline: Outline, own: list[Result], granted: Granted) -> bool:
    """That `feasible` has a value is shown with a guarantee."""
    theorems = [theorem for result in own for each in (result.verified, *result.stated.values()) for theorem in each]
    return runs_end(use, scope, outline.setting, theorems, granted)


def _with_all_they_rest_on(results: list[Result]) -> list[Result]:
    """Each after those that it uses."""
    done: dict[Result, None] = {}
    waiting = results[::-1]
    while waiting:
        if first := [used for used in waiting[-1].uses if used not in done]:
            waiting += reversed(first)
        else:
            done[waiting.pop()] = None
    return list(done)
