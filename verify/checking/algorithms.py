"""Test an algorithm's guarantees with Hypothesis. Passing gives `tested`, never more."""

from __future__ import annotations

import contextlib
import os
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fair.allocation import Allocation, as_allocation
from fair.errors import InputError
from fair.instance import Instance
from fair.rules import RULES
from fair.setting import Setting
from symbolic.terms import Term
from verify.bounded.shrinking import shrink
from verify.claims.model import AlgorithmClaim
from verify.results import Counterexample, Fact, Finding, Part, Verdict
from verify.scope import Counts
from verify.statements import Measurer

# Given an instance and some allocation of it, a counterexample or None.
Trial = Callable[[Instance, Allocation], Counterexample | None]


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
def hunt(
    trial: Trial, agents: Counts, items: Counts, setting: Setting, examples: int, seed: int = 0, starts: bool = False
) -> tuple[Counterexample | None, int]:
    """A shrunk counterexample if one is found, and how many instances were tried."""
    import hypothesis
    from hypothesis import strategies as st

    from fair import strategies

    sizes = [(counts.low, counts.high or counts.low) for counts in (agents, items)]
    instances = strategies.instances(*sizes, **setting.keywords())

    def with_start(instance: Instance) -> st.SearchStrategy[tuple[Instance, Allocation]]:
        return st.tuples(st.just(instance), strategies.allocations(instance) if starts else st.just(_trivial(instance)))

    failures: list[Counterexample] = []
    tried = 0

    def fails(drawn: tuple[Instance, Allocation]) -> bool:
        nonlocal tried
        tried += not failures
        found = trial(*drawn)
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
    with contextlib.suppress(hypothesis.errors.NoSuchExample, hypothesis.errors.Flaky, hypothesis.errors.Unsatisfiable):
        hypothesis.find(instances.flatmap(with_start), fails, settings=settings, random=random.Random(seed))
    if failures and not starts and (instance := failures[-1].instance):
        shrink(instance, lambda smaller: fails((smaller, _trivial(smaller))), items.low)
    return (failures[-1] if failures else None), tried


def _trivial(instance: Instance) -> Allocation:
    return Allocation((0,) * instance.m, instance.n)


def guarantee_trial(
    run: Callable[[Instance, Allocation], Any],
    guarantees: Sequence[Term],
    notes: Callable[[Instance], dict[str, Fraction]] = lambda _: {},
) -> Trial:
    def trial(instance: Instance, start: Allocation) -> Counterexample | None:
        try:
            output = run(instance, start)
        except (Exception, SystemExit) as error:
            return Counterexample(
                instance, (Fact("the algorithm", "crashed", None, f"{type(error).__name__}: {error}"),)
            )
        try:
            allocation = as_allocation(instance, output)
        except InputError as error:
            return Counterexample(instance, (Fact("the output", "no allocation", None, str(error)),))
        measurer = Measurer(instance, {"A": allocation.owners, "S": start.owners})
        point = {"n": Fraction(instance.n), "m": Fraction(instance.m), **notes(instance)}
        failed = next((guarantee for guarantee in guarantees if measurer.holds(guarantee, point) is False), None)
        return None if failed is None else measurer.explain(failed, point)

    return trial


def tested_part(statement: str, found: Counterexample | None, tried: int, agents: Counts, items: Counts) -> Part:
    if found is None:
        coverage = f"{tried} instances, {agents.describe('n')}, {items.describe('m')}"
        return Part("algorithm", statement, Verdict.TESTED if tried else Verdict.UNKNOWN, coverage)
    fault = f"{found.statement} fails" if found.statement else f"{found.facts[0].name}: {found.facts[0].value}"
    finding = Finding(f"algorithm: {statement}: {fault}", "error", found)
    return Part("algorithm", statement, Verdict.REFUTED, counterexample=found, findings=(finding,))


def algorithm_text(claimed: AlgorithmClaim) -> str:
    return f"{claimed.name} ({RULES[claimed.name].summary})"


def check_built_in(claimed: AlgorithmClaim, setting: Setting, examples: int) -> Part:
    rule, guarantees = RULES[claimed.name], [formula.term for formula in claimed.guarantees]
    trial = guarantee_trial(rule.run, guarantees, rule.noted)
    found, tried = hunt(trial, claimed.agents, claimed.items, setting, examples, starts=rule.takes_start)
    part = tested_part(algorithm_text(claimed), found, tried, claimed.agents, claimed.items)
    return replace(part, derived=tuple(("guarantee", term) for term in guarantees))
