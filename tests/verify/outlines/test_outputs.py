"""A proof in the evidence, where it is replayed, and in the reports."""

import json
import shutil

import pytest

import verify
from verify.storage import digest, digest_of_json

CLAIMS = """
[[notion]]
name = "SHARE"
each = "n*v(i, A[i]) >= v(i, M)"

[[notion]]
name = "HELPER"
holds = "satisfies(A, SHARE)"

[[claim]]
statement = "opt <= n"

[[claim]]
statement = "implies(EF, SHARE)"
reach = 2
proof = '''
fix A in allocations()
fix i in N
# gap: <b>see</b> [this](http://x) `now`
have content: all(v(i, A[k]) <= v(i, A[i]) for k in N) by EF
have sum(v(i, A[k]) for k in N) <= n*v(i, A[i]) by content, termwise
qed by bundles_add_up(A, i)
'''

[[claim]]
statement = "implies(EF, PROP)"
reach = 2
proof = '''
fix A in allocations()
have satisfies(A, HELPER) by claim 2, HELPER
have satisfies(A, SHARE) by HELPER
qed by PROP, SHARE(i)
'''

[[claim]]
id = "broken"
statement = "opt >= 1"
agents = 2
proof = '''
assume opt > 0 from a book
have opt >= 3/2
'''
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("proofs") / "claims.toml"
    path.write_text(CLAIMS)
    return verify.check(path, only=["2", "3", "broken"], hunt=0)


@pytest.fixture(scope="module")
def written(report, tmp_path_factory):
    folder = tmp_path_factory.mktemp("evidence")
    verify.write_evidence(report, folder)
    return folder


@pytest.mark.soundness
def test_recheck_replays_each_proof_from_the_folder_alone(report, written):
    result = verify.recheck(written)
    assert (result.exit_code, result.problems) == (0, [])
    assert [claim["verdict"] for claim in result.confirmed] == ["proved", "proved", "bounded"]
    stored = {path.read_text() for path in written.glob("queries/proof-*")}
    assert stored == {query.text for claim in report for query in claim.parts[-1].evidence}


def drop_a_reason(folder, claim):
    claim["claim"]["proof"] = claim["claim"]["proof"].replace(", SHARE(i)", "")


def break_the_cited_proof(folder, claim):
    claim["cited"][0]["proof"] = claim["cited"][0]["proof"].replace(", termwise", "")


def claim_more(folder, claim):
    claim["claim"]["statement"] = claim["parts"][0]["statement"] = "implies(EF1, PROP)"


def redefine(folder, claim):
    claim["notions"][0]["each"] = "n*v(i, A[i]) >= v(i, M)/2"


def drop_the_proof(folder, claim):
    del claim["claim"]["proof"], claim["cited"]
    claim["parts"][-1].update(kind="witness", verdict="unknown")


def call_it_something_else(folder, claim):
    claim["parts"][-1].update(kind="witness", verdict="unknown")


def satisfiable_query(folder, claim):
    (folder / claim["parts"][-1]["queries"][0]["file"]).write_text("(assert true)\n")


def rechecked(written, tmp_path, claim_id, forge):
    folder = shutil.copytree(written, tmp_path / "evidence")
    index = json.loads((folder / "index.json").read_text())
    del index["sha256"]
    (claim,) = index["claims"] = [claim for claim in index["claims"] if claim["id"] == claim_id]
    forge(folder, claim)
    index["files"] = {name: digest((folder / name).read_text()) for name in index["files"] if name in json.dumps(claim)}
    (folder / "index.json").write_text(json.dumps({**index, "sha256": digest_of_json(index)}))
    return verify.recheck(folder, jobs=1)


@pytest.mark.soundness
@pytest.mark.parametrize(
    ("forge", "problem"),
    [
        (drop_a_reason, "the kernel has no theorem of it"),
        (break_the_cited_proof, "the kernel has no theorem of it"),
        (claim_more, "the kernel has no theorem of it"),
        (redefine, "the kernel has no theorem of it"),
        (drop_the_proof, "the kernel has no theorem of it"),
        (call_it_something_else, "does not list its proof"),
        (satisfiable_query, "z3 finds it satisfiable"),
    ],
)
def test_a_forged_proof_fails_even_with_new_digests(written, tmp_path, forge, problem):
    assert problem in " ".join(rechecked(written, tmp_path, "3", forge).problems)


@pytest.mark.soundness
@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"verdict": "proved"}, "the evidence gives refuted"),
        ({"assumed": [], "verdict": "unknown", "coverage": "3 steps"}, "what is assumed"),
    ],
)
def test_a_false_step_or_an_assumption_cannot_be_hidden(written, tmp_path, change, problem):
    result = rechecked(written, tmp_path, "broken", lambda _, claim: claim["parts"][-1].update(change))
    assert problem in " ".join(result.problems)


def test_html_typesets_the_steps_and_folds_none(report):
    page = verify.render(report, "html")
    assert page.count('<details class="proof">') == 3
    proof = page.split('<details class="proof">')[1].split("</details>")[0]
    for shown in ('<span class="quiet">1.4</span>', "∑", "<msub>", "by content, termwise", "from the library: bundles"):
        assert shown in proof
    assert "&lt;b&gt;see" in proof
    assert "<b>see" not in page
    assert "rests on claim 2: implies(EF, SHARE)" in page


def test_markdown_folds_and_typesets_the_steps(report):
    text = verify.render(report, "markdown")
    assert ("<details" in text, text.count("The steps:")) == (False, 3)
    assert "  - 1.4 **have** $`{∑}_{k∈N}" in text
    assert "**false**" in text
    assert "<b>see" not in text
    assert "[this](" not in text


def test_json_has_each_step(report):
    proof = json.loads(verify.render(report, "json"))["claims"][-1]["parts"][-1]
    assert [(step["number"], step["line"], step["status"]) for step in proof["steps"]] == [
        ("1", 1, "checked"),
        ("1.1", 1, "assumed"),
        ("1.2", 2, "false"),
    ]
    assert proof["steps"][-1]["counterexample"]["values"]
    assert proof["assumed"] == ["opt > 0 (from a book)"]


@pytest.mark.parametrize("format", ["text", "html", "markdown", "junit"])
def test_every_report_lists_what_is_assumed(report, format):
    assert "(from a book)" in verify.render(report, format)


def test_a_chain_and_a_new_allocation_are_typeset_as_they_were_typed(tmp_path):
    proof = "let A = allocation(1 for g in M)\nhave 0 < 1 <= n\nqed by opt_at_least_one"
    (tmp_path / "claims.toml").write_text(f"[[claim]]\nstatement = 'opt >= 1'\nproof = {json.dumps(proof)}")
    text = verify.render(verify.check(tmp_path / "claims.toml"), "markdown")
    assert r"\mathrm{allocation}(1\text{ for }g∈M)" in text
    assert r"$`0\lt 1≤n`$" in text
