import json
import re
import shutil
from pathlib import Path

import pytest
import z3

import verify
from fair.errors import InputError
from verify.storage import digest, digest_of_json

STORED = Path(__file__).with_name("format-1")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evidence")
    verify.write_evidence(verify.check(STORED / "claims.toml"), folder)
    return folder


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "evidence")


def test_evidence_rechecks_and_each_query_stands_alone(written):
    result, queries = verify.recheck(written), list(written.glob("queries/*.smt2"))
    assert (result.exit_code, result.notes, result.queries, result.counterexamples) == (0, [], len(queries), 3)
    for path in queries:
        solver = z3.Solver()
        solver.from_file(str(path))
        assert solver.check() == z3.unsat


def test_an_altered_or_missing_file_fails(folder):
    first, second, *_ = sorted(folder.glob("queries/*"))
    first.write_text(first.read_text() + " ")
    second.unlink()
    problems = " ".join(verify.recheck(folder).problems)
    assert f"{first.name} was altered" in problems
    assert f"{second.name} cannot be read" in problems


def test_an_altered_index_fails(folder):
    index = folder / "index.json"
    index.write_text(index.read_text().replace('"refuted"', '"proved"', 1))
    assert verify.recheck(folder).problems == ["index.json was altered"]


def rewrite(folder, index, name, text):
    (folder / name).write_text(text)
    index["files"][name] = digest(text)


def upper_bound(index):
    return index["claims"][0]["parts"][0]


def drop_case(folder, index):
    upper_bound(index)["goals"][-1]["cases"].pop()


def drop_size(folder, index):
    upper_bound(index)["goals"].pop()


def claim_more(folder, index):
    upper_bound(index)["statement"] = "price(EF1) <= 1"


def swap_query(folder, index):
    rewrite(folder, index, upper_bound(index)["goals"][-1]["cases"][1]["file"], "(assert false)\n")


def step_query(index):
    return next(part for claim in index["claims"] for part in claim["parts"] if part["kind"] == "step")["queries"][0]


def weaken_query(folder, index):
    rewrite(folder, index, step_query(index)["file"], "(assert true)\n")


def smuggle_command(folder, index):
    rewrite(folder, index, step_query(index)["file"], "(assert false)(get-info :version)\n")


def spoil_counterexample(folder, index):
    name = next(name for name in index["files"] if name.startswith("counterexamples/false"))
    rewrite(folder, index, name, json.dumps(json.loads((folder / name).read_text()) | {"values": [[1, 1, 1]] * 2}))


def name_another_folder(folder, index):
    index["files"]["../index.json"] = ""


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (drop_case, "the case .* is missing"),
        (drop_size, "size .* is missing"),
        (claim_more, "prove another statement"),
        (swap_query, "is not the query of its case"),
        (weaken_query, "satisfiable"),
        (smuggle_command, "other than declarations"),
        (spoil_counterexample, "no counterexample"),
        (name_another_folder, "not the name of an evidence file"),
    ],
)
def test_a_forgery_with_fresh_checksums_fails(folder, forge, message):
    index = json.loads((folder / "index.json").read_text())
    del index["sha256"]
    forge(folder, index)
    (folder / "index.json").write_text(json.dumps({**index, "sha256": digest_of_json(index)}))
    result = verify.recheck(folder)
    assert result.exit_code == 1
    assert re.search(message, " ".join(result.problems))


def test_new_evidence_replaces_the_old_and_nothing_else(folder):
    (folder / "queries" / "mine.smt2").write_text("kept")
    verify.write_evidence(verify.check(statement="exists(EF)"), folder)
    assert [path.name for path in folder.glob("queries/*")] == ["mine.smt2"]
    assert verify.recheck(folder).counterexamples == 1
    (folder / "index.json").write_text("{}")
    with pytest.raises(InputError, match="left as it is"):
        verify.write_evidence(verify.check(statement="exists(EF)"), folder)


def test_what_format_1_stored_still_opens(tmp_path):
    """The files in format-1 are never regenerated."""
    result = verify.recheck(STORED / "evidence")
    assert (result.exit_code, result.counterexamples) == (0, 3)
    work = shutil.copytree(STORED / "work", tmp_path / "work")
    report = verify.check(STORED / "claims.toml", work=work)
    assert [claim.verdict for claim in report] == ["proved", "refuted", "proved", "proved"]
    assert all((work / entry.name).read_bytes() == entry.read_bytes() for entry in (STORED / "work").iterdir())
