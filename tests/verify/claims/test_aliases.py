"""A paper's name for a built-in notion."""

import json

import pytest

import verify
from fair.errors import InputError

# Many papers' EFX is our EFX_POS, and their EFX0 our EFX.
SWAPPED = '[[notion]]\nname = "EFX"\nsame_as = "EFX_POS"\n[[notion]]\nname = "EFX0"\nsame_as = "EFX"\n'


def claims(*statements, more="agents = 2\nitems = 3\n"):
    return SWAPPED + "".join(f'[[claim]]\nstatement = "{statement}"\n{more}' for statement in statements)


@pytest.mark.soundness
def test_swapped_names_keep_their_meanings_through_the_evidence(fairbound, tmp_path):
    (tmp_path / "a.toml").write_text(claims("implies(EFX0, EFX)", "implies(EFX, EFX0)", "not implies(efx, EFX0)"))
    done = fairbound("check", "a.toml", "--json", "--evidence", "evidence")
    results = json.loads(done.stdout)["claims"]
    assert [claim["verdict"] for claim in results] == ["proved", "refuted", "proved"]
    assert {"typed": "EFX", "read_as": "EFX_POS"} in results[1]["readings"]
    assert results[1]["counterexample"]["statement"] == "implies(EFX_POS, EFX)"
    again = json.loads(fairbound("recheck", "evidence", "--json").stdout)
    assert (again["problems"], again["undecided"], len(again["confirmed"])) == ([], [], 3)


def test_an_outline_may_cite_it(tmp_path):
    proof = 'proof = """\nfix A in allocations()\nqed by only EFX0, EFX\n"""\n'
    (file := tmp_path / "a.toml").write_text(claims("implies(EFX0, EFX0)", more=proof))
    assert verify.check(file, hunt=0)["1"].verdict == "proved"


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ([{"name": "P", "same_as": "EFY1"}], "unknown notion"),
        ([{"name": "P", "same_as": "EF1", "parameters": {"a": 1}}], "parameters of the built-in"),
        ([{"name": "P", "same_as": "EF1", "holds": "len(A[1]) > 0"}], "give either"),
        ([{"name": "P", "same_as": "EF1"}, {"name": "EF1", "holds": "len(A[1]) > 0"}], "hides the built-in"),
    ],
)
def test_slips(tables, cause):
    with pytest.raises(InputError, match=cause):
        verify.read_notions(tables)


def test_many_notions_can_be_joined():
    joined = "EF & EF1 & EFX & EFX_POS & PROP & PROP1 & PROPX & MMS & PMMS & EEF & MXS & APS"
    assert verify.check(statement=f"implies({joined}, EF1)", agents=2, items=2)["1"].verdict == "proved"
