"""Test an algorithm on instances that Hypothesis draws, and shrink one on which it fails. Passing proves nothing."""

from __future__ import annotations

import contextlib
import os
import random
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from fair.allocation import Allocation
from fair.errors import Unfinished
from fair.instance import Instance
from fair.setting import Setting
from symbolic.algebra import terms
from symbolic.algebra.display import show
from symbolic.algebra.terms import Term
from verify.bounded.shrinking import shrink
from verify.claims.promises import Promise
from verify.left_out import remark_on
from verify.paths.trials import Algorithm, trial
from verify.results import Counterexample, Finding, Mishap, Severity, warning
from verify.scope import Counts, Scope
from verify.verdicts.parts import Kind, Part
from verify.verdicts.shown import Sampled, SupportFails, Undecided, Vacuous

# Given an instance and some allocation of it, a counterexample or None.
Trial = Callable[[Instance, Allocation], Counterexample | None]


class _Enough(BaseException):
    """No Exception, which Hypothesis would take for a failure to shrink."""


@contextlib.contextmanager
def _without_a_cache() -> Iterator[None]:
    """Hypothesis would leave a folder in the current one. It does without a folder that cannot be created."""
    from hypothesis import configuration

    chosen = getattr(configuration, "__hypothesis_home_directory", None)
    configuration.set_hypothesis_home_dir(os.devnull)
    try:
        yield
    finally:
        configuration.set_hypothesis_home_dir(chosen)


@_without_a_cache()
def sample(
    attempt: Trial,
    agents: Counts,
    items: Counts,
    setting: Setting,
    examples: int,
    seed: int = 0,
    starts: bool = False,
    nearest: Callable[[Instance], Instance | None] = lambda instance: instance,
) -> tuple[Counterexample | None, int]:
    """A shrunk counterexample if one is found, and how many instances were tried. A trial may raise Unfinished.

    `nearest` gives the instance to try in the place of one that was drawn, or None to pass over it.
    """
    import hypothesis
    from hypothesis import strategies as st

    from fair import strategies

    sizes = [(counts.low, counts.high or counts.low) for counts in (agents, items)]
    instances = strategies.instances(*sizes, **setting.keywords())

    def with_start(instance: Instance) -> st.SearchStrategy[tuple[Instance, Allocation]]:
        return strategies.allocations(instance).map(lambda start: (instance, start))

    pairs = instances.flatmap(with_start) if starts else instances.map(lambda instance: (instance, _trivial(instance)))
    failures: list[Counterexample] = []
    tried = 0

    def fails(drawn: tuple[Instance, Allocation]) -> bool:
        nonlocal tried
        if (instance := nearest(drawn[0])) is None:
            return False
        try:
            found = attempt(instance, drawn[1])
        except Unfinished:
            raise _Enough from None
        tried += not failures
        if found and found.mishap is Mishap.STOPPED:
            failures[:] = failures or [found]
            raise _Enough
        failures.extend([found] if found else [])
        return found is not None

    settings = hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        verbosity=hypothesis.Verbosity.quiet,
    )
    # An algorithm that uses chance may not fail twice on one instance. The failure that was seen still counts.
    ends = hypothesis.errors.NoSuchExample, hypothesis.errors.Flaky, hypothesis.errors.Unsatisfiable
    with contextlib.suppress(_Enough):
        with contextlib.suppress(*ends):
            hypothesis.find(pairs, fails, settings=settings, random=random.Random(seed))
        if failures and not starts and (instance := failures[-1].instance):
            shrink(instance, lambda smaller: fails((smaller, _trivial(smaller))), items.low)
    return (failures[-1] if failures else None), tried


def _trivial(instance: Instance) -> Allocation:
    return Allocation((0,) * instance.m, instance.n)


def smallest_fault(
    algorithm: Algorithm, fault: Counterexample, guarantees: Sequence[Term], seconds: float, least_items: int
) -> Counterexample | None:
    """A fault that was found on a path, run again and made small. None if it does not happen again."""
    assert fault.instance is not None
    if (smallest := trial(algorithm, fault.instance, guarantees, seconds)) is None or smallest.mishap is Mishap.STOPPED:
        return smallest

    def still_fails(instance: Instance) -> bool:
        nonlocal smallest
        if (found := trial(algorithm, instance, guarantees, min(seconds, 1))) is None or found.mishap is Mishap.STOPPED:
            return False
        smallest = found
        return True

    shrink(fault.instance, still_fails, least_items)
    return smallest


def faulty_part(statement: str, found: Counterexample) -> Part:
    """`refuted` or, for a call that was stopped, `unknown`."""
    fact = found.facts[0] if found.facts else None
    if fact and found.mishap is Mishap.STOPPED:
        reason = f"it was stopped on a {size_of(found)} instance: {fact.reason}"
        finding = Finding(f"algorithm: {statement}: {reason}", Severity.WARNING, found)
        part = Part(Kind.ALGORITHM, statement, shown=Undecided(reason), cut_short=True)
        return replace(part, counterexample=found, findings=(finding,))
    fault = f"{found.statement} fails" if found.statement or not fact else f"{fact.name}: {fact.value}"
    finding = Finding(f"algorithm: {statement}: {fault}", counterexample=found)
    return Part(Kind.ALGORITHM, statement, shown=SupportFails(), counterexample=found, findings=(finding,))


def size_of(found: Counterexample) -> str:
    assert found.instance is not None
    return f"{found.instance.n}×{found.instance.m}"


def tested_part(
    statement: str,
    found: Counterexample | None,
    tried: int,
    promise: Promise,
    remarks: Sequence[str],
    applied: Collection[Term],
) -> Part:
    """`applied` are the guarantees that some instance was not left out of."""
    if found is not None:
        return faulty_part(statement, found)
    if tried and (idle := [guarantee for guarantee in promise.guarantees if guarantee not in applied]):
        reason = f"vacuous: none of the {tried:,} instances tried has the allocations that {show(idle[0])} speaks of"
        finding = warning(f"algorithm: {statement}: {reason}")
        return Part(Kind.ALGORITHM, statement, shown=Vacuous("; ".join([reason, *remarks])), findings=(finding,))
    shown = Sampled(tried, Scope(promise.agents, promise.items), tuple(remarks))
    left_out = remark_on(terms.all_of(promise.guarantees), promise.setting, promise.agents)
    return Part(Kind.ALGORITHM, statement, shown=shown, left_out=left_out)
