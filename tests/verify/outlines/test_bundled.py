"""The bundled proofs: their steps hold on small instances, and they fail for a statement that is false when large."""

import json
from dataclasses import replace
from itertools import product

import pytest

from fair.setting import Setting
from symbolic.algebra import terms
from symbolic.algebra.display import show
from symbolic.algebra.terms import INFINITY
from symbolic.formulas import parse_condition
from symbolic.semantics.library import read_library
from symbolic.semantics.vocabulary import Language
from tests import library_page
from tests.settings import PAIRS, SINGLES, setting_of
from verify.claims.loader import load
from verify.claims.obligations import obligations
from verify.claims.outlines import read_outline
from verify.kernel import rules
from verify.kernel.goals import is_proved
from verify.outlines import journal, theories
from verify.outlines.building import library, theory_of
from verify.outlines.catalogue import lacking
from verify.outlines.theories import Options, Theory
from verify.scope import Counts

CLAIMS = [claim for claim in load("price-of-fairness").claims if claim.proof]
AUDIT = Options(audit=True)


def faults(results):
    steps = [(result.name, step) for result in results for step in result.journal.steps]
    return [
        (name, step.line, step.status, str(step.counterexample)) for name, step in steps if step.status != "checked"
    ]


def borne(theory):
    """The lemmas of the library that its setting has all that they need for."""
    setting = theory.outline.setting
    return [theory.result(k) for k, line in enumerate(theory.lines) if not lacking(line.label, setting)]


def test_nothing_bundled_is_assumed():
    lines = [*theories.library_lines(), *(line for claim in CLAIMS for line in read_outline(claim.proof.text))]
    assert len(CLAIMS) == 28
    assert [step.text for line in lines for step in line.walk() if step.keyword == "assume"] == []


@pytest.mark.soundness
def test_the_library_is_proved():
    results = borne(library(Setting(), Options()))
    assert faults(results) == []
    assert all(result.is_sound for result in results)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    "setting",
    [Setting(*keys) for keys in product((True, False), ("utilitarian", "egalitarian"), (False, True))],
    ids=lambda setting: ", ".join(setting.departures()),
)
def test_a_lemma_goes_through_wherever_it_is_said_to(setting):
    assert faults(borne(library(setting, Options()))) == []


@pytest.mark.sweep(every=9)
@pytest.mark.parametrize("names", [*SINGLES, *PAIRS[::7]], ids=" + ".join)
def test_and_so_in_the_other_settings(names):
    results = borne(library(setting_of(names, 3), Options()))
    assert [result.name for result in results if not result.is_sound] == []


@pytest.mark.soundness
@pytest.mark.parametrize(
    ("lemma", "keys"),
    [
        ("bundles_add_up", {"valuations": "submodular"}),
        ("at_most_its_parts", {"valuations": "superadditive"}),
        ("worth_no_more", {"valuations": "submodular", "mixed": True}),
        ("value_of_set", {"mixed": True}),
        ("above_the_mean", {"partial": True}),
        ("half_is_enough", {"entitlements": "any"}),
        ("opt_at_least_one", {"welfare": "nash"}),
    ],
)
def test_a_lemma_is_neither_offered_nor_proved_where_it_is_false(lemma, keys):
    theory = library(Setting.of(**keys), Options())
    ((_, position),) = theory.find(lemma, len(theory.lines))
    assert lemma not in theory.statements
    assert not theory.result(position).is_sound


@pytest.mark.soundness
def test_every_step_holds_on_small_instances():
    assert faults(borne(library(Setting(), AUDIT))) == []
    assert faults(result for claim in CLAIMS for result in theory_of(claim.proof, AUDIT).results()) == []


def theory_with(outline, lines, earlier, options):
    theory = Theory(outline, options, earlier, [])
    theory.lines = lines
    return theory


