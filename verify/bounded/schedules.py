"""The two ways to get through a list of cases: all at once on the pool, or in turn within a budget of work.

Each gives the outcome of a case as it comes, and may stop early. Neither says what the outcomes add up to.
"""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Future
from contextlib import suppress

from fair.errors import Unfinished
from symbolic.algebra.display import show
from symbolic.semantics.meanings import meaning_of
from verify.bounded.eager import lazy_or_eager
from verify.bounded.search import Outcome, refine, search
from verify.grounding.attempts import LINEAR, Attempt, first_attempt
from verify.grounding.formulation import CaseProof, Formulation, proof_from_json
from verify.grounding.goals import Case, Goal
from verify.grounding.numbers import NotACount
from verify.grounding.unknowns import TooLarge
from verify.run.engine import Engine, Patience, done_soon
from verify.run.meter import Meter
from verify.run.worker import Failure, Task
from verify.solver.session import Ration, Session, decide_text, fresh_context

Schedule = Generator[tuple[Case, Outcome], None, None]

TOO_COSTLY = "it takes more work than the effort allows"
_ATTEMPTS_A_TASK, _ATTEMPTS_IN_TURN = 4, 6
_RELAXATION_SECONDS = 10.0


def on_the_pool(engine: Engine, cases: Iterable[Case], patience: Patience) -> Schedule:
    """A case that the work folder has is not searched again. Closing the schedule cancels what still runs."""
    waiting = deque((case, first_attempt(case.goal)) for case in cases)
    running: dict[Future[Outcome | Failure], tuple[Case, int]] = {}
    cancel = threading.Event()
    try:
        while (waiting or running) and not engine.stopped:
            # Few tasks wait in the pool at a time, so that a case that needs another attempt keeps its place.
            while waiting and len(running) < 2 * engine.pool.size and not engine.stopped:
                case, attempt = waiting.popleft()
                saved, is_earlier = _saved(engine, case)
                if saved and not (is_earlier and engine.work and engine.work.is_fresh):
                    if is_earlier:
                        engine.share.note_kept()
                    yield case, Outcome(proof=saved)
                    continue
                attempts, seconds = _next_attempts(case.goal, attempt, patience)
                task: Task = (search_portfolio, (case, attempts))
                if saved and attempt == first_attempt(case.goal):
                    task = (_decided_again, (saved, attempts))
                running[engine.pool.submit(task, seconds, engine.deadline, cancel, engine.share)] = case, attempts.stop
            for future in done_soon(running):
                (case, following), reply = running.pop(future), future.result()
                outcome = Outcome(reason=reply.reason) if isinstance(reply, Failure) else reply
                is_fatal = isinstance(reply, Failure) and not reply.timed_out
                if outcome.reason and case.goal.nonlinear and following <= patience.attempts and not is_fatal:
                    waiting.append((case, following))
                    continue
                if outcome.proof is not None:
                    _save(engine, outcome.proof)
                yield case, outcome
    finally:
        cancel.set()


def search_portfolio(case: Case, attempts: Sequence[int]) -> Outcome:
    outcome = Outcome(reason="no attempt was made")
    for attempt in attempts:
        try:
            outcome = (lazy_or_eager(case) if attempt == LINEAR else None) or search(case, attempt)
        except (NotACount, TooLarge) as error:
            return Outcome(reason=str(error))
        if not outcome.reason:
            break
    return outcome


def _decided_again(saved: CaseProof, attempts: Sequence[int]) -> Outcome:
    """A fresh run believes no saved case. The lemmas that closed it still spare the search for them."""
    query, seconds = saved.query(), None if saved.attempt <= LINEAR else Attempt(saved.attempt).seconds
    # As in a search, premises that no instance meets prove nothing.
    premises = Session(query.method)
    premises.add(Formulation(saved.case, saved.attempt).premises)
    if premises.check(seconds).status == "sat" and decide_text(query.text, query.method, seconds).status == "unsat":
        return Outcome(proof=saved)
    return search_portfolio(saved.case, attempts)


def _next_attempts(goal: Goal, attempt: int, patience: Patience) -> tuple[range, float]:
    """The attempts for one task, and the hard limit on them."""
    if attempt == LINEAR:
        return range(1), min(patience.seconds, _RELAXATION_SECONDS) if goal.nonlinear else patience.seconds
    attempts = range(attempt, attempt + _ATTEMPTS_A_TASK)
    return attempts, 1.5 + sum(Attempt(number).seconds for number in attempts)


def _key(case: Case) -> dict[str, object]:
    """Two files may mean two things by one name, so the definitions are part of it."""
    goal = case.goal
    key = {"statement": show(goal.statement), "setting": goal.setting.as_table(), "size": [goal.n, goal.m]}
    return {**key, "case": case.label, "definitions": [meaning_of(atom)[0].fingerprint for atom in goal.atoms]}


def _saved(engine: Engine, case: Case) -> tuple[CaseProof | None, bool]:
    """With whether an earlier run closed it."""
    if engine.work and (entry := engine.work.load(_key(case))):
        with suppress(ValueError, KeyError, TypeError):
            return proof_from_json(case, entry), engine.work.is_earlier(entry)
    return None, False


def _save(engine: Engine, proof: CaseProof) -> None:
    if engine.work:
        engine.work.save(_key(proof.case), {"attempt": proof.attempt, "lemmas": proof.lemmas})
    engine.on_case()


def in_turn(
    cases: Iterable[Case], meter: Meter, each: float = math.inf, formulate: type[Formulation] = Formulation
) -> Schedule:
    """In this process, with at most `each` seconds of work for a case. So every run gets equally far."""
    context = fresh_context()
    for case in cases:
        with meter.part(each) as part:
            outcome = _search_within(case, Ration(part, context), formulate)
        yield case, outcome
        if meter.passed():
            return


def _search_within(case: Case, ration: Ration, formulate: type[Formulation]) -> Outcome:
    outcome = Outcome(reason=TOO_COSTLY)
    for attempt in range(first_attempt(case.goal), 1 + _ATTEMPTS_IN_TURN * case.goal.nonlinear):
        with ration.meter.part(math.inf if attempt == LINEAR else Attempt(attempt).seconds / 2) as meter:
            try:
                meter.check(1500)
                own = Ration(meter, ration.context)
                outcome = lazy_or_eager(case, own) or refine(formulate(case, attempt, limit=meter), own)
            except Unfinished:
                outcome = Outcome(reason=TOO_COSTLY)
            except (NotACount, TooLarge) as error:
                return Outcome(reason=str(error))
        if not outcome.reason or ration.meter.passed():
            break
    return outcome
