"""A run with a work folder says what a cold run says, whatever was changed, and says what it kept."""

import json
import os
import random
import re
import subprocess
import threading
from dataclasses import replace

import pytest

import verify
from fair.errors import Deadline, InputError
from tests.conftest import COMMAND
from tests.test_docs import ROOT
from tests.verify.outlines.test_without_an_outline import COROLLARY, TRIANGLE
from verify.bounded import schedules
from verify.bounded.settling import settle
from verify.claims.loader import read_claim
from verify.grounding import formulation
from verify.grounding.attempts import LINEAR
from verify.grounding.cases import split
from verify.grounding.formulation import CaseProof
from verify.grounding.goals import Goal
from verify.kernel import logic, rules
from verify.kernel.goals import Sequent
from verify.run import plain_data, work_folder
from verify.run.engine import open_engine
from verify.run.work_folder import WorkFolder
from verify.slips import load_all
from verify.storage import digest_of_json

PAPER = '''
[defaults]
chores = false

[[notion]]
name = "CALM"
each = "all(v(i, A[i]) >= v(i, A[k]) for k in N)"

[[notion]]
name = "GREEDY"
algorithm = """
while len(pool(A)) > 0:
    invariant even: all(len(A[i]) <= len(A[k]) + 1 for i in N for k in N)
    choose g in pool(A)
    choose i in N minimising len(A[i])
    give g to i
"""

[[claim]]
id = "base"
statement = "implies(CALM, PROP)"
proof = """
lemma calm_sum
  fix A in allocations(), i in N
  suppose satisfies(A, CALM)
  show v(i, M) <= n*v(i, A[i])
    have content: all(v(i, A[k]) <= v(i, A[i]) for k in N) by CALM
    have sum(v(i, A[k]) for k in N) <= n*v(i, A[i]) by content, termwise
    qed by bundles_add_up(A, i)

show implies(CALM, PROP)
  fix A in allocations()
  fix i in N
  qed by calm_sum(A, i)
"""

[[claim]]
id = "citing"
statement = "implies(CALM, PROP(1/2))"
proof = """
fix A in allocations()
fix i in N
have v(i, M) <= n*v(i, A[i]) by calm_sum(A, i)
"""

[[claim]]
id = "searched"
statement = "implies(EF, EF1)"

[[claim]]
id = "greedy"
statement = "implies(GREEDY, BAL)"
agents = 2
items = "1..3"

[[claim]]
id = "price"
statement = "price(EF1) >= 9/8"
agents = 2
items = 3
witness = { values = [[5, 6, 6], [0, 1, 1]], asserts = "opt == 22/17" }
step = { holds = "x^2 >= 0" }
'''

# Each is applied, or undone if it has been.
EDITS = {
    "a comment": ("lemma calm_sum", "# Add up what she sees.\nlemma calm_sum"),
    "a reason": ("by content, termwise", "by termwise, content"),
    "a false step": ("all(v(i, A[k]) <= v(i, A[i]) for k in N) by", "all(v(i, A[k]) < v(i, A[i]) for k in N) by"),
    "an assumed step": ("    qed by bundles", "    assume v(i, M) >= 0 from folklore\n    qed by bundles"),
    "the lemma": ("  show v(i, M) <= n*v(i, A[i])", "  show v(i, M) <= (n - 1)*v(i, A[i])"),
    "the notion": ("v(i, A[i]) >= v(i, A[k]) for", "3*v(i, A[i]) >= v(i, A[k]) for"),
    "the setting": ("chores = false", "chores = false\npartial = true"),
    "a statement": ("implies(EF, EF1)", "implies(EF1, EF)"),
    "the algorithm": ("minimising len", "maximising len"),
    "the witness": ("opt == 22/17", "opt == 23/17"),
    "the step": ("x^2 >= 0", "x^2 >= x"),
    "the scope": ("items = 3", "items = 4"),
}


def edited(text, name):
    old, new = EDITS[name]
    assert old in text or new in text
    return text.replace(new, old) if new in text else text.replace(old, new)


def checked(file, text, work=None, **options):
    file.write_text(text)
    return verify.check(file, work=work, hunt=0, keep_going=True, **options)


def said(report):
    """Without the instances, of which z3 may find any."""
    claims = [
        (
            claim.id,
            claim.verdict,
            [(part.kind, part.verdict, part.coverage, part.assumed, part.depends) for part in claim.parts],
            [(step.number, step.line, step.status) for part in claim.parts for step in part.steps],
            [(each.severity, each.place and each.place[:3]) for each in claim.findings],
        )
        for claim in report
    ]
    return report.exit_code, list(map(str, report.refused)), claims


