"""Examples as papers give them: named allocations, defaults, values by a formula, and the numbers as typed."""

import json
import random
from fractions import Fraction

import pytest

import verify
from fair import bundles
from fair.errors import Deadline, InputError, OwnTime
from fair.instance import Instance
from fair.interchangeable import ByCounts
from fair.predicates import Judge
from fair.setting import Setting
from symbolic.semantics.applied import evaluator_of
from symbolic.semantics.reading import read_value
from verify.claims.loader import read_document
from verify.claims.value_formulas import instance_by_formula

EQUAL = {"instance": [[3, 3, 2, 2, 2]] * 2, "normalised": False, "allocations": {"A": [[1, 3], ["4..5", 2]]}}
QUARTERS = {
    "instance": {"agents": 2, "items": 16, "value": "ceil(len(S)/4)"},
    "valuations": "subadditive",
    "normalised": False,
    "allocations": {"A": ["1..4", "5..16"]},
}


@pytest.mark.soundness
@pytest.mark.parametrize(
    ("example", "true", "false"),
    [
        (EQUAL, "satisfies(A, EFX)", "satisfies(A, MMS)"),
        (EQUAL, "not satisfies(A, MMS)", "not satisfies(A, EFX)"),
        (EQUAL, "mms(1) == 6", "mms(2) == 5"),
        (EQUAL, "aps(1) == 6", "aps(1) < 6"),
        (EQUAL, "count(MMS) == 2", "count(MMS & BAL) == 1"),
        (EQUAL | {"chores": True}, "mms(1) == 6 and v(2, A[2]) == 7", "mms(1) < 6"),
        (QUARTERS, "v(1, A[2]) == 3", "v(1, A[2]) == 4"),
        (QUARTERS, "mms(1) == 2", "mms(1) == 3"),
        (QUARTERS, "count(EF) == 12870", "satisfies(A, EF1)"),
        ({"instance": {"agents": 2, "items": 3, "value": "i*g"}}, "v(2, 3) == 1/2", "v(2, 3) == 6"),
    ],
)
def test_a_statement_about_an_example(checked, example, true, false):
    assert [checked(example | {"statement": text}).verdict for text in (true, false)] == ["proved", "refuted"]


@pytest.mark.soundness
def test_a_share_over_a_scope(checked):
    scope = {"agents": 2, "items": "1..3"}
    true = "all(mms(i) <= aps(i) <= v(i, M)/n for i in N) and count(EF1) >= 2"
    assert checked(scope | {"statement": true}).verdict == "proved"
    assert checked(scope | {"statement": "all(mms(i) == v(i, M)/n for i in N)"}).verdict == "refuted"
    assert checked(scope | {"statement": "count(EF) >= 1"}).verdict == "refuted"


def test_a_files_own_names_win(checked):
    witness = {"values": [[1, 1], [1, 1]], "let": {"mms": "1/2", "count": "2"}, "asserts": "opt == count(mms)"}
    assert checked({"statement": "price(EF1) >= 1", "agents": 2, "witness": witness}).exit_code == 0


FORMULAS = [
    "min(len(S), 3)",
    "min(1, len(S & (1..3))) + min(2, len(S - (1..3)))",
    "len({ceil(g/2) for g in S})",
    "sum(min(i, len({g for g in S if g % 3 == k})) for k in 0..2)",
    "sum(2 if g <= i else 1 for g in S)",
    "len(S) + (1 if 4 in S else 0) + (5 if {1, 2} <= S else 0)",
    "max((g for g in S), default=0)",
    "len({g for g in S if g + 1 not in S})",
    "sum(1 for g in S for h in S if g + h == 7)",
    "len({g + 1 for g in S} & S) + len(S)",
    "len(S) if len(S) in S else 0",
    "sum(k for k in 1..len(S))",
    "len({k for k in N if len(S & {k, k + 2}) > 1})",
]


@pytest.mark.soundness
@pytest.mark.parametrize("formula", FORMULAS)
def test_items_count_as_alike_only_if_they_are(formula):
    setting = Setting.of(valuations="arbitrary", mixed=True)
    instance = instance_by_formula({"agents": 2, "items": 7, "value": formula}, setting, Deadline())
    on, node = evaluator_of(Judge(Instance([[1] * 7] * 2))), read_value(formula)
    for i in (1, 2):
        for mask in bundles.masks(7):
            items = bundles.members(mask)
            direct = on.value(node, {"i": i, "S": frozenset(j + 1 for j in items)})
            assert instance.value(i - 1, items) == Fraction(str(direct))


