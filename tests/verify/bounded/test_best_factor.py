"""The best factor: known values, each held against `check` on both sides."""

import json
import tomllib
from fractions import Fraction

import pytest

import verify
from fair.errors import InputError

KNOWN = [
    ("implies(EF1, MMS(x))", 3, 5, {"chores": True}, "5/3"),
    ("implies(EF1, MMS(x))", 3, 5, {}, "1/3"),
    ("implies(EFX, PMMS(x))", 2, 4, {}, "2/3"),
    ("implies(EF1(1/2), PROP1 (x) & EF1(1/2))", 2, 3, {"normalised": False}, "1"),
    ("implies(EF1, MMS(x))", 2, 3, {"chores": True, "valuations": "binary"}, "1"),
    ("exists(PROP(x))", 2, 2, {"chores": True}, "2"),
    ("exists(EFX(x))", 2, 3, {}, "1"),
    ("exists(BAL & MMS(x))", 2, 6, {}, "3/5"),
]


@pytest.mark.soundness
@pytest.mark.parametrize(("text", "n", "m", "keys", "factor"), KNOWN)
def test_it_holds_with_the_factor_and_fails_with_a_better_one(text, n, m, keys, factor):
    (found,) = verify.best_factor(text, n, m, **keys)
    assert (found.value, found.exit_code, found.witness is None) == (Fraction(factor), 0, factor == "1")
    better = found.value + Fraction(-1 if keys.get("chores") else 1, 10**9)
    factors = [found.value, *[better] * (factor != "1")]
    report = verify.check(statement=[text.replace("(x)", f"({x})") for x in factors], agents=n, items=m, **keys)
    assert [claim.verdict for claim in report] == ["proved", "refuted"][: len(factors)]


@pytest.mark.soundness
def test_an_irrational_factor_is_enclosed_and_not_named():
    (found,) = verify.best_factor("implies(MNW, PMMS(x))", 2, 3)
    assert (found.value, found.exit_code) == (None, 3)
    assert found.lower**2 + found.lower < 1 < found.upper**2 + found.upper


@pytest.mark.soundness
@pytest.mark.parametrize(("text", "keys"), [("exists(EF(x))", {"assume": "m > 5"}), ("implies(EF, MMS(x))", {})])
def test_a_statement_about_nothing_has_no_factor(text, keys):
    (found,) = verify.best_factor(text, 2, 1, **keys)
    assert (found.value, found.exit_code, found.reason[:7]) == (None, 3, "vacuous")


def test_no_factor_will_do():
    assert verify.best_factor("exists(EF(x))", 2, 1)[0].value == 0


@pytest.mark.parametrize(
    "text",
    ["implies(EF1(x), EF)", "implies(EF1, MMS)", "exists(EF(x) & PROP(x))", "exists(EF(x) | PO)", "exists(PO(x))"],
)
def test_a_factor_that_cannot_be_found_is_refused(text):
    with pytest.raises(InputError, match=r"\(x\)"):
        verify.best_factor(text)


def test_the_command_and_its_witness(fairbound, tmp_path):
    asked = ["worst", "implies(EF1, MMS(x))", "--chores", "--agents", "2..3"]
    assert [size["value"] for size in json.loads(fairbound(*asked, "--json").stdout)["sizes"]] == ["3/2", "5/3"]
    witness = fairbound(*asked).stdout.partition("[claim.witness]")[2]
    assert tomllib.loads(witness)["allocations"]
    claim = '[[claim]]\nchores = true\n[claim.witness]\nasserts = ["satisfies(A, EF1)", "not satisfies(A, MMS(1.666))"]'
    (tmp_path / "a.toml").write_text(claim + witness)
    assert verify.check(tmp_path / "a.toml").claims[0].verdict == "proved"
    assert fairbound(*asked, "--strong").returncode == fairbound("worst", "EF1", "--agents", "2..3").returncode == 2
