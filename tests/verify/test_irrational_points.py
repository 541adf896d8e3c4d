"""Steps that fail only at irrational points. z3 before 4.15.8 proved the first of them."""

import pytest
import z3

import verify
from fair import InputError
from verify.solver.session import decide_text

pytestmark = pytest.mark.soundness
TWO_DISCS = {"where": "x^2 <= 2 and (y - x)^2 <= 2 and y > 0", "holds": "x^2 + (y - x)^2 < 4"}


def test_the_step_that_an_old_z3_proved_is_not_proved(checked):
    assert checked({"step": TWO_DISCS}).verdict != "proved"


def test_an_old_z3_is_refused(monkeypatch, tmp_path, fairbound):
    verify.write_evidence(verify.check(statement="opt >= 1", agents=2, items=1), tmp_path / "evidence")
    monkeypatch.setattr(z3, "get_version", lambda: (4, 15, 4, 0))
    with pytest.raises(InputError, match=r"z3-solver>=4\.15\.8"):
        decide_text("(assert false)", "default")
    with pytest.raises(InputError, match="z3-solver"):
        verify.prove_algorithm(lambda instance: [[0], []], agents=2, items=1)
    for arguments in (["check", "-c", "opt >= 1"], ["worst", "PO"], ["recheck", "evidence"]):
        done = fairbound(*arguments)
        assert (done.returncode, done.stdout, "pip install" in done.stderr) == (2, "", True)