@pytest.mark.soundness
@pytest.mark.parametrize("shape", ["monotone", "subadditive", "superadditive", "submodular", "supermodular"])
def test_the_class_is_checked_by_counts_as_it_is_by_bundles(shape, monkeypatch):
    def read(table, setting):
        try:
            return instance_by_formula(table, setting, Deadline())
        except InputError:
            return None

    rng, outcomes = random.Random(shape), set()
    for _ in range(60):
        a, b, c = (rng.randint(0, 3) for _ in range(3))
        x, y = "len(S & (1..3))", "len(S - (1..3))"
        terms = [f"min({x}, {a})", f"{x}*{y}", f"ceil(({x} + {b}*{y})/2)", f"max({y} - {c}, 0)", f"{x} % 2", y]
        table = {"agents": 2, "items": 6, "value": " + ".join(rng.sample(terms, 2))}
        setting = Setting.of(valuations=rng.choice([shape, [shape, "binary"]]), normalised=False)
        listed = read(table, setting)
        with monkeypatch.context() as patch:
            patch.setattr(bundles, "MAX_ITEMS", 0)
            counted = read(table, setting)
        assert (listed is None) == (counted is None), table
        assert counted is None or isinstance(counted.rows[0], ByCounts)
        outcomes.add(listed is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"valuations": "submodular"}, "the values are not submodular"),
        ({"valuations": "additive"}, "a formula in S needs valuations"),
        ({"value": "len(S) + 1"}, "the empty bundle is worth 0"),
        ({"value": "sqrt(len(S))"}, "must be fractions"),
        ({"value": "1/(len(S) - 2) + 1/2"}, r"at i = 1, S = \{1, 2\}.*no value"),
        ({"value": "v(i, S)"}, "cannot speak of v"),
        ({"value": "g + len(S)"}, "not of both"),
        ({"value": "sum(g for g in S)"}, "past the limit of 16,384"),
        ({"allocations": {"A": ["1..4", "4..16"]}}, "given out once"),
        ({"allocations": {"A": ["1..4", "5..17"]}}, r"a range within 1\.\.16"),
        ({"statement": "satisfies(B, EF)"}, "unknown allocation"),
        ({"statement": "MMS(1) == 2"}, r"share is mms\(i\)"),
    ],
)
def test_slips(change, cause):
    claim = QUARTERS | {"statement": "mms(1) == 2"} | change
    claim["instance"] = claim["instance"] | {"value": claim.pop("value", claim["instance"]["value"])}
    with pytest.raises(InputError, match=cause):
        read_document({"claim": claim}, "test")


def test_defaults_yield_to_a_claims_own_keys():
    claims = [{"statement": "exists(EF1)"} | own for own in ({}, {"chores": False}, {"mixed": True})]
    read = read_document({"defaults": {"chores": True, "normalised": True}, "claim": claims}, "test").claims
    assert [(claim.setting.chores, claim.setting.mixed) for claim in read] == [(1, 0), (0, 0), (0, 1)]


def test_a_slip_in_the_defaults_is_placed_there_once(fairbound, tmp_path):
    (tmp_path / "a.toml").write_text("[defaults]\nchores = 1\n" + '[[claim]]\nstatement = "exists(EF1)"\n' * 2)
    done = fairbound("check", "a.toml")
    assert (done.returncode, done.stderr.count("error:"), done.stderr[:10]) == (2, 1, "a.toml:2:1")


def test_an_instance_is_printed_as_typed_and_stored_as_measured(fairbound, tmp_path):
    (tmp_path / "a.toml").write_text('[[claim]]\ninstance = [[355, 5642], [1, 3]]\nstatement = "mms(1) == 355"\n')
    report = verify.check(tmp_path / "a.toml")
    for name in ("text", "markdown", "html", "latex", "junit"):
        assert "5642" in (text := verify.render(report, name))
        assert "5642/5997" not in text
        assert "divided by 5997, 4 in turn" in text
    assert json.loads(verify.render(report, "json"))["claims"][0]["counterexample"]["values"][0][0] == "355/5997"


@pytest.mark.soundness
def test_the_evidence_of_a_formula_and_of_defaults_is_rechecked(fairbound, tmp_path):
    (tmp_path / "a.toml").write_text(
        '[defaults]\nnormalised = false\nvaluations = "submodular"\n[[claim]]\n'
        'instance = { agents = 2, items = 30, value = "min(len(S), 7)" }\nallocations.A = ["1..4", "5..30"]\n'
        'statement = ["mms(1) == 7", "satisfies(A, MMS)"]\n'
    )
    done = fairbound("check", "a.toml", "--evidence", "evidence", "--html", "a.html")
    assert (done.returncode, "with the values min(len(S), 7)" in done.stdout) == (1, True)
    again = json.loads(fairbound("recheck", "evidence", "--json").stdout)
    assert (again["problems"], again["undecided"], again["counterexamples"]) == ([], [], 1)


def test_the_time_for_formulas_is_apart_from_that_for_the_file(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("fair.errors.time.thread_time", lambda: now[0])
    deadline = OwnTime(5)
    for spent, left in ((40, 5), (22, 3)):
        with deadline.excusing(60):
            now[0] += spent
        assert deadline.left() == left
