"""The command line and the pytest plugin, run as a user runs them."""

import json
import os
import pty
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import fair
import symbolic
import verify
from fair.rules import RULES
from tests.conftest import COMMAND
from verify.cli import instances
from verify.cli.app import app

TABLE = 'name,[b]x[/b],y,z\n"Ann\x1b[2J",5,6,6\nBo,0,1,1\n'


def test_a_refutation_exits_1_and_a_proof_0(installed):
    refuted = installed(
        "check", "-c", "price(EF1) <= 9/8", "--agents", 2, "--items", 3, env={**os.environ, "FORCE_COLOR": "1"}
    )
    assert (refuted.returncode, refuted.stderr) == (1, "")
    assert all(word in refuted.stdout for word in ("refuted", "agent 2", "opt = ", "best(EF1) = "))
    assert "\x1b" not in refuted.stdout
    assert (
        installed("check", "-c", "price(EF1) <= 8/7", "--agents", 2, "--goods", 3, "--require", "proved").returncode
        == 0
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "missing.toml"], "missing.toml: cannot be read"),
        (["check", "clasics"], "did you mean classics"),
        (["check", "--only", "7.1"], "unknown claim"),
        (["check", "--agents", "2"], "given with -c"),
        (["check", "--timeout", "nan"], "timeout"),
        (["check", "--jobs", "0"], "jobs"),
        (["check", "--html", "no/such/folder.html"], "cannot be written"),
        (["check", "a.toml", "--junit", "a.toml"], "named twice"),
        (["recheck", "."], "index.json"),
        (["notions", "EFZ"], "did you mean"),
        (["price", "-", "--notion", "EF1"], "standard input: row 2, column 1"),
    ],
    ids=str,
)
def test_bad_input_exits_2(fairbound, arguments, message):
    done = fairbound(*arguments, stdin="1,2,7\n-1,2,3")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_init_writes_a_file_that_passes_and_overwrites_nothing(fairbound, tmp_path):
    assert fairbound("init").returncode == 0
    done = fairbound(
        "check", "paper.claims.toml", "--only", "lower", "--json", "--junit", "out.xml", "--markdown", "out.md"
    )
    assert (done.returncode, [claim["id"] for claim in json.loads(done.stdout)["claims"]]) == (0, ["lower"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.md", "out.xml", "paper.claims.toml"]
    assert fairbound("init").returncode == 2


def test_price_allocate_and_audit(fairbound, tmp_path):
    (tmp_path / "values.csv").write_text(TABLE)
    table = json.loads(fairbound("price", "values.csv", "--json").stdout)
    assert (table["opt"], table["notions"]["EF1"]["price"], len(table["notions"])) == ("22/17", "44/39", 8)
    shown = fairbound("price", "-", "--notion", "EF1", "EQ", stdin=TABLE).stdout
    assert all(text in shown for text in ("44/39 ≈ 1.12821", "no such allocation", "Ann\\x1b[2J gets {[b]x[/b]}"))
    (tmp_path / "out.json").write_text(fairbound("allocate", "values.csv", "--rule", "optimum", "--json").stdout)
    audit = json.loads(fairbound("price", "values.csv", "--allocation", "out.json", "--json").stdout)["audit"]
    assert (audit["PO"]["holds"], audit["EF1"]["holds"], len(audit)) == (True, False, len(fair.notions.CLASSIC_NOTIONS))
    assert fairbound("allocate", "values.csv", "--rule", "EQ").returncode == 1
    (tmp_path / "out.json").write_text("[[2], [1, 3]]")
    assert "envies" in fairbound("price", "values.csv", "--allocation", "out.json").stdout


def test_no_time_exits_3(fairbound):
    for arguments in (["price", "-"], ["allocate", "-", "--rule", "max-nash"], ["worst", "EF1", "--items", 3]):
        done = fairbound(*arguments, "--timeout", 0, stdin=TABLE)
        assert (done.returncode, "not finished" in done.stdout) == (3, True)


def test_help_names_every_rule(fairbound):
    text = "".join(fairbound("allocate", "--help").stdout.split())
    assert all(rule in text for rule in RULES)


@pytest.mark.parametrize("no_colour", ["", "1"])
def test_a_terminal_gets_a_progress_bar_and_colour_unless_refused(no_colour):
    reader, writer = pty.openpty()
    arguments = [COMMAND, "check", "-c", "exists(EF1)", "--agents", "2", "--items", "2"]
    environment = {**os.environ, "TERM": "xterm-256color", "NO_COLOR": no_colour}
    shown = b""
    with subprocess.Popen(arguments, stdout=writer, stderr=writer, env=environment), open(reader, "rb", 0) as screen:
        os.close(writer)
        while b"No claim is refuted" not in shown:
            shown += screen.read(4096)
    assert b"cases closed" in shown
    assert (b"32m" in shown) == (not no_colour)


@pytest.mark.parametrize("module", ["verify.cli.app", "pytest_fairbound", "verify.pytest_plugin"])
def test_start_up_loads_nothing_heavy(module):
    # Older versions of typer load rich themselves.
    code = f"import sys, typer; before = set(sys.modules); import {module}; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"fair", "z3", "sympy", "rich", "ortools", "hypothesis"} & set(loaded)


def test_only_the_workers_load_sympy_for_a_witness():
    program = "import sys, verify; print(verify.check(only=['3.2']).exit_code, 'sympy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["0", "False"]


@pytest.mark.slow
def test_the_plugin_makes_a_test_of_each_claim(tmp_path):
    claims = [
        ("true", "8/7", ""),
        ("false", "9/8", ""),
        ("xfail", "9/8", 'known = "why"'),
        ("xpass", "2", 'known = "why"'),
    ]
    template = '[[claim]]\nid = "{}"\nstatement = "price(EF1) <= {}"\nagents = 2\nitems = 3\n{}\n'
    (tmp_path / "a.claims.toml").write_text("".join(template.format(*claim) for claim in claims))
    (tmp_path / "b.claims.toml").write_text("[[claim]]\nstatment = 1")
    command = [sys.executable, "-m", "pytest", "--continue-on-collection-errors"]
    shown = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    assert "2 failed, 1 passed, 1 xfailed, 1 error" in shown
    assert all(text in shown for text in ("best(EF1) = ", "did not fail", "did you mean statement"))


@pytest.mark.parametrize("package", [fair, fair.algorithms, symbolic, verify])
def test_every_public_name_exists_and_is_documented(package):
    assert all(getattr(package, name).__doc__ for name in package.__all__)


def test_what_was_read_is_said_first_and_is_in_the_json(fairbound):
    table = "Bids\nID,a,b,c,d,[red]e,Notes\n31,5,6,6,0,0,late\n32,0,1,1,0,0,\n"
    assert fairbound("price", "-", "--notion", "EF1", stdin=table).stdout.splitlines()[0] == (
        "Read standard input (CSV): 2 agents (31, 32) and 5 items (a, b, c, d, …). "
        "Skipped: the title 'Bids'; column 7 ('Notes')."
    )
    read = json.loads(fairbound("allocate", "-", "--rule", "optimum", "--json", stdin=table).stdout)["read"]
    assert (read["agents"], read["items"], read["first_agents"], len(read["skipped"])) == (2, 5, ["31", "32"], 2)


def test_reading_counts_against_the_timeout(monkeypatch, tmp_path):
    monkeypatch.setattr(instances, "_LEAST_SECONDS_TO_READ", 0.001)
    (tmp_path / "long.csv").write_text("1,2\n" * 500_000)
    done = CliRunner().invoke(app, ["price", str(tmp_path / "long.csv"), "--timeout", "0"])
    assert (done.exit_code, "--timeout gives it longer" in done.output) == (3, True)