def kept(report):
    return {claim.id: claim.kept for claim in report}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    report = checked(folder / "paper.toml", PAPER, folder / "work")
    assert (report.exit_code, {claim.verdict for claim in report}, {*kept(report).values()}) == (0, {"proved"}, {None})
    return folder / "work"


@pytest.fixture
def work(first_run, tmp_path):
    (copy := tmp_path / "work").mkdir()
    for entry in first_run.iterdir():
        (copy / entry.name).write_bytes(entry.read_bytes())
    return copy


@pytest.fixture
def file(tmp_path):
    return tmp_path / "paper.toml"


def test_an_unchanged_file_is_kept_and_every_format_says_so(file, work):
    report = checked(file, PAPER.replace('id = "base"', 'id = "base"\nnote = "New words."'), work)
    assert {*kept(report).values()} == {"kept"}
    for format in ("text", "markdown", "html", "latex"):
        assert "5 results kept from an earlier run" in verify.render(report, format)
    assert "proved (kept)" in verify.render(report, "junit")
    assert {claim["kept"] for claim in json.loads(verify.render(report, "json"))["claims"]} == {"kept"}


def test_a_changed_step_checks_one_lemma_again(file, work):
    before = {entry.name for entry in work.iterdir()}
    report = checked(file, edited(PAPER, "a reason"), work)
    new = [json.loads(entry.read_text())["key"]["result"] for entry in work.iterdir() if entry.name not in before]
    assert sorted(new) == ["lemma", "outline", "outline"]
    assert [name for name, how in kept(report).items() if how != "kept"] == ["base"]
    assert {claim.verdict for claim in report} == {"proved"}


@pytest.mark.soundness
@pytest.mark.parametrize("name", EDITS)
def test_an_edit_gives_what_a_cold_run_gives(file, work, name):
    text = edited(PAPER, name)
    warm = checked(file, text, work)
    assert said(warm) == said(checked(file, text))
    assert (warm.exit_code == 0 and warm["citing"].verdict == "proved") == (name in ("a comment", "a reason"))


@pytest.mark.soundness
@pytest.mark.parametrize("seed", range(2))
def test_a_seeded_series_of_edits_gives_what_cold_runs_give(file, work, seed):
    chance, text = random.Random(seed), PAPER
    for name in chance.choices(chance.sample(sorted(EDITS), 4), k=5):
        text = edited(text, name)
        assert said(checked(file, text, work)) == said(checked(file, text)), name


@pytest.mark.soundness
def test_a_proof_falls_with_an_earlier_claim_that_its_search_used(file, tmp_path):
    report = checked(file, TRIANGLE + COROLLARY, tmp_path / "work")
    assert (report["corollary"].verdict, report["corollary"].parts[0].rests_on) == ("proved", {"triangle"})
    assumed = re.sub(r"( *)induct .*\n", r"\g<0>\1assume 1 == 2\n", TRIANGLE)
    report = checked(file, assumed + COROLLARY, tmp_path / "work")
    assert [claim.verdict for claim in report] == ["bounded", "bounded"]


@pytest.mark.soundness
@pytest.mark.parametrize("changed", ["engine", "z3-solver", "sympy"])
def test_another_version_keeps_nothing_of_a_check(file, work, monkeypatch, changed):
    versions = {**work_folder.versions(), changed: "0"}
    monkeypatch.setattr(work_folder, "versions", lambda: versions)
    if changed == "engine":
        monkeypatch.setattr(work_folder, "engine_version", lambda: "another")
    assert checked(file, PAPER, work, only="base")["base"].kept in (None, "partly kept" * (changed == "sympy"))


@pytest.mark.soundness
def test_evidence_rests_on_nothing_that_was_kept(file, work, tmp_path):
    report = checked(file, PAPER, work)
    verify.write_evidence(report, tmp_path / "evidence")
    result = verify.recheck(tmp_path / "evidence")
    assert (result.exit_code, [claim["verdict"] for claim in result.confirmed]) == (0, ["proved"] * 5)
    assert {*kept(checked(file, PAPER, work, fresh=True, only="citing,greedy")).values()} == {None}
    with pytest.raises(InputError, match="fresh=True"):
        verify.write_evidence(replace(report, afresh=None), tmp_path / "other")


@pytest.mark.soundness
def test_a_fresh_run_believes_no_forged_case(file, tmp_path, fairbound):
    claim = '[[claim]]\nstatement = "price(EF1) <= {}"\nagents = 2\nitems = 3\n'
    checked(file, claim.format("8/7"), work := tmp_path / "work")
    for path in list(work.iterdir()):
        entry = json.loads(path.read_text().replace("8/7", "9/8"))
        if entry.pop("sha256") and "case" in entry["key"]:
            forged = json.dumps({**entry, "sha256": digest_of_json(entry)})
            (work / f"{digest_of_json(entry['key'])[:32]}.json").write_text(forged)
    trusting = checked(file, claim.format("9/8"), work)["1"]
    assert (trusting.verdict, trusting.kept) == ("proved", "partly kept")
    assert fairbound("check", file, "--work", work, "--evidence", tmp_path / "evidence").returncode == 1