def test_that_evaluation_would_catch_a_solver_that_lies(monkeypatch):
    monkeypatch.setattr(rules, "refutes", lambda *_: True)
    outline = replace(CLAIMS[0].proof, cited=())
    lines = read_outline("lemma rich\n  fix A in allocations()\n  show welfare(A) >= 1")
    (result,) = theory_with(outline, lines, [theory_with(outline, [], [], AUDIT)], AUDIT).results()
    assert not result.is_sound
    assert [fault[2] for fault in faults([result])] == ["false"]


def mutant(obligation, scope):
    """The same statement up to a thousand agents and items, with the definition of Q if it needs one."""
    term = obligation.term
    if isinstance(term, terms.Quantity):
        premise, conclusion = show(term).removeprefix("implies(")[:-1].split(", ")
        return f"implies(Q, {conclusion})", f"satisfies(A, {premise}) or m > 1000"
    low, high = map(show, term.args)
    if obligation.kind == "upper bound":
        return f"{low} <= {high} - max(0, m - 1000)", ""
    if obligation.kind == "statement":
        return f"{high} >= {low} + max(0, m - 1000)", ""
    # For two agents a lower bound speaks of one supremum, and only the limit tells it from its mutant.
    for_two = scope.agents.high is not None
    if term.args[0] != INFINITY:
        return f"{high} >= {low} + {'1/10^9' if for_two else 'max(0, n - 1000)^3'}", ""
    floor = "welfare(A) >= 1/10^9" if for_two else "(n <= 1000 or welfare(A) >= 1)"
    return "strong_price(Q) >= inf", f"satisfies(A, {high[len('strong_price(') : -1]}) and {floor}"


def shows():
    for claim in CLAIMS:
        theory = theory_of(claim.proof, Options())
        for position, line in enumerate(theory.lines):
            if line.keyword == "show" and "some_instance" not in line.text:
                (obligation,) = obligations(parse_condition(line.text, ["n", "m"]))
                yield pytest.param(theory, position, obligation, id=f"{claim.id}: {line.text[:40]}")


def proves(theory, position, statement, definition, scope):
    """Whether the steps of that `show` prove this statement."""
    notions = [{"name": "Q", "holds": definition}] if definition else []
    term = parse_condition(statement, ["n", "m"], None, Language(read_library(notions), over_scope=True))
    outline = replace(theory.outline, statements=((term, scope),), notions=json.dumps(notions))
    line = replace(theory.lines[position], text=statement)
    if statement.startswith("implies"):
        opening = read_outline(f"fix A in allocations()\nhave {definition.partition(' or ')[0]} by Q")
        steps = [step for step in line.block if step.text != "A in allocations()"]
        line = replace(line, block=[*opening, *steps])
    lemmas = theory_with(theory.outline, theory.lines[:position], theory.earlier, Options())
    lemmas._results = theory._results
    trial = theory_with(outline, [line], [lemmas, *theory.earlier], Options(search_steps=150_000))
    (is_met,) = verdicts(trial, 0).values()
    return is_met


def verdicts(theory, position):
    stated, outline = theory.result(position).stated, theory.outline
    return {owed: is_proved(*owed, outline.setting, outline.for_each, theorems) for owed, theorems in stated.items()}


@pytest.mark.soundness
@pytest.mark.parametrize(("theory", "position", "obligation"), list(shows()))
def test_no_proof_survives_a_statement_that_is_false_when_large(monkeypatch, theory, position, obligation):
    monkeypatch.setattr(journal, "counterexample", lambda *_, **__: None)
    scope = dict(theory.owed)[obligation]
    assert verdicts(theory, position) == {(obligation, scope): True}
    assert not proves(theory, position, *mutant(obligation, scope), scope)
    if obligation.kind != "lower bound":
        # It is for the large sizes that they fail, and not for the form of the statement.
        assert proves(theory, position, *mutant(obligation, scope), replace(scope, items=Counts(1, 1000)))


def test_every_obligation_has_a_show_to_mutate():
    assert len(list(shows())) == sum(len(theory_of(claim.proof, Options()).owed) for claim in CLAIMS)


def test_the_manual_s_page_is_made_from_the_library():
    assert library_page.PATH.read_text("utf-8") == library_page.text(), "run python -m tests.library_page"
