"""Numbers past Python's 4,300 digits go through the whole API, which leaves that limit as it found it."""

import sys
from fractions import Fraction

import pytest

import fair
import symbolic
import verify

LONG = 10**5000 + 1
ROWS = [[LONG, 1], [LONG, 3]]


@pytest.fixture(autouse=True)
def the_limit_stays():
    assert sys.get_int_max_str_digits() == 4300
    yield
    assert sys.get_int_max_str_digits() == 4300


def test_fair():
    instance = fair.Instance(ROWS)
    audit = fair.audit(instance, [[1], [0]])
    texts = [
        repr(instance),
        audit["EF"].reason,
        audit["MNW"].reason,
        *fair.allocate(instance, "EF1").describe(instance),
    ]
    assert min(map(len, texts)) > 5000
    for bad in ([[-LONG]], [[[LONG]]]):
        with pytest.raises(fair.InputError):
            fair.Instance(bad)
    with pytest.raises(fair.Unfinished):
        fair.price(ROWS, "EF1", timeout=0)


def test_symbolic():
    assert symbolic.maximise("x", "x", "0 <= x <= 10^5000")[0] == 10**5000


def test_verify(tmp_path):
    claims = tmp_path / "claims.toml"
    claims.write_text(
        '[[claim]]\nstatement = "price(EF1) <= 1 + 1/10^5000"\nagents = 2\nitems = 2\n'
        '[[claim]]\nstatement = "opt < 1"\ninstance = [["10^5000", 1], [1, 1]]\n'
    )
    report = verify.check(claims)
    assert [claim.verdict for claim in report] == ["proved", "refuted"]
    assert len(str(report["2"].counterexample)) > 5000
    assert all(verify.render(report, format) for format in ("text", "json", "html", "markdown", "latex", "junit"))
    verify.write_evidence(report, tmp_path / "evidence")
    assert verify.recheck(tmp_path / "evidence").exit_code == 0
    assert not verify.check_algorithm(fair.algorithms.round_robin, floor="10^5000", examples=2)
    assert verify.check_algorithm(fair.algorithms.round_robin, floor=Fraction(1, 10**900), examples=2)