@pytest.mark.soundness
@pytest.mark.parametrize("statement", ["price(EF1) <= 2", "exists(EF)"])
def test_a_fresh_run_closes_no_saved_case_that_has_no_instance(statement, monkeypatch):
    monkeypatch.setattr(formulation, "in_class", lambda *_: False)
    claim = read_claim({"statement": statement, "agents": 2, "items": 2})
    for case in split(Goal(claim.statements[0].term, claim.setting, 2, 2)):
        assert schedules._decided_again(CaseProof(case, LINEAR, ()), [LINEAR]).proof is None


def test_a_claim_says_kept_if_it_shares_what_another_took_from_the_folder(tmp_path):
    """Both need the proof that the notion has a value everywhere."""
    notion = '[[notion]]\nname = "MILD"\neach = "len(A[i]) == 0 or min(v(i, g) for g in A[i]) >= 0"\n'
    file = tmp_path / "mild.claims.toml"
    file.write_text(
        notion + "".join(f'[[claim]]\nid = "{P}"\nstatement = "implies({P}, MILD)"\n' for P in ("EF", "PROP"))
    )
    old, new = (Goal(claim.statements[0].term, claim.setting, 2, 2) for claim in load_all([file])[0].claims)
    for goals, is_kept in ([old], False), ([old, new], True):
        with open_engine(Deadline(), jobs=1, work=tmp_path / "work") as engine:
            for goal in goals:
                own = engine.apart()
                assert settle(own, goal).proof
                assert own.share.has_kept is is_kept


@pytest.mark.soundness
def test_a_kept_lemma_counts_only_where_it_is_granted():
    falsehood = logic.below(logic.ONE, logic.ZERO)
    goal, supposed = Sequent(None, (), (), falsehood), rules.assume(falsehood)
    assert not goal.is_met_by(supposed)
    assert not goal.is_met_by(supposed, frozenset([logic.TRUE]))
    assert goal.is_met_by(supposed, frozenset([falsehood]))


@pytest.mark.parametrize("ended", [{"timeout": 0}, {"stop": "set"}])
def test_a_run_that_was_cut_short_leaves_nothing_weaker(file, tmp_path, ended):
    (stop := threading.Event()).set()
    options = {"stop": stop} if "stop" in ended else ended
    assert checked(file, PAPER, tmp_path / "work", only="price,searched", **options).exit_code
    assert not list((tmp_path / "work").iterdir())


def test_damaged_entries_are_checked_again(file, work):
    for number, entry in enumerate(sorted(work.iterdir())):
        entry.write_bytes(
            [b"", b"[]", entry.read_bytes()[:-9], entry.read_bytes().replace(b'"run"', b'"ran"')][number % 4]
        )
    report = checked(file, PAPER, work, only="base,price")
    assert [(claim.verdict, claim.kept) for claim in report] == [("proved", None)] * 2


class Calls:
    def __init__(self, *call):
        self.call = call

    def __reduce__(self):
        return self.call


def test_an_entry_can_name_no_code_to_run(tmp_path):
    target = tmp_path / "made"
    for function in (os.mkdir, WorkFolder, verify.write_starter):
        text = plain_data.as_text(Calls(function, (target,)))
        assert plain_data.from_text(text, work_folder._RECORDS) is None
    assert not target.exists()


@pytest.mark.slow
def test_two_runs_share_a_folder(file, tmp_path):
    file.write_text(PAPER)
    command = [COMMAND, "check", file, "--work", tmp_path / "work", "--hunt", "0", "--require", "proved"]
    runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert "5 results kept" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
def test_results_of_every_kind_read_back(tmp_path):
    """One with a class that the reader does not know would be checked again each time, and nobody told."""
    sources = [ROOT / "tests/verify/release-213df13/claims.toml", ROOT / "verify/claims/starter.toml"]
    verify.check(*sources, work=tmp_path, hunt=0.2, plots=True)
    entries = [json.loads(entry.read_text()) for entry in tmp_path.iterdir()]
    results = [(entry["key"]["result"], entry["value"]) for entry in entries if "value" in entry]
    assert len({kind for kind, _ in results}) >= 8
    assert [kind for kind, text in results if plain_data.from_text(text, work_folder._RECORDS) is None] == []
